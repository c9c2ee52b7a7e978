//! The table of the operators' operands and properties.
//!
//! The laws and the planner take their side conditions from here. No `match` has a `_` arm and no
//! column has a default, so a new operator does not compile until it has stated them all. It is
//! always safe to promise less: `Many`, `Any`, `Nullable`, `Fallible` and `Builds`.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use xtq_functions::xdm::Operator;
use xtq_functions::{Aggregate, Builtin, Sort};

use self::Cardinality::{Many, OfOperand, OfTails, One};
use self::Cost::{Cheap, Costly};
use self::Failure::{Fallible, Infallible};
use self::Nodes::{Builds, NoNodes};
use self::Nullability::{NotNull, Nullable};
use self::ResultKind::{Any, Atomic, Boolean, NotSet};
use crate::Operand::*;
use crate::facts::FactOp;
use crate::operands::Declaration;
use crate::{Constant, Model, Op, Reading, Semantics, Var};

/// What is known of an operator, whatever its operands are. Where it has
/// [tails](crate::Expr::tails), they decide the kind of its items, and whether one may be null.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    operands: Operands,
    variables: BoundVariables,
    pub cardinality: Cardinality,
    pub kind: ResultKind,
    pub nullability: Nullability,
    pub failure: Failure,
    pub nodes: Nodes,
    pub cost: Cost,
}

/// How many items an operator gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cardinality {
    One,
    /// Any number, also none.
    Many,
    /// As many as the one tail that it evaluates.
    OfTails,
    /// As many as its only operand.
    OfOperand,
}

/// What each item is. Each kind includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ResultKind {
    /// True or false, and never null.
    Boolean,
    /// Null, a number, a string, a truth value, or another atomic value of XPath's.
    Atomic,
    NotSet,
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nullability {
    NotNull,
    Nullable,
}

/// Whether the operator itself may raise an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Infallible,
    Fallible,
}

/// Whether it may build a node, whose identity would tell one evaluation from two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nodes {
    NoNodes,
    Builds,
}

/// Whether its presence makes an expression worth caching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Cheap,
    Costly,
}

type Operands = &'static [Declaration];
type BoundVariables = [Option<Var>; 2];

const NONE: Operands = &[];
const VALUE: Operands = &[Value.once()];
const SOURCE: Operands = &[Source.once()];
const BINARY: Operands = &[Left.once(), Right.once()];
const PARTS: Operands = &[Part.once().variadic()];
const ARGUMENTS: Operands = &[Argument.once().variadic()];
const CONTENT: Operands = &[Content.once()];
const NAMED: Operands = &[Name.once(), Content.once()];
const NAMED_PARTS: Operands = &[Name.once(), Part.once().variadic()];
const SEQUENCE: Operands = &[Part.once().tail().variadic()];
const CONNECTIVE: Operands = &[Test.once(), Test.conditionally().variadic()];
const IF: Operands = &[Test.once(), Then.conditionally().tail(), Otherwise.conditionally().tail()];
const WHERE: Operands = &[Test.once(), Body.conditionally().tail()];
const LET: Operands = &[Value.lazily(), Body.once().bound().tail()];
const FOR: Operands = &[Source.once(), Body.repeatedly().bound().tail()];
const CASE: Operands = &[
    Subject.once(),
    Then.conditionally().bound().tail(),
    Otherwise.conditionally().bound_second().tail(),
];
const GROUP: Operands =
    &[Source.once(), Key.repeatedly().bound(), Body.repeatedly().bound_second().tail()];
const CONS: Operands = &[Head.once(), Tail.once()];
const CALL_BY_NAME: Operands = &[Name.once(), Argument.once()];
const DEFAULT: Operands = &[Default.conditionally()];
const WINDOWS: Operands =
    &[Count.once(), Starts.repeatedly().bound(), Ends.repeatedly().bound().optional()];
