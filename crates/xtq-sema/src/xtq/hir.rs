//! A statement with its names resolved. Spans here count the tokens of their own declaration, so
//! that a comment or a line break changes nothing.

use xtq_diagnostics::Span;
use xtq_functions::Builtin;
use xtq_value::{Arithmetic, Comparison};

use crate::xtq::doubts::Doubts;
use crate::xtq::levels::{Levels, VariableId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub levels: Levels,
    pub condition: Option<Expr>,
    pub construct: Expr,
    /// `None` for the main statement.
    pub signature: Option<Signature>,
    pub doubts: Doubts,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub name: String,
    pub parameters: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Any,
    Doc,
    Cdata,
    Num,
    Bool,
    Loc,
    Set(Box<Type>),
    Tuple(Vec<Type>),
    Option(Vec<Type>),
    Union(Vec<Type>),
    Labelled(String, Box<Type>),
}

impl Signature {
    /// Whether the result is a set, or a `||` or `|` of sets.
    pub fn returns_set(&self) -> bool {
        match &self.result {
            Type::Union(sides) | Type::Option(sides) => matches!(sides.first(), Some(Type::Set(_))),
            result => matches!(result, Type::Set(_)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Constant(Constant),
    Nil,
    Variable(VariableId),
    /// A variable that the caller binds, by its name without the `$`.
    External(String),
    Path(Box<Expr>, Vec<Step>),
    /// `~` and `()` are the empty tuple. A parenthesis around one expression is no tuple.
    Tuple(Vec<Expr>),
    Labelled(String, Box<Expr>),
    Cons(Box<Expr>, Box<Expr>),
    Element(BuiltName, Box<Expr>),
    Attribute(BuiltName, Box<Expr>),
    Set(Box<Set>),
    /// `.(first..last)`, counted from 1.
    Slice(Box<Expr>, usize, Option<usize>),
    Key(Box<Expr>),
    Hid(Box<Expr>, Box<Expr>),
    Elim(Box<Expr>, Box<Expr>),
    /// `A | B`
    Option(Vec<Expr>),
    /// `A || B`
    Union(Vec<Expr>),
    /// The domain, then the test. With no `in`, the domain is the set of the quantified term.
    Quantified(Quantifier, Box<Expr>, Box<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `A << B`
    JustBefore(Box<Expr>, Box<Expr>),
    /// Unary minus is `0 - E`.
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    With(Vec<Expr>),
    Par(Vec<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Call(Callee, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    Text(String),
    /// The digits as written.
    Number(String),
    Bool(bool),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Callee {
    Builtin(Builtin),
    Declared(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Each,
    Some,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BuiltName {
    /// The prefix and the namespace are empty where there is none.
    Fixed {
        prefix: String,
        local: String,
        namespace: String,
    },
    Computed(Box<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Set {
    pub member: Expr,
    pub group_by: Option<Expr>,
    pub order_by: Vec<Ordering>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ordering {
    pub key: Expr,
    pub descending: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// `//` and `//@`, as against `/`, `@` and `/@`.
    pub descends: bool,
    pub is_attribute: bool,
    pub test: NameTest,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameTest {
    /// `*`, or a variable in the name's place.
    Any,
    /// `~`
    Text,
    /// A name with no prefix.
    Plain(String),
    /// `p:name`, where nothing declares `p`.
    Prefixed { prefix: String, local: String },
    /// `p:name`, where the query or the caller declares `p`.
    InNamespace { namespace: String, local: String },
    /// `*:name`
    AnyNamespace(String),
}

impl Set {
    /// The member, `groupby` and `orderby`: all but the set's own `where`.
    pub fn shown_parts(&self) -> impl Iterator<Item = &Expr> {
        let order = self.order_by.iter().map(|ordering| &ordering.key);
        std::iter::once(&self.member).chain(&self.group_by).chain(order)
    }

    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.shown_parts().chain(&self.filter)
    }
}

impl Expr {
    pub fn as_set(&self) -> Option<&Set> {
        match &self.kind {
            ExprKind::Set(set) => Some(set),
            _ => None,
        }
    }

    /// The visible part of an expression, without its `%`, `hid` and `elim`.
    pub fn shown(&self) -> &Expr {
        match &self.kind {
            ExprKind::Key(inner) | ExprKind::Hid(inner, _) | ExprKind::Elim(inner, _) => {
                inner.shown()
            }
            _ => self,
        }
    }

    /// The expressions directly inside this one.
    pub fn parts(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Constant(_) | Nil | Variable(_) | External(_) => Vec::new(),
            Path(inner, _) | Labelled(_, inner) | Slice(inner, ..) | Key(inner) | Not(inner) => {
                vec![inner]
            }
            Tuple(parts)
            | Option(parts)
            | Union(parts)
            | And(parts)
            | Or(parts)
            | With(parts)
            | Par(parts)
            | Call(_, parts) => parts.iter().collect(),
            Cons(left, right)
            | Hid(left, right)
            | Elim(left, right)
            | Quantified(_, left, right)
            | Compare(_, left, right)
            | JustBefore(left, right)
            | Arithmetic(_, left, right) => vec![left, right],
            Element(name, content) | Attribute(name, content) => match name {
                BuiltName::Computed(name) => vec![name, content],
                BuiltName::Fixed { .. } => vec![content],
            },
            If(test, then, otherwise) => vec![test, then, otherwise],
            Set(set) => set.parts().collect(),
        }
    }

    /// As [`Expr::parts`], without what `elim` removes.
    pub fn shown_parts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Elim(shown, _) => vec![shown],
            _ => self.parts(),
        }
    }

    /// The outermost expressions that `wanted` accepts and that no set or quantifier's test
    /// encloses.
    pub fn outside_sets(&self, wanted: fn(&ExprKind) -> bool) -> Vec<&Expr> {
        match &self.kind {
            kind if wanted(kind) => vec![self],
            ExprKind::Set(_) => Vec::new(),
            ExprKind::Quantified(_, domain, _) => domain.outside_sets(wanted),
            _ => {
                self.shown_parts().into_iter().flat_map(|part| part.outside_sets(wanted)).collect()
            }
        }
    }

    pub fn outer_sets(&self) -> Vec<&Expr> {
        self.outside_sets(|kind| matches!(kind, ExprKind::Set(_)))
    }

    pub fn outer_keys(&self) -> Vec<&Expr> {
        self.outside_sets(|kind| matches!(kind, ExprKind::Key(_)))
    }

    /// The tests that `and` joins.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::And(parts) => parts.iter().flat_map(Expr::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// The predicates that `with` and `par` join, in the order in which they filter.
    pub fn predicates(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::With(parts) | ExprKind::Par(parts) => {
                parts.iter().flat_map(Expr::predicates).collect()
            }
            _ => vec![self],
        }
    }

    /// If this is `$variable = E` or `E = $variable`, then E.
    pub fn equation_for(&self, variable: VariableId) -> Option<&Expr> {
        let ExprKind::Compare(Comparison::Equal, left, right) = &self.kind else { return None };
        let wanted = ExprKind::Variable(variable);
        if left.kind == wanted { Some(right) } else { (right.kind == wanted).then_some(left) }
    }
}
