//! XQuery's trees, lexical rules, messages and limits.

mod common;

use xtq_syntax::xquery::ast::{self, Qualifier, View};
use xtq_syntax::xquery::{Parse, SyntaxNode, parse, parse_with};

/// A node's parts, with its kind around them unless it is one token.
fn outline(node: &SyntaxNode) -> String {
    let parts: Vec<_> = (node.children_with_tokens().filter(|part| !part.kind().is_trivia()))
        .map(|part| part.as_node().map_or_else(|| part.to_string(), outline))
        .collect();
    match &parts[..] {
        [only] => only.clone(),
        _ if ast::Variable::cast(node.clone()).is_some() => parts.concat(),
        _ => format!("{:?}⟨{}⟩", node.kind(), parts.join(" ")),
    }
}

/// Each line of these fixtures is a query.
fn for_each_query(path: &std::path::Path, show: impl Fn(&str, &Parse) -> String) -> String {
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(|query| show(query, &check(query)) + "\n")
        .collect()
}

#[test]
fn trees() {
    insta::glob!("../../../fixtures", "syntax-xquery/valid/*.txt", |path| {
        insta::assert_snapshot!(for_each_query(path, |query, parsed| {
            assert_eq!(messages(parsed), [""; 0], "{query}");
            format!("{query}\n    {}", outline(parsed.program().syntax()))
        }));
    });
}

#[test]
fn mistakes() {
    insta::glob!("../../../fixtures", "syntax-xquery/invalid/*.txt", |path| {
        insta::assert_snapshot!(for_each_query(path, |query, parsed| {
            assert_ne!(messages(parsed), [""; 0], "{query}");
            parsed.diagnostics().iter().fold(query.to_owned(), |text, error| {
                let column = query[..error.span().unwrap().start as usize].chars().count();
                let helps: String =
                    error.helps().iter().map(|help| format!("; help: {help}")).collect();
                format!("{text}\n{:column$}^ {}: {}{helps}", "", error.code(), error.message())
            })
        }));
    });
}

fn every<V: View>(text: &str) -> impl Iterator<Item = V> {
    let parsed = check(text);
    assert_eq!(messages(&parsed), [""; 0]);
    parsed.program().syntax().descendants().filter_map(V::cast)
}

fn first<V: View>(text: &str) -> V {
    every(text).next().unwrap()
}

#[test]
fn strings_are_decoded() {
    let literal = |text| first::<ast::StringLiteral>(text);
    assert_eq!(literal("\u{feff}'it''s \"\"{{ &lt;&#65;&#x1F600;'").value(), "it's \"\"{{ <A😀");
    assert_eq!(literal("'a\r\nb\rc&#13;'").value(), "a\nb\nc\r");
    assert_eq!(literal("' urn:a \n b '").uri(), "urn:a b");
}

#[test]
fn the_text_of_constructors_is_decoded() {
    let texts = |text| {
        every::<ast::CharData>(text)
            .map(|it| (it.value(), it.is_boundary_space()))
            .collect::<Vec<_>>()
    };
    assert_eq!(texts("<a b='\t\r\n&#10;''\"{{'/>"), [("  \n'\"{".into(), false)]);
    assert_eq!(texts("<a b=' '>\r\n</a>"), [(" ".into(), false), ("\n".into(), true)]);
    assert_eq!(texts("<a>&#32;{1} <![CDATA[]]></a>"), [(" ".into(), false), (" ".into(), false)]);
    assert_eq!(texts("<a>}}''<![CDATA[&lt;{{\r]]></a>"), [("}''&lt;{{\n".into(), false)]);
    assert_eq!(texts("``[&lt; {{ `]``"), [("&lt; {{ `".into(), false)]);
    assert_eq!(first::<ast::DirectComment>("<!-- &a\r-->").content(), " &a\n");
    let instruction = first::<ast::DirectInstruction>("<?go \n a b ?>");
    assert_eq!([instruction.target(), instruction.content()], ["go", "a b "]);
}

