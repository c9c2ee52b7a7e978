//! Each diagnostic code has a page, whose first example draws that code and whose others draw none.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use xtq::{CompileOptions, Error, Format, Input, Query, RunOptions};
use xtq_runtime::Numbers;

use crate::pages::{Block, Page, codes, files, query_script, run};
use crate::workspace;

/// One takes gigabytes, and the other a fault of the compiler.
const WITHOUT_EXAMPLE: [&str; 2] = ["too-large", "not-reduced"];
/// The command never gives these.
const OF_TABLES: [&str; 2] = ["too-many-digits", "not-record-by-record"];
/// What stands before a code in the source.
const BEFORE_CODE: [&str; 7] = [
    "error(",
    "warning(",
    "Warning::new(",
    "Error::new(",
    "with_code(",
    "unknown(",
    "CODE: &'static str =",
];

/// xtq's own codes: the W3C's are in capitals. One that is chosen by `let code = …` shows by its
/// hyphen.
fn codes_in(source: &str) -> impl Iterator<Item = &str> {
    let given = after(source, &BEFORE_CODE)
        .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next());
    let choices =
        after(source, &["let code =", "let (code,"]).filter_map(|rest| rest.split(';').next());
    let chosen = choices
        .flat_map(|choice| choice.split('"').skip(1).step_by(2))
        .filter(|it| it.contains('-'));
    let is_code = |code: &&str| {
        !code.is_empty() && code.chars().all(|it| it.is_ascii_lowercase() || it == '-')
    };
    given.chain(chosen).filter(is_code)
}

/// The rest of the source, after each place where one of the marks starts a word.
fn after<'a>(source: &'a str, marks: &'a [&'a str]) -> impl Iterator<Item = &'a str> {
    let places = marks.iter().flat_map(|&mark| source.match_indices(mark));
    places
        .filter(|&(at, _)| !source[..at].ends_with(|it: char| it.is_alphanumeric() || it == '_'))
        .map(|(at, mark)| &source[at + mark.len()..])
}

#[test]
fn the_pages_are_those_of_the_codes_in_the_source() {
    let mut in_source = BTreeSet::new();
    for path in
        files(Path::new("crates"), "rs").iter().filter(|path| path.iter().any(|part| part == "src"))
    {
        let text = fs::read_to_string(workspace().join(path)).unwrap();
        in_source.extend(codes_in(&text).map(str::to_owned));
    }
    in_source.extend(xtq::WARNING_CODES.iter().map(|&code| code.to_owned()));
    let with_page: BTreeSet<_> =
        Page::all().iter().filter_map(|page| page.code().map(str::to_owned)).collect();
    assert_eq!(
        Vec::from_iter(in_source.difference(&with_page)),
        [""; 0],
        "these codes have no page"
    );
    assert_eq!(
        Vec::from_iter(with_page.difference(&in_source)),
        [""; 0],
        "these pages have no code"
    );
}

/// What Spark does with a query.
fn read_as_table(text: &str) -> Result<(), Error> {
    let mut options = CompileOptions::default();
    options.format = Format::JsonLines;
    let query = Query::compile_with(text, &options)?;
    query.records_to_keep_whole(false)?;
    let (books, layout) =
        (Input::path(workspace().join("examples/books.xml")), query.layout(Numbers::Decimal)?);
    query.run_to_columns(vec![books], &RunOptions::default(), &layout, &mut |_| Ok(())).map(drop)
}

/// The distinct codes that an example draws. With none, it must succeed.
fn drawn(code: &str, example: &Block) -> Vec<String> {
    if OF_TABLES.contains(&code) {
        return match read_as_table(&example.text) {
            Ok(()) => Vec::new(),
            Err(Error::Query(report) | Error::Run(report)) => {
                vec![report.diagnostics()[0].code().to_owned()]
            }
            Err(other) => panic!("{code}: {other}"),
        };
    }
    let ended =
        run(&example.script().unwrap_or_else(|| panic!("{code}: no test runs {}", example.text)));
    let found = BTreeSet::from_iter(codes(&ended));
    assert!(!found.is_empty() || ended.code == Some(0), "{code}: {ended:?}");
    found.into_iter().map(str::to_owned).collect()
}

#[test]
fn the_faulty_example_draws_the_code_and_the_mended_ones_do_not() {
    for page in Page::all() {
        let Some(code) = page.code() else { continue };
        assert_eq!(page.prose[0], format!("# `{code}`"));
        if WITHOUT_EXAMPLE.contains(&code) && page.blocks.is_empty() {
            continue;
        }
        assert!(page.blocks.len() >= 2, "{code} needs an example and its repair");
        assert_eq!(drawn(code, &page.blocks[0]), [code]);
        let is_warning = page.blocks[0]
            .script()
            .is_some_and(|script| run(&script).err.contains(&format!("warning[{code}]")));
        assert_eq!(
            xtq::WARNING_CODES.contains(&code),
            is_warning,
            "--allow must know {code} if it is a warning"
        );
        for mended in &page.blocks[1..] {
            assert_eq!(drawn(code, mended), [""; 0], "{code}: {}", mended.text);
        }
    }
}

#[test]
fn each_example_draws_its_w3c_code() {
    let page = Page::read(Path::new("docs/w3c-codes.md"));
    let rows: Vec<&str> = page.prose.iter().filter_map(|line| line.strip_prefix("| `")).collect();
    assert!(rows.len() > 10);
    for row in rows {
        let (code, example) = (row.split('`').next().unwrap(), row.rsplit('`').nth(1).unwrap());
        assert_eq!(codes(&run(&query_script("xquery", example))), [code], "{example}");
    }
}
