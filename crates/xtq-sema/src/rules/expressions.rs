//! Expressions: conditions, arithmetic, lists and calls.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::{Builtin, Sort};
use xtq_syntax::rules::ast::{self, Term};
use xtq_syntax::rules::{SyntaxKind, SyntaxToken};
use xtq_value::{Arithmetic, Comparison, with_stack};

use super::hir::{Constant, Expr, ExprKind};
use super::resolver::{Resolver, every, word};
use crate::nearest;

/// The functions that XTQ lacks, each with how many arguments it takes.
const OWN_FUNCTIONS: [(&str, usize, ExprKind); 6] = [
    ("first", 1, ExprKind::Nth(0)),
    ("first_one", 1, ExprKind::Nth(0)),
    ("first_two", 1, ExprKind::FirstTwo),
    ("last", 1, ExprKind::Last),
    ("true", 0, ExprKind::Constant(Constant::Bool(true))),
    ("false", 0, ExprKind::Constant(Constant::Bool(false))),
];

/// The functions that rules have and XTQ has not, each with its number of arguments.
pub fn own_functions() -> impl Iterator<Item = (&'static str, usize)> {
    OWN_FUNCTIONS.into_iter().map(|(name, arity, _)| (name, arity))
}

impl Resolver<'_> {
    /// Resolves a variable in a position where it is read, and not bound.
    pub(super) fn read(&mut self, token: &SyntaxToken) -> Option<Expr> {
        let span = self.token_span(token);
        match self.variable(token) {
            Some(id) => Some(Expr::new(ExprKind::Variable(id), [], span)),
            None => self.fail(
                Diagnostic::error("unlimited-variable", "`$` has no value to give")
                    .label(span, "this stands for anything, which only a pattern can ask for")
                    .help("give it a name, and bind that in a pattern of the body"),
            ),
        }
    }

    /// Resolves a term that is used as a condition. A pattern is true if it matches.
    pub(super) fn condition(&mut self, term: &Term) -> Option<Expr> {
        let span = self.span(term.syntax());
        let (kind, operands) = match term {
            Term::Pattern(_) | Term::Step(_) | Term::Selection(_) => {
                return Some(Expr::new(ExprKind::Exists(self.goal(term)?), [], span));
            }
            Term::Tuple(tuple) => (ExprKind::And, Vec::from_iter(tuple.items())),
            Term::Logic(logic) if logic.operator()?.text() == "and" => {
                (ExprKind::And, logic.parts().collect())
            }
            Term::Logic(logic) => (ExprKind::Or, logic.parts().collect()),
            Term::Prefix(prefix) if prefix.operator()?.text() != "-" => {
                (ExprKind::Not, vec![prefix.operand()?])
            }
            _ => {
                let test = self.expression_in_body(term)?;
                return if can_fail(&test) { Some(test) } else { self.fail(not_a_test(span)) };
            }
        };
        let operands =
            every(operands.iter().map(|operand| with_stack(|| self.condition(operand))))?;
        Some(Expr::new(kind, operands, span))
    }

    pub(super) fn expression(&mut self, term: &Term) -> Option<Expr> {
        let span = self.span(term.syntax());
        let (kind, arguments) = match term {
            Term::Literal(literal) => (self::literal(&literal.token()?), Vec::new()),
            Term::Variable(variable) => return self.read(&variable.name()?),
            Term::Tuple(tuple) if tuple.items().count() == 1 => {
                return self.expression(&tuple.items().next()?);
            }
            Term::List(list) => (ExprKind::List, self.expressions(list.members())?),
            Term::Call(call) => return self.call(call, span),
            Term::If(choice) => {
                let test = self.condition(&choice.condition()?);
                let branches = self.expressions([choice.then()?, choice.otherwise()?].into_iter());
                (ExprKind::If, [vec![test?], branches?].concat())
            }
            Term::Prefix(prefix) if prefix.operator()?.text() == "-" => {
                return Some(negated(with_stack(|| self.expression(&prefix.operand()?))?, span));
            }
            Term::Prefix(_) | Term::Logic(_) => return self.condition(term),
            Term::Binary(binary) => {
                let sides = self.expressions([binary.left()?, binary.right()?].into_iter())?;
                (operator(ast::operator(&binary.operator()?))?, sides)
            }
            _ => {
                let help = "a list is written `[a, b]`; to look inside a value, select from it: `$b(title: $t)`";
                return self.misplaced(
                    span,
                    "a value is needed, but this is a pattern or a tuple",
                    help,
                );
            }
        };
        Some(Expr::new(kind, arguments, span))
    }

    fn expressions(&mut self, terms: impl Iterator<Item = Term>) -> Option<Vec<Expr>> {
        every(terms.map(|term| with_stack(|| self.expression(&term))))
    }

    fn call(&mut self, call: &ast::Call, span: Span) -> Option<Expr> {
        let token = call.name()?;
        let count = call.arguments().count();
        let name = token.text();
        let own = OWN_FUNCTIONS.into_iter().find(|(own, ..)| *own == name);
        let (kind, fits) = match (own, Builtin::lookup(name)) {
            (Some((_, arity, kind)), _) => (kind, arity == count),
            (_, Some(builtin)) => (ExprKind::Call(builtin), builtin.signature().accepts(count)),
            _ if name == "not" && count == 1 => {
                return Some(Expr::new(
                    ExprKind::Not,
                    [self.condition(&call.arguments().next()?)?],
                    span,
                ));
            }
            _ => return self.fail(unknown_function(name, count, self.token_span(&token))),
        };
        let arguments = self.expressions(call.arguments())?;
        if !fits {
            let message = format!(
                "`{name}` cannot take {count} argument{}",
                if count == 1 { "" } else { "s" }
            );
            return self
                .fail(Diagnostic::error("type-mismatch", message).label(span, "in this call"));
        }
        Some(Expr::new(kind, arguments, span))
    }
}

