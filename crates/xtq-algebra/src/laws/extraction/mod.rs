//! Tree-pattern extraction, after §6 of Liao, Li and Su, and beyond it to nested loops.
//!
//! `twigs` gathers steps and their predicates into twigs, wherever they start. `levels` then joins
//! the twigs that start in a document into one pattern, whose levels are the nodes that variables
//! are bound to. `edges` decides which of its edges are required.

mod conditions;
mod edges;
mod levels;
mod shape;
mod twigs;

use super::{Rewriter, intrinsics, monad};
use crate::pattern::Patterns;
use crate::{Expr, Op, VarSet};

pub(super) fn extract(rewriter: &mut Rewriter, body: &mut Expr) -> Patterns {
    loop {
        rewriter.exhaust(body, &[intrinsics::apply]);
        if !twigs::gather(rewriter, &loop_variables(body), body) {
            break;
        }
    }
    let Some(mut levels) = levels::build(rewriter, body) else { return Patterns::default() };
    loop {
        rewriter.exhaust(body, &[monad::simplify, monad::commute]);
        if !twigs::gather(rewriter, &loop_variables(body), body) {
            edges::require_in_documents(rewriter, &mut levels, body);
            return Patterns::new(levels);
        }
    }
}

/// The variables of loops, which hold exactly one item.
fn loop_variables(body: &Expr) -> VarSet {
    let mut loop_variables = VarSet::new();
    body.visit(&mut |expr| {
        if let Op::For(var) = expr.op {
            loop_variables.insert(var);
        }
    });
    loop_variables
}
