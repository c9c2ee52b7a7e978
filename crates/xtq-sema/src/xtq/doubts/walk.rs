//! The walk over a statement. It tracks which rows each expression is evaluated on, and calls the
//! analysis for each kind of doubt.

use xtq_functions::Builtin;

use super::Analysis;
use crate::xtq::hir::{Callee, Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet};
use crate::xtq::terms::direct_in;

/// An enclosing construct that decides which rows the current expression is evaluated on.
#[derive(Clone, Copy)]
pub(super) enum Frame<'a> {
    /// In this conjunct of this predicate of the `where` clause.
    Where { predicate: &'a Expr, conjunct: &'a Expr },
    /// In this conjunct of the condition of this `on` join.
    On { join: LevelId, conjunct: &'a Expr },
    /// In what this set shows, or in the test of a quantifier over it.
    Member(&'a Set),
    /// In this conjunct of the `where` of a set with no keys.
    Filter { set: &'a Set, conjunct: &'a Expr },
    /// In a branch that is taken only if this test has this outcome.
    Branch(&'a Expr, bool),
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Outermost first.
    pub(super) frames: Vec<Frame<'a>>,
    /// The levels that have one match here.
    pub(super) bound: LevelSet,
    /// The levels of the enclosing keys, over which a set here ranges too.
    pub(super) keyed: LevelSet,
    /// The tests that have been decided on the way here, each with its outcome.
    pub(super) decided: Vec<(&'a Expr, bool)>,
}

impl<'a> Scope<'a> {
    /// The tests that the rows of a set here have passed, those of its own `where` included.
    pub(super) fn passed(&self, set: &'a Set) -> Vec<&'a Expr> {
        let held = self.decided.iter().filter(|(_, outcome)| *outcome).map(|(test, _)| *test);
        held.chain(&set.filter).flat_map(Expr::conjuncts).collect()
    }

    /// The levels of the enclosing keys that this set ranges over.
    pub(super) fn inherited(&self, set: &Set) -> LevelSet {
        if set.group_by.is_some() { LevelSet::new() } else { &self.keyed - &self.bound }
    }
}

impl<'a> Analysis<'a> {
    pub(super) fn walk_statement(&mut self) {
        let statement = self.statement;
        for (join, condition) in statement.levels.joins() {
            for conjunct in condition.predicates().into_iter().flat_map(Expr::conjuncts) {
                self.within(Frame::On { join, conjunct }, |this| this.walk_test(conjunct));
                self.scope.decided.push((conjunct, true));
            }
        }
        for predicate in statement.condition.iter().flat_map(Expr::predicates) {
            for conjunct in predicate.conjuncts() {
                self.some_not_all_in_where(predicate, conjunct);
                self.within(Frame::Where { predicate, conjunct }, |this| {
                    this.scope.bound = this.levels.context(predicate);
                    this.walk_test(conjunct);
                });
                self.scope.decided.push((conjunct, true));
            }
        }
        self.walk(&statement.construct);
    }

    /// Lets `walk` change the scope, and then restores it.
    fn within(&mut self, frame: Frame<'a>, walk: impl FnOnce(&mut Self)) {
        let bound = self.scope.bound.clone();
        let keyed = self.scope.keyed.clone();
        let decided = self.scope.decided.len();
        self.scope.frames.push(frame);
        walk(self);
        self.scope.frames.pop();
        self.scope.decided.truncate(decided);
        self.scope.bound = bound;
        self.scope.keyed = keyed;
    }

    /// For an expression that is taken as true or false.
    fn walk_test(&mut self, test: &'a Expr) {
        match &test.kind {
            ExprKind::Hid(shown, _) | ExprKind::Elim(shown, _) => self.walk_test(shown),
            ExprKind::Option(alternatives) => {
                alternatives.iter().for_each(|part| self.walk_test(part))
            }
            _ => {
                self.text_as_test(test);
                self.walk(test);
            }
        }
    }

    fn walk(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Set(set) => self.walk_set(set, expr, None),
            ExprKind::Quantified(_, domain, test) => {
                if let Some(set) = domain.as_set() {
                    self.walk_set(set, domain, Some(test));
                }
            }
            ExprKind::And(tests) | ExprKind::Or(tests) => {
                let before = self.scope.decided.len();
                for test in tests {
                    self.walk_test(test);
                    self.scope.decided.push((test, matches!(expr.kind, ExprKind::And(_))));
                }
                self.scope.decided.truncate(before);
            }
            ExprKind::Not(test) => self.walk_test(test),
            ExprKind::If(test, then, otherwise) => {
                self.walk_test(test);
                for (branch, outcome) in [(then, true), (otherwise, false)] {
                    self.within(Frame::Branch(test, outcome), |this| {
                        this.scope.decided.push((test, outcome));
                        this.walk(branch);
                    });
                }
            }
            ExprKind::Call(Callee::Builtin(Builtin::Boolean), tests) => {
                tests.iter().for_each(|test| self.walk_test(test));
            }
            ExprKind::Hid(shown, _) | ExprKind::Elim(shown, _) => self.walk(shown),
            kind => {
                match kind {
                    ExprKind::Compare(operator, left, right) => {
                        self.comparison(*operator, left, right, expr)
                    }
                    ExprKind::Call(Callee::Builtin(builtin), arguments) => {
                        arguments
                            .iter()
                            .take(1)
                            .for_each(|argument| self.aggregate(*builtin, argument, expr));
                    }
                    _ => {}
                }
                expr.parts().into_iter().for_each(|part| self.walk(part));
            }
        }
    }

    /// With a `test`, the set is the domain of a quantifier.
    fn walk_set(&mut self, set: &'a Set, whole: &'a Expr, test: Option<&'a Expr>) {
        let keys = set.keys();
        if test.is_none() {
            self.unjoined_sets(set);
            self.no_group(set);
            self.one_member(set, whole.span);
        }
        let inherited = self.scope.inherited(set);
        let before = self.scope.decided.len();
        for conjunct in set.filter.iter().filter(|_| keys.is_empty()).flat_map(Expr::conjuncts) {
            self.some_not_all_in_set(set, conjunct);
            self.within(Frame::Filter { set, conjunct }, |this| {
                this.scope.bound.extend(&this.levels.index_of(set) | &inherited);
                this.scope.keyed.clear();
                this.walk_test(conjunct);
            });
            self.scope.decided.push((conjunct, true));
        }
        self.within(Frame::Member(set), |this| {
            if keys.is_empty() {
                this.scope.bound.extend(&this.levels.member_index(set) | &inherited);
                this.scope.keyed.clear();
            } else {
                this.scope.keyed.extend(this.levels.closure(&direct_in(keys.iter().copied())));
                set.filter.iter().for_each(|filter| this.walk_test(filter));
            }
            match test {
                Some(test) => this.walk_test(test),
                None => set.shown_parts().for_each(|part| this.walk(part)),
            }
        });
        self.scope.decided.truncate(before);
    }
}
