//! Roles: what a node means for the places where a batch may end, beyond being a record.
//!
//! A record may read fields of its ancestors, as each entry of a statement reads the account. Those
//! fields are the ancestor's *header*. A batch may end inside the ancestor if the next one starts
//! with a copy of the header, and if no more of the header is still to come.

use std::sync::Arc;

use super::PathId;

/// The open elements that a role is about.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// The ancestor this many levels up. An attribute counts from its element.
    Above(usize),
    /// Every ancestor that this path reaches. It must be a [`Role::Anchor`] or a [`Role::Section`].
    Each(PathId),
}

/// One of the fields of a [`Role::Section`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its place among the section's fields.
    pub number: usize,
    /// Whether the section may be divided between its matches, if it is the one that repeats.
    pub can_divide: bool,
}

/// The role of the nodes that a path reaches. An attribute lends its role to its element.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// The query loops over the element and over its fields. If one field repeats, a batch may end
    /// before a match of it, and the other fields are the header. Each part then has a match of
    /// every field that the whole has.
    Section {
        /// Whether several fields lie below the element.
        has_header: bool,
        /// [Counted](Role::Counted) paths, each with the number of its field. Those of the header
        /// must all have reached a node before a cut.
        required: Arc<[(PathId, usize)]>,
    },
    /// The records in the element may read its header.
    Anchor,
    /// A record reads the header of the ancestor this many levels up, whatever its name.
    ReadsAncestor(usize),
    /// The ancestor this many levels up is a record, whatever its name.
    MakesRecord(usize),
    /// The element is in the header of an anchor, or of an ancestor that is read.
    Header(Owner),
    /// The element is a match of a section's field.
    Field(Owner, Field),
    /// A second such node in one section makes the field the one that repeats.
    Counted(Owner, Field),
    /// Paths go by local names. A node that fails this test may only look like a match of a field,
    /// so the section is not divided from there on.
    Qualified(Owner, Qualifier),
}

/// A test of the rest of a name.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Qualifier {
    /// The element is in this namespace.
    Namespace(String),
    /// The node has this prefix, which may be empty.
    Prefix(String),
    /// The element has no prefix, or its parent's.
    Native,
}

impl Role {
    /// Whether the role is about the node itself. Those are settled before the others.
    pub(crate) fn is_own(&self) -> bool {
        matches!(self, Role::Section { .. } | Role::Anchor)
    }

    pub(crate) fn needs_copies(&self) -> bool {
        matches!(self, Role::Section { has_header: true, .. } | Role::Header(_))
    }

    /// Whether an element of any name may turn out to be its owner.
    pub(crate) fn has_unknown_owner(&self) -> bool {
        matches!(self, Role::ReadsAncestor(_) | Role::MakesRecord(_))
    }
}
