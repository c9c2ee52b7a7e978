//! What copied content counts as in the formats that have no elements: JSON, tables and Arrow.

use indexmap::IndexSet;
use xtq_functions::xdm::XML_NAMESPACE;
use xtq_value::trim;
use xtq_xml::{Kind, NodeId, Tree};

pub(crate) fn child_elements(tree: &Tree, id: NodeId) -> impl Iterator<Item = NodeId> {
    tree.children(id).filter(|&child| tree.kind(child) == Kind::Element)
}

pub(super) fn is_blank(tree: &Tree, id: NodeId) -> bool {
    trim(tree.text(id)).is_empty()
}

/// The attributes that are data: all but `xml:space` and `xsi:nil`, which only say how to read the
/// element.
pub(super) fn data_attributes(tree: &Tree, id: NodeId) -> impl Iterator<Item = NodeId> {
    tree.attributes(id).filter(|&attribute| {
        let name = tree.name(attribute);
        !(name.local() == "space" && name.namespace() == XML_NAMESPACE || name.is_xsi_nil())
    })
}

/// Whether a node's content counts as a string.
pub(crate) fn is_text(tree: &Tree, id: NodeId) -> bool {
    let is_bare = data_attributes(tree, id).next().is_none() || !is_blank(tree, id);
    is_bare && child_elements(tree, id).next().is_none()
}

/// How many runs of text that are not blank an element has between its child elements.
pub(super) fn text_runs(tree: &Tree, id: NodeId) -> usize {
    let mut runs = 0;
    let mut is_in_run = false;
    for child in tree.children(id) {
        match tree.kind(child) {
            Kind::Element => is_in_run = false,
            Kind::Text if !is_in_run && !is_blank(tree, child) => {
                runs += 1;
                is_in_run = true;
            }
            _ => {}
        }
    }
    runs
}

/// The element, at or below this one, whose children's texts are all that its text is made of, if
/// there are several.
pub(super) fn parent_of_fields(tree: &Tree, mut id: NodeId) -> Option<NodeId> {
    loop {
        let mut fields = child_elements(tree, id).filter(|&child| !is_blank(tree, child));
        let first = fields.next().filter(|_| text_runs(tree, id) == 0)?;
        if fields.next().is_some() {
            return Some(id);
        }
        id = first;
    }
}

/// The paths from `id` to the children of `parent`, if each has a name of its own.
pub(super) fn field_paths(tree: &Tree, id: NodeId, parent: NodeId) -> Vec<String> {
    let mut paths = IndexSet::new();
    for child in child_elements(tree, parent) {
        let upwards = tree.lineage(child).take_while(|&above| above != id);
        let mut names = Vec::from_iter(upwards.map(|above| tree.name(above).qualified()));
        names.reverse();
        if !paths.insert(names.join("/")) {
            return Vec::new();
        }
    }
    paths.into_iter().collect()
}
