//! The algebra's trees, recovery and limits.

mod common;

use xtq_syntax::alg::ast::{self, Expr, Item, View};
use xtq_syntax::alg::{Parse, parse, parse_with};

/// A node's tokens, with braces around each node in it that has several.
fn grouped(node: &xtq_syntax::alg::SyntaxNode) -> String {
    let parts =
        node.children_with_tokens().filter(|part| !part.kind().is_trivia()).map(|part| match part
            .as_node()
        {
            Some(inner) if inner.children_with_tokens().count() != 1 => {
                format!("{{{}}}", grouped(inner))
            }
            _ => part.to_string(),
        });
    parts.collect::<Vec<_>>().join(" ")
}

#[test]
fn trees() {
    insta::glob!("../../../fixtures", "syntax/*.alg", |path| {
        let parsed = check(&std::fs::read_to_string(path).unwrap());
        let items: Vec<_> = parsed.program().items().map(|item| grouped(item.syntax())).collect();
        insta::assert_snapshot!([items.join("\n"), messages(&parsed).join("\n")].join("\n\n"));
    });
}

#[test]
fn dumps_kinds_and_ranges() {
    let expected = "Program 0..7\n  QueryItem 0..7\n    Keyword \"query\"\n    Variable 6..7\n      Name \"v\"\n";
    assert_eq!(check("query v").dump(), expected);
}

fn query(text: &str) -> Expr {
    let parsed = check(text);
    assert_eq!(messages(&parsed), [""; 0]);
    parsed.program().syntax().descendants().find_map(Expr::cast).unwrap()
}

#[test]
fn views_give_the_parts() {
    let Expr::Annotated(read) = query("\u{feff}query doc(\"a\\\\b\\\"\\n.xml\")\r\n: T") else {
        panic!()
    };
    let file = read.inner().unwrap().syntax().descendants().find_map(ast::Literal::cast).unwrap();
    assert_eq!(file.token().as_ref().map(ast::unquote).as_deref(), Some("a\\b\"\n.xml"));

    let Expr::Case(case) = query("query case v of a:x:b-c => 1 | e : ~ => 2 | r => 3 end") else {
        panic!()
    };
    let patterns: Vec<_> =
        case.branches().map(|branch| branch.pattern().map(|it| it.to_string())).collect();
    assert_eq!(patterns, [Some("x:b-c".into()), Some("~".into()), None]);
    assert_eq!(case.subject().unwrap().span().range(), 11..12);
}

#[test]
fn a_detached_item_is_equal_wherever_it_stands() {
    let last = |text| ast::Detached::new(check(text).program().items().last().unwrap().syntax());
    assert_eq!(last("query 1"), last("type A = a[] (: first :) query 1 (: last :)"));
    assert_eq!(Item::cast(last("  query 1").root()).unwrap().span().range(), 0..7);
}

fn nested(depth: usize) -> Vec<String> {
    let ways = [
        ("query ", "(", ")"),
        ("query ", "a[1, ", "]"),
        ("query ", "f(", ")"),
        ("query ", "~n()[", "]"),
        ("query ", "-", ""),
        ("query ", "not ", ""),
        ("query ", "for v in x do ", ""),
        ("query ", "case v of w => ", " end"),
        ("query ", "", "-x"),
        ("query ", "", "/a"),
        ("query ", "", " : T"),
        ("type T = ", "a[", "]"),
        ("type T = ", "", "*"),
    ];
    ways.map(|(item, open, close)| [item, &open.repeat(depth), "x", &close.repeat(depth)].concat())
        .into()
}

#[test]
fn nesting_is_limited() {
    for text in nested(195) {
        assert_eq!(messages(&check(&text)), [""; 0], "{text}");
    }
    for text in [nested(201), nested(5000)].concat() {
        assert_eq!(
            messages(&check(&text)),
            ["the query nests more than 200 deep"],
            "{}",
            &text[..40]
        );
    }
    for text in nested(300) {
        assert_eq!(messages(&parse_with(&text, 1000)), [""; 0], "{}", &text[..40]);
    }
}

const PIECES: &str = "type fun let query for in do where if then else case of end and or not true error a p:a a-b é \
                      1 1.5 \"s\" \" \\ (: :) ( ) [ ] , ; ? | / @ ~ * + - => ⇒ = == := < : $";

common::checks!(starts: &["", "query ", "query case v of ", "type T = ", "fun f("], pieces: PIECES);
