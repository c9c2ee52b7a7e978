//! Queries that read the ancestors of their records stream, are cut into pieces, and still give what
//! they give on the whole document.

use std::io::Cursor;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use xtq::{CompileOptions, Format, Input, Query, RunOptions, Stage};
use xtq_xml::{Piece, cut_into_pieces};

use crate::generate::Generator;
use crate::streaming::{Counting, Watching};

fn compile(text: &str, format: Format, optimize: bool) -> Option<Query> {
    let mut options = CompileOptions::default();
    (options.format, options.optimize) = (format, optimize);
    Query::compile_with(text, &options).ok()
}

fn with_window(size: usize) -> RunOptions {
    let mut options = RunOptions::default();
    (options.read.window_size, options.read.threads) = (size, 1);
    options
}

/// The result and the warnings, or the error.
type Ending = Result<(String, Vec<String>), String>;

fn run(query: &Query, input: Input, options: &RunOptions) -> Ending {
    let mut out = Vec::new();
    let outcome = query.run([input], options, &mut out).map_err(|error| error.to_string())?;
    Ok((String::from_utf8(out).unwrap(), outcome.warnings))
}

fn file(document: &str) -> Input {
    Input::bytes("file.xml", document.as_bytes())
}

/// The results of the pieces in turn, and their number. `None` if the query is refused.
fn in_pieces(
    query: &Query,
    document: &str,
    size: u64,
    options: &RunOptions,
) -> Option<(Result<String, String>, usize)> {
    let records = query.records_to_keep_whole(false).ok()?;
    let pieces = cut_into_pieces(file(document), &options.read, &records, size).unwrap();
    let of_piece = |piece: &Piece| {
        let bytes = Box::new(Cursor::new(document.as_bytes()[piece.start as usize..].to_vec()));
        let input = Input::piece("file.xml", piece.clone(), None, bytes);
        run(query, input, options).map(|(result, _)| result)
    };
    Some((pieces.iter().map(of_piece).collect(), pieces.len()))
}

/// Leaves out what depends on the batches, whether or not a record is divided.
fn comparable(text: &str, (result, mut warnings): (String, Vec<String>)) -> (String, Vec<String>) {
    // This one misses some pairs of root elements in one file.
    warnings.retain(|it| !it.contains("in two namespaces"));
    // A batch tests all its rows before it feeds its folds, which decides the example.
    if text.contains("where") && (text.contains('%') || text.contains("), count(")) {
        warnings.iter_mut().filter(|it| it.contains("with a number")).for_each(String::clear);
    }
    // With keys at two levels, this doubt is withdrawn if one batch has two of the outer records.
    if text.matches('%').count() > 1 {
        warnings.retain(|it| !it.contains("in no group"));
    }
    (result, warnings)
}

/// `XTQ_SEEDS=100000 cargo test --release ancestors` tries more.
fn compare(seeds: u64, query: fn(&mut Generator) -> String) {
    let seeds = std::env::var("XTQ_SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    let mut well_cut = 0;
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let text = query(&mut generator);
        let format = generator.pick(&[Format::Xml, Format::JsonLines, Format::JsonLines]);
        let Some(optimized) = compile(&text, format, true) else { continue };
        let plain = compile(&text, format, false).unwrap();
        for _ in 0..4 {
            let documents = generator.pick(&[1, 1, 1, 2]);
            let document = generator.several(documents, "\n", Generator::ledger);
            let mut options = with_window(generator.pick(&[1, 8, 8, 40, 200]));
            options.each = generator.percent(10);
            let mut whole = RunOptions::default();
            whole.each = options.each;
            let Ok(expected) = run(&plain, file(&document), &whole) else { continue };
            let case = format!("seed {seed}\n{text}\n{document}");
            let found = run(&optimized, file(&document), &options);
            let comparable = |ending| comparable(&text, ending);
            assert_eq!(found.map(comparable), Ok(comparable(expected.clone())), "{case}");
            let size = generator.pick(&[1, 1, 100]);
            if let Some((found, count)) =
                in_pieces(&optimized, &document, size, &options).filter(|_| !options.each)
            {
                assert_eq!(found, Ok(expected.0), "in pieces: {case}");
                well_cut += u64::from(count > 8);
            }
        }
    }
    assert!(well_cut > seeds / 20, "only {well_cut} documents were cut into many pieces");
}

#[test]
fn random_xtq_gives_the_result_of_the_whole() {
    compare(400, Generator::query_with_header);
}

#[test]
fn random_xquery_gives_the_result_of_the_whole() {
    compare(400, Generator::xquery_with_header);
}

/// Each lists a row for every entry of [`statement`].
const ROWS: [&str; 19] = [
    "query //Stmt(/Acct/Id=>$i, /Ntry(/Amt=>$a)) construct {row=>(i=>$i, a=>$a)}",
    "query //Stmt(/Ntry/Amt=>$a, /Acct/Id=>$i) where $a > 0 construct {row=>(i=>$i, a=>$a)}",
    "query /Doc(/Msg=>$m, /Stmt(/Acct(/Id=>$i), /Ntry=>$n)) construct {row=>(m=>$m, i=>$i, $n)}",
    "query /Doc(@v=>$v, /Stmt/Ntry@id=>$i) construct {row=>(v=>$v, i=>$i)}",
    "for $s in //Stmt, $n in $s/Ntry return concat($s/Acct/Id, $n/Amt)",
    "for $n in //Ntry return concat($n/../Acct/Id, $n/../../Msg, $n/Amt)",
    "for $n in //Ntry return concat($n/ancestor::Stmt/Acct/Id, $n/Amt)",
    "for $n in /Doc/Stmt/Ntry return <a>{$n/../../@v, $n/@id}</a>",
    "let $v := /Doc/@v for $n in //Ntry return concat($v, /Doc/Msg, $n/Amt)",
    "//Stmt[Acct/Id = 'X']/Ntry/Amt",
    "//Ntry/Amt[../Ind = 'C']",
    "//Amt[../Ind = 'C']",
    "//Amt[. > 0]/../Ind",
    "/Doc/Stmt/Ntry/Amt/..",
    "//Amt/ancestor::Ntry//Ind",
    "//Amt/following-sibling::Ind",
    "//Ntry/Ind/preceding-sibling::Amt[1]",
    "query /Doc(@v=>$v, (/Stmt/Ntry@id=>$i || /Msg@id=>$i)) construct {row=>(v=>$v, i=>$i)}",
    "let $v := string(/Doc/@v) for $n in //Ntry return concat($v, $n/Amt)",
];

