//! What stands together must occur in one row, and alternatives must not.

use xtq_diagnostics::{Diagnostic, Span};

use super::{Checker, Outcome};
use crate::branches::Branches;
use crate::hir::{Expr, ExprKind};

const MATCH_BOTH: &str = "to have both in one match, write `,` instead of `||` in the pattern";

impl Checker<'_> {
    pub(super) fn overlap(&self, first: &Expr, second: &Expr) -> bool {
        Branches::all([first, second].map(|expr| self.levels.needed_by(expr))).is_possible(self.levels)
    }

    fn can_occur(&self, expr: &Expr) -> bool {
        self.levels.needed_by(expr).is_possible(self.levels)
    }

    /// Some row must hold all that `expr` needs.
    pub(super) fn occurs_together(&self, expr: &Expr, is_condition: bool) -> Outcome {
        if self.can_occur(expr) {
            return Ok(());
        }
        let mut culprit = expr;
        while let Some(part) = culprit.shown_parts().into_iter().find(|part| !self.can_occur(part)) {
            culprit = part;
        }
        let parts = culprit.shown_parts();
        let clash = pairs(&parts).find(|(first, second)| !self.overlap(first, second));
        let Some((first, second)) = clash else {
            return Err(Diagnostic::error("different-branches", "these never all occur together")
                .label(culprit.span, "no choice of branches in the pattern binds all of this")
                .help("write `|` between the parts that belong to different branches"));
        };
        let error = self.never_together(first, second);
        Err(self.offer_alternatives(error, culprit, [first, second], is_condition))
    }

    fn never_together(&self, first: &Expr, second: &Expr) -> Diagnostic {
        let levels = self.levels;
        let [firsts, seconds] = [first, second].map(Expr::occurrences);
        let mut crossed = firsts.iter().flat_map(|one| seconds.iter().map(move |other| [*one, *other]));
        let apart = crossed.find(|pair| {
            !Branches::all(pair.map(|(variable, _)| levels.holding_variable(variable))).is_possible(levels)
        });
        let spans = apart.map_or([first.span, second.span], |pair| pair.map(|(_, span)| span));
        let [one, other] = spans.map(|span| self.report.quote(span));
        let mut error =
            Diagnostic::error("different-branches", format!("`{one}` and `{other}` never occur together"))
                .label(spans[0], "this needs one branch")
                .label(spans[1], "this needs another")
                .note("each match takes just one branch of a `||`");
        for (variable, _) in apart.into_iter().flatten() {
            error = error
                .label(levels[variable].places[0].span, format!("the branch of `{}`", self.name(variable)));
        }
        error
    }

    fn offer_alternatives(
        &self,
        error: Diagnostic,
        whole: &Expr,
        parts: [&Expr; 2],
        is_condition: bool,
    ) -> Diagnostic {
        let [one, other] = parts.map(|part| self.quote(part));
        let are_sets = parts.iter().all(|part| part.direct().is_empty());
        let (operator, advice) = match &whole.kind {
            ExprKind::And(_) | ExprKind::Or(_) if is_condition => {
                ("par", "to filter each branch by its own test")
            }
            ExprKind::Tuple(_) if are_sets => ("||", "to build each one whose branch matched"),
            ExprKind::Tuple(_) | ExprKind::And(_) | ExprKind::Or(_) => ("|", "to take whichever matched"),
            _ => return error.help(MATCH_BOTH),
        };
        let error = error.help(format!("{advice}, write `{one} {operator} {other}`")).help(MATCH_BOTH);
        if whole.parts().len() > 2 {
            return error;
        }
        let written = self.report.operator(parts[0].span, parts[1].span);
        error.repair(format!("write `{operator}`"), [self.report.replace_operator(written, operator)])
    }

    /// No row may hold two of the alternatives of a `|` or a `||`.
    pub(super) fn exclude_each_other(&self, alternatives: &[Expr], is_condition: bool) -> Outcome {
        let alternatives: Vec<&Expr> = alternatives.iter().collect();
        let Some((first, second)) = pairs(&alternatives).find(|(first, second)| self.overlap(first, second))
        else {
            return Ok(());
        };
        let operators = self.operators(&alternatives);
        let written = self.report.text(operators[0]);
        let [one, other] = [first, second].map(|part| self.quote(part));
        let error =
            Diagnostic::error("same-branch", format!("`{one}` and `{other}` are not in different branches"))
                .label(first.span, "one match can have both this")
                .label(second.span, "and this")
                .note(format!("`{written}` chooses by which branch of a `||` in the pattern matched"));
        let (instead, error) = if is_condition {
            ("or", error.help(format!("to pass if either holds, write `{one} or {other}`")))
        } else {
            let error = error.help(format!("to build both, write `{one}, {other}`"));
            (",", error.help(format!("to fall back on the second, write `default({one}, {other})`")))
        };
        Err(error.repair(
            format!("write `{instead}`"),
            operators.into_iter().map(|span| self.report.replace_operator(span, instead)),
        ))
    }

    /// The operators between neighbours.
    pub(super) fn operators(&self, parts: &[&Expr]) -> Vec<Span> {
        parts.windows(2).map(|pair| self.report.operator(pair[0].span, pair[1].span)).collect()
    }
}

fn pairs<'e>(parts: &[&'e Expr]) -> impl Iterator<Item = (&'e Expr, &'e Expr)> {
    parts.iter().enumerate().flat_map(|(at, second)| parts[..at].iter().map(move |first| (*first, *second)))
}
