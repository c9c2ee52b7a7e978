//! Says which nodes of the input are worth keeping.

mod automaton;
mod role_automaton;
mod roles;

pub(crate) use automaton::{Automaton, State};
pub(crate) use role_automaton::{RoleAutomaton, StateId};
pub use roles::{Field, Owner, Qualifier, Role};

/// A path of a [`Projection`]. Only the projection that made it, or a clone of that, may be given
/// it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PathId(usize);

/// Where a step looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Axis {
    /// At the children, or the node's own attributes.
    Child,
    /// At all descendants, or the attributes of the node and of all its descendants.
    Descendant,
}

/// What a step looks for. Names are local names, and `None` is any name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeTest {
    /// Elements.
    Element(Option<String>),
    /// Attributes.
    Attribute(Option<String>),
    /// Text nodes, and with [`keep_comments`](crate::ReadOptions::keep_comments) the comments and
    /// processing instructions beside them.
    Text,
}

#[derive(Clone, Debug)]
struct Path {
    axis: Axis,
    test: NodeTest,
    /// The paths that extend this one by a step.
    next: Vec<PathId>,
    keeps_subtree: bool,
    is_record: bool,
    roles: Vec<Role>,
}

impl Path {
    fn new(axis: Axis, test: NodeTest) -> Path {
        Path {
            axis,
            test,
            next: Vec::new(),
            keeps_subtree: false,
            is_record: false,
            roles: Vec::new(),
        }
    }
}

/// A tree of paths from the document node.
///
/// Each node that a path reaches is kept with its ancestors, but without attributes or content that
/// no path asks for. Root elements are always kept.
#[derive(Clone, Debug)]
pub struct Projection {
    paths: Vec<Path>,
}

impl Projection {
    /// The empty path, which reaches the document node.
    pub const ROOT: PathId = PathId(0);

    /// Keeps only the root elements.
    pub fn new() -> Projection {
        Projection { paths: vec![Path::new(Axis::Child, NodeTest::Element(None))] }
    }

    /// Keeps every node.
    pub fn everything() -> Projection {
        let mut projection = Projection::new();
        projection.keep_subtree(Projection::ROOT);
        projection
    }

    /// Extends a path by a step. The same step from the same path gives the same id.
    pub fn step(&mut self, from: PathId, axis: Axis, test: NodeTest) -> PathId {
        let is_same = |id: &&PathId| self.path(**id).axis == axis && self.path(**id).test == test;
        if let Some(&known) = self.path(from).next.iter().find(is_same) {
            return known;
        }
        let id = PathId(self.paths.len());
        self.paths.push(Path::new(axis, test));
        self.paths[from.0].next.push(id);
        id
    }

    /// Keeps all that is under the nodes that `path` reaches.
    pub fn keep_subtree(&mut self, path: PathId) {
        self.paths[path.0].keeps_subtree = true;
    }

    /// Keeps each node that `path` reaches whole in one batch: see [`Batching`](crate::Batching).
    #[doc(hidden)]
    pub fn mark_record(&mut self, path: PathId) {
        self.paths[path.0].is_record = true;
    }

    /// Gives a role to the elements or the attributes that `path` reaches.
    #[doc(hidden)]
    pub fn add_role(&mut self, path: PathId, role: Role) {
        let roles = &mut self.paths[path.0].roles;
        if !roles.contains(&role) {
            roles.push(role);
        }
    }

    pub(crate) fn roles(&self) -> impl Iterator<Item = &Role> {
        self.paths.iter().flat_map(|path| &path.roles)
    }

    /// Whether a role depends on attributes, which include the declarations of namespaces.
    pub(crate) fn has_attribute_roles(&self) -> bool {
        let is_attribute = |path: &Path| matches!(path.test, NodeTest::Attribute(_));
        self.paths.iter().any(|path| is_attribute(path) && !path.roles.is_empty())
            || self.roles().any(|role| matches!(role, Role::Qualified(_, Qualifier::Namespace(_))))
    }

    /// Keeps all that `other` keeps too. Its records and its roles do not carry over.
    #[doc(hidden)]
    pub fn include(&mut self, other: &Projection) {
        let mut pending = vec![(Projection::ROOT, Projection::ROOT)];
        while let Some((own, theirs)) = pending.pop() {
            self.paths[own.0].keeps_subtree |= other.path(theirs).keeps_subtree;
            for &next in &other.path(theirs).next {
                let Path { axis, test, .. } = other.path(next);
                pending.push((self.step(own, *axis, test.clone()), next));
            }
        }
    }

    fn path(&self, id: PathId) -> &Path {
        &self.paths[id.0]
    }
}

impl Default for Projection {
    fn default() -> Projection {
        Projection::new()
    }
}
