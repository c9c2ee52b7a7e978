//! Axes, tests, and the operators on nodes.

use xtq_functions::xdm::*;
use xtq_value::{Node, Value};
use xtq_xml::{Kind, TreeBuilder};

use crate::{document, named, show};

const XML: &str =
    "<r i='1'><a j='2'><b><c k='3'/></b></a>t<d l='4' m='5'><e/><f/></d><!--n--><g/></r>";

fn walk(from: &Node, axis: &str, test: &NodeTest, limit: usize) -> String {
    let tree = &from.tree;
    let mut found = Vec::new();
    Axis::lookup(axis).unwrap().walk(tree, from.id, test, |id| {
        found.push(match tree.kind(id) {
            Kind::Document => "/",
            Kind::Text | Kind::Comment => tree.text(id),
            _ => tree.name(id).local(),
        });
        found.len() < limit
    });
    found.concat()
}

#[test]
fn each_axis_starts_with_its_nearest_node() {
    let top = document(XML);
    for (axis, from_element, from_attribute) in [
        ("child", "ef", ""),
        ("descendant", "ef", ""),
        ("descendant-or-self", "def", "m"),
        ("attribute", "lm", ""),
        ("self", "d", "m"),
        ("parent", "r", "d"),
        ("ancestor", "r/", "dr/"),
        ("ancestor-or-self", "dr/", "mdr/"),
        ("following-sibling", "ng", ""),
        ("following", "ng", "efng"),
        ("preceding-sibling", "ta", ""),
        ("preceding", "tcba", "tcba"),
    ] {
        assert_eq!(Axis::lookup(axis).unwrap().name(), axis);
        assert_eq!(walk(&named(&top, "d"), axis, &NodeTest::Any, 99), from_element, "{axis}");
        assert_eq!(walk(&named(&top, "m"), axis, &NodeTest::Any, 99), from_attribute, "{axis}");
        assert_eq!(walk(&named(&top, "d"), axis, &NodeTest::Any, 1), from_element[..1], "{axis}");
    }
}

#[test]
fn document_order_turns_a_reverse_axis_round() {
    let top = document(XML);
    let tree = &top.tree;
    for name in
        ["child", "parent", "ancestor", "ancestor-or-self", "preceding-sibling", "preceding"]
    {
        let axis = Axis::lookup(name).unwrap();
        for from in 0..tree.len() {
            let mut expected = Vec::new();
            axis.walk(tree, from, &NodeTest::Any, |id| {
                expected.push(id);
                true
            });
            assert!(expected.is_sorted_by(|a, b| (a > b) == axis.is_reverse()), "{name}");
            expected.sort_unstable();
            let mut found = Vec::new();
            axis.walk_in_document_order(tree, from, &NodeTest::Any, |id| {
                found.push(id);
                true
            });
            assert_eq!(found, expected, "{name} from {from}");
        }
    }
}

#[test]
fn siblings_are_found_below_narrow_and_wide_parents() {
    for width in [1, 15, 16, 17, 100] {
        let inner = "<a i='1'><b/></a>t".repeat(width);
        let top = document(&format!("<r j='2'>{inner}<s k='3'>{inner}</s></r>"));
        let tree = &top.tree;
        for parent in ["r", "s"] {
            let children = Vec::from_iter(tree.children(named(&top, parent).id));
            for (position, &child) in children.iter().enumerate() {
                let before = children[..position].iter().rev().copied();
                assert!(tree.preceding_siblings(child).eq(before));
                let after = children[position + 1..].iter().copied();
                assert!(tree.following_siblings(child).eq(after));
            }
        }
    }
}

#[test]
fn no_axis_leaves_a_parentless_element() {
    let mut builder = TreeBuilder::new();
    let mut content = Content::default();
    content
        .item(&mut builder, &Value::Node(named(&document(XML), "d")), &Statics::default())
        .unwrap();
    let element = finish_element(builder, None).unwrap();
    for axis in
        ["parent", "ancestor", "preceding", "following", "preceding-sibling", "following-sibling"]
    {
        assert_eq!(walk(&element, axis, &NodeTest::Any, 99), "", "{axis}");
    }
    assert_eq!(walk(&named(&element, "f"), "preceding", &NodeTest::Any, 99), "e");
}