const ENTRIES: usize = 1000;

/// `late` stands after the entries.
fn statement(late: &str) -> String {
    let entry = |at| format!("<Ntry id='{at}'><Amt>{}</Amt><Ind>C</Ind></Ntry>\n", at + 1);
    let entries = String::from_iter((0..ENTRIES).map(entry));
    format!("<Doc v='1'><Msg>M</Msg><Stmt><Acct><Id>X</Id></Acct>{entries}{late}</Stmt></Doc>")
}

/// How much of the document had been read at each write. Each batch ends with one.
fn writes(text: &str, document: &str) -> Vec<usize> {
    let read = Arc::new(AtomicUsize::new(0));
    let pipe = Counting(Cursor::new(document.into()), read.clone());
    let mut out = Watching(read, Vec::new());
    let query = compile(text, Format::Xml, true).unwrap();
    query.run([Input::reader("pipe", Box::new(pipe))], &with_window(512), &mut out).unwrap();
    out.1
}

#[test]
fn one_large_ancestor_makes_many_batches_and_many_pieces() {
    let document = statement("");
    for text in ROWS {
        assert!(writes(text, &document).len() > 30, "{text}");
        let query = compile(text, Format::JsonLines, true).unwrap();
        let (found, count) = in_pieces(&query, &document, 2000, &with_window(512)).unwrap();
        assert!(count > 15, "{text}: {count} pieces");
        assert_eq!(found.unwrap().lines().count(), ENTRIES, "{text}");
    }
}

#[test]
fn what_needs_no_header_is_written_while_the_pipe_is_open() {
    let document = statement("");
    for text in [3, 7, 10, 11, 13, 14, 16, 17, 18].map(|at| ROWS[at]) {
        let early = writes(text, &document).into_iter().filter(|&read| read < document.len());
        assert!(early.count() > 10, "{text}");
    }
}

#[test]
fn a_late_node_takes_back_the_cuts_of_a_long_backlog() {
    let late = ["", "<Acct><Id>Y</Id></Acct>", "<Amt>1</Amt><Ind>C</Ind>", "<Stmt><Ntry/></Stmt>"];
    for (text, late) in ROWS.into_iter().flat_map(|text| late.map(|late| (text, late))) {
        let document = statement(late);
        let [optimized, plain] = [true, false].map(|it| compile(text, Format::Xml, it).unwrap());
        // Two accounts are an error for `concat`.
        if let Ok(expected) = run(&plain, file(&document), &RunOptions::default()) {
            let found = run(&optimized, file(&document), &with_window(64));
            assert!(found == Ok(expected), "{text} with {late}");
        }
    }
}

#[test]
fn a_fault_after_a_backlog_keeps_its_place() {
    let document = statement("<Ntry>é&</Ntry>");
    for text in ROWS {
        let [optimized, plain] = [true, false].map(|it| compile(text, Format::Xml, it).unwrap());
        let expected = run(&plain, file(&document), &RunOptions::default()).unwrap_err();
        assert_eq!(run(&optimized, file(&document), &with_window(64)), Err(expected), "{text}");
    }
}

#[test]
fn explain_says_by_which_nodes() {
    let pattern = "query //Stmt(/Acct/Id=>$i, /Ntry(/Amt=>$a, /Ind=>$k))";
    let totals = [
        "where $i = 'X' construct sum({$a})",
        "construct {g=>($i%, sum({$a}), count({$k}))}",
        "where $k = 'C' construct {g=>($i%, sum({$a}))}",
        "where $a > 5 construct {g=>($i%, count({$k}))}",
        "where $a > 5 and $a < 9 construct {g=>($i%, sum({$a}))}",
        "where $a > 5 and $k = 'C' construct {g=>($i%, sum({$a}))}",
        "construct {g=>($k%, count({$i}))}",
        "construct {g=>($i%, $k%, sum({$a}))}",
        "construct {g=>($i, sum({$a}))}",
    ];
    let others = [
        "count(//Amt/../@id)",
        "for $n in //Ntry group by $i := $n/../Acct/Id return sum($n/Amt)",
        "for $n in //Ntry return count($n/ancestor::*)",
        "let $v := /Doc/@v return <all>{//Ntry/<row>{$v, Amt}</row>}</all>",
        "//Amt/../../Msg",
        "//Amt/ancestor::*",
        "/Doc/Stmt/../Msg",
        "//Amt/following::Ind",
    ];
    let totals = totals.map(|rest| format!("{pattern} {rest}"));
    let queries = ROWS.into_iter().chain(totals.iter().map(String::as_str)).chain(others);
    let plans = queries.map(|query| {
        let plan = xtq::explain(query, Stage::Plan, &CompileOptions::default()).unwrap();
        format!("{query}\n{}\n\n", plan.split_once("\n\n").unwrap().0)
    });
    insta::assert_snapshot!(String::from_iter(plans));
}
