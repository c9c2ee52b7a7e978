//! The library's functions on nodes and names.

use std::sync::Arc;

use xtq_functions::Context;
use xtq_functions::xdm::{FN_NAMESPACE, Function, Host, Statics, attribute_node};
use xtq_value::{Error, Name, Node, Value};

use crate::{document, named};

/// None of these functions may read anything.
struct Isolated;

impl Host for Isolated {
    fn base_uri(&self) -> Option<Arc<str>> {
        Some("x://host/query/".into())
    }

    fn document(&mut self, uri: &str) -> Result<Node, Error> {
        panic!("read {uri}")
    }

    fn collection(&mut self, uri: Option<&str>) -> Result<Vec<Node>, Error> {
        panic!("read {uri:?}")
    }

    fn bytes(&mut self, uri: &str) -> Result<Vec<u8>, Error> {
        panic!("read {uri}")
    }

    fn trace(&mut self, _: &str) {}
}

fn call(local: &str, arguments: &[Value]) -> Result<Value, Error> {
    let function = Function::lookup(FN_NAMESPACE, local).unwrap();
    function.call(
        &mut arguments.to_vec(),
        &Statics::default(),
        &mut Context::default(),
        &mut Isolated,
    )
}

/// Each item's name or text, with bars between, or else the error's code.
fn outcome(local: &str, arguments: &[Value]) -> String {
    let show = |item: &Value| match item.node() {
        Some(node) => node.tree.name(node.id).local().to_owned(),
        None => item.joined_text().into_owned(),
    };
    let shown = |value: Value| value.members().map(show).collect::<Vec<_>>().join("|");
    call(local, arguments).map_or_else(|error| error.code().to_owned(), shown)
}

#[test]
fn nodes_answer_for_themselves() {
    let xml = "<!DOCTYPE r [<!ATTLIST c to IDREFS #IMPLIED>]><r xmlns:p='u' xml:lang='en-GB' xml:base='../d/'>\
               <p:a/><b xml:id='i'/><p:a xml:base='e.xml' xml:id='j'><c to='j i' xmlns='v'/><?t?></p:a></r>";
    let top = call("parse-xml", &[Value::text(xml)]).unwrap().node().unwrap().clone();
    let node = |local| Value::Node(named(&top, local));
    let text = |text: &str| Value::text(text);
    let several = Value::sequence(["c", "b", "to", "r", "c"].map(node).into());
    let alone = attribute_node(&Name::new("", "k", ""), "").unwrap();
    for (function, arguments, expected) in [
        ("name", vec![node("a")], "p:a"),
        ("local-name", vec![node("t")], "t"),
        ("namespace-uri", vec![node("c")], "v"),
        ("node-name", vec![Value::Node(top.clone())], ""),
        ("base-uri", vec![node("t")], "x://host/d/e.xml"),
        ("base-uri", vec![alone.clone()], ""),
        ("document-uri", vec![Value::Node(top.clone())], ""),
        ("lang", vec![text("EN"), node("to")], "true"),
        ("lang", vec![text("en-G"), node("to")], "false"),
        ("path", vec![node("to")], "/Q{}r[1]/Q{u}a[2]/Q{v}c[1]/@to"),
        ("path", vec![node("t")], "/Q{}r[1]/Q{u}a[2]/processing-instruction(t)[1]"),
        ("root", vec![alone.clone()], "k"),
        ("has-children", vec![node("c")], "false"),
        ("innermost", vec![several.clone()], "b|to"),
        ("outermost", vec![several], "r"),
        ("id", vec![text("j none i j"), node("c")], "b|a"),
        ("idref", vec![Value::sequence(vec![text("i"), text("j")]), node("r")], "to"),
        ("id", vec![text("i"), alone], "FODC0001"),
        ("in-scope-prefixes", vec![node("c")], "|p|xml"),
        ("namespace-uri-for-prefix", vec![text("p"), node("c")], "u"),
        ("resolve-QName", vec![text("q:a"), node("c")], "FONS0004"),
        ("QName", vec![text(""), text("q:a")], "FOCA0002"),
        ("parse-xml", vec![text("<a>")], "FODC0006"),
    ] {
        assert_eq!(outcome(function, &arguments), expected, "{function}");
    }
    let resolved = call("resolve-QName", &[text("n"), node("c")]).unwrap();
    assert_eq!(outcome("namespace-uri-from-QName", &[resolved]), "v");
}

#[test]
fn serializing_follows_its_parameters() {
    let items = Value::sequence(vec![
        Value::text("<"),
        Value::Bool(true),
        Value::Node(document("<a><b>c</b></a>")),
    ]);
    for (parameters, expected) in [
        ("", "&lt; true<a><b>c</b></a>"),
        ("<indent value='yes'/>", "&lt; true<a>\n  <b>c</b>\n</a>"),
        ("<method value='text'/><item-separator value=', '/>", "<, true, c"),
        (
            "<omit-xml-declaration value='no'/>",
            r#"<?xml version="1.0" encoding="UTF-8"?>&lt; true<a><b>c</b></a>"#,
        ),
        ("<indent value='perhaps'/>", "SEPM0017"),
        ("<indent value='no'/><indent value='no'/>", "SEPM0019"),
        ("<method value='html'/>", "not-supported"),
    ] {
        let name = "serialization-parameters";
        let namespace = "http://www.w3.org/2010/xslt-xquery-serialization";
        let parameters =
            document(&format!("<{name} xmlns='{namespace}'>{parameters}</{name}>")).at(1);
        assert_eq!(outcome("serialize", &[items.clone(), Value::Node(parameters)]), expected);
    }
    assert_eq!(
        outcome("serialize", &[Value::Node(named(&document("<a k=''/>"), "k"))]),
        "SENR0001"
    );
}
