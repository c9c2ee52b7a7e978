//! Guards: how XTQ applies a `where` on records to a group by a field of their ancestor.
//!
//! The ancestor is a row of the group if some record passes. Each aggregate of the group then tests
//! the records again. So a part of the ancestor in which none passes would add nothing, and it does
//! no harm that the part is no row.
//!
//! But the search for a record stops at the first that passes, and so tests more of them in the
//! parts than in the whole. That must raise no other error and no other doubt.

use xtq_algebra::pattern::{LevelId, Patterns};
use xtq_algebra::{Constant, Expr, Op};
use xtq_diagnostics::Span;
use xtq_value::Comparison;

use super::routes::{is_within, loops_over};

#[derive(Clone, PartialEq)]
pub(super) struct Guard {
    /// The places of its tests in the query, by which they are known again.
    tests: Vec<Span>,
    /// If they may raise a doubt: the one level that they read.
    doubted: Option<LevelId>,
}

impl Guard {
    /// `None` if stopping early could be noticed.
    pub(super) fn of(test: &Expr) -> Option<Guard> {
        let may_fail = |op: &Op| matches!(op, Op::Arithmetic(_) | Op::Call(_) | Op::CallByName);
        let tests = tests_in(test);
        if tests.is_empty() || test.contains(&may_fail) {
            return None;
        }
        let mut doubted = None;
        if tests.iter().any(|test| may_raise_doubt(test)) {
            // Each fold makes the tests of two levels in an order of its own. And `!=` doubts a
            // missing value, which a fold never comes to.
            let [level] = levels_read(test)[..] else { return None };
            if test.contains(&|op| matches!(op, Op::Compare(Comparison::NotEqual, _))) {
                return None;
            }
            doubted = Some(level);
        }
        Some(Guard { tests: tests.iter().map(|test| test.span).collect(), doubted })
    }

    pub(super) fn may_raise_doubt(&self) -> bool {
        self.doubted.is_some()
    }

    /// Whether a fold makes all these tests, and no other on the field that may raise a doubt.
    pub(super) fn is_repeated_in(&self, fold: &Expr, patterns: &Patterns, field: LevelId) -> bool {
        let own = tests_in(fold);
        let is_harmless = |test: &&Expr| {
            self.tests.contains(&test.span)
                || !may_raise_doubt(test)
                || !levels_read(test).iter().any(|&level| is_within(patterns, level, field))
        };
        self.tests.iter().all(|&span| own.iter().any(|test| test.span == span))
            && own.iter().all(is_harmless)
    }

    /// Whether a fold puts every match to the tests that may raise a doubt.
    pub(super) fn comes_first_in(&self, fold: &Expr, patterns: &Patterns, field: LevelId) -> bool {
        let Some(doubted) = self.doubted else { return false };
        let mut is_inside = false;
        for clause in std::iter::successors(Some(fold), |clause| clause.clause_body()) {
            match (clause.as_for(), clause.as_filter()) {
                (Some(each), _) => match each.source.op {
                    Op::Below(level, _) if is_inside && !is_within(patterns, doubted, level) => {
                        break;
                    }
                    _ => is_inside |= loops_over(each.source, field),
                },
                (_, Some(filter)) if is_inside => {
                    return tests_in(filter.test).iter().map(|it| it.span).eq(self.tests.clone());
                }
                _ => {}
            }
        }
        false
    }
}

/// The comparisons and the calls in an expression, in the order of the query.
fn tests_in(expr: &Expr) -> Vec<&Expr> {
    let mut tests = Vec::new();
    expr.visit(&mut |expr| {
        if matches!(expr.op, Op::Compare(..) | Op::Builtin(_) | Op::Holds | Op::IsNull) {
            tests.push(expr);
        }
    });
    tests.sort_by_key(|test| test.span);
    tests.dedup_by_key(|test| test.span);
    tests
}

/// Of the comparisons, only that of a text for equality never does.
fn may_raise_doubt(test: &Expr) -> bool {
    let is_text = |side: &Expr| matches!(side.op, Op::Constant(Constant::Text(_)));
    let is_read = |side: &Expr| matches!(side.op, Op::Read(..));
    match test.op {
        Op::Compare(Comparison::Equal, _) => !test.args.iter().all(|it| is_text(it) || is_read(it)),
        Op::Compare(..) => true,
        _ => false,
    }
}

fn levels_read(expr: &Expr) -> Vec<LevelId> {
    let mut levels = Vec::new();
    expr.visit(&mut |expr| {
        if let Op::Read(level, _) = expr.op {
            levels.push(level);
        }
    });
    levels.sort();
    levels.dedup();
    levels
}
