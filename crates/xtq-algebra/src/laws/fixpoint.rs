//! The laws of the fixpoint. Each of its rules is a nest of loops and tests around one fact.
//!
//! A recursive rule's facts carry their ranks, so its loops may come in any order.

use std::collections::BTreeSet;

use xtq_value::{Comparison, with_stack};

use super::{Law, Rewriter};
use crate::facts::{Age, FactOp};
use crate::{Expr, Op, Operand, Var};

const SEMI_NAIVE: Law = Law::ours(
    "semi-naive",
    "a recursive rule starts from what the last round found, and joins the rest to it",
);
const KEPT_INDEX: Law =
    Law::ours("kept-index", "a join with a growing document uses a hash table that grows with it");
const EARLY_TEST: Law = Law::ours(
    "early-test",
    "a rule's test that cannot fail runs before the loops it does not read",
);

/// A rule is copied for each view that it reads. One that reads more stays as it is.
const MAX_COPIES: usize = 16;

/// `For` or `Let` with its source, or `If` with a test.
#[derive(Clone)]
struct Clause {
    op: Op,
    expr: Expr,
}

type Clauses = BTreeSet<usize>;

pub(super) fn plan(rewriter: &mut Rewriter, expr: &mut Expr) {
    let Op::Facts(FactOp::Fixpoint(_)) = expr.op else {
        return with_stack(|| expr.args.iter_mut().for_each(|arg| plan(rewriter, arg)));
    };
    for rule in expr.args.iter_mut().flat_map(|rules| &mut rules.args) {
        *rule = rewriter.plan_rule(rule.take());
    }
}

impl Rewriter<'_> {
    fn plan_rule(&mut self, rule: Expr) -> Expr {
        let (clauses, fact) = flatten(rule);
        let views = Vec::from_iter((0..clauses.len()).filter(|&at| clauses[at].rows().is_some()));
        let order = Order::of(&clauses);
        if views.is_empty() || views.len() > MAX_COPIES {
            let order = order.starting_with(None);
            if !order.is_sorted() {
                self.record(EARLY_TEST);
            }
            return self.nest(order.iter().map(|&at| clauses[at].clone()).collect(), fact);
        }
        self.record(SEMI_NAIVE);
        // Copy n reads old rows before view n, new rows in it, and all rows after it. So each
        // combination with a new row is found by exactly one copy.
        let copies = views.iter().map(|&first| {
            let aged = |at: usize| match at.cmp(&first) {
                std::cmp::Ordering::Less => clauses[at].aged(Age::Old),
                std::cmp::Ordering::Equal => clauses[at].aged(Age::New),
                std::cmp::Ordering::Greater => clauses[at].clone(),
            };
            let copy = self.nest(
                order.starting_with(Some(first)).into_iter().map(aged).collect(),
                fact.clone(),
            );
            self.variables.copy(&copy)
        });
        Expr::sequence(copies)
    }

    /// Puts clauses together again. A loop over a view takes over the joins that its index can
    /// make.
    fn nest(&mut self, mut clauses: Vec<Clause>, fact: Expr) -> Expr {
        let mut at = 0;
        while at < clauses.len() {
            while let Some((test, column, key)) = indexed_test(&clauses, at) {
                clauses.remove(test);
                let rows = &mut clauses[at].expr;
                if let Op::Facts(FactOp::Rows { by, .. }) = &mut rows.op {
                    by.push(column);
                    rows.args.push(key);
                }
                self.record(KEPT_INDEX);
            }
            at += 1;
        }
        clauses.into_iter().rfold(fact, |body, Clause { op, expr }| Expr::clause(op, expr, body))
    }
}

/// The clauses of a rule, and the fact inside them.
fn flatten(mut rule: Expr) -> (Vec<Clause>, Expr) {
    let mut clauses = Vec::new();
    while let Some(body) = rule.clause_body_mut().map(Expr::take) {
        clauses.push(Clause { op: rule.op.clone(), expr: rule.input_mut().take() });
        rule = body;
    }
    (clauses, rule)
}

