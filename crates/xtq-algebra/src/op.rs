//! The operators of the algebra.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::sync::Arc;

use xtq_functions::xdm::{Axis, Collation, NamePattern, NodeTest, Operator, OrderSpec, Statics};
use xtq_functions::{Aggregate, Arithmetic, Builtin, Comparison, Name, Value};
use xtq_types::{Scalar, Type};

use crate::facts::FactOp;
use crate::pattern::{LevelId, Step};
use crate::twig::Twig;
use crate::{Constant, Var};

/// The key of a record's field whose real keys come from the data.
pub const COMPUTED_KEY: &str = "*";

/// How many fields describe a caught error: its name, its message, its value, and four that are empty.
pub const ERROR_FIELDS: usize = 7;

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
    /// `[argument, …]`: true, once it has recorded a call of this function. It is added after the laws.
    Probe,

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
    /// `[value]`: whether it is a tuple, or the sides of a `||`.
    IsTuple,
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

    // The data model of XPath.
    /// `[operand, …]`
    Apply(Operator),
    /// The input's document node.
    Input,
    /// `[default]`, unless the caller gives a value of this name.
    Given(Arc<str>),
    /// `[node]`. Gives nodes in the order of the axis.
    Step(Axis, NodeTest),
    /// `[nodes]`. Gives the nodes that the twig reaches from any of them.
    Follow(Twig),
    /// `[items]`. Nodes and matches come in document order, each once; atomic values stay as they are.
    InOrder,
    /// `[items]`. Gives a tuple of each item and its position.
    Numbered,
    /// `[name, part, …]`, with these namespaces declared. One that is nested joins its parent without being copied.
    NewElement {
        declared: Arc<[Name]>,
        statics: Arc<Statics>,
        is_nested: bool,
    },
    /// `[content]`
    NewDocument(Arc<Statics>),
    /// `[rows]`, each a tuple of its keys and then other fields.
    OrderBy(Vec<OrderSpec>),
    /// `[count, starts, ends]`. Gives a tuple of the first and the last position of each window. The tests see
    /// such a tuple too. With no `ends`, a window lasts until the next starts.
    Windows {
        bounds: Var,
        is_sliding: bool,
        only_end: bool,
    },
    /// `[body, handler, …]`. The first handler with a pattern for the error's name sees its [`ERROR_FIELDS`].
    Try(Var, Vec<Vec<NamePattern>>),

    /// A fixpoint, or an operator on its facts.
    Facts(FactOp),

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
            (CasePattern::Scalar(Scalar::Integer | Scalar::Ur), Value::Number(number)) => {
                number.is_integer()
            }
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
    /// The node itself, with all that it holds.
    Node,
    /// The node itself, for its name or its place alone.
    BareNode,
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
    /// As XPath compares: by type, with untyped text taking the type of the other side.
    Typed(Comparison, Collation),
}

impl Relation {
    /// The relation that says the same with its sides swapped.
    pub fn swapped(self) -> Relation {
        match self {
            Relation::Holds(operator) => Relation::Holds(operator.swapped()),
            Relation::Typed(operator, collation) => Relation::Typed(operator.swapped(), collation),
            Relation::NotUnequal => self,
        }
    }
}

impl Op {
    /// The variable that this operator binds in one of its arguments.
    pub fn binder(&self, argument: usize) -> Option<Var> {
        match (self, argument) {
            (Op::Let(var) | Op::TypedLet(var, _) | Op::For(var) | Op::Case(_, var, _), 1) => {
                Some(*var)
            }
            (Op::Case(_, _, var), 2)
            | (Op::Group { item: var, .. }, 1)
            | (Op::Group { group: var, .. }, 2) => Some(*var),
            (Op::Lookup(lookup) | Op::CountRelated(lookup), _) if argument % 2 == 1 => {
                Some(lookup.item)
            }
            (Op::Facts(FactOp::Fixpoint(fixpoint)), 1) => Some(fixpoint.round),
            (Op::Windows { bounds: var, .. } | Op::Try(var, _), 1..) => Some(*var),
            _ => None,
        }
    }

    /// Whether that argument may be evaluated many times.
    pub fn repeats(&self, argument: usize) -> bool {
        self.binder(argument).is_some()
            && !matches!(self, Op::Let(_) | Op::TypedLet(..) | Op::Case(..) | Op::Try(..))
    }
}
