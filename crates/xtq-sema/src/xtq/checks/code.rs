//! Pieces of a query for a repair to write, with parentheses wherever precedence needs them.

use xtq_diagnostics::Span;
use xtq_value::Arithmetic;

use super::Checker;
use crate::xtq::hir::{Expr, ExprKind};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Comma,
    With,
    Par,
    Union,
    Option,
    /// It ends in an `if` or a quantifier, which would take in any tighter operator after it.
    OpenEnded,
    Or,
    And,
    Not,
    Comparison,
    Hid,
    Cons,
    Sum,
    Product,
    Arrow,
    Primary,
}

impl Precedence {
    /// The precedence of an operator. Any other token gets the highest that an operator has.
    fn of_operator(token: &str) -> Precedence {
        match token {
            "," => Precedence::Comma,
            "with" => Precedence::With,
            "par" => Precedence::Par,
            "||" => Precedence::Union,
            "|" => Precedence::Option,
            "or" => Precedence::Or,
            "and" => Precedence::And,
            "not" => Precedence::Not,
            "=" | "!=" | "<" | "<=" | ">" | ">=" | "<<" => Precedence::Comparison,
            "hid" | "elim" => Precedence::Hid,
            "::" => Precedence::Cons,
            "+" => Precedence::Sum,
            _ => Precedence::Arrow,
        }
    }
}

#[derive(Clone)]
pub(super) struct Code {
    text: String,
    precedence: Precedence,
}

impl Code {
    /// A variable, a constant, or something that ends in its own bracket.
    pub(super) fn primary(text: impl Into<String>) -> Code {
        Code { text: text.into(), precedence: Precedence::Primary }
    }

    /// The parts with an operator between them.
    pub(super) fn joined(mut parts: Vec<Code>, operator: &str) -> Code {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let precedence = Precedence::of_operator(operator);
        let operands = Vec::from_iter(
            parts.iter().map(|part| part.enclosed_if(part.precedence <= precedence)),
        );
        let glue = if operator == "," { ", ".to_owned() } else { format!(" {operator} ") };
        Code { text: operands.join(&glue), precedence }
    }

    pub(super) fn call(function: &str, arguments: &[Code]) -> Code {
        let arguments =
            arguments.iter().map(|it| it.enclosed_if(it.precedence == Precedence::Comma));
        Code::primary(format!("{function}({})", Vec::from_iter(arguments).join(", ")))
    }

    pub(super) fn choice(test: &Code, then: &Code, otherwise: &str) -> Code {
        let then = then.enclosed_if(then.precedence <= Precedence::OpenEnded);
        Code {
            text: format!("if ({}) then {then} else {otherwise}", test.text),
            precedence: Precedence::OpenEnded,
        }
    }

    pub(super) fn in_set(&self) -> Code {
        Code::primary(format!("{{{}}}", self.text))
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    fn enclosed_if(&self, is_needed: bool) -> String {
        if is_needed { format!("({})", self.text) } else { self.text.clone() }
    }
}

impl Checker<'_> {
    /// The expression as it is written.
    pub(super) fn code(&self, expr: &Expr) -> Code {
        Code { text: self.report.text(expr.span).to_owned(), precedence: self.precedence(expr) }
    }

    /// As [`Checker::code`], without the tokens in `dropped`.
    pub(super) fn code_without(&self, expr: &Expr, dropped: Span) -> Code {
        let before = self.report.text(Span::new(expr.span.start, dropped.start));
        let after = self.report.text(Span::new(dropped.end, expr.span.end));
        Code { text: [before, after].concat(), precedence: self.precedence(expr) }
    }

    pub(super) fn codes<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Code> {
        exprs.into_iter().map(|expr| self.code(expr)).collect()
    }

    /// The text of `code`, in parentheses if it needs them to replace `span`.
    pub(super) fn fitted(&self, code: &Code, span: Span) -> String {
        let before = self.report.token(span.start - 1);
        let after = self.report.token(span.end);
        if code.precedence == Precedence::Comma {
            let opens_arguments = || {
                let name = self.report.token(span.start - 2);
                name != "construct"
                    && name.ends_with(|last: char| last.is_alphanumeric() || last == '_')
            };
            let is_alone = matches!((before, after), ("{", "}" | "where") | ("construct", ""))
                || (before, after) == ("(", ")") && !opens_arguments();
            return code.enclosed_if(!is_alone);
        }
        let left = match before {
            "(" | "{" | "construct" => Precedence::Comma,
            // Only the query's own `where` has stages, and that one takes any condition.
            "where" if code.precedence <= Precedence::Par => Precedence::Comma,
            "where" | "then" | "else" | "." => Precedence::Option,
            "hid" | "elim" => Precedence::Arrow,
            operator => Precedence::of_operator(operator),
        };
        let right = match after {
            ")" | "}" | "" | "where" | "construct" | "else" | "asc" | "desc" => Precedence::Comma,
            operator => Precedence::of_operator(operator),
        };
        code.enclosed_if(code.precedence <= left.max(right))
    }

    /// The tokens of a span that are inside none of its brackets, the brackets themselves left out.
    pub(super) fn outer_tokens(&self, span: Span) -> Vec<u32> {
        let mut depth = 0;
        let mut outer = Vec::new();
        for at in span.start..span.end {
            match self.report.token(at) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ if depth == 0 => outer.push(at),
                _ => {}
            }
        }
        outer
    }

    fn precedence(&self, expr: &Expr) -> Precedence {
        let own = match &expr.kind {
            // A tuple's span includes its parentheses, if it has any.
            ExprKind::Tuple(parts)
                if parts.len() > 1 && !self.outer_tokens(expr.span).is_empty() =>
            {
                Precedence::Comma
            }
            ExprKind::With(_) => Precedence::With,
            ExprKind::Par(_) => Precedence::Par,
            ExprKind::Union(_) => Precedence::Union,
            ExprKind::Option(_) => Precedence::Option,
            ExprKind::Or(_) => Precedence::Or,
            ExprKind::And(_) => Precedence::And,
            ExprKind::Not(_) => Precedence::Not,
            ExprKind::Compare(..) | ExprKind::JustBefore(..) => Precedence::Comparison,
            ExprKind::Hid(..) | ExprKind::Elim(..) => Precedence::Hid,
            ExprKind::Cons(..) => Precedence::Cons,
            ExprKind::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, ..) => Precedence::Sum,
            ExprKind::Arithmetic(..) => Precedence::Product,
            ExprKind::Element(..) | ExprKind::Attribute(..) | ExprKind::Labelled(..) => {
                Precedence::Arrow
            }
            _ => Precedence::Primary,
        };
        if is_open_ended(expr) { own.min(Precedence::OpenEnded) } else { own }
    }
}

fn is_open_ended(expr: &Expr) -> bool {
    let mut endings = std::iter::successors(Some(expr), |outer| {
        outer.parts().pop().filter(|last| last.span.end == outer.span.end)
    });
    endings.any(|ending| matches!(ending.kind, ExprKind::If(..) | ExprKind::Quantified(..)))
}

/// The code with one space for each run of blanks, except in its strings.
pub(super) fn one_line(code: &str) -> String {
    let mut line = String::new();
    let mut open_quote = None;
    for character in code.chars() {
        match (open_quote, character) {
            (None, '"' | '\'') => open_quote = Some(character),
            (Some(quote), _) if quote == character => open_quote = None,
            _ => {}
        }
        if open_quote.is_some() || !character.is_whitespace() {
            line.push(character);
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
    }
    line
}
