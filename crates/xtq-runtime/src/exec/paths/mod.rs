//! Walks paths down a tree, for XTQ and XQuery alike. Each gives a node once, in document order.
//!
//! The nodes go on a stack that the caller owns, so that a walk seldom allocates. After an error,
//! the caller truncates the stack to where it was.

mod compare;
mod values;
mod walker;

use std::sync::Arc;

use xtq_algebra::step::Step;
use xtq_algebra::twig::Condition;
use xtq_diagnostics::Span;
use xtq_value::Error;
use xtq_xml::{NodeId, Tree};

pub(crate) use self::values::{nodes, path_value};
use self::walker::{Needed, Walker};

/// A walk fails if a comparison in a filter does, or at a limit. The span says where in the query.
pub(crate) type Walked<T = ()> = Result<T, (Error, Span)>;

/// Appends the nodes that the steps reach from one node.
#[inline]
pub(crate) fn reach(
    tree: &Arc<Tree>,
    start: NodeId,
    steps: &[Step],
    stack: &mut Vec<NodeId>,
) -> Walked {
    Walker::new(tree, stack).reach(start, steps, Needed::All)
}

/// Replaces `stack[base..]`, which are in document order, by the nodes that the steps reach.
#[inline]
pub(crate) fn select(
    tree: &Arc<Tree>,
    steps: &[Step],
    stack: &mut Vec<NodeId>,
    base: usize,
) -> Walked {
    Walker::new(tree, stack).select(base, steps, Needed::All)
}

/// Whether the steps reach any node. It stops at the first, and leaves the stack as it was.
#[inline]
pub(crate) fn exists(
    tree: &Arc<Tree>,
    start: NodeId,
    steps: &[Step],
    stack: &mut Vec<NodeId>,
) -> Walked<bool> {
    Walker::new(tree, stack).exists(start, steps)
}

/// Whether a node passes all the conditions. It leaves the stack as it was.
#[inline]
pub(crate) fn all_hold(
    tree: &Arc<Tree>,
    conditions: &[Condition],
    id: NodeId,
    stack: &mut Vec<NodeId>,
) -> Walked<bool> {
    Walker::new(tree, stack).all_hold(conditions, id)
}
