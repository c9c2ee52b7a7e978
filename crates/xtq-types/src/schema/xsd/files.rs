//! The files of an XML Schema, and the nodes in them.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_xml::{Input, Kind, NodeId, Projection, ReadOptions, Tree};

use crate::schema::{SchemaError, local};

const NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

/// An element of a schema document.
#[derive(Clone, Copy)]
pub(super) struct Node<'f> {
    tree: &'f Tree,
    id: NodeId,
}

impl<'f> Node<'f> {
    pub(super) fn root(tree: &'f Tree) -> Option<Node<'f>> {
        Node { tree, id: Tree::DOCUMENT }.children().next().filter(|root| root.kind() == "schema")
    }

    /// Distinct for each node of each file.
    pub(super) fn key(self) -> u64 {
        self.tree.order(self.id)
    }

    pub(super) fn kind(self) -> &'f str {
        self.tree.name(self.id).local()
    }

    pub(super) fn get(self, attribute: &str) -> Option<&'f str> {
        let found =
            self.tree.attributes(self.id).find(|&id| self.tree.name(id).qualified() == attribute);
        found.map(|id| self.tree.text(id).trim_ascii())
    }

    pub(super) fn is(self, flag: &str) -> bool {
        matches!(self.get(flag), Some("true" | "1"))
    }

    /// The children that belong to XML Schema, less annotations.
    pub(super) fn children(self) -> impl Iterator<Item = Node<'f>> {
        let Node { tree, id } = self;
        let is_ours = move |&id: &NodeId| {
            tree.kind(id) == Kind::Element && tree.name(id).namespace() == NAMESPACE
        };
        let children = tree.children(id).filter(is_ours).map(move |id| Node { tree, id });
        children.filter(|child| child.kind() != "annotation")
    }

    pub(super) fn child(self, kinds: &[&str]) -> Option<Node<'f>> {
        self.children().find(|child| kinds.contains(&child.kind()))
    }

    /// The `extension` or `restriction` of a complex type.
    pub(super) fn derivation(self) -> Option<Node<'f>> {
        self.child(&["simpleContent", "complexContent"])?.child(&["extension", "restriction"])
    }

    /// Whether a reference has the prefix that this node has, and so names something built in.
    pub(super) fn shares_prefix(self, reference: &str) -> bool {
        reference.split_once(':').map_or("", |(prefix, _)| prefix)
            == self.tree.name(self.id).prefix()
    }

    /// `text`, prefixed with the node's file and line.
    pub(super) fn with_location(self, text: &str) -> String {
        let (file, line) = self.tree.place(self.id).unwrap_or_default();
        format!("{file}:{line}: {text}")
    }

    pub(super) fn fault(self, cause: &str) -> SchemaError {
        SchemaError(self.with_location(cause))
    }

    pub(super) fn name(self) -> Result<&'f str, SchemaError> {
        let name = self.get("name").or(self.get("ref")).map(local).filter(|name| !name.is_empty());
        name.ok_or_else(|| self.fault(&format!("this `{}` needs a `name` or a `ref`", self.kind())))
    }
}

/// Reads `first` and every local file that it leads to, each once.
pub(super) fn load(first: &Path, notes: &mut Vec<String>) -> Result<Vec<Tree>, SchemaError> {
    let mut trees = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![first.to_owned()];
    while let Some(path) = pending.pop() {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            continue;
        }
        let tree = read(&path)?;
        let Some(root) = Node::root(&tree) else {
            let line = tree
                .children(Tree::DOCUMENT)
                .find_map(|id| tree.place(id))
                .map_or(1, |(_, line)| line);
            let cause = format!("the root element is not `schema` in the namespace {NAMESPACE}");
            return Err(SchemaError(format!("{}:{line}: {cause}", path.display())));
        };
        for link in root.children() {
            let Some(location) = link.get("schemaLocation") else { continue };
            match local_file(&path, location) {
                Ok(file) => pending.push(file),
                Err(why) => {
                    notes.push(link.with_location(&format!("`{location}` was not read: {why}")))
                }
            }
        }
        trees.push(tree);
    }
    Ok(trees)
}

fn read(path: &Path) -> Result<Tree, SchemaError> {
    if path.is_dir() {
        return Err(SchemaError(format!("{}: this is a folder, not a schema", path.display())));
    }
    let mut options = ReadOptions::default();
    options.threads = 1;
    xtq_xml::read(vec![Input::path(path)], &options, &Projection::everything())
        .map_err(|error| SchemaError(error.to_string()))
}

fn local_file(from: &Path, location: &str) -> Result<PathBuf, &'static str> {
    let relative =
        Input::local_path(location).ok_or("it is not a local file, and nothing is fetched")?;
    let file = from.parent().unwrap_or(Path::new("")).join(relative);
    if file.is_file() { Ok(file) } else { Err("there is no such file") }
}

/// The top-level declarations of all the files. Several may share a local name.
#[derive(Default)]
pub(super) struct Globals<'f> {
    pub(super) elements: Vec<Node<'f>>,
    filed: FxHashMap<(SymbolSpace, &'f str), Vec<Node<'f>>>,
}

/// The symbol spaces in which a declaration is looked up by name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum SymbolSpace {
    Element,
    Attribute,
    Type,
    Group,
    AttributeGroup,
    /// Elements, by the head of their substitution group.
    Substitute,
    /// Complex types, by their base.
    Derived,
}

impl<'f> Globals<'f> {
    pub(super) fn add(&mut self, parent: Node<'f>) -> Result<(), SchemaError> {
        for node in parent.children() {
            let space = match node.kind() {
                "element" => SymbolSpace::Element,
                "attribute" => SymbolSpace::Attribute,
                "complexType" | "simpleType" => SymbolSpace::Type,
                "group" => SymbolSpace::Group,
                "attributeGroup" => SymbolSpace::AttributeGroup,
                "redefine" | "override" if parent.kind() == "schema" => {
                    self.add(node)?;
                    continue;
                }
                _ => continue,
            };
            let heads = node.get("substitutionGroup").unwrap_or_default().split_ascii_whitespace();
            let base = node.derivation().and_then(|derivation| derivation.get("base"));
            let keys = heads
                .map(|head| (SymbolSpace::Substitute, head))
                .chain(base.map(|base| (SymbolSpace::Derived, base)));
            for (space, name) in keys.chain([(space, node.name()?)]) {
                self.filed.entry((space, local(name))).or_default().push(node);
            }
            if space == SymbolSpace::Element {
                self.elements.push(node);
            }
        }
        Ok(())
    }

    pub(super) fn find(&self, space: SymbolSpace, reference: &'f str) -> &[Node<'f>] {
        self.filed.get(&(space, local(reference))).map_or(&[], Vec::as_slice)
    }

    /// `start`, and all the declarations that are listed under their names in this symbol space,
    /// transitively.
    pub(super) fn family(&self, space: SymbolSpace, start: &[Node<'f>]) -> Vec<Node<'f>> {
        let mut family = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: std::collections::VecDeque<_> = start.iter().copied().collect();
        while let Some(node) = pending.pop_front() {
            if seen.insert(node.key()) {
                family.push(node);
                pending.extend(self.find(space, node.get("name").unwrap_or_default()));
            }
        }
        family
    }
}
