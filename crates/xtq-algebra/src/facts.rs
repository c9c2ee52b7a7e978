//! Facts, the documents that they merge into, and the fixpoint that derives them.
//!
//! These operators take content as an *object*: its text is trimmed, and blank text is dropped.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::sync::Arc;

use xtq_value::Name;

use crate::{Constant, Expr, Function, Op, Var};

/// The list in brackets says what an operator's operands are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FactOp {
    /// `[seeds, steps]`, both of which give facts. The steps are repeated until they give no new
    /// one. Gives a tuple of the documents.
    Fixpoint(Box<Fixpoint>),
    /// `[url, root, rank, …]`. The ranks order the facts that one rule gives in one round.
    Fact { document: usize, rule: u32 },
    /// `[content]`, in a fact: a member of a group. Facts that differ in nothing else merge.
    Member(Slot),
    /// `[round, key, …]`: the numbers of those rows of a view that have these keys in the columns
    /// `by`.
    Rows { view: usize, age: Age, by: Vec<usize> },
    /// `[row]`
    Column { view: usize, at: usize },
    /// `[location]`, in a view: a number for an element, which is the same in all the facts that
    /// share that element.
    Identity,
    /// `[document]`: its roots, or as plain text, what they hold.
    Print,

    /// `[value, …]`: a string that is the same exactly for objects of the same structure.
    Key,
    /// `[value]`: whether it is this text or number, or for null, whether it is empty.
    Is(Constant),
    /// `[value]`, as an object that other operators can read.
    Trimmed,
    /// `[value]`: the elements and texts in it.
    Children,
    /// `[content]`: the element that holds it.
    Node,
    /// `[attribute]`: its words, if `always` or if the DTD makes it a list, and else its value.
    Tokens { always: bool },
    /// `[location]`: the name of its input, by which [`FactOp::Open`] finds that input again.
    Input,
    /// `[url]`: the document.
    Open,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fixpoint {
    /// Bound anew for each round. All that reads a view reads this too, so that no cache of it is
    /// kept for the next round.
    pub round: Var,
    pub documents: Vec<Derived>,
    pub views: Vec<View>,
    /// Whether the steps make values that no document holds, and so might never end.
    pub invents: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derived {
    /// What messages call it.
    pub name: String,
    pub is_output: bool,
    /// `None` for the output, and where each fact gives a URL.
    pub url: Option<Arc<str>>,
    /// The root's name, if a rule fixes it.
    pub root: Option<Name>,
}

/// The rows that a function gives for the new facts of a document, gathered over all rounds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    pub document: usize,
    pub function: Arc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    All,
    /// From the last round.
    New,
    Old,
}

/// Which of an element's groups a member belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot {
    /// Tells apart the groups of one element that may have equal members.
    pub twin: u32,
    /// Members go by level, then by rule, then by position.
    pub level: u32,
    pub position: u32,
}

impl Expr {
    /// Whether it gives the tokens of an attribute, of which there is mostly one.
    pub(crate) fn gives_tokens(&self) -> bool {
        let items = if self.op == Op::Numbered { self.operand() } else { self };
        matches!(items.op, Op::Facts(FactOp::Tokens { .. }))
    }
}

impl FactOp {
    pub fn of(self, args: impl Into<Vec<Expr>>) -> Expr {
        Expr::new(Op::Facts(self), args)
    }

    /// What the printer calls it.
    pub fn show(&self, function: &Function) -> String {
        match self {
            FactOp::Fixpoint(fixpoint) => {
                let documents =
                    Vec::from_iter(fixpoint.documents.iter().map(|it| it.name.as_str())).join(", ");
                let views = (1..)
                    .zip(&fixpoint.views)
                    .map(|(at, view)| format!("#{at}: {}", view.function));
                match Vec::from_iter(views).join(", ") {
                    views if views.is_empty() => format!("merge[{documents}]"),
                    views => format!(
                        "fixpoint[{documents}; {}; {views}]",
                        function.show_var(fixpoint.round)
                    ),
                }
            }
            FactOp::Fact { document, rule } => {
                format!("fact[document {}, rule {}]", document + 1, rule + 1)
            }
            FactOp::Member(_) => "member".to_owned(),
            FactOp::Rows { view, age, by } => {
                let by = Vec::from_iter(by.iter().map(|at| (at + 1).to_string())).join(", ");
                let index = if by.is_empty() { by } else { format!("[hashed by {by}]") };
                format!("{age:?}-rows#{}{index}", view + 1).to_lowercase()
            }
            FactOp::Column { at, .. } => format!("column[{}]", at + 1),
            FactOp::Is(constant) => format!("is[{constant}]"),
            FactOp::Tokens { always: true } => "words".to_owned(),
            FactOp::Tokens { always: false } => "tokens".to_owned(),
            plain => format!("{plain:?}").to_lowercase(),
        }
    }
}
