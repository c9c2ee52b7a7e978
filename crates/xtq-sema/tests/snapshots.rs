//! Text in, text out: every diagnostic, and the matching terms.

use std::fs::read_to_string;

use xtq_sema::explain_terms;

fn codes(text: &str) -> Vec<String> {
    xtq_sema::check(text)
        .diagnostics
        .iter()
        .map(|diagnostic| diagnostic.code().to_owned())
        .collect()
}

/// Each diagnostic as it is drawn, then each repair: the lines that it changes, and what is wrong
/// after it.
fn check(text: &str) -> String {
    let mut shown = String::new();
    for diagnostic in xtq_sema::check(text).diagnostics {
        shown += &diagnostic.render("query.xtq", text, false);
        for repair in diagnostic.repairs() {
            let mended = repair.apply(text).unwrap();
            let changed: Vec<&str> =
                mended.lines().filter(|line| !text.lines().any(|old| old == *line)).collect();
            shown += &format!("repair, leaving {:?}: {}\n", codes(&mended), changed.join(" ⏎ "));
        }
        shown.push('\n');
    }
    shown
}

#[test]
fn diagnostics() {
    insta::glob!("../../../fixtures", "diagnostics/*.xtq", |path| {
        let text = read_to_string(path).unwrap();
        let name = path.file_name().unwrap().to_string_lossy();
        assert!(
            codes(&text).first().is_some_and(|code| name.starts_with(code)),
            "{name}: {:?}",
            codes(&text)
        );
        insta::assert_snapshot!(check(&text));
    });
}

#[test]
fn terms() {
    insta::glob!("../../../fixtures", "terms/*.xtq", |path| {
        let program = xtq_sema::check(&read_to_string(path).unwrap());
        let statements =
            program.items.iter().map(|(_, checked)| checked.statement.as_ref().unwrap());
        insta::assert_snapshot!(statements.map(explain_terms).collect::<Vec<_>>().join("\n"));
    });
}
