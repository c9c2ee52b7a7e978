//! `some-not-all`: a record is kept if any one of its rows passes, so `!=` on a repeated field
//! hardly drops any.

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Symptom, Verdict};
use xtq_value::Comparison;

use super::evidence::{expr, hid, holds_set, set_of, slice, tuple, without};
use super::{Advice, Analysis, DoubtSearch};
use crate::xtq::hir::{Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet, VariableId, VariableSet};

/// A test that asks for `A != B` or `not(A = B)`, where A reads a variable that the result does not
/// show.
struct Inequality<'a> {
    whole: &'a Expr,
    variable: VariableId,
    /// The variable's level, and those above it that the result does not show either.
    levels: Vec<LevelId>,
    /// The test's variables: those that are bound in these levels, and the others.
    inner: VariableSet,
    outer: VariableSet,
}

/// The sides of each comparison in a test that asks for them to differ.
fn asked_to_differ(test: &Expr, is_negated: bool) -> Vec<[&Expr; 2]> {
    match &test.kind {
        ExprKind::Compare(Comparison::Equal, left, right) if is_negated => vec![[left, right]],
        ExprKind::Compare(Comparison::NotEqual, left, right) if !is_negated => vec![[left, right]],
        ExprKind::Not(inner) => asked_to_differ(inner, !is_negated),
        ExprKind::And(tests) | ExprKind::Or(tests) => {
            tests.iter().flat_map(|it| asked_to_differ(it, is_negated)).collect()
        }
        _ => Vec::new(),
    }
}

impl<'a> Analysis<'a> {
    pub(super) fn some_not_all_in_where(&mut self, predicate: &'a Expr, conjunct: &'a Expr) {
        if self.is_full() {
            return;
        }
        let shown = self.statement.construct.mentioned();
        let Some(inequality) = self.inequality(conjunct, &shown) else { return };
        let evidence = self.unequal_and_equal(&inequality, Vec::new());
        let condition =
            self.statement.condition.as_ref().map(|condition| without(condition, conjunct));
        let search = self.search(conjunct.span, Verdict::SomeNotAll, condition, evidence);
        self.add_for_several(search, &inequality);

        // With no `hid`, the quantifier is taken for each match of the levels above its variable.
        let mut quantified = self.foreach(&inequality);
        if inequality.levels.len() > 1 || !inequality.outer.is_empty() {
            let record = inequality.levels.last().and_then(|&top| self.levels[top].parent);
            let is_in_record = |&it: &VariableId| {
                self.upwards(self.level_of(it)).any(|above| Some(above) == record)
            };
            let stated = inequality.outer.iter().chain(&shown).copied().find(is_in_record);
            let Some(stated) = stated else { return };
            quantified = format!("({quantified}) hid {}", self.name(stated));
        }
        let others = Vec::from_iter(
            predicate.conjuncts().into_iter().filter(|it| !std::ptr::eq(*it, conjunct)),
        );
        if others.is_empty() {
            return self.offer_foreach(conjunct.span, predicate.span, quantified);
        }
        let rest = Vec::from_iter(others.iter().map(|other| self.conjunct(other))).join(" and ");
        self.offer_foreach(conjunct.span, predicate.span, format!("{rest} with {quantified}"));
    }

    pub(super) fn some_not_all_in_set(&mut self, set: &'a Set, conjunct: &'a Expr) {
        let shown: VariableSet = set.shown_parts().flat_map(Expr::mentioned).collect();
        let Some(inequality) = self.inequality(conjunct, &shown) else { return };
        let conjuncts = set.filter.iter().flat_map(Expr::conjuncts);
        let others = conjuncts.filter(|other| !std::ptr::eq(*other, conjunct) && !holds_set(other));
        let evidence = self.unequal_and_equal(&inequality, others.cloned().collect());
        let Some(search) = self.search_here(conjunct.span, Verdict::SomeNotAll, evidence) else {
            return;
        };
        self.add_for_several(search, &inequality);
        self.offer_foreach(
            conjunct.span,
            conjunct.span,
            format!("({})", self.foreach(&inequality)),
        );
    }