/// A test right after a loop over a view that equates a column with a key from before the loop.
/// Returns the number of its clause, the column and the key.
fn indexed_test(clauses: &[Clause], rows: usize) -> Option<(usize, usize, Expr)> {
    let row = clauses[rows].rows()?;
    let column = |key: &Expr| match (&key.op, key.args.as_slice()) {
        (Op::Facts(FactOp::Key), [value]) => match value.op {
            Op::Facts(FactOp::Column { at, .. }) if value.operand().is_variable(row) => Some(at),
            _ => None,
        },
        _ => None,
    };
    let tests =
        clauses.iter().enumerate().skip(rows + 1).take_while(|(_, clause)| clause.op == Op::If);
    tests.into_iter().find_map(|(at, test)| {
        let [left, right] = test.equated()?;
        [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
            let is_key = other.op == Op::Facts(FactOp::Key) && !other.mentions(row);
            Some((at, column(own).filter(|_| is_key)?, other.clone()))
        })
    })
}

impl Clause {
    /// The variable of a loop over a view.
    fn rows(&self) -> Option<Var> {
        self.op
            .variable_in(Operand::Body)
            .filter(|_| matches!(self.expr.op, Op::Facts(FactOp::Rows { .. })))
    }

    fn aged(&self, wanted: Age) -> Clause {
        let mut clause = self.clone();
        if let Op::Facts(FactOp::Rows { age, .. }) = &mut clause.expr.op {
            *age = wanted;
        }
        clause
    }

    fn equated(&self) -> Option<&[Expr; 2]> {
        let is_equation =
            self.op == Op::If && matches!(self.expr.op, Op::Compare(Comparison::Equal, _));
        self.expr.args.first_chunk().filter(|_| is_equation)
    }

    fn may_fail(&self) -> bool {
        self.expr.contains(&|op| {
            matches!(op, Op::Arithmetic(_) | Op::Builtin(_) | Op::Facts(FactOp::Open))
        })
    }
}

/// What the order of a rule's clauses must respect.
struct Order<'a> {
    clauses: &'a [Clause],
    /// For each clause, those whose variables it reads, directly or not.
    reads: Vec<Clauses>,
    /// A clause that may fail stays behind all those before it, since any of them may guard it.
    may_fail: Vec<bool>,
    /// For each equation, what each side reads.
    joins: Vec<[Clauses; 2]>,
}

impl Order<'_> {
    fn of(clauses: &[Clause]) -> Order<'_> {
        let may_fail = clauses.iter().map(Clause::may_fail).collect();
        let mut order = Order { clauses, reads: Vec::new(), may_fail, joins: Vec::new() };
        for clause in clauses {
            order.joins.extend(
                clause.equated().map(|sides| sides.each_ref().map(|side| order.read_by(side))),
            );
            order.reads.push(order.read_by(&clause.expr));
        }
        order
    }

    fn read_by(&self, expr: &Expr) -> Clauses {
        let free = expr.free_variables();
        let binds = |&at: &usize| {
            self.clauses[at].op.variable_in(Operand::Body).is_some_and(|var| free.contains(&var))
        };
        (0..self.reads.len())
            .filter(binds)
            .flat_map(|at| self.reads[at].iter().copied().chain([at]))
            .collect()
    }

    /// Tests come as early as they can. If a loop is chosen to be `first`, then so do the loops
    /// that an equation joins to those placed already.
    fn starting_with(&self, first: Option<usize>) -> Vec<usize> {
        let mut order = Vec::from_iter(first);
        let mut placed = Clauses::from_iter(first);
        loop {
            let left = || (0..self.clauses.len()).filter(|at| !placed.contains(at));
            let Some(earliest) = left().next() else { return order };
            let is_ready = |&at: &usize| {
                at == earliest || !self.may_fail[at] && self.reads[at].is_subset(&placed)
            };
            let joined = || {
                let sides =
                    self.joins.iter().flat_map(|[left, right]| [(left, right), (right, left)]);
                let reached = sides.filter(|(near, _)| !near.is_empty() && near.is_subset(&placed));
                reached.flat_map(|(_, far)| far.difference(&placed).copied()).find(is_ready)
            };
            let test = left().filter(|&at| self.clauses[at].op == Op::If).find(is_ready);
            let next = test.or_else(|| first.and_then(|_| joined())).unwrap_or(earliest);
            order.push(next);
            placed.insert(next);
        }
    }
}
