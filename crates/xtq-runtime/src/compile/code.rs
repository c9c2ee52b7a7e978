//! Executable code: a tree of instructions in which every name has been resolved to a number.
//!
//! Where the algebra has one operator, the code may have several instructions, each for a case that
//! the compiler could tell apart: a strict or a lazy `let`, a call or a tail call.

use std::sync::Arc;

use xtq_algebra::facts::{self, FactOp};
use xtq_algebra::pattern::LevelId;
use xtq_algebra::twig::Twig;
use xtq_algebra::{CasePattern, MatchFilter, Reading, Relation, SetComparison};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{
    Axis, Calculation, Collation, Combination, NamePattern, NodeTest, Operator, OrderSpec,
    SequenceType, Statics,
};
use xtq_functions::{Aggregate, Builtin};
use xtq_types::Type;
use xtq_value::{Comparison, Error, Name, Value, with_stack};

use super::folds::GroupFold;
use super::static_type::StaticType;

/// Where a variable is kept, counted from the start of its call's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub(crate) u32);

/// A routine's index in its [`super::Executable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RoutineId(pub(crate) u32);

/// Where a memoized value or the indexes of a join are kept.
#[derive(Clone, Copy)]
pub(crate) enum Cache {
    /// For the length of one call.
    Frame(Slot),
    /// For the length of a run, in the worker's table of caches.
    Worker(u32),
}

pub(crate) struct Code {
    pub(crate) instruction: Instruction,
    /// The place in the query that an error marks.
    pub(crate) span: Span,
    pub(crate) static_type: StaticType,
}

/// With a tag of its own, which is quicker to test than one that is packed into an operand.
#[repr(u8)]
pub(crate) enum Instruction {
    // Leaves.
    Integer(i64),
    Constant(Value),
    Variable(Slot),
    /// The last read of a variable, which takes the value out of its slot.
    Move(Slot),
    Global(RoutineId),
    Fail(Error),

    // Control flow.
    If {
        test: Box<Code>,
        then: Box<Code>,
        otherwise: Box<Code>,
    },
    /// A `let` whose value is computed at once.
    Let {
        slot: Slot,
        value: Box<Code>,
        body: Box<Code>,
    },
    /// A `let` whose value is computed when it is first read.
    LazyLet {
        slot: Slot,
        value: Box<Code>,
        body: Box<Code>,
    },
    Case(Box<Case>),
    Sequence(Vec<Code>),
    For(Box<Loop>),
    Group(Box<Group>),
    GroupFold(Box<GroupFold>),
    Try(Box<Try>),
    Call(Call),
    /// A call that takes over the caller's frame.
    TailCall(Call),

    // Numbers and tests.
    Arithmetic(Box<Arithmetic>),
    Compare(Box<Compare>),
    And(Vec<Code>),
    Or(Vec<Code>),
    Not(Box<Code>),
    /// XPath's effective boolean value.
    Truth(Box<Code>),
    IsEmpty(Box<Code>),
    InstanceOf {
        value: Box<Code>,
        stated: SequenceType,
    },
    TypeCheck(Box<TypeCheck>),

    // Sequences.
    Range {
        first: Box<Code>,
        last: Box<Code>,
    },
    Slice {
        items: Box<Code>,
        skip: usize,
        take: Option<usize>,
    },
    /// `$items[$predicate]`, where the predicate is the same for all items.
    Select {
        items: Box<Code>,
        predicate: Box<Code>,
    },
    Positions(Box<Positions>),
    Count(Box<Code>),
    Aggregate {
        aggregate: Aggregate,
        items: Box<Code>,
    },
    Numbered(Box<Code>),
    Members(Box<Code>),
    /// The items, as one of XTQ's sets.
    Set(Box<Code>),
    Sort {
        rows: Box<Code>,
        order: SortOrder,
    },
    Windows(Box<Windows>),
    Field {
        tuple: Box<Code>,
        index: usize,
    },

    // Nodes.
    /// The nodes of one step from each start, in the order of the axis.
    Step {
        starts: Box<Code>,
        axis: Axis,
        test: NodeTest,
    },
    Path(Box<Path>),
    InOrder(Box<Code>),
    Combine {
        combination: Combination,
        left: Box<Code>,
        right: Box<Code>,
    },

    // Tree patterns.
    Below(Below),
    Read {
        of: Box<Code>,
        reading: Reading,
    },
    IsMatched(Box<Code>),
    Took {
        of: Box<Code>,
        branch: usize,
    },

    // Joins and hoisted work.
    Lookup(Box<Lookup>),
    CountRelated(Box<Lookup>),
    Memo(Box<Memo>),

    // XTQ's constructors, and then XQuery's.
    Element(Box<Element>),
    Attribute {
        name: NodeName,
        value: Box<Code>,
    },
    NewElement(Box<NewElement>),
    NewDocument {
        content: Box<Code>,
        statics: Arc<Statics>,
    },

