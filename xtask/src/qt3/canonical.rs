//! XML in one spelling, by a parser other than the engine's reader, so that equal trees are equal
//! text.

use std::fmt::Write;

use roxmltree::{Document, Node, NodeType};

use crate::Result;

/// The expected XML without what surrounds a document: its declaration, and white space outside its
/// root.
pub(super) fn without_prolog(xml: &str) -> &str {
    let declared = xml.trim_start().strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    let xml = declared.map_or(xml, |(_, rest)| rest.trim_ascii());
    if Document::parse(xml).is_ok() { xml.trim_ascii() } else { xml }
}

/// Names, attributes, text, comments and instructions count. So do prefixes and the namespaces in
/// scope, if asked.
pub(super) fn canonical(fragment: &str, with_prefixes: bool) -> Result<String> {
    // roxmltree knows the prefix `xml` only on attributes, so elements get a stand-in for it.
    let fragment = fragment.replace("<xml:", "<xml.:").replace("</xml:", "</xml.:");
    let wrapped = format!("<fragment xmlns:xml.='xml'>{fragment}</fragment>");
    let mut out = String::new();
    for node in Document::parse(&wrapped)?.root_element().children() {
        write_node(node, with_prefixes, &mut out)?;
    }
    Ok(out)
}

fn write_node(node: Node, with_prefixes: bool, out: &mut String) -> std::fmt::Result {
    let text = node.text().unwrap_or_default();
    match (node.node_type(), node.pi()) {
        (_, Some(instruction)) => {
            write!(out, "<?{} {:?}?>", instruction.target, instruction.value.unwrap_or_default())
        }
        (NodeType::Comment, _) => write!(out, "<!--{text:?}-->"),
        (NodeType::Text, _) => write!(out, "{text:?}"),
        _ => {
            write!(out, "<{}>", start_tag(node, with_prefixes))?;
            node.children().try_for_each(|child| write_node(child, with_prefixes, out))?;
            write!(out, "</>")
        }
    }
}

fn start_tag(element: Node, with_prefixes: bool) -> String {
    let source = element.document().input_text();
    let name = |at: usize, namespace: Option<&str>, local: &str| {
        let written =
            source[at..].split([' ', '\t', '\r', '\n', '=', '/', '>']).next().unwrap_or_default();
        let shown = if with_prefixes { written } else { local };
        namespace
            .filter(|uri| !uri.is_empty())
            .map_or(shown.into(), |uri| format!("{{{uri}}}{shown}"))
    };
    let attributes = element.attributes().map(|it| {
        format!("{}={:?}", name(it.range().start, it.namespace(), it.name()), it.value())
    });
    let namespaces = element.namespaces().filter(|it| {
        with_prefixes && !it.uri().is_empty() && !matches!(it.name(), Some("xml" | "xml."))
    });
    let mut parts: Vec<_> = attributes
        .chain(
            namespaces.map(|it| format!("xmlns:{}={:?}", it.name().unwrap_or_default(), it.uri())),
        )
        .collect();
    parts.sort();
    parts.insert(
        0,
        name(element.range().start + 1, element.tag_name().namespace(), element.tag_name().name()),
    );
    parts.join(" ")
}
