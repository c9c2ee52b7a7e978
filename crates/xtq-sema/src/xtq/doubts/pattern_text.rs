//! Facts about levels and their text that several kinds of doubt ask for.

use xtq_diagnostics::Span;

use super::Analysis;
use crate::xtq::hir::{NameTest, Step};
use crate::xtq::levels::{LevelId, LevelKind, LevelSet, Part, VariableId};

impl<'a> Analysis<'a> {
    pub(super) fn steps(&self, level: LevelId) -> &'a [Step] {
        match &self.levels[level].kind {
            LevelKind::Path { steps, .. } => steps,
            _ => &[],
        }
    }

    /// Whether a level can have several matches below one of its parent's.
    pub(super) fn can_repeat(&self, level: LevelId) -> bool {
        match &self.levels[level].kind {
            LevelKind::Path { steps, .. } => !matches!(
                steps[..],
                [Step { descends: false, is_attribute: true, test: NameTest::Plain(_), .. }]
            ),
            kind => matches!(kind, LevelKind::Members | LevelKind::Choice { .. }),
        }
    }

    /// Whether nothing is matched inside the level.
    pub(super) fn is_leaf(&self, level: LevelId) -> bool {
        self.levels[level].below == Part::EMPTY
    }

    /// Whether a level looks like one field of a record: a named child or attribute, with nothing
    /// matched inside it.
    pub(super) fn is_field(&self, level: LevelId) -> bool {
        let is_in_record =
            self.levels[level].parent.is_some_and(|parent| !self.levels.is_top(parent));
        let is_named =
            matches!(self.steps(level), [step] if !step.descends && step.test != NameTest::Any);
        is_in_record && is_named && self.is_leaf(level)
    }

    /// Whether a level looks like the records of a document, and not like one field: it hangs from
    /// the top, and has fields or a `//`.
    pub(super) fn is_collection(&self, level: LevelId) -> bool {
        let is_below_top =
            self.levels[level].parent.is_some_and(|parent| self.levels.is_top(parent));
        let has_many = !self.is_leaf(level) || self.steps(level).iter().any(|step| step.descends);
        is_below_top && has_many && !self.levels.is_top(level) && !self.steps(level).is_empty()
    }

    /// The level of a variable, or the first of them.
    pub(super) fn level_of(&self, variable: VariableId) -> LevelId {
        self.levels[variable].places[0].level
    }

    pub(super) fn name(&self, variable: VariableId) -> String {
        format!("${}", self.levels[variable].name)
    }

    /// The level and those above it, nearest first, switches left out.
    pub(super) fn upwards(&self, level: LevelId) -> impl Iterator<Item = LevelId> + use<'a> {
        std::iter::once(level).chain(self.levels.ancestors(level))
    }

    /// The levels from `level` up to the nearest of `stops`, which is left out.
    pub(super) fn up_to(&self, level: LevelId, stops: &LevelSet) -> Vec<LevelId> {
        self.upwards(level).take_while(|above| !stops.contains(above)).collect()
    }

    /// The topmost level above or at `level` that does not lie above or at `other` too.
    pub(super) fn apart_from(&self, level: LevelId, other: LevelId) -> Option<LevelId> {
        self.up_to(level, &self.upwards(other).collect()).pop()
    }

    /// The text of a level with all that is matched inside it: its variable, its parenthesis and
    /// its `?`.
    pub(super) fn whole_span(&self, level: LevelId) -> Span {
        let Span { start, mut end } = self.levels[level].span;
        let mut depth = 0;
        while (end as usize) < self.report.source_map().token_count() {
            let is_name = matches!(self.report.token(end - 1), "/" | "//" | "@" | "/@" | "//@");
            match self.report.token(end) {
                "(" | "[" => depth += 1,
                ")" | "]" if depth > 0 => depth -= 1,
                ")" | "]" | "," | "||" | "|" | ";" | "where" | "construct"
                    if depth == 0 && !is_name =>
                {
                    break;
                }
                _ => {}
            }
            end += 1;
        }
        Span::new(start, end)
    }

    /// What lies between the brackets, if the span is one parenthesis.
    pub(super) fn inside_parenthesis(&self, span: Span) -> Option<Span> {
        let mut depth = 0;
        let closes = (span.start..span.end).find(|&at| {
            depth +=
                i32::from(self.report.token(at) == "(") - i32::from(self.report.token(at) == ")");
            depth == 0
        })?;
        (self.report.token(span.start) == "(" && closes + 1 == span.end)
            .then(|| Span::new(span.start + 1, closes))
    }
}
