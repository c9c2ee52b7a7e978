//! Text in, text out: every diagnostic, and the matching terms.

use std::fs::read_to_string;

use xtq_sema::explain_terms;

fn codes(text: &str) -> Vec<&'static str> {
    xtq_sema::check(text).diagnostics.iter().map(|diagnostic| diagnostic.code()).collect()
}

/// Each diagnostic as it is drawn, then each repair: the lines that it changes, and what is wrong after it.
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
        let statements = program.items.iter().map(|(_, checked)| checked.statement.as_ref().unwrap());
        insta::assert_snapshot!(statements.map(explain_terms).collect::<Vec<_>>().join("\n"));
    });
}

/// In each section of the page, the first example has that section's code and the others have none.
#[test]
fn the_documented_examples_hold() {
    let page = read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/diagnostics.md")).unwrap();
    let mut documented = Vec::new();
    for section in page.split("\n### `").skip(1) {
        let code = section.split('`').next().unwrap();
        let examples: Vec<&str> =
            section.split("```xtq\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert!(examples.len() >= 2, "{code} needs an example and its repair");
        assert_eq!(codes(examples[0]), [code]);
        examples[1..].iter().for_each(|mended| assert_eq!(codes(mended), [""; 0], "{mended}"));
        documented.push(code);
    }
    insta::glob!("../../../fixtures", "diagnostics/*.xtq", |path| {
        for code in codes(&read_to_string(path).unwrap()) {
            assert!(documented.contains(&code), "{code} has no section");
        }
    });
}
