//! Writing content straight out gives the document that building it and writing that gives.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use xtq_functions::xdm::{Collation, Content, Statics, deep_equal, finish_element};
use xtq_value::{Error, Name, Node, Value};
use xtq_xml::{Kind, Sink, TreeBuilder};

use crate::{document, show, written};

const SOURCE: &str = "<?i?><r xmlns:p='1' xmlns:u='unused' p:k='u:v'>a<p:s xmlns='2' k=''><!--c-->\
                      <t xmlns:p='2' p:l='&lt;'/><q:t xmlns:q='1' xmlns=''><v/></q:t></p:s></r>";
const BINDINGS: &[(&str, &str)] =
    &[("", ""), ("", "1"), ("", "2"), ("p", "1"), ("p", "2"), ("ns0", "3")];

#[derive(Clone, Debug)]
struct Element {
    name: Name,
    declared: Vec<Name>,
    attributes: Vec<Name>,
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Element(Element),
    /// Built by itself, and then copied.
    Enclosed(Element, Statics),
    Copy(Index, Statics),
    Atomic(&'static str),
    Separator,
}

fn name(locals: &'static [&'static str]) -> impl Strategy<Value = Name> {
    (select(BINDINGS), select(locals))
        .prop_map(|((prefix, namespace), local)| Name::new(prefix, local, namespace))
}

fn statics() -> impl Strategy<Value = Statics> {
    any::<(bool, bool)>().prop_map(|(preserves_namespaces, inherits_namespaces)| Statics {
        preserves_namespaces,
        inherits_namespaces,
        namespaces: Vec::new(),
        ..Statics::default()
    })
}

fn element_of(part: impl Strategy<Value = Part>) -> impl Strategy<Value = Element> {
    use prop::collection::vec;
    (name(&["a"]), vec(name(&[""]), 0..3), vec(name(&["k", "l", "m", "n"]), 0..3), vec(part, 0..4))
        .prop_map(|(name, declared, attributes, parts)| Element {
            name,
            declared,
            attributes,
            parts,
        })
}

fn element() -> impl Strategy<Value = Element> {
    let leaf = prop_oneof![
        3 => (any::<Index>(), statics()).prop_map(|(index, statics)| Part::Copy(index, statics)),
        2 => select(&["", "x", "<&"][..]).prop_map(Part::Atomic),
        1 => Just(Part::Separator),
    ];
    element_of(leaf.prop_recursive(3, 20, 4, |part| {
        prop_oneof![
            element_of(part.clone()).prop_map(Part::Element),
            (element_of(part), statics())
                .prop_map(|(element, statics)| Part::Enclosed(element, statics)),
        ]
    }))
}

fn drive(
    element: &Element,
    source: &Node,
    content: &mut Content,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    content.start(sink, &element.name, &element.declared)?;
    element.attributes.iter().try_for_each(|name| content.attribute(sink, name, "v"))?;
    for part in &element.parts {
        match part {
            Part::Element(child) => drive(child, source, content, sink)?,
            Part::Enclosed(child, statics) => {
                content.item(sink, &Value::Node(build(child, source)?), statics)?
            }
            Part::Copy(index, statics) => {
                let node = source.at(index.index(source.tree.len() as usize) as u32);
                content.item(sink, &Value::Node(node), statics)?;
            }
            Part::Atomic(text) => content.item(sink, &Value::text(*text), &Statics::default())?,
            Part::Separator => content.separate(),
        }
    }
    content.end(sink);
    Ok(())
}

fn build(element: &Element, source: &Node) -> Result<Node, Error> {
    let mut builder = TreeBuilder::new();
    drive(element, source, &mut Content::default(), &mut builder)?;
    finish_element(builder, None)
}

/// The names of a subtree, with their prefixes.
fn names(top: &Node) -> Vec<&Name> {
    let is_named = |&id: &u32| matches!(top.tree.kind(id), Kind::Element | Kind::Attribute);
    (top.id..top.tree.end(top.id)).filter(is_named).map(|id| top.tree.name(id)).collect()
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn writing_is_building_and_then_writing(element in element()) {
        let source = document(SOURCE);
        let mut result = Ok(());
        let direct = written(|writer| result = drive(&element, &source, &mut Content::default(), writer));
        let built = build(&element, &source);
        prop_assert_eq!(result.err(), built.clone().err());
        if let Ok(built) = built {
            prop_assert_eq!(&show(&Value::Node(built.clone())), &direct);
            let read = document(&direct).at(1);
            prop_assert_eq!(names(&read), names(&built));
            prop_assert!(deep_equal(&Value::Node(read), &Value::Node(built), Collation::Codepoint).unwrap());
        }
    }
}
