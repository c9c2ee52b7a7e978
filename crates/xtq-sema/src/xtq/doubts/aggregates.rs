//! Doubts about what an aggregate takes: `counts-tests`, `counted-twice` and `one-member`.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::doubts::{Suspicion, Symptom, Verdict};
use xtq_functions::{Builtin, Sort};

use super::evidence::{location, row_tests, set_of, slice, tuple};
use super::walk::Frame;
use super::{Advice, Analysis};
use crate::xtq::hir::{Callee, Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet, Part, VariableId};

impl<'a> Analysis<'a> {
    /// Looks for doubts in a call of a built-in function. `argument` is its first argument.
    pub(super) fn aggregate(&mut self, builtin: Builtin, argument: &'a Expr, call: &Expr) {
        use Builtin::{Avg, Count, Max, Min, StringJoin, Sum};
        if matches!(builtin, Min | Max) && matches!(argument.kind, ExprKind::Path(..)) {
            self.advise_on_path("text-order", call.span, argument);
        }
        let Some(set) = argument.as_set().filter(|set| set.keys().is_empty()) else { return };
        if builtin == Count {
            self.counts_tests(set, argument.span);
        }
        if matches!(builtin, Count | Sum | Avg | StringJoin) {
            self.counted_twice(set);
        }
        if matches!(builtin, Sum | Avg) {
            self.sum_over_join(builtin, set);
        }
        if matches!(builtin, Sum | Avg | Min | Max) {
            self.skipped_null(set);
        }
        if matches!(builtin, Min | Max) {
            let member = set.member.shown();
            let advice = Advice::new("text-order", call.span).case(Suspicion::NUMBERS);
            self.advise(advice.replace(
                "take only the numbers",
                member.span,
                format!("number({})", self.text(member)),
            ));
        }
    }

    fn counts_tests(&mut self, set: &Set, span: Span) {
        let test = set.member.shown();
        if !is_test(test) {
            return;
        }
        let warning =
            Diagnostic::warning("counts-tests", "this counts the tests, whether they hold or not")
                .label(test.span, "true and false are each a member");
        let written = self.text(test);
        if matches!(self.scope.frames.first(), Some(Frame::Where { .. })) {
            let ones = format!("if ({written}) then 1 else 0");
            let help = format!("to count those that hold, write `sum({{{ones}}})`");
            return self.report.push(warning.help(help));
        }
        // A test such as `empty($x)` holds for null, which a set of `$x` would drop.
        let may_hold_for_null = test.descendants().iter().any(|part| {
            matches!(
                part.kind,
                ExprKind::Not(_) | ExprKind::Call(Callee::Builtin(Builtin::Empty), _)
            )
        });
        let member = |&variable: &VariableId| match may_hold_for_null {
            true => format!("default({}, 0)", self.name(variable)),
            false => self.name(variable),
        };
        let member = match Vec::from_iter(set.shown_variables().iter().map(member)).as_slice() {
            [] => "1".to_owned(),
            [only] => only.clone(),
            several => format!("({})", several.join(", ")),
        };
        let filter = match &set.filter {
            Some(filter) => format!("({}) and ({written})", self.text(filter)),
            None => written,
        };
        let advice = Advice::new("counts-tests", span);
        let advice =
            advice.replace("count those that hold", span, format!("{{{member} where {filter}}}"));
        self.report.push(advice.add_to(warning));
    }

    fn counted_twice(&mut self, set: &Set) {
        let variables = set.shown_variables();
        let Some(&first) = variables.first() else { return };
        let descends = |level: &LevelId| self.steps(*level).iter().any(|step| step.descends);
        // A member that also reads the ancestor is meant to be one for each pair.
        let holds_all = |&level: &LevelId| {
            variables
                .iter()
                .flat_map(|&it| self.levels.places(it))
                .all(|place| self.levels.is_within(place, level))
        };
        let Some(inner) = self.upwards(self.level_of(first)).filter(descends).find(holds_all)
        else {
            return;
        };
        let ancestors = self.up_to(inner, &self.scope.bound).into_iter().skip(1);
        let nesting =
            Vec::from_iter(ancestors.filter(|&above| self.upwards(above).any(|it| descends(&it))));
        if nesting.is_empty() {
            return;
        }
        let members = set_of(tuple(variables.iter().copied().map(location)), row_tests(set));
        let span = set.member.span;
        let Some(search) = self.search_here(span, Verdict::CountedTwice, tuple([members])) else {
            return;
        };
        self.add(search.given_any(nesting.iter().map(|&level| (Symptom::Nested, level))));
        let advice = Advice::new("counted-twice", span);
        self.advise(
            advice.clone().label(self.levels[nesting[0]].span, "one of these lies inside another"),
        );
        self.advise(self.one_path(advice, inner));
    }

