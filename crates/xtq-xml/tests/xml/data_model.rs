//! What XQuery's data model asks for beyond elements, attributes and text.

use xtq_xml::{
    Batching, Kind, Projection, Reader, Sink, Tree, TreeBuilder, read_document, read_fragment,
};

use crate::{add_path, input, options, show, written};

fn document(xml: &str) -> Tree {
    read_document("in", xml).unwrap()
}

fn with_namespaces(tree: &Tree, id: u32) -> String {
    written(false, |writer| {
        writer.keep_namespaces();
        writer.copy(tree, id).unwrap();
    })
}

fn scope(tree: &Tree, id: u32) -> String {
    let mut scope: Vec<_> =
        tree.namespaces(id).iter().map(|it| [it.prefix(), it.namespace()].join("=")).collect();
    scope.sort();
    scope.join(" ")
}

#[test]
fn comments_around_a_root_stay_with_their_document() {
    let first = "<?xml version='1.0'?><!--1--><!DOCTYPE a [<!--no-->]><?p 2?><a>x</a> <!--3-->\n\
                 <?xml version='1.0'?><!--4--><b/><!--5--><c/><!--6-->";
    for (window_size, by_record) in [(1, false), (1, true), (7, true), (1000, false), (1000, true)]
    {
        let mut projection = Projection::everything();
        let roots = add_path(&mut projection, "/*");
        projection.mark_record(roots);
        let inputs = input(first).into_iter().chain(input("<!--7--><d/>")).collect();
        let options = options(|it| (it.keep_comments, it.window_size) = (true, window_size));
        let reader =
            Reader::new(inputs, &options, &projection, Batching { by_record, by_root: true });
        let documents: Vec<_> =
            reader.map(|batch| show(&batch.unwrap().tree, Tree::DOCUMENT)).collect();
        let expected = [
            "<!--1--><?p 2?><a>x</a><!--3-->",
            "<!--4--><b/><!--5-->",
            "<c/><!--6-->",
            "<!--7--><d/>",
        ];
        assert_eq!(documents, expected, "{window_size} {by_record}");
    }
}

#[test]
fn a_step_to_text_keeps_the_comments_beside_it_and_text_apart() {
    let project = |path| {
        let mut projection = Projection::new();
        add_path(&mut projection, path);
        let xml = input("<!--1--><r>a<!--2-->b<x><!--3--></x>c</r>");
        xtq_xml::read(xml, &options(|it| it.keep_comments = true), &projection).unwrap()
    };
    assert_eq!(show(&project("/text()"), Tree::DOCUMENT), "<!--1--><r/>");
    let tree = project("/r/text()");
    assert_eq!(tree.children(1).map(|id| tree.text(id)).collect::<Vec<_>>(), ["a", "2", "b", "c"]);
}

#[test]
fn indenting_gives_a_comment_beside_the_root_its_own_line() {
    let tree = document("<!--1--><r><a/></r><?p?>");
    let indented = written(true, |writer| writer.copy(&tree, Tree::DOCUMENT).unwrap());
    assert_eq!(indented, "<!--1-->\n<r>\n  <a/>\n</r>\n<?p?>");
}

#[test]
fn elements_know_the_namespaces_in_scope() {
    let xml =
        r#"<p:r xmlns:p="1" xmlns="2"><p:a xmlns:q="3"><p:b xmlns:p="4" xmlns=""/></p:a></p:r>"#;
    let tree = document(xml);
    assert_eq!([1, 2, 3].map(|id| scope(&tree, id)), ["=2 p=1", "=2 p=1 q=3", "p=4 q=3"]);
    assert_eq!(with_namespaces(&tree, 1), xml);
    assert_eq!(with_namespaces(&tree, 3), r#"<p:b xmlns:p="4" xmlns:q="3"/>"#);
    assert_eq!(show(&tree, 3), r#"<p:b xmlns:p="4"/>"#);

    let (small, id) = tree.extract(2).unwrap();
    assert_eq!([id, id + 1].map(|id| scope(&small, id)), ["=2 p=1 q=3", "p=4 q=3"]);
}

#[test]
fn identifiers_come_from_the_dtd_and_from_xml_id() {
    let tree = document(
        "<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED to IDREFS #IMPLIED n NMTOKEN #IMPLIED>]>\
         <r k='w'><a k=' x ' n='v'/><a k='x' to='y x'/><b xml:id=' y' to='x'/><b xml:id='1'/></r>",
    );
    let found = ["x", "y", "w", "v", "1"].map(|id| tree.element_with_id(id));
    assert_eq!(found, [Some(3), Some(9), None, None, None]);
    assert_eq!(tree.references_to("x").collect::<Vec<_>>(), [8]);
    assert_eq!(tree.references_to("z").count(), 0);
}

#[test]
fn a_leaf_has_no_parent_and_may_be_empty() {
    let tree = TreeBuilder::leaf(Kind::Text, None, "").unwrap();
    let root = tree.root();
    assert_eq!((tree.kind(root), tree.text(root), tree.parent(root)), (Kind::Text, "", None));
}

#[test]
fn a_string_is_one_document_or_any_content() {
    let outcome = |tree: Result<Tree, xtq_xml::ReadError>| match tree {
        Ok(tree) => with_namespaces(&tree, Tree::DOCUMENT),
        Err(error) => error.to_string(),
    };
    let latin = "<?xml version='1.0' encoding='iso-8859-1'?>";
    assert_eq!(outcome(read_document("in", &format!("{latin}<a>é</a>"))), "<a>é</a>");
    assert_eq!(
        outcome(read_document("in", "<a/><b/>")),
        "in: a document can have only one root element"
    );
    assert_eq!(
        outcome(read_fragment("in", &format!("{latin}é<a xmlns:p='u'/> "))),
        "é<a xmlns:p=\"u\"/> "
    );
    assert_eq!(outcome(read_fragment("in", "")), "");
    assert!(
        outcome(read_fragment("in", "ab&c;"))
            .starts_with("in:1:3: the entity `&c;` is not declared")
    );
    assert!(read_fragment("in", "</fragment><fragment>").is_err());
}

#[test]
fn a_string_cannot_name_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.dtd");
    std::fs::write(&path, "<!ATTLIST a k CDATA 'v'>").unwrap();
    assert_eq!(
        show(&document(&format!("<!DOCTYPE a SYSTEM '{}'><a/>", path.display())), 1),
        "<a/>"
    );
    let entity = format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{}'>]><a>&e;</a>", path.display());
    assert!(read_document("in", &entity).unwrap_err().to_string().contains("is read only with"));
}
