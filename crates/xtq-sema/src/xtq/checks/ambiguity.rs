//! Checks that a set in a predicate has only one reading. If several levels enclose it, the set
//! could be computed once for each match of any of them, and the query must say which.

use xtq_diagnostics::{Diagnostic, Span};

use super::bindings::fresh_name;
use super::code::{Code, one_line};
use super::consistency::holds;
use super::{Checker, Outcome};
use crate::xtq::hir::{Expr, ExprKind, NameTest, Set};
use crate::xtq::levels::{LevelId, LevelKind, LevelSet, VariableId};

/// The most readings that one message writes out.
const MAX_READINGS: usize = 6;

impl Checker<'_> {
    pub(super) fn sets_are_unfiltered(&self, predicate: &Expr) -> Outcome {
        let mut sets = predicate.outer_sets().into_iter().filter_map(Expr::as_set);
        let Some((set, filter)) = sets.find_map(|set| Some((set, set.filter.as_ref()?))) else {
            return Ok(());
        };
        let error = Diagnostic::error(
            "ambiguous-set",
            "a set in the `where` clause cannot have a `where` of its own",
        )
        .label(filter.span, "it is not clear whether this also removes matches from the result");
        // The spans of the member and the filter leave out their parentheses.
        let keyword =
            (set.member.span.end..filter.span.start).find(|&at| self.report.token(at) == "where");
        let brace = (filter.span.end..predicate.span.end).find(|&at| self.report.token(at) == "}");
        let Some((keyword, brace)) = keyword.zip(brace) else { return Err(error) };
        let staged = Code::joined(
            vec![self.code(filter), self.code_without(predicate, Span::new(keyword, brace))],
            "with",
        );
        let test = one_line(self.report.text(predicate.span));
        Err(self
            .offer_code(error, "to remove them too", predicate.span, &staged)
            .help(format!("to keep them, test it in a set of the construct: `{{… where {test}}}`")))
    }

    pub(super) fn sets_are_unambiguous(&self, predicate: &Expr) -> Outcome {
        let levels = self.levels;
        let fixed = levels.closure(&predicate.direct());
        let has_direct =
            fixed.iter().any(|&id| !matches!(levels[id].kind, LevelKind::Function { .. }));
        for expr in predicate.outer_sets() {
            let Some(set) = expr.as_set() else { continue };
            let mut free = &levels.around(predicate, set) - &fixed;
            free.retain(|&id| levels[id].is_set() && !self.levels.is_top(id));
            let is_doubtful = |&id: &LevelId| {
                has_direct
                    || levels.ancestors(id).any(|above| free.contains(&above))
                    || levels
                        .enclosing_levels(id)
                        .any(|above| matches!(levels[above].kind, LevelKind::Join { .. }))
            };
            if free.iter().any(is_doubtful) {
                return Err(self.readings(predicate, expr.span, set, &free));
            }
        }
        Ok(())
    }

    /// The error, with one reading that fixes none of the `free` levels, and one for each of them.
    fn readings(&self, predicate: &Expr, span: Span, set: &Set, free: &LevelSet) -> Diagnostic {
        let operand = operand_around(predicate, span);
        let message = format!("it is not clear what `{}` is taken for", self.quote(operand));
        let mut error = Diagnostic::error("ambiguous-set", message)
            .label(span, "this could gather more matches or fewer")
            .note("each reading gives another answer; `hid $v` says \"once for each `$v`\"");
        let overall = predicate
            .direct()
            .first()
            .copied()
            .or_else(|| self.variable_fixing(&LevelSet::new(), set, free));
        let outermost = free.first().map(|&id| self.spell(id)).unwrap_or_default();
        if let Some(variable) = overall {
            let reading = format!("for each `{}`, over every `{outermost}`", self.name(variable));
            error = self.offer_reading(error, &reading, operand, &self.name(variable), None);
        }
        for &id in free.iter().take(MAX_READINGS) {
            error = error.label(self.levels[id].span, "once for each of these?");
            let reading = format!("for each `{}`", self.spell(id));
            let fixed =
                self.levels.ancestors(id).chain([id]).filter(|id| free.contains(id)).collect();
            error = match self.variable_fixing(&fixed, set, free) {
                Some(variable) => {
                    self.offer_reading(error, &reading, operand, &self.name(variable), None)
                }
                None => {
                    self.offer_reading(error, &reading, operand, &self.new_variable(id), Some(id))
                }
            };
        }
        match overall {
            Some(_) => error,
            None => error.help(format!(
                "over every `{outermost}` at once, bind something above it and name that after `hid`"
            )),
        }
    }

    /// A variable that fixes just these of the `free` levels, and none that the set itself ranges
    /// over.
    fn variable_fixing(&self, fixed: &LevelSet, set: &Set, free: &LevelSet) -> Option<VariableId> {
        let own = &self.levels.index_of(set) - &self.levels.enclosing([set]);
        let closures = (0..self.levels.variables.len())
            .map(VariableId)
            .map(|id| (self.levels.closure(&[id].into()), id));
        let fitting =
            closures.filter(|(closure, _)| closure & free == *fixed && closure.is_disjoint(&own));
        fitting.min_by_key(|(closure, _)| closure.len()).map(|(_, variable)| variable)
    }

    fn new_variable(&self, level: LevelId) -> String {
        let stem = match &self.levels[level].kind {
            LevelKind::Path { steps, .. }
                if let Some(NameTest::Plain(name)) = steps.last().map(|step| &step.test) =>
            {
                name.replace(['-', '.'], "_")
            }
            _ => "each".to_owned(),
        };
        format!("${}", fresh_name(self.levels, &stem))
    }

    /// Adds one reading as a repair. With `to_bind`, the repair also binds `variable` at that level
    /// of the pattern.
    fn offer_reading(
        &self,
        error: Diagnostic,
        reading: &str,
        operand: &Expr,
        variable: &str,
        to_bind: Option<LevelId>,
    ) -> Diagnostic {
        let stated = Code::joined(vec![self.code(operand), Code::primary(variable)], "hid");
        let stated = self.fitted(&stated, operand.span);
        let mut help = format!("{reading}, write `{}`", one_line(&stated));
        let mut edits = vec![(operand.span, stated)];
        if let Some(level) = to_bind {
            let LevelKind::Path { steps, test: None } = &self.levels[level].kind else {
                return error.help(format!(
                    "{reading}, bind a variable to it in the pattern, and name that after `hid`"
                ));
            };
            help += &format!(", and `{}=>{variable}` in the pattern", self.spell(level));
            edits.extend(
                steps.last().map(|step| {
                    (step.span, format!("{}=>{variable}", self.report.text(step.span)))
                }),
            );
        }
        self.offer(error, &help, &format!("take it {reading}"), edits)
    }
}

/// The largest part of a predicate that holds `set` and can stand to the left of `hid`.
fn operand_around(predicate: &Expr, set: Span) -> &Expr {
    use ExprKind::{And, Compare, JustBefore, Not, Option, Or};
    let is_looser = matches!(
        predicate.kind,
        And(_) | Or(_) | Not(_) | Option(_) | Compare(..) | JustBefore(..)
    );
    let inner = predicate.parts().into_iter().find(|part| is_looser && holds(part.span, set));
    inner.map_or(predicate, |part| operand_around(part, set))
}
