//! `sum-over-join`: a set holds each node once, so a sum takes a joined node once however often it
//! is joined.

use xtq_diagnostics::Diagnostic;
use xtq_functions::Builtin;
use xtq_functions::doubts::{Symptom, Verdict};
use xtq_value::Comparison;

use super::evidence::{location, set_of, slice, tuple};
use super::{Advice, Analysis};
use crate::xtq::hir::{Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet, VariableId};

const CODE: &str = "sum-over-join";

/// One side of an equation between two parts of the pattern.
#[derive(Clone, Copy)]
struct Side<'a> {
    expr: &'a Expr,
    variable: VariableId,
    /// The topmost level that it does not share with the other side.
    head: LevelId,
}

/// The tests that `and` and `or` join, any of which may be why a row is kept.
fn alternatives(test: &Expr) -> Vec<&Expr> {
    match &test.kind {
        ExprKind::And(tests) | ExprKind::Or(tests) => tests.iter().flat_map(alternatives).collect(),
        _ => vec![test],
    }
}

impl<'a> Analysis<'a> {
    pub(super) fn sum_over_join(&mut self, builtin: Builtin, set: &'a Set) {
        let index = self.levels.member_index(set);
        let ranged = &(&index | &self.scope.bound) | &self.scope.inherited(set);
        let mut equations = Vec::from_iter(
            self.scope
                .passed(set)
                .into_iter()
                .flat_map(alternatives)
                .filter_map(|it| self.equation(it)),
        );
        // The levels that the summed nodes are joined to, directly or not.
        let mut reached = &index - &self.scope.bound;
        while let Some(at) = equations
            .iter()
            .position(|(_, sides)| sides.iter().any(|side| self.lies_in(side, &reached)))
        {
            let (test, mut sides) = equations.remove(at);
            sides.sort_by_key(|side| !self.lies_in(side, &reached));
            let [far, near] = sides;
            let mut unranged = self.up_to(self.level_of(near.variable), &ranged);
            let Some(&head) = unranged.last() else { continue };
            let near = Side { head, ..near };
            reached.extend(&unranged);
            unranged.retain(|&level| self.can_repeat(level));
            if !unranged.is_empty() {
                self.search_joined_twice(set, [far, near], &unranged, index.contains(&far.head));
                if !self.is_field(far.head) && !self.is_field(near.head) {
                    self.warn_of_join(builtin, set, test, [far, near]);
                }
            }
        }
    }

    /// Whether one of these levels lies above a side's variable, and not above the other side's.
    fn lies_in(&self, side: &Side, levels: &LevelSet) -> bool {
        let mut upwards = self.upwards(self.level_of(side.variable));
        upwards.any(|level| levels.contains(&level) && self.levels.is_within(level, side.head))
    }

    fn equation(&self, test: &'a Expr) -> Option<(&'a Expr, [Side<'a>; 2])> {
        let ExprKind::Compare(Comparison::Equal, left, right) = &test.kind else { return None };
        let side = |expr: &'a Expr, other: &Expr| {
            let variable = *expr.direct().first()?;
            let head =
                self.apart_from(self.level_of(variable), self.level_of(*other.direct().first()?))?;
            Some(Side { expr, variable, head })
        };
        Some((test, [side(left, right)?, side(right, left)?]))
    }

    /// `is_direct`: whether the far side lies in what is summed, and not in something that this is
    /// joined to.
    fn search_joined_twice(
        &mut self,
        set: &Set,
        [far, near]: [Side; 2],
        unranged: &[LevelId],
        is_direct: bool,
    ) {
        let Some(&summed) = set.shown_variables().first() else { return };
        let partners = slice(set_of(location(near.variable), Vec::new()), 1, 2);
        let evidence = self.in_each_member(set, tuple([location(summed), partners]));
        let Some(search) = self.search_here(set.member.span, Verdict::JoinedTwice, evidence) else {
            return;
        };
        let mut search = search.given_any(unranged.iter().map(|&level| (Symptom::Several, level)));
        if is_direct
            && [far, near].iter().all(|side| matches!(side.expr.kind, ExprKind::Variable(_)))
        {
            search = search
                .given_any(self.levels.places(near.variable).map(|it| (Symptom::RepeatedText, it)));
        }
        search.criteria.first_case = self.new_cases(1);
        self.advise(self.hide_variable(set, near).case(search.criteria.first_case));
        self.add(search);
    }

    fn hide_variable(&self, set: &Set, near: Side) -> Advice {
        let each = self.report.quote(self.levels[near.head].span);
        let stated =
            format!("{} hid {}", self.operand_of_hid(&set.member), self.name(near.variable));
        Advice::new(CODE, set.member.span)
            .help(format!("to take it once for each `{each}`, write `{stated}` in the braces"))
            .repair("count each pair", vec![(set.member.span, stated)])
    }

    fn operand_of_hid(&self, member: &Expr) -> String {
        match member.kind {
            ExprKind::Option(_) | ExprKind::If(..) => format!("({})", self.text(member)),
            _ => self.text(member),
        }
    }

    /// The warning to give where there is no data to confirm the doubt, as in an editor.
    fn warn_of_join(&mut self, builtin: Builtin, set: &Set, test: &Expr, [far, near]: [Side; 2]) {
        let [once, each] = [far, near].map(|side| self.report.quote(self.levels[side.head].span));
        let name = builtin.name();
        let message = format!(
            "this `{name}` takes each `{once}` once, however many `{each}` it is joined to"
        );
        let warning = Diagnostic::warning(CODE, message)
            .label(set.member.span, format!("one member for each `{once}`"))
            .label(test.span, "the join");
        let warning = self.hide_variable(set, near).add_to(warning);
        self.report.push(warning);
    }
}
