//! What constructors make, and what they refuse.

use xtq_functions::xdm::*;
use xtq_value::{Error, Name, Node, Value};
use xtq_xml::TreeBuilder;

use crate::{document, named, show};

fn plain(local: &str) -> Name {
    Name::new("", local, "")
}

fn element(
    name: &Name,
    declared: &[Name],
    items: &[Value],
    statics: &Statics,
) -> Result<Node, Error> {
    let mut builder = TreeBuilder::new();
    let mut content = Content::default();
    content.start(&mut builder, name, declared)?;
    items.iter().try_for_each(|item| content.item(&mut builder, item, statics))?;
    content.end(&mut builder);
    finish_element(builder, None)
}

fn outcome(made: Result<Value, Error>) -> String {
    made.map_or_else(|error| error.code().to_owned(), |value| show(&value))
}

#[test]
fn items_become_content() {
    let text = |text: &str| Value::text(text);
    let attribute = |name: &Name, value| attribute_node(name, value).unwrap();
    let k = attribute(&plain("k"), "1");
    let no_text = text_node(&text("")).unwrap();
    let id = attribute(&Name::new("xml", "id", ""), " a  b ");
    let [p1, p2, unprefixed] = [("p", "1"), ("p", "2"), ("", "1")]
        .map(|(p, u)| attribute(&Name::new(p, &format!("k{p}"), u), ""));
    for (items, expected) in [
        (
            vec![text("a"), text(""), Value::Bool(true), no_text.clone(), text("b")],
            "<e>a  trueb</e>",
        ),
        (vec![text(""), no_text, k.clone(), text("a")], r#"<e k="1">a</e>"#),
        (vec![text(""), text(""), k.clone()], "XQTY0024"),
        (vec![Value::Node(document("<a/>")), k.clone()], "XQTY0024"),
        (vec![k.clone(), k], "XQDY0025"),
        (vec![id], r#"<e xml:id="a b"/>"#),
        (vec![p1, p2], r#"<e xmlns:p="1" p:kp="" xmlns:ns0="2" ns0:kp=""/>"#),
        (vec![unprefixed], r#"<e xmlns:ns0="1" ns0:k=""/>"#),
    ] {
        assert_eq!(
            outcome(element(&plain("e"), &[], &items, &Statics::default()).map(Value::Node)),
            expected
        );
    }
    let in_document = Content::default().attribute(&mut TreeBuilder::new(), &plain("k"), "");
    assert_eq!(in_document.unwrap_err().code(), "XPTY0004");
}

#[test]
fn a_copy_has_the_namespaces_that_the_mode_gives_it() {
    let source = named(&document("<r xmlns:a='1'><s xmlns:b='2'><c:t xmlns:c='3'/></s></r>"), "s");
    for (preserves_namespaces, inherits_namespaces, expected) in
        [(true, true, "abcde"), (true, false, "abc"), (false, true, "cde"), (false, false, "c")]
    {
        let statics = Statics { preserves_namespaces, inherits_namespaces, ..Statics::default() };
        let items = [Value::Node(source.clone())];
        let made = element(&Name::new("e", "e", "5"), &[Name::new("d", "", "4")], &items, &statics)
            .unwrap();
        let mut prefixes: Vec<_> =
            made.tree.namespaces(named(&made, "t").id).into_iter().map(Name::prefix).collect();
        prefixes.sort_unstable();
        assert_eq!(prefixes.concat(), expected);
    }
}

#[test]
fn leaves_are_checked() {
    let instruction = |target: &str, content: &str| {
        outcome(instruction_node(&Value::text(target), &Value::text(content)))
    };
    assert_eq!(instruction(" p ", " \na ?"), "<?p a ??>");
    assert_eq!(
        [("p", "?>"), ("xMl", ""), ("a:b", "")].map(|(a, b)| instruction(a, b)),
        ["XQDY0026", "XQDY0064", "XQDY0041"]
    );
    let comments = ["-a", "a-", "a--b"].map(|text| outcome(comment_node(&Value::text(text))));
    assert_eq!(comments, ["<!---a-->", "XQDY0072", "XQDY0072"]);
    assert_eq!(
        [Value::empty(), Value::text("")].map(|it| text_node(&it).unwrap().item_count()),
        [0, 1]
    );
}

#[test]
fn computed_names_are_resolved_and_checked() {
    let mut statics = Statics::default();
    statics.namespaces.extend([("".into(), "d".into()), ("p".into(), "u".into())]);
    let qname = |prefix, namespace| Value::from(Atomic::QName(Name::new(prefix, "a", namespace)));
    let shown = |name: Result<Name, Error>| {
        name.map_or_else(|error| error.code().to_owned(), |name| format!("{name:?}"))
    };
    for (value, as_element, as_attribute) in [
        (Value::text(" a "), "{d}a", "a"),
        (Value::text("p:a"), "{u}p:a", "{u}p:a"),
        (Value::text("Q{ v  w }a"), "{v w}a", "{v w}ns0:a"),
        (Value::text("xmlns"), "{d}xmlns", "XQDY0044"),
        (Value::text("q:a"), "XQDY0074", "XQDY0074"),
        (Value::text("1"), "XQDY0074", "XQDY0074"),
        (qname("xml", "u"), "XQDY0096", "XQDY0044"),
        (qname("p", XMLNS_NAMESPACE), "XQDY0096", "XQDY0044"),
        (qname("", XML_NAMESPACE), "XQDY0096", "{http://www.w3.org/XML/1998/namespace}xml:a"),
        (Value::from(Atomic::any_uri("a")), "XPTY0004", "XPTY0004"),
        (Value::empty(), "XPTY0004", "XPTY0004"),
    ] {
        assert_eq!(shown(element_name(&value, &statics)), as_element);
        assert_eq!(shown(attribute_name(&value, &statics)), as_attribute);
    }
}
