//! The operators of the algebra.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use std::sync::Arc;

use xtq_functions::xdm::{Axis, Collation, NamePattern, NodeTest, Operator, OrderSpec, Statics};
use xtq_functions::{Aggregate, Builtin};
use xtq_types::{Scalar, Type};
use xtq_value::{Arithmetic, Comparison, Name, Value};

use crate::Model;
use crate::facts::FactOp;
use crate::pattern::LevelId;
use crate::twig::Twig;
use crate::{Constant, Var};

/// The key of a record's field whose real keys come from the data.
pub const COMPUTED_KEY: &str = "*";

/// How many fields describe a caught error: its name, its message, its value, and four that are
/// empty.
pub const ERROR_FIELDS: usize = 7;

/// An operator. The list in brackets says what its operands are. The table in
/// [`properties`](crate::properties) gives their names, and all that the laws may assume.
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
    /// `[subject, then, else]`. The subject is bound to the first variable in `then`, and to the
    /// second in `else`.
    Case(CasePattern, Var, Var),
    /// `[argument, …]`
    Call(Arc<str>),
    Children,
    Name,
    /// `[sequence]`
    Aggregate(Aggregate),
    /// `[left, right]`. A set compares as any one of its members.
    Compare(Comparison, SetComparison),
    Arithmetic(Arithmetic),
    And,
    Or,
    Not,
    /// `[value]`, which is stated to have the type.
    Ascribe(Type),
    /// Gives no value: evaluating it is an error.
    Fail,
    /// `[argument, …]`: true, once it has recorded a call of this function. It is added after the
    /// laws.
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
    /// `[value]`: a text that shows the value and this type, in the paper's notation.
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
    /// `[value, …]`. The field [`COMPUTED_KEY`] holds a pair of a key and a value, or a set of such
    /// pairs.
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
    /// `[rows]`: a stable sort of tuples, whose first fields are the keys. XPath's sort gives the
    /// rows. XTQ's gives the field after the keys, and uses only the direction of each key.
    Sort(Vec<OrderSpec>, Semantics),
    /// `[source, key, body]`. The key sees each item; the body sees the sequence of those with one
    /// key.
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
    /// `[starts]`. Finds the nodes that the steps reach from any of the starts. The model of
    /// content gives null, the one content found, or the set of them. XDM gives a sequence of
    /// nodes.
    Path(Model, Twig),
    /// `[value]`, which must not be a set of several.
    Single,
    Builtin(Builtin),
    /// `[name, argument]`
    CallByName,
    /// `[value]`: a function's result, with only the sides of a `||` that were built.
    Return {
        as_set: bool,
    },
    /// The value that the caller gives for this name. In XTQ it is one string. In XPath it is any
    /// sequence, and the operand `[default]` stands in if the caller gives none.
    External(Arc<str>, Semantics),

    // The data model of XPath.
    /// `[operand, …]`
    Apply(Operator),
    /// The input's document node.
    Input,
    /// `[node]`. Gives nodes in the order of the axis.
    Step(Axis, NodeTest),
    /// `[items]`. Nodes and matches come in document order, each once; atomic values stay as they
    /// are.
    InOrder,
    /// `[items]`. Gives a tuple of each item and its position.
    Numbered,
    /// `[name, part, …]`, with these namespaces declared. One that is nested joins its parent
    /// without being copied.
    NewElement {
        declared: Arc<[Name]>,
        statics: Arc<Statics>,
        is_nested: bool,
    },
    /// `[content]`
    NewDocument(Arc<Statics>),
    /// `[count, starts, ends]`. Gives a tuple of the first and the last position of each window.
    /// The tests see such a tuple too. With no `ends`, a window lasts until the next starts.
    Windows {
        bounds: Var,
        is_sliding: bool,
        only_end: bool,
    },
    /// `[body, handler, …]`. The first handler with a pattern for the error's name sees its
    /// [`ERROR_FIELDS`].
    Try(Var, Vec<Vec<NamePattern>>),

    /// A fixpoint, or an operator on its facts.
    Facts(FactOp),

    // Tree patterns.
    /// `[argument]`. Gives the match of the pattern's root, if there is one.
    Match(LevelId),
    /// `[name, argument, result]`. Gives the match of a function level, if the result fits.
    MatchResult(LevelId),
    /// `[match]`. Gives its matches of a level just below.
    Below(LevelId, MatchFilter),
    /// `[match]`
    Read(LevelId, Reading),
    /// `[match]`: whether it is neither null nor in a branch that was not taken.
    IsMatched,
    /// `[match]` of a choice or a join: whether it belongs to this branch.
    Took(usize),
    /// `[match, …]`, as a tuple.
    Row,
    /// `[rows]`, put in the order of the matches in these fields.
    Arrange(Vec<(usize, LevelId)>),

    // Joins.
    /// `[source, keys, probes, keys, probes, …]`. Uses an index to give those items of the source
    /// that may satisfy all the relations, and perhaps others. The keys see the item.
    Lookup(Lookup),
    /// `[source, keys, probes]`: how many items have a key that is in the relation to a probe.
    CountRelated(Lookup),
    /// `[test]`: a join's condition, checked again on an item that the lookup with this cache gave.
    /// It is true without being evaluated while that lookup is exact.
    Recheck(Var),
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

/// Whose rules an operator follows, where those of the languages differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    Xtq,
    XPath,
}

/// How a comparison treats two sets: as two values, or as true if it holds of any two members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetComparison {
    AsWholes,
    ByMembers,
}

/// Which matches of a level are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatchFilter {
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
    /// Holds each item of the source while its keys are computed.
    pub item: Var,
    /// One for each pair of keys and probes.
    pub relations: Vec<Relation>,
    /// Whether items may come in any order, and more than once.
    pub any_order: bool,
    /// Holds the indexes: one for each binding of the variables that the source and the keys read.
    pub cache: Var,
    /// The variables that the source and the keys read.
    pub reads: Vec<Var>,
}

/// The comparison between an indexed key, on the left, and the value that is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// As XTQ and rules compare.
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