const TRY: Operands = &[Body.once(), Handler.conditionally().bound().variadic()];
const MATCH_RESULT: Operands = &[Name.once(), Argument.once(), Result.once()];
const JOIN: Operands = &[
    Source.conditionally(),
    Key.repeatedly().bound().variadic(),
    Probe.conditionally().variadic(),
];
const RECHECK: Operands = &[Test.conditionally()];
const CACHED: Operands = &[Value.conditionally()];
const FIXPOINT: Operands = &[Seeds.once(), Steps.repeatedly().bound()];
const FACT: Operands = &[Url.once(), Content.once(), Rank.once().variadic()];
const ROWS: Operands = &[Round.conditionally(), Key.conditionally().variadic()];
const RANGE: Operands = &[First.once(), Last.once()];
const KEEPS: Operands = &[Predicate.once(), Position.once()];
const SELECT: Operands = &[Source.once(), Predicate.once()];
const BETWEEN: Operands = &[Source.once(), First.once(), Last.once()];

const fn row(
    operands: Operands,
    cardinality: Cardinality,
    kind: ResultKind,
    nullability: Nullability,
    failure: Failure,
    nodes: Nodes,
    cost: Cost,
) -> Properties {
    let variables = [None, None];
    Properties { operands, variables, cardinality, kind, nullability, failure, nodes, cost }
}

impl Properties {
    const fn binds(self, var: &Var) -> Properties {
        Properties { variables: [Some(*var), None], ..self }
    }

    const fn binds_both(self, first: &Var, second: &Var) -> Properties {
        Properties { variables: [Some(*first), Some(*second)], ..self }
    }
}

