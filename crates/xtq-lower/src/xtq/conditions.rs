//! The `on` joins and the `where` clause as constraints, and the test of each constraint.

use std::rc::Rc;

use xtq_algebra::pattern::{MATCHED, UNMATCHED};
use xtq_algebra::{Expr, Op, Reading, SetComparison, Var};
use xtq_functions::Sort;
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::hir::{self, Callee, ExprKind};
use xtq_sema::xtq::levels::{LevelId, LevelSet};
use xtq_value::Comparison;

use super::Lowerer;
use super::pattern::level_id;
use super::scope::{Constraint, Constraints, Peers, RowContext, Rule, Scope};

impl Constraint<'_> {
    /// Whether testing it may be an error, or may call a function that never ends.
    pub(crate) fn can_fail(&self) -> bool {
        match &self.rule {
            Rule::Holds { test, .. } => can_fail(test),
            Rule::Join { condition, earlier, .. } => {
                condition.iter().chain(earlier).any(|part| part.can_fail())
            }
            Rule::Called => true,
            _ => false,
        }
    }
}

fn can_fail(expr: &hir::Expr) -> bool {
    let is_risky = match &expr.kind {
        ExprKind::Arithmetic(..) | ExprKind::Call(Callee::Declared(_), _) => true,
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.signature().result != Sort::Location,
        _ => false,
    };
    is_risky || expr.parts().into_iter().any(can_fail)
}

/// Whether lowering the test needs all the rows that go with the one being tested.
pub(crate) fn ranges_over_rows(test: &hir::Expr) -> bool {
    matches!(test.kind, ExprKind::Set(_) | ExprKind::Union(_))
        || test.parts().into_iter().any(ranges_over_rows)
}

impl<'a> Lowerer<'a> {
    /// What a row must meet to survive the statement's joins and its `where` clause.
    pub(crate) fn surviving(&mut self, statement: &'a hir::Statement) -> Constraints<'a> {
        let mut constraints = Constraints::new();
        for (join, on) in statement.levels.joins() {
            let earlier: Constraints =
                constraints.extract_if(.., |other| other.levels.contains(&join)).collect();
            let condition: Constraints =
                on.predicates().into_iter().flat_map(|test| self.stage(test, 0, &[])).collect();
            let mut levels = self.with_holders([join]);
            levels.extend(condition.iter().chain(&earlier).flat_map(|part| &part.levels));
            constraints.push(Rc::new(Constraint {
                levels,
                rule: Rule::Join { join, condition, earlier },
            }));
        }
        for (stage, predicate) in
            statement.condition.iter().flat_map(hir::Expr::predicates).enumerate()
        {
            let added = self.stage(predicate, stage, &constraints);
            constraints.extend(added);
        }
        constraints
    }

    /// A constraint for each conjunct, so that those on different levels are tested apart.
    fn stage(
        &mut self,
        predicate: &'a hir::Expr,
        stage: usize,
        earlier: &[Rc<Constraint<'a>>],
    ) -> Constraints<'a> {
        let guard = self.levels.needed_by(predicate);
        let peers = Rc::new(Peers::Predicate { predicate, stage, earlier: earlier.to_vec() });
        let mut tests = predicate.conjuncts();
        let called = self.define_calls(&mut tests, predicate, &peers, stage);
        let called = called
            .into_iter()
            .map(|level| Constraint { levels: self.with_holders([level]), rule: Rule::Called });
        let tested = tests.into_iter().map(|test| {
            let read = if ranges_over_rows(test) {
                self.levels.context(predicate)
            } else {
                self.levels.closure(&test.direct())
            };
            let levels = self.with_holders(read.into_iter().chain(guard.choices()));
            Constraint {
                levels,
                rule: Rule::Holds { test, guard: guard.clone(), peers: peers.clone() },
            }
        });
        called.chain(tested).map(Rc::new).collect()
    }

    /// The test of a constraint whose levels are all bound.
    pub(crate) fn test(&mut self, scope: &Scope<'a>, constraint: &Constraint<'a>) -> Expr {
        match &constraint.rule {
            Rule::Branches(branches) => self.took(scope, branches),
            Rule::Shows(shows) => self.shows_test(scope, shows),
            Rule::Holds { test, guard, peers } => {
                let applies = self.took(scope, guard);
                if applies.as_truth() == Some(false) {
                    return Expr::truth(true);
                }
                Expr::any([applies.negated(), self.truth(&RowContext::of_test(scope, peers), test)])
            }
            Rule::Join { join, condition, earlier } => {
                self.join_test(scope, *join, condition, earlier)
            }
            Rule::Same(level, var) => self.same(scope, *level, *var),
            Rule::Called | Rule::Table(_) => Expr::truth(true),
        }
    }

    pub(crate) fn took(&self, scope: &Scope, branches: &Branches) -> Expr {
        match branches.given(&scope.taken, &self.levels) {
            Branches::Took(choice, branch) => scope.variable(choice).under(Op::Took(branch)),
            Branches::All(parts) => Expr::all(parts.iter().map(|part| self.took(scope, part))),
            Branches::Any(parts) => Expr::any(parts.iter().map(|part| self.took(scope, part))),
        }
    }

    pub(crate) fn same(&self, scope: &Scope, level: LevelId, other: Var) -> Expr {
        let identity =
            |of: Expr| of.under(Op::Read(level_id(level), Reading::Identity)).under(Op::Tuple);
        let sides = [identity(scope.variable(level)), identity(Expr::variable(other))];
        Expr::new(Op::Compare(Comparison::Equal, SetComparison::AsWholes), sides)
    }

    fn join_test(
        &mut self,
        scope: &Scope<'a>,
        join: LevelId,
        condition: &Constraints<'a>,
        earlier: &Constraints<'a>,
    ) -> Expr {
        let is_unmatched = match scope.taken.get(&join) {
            Some(&case) => Expr::truth(case == UNMATCHED),
            None if self.is_absent(scope, join) => return Expr::truth(true),
            None => scope.variable(join).under(Op::Took(UNMATCHED)),
        };
        let mut none_fits = Expr::truth(false);
        let mut fits = Expr::truth(false);
        if is_unmatched.as_truth() != Some(true) {
            let is_held = self.took(scope, &self.levels.holding(join));
            let mut tests = |parts: &Constraints<'a>| {
                Expr::all(Vec::from_iter(parts.iter().map(|part| self.test(scope, part))))
            };
            fits = Expr::all([tests(earlier), Expr::any([is_held.negated(), tests(condition)])]);
        }
        if is_unmatched.as_truth() != Some(false) {
            // The part as the pattern matched it: neither this join nor one inside it has been
            // made.
            let mut raw = scope.keeping(|level| !self.levels.is_within(level, join));
            raw.taken.extend(
                scope.taken.iter().filter(|(level, _)| !self.levels.is_within(**level, join)),
            );
            let joins =
                self.levels.joins().filter(|&(inner, _)| self.levels.is_within(inner, join));
            raw.taken.extend(joins.map(|(inner, _)| (inner, MATCHED)));
            raw.extend(earlier);
            let had_row = self.has_row(raw.clone());
            raw.extend(condition);
            none_fits = Expr::all([had_row, self.has_row(raw).negated()]);
        }
        Expr::choose(is_unmatched, none_fits, fits)
    }

