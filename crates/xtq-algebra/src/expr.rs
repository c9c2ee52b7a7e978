//! The expressions of the algebra. Each gives a flat sequence of items, most of them exactly one.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::{Aggregate, Arithmetic, Builtin, Comparison, Name, Number, Value, with_stack};

use xtq_types::{Scalar, Type};

use crate::pattern::{LevelId, Step};

/// A variable. Within a function, each is bound in one place only, so no rewrite can capture one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    Null,
    Bool(bool),
    Number(Number),
    Text(Arc<str>),
}

impl Constant {
    pub fn value(&self) -> Value {
        match self {
            Constant::Null => Value::Null,
            Constant::Bool(holds) => Value::Bool(*holds),
            Constant::Number(number) => Value::Number(number.clone()),
            Constant::Text(text) => Value::Text(text.clone()),
        }
    }
}

/// The key of a record's field whose real keys come from the data.
pub const COMPUTED_KEY: &str = "*";

/// An operator. The list in brackets names its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    // The paper's core.
    Constant(Constant),
    Variable(Var),
    /// `[item, …]`
    Sequence,
    /// `[content]`, or with no fixed name `[name, content]`.
    Element(Option<Name>),
    /// `[test, then, else]`
    If,
    /// `[value, body]`. The value is computed when it is first read.
    Let(Var),
    /// `[source, body]`
    For(Var),
    /// `[subject, then, else]`. The first variable is the subject in `then`, the second in `else`.
    Case(CasePattern, Var, Var),
    /// `[argument, …]`
    Call(Arc<str>),
    Children,
    Name,
    /// `[sequence]`
    Aggregate(Aggregate),
    /// `[left, right]`. A set compares as any one of its members.
    Compare(Comparison, TwoSets),
    Arithmetic(Arithmetic),
    And,
    Or,
    Not,
    /// `[value]`, which is stated to have the type.
    Ascribe(Type),
    /// Gives no value: evaluating it is an error.
    Fail,

    /// The value of a `let` outside every expression.
    Global(Arc<str>),
    /// The root of a document, read by a type.
    Document(Arc<str>, Type),
    /// `[left, right]`, compared as they are: no text is read as a number.
    Order(Comparison),
    /// `[numbers]`. An aggregate that has no value is an error, not null.
    Total(Aggregate),
    /// `[sequence]`
    Distinct,
    /// `[value]`: the text that shows it, and this type, as the paper does.
    Answer(Type),

    // The paper's reducible forms, which laws 1 to 4 remove.
    /// `[elements]`
    Project(Name),
    /// `[test, body]`
    Where,
    /// `[element]`
    Value,
    /// `[value, body]`
    TypedLet(Var, Type),

    // Attributes, and values that nest.
    /// As [`Op::Element`].
    Attribute(Option<Name>),
    Tuple,
    /// `[tuple]`
    Field(usize),
    Union,
    /// `[value, …]`. Under the key [`COMPUTED_KEY`] stands a pair of a key and a value, or a set of them.
    Record(Arc<[String]>),
    Labelled(Arc<str>),
    /// `[sequence]`, as one set.
    Set,
    /// `[value]`: the members of a set, nothing for null, or else the value.
    Members,
    /// `[head, set]`
    Cons,
    /// `[sequence]`
    Slice {
        skip: usize,
        take: Option<usize>,
    },
    /// `[sequence]` of tuples, each its keys and then an item. Gives the items; `true` sorts downwards.
    Sort(Vec<bool>),
    /// `[source, key, body]`. The key sees each item; the body sees the sequence of those with one key.
    Group {
        item: Var,
        group: Var,
    },
    /// `[value]`: whether it holds as a test.
    Holds,
    IsNull,
    /// `[location, location]`
    JustBefore,
    /// `[value]`. Gives null, the one content found, or the set of them.
    Path(Vec<Step>),
    /// `[value]`, which must not be a set of several.
    Single,
    Builtin(Builtin),
    /// `[name, argument]`
    CallByName,
    /// `[value]`: a function's result, with only the sides of a `||` that were built.
    Return {
        as_set: bool,
    },
    /// A value that the caller gives.
    External(Arc<str>),

    // Tree patterns.
    /// `[argument]`. Gives the match of the pattern's root, if there is one.
    Match(LevelId),
    /// `[name, argument, result]`. Gives the match of a function level, if the result fits.
    MatchResult(LevelId),
    /// `[match]`. Gives its matches of a level just below.
    Below(LevelId, Only),
    /// `[match]`
    Read(LevelId, Reading),
    /// `[match]`: whether it is neither null nor in a branch that was not taken.
    IsMatched,
    /// `[match]` of a switch: whether it is of this branch.
    Took(usize),
    /// `[match, …]`, as a tuple.
    Row,
    /// `[rows]`, put in the order of the matches in these fields.
    Arrange(Vec<(usize, LevelId)>),

    // Joins.
    /// `[source, keys, probes, keys, probes, …]`. Gives the items of the source that may meet all the
    /// relations, from an index. The keys see the item.
    Lookup(Lookup),
    /// `[source, keys, probes]`: how many items have a key that stands so to a probe.
    CountRelated(Lookup),
    /// `[test]`, which is skipped while the lookup with this cache gives only items that pass it.
    Vouched(Var),
    /// `[value]`, computed anew only when one of the variables has changed.
    Invariant {
        cache: Var,
        reads: Vec<Var>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CasePattern {
    Tag(Name),
    AnyElement,
    Scalar(Scalar),
}

impl CasePattern {
    pub fn accepts_scalar(&self, value: &Value) -> bool {
        match (self, value) {
            (CasePattern::Scalar(Scalar::Boolean | Scalar::Ur), Value::Bool(_))
            | (CasePattern::Scalar(Scalar::String | Scalar::Ur), Value::Text(_))
            | (CasePattern::Scalar(Scalar::Decimal), Value::Number(_)) => true,
            (CasePattern::Scalar(Scalar::Integer | Scalar::Ur), Value::Number(number)) => number.is_integer(),
            _ => false,
        }
    }
}

/// How two sets compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TwoSets {
    AsWholes,
    ByMembers,
}

