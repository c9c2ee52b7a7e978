//! `unjoined-sets` for paths that start alike. In `/tag@k=>$k, /tag@v=>$v`, nothing says that the
//! two attributes are of one `tag`, so a query that relates them pairs the parts of different ones.

use xtq_diagnostics::Span;
use xtq_functions::doubts::{Symptom, Verdict};

use super::evidence::{expr, set_of, tuple};
use super::products::CODE;
use super::{Advice, Analysis};
use crate::xtq::hir::{Constant, Expr, ExprKind, Step};
use crate::xtq::levels::{LevelId, LevelKind, LevelSet};

impl Analysis<'_> {
    /// For the fields that the pattern or the `where` clause tests, beside any others that the
    /// query reads.
    pub(super) fn tested_apart(&mut self) {
        let statement = self.statement;
        let conjuncts =
            statement.condition.iter().flat_map(Expr::predicates).flat_map(Expr::conjuncts);
        let mut tested = self.levels.closure(&conjuncts.flat_map(Expr::direct).collect());
        tested.extend(
            self.levels.ids().filter(|&id| {
                matches!(self.levels[id].kind, LevelKind::Path { test: Some(_), .. })
            }),
        );
        let read = &tested | &self.levels.closure(&statement.construct.mentioned());
        for fields in self.fields_that_start_alike(&read) {
            if let Some(&first) = fields.iter().find(|field| tested.contains(field)) {
                self.search_apart(self.levels[first].span, &fields);
            }
        }
    }

    /// For the fields that one member of a set combines: its `own`, and those of the sets around
    /// it.
    pub(super) fn combined_apart(&mut self, member: Span, own: &LevelSet, outer: &LevelSet) {
        for fields in self.fields_that_start_alike(&(own | outer)) {
            if fields.iter().any(|field| own.contains(field)) {
                self.search_apart(member, &fields);
            }
        }
    }

    /// Groups of sibling levels whose paths start with the same step, and go on from there to
    /// different fields.
    fn fields_that_start_alike(&self, levels: &LevelSet) -> Vec<Vec<LevelId>> {
        let mut fields = Vec::from_iter(
            levels.iter().copied().filter(|&it| self.is_leaf(it) && self.steps(it).len() > 1),
        );
        let mut groups = Vec::new();
        while let Some(&first) = fields.first() {
            let group =
                Vec::from_iter(fields.extract_if(.., |&mut level| self.starts_alike(first, level)));
            let shared = self.shared_steps(&group);
            // The same path twice asks for two matches, and a join of two files may pass through
            // both their roots.
            let is_twice = |&one: &LevelId| {
                group.iter().any(|&other| {
                    other != one && self.shared_steps(&[one, other]) == self.steps(one).len()
                })
            };
            let is_root = shared == 1
                && self.levels.leads_to_root(self.levels[first].parent, &self.steps(first)[0]);
            let descends =
                |&level: &LevelId| self.steps(level)[shared..].iter().any(|step| step.descends);
            if group.len() > 1
                && !self.are_compared(&group)
                && !is_root
                && !group.iter().any(is_twice)
                && !group.iter().any(descends)
            {
                groups.push(group);
            }
        }
        groups
    }

    /// Whether some comparison relates two of these fields, and so joins different elements on
    /// purpose.
    fn are_compared(&self, fields: &[LevelId]) -> bool {
        self.comparisons().any(|test| {
            let reads_one = |side: &&Expr| {
                self.levels.closure(&side.mentioned()).iter().any(|it| fields.contains(it))
            };
            test.parts().iter().all(reads_one)
        })
    }

    pub(super) fn starts_alike(&self, one: LevelId, other: LevelId) -> bool {
        let place = |level: LevelId| {
            (self.levels[level].enclosing, self.levels[level].branch, self.levels[level].is_folded)
        };
        place(one) == place(other) && self.shared_steps(&[one, other]) > 0
    }

    /// How many steps the paths of all these levels start with.
    pub(super) fn shared_steps(&self, levels: &[LevelId]) -> usize {
        let is_same = |one: &Step, other: &Step| Step { span: other.span, ..one.clone() } == *other;
        let first = self.steps(levels[0]);
        let shared_with = |&level: &LevelId| {
            first.iter().zip(self.steps(level)).take_while(|(a, b)| is_same(a, b)).count()
        };
        levels.iter().map(shared_with).min().unwrap_or(0)
    }

    /// A later call for the same fields has a better span, and replaces the earlier search.
    fn search_apart(&mut self, span: Span, fields: &[LevelId]) {
        let Some(parent) = self.levels[fields[0]].parent else { return };
        let shared = self.shared_steps(fields);
        let mut symptoms = Vec::new();
        let mut parts = vec![self.location_of(parent)];
        for &field in fields {
            let height = self.steps(field).len() - shared;
            let matches = set_of(self.location_of(field), Vec::new());
            parts.push(tuple([
                expr(ExprKind::Constant(Constant::Number(height.to_string()))),
                matches,
            ]));
            symptoms.push((Symptom::Apart { height }, field));
        }
        let evidence = set_of(tuple(parts), Vec::new());
        let mut search = self
            .search(span, Verdict::Apart, self.statement.condition.clone(), evidence)
            .given_any(symptoms);
        let case = self.new_cases(1);
        search.criteria.first_case = case;
        self.doubts
            .searches
            .retain(|earlier| earlier.criteria.symptoms != search.criteria.symptoms);
        self.add(search);
        if let Some(advice) = self.move_shared_steps_out(span, fields[0]) {
            self.advise(advice.case(case));
        }
    }

    /// Turns `/l/q=>$q, /l/p=>$p` into `/l(/q=>$q, /p=>$p)`, with all the siblings of `head` that
    /// start as it does.
    pub(super) fn move_shared_steps_out(&self, span: Span, head: LevelId) -> Option<Advice> {
        let alike =
            Vec::from_iter(self.levels.ids().filter(|&level| self.starts_alike(head, level)));
        let shared = self.shared_steps(&alike).checked_sub(1)?;
        let mut binding = String::new();
        let mut rests = Vec::new();
        let mut edits = Vec::new();
        for &level in &alike {
            let whole = self.whole_span(level);
            let mut rest = Span::new(self.steps(level)[shared].span.end, whole.end);
            if matches!(self.report.token(rest.start), "=>" | "⇒") {
                // Two variables for the shared step show that two matches of it are meant.
                binding.is_empty().then_some(())?;
                binding = self.report.text(Span::new(rest.start, rest.start + 2)).to_owned();
                rest.start += 2;
            }
            if rest.start < rest.end {
                rests.push(self.report.text(self.inside_parenthesis(rest).unwrap_or(rest)));
            }
            if level != alike[0] {
                (self.report.token(whole.start - 1) == ",").then_some(())?;
                edits.push((Span::new(whole.start - 1, whole.end), String::new()));
            }
        }
        let first = self.whole_span(alike[0]);
        let prefix =
            self.report.text(Span::new(first.start, self.steps(alike[0])[shared].span.end));
        let merged = format!("{prefix}{binding}({})", rests.join(", "));
        let help = format!("to keep the parts of one `{prefix}` together, write `{merged}`");
        edits.push((first, merged));
        Some(Advice::new(CODE, span).help(help).repair("keep them together", edits))
    }
}
