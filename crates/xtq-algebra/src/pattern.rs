//! Tree patterns. Each match of a level has its own list of matches for each child level. So the
//! work for sibling levels adds up, where a table of rows would multiply it.

use std::fmt;
use std::sync::Arc;

use crate::Constant;
use crate::step::Step;
use crate::twig::Edge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LevelId(pub usize);

/// The branches of a [`LevelKind::Join`].
pub const UNMATCHED: usize = 0;
pub const MATCHED: usize = 1;

/// The levels of all the patterns of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Patterns {
    levels: Vec<Level>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    pub kind: LevelKind,
    /// What the printer calls it.
    pub name: String,
    /// Matched against each match of this level.
    pub below: Part,
    /// Stored under each match of this level, like `below`, but matched against the parent's value.
    pub beside: Part,
    /// The levels just below and beside, filled in by [`Patterns::new`].
    pub children: Vec<LevelId>,
    /// The parent level, and this one's position among its children.
    pub parent: Option<(LevelId, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LevelKind {
    Root,
    Document(Source),
    /// The argument of `match`.
    Argument,
    /// The nodes that the steps reach, or null. With a test, there is no null.
    Path(Vec<Step>, Option<Test>),
    /// The nodes that a twig reaches, and never null.
    Twig(Edge),
    /// The whole value that the level is matched against.
    Value,
    /// Each member of that value, or null.
    Members,
    /// Null, until [`crate::Op::MatchResult`] gives it a value.
    Function,
    /// One match for each branch in which something matched. With `by_side`, each branch is matched
    /// against its own side of a union.
    Choice {
        branches: Vec<Part>,
        by_side: bool,
    },
    /// Two matches: [`UNMATCHED`], in which all below is null, and [`MATCHED`].
    Join,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Inputs,
    Url(Arc<str>),
    /// The inputs, or the files that a URL names, each a document of its own.
    Collection(Option<Arc<str>>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    Exists,
    Equals(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Level(LevelId),
    All(Vec<Part>),
    /// Null where the part does not match.
    Optional(Box<Part>),
    Tuple(Vec<Part>),
    /// A set's first member, and the set of the rest.
    Cons(Box<Part>, Box<Part>),
    Labelled(Arc<str>, Box<Part>),
    Nil,
    Constant(Constant),
}

impl Source {
    /// Whether it is the inputs that the caller gives.
    pub fn is_given(&self) -> bool {
        matches!(self, Source::Inputs | Source::Collection(None))
    }
}

impl Part {
    /// The outermost levels in this part.
    pub fn levels(&self) -> Vec<LevelId> {
        match self {
            Part::Level(id) => vec![*id],
            Part::All(parts) | Part::Tuple(parts) => parts.iter().flat_map(Part::levels).collect(),
            Part::Optional(part) | Part::Labelled(_, part) => part.levels(),
            Part::Cons(head, tail) => [head.levels(), tail.levels()].concat(),
            Part::Nil | Part::Constant(_) => Vec::new(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Part::All(parts) if parts.is_empty())
    }
}

impl Level {
    pub fn new(kind: LevelKind, name: String, below: Part, beside: Part) -> Level {
        Level { kind, name, below, beside, children: Vec::new(), parent: None }
    }
}

impl Patterns {
    pub fn new(mut levels: Vec<Level>) -> Patterns {
        for at in 0..levels.len() {
            let level = &levels[at];
            let branches = match &level.kind {
                LevelKind::Choice { branches, .. } => branches.as_slice(),
                _ => &[],
            };
            let parts = branches.iter().chain([&level.below, &level.beside]);
            let children: Vec<LevelId> = parts.flat_map(Part::levels).collect();
            for (position, child) in children.iter().enumerate() {
                levels[child.0].parent = Some((LevelId(at), position));
            }
            levels[at].children = children;
        }
        Patterns { levels }
    }

    pub fn iter(&self) -> impl Iterator<Item = (LevelId, &Level)> {
        self.levels.iter().enumerate().map(|(at, level)| (LevelId(at), level))
    }

    /// The source of each document level.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.levels.iter().filter_map(|level| match &level.kind {
            LevelKind::Document(source) => Some(source),
            _ => None,
        })
    }

    /// Whether a level's value is a node's content, and so null exactly where it has no match.
    pub fn holds_nodes(&self, id: LevelId) -> bool {
        matches!(self[id].kind, LevelKind::Path(..))
    }
}

impl std::ops::Index<LevelId> for Patterns {
    type Output = Level;

    fn index(&self, id: LevelId) -> &Level {
        &self.levels[id.0]
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Source::Inputs => f.write_str("inputs()"),
            Source::Url(url) => write!(f, "doc({url:?})"),
            Source::Collection(None) => f.write_str("collection()"),
            Source::Collection(Some(url)) => write!(f, "collection({url:?})"),
        }
    }
}