/// Which matches of a level are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Only {
    All,
    Matched,
    Branch(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Value,
    LocalName,
    Location,
    /// A value that differs between any two matches below the same parent.
    Identity,
    FunctionName,
    FunctionArgument,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    pub item: Var,
    pub relations: Vec<Relation>,
    /// Whether items may come in any order, and more than once.
    pub any_order: bool,
    /// Holds the indexes: one for each binding of the variables that the source and the keys read.
    pub cache: Var,
    pub reads: Vec<Var>,
}

/// How a key must stand to a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Holds(Comparison),
    /// `not(key != probe)`: equal, or not to be compared.
    NotUnequal,
}

impl Op {
    /// The variable that this operator binds in one of its arguments.
    pub fn binder(&self, argument: usize) -> Option<Var> {
        match (self, argument) {
            (Op::Let(var) | Op::TypedLet(var, _) | Op::For(var) | Op::Case(_, var, _), 1) => Some(*var),
            (Op::Case(_, _, var), 2)
            | (Op::Group { item: var, .. }, 1)
            | (Op::Group { group: var, .. }, 2) => Some(*var),
            (Op::Lookup(lookup) | Op::CountRelated(lookup), _) if argument % 2 == 1 => Some(lookup.item),
            _ => None,
        }
    }

    /// Whether that argument may be evaluated many times.
    pub fn repeats(&self, argument: usize) -> bool {
        self.binder(argument).is_some() && !matches!(self, Op::Let(_) | Op::TypedLet(..) | Op::Case(..))
    }
}

impl Expr {
    pub fn new(op: Op, args: impl Into<Vec<Expr>>) -> Expr {
        let args = args.into();
        Expr { op, span: args.first().map(|first| first.span).unwrap_or_default(), args }
    }

    pub fn at(self, span: Span) -> Expr {
        Expr { span, ..self }
    }

    /// This expression as the one argument of an operator.
    pub fn under(self, op: Op) -> Expr {
        Expr::new(op, [self])
    }

    pub fn constant(constant: Constant) -> Expr {
        Expr::new(Op::Constant(constant), [])
    }

    pub fn null() -> Expr {
        Expr::constant(Constant::Null)
    }

    pub fn truth(holds: bool) -> Expr {
        Expr::constant(Constant::Bool(holds))
    }

    /// An item that is there only to be counted.
    pub fn unit() -> Expr {
        Expr::constant(Constant::Number(Number::from(1_i64)))
    }

    pub fn nothing() -> Expr {
        Expr::new(Op::Sequence, [])
    }

    pub fn variable(var: Var) -> Expr {
        Expr::new(Op::Variable(var), [])
    }

    pub fn for_each(var: Var, source: Expr, body: Expr) -> Expr {
        Expr::new(Op::For(var), [source, body])
    }

    pub fn bind(var: Var, value: Expr, body: Expr) -> Expr {
        Expr::new(Op::Let(var), [value, body])
    }

    pub fn choose(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        match test.as_truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None => Expr::new(Op::If, [test, then, otherwise]),
        }
    }

    pub fn negated(mut self) -> Expr {
        match (self.as_truth(), &self.op) {
            (Some(holds), _) => Expr::truth(!holds),
            (_, Op::Not) => self.args.remove(0),
            _ => self.under(Op::Not),
        }
    }

    /// Whether this sequence has an item.
    pub fn exists(self) -> Expr {
        if self.is_nothing() {
            Expr::truth(false)
        } else {
            self.under(Op::Aggregate(Aggregate::Empty)).negated()
        }
    }

    pub fn all(tests: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(Op::And, true, tests)
    }

    pub fn any(tests: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(Op::Or, false, tests)
    }

    fn connect(op: Op, neutral: bool, tests: impl IntoIterator<Item = Expr>) -> Expr {
        let mut kept = Vec::new();
        for test in tests {
            match test.as_truth() {
                Some(holds) if holds == neutral => {}
                Some(_) => return test,
                None if test.op == op => kept.extend(test.args),
                None => kept.push(test),
            }
        }
        match kept.len() {
            0 => Expr::truth(neutral),
            1 => kept.remove(0),
            _ => Expr::new(op, kept),
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        match self.op {
            Op::Constant(Constant::Bool(holds)) => Some(holds),
            _ => None,
        }
    }

    /// Whether this is `()`.
    pub fn is_nothing(&self) -> bool {
        self.op == Op::Sequence && self.args.is_empty()
    }

    /// Puts `value` wherever `var` is read.
    pub fn replace(&mut self, var: Var, value: &Expr) {
        if self.op == Op::Variable(var) {
            *self = value.clone();
        } else {
            with_stack(|| self.args.iter_mut().for_each(|arg| arg.replace(var, value)));
        }
    }

    /// Moves the expression out, and leaves `()`.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::nothing())
    }
}
