//! Checks expressions against the branches of the pattern. The parts of a tuple or a test must be
//! able to occur in one row, and the alternatives of a `|` or a `||` must not.

use xtq_diagnostics::{Diagnostic, Span};

use super::{Checker, Outcome};
use crate::xtq::branches::Branches;
use crate::xtq::hir::Expr;

impl Checker<'_> {
    pub(super) fn overlap(&self, first: &Expr, second: &Expr) -> bool {
        Branches::all([first, second].map(|expr| self.levels.needed_by(expr)))
            .is_possible(self.levels)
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
        while let Some(part) = culprit.shown_parts().into_iter().find(|part| !self.can_occur(part))
        {
            culprit = part;
        }
        let parts = culprit.shown_parts();
        let clash = pairs(&parts).find(|(first, second)| !self.overlap(first, second));
        let Some((first, second)) = clash else {
            return Err(Diagnostic::error("different-branches", "these never all occur together")
                .label(culprit.span, "no choice of branches in the pattern binds all of this")
                .note("parts that belong to different branches have `|` between them"));
        };
        let error = self.never_together(first, second);
        let error = self.offer_alternatives(error, culprit, is_condition);
        Err(self.offer_one_match(error, first, second))
    }

    fn never_together(&self, first: &Expr, second: &Expr) -> Diagnostic {
        let levels = self.levels;
        let [firsts, seconds] = [first, second].map(Expr::occurrences);
        let mut crossed =
            firsts.iter().flat_map(|one| seconds.iter().map(move |other| [*one, *other]));
        let apart = crossed.find(|pair| {
            !Branches::all(pair.map(|(variable, _)| levels.holding_variable(variable)))
                .is_possible(levels)
        });
        let spans = apart.map_or([first.span, second.span], |pair| pair.map(|(_, span)| span));
        let [one, other] = spans.map(|span| self.report.quote(span));
        let mut error = Diagnostic::error(
            "different-branches",
            format!("`{one}` and `{other}` never occur together"),
        )
        .label(spans[0], "this needs one branch")
        .label(spans[1], "this needs another")
        .note("each match takes just one branch of a `||`");
        for (variable, _) in apart.into_iter().flatten() {
            error = error.label(
                levels[variable].places[0].span,
                format!("the branch of `{}`", self.name(variable)),
            );
        }
        error
    }

    /// No row may hold two of the alternatives of a `|` or a `||`.
    pub(super) fn exclude_each_other(&self, whole: &Expr, is_condition: bool) -> Outcome {
        let alternatives = whole.parts();
        let Some((first, second)) =
            pairs(&alternatives).find(|(first, second)| self.overlap(first, second))
        else {
            return Ok(());
        };
        let operators = self.operators(&alternatives);
        let written = self.report.text(operators[0]);
        let [one, other] = [first, second].map(|part| self.quote(part));
        let error = Diagnostic::error(
            "same-branch",
            format!("`{one}` and `{other}` are not in different branches"),
        )
        .label(first.span, "one match can have both this")
        .label(second.span, "and this")
        .note(format!("`{written}` chooses by which branch of a `||` in the pattern matched"));
        Err(self.offer_for_same_branch(error, whole, is_condition))
    }

    /// The spans of the operators between adjacent parts.
    pub(super) fn operators(&self, parts: &[&Expr]) -> Vec<Span> {
        parts.windows(2).map(|pair| self.report.operator(pair[0].span, pair[1].span)).collect()
    }
}

fn pairs<'e>(parts: &[&'e Expr]) -> impl Iterator<Item = (&'e Expr, &'e Expr)> {
    parts
        .iter()
        .enumerate()
        .flat_map(|(at, second)| parts[..at].iter().map(move |first| (*first, *second)))
}
