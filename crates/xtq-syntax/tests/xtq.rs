//! Trees, recovery and limits. The wording of the messages is tested with sema's, from
//! `fixtures/diagnostics`.

mod common;

use xtq_syntax::xtq::{Parse, ast, parse, parse_with, starts_as_xtq};

#[test]
fn trees() {
    insta::glob!("../../../fixtures", "syntax/*.xtq", |path| {
        let parsed = check(&std::fs::read_to_string(path).unwrap());
        insta::assert_snapshot!(parsed.dump() + &messages(&parsed).join("\n"));
    });
}

#[test]
fn takes_a_byte_order_mark_and_crlf() {
    assert_eq!(messages(&check("\u{feff}query /a=>$a\r\nconstruct {$a}\r\n")), [""; 0]);
}

#[test]
fn a_mistake_seen_ahead_is_reported_once() {
    assert_eq!(
        messages(&check("query /a return 1")),
        ["XTQ writes `construct` here, not `return`"]
    );
}

/// A query for each way to nest.
fn nested(depth: usize) -> Vec<String> {
    let around = |open: &str, core: &str, close: &str| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    let constructs = [
        ("(", ")"),
        ("{", "}"),
        ("f(", ")"),
        ("a=>(1, ", ")"),
        ("-", ""),
        ("not ", ""),
        ("1::", ""),
        ("l&", ""),
        ("foreach $x. ", ""),
        ("if (1) then 1 else ", ""),
        ("", "+1"),
        ("", "%"),
        ("", " hid $x"),
        ("", "/a"),
    ];
    let patterns = [("(", ")"), ("/a", ""), ("/a;", ""), ("[$x", "]"), ("", "(/a)")];
    let constructs =
        constructs.map(|(open, close)| format!("query /a construct {}", around(open, "$x", close)));
    let patterns =
        patterns.map(|(open, close)| format!("query {} construct 1", around(open, "/a", close)));
    let a_type = format!(
        "declare f({}):* as query /a construct 1 query /a construct 1",
        around("{", "*", "}")
    );
    [&constructs[..], &patterns, &[a_type]].concat()
}

#[test]
fn nesting_is_limited() {
    for text in nested(95) {
        assert_eq!(messages(&check(&text)), [""; 0], "{text}");
    }
    for text in [nested(201), nested(5000), vec![format!("query {}", "(".repeat(5000))]].concat() {
        assert_eq!(
            messages(&check(&text)),
            ["the query nests more than 200 deep"],
            "{}",
            &text[..40]
        );
    }
}

#[test]
fn the_limit_can_be_raised() {
    for text in nested(300) {
        assert_eq!(messages(&parse_with(&text, 1000)), [""; 0], "{}", &text[..40]);
    }
}

#[test]
fn long_lists_do_not_nest() {
    let text =
        format!("query /a{} where 1{} construct 1", ", /a".repeat(1000), " or 1".repeat(1000));
    assert_eq!(messages(&check(&text)), [""; 0]);
}

#[test]
fn tells_xtq_from_xquery() {
    for text in [
        "query /a",
        "\u{feff}(: c :) query//a",
        "declare f(",
        "declare namespace p = 'u'; declare f (*)",
    ] {
        assert!(starts_as_xtq(text), "{text}");
    }
    for text in [
        "",
        "//query",
        "query-log",
        "declare variable $x := 1; $x",
        "declare namespace p = 'u'; //p:a",
    ] {
        assert!(!starts_as_xtq(text), "{text}");
    }
}

const PIECES: &str = "query where construct declare namespace as doc #input #func on if then else foreach in not \
                      and with par hid groupby orderby nil a p:a é $x 1 1.5 \"s\" \" ' (: :) ( ) [ ] { } , ; ? | || \
                      / // @ ~ * => ⇒ = == < % & :: : . .. - # $ “";

common::checks!(starts: &["", "query ", "query /a construct ", "declare f("], pieces: PIECES);
