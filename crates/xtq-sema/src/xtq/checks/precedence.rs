//! `=>` binds more tightly than the operators, so `total=>$a + $b` adds to an element and loses its
//! name.

use xtq_diagnostics::{Diagnostic, Span};

use super::Checker;
use super::code::one_line;
use crate::xtq::hir::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn warn_of_lost_names(&mut self, expr: &Expr) {
        if let Some(warning) = self.lost_name(expr) {
            return self.report.push(warning);
        }
        let parts = expr.as_set().map_or_else(|| expr.shown_parts(), |set| vec![&set.member]);
        parts.into_iter().for_each(|part| self.warn_of_lost_names(part));
    }

    fn lost_name(&self, operation: &Expr) -> Option<Diagnostic> {
        let mut built = first_operand(operation)?;
        while let Some(operand) = first_operand(built) {
            built = operand;
        }
        // Parentheses around the element show that this is meant.
        let mut content = content_of(built).filter(|_| built.span.start == operation.span.start)?;
        while let Some(inner) =
            content_of(content).filter(|_| self.follows_arrow(content.span.start))
        {
            content = inner;
        }
        let start =
            (built.span.start + 1..=content.span.start).rfind(|&at| self.follows_arrow(at))?;
        let meant = Span::new(start, operation.span.end);
        let name = self.report.quote(Span::new(built.span.start, start));
        Some(
            Diagnostic::warning(
                "lost-name",
                format!("the result will not have the name in `{name}`"),
            )
            .label(built.span, "this is built first, and is then only an operand")
            .help(format!(
                "to name the result, write `{name}({})`",
                one_line(self.report.text(meant))
            ))
            .repair("add parentheses", [(meant, format!("({})", self.report.text(meant)))]),
        )
    }

    fn follows_arrow(&self, token: u32) -> bool {
        matches!(self.report.text(Span::new(token - 1, token)), "=>" | "⇒")
    }
}

fn first_operand(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Arithmetic(_, left, _) | ExprKind::Compare(_, left, _) => Some(left),
        ExprKind::And(tests) | ExprKind::Or(tests) => tests.first(),
        _ => None,
    }
}

fn content_of(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Element(_, content) | ExprKind::Attribute(_, content) => Some(content),
        _ => None,
    }
}
