//! `no-group`: a row whose keys are all null is in no group, and so in no total.

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Symptom, Verdict};
use xtq_functions::{Builtin, Sort};

use super::evidence::{call, expr, set_of, tuple};
use super::{Advice, Analysis};
use crate::xtq::hir::{Callee, Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelKind, VariableSet};
use crate::xtq::terms::direct_in;

impl<'a> Analysis<'a> {
    pub(super) fn no_group(&mut self, set: &'a Set) {
        let keys = set.keys();
        let variables = direct_in(keys.iter().copied());
        let Some(&first) = variables.first() else { return };
        let grouped: VariableSet = &set.parts().flat_map(Expr::mentioned).collect() - &variables;
        // A list of the keys alone loses nothing.
        if grouped.is_empty() || keys.iter().any(|key| !key.defaulted().is_empty()) {
            return;
        }
        let tested: VariableSet =
            self.scope.passed(set).into_iter().flat_map(Expr::mentioned).collect();
        let around = self.levels.closure(&(&grouped | &(&tested - &variables)));
        let is_key = |level: LevelId| {
            variables.iter().any(|&it| self.levels.places(it).any(|at| at == level))
        };
        let level = self.level_of(first);
        let Some(record) =
            self.levels.ancestors(level).find(|&it| around.contains(&it) && !is_key(it))
        else {
            return;
        };
        // Where a left join finds no partner, it is the other side that is in no group.
        let mut outside_joins =
            grouped.iter().map(|&it| self.level_of(it)).filter(|&it| !self.is_joined(it));
        let example = outside_joins.next().filter(|_| self.is_joined(record)).unwrap_or(record);
        if self.steps(example).is_empty() {
            return;
        }
        let are_null =
            variables.iter().map(|&it| call(Builtin::Empty, expr(ExprKind::Variable(it))));
        let evidence = set_of(tuple([self.location_of(example)]), are_null.collect());
        let Some(search) = self.search_here(keys[0].span, Verdict::Ungrouped, evidence) else {
            return;
        };
        let search = search.given_any(self.levels.places(first).map(|it| (Symptom::Null, it)));
        let places = variables.iter().flat_map(|&variable| self.levels.places(variable));
        let fields = Vec::from_iter(places.flat_map(|place| self.fields_between(place, record)));
        self.add(search.unless_several(fields));
        self.advise_default(keys[0], level, record);
    }

    fn is_joined(&self, level: LevelId) -> bool {
        self.levels
            .enclosing_levels(level)
            .any(|above| matches!(self.levels[above].kind, LevelKind::Join { .. }))
    }

    fn advise_default(&mut self, key: &Expr, level: LevelId, record: LevelId) {
        let mut value = key.shown();
        while let ExprKind::Element(_, content) | ExprKind::Attribute(_, content) = &value.kind {
            value = content;
        }
        // A function on strings reads null as the empty string, so there `default` goes inside it.
        let gives_text = matches!(&value.kind, ExprKind::Call(Callee::Builtin(it), _) if it.signature().result == Sort::Text);
        let span = value
            .occurrences()
            .first()
            .filter(|_| gives_text)
            .map_or(value.span, |&(_, span)| span);
        let defaulted = format!("default({}, \"none\")", self.report.text(span));
        let before = self.report.text(Span::new(value.span.start, span.start));
        let after = self.report.text(Span::new(span.end, value.span.end));
        let mut help = format!("to give such records a group, write `{before}{defaulted}{after}%`");
        let mut edits = vec![(span, defaulted)];
        // `default` keeps a null only where the parenthesis around it matched, or is optional.
        let parentheses = self.levels.ancestors(level).take_while(|&above| above != record);
        if let Some(outermost) = parentheses.last().filter(|&it| !self.levels[it].is_optional) {
            let whole: Span = self.whole_span(outermost);
            let optional = format!("{}?", self.report.text(whole));
            help += &format!(", and `{optional}` in the pattern");
            edits.push((whole, optional));
        }
        self.advise(
            Advice::new("no-group", key.span).help(help).repair("give them a group", edits),
        );
    }
}
