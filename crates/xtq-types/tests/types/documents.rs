//! Documents checked against types.

use xtq_types::Definitions;
use xtq_xml::{Input, Projection, ReadOptions, Tree};

use crate::{define, parse};

pub(crate) fn read(xml: &str) -> Tree {
    let mut options = ReadOptions::default();
    (options.keep_comments, options.max_depth, options.threads) = (true, 100_000, 1);
    xtq_xml::read(vec![Input::bytes("d.xml", xml.as_bytes())], &options, &Projection::everything())
        .unwrap()
}

fn check(xml: &str, expected: &str) -> String {
    let definitions = Definitions::default();
    let expected = parse(expected);
    match definitions.validate(&read(xml), &expected) {
        Ok(value) => {
            assert_eq!(definitions.is_member(&value, &expected), Ok(true));
            value.to_string()
        }
        Err(misfit) => misfit.to_string(),
    }
}

#[test]
fn text_becomes_the_scalars_asked_for() {
    for (xml, expected, value) in [
        (
            "<a>\n <b> 1<!-- -->2 </b> <c>1</c>\n</a>",
            "a[b[Integer], c[Boolean]]",
            "a[b[12], c[true]]",
        ),
        ("<a><b>1</b><b>x\"</b><b/></a>", "a[b[String | Integer]*]", r#"a[b[1], b["x\""], b[""]]"#),
        ("<a x='1'>2<b/></a>", "UrTree", r#"a["2", b[]]"#),
        ("<a x='1'>2</a>", "UrElement", r#"a[@x["1"], 2]"#),
        (
            "<p:a xmlns:p='u' z='' y='1.50' x='2'/>",
            "a[@x[Integer], @y[Decimal]]",
            "a[@y[1.50], @x[2]]",
        ),
        ("<a><b>1</b><d/></a>", "a[b[Integer], c[] | b[String], d[]]", r#"a[b["1"], d[]]"#),
    ] {
        assert_eq!(check(xml, expected), value);
    }
}

#[test]
fn a_misfit_says_where_and_what() {
    for (xml, expected, message) in [
        (
            "<a>\n<b>Trees</b></a>",
            "a[b[Integer]]",
            "d.xml:2: in <b>, expected Integer, found the text \"Trees\"",
        ),
        (
            "<a><b/>\n\n<x/></a>",
            "a[b[]+, c[]?]",
            "d.xml:3: in <a>, expected <b>, <c> or its end, found <x>",
        ),
        ("<a/>", "a[b[]]", "d.xml:1: in <a>, expected <b>, found its end"),
        ("<a/>", "b[]", "d.xml:1: in the document, expected <b>, found <a>"),
        ("<a/>", "a[@x[String]]", "d.xml:1: in <a>, expected the attribute @x, found none"),
        (
            "<a x='y'/>",
            "a[@x[Integer]?]",
            "d.xml:1: in <a>, expected Integer for @x, found the text \"y\"",
        ),
    ] {
        assert_eq!(check(xml, expected), message);
    }
}

#[test]
fn a_deep_ambiguous_document_needs_no_backtracking() {
    let definitions = define("type A = a[A?, b[]?] | a[A?, c[]?]");
    let tree = read(&["<a>".repeat(30_000), "<c/></a>".repeat(30_000)].concat());
    let value = definitions.validate(&tree, &parse("A")).unwrap();
    assert_eq!(value.clone(), value);
    assert_eq!(value.to_string().matches("c[]").count(), 30_000);
}
