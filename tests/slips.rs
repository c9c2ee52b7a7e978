//! The advice for common slips: a mistyped command, another tool's flag, and several items where
//! one is needed.

use crate::{Ended, finish, xtq};

const BIB: &str = "fixtures/data/bib.xml";

fn run(arguments: &[&str], input: &str) -> Ended {
    finish(xtq().args(arguments), input.as_bytes())
}

#[test]
fn a_mistyped_command_is_named_however_the_run_ends() {
    for (arguments, code, meant) in [
        (&["shap", BIB][..], 0, "shape"),
        (&["Shape", BIB], 0, "shape"),
        (&["shpae", BIB, "--types"], 2, "shape"),
        (&["chekc", "examples/twice.xtq"], 3, "check"),
        (&["explian", "//a"], 3, "explain"),
        (&["explian", "-f", "examples/twice.xtq", "--stage", "plan"], 2, "explain"),
        (&["whyy", "-f", "examples/twice.xtq"], 3, "why"),
        (&["rpel", BIB], 0, "repl"),
        (&["ftm", "examples/twice.xtq"], 3, "fmt"),
        (&["comp", "bash"], 3, "completions"),
        (&["witnes", "/a"], 3, "witness"),
        (&["lps"], 3, "lsp"),
        (&["hlep"], 3, "help"),
    ] {
        let ended = run(arguments, "");
        assert_eq!((ended.code, ended.out.as_str()), (Some(code), ""), "{arguments:?}: {ended:?}");
        assert_eq!(
            ended.err.matches(&format!("`xtq {meant}`")).count(),
            1,
            "{arguments:?}: {ended:?}"
        );
    }
}

#[test]
fn a_real_path_draws_no_hint() {
    assert_eq!(
        run(&["shapes"], "<shapes/>"),
        Ended { code: Some(0), out: "<shapes/>\n".into(), err: "".into() }
    );
    for query in [
        "/shap", "//shape", "./shap", "shap/a", "shap[1]", "@shap", "shop", "title", "rep1y-to",
        "html",
    ] {
        let ended = run(&[query], "<a/>");
        assert_eq!((ended.code, ended.err.as_str()), (Some(0), ""), "{query}");
    }
    let tested = run(&["-e", "reply"], "<a/>");
    assert_eq!((tested.code, tested.err.as_str()), (Some(5), ""));
}

#[test]
fn a_flag_for_a_format_leads_to_the_right_one() {
    for (flags, format) in [
        ("--json", "json"),
        ("--jsonl", "jsonl"),
        ("--ndjson", "jsonl"),
        ("--csv", "csv"),
        ("--tsv", "tsv"),
        ("--xml", "xml"),
        ("--text", "text"),
        ("--raw-output", "text"),
        ("-json", "json"),
        ("--to-csv", "csv"),
        ("--format csv", "csv"),
        ("--format=JSON", "json"),
        ("--output-format tsv", "tsv"),
        ("-t json", "json"),
    ] {
        for line in [
            "FLAGS /a",
            "/a FLAGS",
            "why /a FLAGS",
            "explain FLAGS /a",
            "repl FLAGS",
            "check a.xtq FLAGS",
        ] {
            let line = line.replace("FLAGS", flags);
            let ended = run(&Vec::from_iter(line.split(' ')), "");
            assert_eq!(ended.code, Some(2), "{line}");
            assert!(ended.err.contains(&format!("write `--to {format}`")), "{line}: {}", ended.err);
            assert_eq!(ended.err.matches("tip:").count(), 1, "{line}: {}", ended.err);
        }
    }
}

#[test]
fn no_format_is_offered_that_would_not_work() {
    let said = |arguments: &[&str]| run(arguments, "").err;
    for arguments in [&["/a", "--format", "yaml"][..], &["/a", "--format"]] {
        assert!(
            said(arguments).contains("`--to FORMAT`, with one of xml, text, json,"),
            "{arguments:?}"
        );
    }
    for command in ["shape", "fmt", "witness"] {
        assert!(
            said(&[command, "--json"])
                .contains(&format!("`xtq {command}` has no choice of format"))
        );
    }
    assert!(said(&["/a", "--indnet"]).contains("'--indent'"));
}

#[test]
fn several_items_are_offered_a_first_that_works() {
    // Each `b` is the first of its parent, so `//b[1]` would still be two.
    let input = "<r><a><b>1</b></a><a><b>2</b></a></r>";
    for query in [
        "string(//b)",
        "concat('x', //b)",
        "name(//b)",
        "number(//b)",
        "//b + 1",
        "-(//b)",
        "//b eq '1'",
        "//b || 'x'",
        "//b is /r",
        "1 to //b",
        "xs:integer(//b)",
        "//b cast as xs:integer?",
        "//b treat as element()",
        "exactly-one(//b)",
        "zero-or-one(//b)",
        "boolean(data(//b))",
        "if (data(//b)) then 1 else 2",
        "element {//b ! concat('e', .)} {}",
        "switch (//b) case '1' return 1 default return 2",
        "for $r in (/r, /r) order by //b return 1",
        "for $r in /r group by $k := //b return $k",
        "let $b as element() := //b return $b",
        "declare function local:f($n as xs:integer) { $n }; local:f(//b)",
    ] {
        let failed = run(&["--", query], input);
        assert!(failed.code == Some(4) && failed.err.contains("`(//b)[1]`"), "{query}: {failed:?}");
        let repaired = run(&["--", &query.replace("//b", "(//b)[1]")], input);
        assert_eq!(repaired.code, Some(0), "{query}: {repaired:?}");
    }
    for query in [
        "xs:integer('x')",
        "/r/c cast as xs:integer",
        "//b treat as empty-sequence()",
        "//b treat as text()*",
    ] {
        let failed = run(&[query], input);
        assert!(failed.code == Some(4) && !failed.err.contains("[1]"), "{query}: {failed:?}");
    }
}
