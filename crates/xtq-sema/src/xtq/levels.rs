//! An extraction pattern as a tree of levels.
//!
//! A `||` and an `on` join are levels too, though they match no node: a row "matches" one branch of
//! the first, and the found or the unmatched side of the second. They are called switches.

use std::collections::BTreeSet;

use xtq_diagnostics::Span;

use crate::xtq::hir::{Constant, Expr, Step};

/// Levels are numbered in the pattern's order, each before those below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LevelId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub usize);

pub type LevelSet = BTreeSet<LevelId>;
pub type VariableSet = BTreeSet<VariableId>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Levels {
    pub root: Part,
    pub levels: Vec<Level>,
    pub variables: Vec<Variable>,
}

/// What is matched against one value or one element's content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Level(LevelId),
    /// With no parts, this is also the value pattern `*`.
    All(Vec<Part>),
    Optional(Box<Part>),
    Tuple(Vec<Part>),
    Cons(Box<Part>, Box<Part>),
    Labelled(String, Box<Part>),
    Nil,
    Constant(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    pub kind: LevelKind,
    pub below: Part,
    /// The right side of `;`: it hangs below this level, but is matched from where this level was.
    pub beside: Part,
    pub span: Span,
    /// The nearest level above, switches included. This and the rest are filled in by
    /// [`Levels::new`].
    pub enclosing: Option<LevelId>,
    /// The nearest level above that is no switch.
    pub parent: Option<LevelId>,
    /// The innermost `||` around this level, and the branch that it lies in.
    pub branch: Option<(LevelId, usize)>,
    /// Whether a `?` encloses this level.
    pub is_optional: bool,
    /// Whether this level can have a match where its parent has none, as the right side of `;` can.
    pub is_folded: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LevelKind {
    /// `doc("…")`, or with `None` the caller's inputs.
    Document(Option<String>),
    /// `#input`
    Input,
    Path {
        steps: Vec<Step>,
        test: Option<Test>,
    },
    /// A variable in a value pattern.
    Value,
    /// `{…}` in a value pattern.
    Members,
    /// `#func[{(name, {($argument, result)})}]`; `below` is the result's pattern.
    Function {
        name: FunctionName,
        argument: VariableId,
    },
    /// `||` between patterns, or `|` between value patterns. With `by_side`, `||` between value
    /// patterns: each branch is matched against its own side of a `||` value.
    Choice {
        branches: Vec<Part>,
        by_side: bool,
    },
    /// `part? on (condition)`; `below` is `Part::Optional(part)`.
    Join {
        condition: Expr,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FunctionName {
    Fixed(String),
    Variable(VariableId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    Exists,
    Equals(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Without the `$`.
    pub name: String,
    /// Where the pattern binds it. There can be several bindings only in different branches.
    pub places: Vec<BindingSite>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BindingSite {
    pub level: LevelId,
    pub reading: Reading,
    pub span: Span,
}

/// Which part of its level's match a variable is bound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Value,
    LocalName,
    FunctionName,
    FunctionArgument,
}

impl Part {
    pub const EMPTY: Part = Part::All(Vec::new());

    pub fn parts(&self) -> Vec<&Part> {
        match self {
            Part::Level(_) | Part::Nil | Part::Constant(_) => Vec::new(),
            Part::All(parts) | Part::Tuple(parts) => parts.iter().collect(),
            Part::Optional(part) | Part::Labelled(_, part) => vec![part],
            Part::Cons(head, tail) => vec![head, tail],
        }
    }
}

impl Level {
    pub fn new(kind: LevelKind, span: Span) -> Level {
        Level {
            kind,
            below: Part::EMPTY,
            beside: Part::EMPTY,
            span,
            enclosing: None,
            parent: None,
            branch: None,
            is_optional: false,
            is_folded: false,
        }
    }

    /// Whether it can have several matches for one of its parent.
    pub fn is_set(&self) -> bool {
        use LevelKind::*;
        matches!(self.kind, Document(_) | Path { .. } | Members | Function { .. })
    }

    pub fn is_switch(&self) -> bool {
        matches!(self.kind, LevelKind::Choice { .. } | LevelKind::Join { .. })
    }
}

impl std::ops::Index<LevelId> for Levels {
    type Output = Level;

    fn index(&self, id: LevelId) -> &Level {
        &self.levels[id.0]
    }
}

impl std::ops::Index<VariableId> for Levels {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }
}

/// Where a part stands in the tree.
#[derive(Clone, Copy, Default)]
struct Position {
    enclosing: Option<LevelId>,
    parent: Option<LevelId>,
    branch: Option<(LevelId, usize)>,
    is_optional: bool,
    is_folded: bool,
}

impl Levels {
    pub fn new(root: Part, levels: Vec<Level>, variables: Vec<Variable>) -> Levels {
        let mut tree = Levels { root: root.clone(), levels, variables };
        tree.link(&root, Position::default());
        tree
    }

    fn link(&mut self, part: &Part, at: Position) {
        let Part::Level(id) = *part else {
            let at =
                Position { is_optional: at.is_optional || matches!(part, Part::Optional(_)), ..at };
            return part.parts().into_iter().for_each(|part| self.link(part, at));
        };
        let level = &mut self.levels[id.0];
        Position {
            enclosing: level.enclosing,
            parent: level.parent,
            branch: level.branch,
            is_optional: level.is_optional,
            is_folded: level.is_folded,
        } = at;
        let level = level.clone();
        let inside = match level.is_switch() {
            true => Position { enclosing: Some(id), ..at },
            false => Position { enclosing: Some(id), parent: Some(id), is_folded: false, ..at },
        };
        if let LevelKind::Choice { branches, .. } = &level.kind {
            for (number, branch) in branches.iter().enumerate() {
                self.link(branch, Position { branch: Some((id, number)), ..inside });
            }
        }
        self.link(&level.below, inside);
        self.link(&level.beside, Position { is_folded: true, ..inside });
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = LevelId> + use<> {
        (0..self.levels.len()).map(LevelId)
    }

    /// The levels above, nearest first, switches left out.
    pub fn ancestors(&self, id: LevelId) -> impl Iterator<Item = LevelId> {
        std::iter::successors(self[id].parent, |&above| self[above].parent)
    }

    /// The levels above, nearest first, switches included.
    pub fn enclosing_levels(&self, id: LevelId) -> impl Iterator<Item = LevelId> {
        std::iter::successors(self[id].enclosing, |&above| self[above].enclosing)
    }

    /// Whether `id` is `top` or lies below it.
    pub fn is_within(&self, id: LevelId, top: LevelId) -> bool {
        id == top || self.enclosing_levels(id).any(|above| above == top)
    }

    /// Whether a level is a source, or a `/` step to its root element.
    pub fn is_top(&self, id: LevelId) -> bool {
        match &self[id].kind {
            _ if self[id].parent.is_none() => true,
            LevelKind::Path { steps, .. } => {
                matches!(&steps[..], [step] if self.leads_to_root(self[id].parent, step))
            }
            _ => false,
        }
    }

    /// Whether a step from this level can only reach a root element.
    pub fn leads_to_root(&self, from: Option<LevelId>, step: &Step) -> bool {
        let is_document =
            from.is_some_and(|from| matches!(self[from].kind, LevelKind::Document(_)));
        is_document && !step.descends && !step.is_attribute
    }

    /// The levels at which a variable is bound.
    pub fn places(&self, variable: VariableId) -> impl Iterator<Item = LevelId> {
        self[variable].places.iter().map(|place| place.level)
    }

    /// The levels of these variables, with their ancestors.
    pub fn closure(&self, variables: &VariableSet) -> LevelSet {
        let places = variables.iter().flat_map(|&variable| self.places(variable));
        places.flat_map(|id| std::iter::once(id).chain(self.ancestors(id))).collect()
    }

    /// Each `on` join with its condition, in the order in which they are made.
    pub fn joins(&self) -> impl Iterator<Item = (LevelId, &Expr)> {
        self.ids().filter_map(|id| match &self[id].kind {
            LevelKind::Join { condition } => Some((id, condition)),
            _ => None,
        })
    }
}
