//! Doubts about what a test asks: `text-as-test` and `some-not-all`.

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Symptom, Verdict};
use xtq_functions::{Builtin, Comparison};

use super::evidence::{expr, hid, holds_set, set_of, slice, tuple, without};
use super::{Advice, Analysis, Search};
use crate::hir::{Callee, Expr, ExprKind, NameTest, Set, Step};
use crate::levels::{LevelId, LevelSet, VariableId, VariableSet};

/// `A != B` or `not(A = B)`, where A reads a variable that the result does not show.
struct Inequality<'a> {
    whole: &'a Expr,
    unshown: &'a Expr,
    other: &'a Expr,
    variable: VariableId,
    /// The variable's level, and those above it that the result does not show either.
    levels: Vec<LevelId>,
}

impl<'a> Analysis<'a> {
    pub(super) fn text_as_test(&mut self, test: &Expr) {
        let (value, variable) = match &test.kind {
            ExprKind::Variable(variable) => {
                let Some(value) = self.own_text(*variable, test) else { return };
                (value, Some(*variable))
            }
            ExprKind::Path(start, _) => match start.kind {
                ExprKind::Variable(variable) => (test.clone(), Some(variable)),
                _ => (test.clone(), None),
            },
            ExprKind::Call(Callee::Builtin(Builtin::Default | Builtin::Head), _) => (test.clone(), None),
            _ => return,
        };
        let Some(mut search) = self.search_here(test.span, Verdict::FalseText, tuple([value])) else {
            return;
        };
        if let Some(variable) = variable {
            search = search.given_any(self.levels.places(variable).map(|level| (Symptom::False, level)));
        }
        self.add(search);
        let written = self.text(test);
        for (case, value) in [written.clone(), format!("lower-case({written})")].into_iter().enumerate() {
            let advice = Advice::new("text-as-test", test.span).case(case);
            self.advise(advice.replace("test its value", test.span, format!("{value} = \"true\"")));
        }
    }

    /// The text of a variable that stands as a test. Such a test reads no content, so the search asks for as little
    /// as it can: not for the children of an element, and for nothing of one that the pattern looks into.
    fn own_text(&self, variable: VariableId, test: &Expr) -> Option<Expr> {
        let is_element =
            |level| self.steps(level).last().is_some_and(|it| !it.is_attribute && it.test != NameTest::Text);
        let level = self.level_of(variable);
        if self.levels.ids().any(|inner| self.levels[inner].parent == Some(level) && is_element(inner)) {
            return None;
        }
        if !self.levels.places(variable).all(is_element) {
            return Some(test.clone());
        }
        let text = Step { descends: false, is_attribute: false, test: NameTest::Text, span: test.span };
        Some(expr(ExprKind::Path(Box::new(test.clone()), vec![text])))
    }

    pub(super) fn some_not_all_in_where(&mut self, predicate: &'a Expr, conjunct: &'a Expr) {
        let shown = self.statement.construct.mentioned();
        let Some(inequality) = self.inequality(conjunct, &shown) else { return };
        let evidence = self.unequal_and_equal(&inequality, Vec::new());
        let condition = self.statement.condition.as_ref().map(|condition| without(condition, conjunct));
        let search = self.search(conjunct.span, Verdict::SomeNotAll, condition, evidence);
        self.add_for_several(search, &inequality);

        // With no `hid`, the quantifier is taken for each match of the levels above its variable.
        let mut quantified = self.foreach(&inequality);
        if inequality.levels.len() > 1 || !inequality.other.direct().is_empty() {
            let record = inequality.levels.last().and_then(|&top| self.levels[top].parent);
            let is_in_record =
                |&it: &VariableId| self.upwards(self.level_of(it)).any(|above| Some(above) == record);
            let stated =
                inequality.other.direct().into_iter().chain(shown.iter().copied()).find(is_in_record);
            let Some(stated) = stated else { return };
            quantified = format!("({quantified}) hid {}", self.name(stated));
        }
        let others =
            Vec::from_iter(predicate.conjuncts().into_iter().filter(|it| !std::ptr::eq(*it, conjunct)));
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
        let Some(search) = self.search_here(conjunct.span, Verdict::SomeNotAll, evidence) else { return };
        self.add_for_several(search, &inequality);
        self.offer_foreach(conjunct.span, conjunct.span, format!("({})", self.foreach(&inequality)));
    }