fn literal(token: &SyntaxToken) -> ExprKind {
    match token.kind() {
        SyntaxKind::Number => ExprKind::Constant(Constant::Number(token.text().to_owned())),
        SyntaxKind::String => ExprKind::Constant(Constant::Text(ast::unquote(token))),
        _ => word(token.text()),
    }
}

fn negated(operand: Expr, span: Span) -> Expr {
    let number = |digits| Expr::new(ExprKind::Constant(Constant::Number(digits)), [], span);
    match &operand.kind {
        ExprKind::Constant(Constant::Number(digits)) if !digits.starts_with('-') => {
            number(format!("-{digits}"))
        }
        _ => Expr::new(
            ExprKind::Arithmetic(Arithmetic::Subtract),
            [number("0".to_owned()), operand],
            span,
        ),
    }
}

fn operator(symbol: &str) -> Option<ExprKind> {
    use {Arithmetic::*, Comparison::*};
    let mut comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual].into_iter();
    let mut calculations = [Add, Subtract, Multiply, Divide, Modulo].into_iter();
    (comparisons.find(|it| it.symbol() == symbol).map(ExprKind::Compare))
        .or_else(|| calculations.find(|it| it.symbol() == symbol).map(ExprKind::Arithmetic))
        .or_else(|| (symbol == "in").then_some(ExprKind::In))
}

fn can_fail(test: &Expr) -> bool {
    match &test.kind {
        ExprKind::Constant(constant) => matches!(constant, Constant::Bool(_)),
        ExprKind::Null | ExprKind::List | ExprKind::Arithmetic(_) => false,
        ExprKind::Call(builtin) => {
            let signature = builtin.signature();
            signature.may_be_null || !matches!(signature.result, Sort::Text | Sort::Number)
        }
        _ => true,
    }
}

fn not_a_test(span: Span) -> Diagnostic {
    Diagnostic::error("not-a-test", "this is a value, not a condition")
        .label(span, "it would always hold")
        .help("compare it with something; or, for a pattern, start with `/` or `//`")
}

fn unknown_function(name: &str, arguments: usize, span: Span) -> Diagnostic {
    let error = Diagnostic::error("unknown-function", format!("there is no function `{name}`"))
        .label(span, "not built in");
    let own =
        OWN_FUNCTIONS.into_iter().filter(|(_, arity, _)| *arity == arguments).map(|(own, ..)| own);
    let built_in = Builtin::ALL.iter().filter(|builtin| builtin.signature().accepts(arguments));
    match nearest(name, own.chain(built_in.map(|builtin| builtin.name()))) {
        Some(near) => error
            .help(format!("did you mean `{near}`?"))
            .repair(format!("write `{near}`"), [(span, near)]),
        None => error.help(format!(
            "an element is written `{name}: (…)`, and a relation is a derived document"
        )),
    }
}
