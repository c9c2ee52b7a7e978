//! Checks for a tuple where one number is needed. Its parts would be concatenated, so that `(1, 2)`
//! would be read as 12.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Builtin, Sort};

use super::code::Code;
use super::{Checker, Outcome};
use crate::xtq::hir::{Expr, ExprKind};

/// The tuple of several parts that an expression shows, and those parts.
fn written_tuple(expr: &Expr) -> Option<(&Expr, &[Expr])> {
    let expr = expr.shown();
    match &expr.kind {
        ExprKind::Tuple(parts) if parts.len() > 1 => Some((expr, parts)),
        ExprKind::Labelled(_, inner) => written_tuple(inner),
        _ => None,
    }
}

fn is_no_number(tuple: &Expr, parts: &[Expr]) -> Diagnostic {
    Diagnostic::error("type-mismatch", "a tuple is not one number")
        .label(tuple.span, format!("this has {} parts", parts.len()))
}

impl Checker<'_> {
    pub(super) fn is_one_number(&self, operand: &Expr) -> Outcome {
        let Some((tuple, parts)) = written_tuple(operand) else { return Ok(()) };
        let call = |function| Code::call(function, &[self.code(tuple)]);
        let error =
            self.offer_code(is_no_number(tuple, parts), "to add them up", tuple.span, &call("sum"));
        Err(self.offer_code(
            error,
            "to read their joined text as a number",
            tuple.span,
            &call("number"),
        ))
    }

    /// The arguments that a built-in function reads as numbers.
    pub(super) fn takes_numbers(
        &self,
        builtin: Builtin,
        arguments: &[Expr],
        call: Span,
    ) -> Outcome {
        for (sort, argument) in builtin.signature().parameters.iter().zip(arguments) {
            match sort {
                Sort::Number => self.is_one_number(argument)?,
                Sort::Set if matches!(builtin, Builtin::Sum | Builtin::Avg) => {
                    self.members_are_numbers(builtin, argument, call)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn members_are_numbers(&self, builtin: Builtin, argument: &Expr, call: Span) -> Outcome {
        let Some(set) = argument.as_set() else { return Ok(()) };
        let Some((tuple, parts)) = written_tuple(&set.member) else { return Ok(()) };
        let error = is_no_number(tuple, parts)
            .note(format!("`{}` reads each member as one number", builtin.name()));
        // A part with no variable of its own, or a key, would make a set with other members.
        if !set.keys().is_empty() || parts.iter().any(|part| part.direct().is_empty()) {
            let total = Code::call("sum", &[self.code(tuple)]);
            return Err(self.offer_code(
                error,
                "to add up the parts of each member",
                tuple.span,
                &total,
            ));
        }
        let before = self.report.text(Span::new(argument.span.start, tuple.span.start));
        let after = self.report.text(Span::new(tuple.span.end, argument.span.end));
        let gap = if after.starts_with(char::is_alphabetic) { " " } else { "" };
        let sets = parts.iter().map(|part| {
            Code::primary(format!(
                "{before}{}{gap}{after}",
                self.fitted(&self.code(part), tuple.span)
            ))
        });
        Err(if builtin == Builtin::Sum {
            let sums = sets.map(|set| Code::call("sum", &[set]));
            self.offer_code(error, "to add them all up", call, &Code::joined(sums.collect(), "+"))
        } else {
            let average = Code::call("avg", &[Code::joined(sets.collect(), ",")]);
            self.offer_code(error, "to average them all", call, &average)
        })
    }

    /// One side of `<`, `<=`, `>` or `>=`, whose other side is no tuple.
    pub(super) fn is_no_list(&self, side: &Expr) -> Outcome {
        let Some(constants) = side.listed_constants() else { return Ok(()) };
        let error =
            Diagnostic::error("type-mismatch", "a list of constants has no place in an order")
                .label(side.span, format!("this has {} values", constants.len()))
                .note("only `=` and `!=` compare with each value of a list");
        let call = |function| Code::call(function, &[self.code(side)]);
        let error = self.offer_code(error, "to compare with the least", side.span, &call("min"));
        Err(self.offer_code(error, "to compare with the greatest", side.span, &call("max")))
    }
}
