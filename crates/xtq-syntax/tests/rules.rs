//! The trees of rules: their lexing, their limits, and that any text prints back.

mod common;

use xtq_syntax::rules::{Parse, SyntaxKind, ast, parse, parse_with};

fn tokens_of(kind: SyntaxKind, text: &str) -> Vec<String> {
    let parsed = check(text);
    assert_eq!(messages(&parsed), [""; 0]);
    let tokens =
        parsed.program().syntax().descendants_with_tokens().filter(|token| token.kind() == kind);
    tokens.map(|token| token.to_string()).collect()
}

#[test]
fn a_word_in_brackets_before_a_step_is_a_url() {
    let text = "(file:///a/b.xml)/r: (x) :- not (../c.xml?d=1,2) //e: f(g), ( www.h.org/i )/j, ($u)/k, ('l')/m.";
    assert_eq!(
        tokens_of(SyntaxKind::Url, text),
        ["file:///a/b.xml", "../c.xml?d=1,2", "www.h.org/i"]
    );
}

#[test]
fn a_dot_ends_a_rule_unless_a_letter_or_a_digit_follows() {
    let text = "/a.b: 1.5./a.b: c.d.\n/a.b: $x :- /e: $x.(f)/g: 2.";
    assert_eq!(
        tokens_of(SyntaxKind::Rule, text),
        ["/a.b: 1.5.", "/a.b: c.d.", "/a.b: $x :- /e: $x.", "(f)/g: 2."]
    );
    assert_eq!(messages(&check("/a: $x :- /e: $x.y")), ["unexpected `.`"]);
    assert_eq!(
        messages(&check(" (: nothing :) ")),
        ["expected a rule, found the end of the query"]
    );
}

fn nested(depth: usize) -> Vec<String> {
    let ways = [
        ("(", ")"),
        ("[1, ", "]"),
        ("{", "}"),
        ("f(", ")"),
        ("not ", ""),
        ("a: ", ""),
        ("a/", ""),
        ("", "+1"),
    ];
    ways.map(|(open, close)| ["/r :- ", &open.repeat(depth), "x", &close.repeat(depth)].concat())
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

const PIECES: &str = "declare namespace not in and or div if then else null a p:a a.b é 1 1.5 \"s\" \" (: :) ( ) [ ] { } \
                      , ; . :- ⇐ ¬ ∈ / // @ * + - => = == <= ! : $ $x # #x (u)";

common::checks!(starts: &["", "/r/a: ", "/r: $x :- ", "(u)/r: 1 :- //a: ("], pieces: PIECES);