    fn inequality(&self, test: &'a Expr, shown: &VariableSet) -> Option<Inequality<'a>> {
        if shown.is_empty() || holds_set(test) {
            return None;
        }
        let visible = &self.levels.closure(shown) | &self.scope.bound;
        let oriented = |sides: [&'a Expr; 2], side: usize| {
            let [variable] = Vec::from_iter(sides[side].direct())[..] else { return None };
            let level = self.level_of(variable);
            let levels = self.up_to(level, &visible);
            let top = *levels.last()?;
            let (inner, outer): (VariableSet, VariableSet) = test
                .direct()
                .into_iter()
                .partition(|&it| self.levels.is_within(self.level_of(it), top));
            // Two variables on one path, as in `$a != $b`, ask for two different values, and mean
            // just that.
            let is_field = |&it: &VariableId| {
                let own = self.level_of(it);
                let is_twin = self.report.text(self.levels[own].span)
                    == self.report.text(self.levels[level].span)
                    && self.levels[own].parent == self.levels[level].parent;
                !is_twin && self.up_to(own, &visible).len() <= 1
            };
            let is_doubtful = levels.iter().any(|&it| self.can_repeat(it))
                && outer.iter().all(is_field)
                && sides[1 - side].direct().is_disjoint(&inner);
            is_doubtful.then_some(Inequality { whole: test, variable, levels, inner, outer })
        };
        let both_ways = |sides| [oriented(sides, 0), oriented(sides, 1)];
        let candidates = asked_to_differ(test, false).into_iter().flat_map(both_ways).flatten();
        // If a record's own field is compared with another collection, the many matches are the
        // collection's.
        let reach =
            |it: &Inequality| it.levels.iter().map(|&level| self.steps(level).len()).sum::<usize>();
        candidates.max_by_key(reach)
    }

    /// Searches for a record with one match that passes the test, and one that fails it by being
    /// equal.
    fn unequal_and_equal(&mut self, inequality: &Inequality, tests: Vec<Expr>) -> Expr {
        let Inequality { whole, variable, levels, outer, .. } = inequality;
        let asked = asked_to_differ(whole, false)
            .into_iter()
            .filter(|it| it.iter().any(|side| side.direct().contains(variable)));
        let equal = |sides: [&Expr; 2]| {
            let [left, right] = sides.map(|side| Box::new(side.clone()));
            expr(ExprKind::Compare(Comparison::Equal, left, right))
        };
        let is_equal = expr(ExprKind::Or(asked.map(equal).collect()));
        let fails = expr(ExprKind::Not(Box::new((*whole).clone())));
        let first_where = |own: Vec<Expr>| {
            slice(set_of(expr(ExprKind::Variable(*variable)), [tests.clone(), own].concat()), 1, 1)
        };
        let fields =
            tuple([first_where(vec![(*whole).clone()]), first_where(vec![is_equal, fails])]);
        let record = self.ranging_over(LevelSet::from_iter(
            levels.last().and_then(|&top| self.levels[top].parent),
        ));
        let others = outer.iter().map(|&other| expr(ExprKind::Variable(other)));
        set_of(hid(fields, tuple(others.chain([record]))), Vec::new())
    }

    fn add_for_several(&mut self, search: DoubtSearch, inequality: &Inequality) {
        self.add(
            search.given_any(inequality.levels.iter().map(|&level| (Symptom::Several, level))),
        );
    }

    fn foreach(&self, inequality: &Inequality) -> String {
        let names =
            Vec::from_iter(inequality.inner.iter().map(|&variable| self.name(variable))).join(", ");
        let term = if inequality.inner.len() > 1 { format!("({names})") } else { names };
        format!("foreach {term}. {}", self.conjunct(inequality.whole))
    }

    fn offer_foreach(&mut self, doubt: Span, replaced: Span, text: String) {
        self.advise(Advice::new("some-not-all", doubt).replace(
            "ask it of every match",
            replaced,
            text,
        ));
    }

    /// The text of a test, in parentheses if it needs them as an operand of `and`.
    fn conjunct(&self, test: &Expr) -> String {
        match test.kind {
            ExprKind::Or(_) | ExprKind::Option(_) | ExprKind::Quantified(..) | ExprKind::If(..) => {
                format!("({})", self.text(test))
            }
            _ => self.text(test),
        }
    }
}
