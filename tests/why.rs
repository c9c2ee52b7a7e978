//! `xtq why`. The cases of its advice are in fixtures/why.

use xtq::{CompileOptions, Explanation, Input, RunOptions};

use crate::snapshots::transcript;
use crate::{finish, workspace, xtq};

fn why(query: &str, xml: &str) -> Explanation {
    let input = Input::bytes("input", xml.as_bytes());
    xtq::why(query, &CompileOptions::default(), [input], &RunOptions::default()).unwrap()
}

/// The text that each finding marks.
fn blamed<'q>(query: &'q str, xml: &str) -> Vec<&'q str> {
    let findings = why(query, xml).findings;
    findings.diagnostics().iter().map(|found| &query[found.span().unwrap().range()]).collect()
}

#[test]
fn explanations() {
    insta::glob!("../fixtures", "why/*.{xtq,xq,xrl}", |file| insta::assert_snapshot!(transcript(
        file,
        &["why"]
    )));
}

#[test]
fn it_explains_every_query_that_runs() {
    insta::glob!("../fixtures", "{queries,xquery,algebra,rules}/*.{xtq,xq,alg,xrl}", |file| {
        let text = std::fs::read_to_string(file).unwrap();
        let fails =
            transcript(file, &[]).lines().last().is_some_and(|last| last.starts_with("exit "));
        if !fails && !text.contains("--indent") && !text.contains("--verbatim") {
            let explained = transcript(file, &["why"]);
            assert!(explained.starts_with("The result "), "{}: {explained}", file.display());
        }
    });
}

#[test]
fn a_slip_in_any_one_name_is_the_only_thing_blamed() {
    let xml = std::fs::read_to_string(workspace().join("fixtures/data/shop.xml")).unwrap();
    let names = ["customers", "id", "name", "orders", "by", "line", "qty"];
    let queries = [
        "for $c in /shop/customers/*, $o in //orders/* where $c/@id = $o/@by and $o/line/@qty > 2 return $c/name",
        "//customers/*[@id = //orders/*[line[@qty > 2]]/@by]/name",
        "query /shop/customers/*(@id=>$c, /name=>$n), //orders/*(@by=>$b, /line/@qty=>$q) where $c = $b and $q > 2 construct {$n}",
        "query //customers/*(@id=>\"c1\", /name=>$n), //orders/*(@by, /line(@qty=>\"3\")) construct {$n}",
    ];
    for query in queries {
        assert_eq!(blamed(query, &xml), [""; 0], "{query}");
        for name in names {
            let (slip, at) = (
                format!("{name}x"),
                query.find(&format!("/{name}")).or(query.find(&format!("@{name}"))),
            );
            let at = at.or(query.find(&format!("[{name}"))).unwrap() + 1;
            let slipped = format!("{}{slip}{}", &query[..at], &query[at + name.len()..]);
            let marked = Vec::from_iter(
                blamed(&slipped, &xml).into_iter().map(|it| it.trim_start_matches(['/', '@'])),
            );
            assert_eq!(marked, [&slip], "{slipped}");
        }
    }
}

#[test]
fn the_counts_of_a_join_are_of_nodes_and_not_of_what_an_index_left() {
    let rows = |name: &str, count| {
        String::from_iter((0..count).map(|n| format!("<{name} k='{}' n='{n}'/>", n % 50)))
    };
    let xml = format!("<r>{}{}</r>", rows("a", 30), rows("b", 200));
    let explanation =
        why("for $a in //a, $b in //b where $b/@n < 100 and $a/@k = $b/@k return $b/c", &xml);
    assert_eq!(
        explanation.findings.diagnostics()[0].notes()[0],
        "30 a, 200 b, 200 @n, 100 pass `$b/@n < 100`, 30 @k, 100 @k, 60 pass `$a/@k = $b/@k`, 0 c"
    );
}

#[test]
fn values_cannot_harm_a_terminal() {
    let drawn = why("//a[. = 'x']", "<a>&#155;2J&#8238;</a>").render(false);
    assert!(drawn.contains(r#""\u{9b}2J\u{202e}""#), "{drawn}");
}

#[test]
fn it_reads_standard_input_and_answers_on_standard_output() {
    let ended = finish(xtq().args(["why", "/r/a[@k = 3]"]), b"<r><a k='1'/><a k='2'/></r>");
    assert_eq!((ended.code, ended.err.as_str()), (Some(0), ""));
    assert!(ended.out.contains("1 r, 2 a, 2 @k, 0 pass"), "{ended:?}");
}

#[test]
fn only_a_terminal_gets_the_hint() {
    assert_eq!(finish(xtq().arg("/r/a"), b"<r/>").err, "");
}