    // The inputs of a run.
    Input,
    /// The value that the caller gives for a name, or else the default.
    External {
        name: Arc<str>,
        default: Option<Box<Code>>,
    },
    /// The match of each batch of a stream.
    Batches,
    /// A tuple of the results of a stream's folds.
    FoldResults,

    // Operators that need all their operands, and nothing else.
    Apply {
        operator: Operator,
        operands: Vec<Code>,
    },
    Primitive {
        primitive: Primitive,
        operands: Vec<Code>,
    },
    Facts {
        op: FactOp,
        operands: Vec<Code>,
    },
    Fixpoint(Box<Fixpoint>),
}

/// An operator of XTQ or of the algebra's own syntax. The algebra's [`xtq_algebra::Op`] of the same
/// name says what it does.
#[derive(Debug)]
pub(crate) enum Primitive {
    Builtin(Builtin),
    CallByName,
    Return {
        as_set: bool,
    },
    Tuple,
    Union,
    Record(Arc<[String]>),
    Labelled(Arc<str>),
    Cons,
    Single,
    Holds,
    IsNull,
    IsTuple,
    JustBefore,
    Name,
    Children,
    Path(Twig),
    Match(LevelId),
    MatchResult(LevelId),
    Document(Arc<str>, Type),
    Order(Comparison),
    /// The result of this aggregate, which must not be null.
    Total(Aggregate),
    Distinct,
    Answer(Type),
    Probe,
}

pub(crate) struct Case {
    pub(crate) subject: Code,
    pub(crate) pattern: CasePattern,
    /// Holds the subject, in either branch.
    pub(crate) slot: Slot,
    pub(crate) then: Code,
    pub(crate) otherwise: Code,
}

pub(crate) struct Loop {
    pub(crate) source: Code,
    pub(crate) item: Slot,
    pub(crate) position: Option<Slot>,
    pub(crate) body: Code,
}

impl Loop {
    /// Whether it is the loop over the batches of a stream.
    #[inline]
    pub(crate) fn is_over_batches(&self) -> bool {
        matches!(self.source.instruction, Instruction::Batches) && self.position.is_none()
    }
}

pub(crate) struct Group {
    pub(crate) rows: Code,
    pub(crate) key: GroupKey,
    /// Holds the rows of one group, in the body.
    pub(crate) members: Slot,
    pub(crate) body: Code,
}

pub(crate) struct GroupKey {
    /// Holds the row whose key is computed.
    pub(crate) row: Slot,
    pub(crate) parts: Vec<Code>,
}

pub(crate) struct Try {
    pub(crate) body: Code,
    /// Holds a tuple that describes the error, in the handlers.
    pub(crate) error: Slot,
    pub(crate) handlers: Vec<(Vec<NamePattern>, Code)>,
}

/// The arguments have been converted to the types of the parameters.
pub(crate) struct Call {
    pub(crate) routine: RoutineId,
    pub(crate) arguments: Vec<Code>,
}

pub(crate) struct Arithmetic {
    pub(crate) operator: Calculation,
    /// The same operator, if it reads its operands by XTQ's rules and not by XPath's.
    pub(crate) loose: Option<xtq_value::Arithmetic>,
    pub(crate) left: Code,
    pub(crate) right: Code,
}

pub(crate) struct Compare {
    pub(crate) operator: Comparison,
    pub(crate) rules: CompareRules,
    pub(crate) strategy: Strategy,
    pub(crate) left: Code,
    pub(crate) right: Code,
}

/// How a comparison evaluates its sides.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strategy {
    /// As scalars, since they may well be numbers.
    Numbers,
    /// As values.
    Values,
    /// This side of `=` is a path, whose nodes are searched for the text of the other side.
    SearchLeft,
    SearchRight,
    /// The right side is a range, of which a few integers decide the comparison.
    SampleRange,
}

pub(crate) enum CompareRules {
    /// XPath's `=`, `<` and the like.
    General(Arc<Statics>),
    /// XPath's `eq`, `lt` and the like, as a test: an empty side makes it false.
    Values(Collation),
    /// XTQ's comparisons.
    Loose { sets: SetComparison, has_constant: bool },
}

pub(crate) struct TypeCheck {
    pub(crate) value: Code,
    /// [`Operator::Convert`] or [`Operator::Expect`].
    pub(crate) operator: Operator,
    /// Whether one integer, or one double, passes as it is.
    pub(crate) passes_integer: bool,
    pub(crate) passes_double: bool,
    /// The callee, for the check of an argument. The span is that of its parameter.
    pub(crate) written_in: Option<RoutineId>,
}

/// `$items[position() < $bound]` and the like, where the bound is the same for all items.
pub(crate) struct Positions {
    pub(crate) items: Code,
    /// Its right side is the bound. Its left side stands for the position, and is not evaluated.
    pub(crate) test: Compare,
}

pub(crate) enum SortOrder {
    /// By XTQ's order of the leading fields, giving the last field.
    Loose(Vec<OrderSpec>),
    /// By XPath's order of the leading fields.
    Typed(Vec<OrderSpec>),
    /// By the document order of the matches in these fields.
    Matches(Vec<(usize, LevelId)>),
}

