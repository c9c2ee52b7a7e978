//! Compiles a query that the planner has split into folds and a frame around their results.

use std::sync::Arc;

use xtq_algebra::Op;

use super::slots::Binding;
use super::static_type::StaticType;
use super::{Code, Compiler, FoldCode, Instruction, Routine, Slot, Symbols};
use crate::Plan;
use crate::plan::Stream;

pub(crate) struct StreamCode {
    /// The query around the folds. The folds' variables have slots in its frame too.
    pub(crate) main: Routine,
    /// Holds the match of the current batch, in the folds.
    pub(crate) batch: Slot,
    pub(crate) folds: Vec<FoldCode>,
    /// Whether a batch can be evaluated out of turn, or twice, with no effect but its result.
    pub(crate) is_repeatable: bool,
}

impl StreamCode {
    pub(super) fn new(
        plan: &Plan,
        symbols: &Symbols,
        stream: &Stream,
        cache_count: &mut u32,
    ) -> StreamCode {
        let mut compiler = Compiler::new(plan, symbols, &stream.main, cache_count);
        let batch = compiler.slots.declare(stream.batch, StaticType::UNKNOWN);
        let folds = compiler.folds(&stream.folds);

        // The results need the rest of the input, so they are computed only when they are read.
        let slot = compiler.slots.declare_lazy(stream.results, StaticType::ITEM);
        let value = Box::new(Code::new(Instruction::FoldResults, stream.source_span));
        compiler.slots.bind(stream.batches, Binding::Batches);
        let body = Box::new(compiler.body());
        let body = Code::new(Instruction::LazyLet { slot, value, body }, stream.main.body.span);
        let main = compiler.finish(Arc::new(stream.main.clone()), body);
        StreamCode { main, batch, folds, is_repeatable: is_repeatable(plan) }
    }
}

/// Opening another document is an effect too: it may bring warnings, and fixes an order.
fn is_repeatable(plan: &Plan) -> bool {
    let traces = |op: &Op| matches!(op, Op::Apply(it) if it.function_name() == Some("fn:trace"));
    plan.reads_one_source() && !plan.program.iter().any(|function| function.body.contains(&traces))
}