#[test]
fn names_are_split() {
    let split = |text| first::<ast::Name>(text).split();
    assert_eq!(split("p:a"), (Qualifier::Prefix("p".into()), "a".into()));
    assert_eq!(split("*:a"), (Qualifier::Any, "a".into()));
    assert_eq!(split("*"), (Qualifier::Any, "*".into()));
    assert_eq!(split("Q{ u:&amp; }*"), (Qualifier::Uri("u:&".into()), "*".into()));
    assert_eq!(first::<ast::Pragma>("(# a b:c #) {1}").split_name(), (Qualifier::None, "a".into()));
}

#[test]
fn keywords_tell_parts_apart() {
    let text = |node: &SyntaxNode| node.to_string();
    let start = first::<ast::Boundary>(
        "for tumbling window $w in 1 start at $next next $at when 2 return 3",
    );
    assert!(start.current().is_none() && start.previous().is_none());
    assert_eq!(
        [start.position(), start.next()].map(|it| text(it.unwrap().syntax())),
        ["$next", "$at"]
    );

    let case = first::<ast::SwitchCase>("switch (0) case 1 case return return 3 default return 4");
    assert_eq!(case.values().map(|it| text(it.syntax())).collect::<Vec<_>>(), ["1", "return"]);
    assert_eq!(text(case.result().unwrap().syntax()), "3");

    let key = first::<ast::OrderKey>(
        "for $a in 1 order by descending empty least collation 'c' return 1",
    );
    assert_eq!((key.is_descending(), key.is_empty_greatest()), (false, Some(false)));
    assert_eq!(key.collation().unwrap().value(), "c");

    let slashes = first::<ast::Path>("//a/b").links().map(|(slash, _)| slash.unwrap().to_string());
    assert_eq!(slashes.collect::<Vec<_>>(), ["//", "/"]);
}

/// A query for each way to nest.
fn nested(depth: usize) -> Vec<String> {
    let ways = [
        ("", "(", ")"),
        ("", "f(", ")"),
        ("", "a[", "]"),
        ("", "[", "]"),
        ("", "<a>", "</a>"),
        ("", "<a b='{", "}'/>"),
        ("", "text {", "}"),
        ("", "``[`{", "}`]``"),
        ("", "if (1) then 1 else ", ""),
        ("", "for $a in 1 return ", ""),
        ("1 instance of ", "array(", ")"),
    ];
    ways.map(|(start, open, close)| {
        [start, &open.repeat(depth), "x", &close.repeat(depth)].concat()
    })
    .into()
}

#[test]
fn nesting_is_limited() {
    for text in nested(195) {
        assert_eq!(messages(&check(&text)), [""; 0], "{text}");
    }
    for text in [nested(201), nested(5000), vec!["(".repeat(5000), "<a>".repeat(5000)]].concat() {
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

#[test]
fn long_chains_are_flat() {
    for link in ["+1", " or 1", ",1", "/a", "[1]", "!1", "|a", "=>f()"] {
        assert_eq!(messages(&check(&format!("1{}", link.repeat(10_000)))), [""; 0], "{link}");
    }
    assert_eq!(
        messages(&check(&format!("1{}", "+1".repeat(13_000)))),
        ["the query nests more than 200 deep"]
    );
}

#[test]
fn refuses_characters_that_xml_lacks() {
    for text in ["'\u{1}'", "1 (: \u{1} :)", "<a>\u{1}</a>", "1\u{1}"] {
        assert_eq!(messages(&check(text)), ["a query cannot hold the character U+0001"]);
    }
}

const PIECES: &str = "for let in return if then else order by group switch typeswitch case default as of instance \
                      declare function variable namespace element text map a p:a é Q{u} $ $x 1 1.5 1e \"s\" \" ' (: :) \
                      (# #) ( ) [ ] { } , ; ? | / // @ * *: : :: := => = == < > <a <a> </a> </ /> <!-- --> <? ?> \
                      <![CDATA[ ]]> & &lt; &#0; ``[ `{ }` ]`` % # . .. - + ! “";

common::checks!(starts: &["", "<a>", "<a b='", "for $a in ", "declare function f(", "module namespace "], pieces: PIECES);