    fn inequality(&self, test: &'a Expr, shown: &VariableSet) -> Option<Inequality<'a>> {
        let (left, right) = match &test.kind {
            ExprKind::Compare(Comparison::NotEqual, left, right) => (left, right),
            ExprKind::Not(inner) if let ExprKind::Compare(Comparison::Equal, left, right) = &inner.kind => {
                (left, right)
            }
            _ => return None,
        };
        let visible = &self.levels.closure(shown) | &self.scope.bound;
        let oriented = |unshown: &'a Expr, other: &'a Expr| {
            let [variable] = Vec::from_iter(unshown.direct())[..] else { return None };
            let level = self.level_of(variable);
            let levels = self.up_to(level, &visible);
            // Two variables on one path, as in `$a != $b`, ask for two different values, and mean just that.
            let is_field = |&it: &VariableId| {
                let own = self.level_of(it);
                let is_twin = self.report.text(self.levels[own].span)
                    == self.report.text(self.levels[level].span)
                    && self.levels[own].parent == self.levels[level].parent;
                !is_twin && self.up_to(own, &visible).len() <= 1
            };
            let is_doubtful =
                levels.iter().any(|&it| self.can_repeat(it)) && other.direct().iter().all(is_field);
            is_doubtful.then_some(Inequality { whole: test, unshown, other, variable, levels })
        };
        let candidates = [oriented(left, right), oriented(right, left)].into_iter().flatten();
        // Of a record's own field and another collection, it is the collection that has the many matches.
        let reach = |it: &Inequality| it.levels.iter().map(|&level| self.steps(level).len()).sum::<usize>();
        candidates.max_by_key(reach).filter(|_| !shown.is_empty() && !holds_set(test))
    }

    /// For each record, a match that passes the test and one that is equal.
    fn unequal_and_equal(&mut self, inequality: &Inequality, tests: Vec<Expr>) -> Expr {
        let Inequality { whole, unshown, other, variable, levels } = inequality;
        let equal = expr(ExprKind::Compare(
            Comparison::Equal,
            Box::new((*unshown).clone()),
            Box::new((*other).clone()),
        ));
        let first_where = |test: Expr| {
            let tests = tests.iter().cloned().chain([test]).collect();
            slice(set_of(expr(ExprKind::Variable(*variable)), tests), 1, 1)
        };
        let fields = tuple([first_where((*whole).clone()), first_where(equal)]);
        let record =
            self.ranging_over(LevelSet::from_iter(levels.last().and_then(|&top| self.levels[top].parent)));
        set_of(hid(fields, tuple([record, (*other).clone()])), Vec::new())
    }

    fn add_for_several(&mut self, search: Search, inequality: &Inequality) {
        self.add(search.given_any(inequality.levels.iter().map(|&level| (Symptom::Several, level))));
    }

    fn foreach(&self, inequality: &Inequality) -> String {
        format!("foreach {}. {}", self.name(inequality.variable), self.text(inequality.whole))
    }

    fn offer_foreach(&mut self, doubt: Span, replaced: Span, text: String) {
        self.advise(Advice::new("some-not-all", doubt).replace("ask it of every match", replaced, text));
    }

    /// The text of a test, fit to stand beside `and`.
    fn conjunct(&self, test: &Expr) -> String {
        match test.kind {
            ExprKind::Or(_) | ExprKind::Option(_) | ExprKind::Quantified(..) | ExprKind::If(..) => {
                format!("({})", self.text(test))
            }
            _ => self.text(test),
        }
    }
}