pub(crate) struct Windows {
    pub(crate) count: Code,
    /// Holds a tuple of the first and the last position, in the tests.
    pub(crate) bounds: Slot,
    pub(crate) starts: Code,
    pub(crate) ends: Option<Code>,
    pub(crate) is_sliding: bool,
    pub(crate) only_end: bool,
}

/// Steps that give each node once, in document order. The nodes on the way are only numbers, and
/// never become values.
pub(crate) struct Path {
    pub(crate) starts: Code,
    pub(crate) steps: Vec<PathStep>,
    /// Where the first step stands, which is blamed if a start is no node.
    pub(crate) first_span: Span,
    /// Whether a search may take its nodes in any order, and stop at the first that it wants.
    pub(crate) may_stop_early: bool,
}

pub(crate) enum PathStep {
    Axis(Axis, NodeTest),
    Twig(Twig),
}

/// The matches of a level below one match of its parent.
pub(crate) struct Below {
    pub(crate) parent: Box<Code>,
    pub(crate) level: LevelId,
    /// The level's index among its parent's children.
    pub(crate) index: usize,
    pub(crate) only: MatchFilter,
}

pub(crate) struct Lookup {
    pub(crate) source: Code,
    /// Holds the item whose keys are computed.
    pub(crate) item: Slot,
    pub(crate) conditions: Vec<JoinCondition>,
    pub(crate) any_order: bool,
    /// Whether the source has a `//` step, and so is costly even if it has few items.
    pub(crate) searches_subtree: bool,
    /// Set to whether the items being given all meet the condition, so that the loop need not test
    /// it.
    pub(crate) is_exact: Slot,
    pub(crate) cache: Cache,
    /// The variables that the source and the keys read. There is an index for each of their
    /// bindings.
    pub(crate) reads: Vec<Slot>,
}

pub(crate) struct JoinCondition {
    pub(crate) relation: Relation,
    pub(crate) keys: Code,
    pub(crate) probes: Code,
}

/// A value that is computed again only when one of the variables that it reads has changed.
pub(crate) struct Memo {
    pub(crate) value: Code,
    pub(crate) cache: Cache,
    pub(crate) reads: Vec<Slot>,
}

pub(crate) struct Fixpoint {
    pub(crate) spec: facts::Fixpoint,
    /// Gets a new value in each round, so that no cache of a view outlives one.
    pub(crate) round: Slot,
    pub(crate) seeds: Code,
    pub(crate) steps: Code,
    /// The caches of the joins whose sources are new in each round.
    pub(crate) round_caches: Vec<Cache>,
}

pub(crate) enum NodeName {
    Fixed(Name),
    Computed(Box<Code>),
}

pub(crate) struct Element {
    pub(crate) name: NodeName,
    pub(crate) content: Code,
    /// Whether the content holds no text, so that it can be indented before it ends.
    pub(crate) is_element_only: bool,
    /// Whether an attribute may follow a child, so that the start tag cannot be written out yet.
    pub(crate) has_late_attribute: bool,
}

pub(crate) struct NewElement {
    pub(crate) name: NodeName,
    pub(crate) declared: Arc<[Name]>,
    pub(crate) statics: Arc<Statics>,
    pub(crate) parts: Vec<Code>,
    /// Whether it stands directly in another constructor, which it joins without being copied.
    pub(crate) is_nested: bool,
    /// Whether it or an element in it has `xmlns=""`, which a copy may drop.
    pub(crate) undeclares_namespace: bool,
    /// As in [`Element`].
    pub(crate) is_element_only: bool,
}

impl Code {
    pub(super) fn new(instruction: Instruction, span: Span) -> Code {
        Code { static_type: StaticType::of(&instruction), instruction, span }
    }

    /// The same code, known to have this type.
    pub(super) fn typed(mut self, static_type: StaticType) -> Code {
        self.static_type = static_type;
        self
    }

    pub(super) fn empty(span: Span) -> Code {
        Code::new(Instruction::Sequence(Vec::new()), span)
    }

    /// Moves the code out, and leaves `()`.
    pub(super) fn take(&mut self) -> Code {
        std::mem::replace(self, Code::empty(self.span))
    }

    /// Whether it produces its items one by one. Any other code computes one value, which may be a
    /// whole sequence.
    #[inline]
    pub(crate) fn is_generator(&self) -> bool {
        use Instruction::*;
        matches!(
            self.instruction,
            If { .. }
                | Let { .. }
                | LazyLet { .. }
                | Case(_)
                | Sequence(_)
                | For(_)
                | Group(_)
                | Range { .. }
                | Slice { .. }
                | Numbered(_)
                | Members(_)
                | Sort { .. }
                | Windows(_)
                | Step { .. }
                | Path(_)
                | InOrder(_)
                | Below(_)
                | Lookup(_)
                | Batches
        )
    }
}

// A chain of operators is as deep as it is long.
impl Drop for Code {
    fn drop(&mut self) {
        with_stack(|| self.instruction = Instruction::Input);
    }
}