impl Op {
    /// The operator's row of the table.
    #[inline]
    pub fn properties(&self) -> Properties {
        use Semantics::{XPath, Xtq};
        match self {
            // The paper's core.
            Op::Constant(constant) => of_constant(constant),
            Op::Variable(_) => row(NONE, Many, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Sequence => row(SEQUENCE, Many, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Element(Some(_)) => row(CONTENT, One, NotSet, NotNull, Infallible, Builds, Cheap),
            Op::Element(None) => row(NAMED, One, NotSet, NotNull, Fallible, Builds, Cheap),
            Op::If => row(IF, OfTails, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Let(var) => row(LET, OfTails, Any, Nullable, Infallible, NoNodes, Cheap).binds(var),
            Op::For(var) => row(FOR, Many, Any, Nullable, Infallible, NoNodes, Costly).binds(var),
            Op::Case(_, then, otherwise) => {
                row(CASE, OfTails, Any, Nullable, Infallible, NoNodes, Cheap)
                    .binds_both(then, otherwise)
            }
            Op::Call(_) => row(ARGUMENTS, Many, Any, Nullable, Fallible, Builds, Costly),
            Op::Children => row(VALUE, Many, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Name => row(VALUE, One, Atomic, Nullable, Infallible, NoNodes, Cheap),
            Op::Aggregate(aggregate) => of_aggregate(*aggregate),
            Op::Compare(..) => row(BINARY, One, Boolean, NotNull, Fallible, NoNodes, Cheap),
            Op::Arithmetic(_) => row(BINARY, One, Atomic, Nullable, Fallible, NoNodes, Cheap),
            Op::And | Op::Or => row(CONNECTIVE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::Not => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::Ascribe(_) => row(VALUE, OfOperand, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Fail => row(NONE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Probe => row(ARGUMENTS, One, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Global(_) => row(NONE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Document(..) => row(NONE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Order(_) => row(BINARY, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::Total(_) => row(SOURCE, One, Atomic, Nullable, Fallible, NoNodes, Cheap),
            Op::Distinct => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Answer(_) => row(VALUE, One, Any, Nullable, Fallible, NoNodes, Cheap),

            // The paper's reducible forms.
            Op::Project(_) => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Where => row(WHERE, Many, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Value => row(VALUE, One, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::TypedLet(var, _) => {
                row(LET, OfTails, Any, Nullable, Fallible, NoNodes, Cheap).binds(var)
            }

            // Attributes, and values that nest.
            Op::Attribute(Some(_)) => row(CONTENT, One, NotSet, NotNull, Fallible, Builds, Cheap),
            Op::Attribute(None) => row(NAMED, One, NotSet, NotNull, Fallible, Builds, Cheap),
            Op::Tuple => row(PARTS, One, NotSet, NotNull, Infallible, NoNodes, Cheap),
            Op::Field(_) => row(VALUE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Union => row(PARTS, One, Any, NotNull, Infallible, NoNodes, Cheap),
            Op::Record(_) => row(PARTS, One, Any, NotNull, Fallible, NoNodes, Cheap),
            Op::Labelled(_) => row(VALUE, One, Any, NotNull, Infallible, NoNodes, Cheap),
            Op::Set => row(SOURCE, One, Any, NotNull, Infallible, NoNodes, Cheap),
            Op::Members => row(VALUE, Many, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Cons => row(CONS, One, Any, NotNull, Fallible, NoNodes, Cheap),
            Op::Slice { .. } => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Sort(..) => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Group { item, group } => {
                row(GROUP, Many, Any, Nullable, Fallible, NoNodes, Costly).binds_both(item, group)
            }
            Op::Holds => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::IsNull => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::IsTuple => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::JustBefore => row(BINARY, One, Boolean, NotNull, Fallible, NoNodes, Cheap),
            Op::Path(Model::Content, _) => {
                row(VALUE, One, Any, Nullable, Fallible, NoNodes, Costly)
            }
            Op::Single => row(VALUE, One, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Builtin(builtin) => of_builtin(*builtin),
            Op::CallByName => row(CALL_BY_NAME, One, Any, Nullable, Fallible, Builds, Cheap),
            Op::Return { .. } => row(VALUE, One, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::External(_, Xtq) => row(NONE, One, Atomic, NotNull, Infallible, NoNodes, Cheap),
            Op::External(_, XPath) => row(DEFAULT, Many, Any, Nullable, Fallible, NoNodes, Cheap),

            // The data model of XPath.
            Op::Apply(operator) => of_operator(operator),
            Op::Input => row(NONE, One, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Step(..) => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Costly),
            Op::Path(Model::Xdm, _) => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Costly),
            Op::InOrder => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Numbered => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::NewElement { .. } => row(NAMED_PARTS, One, Any, Nullable, Fallible, Builds, Cheap),
            Op::NewDocument(_) => row(CONTENT, One, Any, Nullable, Fallible, Builds, Cheap),
            Op::Windows { bounds, .. } => {
                row(WINDOWS, Many, Any, Nullable, Fallible, NoNodes, Cheap).binds(bounds)
            }
            Op::Try(error, _) => {
                row(TRY, Many, Any, Nullable, Fallible, NoNodes, Cheap).binds(error)
            }

            // Tree patterns.
            Op::Match(_) => row(VALUE, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::MatchResult(_) => row(MATCH_RESULT, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            Op::Below(..) => row(VALUE, Many, Any, Nullable, Infallible, NoNodes, Costly),
            Op::Read(_, reading) => of_reading(*reading),
            Op::IsMatched => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::Took(_) => row(VALUE, One, Boolean, NotNull, Infallible, NoNodes, Cheap),
            Op::Row => row(PARTS, One, Any, Nullable, Infallible, NoNodes, Cheap),
            Op::Arrange(_) => row(SOURCE, Many, Any, Nullable, Fallible, NoNodes, Cheap),

            // Joins and caches.
            Op::Lookup(lookup) => {
                row(JOIN, Many, Any, Nullable, Fallible, NoNodes, Cheap).binds(&lookup.item)
            }
            Op::CountRelated(lookup) => {
                row(JOIN, One, Atomic, Nullable, Fallible, NoNodes, Cheap).binds(&lookup.item)
            }
            Op::Recheck(_) => row(RECHECK, One, Boolean, NotNull, Fallible, NoNodes, Cheap),
            Op::Invariant { .. } => row(CACHED, OfOperand, Any, Nullable, Fallible, NoNodes, Cheap),

            // Rules.
            Op::Facts(op) => op.properties(),
        }
    }

    /// The operands that the table declares, and the variables that are bound in them.
    pub(crate) fn declared_operands(&self) -> (Operands, BoundVariables) {
        // Every walk over an expression asks this, so it must not look up a library function.
        if let Op::Apply(operator) = self {
            return (operands_of(operator), [None, None]);
        }
        let properties = self.properties();
        (properties.operands, properties.variables)
    }
}

impl FactOp {
    fn properties(&self) -> Properties {
        match self {
            FactOp::Fixpoint(fixpoint) => {
                row(FIXPOINT, One, Any, Nullable, Fallible, NoNodes, Cheap).binds(&fixpoint.round)
            }
            FactOp::Fact { .. } => row(FACT, One, Any, Nullable, Fallible, NoNodes, Cheap),
            FactOp::Member(_) => row(CONTENT, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            FactOp::Rows { .. } => row(ROWS, Many, Any, Nullable, Fallible, NoNodes, Cheap),
            FactOp::Key => row(PARTS, One, Any, Nullable, Fallible, NoNodes, Cheap),
            FactOp::Print | FactOp::Children | FactOp::Tokens { .. } => {
                row(VALUE, Many, Any, Nullable, Fallible, NoNodes, Cheap)
            }
            FactOp::Column { .. }
            | FactOp::Identity
            | FactOp::Is(_)
            | FactOp::Trimmed
            | FactOp::Node
            | FactOp::Input
            | FactOp::Open => row(VALUE, One, Any, Nullable, Fallible, NoNodes, Cheap),
        }
    }
}

fn of_constant(constant: &Constant) -> Properties {
    let (kind, nullability) = match constant {
        Constant::Null => (Atomic, Nullable),
        Constant::Bool(_) => (Boolean, NotNull),
        Constant::Number(_) | Constant::Text(_) | Constant::Atomic(_) => (Atomic, NotNull),
    };
    row(NONE, One, kind, nullability, Infallible, NoNodes, Cheap)
}

fn of_aggregate(aggregate: Aggregate) -> Properties {
    let (cardinality, kind, nullability) = match aggregate {
        Aggregate::Empty => (One, Boolean, NotNull),
        Aggregate::Count | Aggregate::Sum => (One, Atomic, NotNull),
        Aggregate::Avg => (One, Atomic, Nullable),
        Aggregate::Min | Aggregate::Max | Aggregate::Head => (One, Any, Nullable),
        Aggregate::Typed(_) => (Many, Atomic, Nullable),
    };
    row(SOURCE, cardinality, kind, nullability, Fallible, NoNodes, Cheap)
}

fn of_builtin(builtin: Builtin) -> Properties {
    let signature = builtin.signature();
    let nullability = if signature.may_be_null { Nullable } else { NotNull };
    let kind = if signature.result == Sort::Bool && !signature.may_be_null {
        Boolean
    } else if matches!(signature.result, Sort::Text | Sort::Number | Sort::Bool) {
        Atomic
    } else {
        Any
    };
    row(ARGUMENTS, One, kind, nullability, Fallible, NoNodes, Cheap)
}

fn of_reading(reading: Reading) -> Properties {
    let kind = match reading {
        Reading::LocalName => Atomic,
        Reading::Location => NotSet,
        Reading::Value
        | Reading::Node
        | Reading::BareNode
        | Reading::Identity
        | Reading::FunctionName
        | Reading::FunctionArgument => Any,
    };
    row(VALUE, One, kind, Nullable, Infallible, NoNodes, Cheap)
}

fn of_operator(operator: &Operator) -> Properties {
    let (cardinality, kind, nullability) = if operator.is_test() {
        (One, Boolean, NotNull)
    } else if operator.is_atomic() {
        (Many, Atomic, Nullable)
    } else {
        (Many, Any, Nullable)
    };
    let nodes = if operator.is_fresh() { Builds } else { NoNodes };
    let cost = if operator.is_costly() { Costly } else { Cheap };
    row(operands_of(operator), cardinality, kind, nullability, Fallible, nodes, cost)
}

fn operands_of(operator: &Operator) -> Operands {
    match operator {
        Operator::Call(..) => ARGUMENTS,
        Operator::Calculate(_)
        | Operator::CompareValues(..)
        | Operator::CompareGenerally(..)
        | Operator::Relate(_)
        | Operator::Combine(_)
        | Operator::IsCase(_) => BINARY,
        Operator::Range => RANGE,
        Operator::Keeps => KEEPS,
        Operator::Select => SELECT,
        Operator::Last => SOURCE,
        Operator::Between => BETWEEN,
        Operator::Unary { .. }
        | Operator::Truth
        | Operator::Root
        | Operator::InstanceOf(_)
        | Operator::Expect(..)
        | Operator::Convert(_)
        | Operator::Cast { .. }
        | Operator::Castable { .. }
        | Operator::Comparand
        | Operator::GroupKey(_)
        | Operator::ElementName(_)
        | Operator::AttributeName(_)
        | Operator::Evaluated => VALUE,
        Operator::Attribute => NAMED_PARTS,
        Operator::Text | Operator::Comment => CONTENT,
        Operator::Instruction => NAMED,
        Operator::Fail(..) => NONE,
    }
}
