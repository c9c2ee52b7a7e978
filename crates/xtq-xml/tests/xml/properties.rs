//! Seeded properties over generated documents.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use xtq_xml::{Batching, Kind, NodeId, Projection, ReadOptions, Reader, Tree};

use crate::{add_path, input, options, show, tree};

const DOCTYPE: &str =
    "<!DOCTYPE r [<!ENTITY t 'é\n&#38;lt;'><!ENTITY m '<a k=\"&t;\">&t;</a>'>]>\n";
const ATTRIBUTES: &[&str] = &[
    "",
    "",
    " k='>'",
    "\n k=\"'&t;\" p:k='p:v'",
    " xmlns='d'",
    " xmlns=''",
    " xmlns:p='other' k='\"\t&#9;'",
];
const LEAVES: &[&str] = &[
    "x",
    " ",
    "\n",
    "\r\n",
    "é'\"",
    "&amp;",
    "&#13;",
    "&t;",
    "&m;",
    "<a/>",
    "<!--<a>'-->",
    "<?p <?>",
    "<![CDATA[<&]]>",
];
const DAMAGE: &[&[u8]] =
    &[b"<", b">", b"&", b"\"", b"\x01", b"\xFF", b"</a>", b"<b>", b"]]>", b"--", b"%", b":"];
const PATHS: &[&str] = &["", "//a", "/r/*", "//b/a", "//@k", "//text()", "/r/*/text()", "//a//@*"];

fn document() -> impl Strategy<Value = String> {
    let content = select(LEAVES).prop_map(String::from).prop_recursive(5, 60, 6, |inner| {
        (select(&["a", "b", "p:a"][..]), select(ATTRIBUTES), prop::collection::vec(inner, 0..6))
            .prop_map(|(name, attributes, content)| {
                format!("<{name}{attributes}>{}</{name}>", content.concat())
            })
    });
    prop::collection::vec(content, 0..6)
        .prop_map(|content| format!("{DOCTYPE}<r xmlns:p='u'>{}</r>", content.concat()))
}

fn windowed() -> impl Strategy<Value = ReadOptions> {
    (1..80usize, 1..4usize)
        .prop_map(|(size, threads)| options(|it| (it.window_size, it.threads) = (size, threads)))
}

/// Each node of a subtree, with its depth.
pub(crate) fn nodes(tree: &Tree, top: NodeId) -> Vec<String> {
    let describe = |id| {
        let depth = std::iter::successors(Some(id), |&id| tree.parent(id)).count();
        let kind = tree.kind(id);
        let name = tree.name(id);
        let text = if matches!(kind, Kind::Document | Kind::Element) { "" } else { tree.text(id) };
        format!("{depth} {kind:?} {{{}}}{} {text:?}", name.namespace(), name.local())
    };
    (top..tree.end(top)).map(describe).collect()
}

/// The same description, from roxmltree's parse of the whole text.
pub(crate) fn reference_nodes(xml: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let mut nodes = Vec::new();
    for node in document.descendants() {
        let kind = format!("{:?}", node.node_type())
            .replace("Root", "Document")
            .replace("PI", "ProcessingInstruction");
        let depth = node.ancestors().count();
        let name = node.tag_name();
        let text = node
            .pi()
            .map_or(node.text().filter(|_| !node.is_element()), |pi| pi.value)
            .unwrap_or("");
        let local = node.pi().map_or(name.name(), |pi| pi.target);
        nodes
            .push(format!("{depth} {kind} {{{}}}{local} {text:?}", name.namespace().unwrap_or("")));
        nodes.extend(node.attributes().map(|it| {
            format!(
                "{} Attribute {{{}}}{} {:?}",
                depth + 1,
                it.namespace().unwrap_or(""),
                it.name(),
                it.value()
            )
        }));
    }
    nodes
}

pub(crate) fn projection(path: &str, keeps_subtree: bool) -> Projection {
    let mut projection = Projection::new();
    let last = add_path(&mut projection, path);
    projection.mark_record(last);
    if keeps_subtree {
        projection.keep_subtree(last);
    }
    projection
}

/// The outermost nodes of a kind and a name.
fn outermost(tree: &Tree, kind: Kind, local: &str) -> Vec<Vec<String>> {
    let matches = |&id: &NodeId| tree.kind(id) == kind && tree.name(id).local() == local;
    let is_outermost = |&id: &NodeId| {
        !std::iter::successors(tree.parent(id), |&id| tree.parent(id)).any(|id| matches(&id))
    };
    (0..tree.len()).filter(matches).filter(is_outermost).map(|id| nodes(tree, id)).collect()
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn windows_give_the_nodes_of_a_whole_parse(xml in document(), mut options in windowed()) {
        let plain = xml[DOCTYPE.len()..].replace("&m;", "<a k=\"&t;\">&t;</a>").replace("&t;", "é\n&lt;");
        let expected = reference_nodes(&plain);
        options.keep_comments = true;
        let tree = xtq_xml::read(input(&xml), &options, &Projection::everything()).unwrap();
        prop_assert_eq!(nodes(&tree, Tree::DOCUMENT), expected);
    }

    #[test]
    fn windows_change_no_node_place_error_or_warning(
        documents in prop::collection::vec(document(), 1..3),
        damage in prop::collection::vec((any::<Index>(), select(DAMAGE)), 0..3),
        (path, keeps_subtree, recover) in (select(PATHS), any::<bool>(), any::<bool>()),
        windowed in windowed(),
    ) {
        let mut xml = documents.concat().into_bytes();
        for (place, bytes) in damage {
            let at = place.index(xml.len());
            xml.splice(at..at, bytes.iter().copied());
        }
        let read = |mut options: ReadOptions| {
            options.recover = recover;
            let mut reader = Reader::new(input(&xml), &options, &projection(path, keeps_subtree), Batching::default());
            let tree = reader.next().unwrap()?.tree;
            let lines: Vec<_> = (0..tree.len()).map(|id| tree.place(id).map(|(_, line)| line)).collect();
            Ok::<_, xtq_xml::ReadError>((nodes(&tree, Tree::DOCUMENT), lines, reader.warnings()))
        };
        prop_assert_eq!(read(windowed), read(ReadOptions::default()));
    }

    #[test]
    fn batches_hold_each_record_whole_and_once(
        documents in prop::collection::vec(document(), 1..3),
        (path, kind, local) in select(&[("//a", Kind::Element, "a"), ("//@k", Kind::Attribute, "k"), ("//text()", Kind::Text, "")][..]),
        by_root in any::<bool>(),
        options in windowed(),
    ) {
        let reader = Reader::new(input(documents.concat()), &options, &projection(path, true), Batching { by_record: true, by_root });
        let batches: Vec<_> = reader.map(Result::unwrap).collect();
        let records: Vec<_> = batches.iter().flat_map(|batch| outermost(&batch.tree, kind, local)).collect();
        prop_assert_eq!(records, outermost(&tree(&documents.concat()), kind, local));
        prop_assert!(!by_root || batches.iter().filter(|batch| batch.ends_root).count() == documents.len());
    }

    #[test]
    fn written_elements_read_back_the_same(xml in document(), pick in any::<Index>()) {
        let source = tree(&xml);
        let elements: Vec<_> = (0..source.len()).filter(|&id| source.kind(id) == Kind::Element).collect();
        let element = *pick.get(&elements);
        let expected = nodes(&source.extract(element).unwrap().0, Tree::DOCUMENT);
        prop_assert_eq!(reference_nodes(&show(&source, element)), expected);
    }
}
