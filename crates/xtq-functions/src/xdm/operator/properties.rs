//! What the laws, the planner and the printer may know of an operator without applying it.

use std::fmt;

use crate::xdm::{AtomicType, Function, ItemType, Occurrence, Operator, SequenceType};

/// What an operator gives, which decides what may be assumed of it.
enum Class<'a> {
    /// Whatever the library function gives.
    Call(&'a Function),
    /// One truth value.
    Test,
    /// Atomic values.
    Atomic,
    /// A node that it has built.
    NewNode,
    /// A node outside the subtrees of its operands.
    OuterNode,
    /// Items of its operands, or others of which nothing is promised.
    Items,
}

impl Operator {
    /// There is no `_` arm, so that a new operator must say what it gives.
    fn class(&self) -> Class<'_> {
        use Operator::*;
        match self {
            Call(function, _) => Class::Call(function),
            CompareGenerally(..)
            | Truth
            | Keeps
            | InstanceOf(_)
            | Castable { .. }
            | IsCase(_)
            | Evaluated => Class::Test,
            Calculate(_)
            | Unary { .. }
            | CompareValues(..)
            | Relate(_)
            | Range
            | Cast { .. }
            | Comparand
            | Convert(SequenceType::Of(ItemType::Atomic(_), _)) => Class::Atomic,
            Attribute | Text | Comment | Instruction => Class::NewNode,
            Root => Class::OuterNode,
            Combine(_) | Select | Last | Between | Expect(..) | Convert(_) | GroupKey(_)
            | ElementName(_) | AttributeName(_) | Fail(..) => Class::Items,
        }
    }

    /// The name of the library function that it calls, such as `fn:count`.
    pub fn function_name(&self) -> Option<&'static str> {
        if let Operator::Call(function, _) = self { Some(function.name()) } else { None }
    }

    /// Whether it always gives one truth value.
    pub fn is_test(&self) -> bool {
        match self.class() {
            Class::Call(function) => {
                *function.result()
                    == SequenceType::Of(ItemType::Atomic(AtomicType::Boolean), Occurrence::One)
            }
            Class::Test => true,
            Class::Atomic | Class::NewNode | Class::OuterNode | Class::Items => false,
        }
    }

    /// Whether it gives no nodes.
    pub fn is_atomic(&self) -> bool {
        match self.class() {
            Class::Call(function) => {
                matches!(function.result(), SequenceType::Of(ItemType::Atomic(_), _))
            }
            Class::Test | Class::Atomic => true,
            Class::NewNode | Class::OuterNode | Class::Items => false,
        }
    }

    /// Whether two evaluations could be told apart: it makes a node, or writes a trace.
    pub fn is_fresh(&self) -> bool {
        matches!(self.class(), Class::NewNode)
            || self.calls(&[
                "fn:parse-xml",
                "fn:parse-xml-fragment",
                "fn:analyze-string",
                "fn:trace",
            ])
    }

    /// Whether it may take long enough for its result to be worth caching.
    pub fn is_costly(&self) -> bool {
        matches!(self, Operator::Call(..) | Operator::Combine(_))
    }

    /// Whether it may look at more of a node's document than the node's own subtree.
    pub fn looks_around(&self) -> bool {
        const FUNCTIONS: [&str; 9] = [
            "fn:root",
            "fn:path",
            "fn:lang",
            "fn:base-uri",
            "fn:document-uri",
            "fn:id",
            "fn:idref",
            "fn:element-with-id",
            "fn:generate-id",
        ];
        matches!(self.class(), Class::OuterNode) || self.calls(&FUNCTIONS)
    }

    /// Whether it looks at which nodes its operands are, or at their names, but never inside them.
    pub fn ignores_content(&self) -> bool {
        matches!(self, Operator::Relate(_))
            || self.calls(&["fn:name", "fn:local-name", "fn:namespace-uri", "fn:node-name"])
    }

    pub fn opens_documents(&self) -> bool {
        self.calls(&["fn:doc", "fn:doc-available", "fn:collection", "fn:uri-collection"])
    }

    fn calls(&self, names: &[&str]) -> bool {
        self.function_name().is_some_and(|name| names.contains(&name))
    }

    /// Whether it is written between its two operands.
    pub fn is_infix(&self) -> bool {
        use Operator::*;
        matches!(
            self,
            Calculate(_)
                | CompareGenerally(..)
                | CompareValues(..)
                | Relate(_)
                | Combine(_)
                | Range
        )
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Operator::*;
        match self {
            Call(function, _) => f.write_str(function.name()),
            Calculate(calculation) => f.write_str(calculation.symbol()),
            CompareGenerally(operator, _) => f.write_str(operator.symbol()),
            CompareValues(operator, _) => {
                f.write_str(["eq", "ne", "lt", "le", "gt", "ge"][*operator as usize])
            }
            Relate(relation) => f.write_str(relation.symbol()),
            Combine(combination) => f.write_str(combination.symbol()),
            Range => f.write_str("to"),
            Unary { negates } => f.write_str(if *negates { "minus" } else { "plus" }),
            InstanceOf(stated) => write!(f, "instance-of[{stated}]"),
            Expect(stated, _) => write!(f, "expect[{stated}]"),
            Convert(stated) => write!(f, "convert[{stated}]"),
            Cast { target, .. } => write!(f, "cast[{target}]"),
            Castable { target, .. } => write!(f, "castable[{target}]"),
            GroupKey(_) => f.write_str("group-key"),
            IsCase(_) => f.write_str("is-case"),
            ElementName(_) | AttributeName(_) => f.write_str("name"),
            Fail(code, _) => write!(f, "error[{code}]"),
            Truth | Keeps | Select | Last | Between | Root | Comparand | Attribute | Text
            | Comment | Instruction | Evaluated => f.write_str(&format!("{self:?}").to_lowercase()),
        }
    }
}
