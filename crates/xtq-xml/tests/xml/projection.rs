//! What a projection keeps, and what the store then says.

use xtq_xml::{Kind, Projection, Tree};

use crate::{add_path, input, options, show, tree};

const XML: &str =
    "<r v='1'>x<a id='1' k='2'>t<b>u</b></a>y<c><d/>z<!--n-->z<?p q?><a id='2'/></c></r>";

fn project(path: &str, keeps_subtree: bool) -> Tree {
    let mut projection = Projection::new();
    let last = add_path(&mut projection, path);
    if keeps_subtree {
        projection.keep_subtree(last);
    }
    xtq_xml::read(input(XML), &options(|_| {}), &projection).unwrap()
}

#[test]
fn keeps_what_steps_reach_with_its_ancestors() {
    for (path, keeps_subtree, expected) in [
        ("/other", true, "<r/>"),
        ("/r/a", false, "<r><a/></r>"),
        ("/r/a", true, r#"<r><a id="1" k="2">t<b>u</b></a></r>"#),
        ("/r/*/b", false, "<r><a><b/></a><c/></r>"),
        ("//b", true, "<r><a><b>u</b></a></r>"),
        ("//@id", false, r#"<r><a id="1"/><c><a id="2"/></c></r>"#),
        ("/r/a//@*", false, r#"<r><a id="1" k="2"/></r>"#),
        ("/r/a//text()", false, "<r><a>t<b>u</b></a></r>"),
    ] {
        assert_eq!(show(&project(path, keeps_subtree), Tree::DOCUMENT), expected, "{path}");
    }
}

#[test]
fn a_dropped_element_divides_text_and_a_dropped_comment_does_not() {
    let texts =
        |tree: Tree, id| tree.children(id).map(|id| tree.text(id).to_owned()).collect::<Vec<_>>();
    assert_eq!(texts(project("/r/text()", false), 1), ["x", "y"]);
    assert_eq!(texts(project("/r/c/text()", false), 2), ["zz"]);
}

#[test]
fn an_element_with_the_prefix_xml_matches_by_its_local_name() {
    let mut projection = Projection::new();
    add_path(&mut projection, "/r/a");
    let tree =
        xtq_xml::read(input("<r><xml:a></xml:a><xml:b/></r>"), &options(|_| {}), &projection)
            .unwrap();
    assert_eq!(show(&tree, 1), "<r><xml:a/></r>");
}

#[test]
fn comments_are_kept_on_request() {
    let tree = xtq_xml::read(
        input(XML),
        &options(|it| it.keep_comments = true),
        &Projection::everything(),
    )
    .unwrap();
    assert_eq!(show(&tree, 1), XML.replace('\'', "\""));
    assert_eq!(tree.text(1), "xtuyzz");
}

#[test]
fn nodes_know_their_relatives_and_places() {
    let tree = tree(
        "<!DOCTYPE r [<!ENTITY e '&#10;&#10;'>]>\n<r xmlns:p='u'>&e;\r\n<p:a b='p:c'>d</p:a></r>",
    );
    assert_eq!(tree.children(1).collect::<Vec<_>>(), [2, 3]);
    assert_eq!(tree.attributes(3).collect::<Vec<_>>(), [4]);
    assert_eq!(
        (tree.kind(4), tree.parent(4), tree.end(4), tree.text(4)),
        (Kind::Attribute, Some(3), 5, "p:c")
    );
    assert_eq!(
        (tree.name(3).prefix(), tree.name(3).local(), tree.name(3).namespace()),
        ("p", "a", "u")
    );
    assert_eq!(
        (tree.place(0), tree.place(1), tree.place(4)),
        (None, Some(("in", 2)), Some(("in", 3)))
    );

    let (small, id) = tree.extract(3).unwrap();
    assert_eq!((small.len(), small.place(id)), (4, Some(("in", 3))));
    assert_eq!(show(&small, id), r#"<p:a xmlns:p="u" b="p:c">d</p:a>"#);
    assert!(small.order(0) > tree.order(tree.len() - 1));
}