    /// Turns `//s(//t=>$t)` into `//s//t=>$t`, if the outer level has no other use.
    fn one_path(&self, advice: Advice, inner: LevelId) -> Advice {
        let outer = self.levels[inner].parent.unwrap_or(inner);
        let whole = self.whole_span(outer);
        let inside = self.inside_parenthesis(Span::new(self.levels[outer].span.end, whole.end));
        let path = self.report.text(self.levels[outer].span);
        if let Some(inside) = inside.filter(|_| self.levels[outer].below == Part::Level(inner)) {
            return advice.replace(
                "take each once",
                whole,
                format!("{path}{}", self.report.text(inside)),
            );
        }
        let steps = self.report.text(self.levels[inner].span);
        advice.help(format!(
            "to take each once, match it by one path, `{path}{steps}`, or use `/` for its `//`"
        ))
    }

    pub(super) fn one_member(&mut self, set: &Set, span: Span) {
        let is_plain =
            set.filter.is_none() && set.group_by.is_none() && self.scope.keyed.is_empty();
        let calls = set.member.outside_sets(|kind| aggregate_of_set(kind).is_some());
        let is_total = |call: &&Expr| aggregate_of_set(&call.kind) != Some(Builtin::Count);
        let only_aggregates =
            calls.len() == set.member.outer_sets().len() && set.shown_variables().is_empty();
        let index = &self.levels.member_index(set) - &self.scope.bound;
        let can_repeat = index.iter().any(|&level| self.can_repeat(level));
        if !is_plain || !only_aggregates || !calls.iter().any(is_total) || !can_repeat {
            return;
        }
        let member = location(self.variable_at(index.iter().copied()));
        let is_outermost = self.scope.frames.is_empty();
        let members = set_of(tuple([member]), Vec::new());
        // With one member the readings agree. The outermost set's second member may come in a later
        // batch.
        let evidence = if is_outermost { members } else { slice(members, 2, 2) };
        let Some(mut search) = self.search_here(span, Verdict::OneMember, evidence) else { return };
        search.criteria.skip = usize::from(is_outermost);
        let read = self.levels.closure(&set.member.mentioned());
        let below = read
            .iter()
            .flat_map(|&level| std::iter::once(level).chain(self.levels.enclosing_levels(level)));
        let is_inside = |level: &LevelId| {
            !self.scope.bound.contains(level)
                && index.iter().all(|&own| !self.levels.is_within(own, *level))
        };
        let inside = LevelSet::from_iter(below.filter(is_inside));
        self.add(search.unless_several(inside));
        let written = self.text(&set.member);
        let is_tight = matches!(set.member.kind, ExprKind::Element(..) | ExprKind::Call(..));
        let is_enclosed = self.inside_parenthesis(set.member.span).is_some();
        let record = if is_tight || is_enclosed { written } else { format!("({written})") };
        self.advise(Advice::new("one-member", span).replace(
            "get one result for all",
            span,
            record,
        ));
    }
}

fn is_test(expr: &Expr) -> bool {
    use ExprKind::{And, Call, Compare, JustBefore, Not, Or, Quantified};
    match &expr.kind {
        Call(Callee::Builtin(builtin), _) => builtin.signature().result == Sort::Bool,
        kind => {
            matches!(kind, Compare(..) | JustBefore(..) | And(_) | Or(_) | Not(_) | Quantified(..))
        }
    }
}

fn aggregate_of_set(kind: &ExprKind) -> Option<Builtin> {
    use Builtin::{Avg, Count, Max, Min, Sum};
    match kind {
        ExprKind::Call(Callee::Builtin(builtin @ (Count | Sum | Avg | Min | Max)), arguments) => {
            arguments.first()?.as_set().map(|_| *builtin)
        }
        _ => None,
    }
}
