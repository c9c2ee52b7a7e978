//! Compiles folds: aggregates and groupings that are fed their rows piece by piece, and store none.

use xtq_algebra::{Expr, Model, Op, Var};
use xtq_diagnostics::Span;
use xtq_functions::Aggregate;

use super::static_type::StaticType;
use super::{Code, Compiler, Group, GroupKey, Instruction, Loop, Slot};
use crate::plan::Fold;

pub(crate) enum FoldCode {
    Aggregate { aggregate: Aggregate, items: Code, span: Span },
    Groups(GroupFold),
}

/// Gives a tuple of the inner folds' results for each key.
pub(crate) struct GroupFold {
    pub(crate) rows: Code,
    pub(crate) key: GroupKey,
    /// Holds some more rows of one group, in the inner folds.
    pub(crate) members: Slot,
    pub(crate) folds: Vec<FoldCode>,
}

impl Compiler<'_> {
    /// The folds that the planner has cut out of a query that streams.
    pub(super) fn folds(&mut self, folds: &[Fold]) -> Vec<FoldCode> {
        let compile = |fold: &Fold| match fold {
            Fold::Aggregate(aggregate, expr) => self.aggregate_fold(*aggregate, expr),
            Fold::Groups { rows, item, key, group, folds } => FoldCode::Groups(GroupFold {
                rows: self.compile(rows),
                key: self.group_key(*item, key),
                members: self.slots.declare(*group, StaticType::UNKNOWN),
                folds: self.folds(folds),
            }),
        };
        folds.iter().map(compile).collect()
    }

    fn aggregate_fold(&mut self, aggregate: Aggregate, expr: &Expr) -> FoldCode {
        FoldCode::Aggregate { aggregate, items: self.compile(expr.operand()), span: expr.span }
    }

    /// A `group by` whose body reads only aggregates of a group becomes a hash aggregation.
    pub(super) fn group(&mut self, item: Var, group: Var, operands: [&Expr; 3]) -> Instruction {
        let [rows, key, body] = operands;
        let rows = self.compile(rows);
        let key = self.group_key(item, key);
        let members = self.slots.declare(group, StaticType::UNKNOWN);
        let Some(aggregates) =
            aggregates_of(group, body).filter(|_| self.function.model == Model::Xdm)
        else {
            return Instruction::Group(Box::new(Group {
                rows,
                key,
                members,
                body: self.compile(body),
            }));
        };
        let folds =
            aggregates.iter().map(|&(aggregate, expr)| self.aggregate_fold(aggregate, expr));
        let fold = GroupFold { rows, key, members, folds: folds.collect() };

        // The caches in the body that are keyed by the group are now keyed by its results.
        let results = self.slots.declare(group, StaticType::ITEM);
        for (index, &(_, expr)) in aggregates.iter().enumerate() {
            self.folded.insert(std::ptr::from_ref(expr), (results, index));
        }
        let source = Code::new(Instruction::GroupFold(Box::new(fold)), body.span);
        Instruction::For(Box::new(Loop {
            source,
            item: results,
            position: None,
            body: self.compile(body),
        }))
    }

    /// The code that reads an aggregate's result, if a fold computes it.
    pub(super) fn folded(&self, aggregate: &Expr) -> Option<Code> {
        let &(results, index) = self.folded.get(&std::ptr::from_ref(aggregate))?;
        let tuple = Box::new(self.slots.read_slot(results, aggregate.span));
        Some(Code::new(Instruction::Field { tuple, index }, aggregate.span))
    }
}

/// The aggregates of a field of the group's rows, unless the body reads the group in any other way.
fn aggregates_of(group: Var, body: &Expr) -> Option<Vec<(Aggregate, &Expr)>> {
    let is_column = |items: &Expr| {
        items.as_for().is_some_and(|rows| {
            rows.source.op == Op::Variable(group)
                && matches!(rows.body.op, Op::Field(_))
                && rows.body.operand().op == Op::Variable(rows.var)
        })
    };
    let mut aggregates = Vec::new();
    let mut reads = 0;
    body.visit(&mut |expr| match expr.op {
        Op::Aggregate(aggregate) if is_column(expr.operand()) => aggregates.push((aggregate, expr)),
        Op::Variable(var) if var == group => reads += 1,
        _ => {}
    });
    (reads == aggregates.len()).then_some(aggregates)
}