#[test]
fn a_name_test_holds_among_many_names() {
    let children: String = (0..100).map(|number| format!("<n{number}/><p:n{number}/>")).collect();
    let top = document(&format!("<r xmlns:p='u'>{children}{children}</r>"));
    for (namespace, local, count) in [(None, "n1", 4), (Some("u"), "n1", 2), (Some(""), "n99", 2)] {
        let test = NodeTest::Element(NamePattern::new(namespace, Some(local)));
        assert_eq!(walk(&top, "descendant", &test, 99), local.repeat(count));
    }
}

#[test]
fn long_names_that_differ_only_in_the_middle_are_told_apart() {
    let names = ["abcdefg-stuvwxy", "abcdefg-stuvwxyz", "abcdefg_stuvwxyz", "abcdefg--stuvwxyz"];
    let top = document(&format!("<r>{}</r>", names.map(|name| format!("<{name}/>")).concat()));
    for name in names {
        let test = NodeTest::Element(NamePattern::new(None, Some(name)));
        assert_eq!(walk(&top, "descendant", &test, 99), name);
    }
}

#[test]
fn a_long_run_is_filtered_as_single_nodes_are() {
    let record = "<p:a p:b='1' c='2'><p:b> </p:b><c>t</c></p:a><p:b/><q:d/><d/>";
    let top = document(&format!("<r xmlns:p='u' xmlns:q='v'>{}</r>", record.repeat(20)));
    let tree = &top.tree;
    let named = |space, local: &str| NamePattern { space, local: Some(local.into()) };
    for (test, count) in [
        (NodeTest::Element(named(Space::Native, "b")), 20),
        (NodeTest::Element(named(Space::Prefix("p".into()), "b")), 40),
        (NodeTest::Attribute(named(Space::Any, "c")), 20),
        (NodeTest::Element(named(Space::Any, "d")), 40),
        (NodeTest::Element(named(Space::Namespace("v".into()), "d")), 20),
        (NodeTest::Element(named(Space::Any, "absent")), 0),
        (NodeTest::NonBlankText, 20),
    ] {
        let found = Vec::from_iter(test.filter(tree, 0..tree.len()));
        assert_eq!(found, Vec::from_iter((0..tree.len()).filter(|&id| test.accepts(tree, id))));
        assert_eq!(found.len(), count, "{test}");
    }
}

#[test]
fn operators_give_nodes_in_order_and_once() {
    let top = document(XML);
    let nodes = |names: &str| {
        Value::sequence(
            names.chars().map(|name| Value::Node(named(&top, &name.to_string()))).collect(),
        )
    };
    let combined = |combination| show(&combine(combination, &nodes("gfge"), &nodes("fe")).unwrap());
    assert_eq!(combined(Combination::Union), "<e/><f/><g/>");
    assert_eq!(combined(Combination::Intersect), "<e/><f/>");
    assert_eq!(combined(Combination::Except), "<g/>");
    assert!(matches!(
        relate(NodeRelation::Precedes, &nodes("m"), &nodes("e")),
        Ok(Value::Bool(true))
    ));
    assert_eq!(relate(NodeRelation::Is, &nodes("ab"), &nodes("")).unwrap_err().code(), "XPTY0004");
    assert_eq!(
        in_document_order(vec![nodes("a"), Value::text("x")]).unwrap_err().code(),
        "XPTY0018"
    );
}

#[test]
fn deep_equality_ignores_prefixes_comments_and_the_order_of_attributes() {
    for (left, right, expected) in [
        (
            "<p:a xmlns:p='u' x='1' y='2'><?p?>t</p:a>",
            "<a xmlns='u' y='2' x='1'>t<!--c--></a>",
            true,
        ),
        ("<a><b/><c/></a>", "<a><b><c/></b></a>", false),
        ("<a>x<!--c-->y</a>", "<a>xy</a>", false),
        ("<a x='1'/>", "<a x='1' y='2'/>", false),
        ("<a><b x='1'/></a>", "<a><b x='2'/></a>", false),
    ] {
        let [one, other] = [left, right].map(|xml| Value::Node(document(xml)));
        assert_eq!(
            deep_equal(&one, &other, Collation::Codepoint).unwrap(),
            expected,
            "{left} {right}"
        );
    }
}