    /// Keeps only the rows in these branches.
    pub(crate) fn restrict(&self, scope: &mut Scope<'a>, branches: &Branches) {
        let branches = branches.given(&scope.taken, &self.levels);
        let certain = match &branches {
            Branches::All(parts) if parts.is_empty() => return,
            Branches::All(parts) => parts.as_slice(),
            other => std::slice::from_ref(other),
        };
        for part in certain {
            let Branches::Took(choice, branch) = part.given(&scope.taken, &self.levels) else {
                continue;
            };
            let route: Vec<_> = self
                .levels
                .route(choice, branch)
                .filter(|(c, _)| !scope.taken.contains_key(c))
                .collect();
            // Only a loop that is still to come can enforce the branch.
            if route
                .iter()
                .all(|&(choice, _)| !scope.is_bound(choice) && scope.table_of(choice).is_none())
            {
                scope.taken.extend(route);
            }
        }
        scope.add(self.with_holders(branches.choices()), Rule::Branches(branches));
    }

    /// Where a set, or a side of a `||`, finds its rows.
    pub(crate) fn peers(&self, place: &RowContext<'a>, set: Option<&hir::Set>) -> RowContext<'a> {
        let scope = match place.peers.as_deref() {
            None => return place.clone(),
            Some(Peers::Candidate { set, index }) => {
                let mut scope = place.scope.keeping(|level| index.contains(&level));
                scope.taken.extend(&set.scope.taken);
                scope.constraints = set.scope.constraints.clone();
                scope
            }
            Some(Peers::Predicate { predicate, stage, earlier }) => {
                let agreed = match set {
                    Some(set) => {
                        &self.levels.closure(&predicate.direct())
                            | &self.levels.around(predicate, set)
                    }
                    None => self.levels.context(predicate),
                };
                let mut scope = self.agreeing(&place.scope, agreed, *stage);
                scope.extend(earlier);
                self.restrict(&mut scope, &self.levels.needed_by(predicate));
                scope
            }
        };
        // The row under test is one of them, or else the test's result does not matter.
        let mut place = place.with(scope);
        place.scope.assume_verified();
        place
    }

    /// The rows that have the same matches of these levels. Equal calls of a `#func` are one match.
    fn agreeing(&self, scope: &Scope<'a>, levels: LevelSet, stage: usize) -> Scope<'a> {
        let (called, matched): (LevelSet, LevelSet) =
            levels.iter().partition(|&&level| self.stage_of(level).is_some());
        let kept = self.with_holders(matched);
        let mut agreeing = scope.keeping(|level| kept.contains(&level));
        for level in called.into_iter().filter(|&level| self.stage_of(level) < Some(stage)) {
            if let Some(&var) = scope.bound.get(&level) {
                agreeing.add(self.with_holders([level]), Rule::Same(level, var));
            }
        }
        agreeing
    }
}

impl<'a> RowContext<'a> {
    pub(crate) fn of_test(scope: &Scope<'a>, peers: &Rc<Peers<'a>>) -> RowContext<'a> {
        let ranged = match &**peers {
            Peers::Candidate { set, .. } => set.ranged.clone(),
            Peers::Predicate { .. } => None,
        };
        let scope = Scope { constraints: Vec::new(), required: LevelSet::new(), ..scope.clone() };
        RowContext { scope, peers: Some(peers.clone()), keyed: LevelSet::new(), ranged }
    }
}
