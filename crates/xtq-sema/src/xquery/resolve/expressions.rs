//! Expressions in general, literals and operators.

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Atomic, Calculation, Combination, NodeRelation, parse_double};
use xtq_syntax::xquery::{SyntaxKind, SyntaxToken, ast};
use xtq_value::{Comparison, Number, with_stack};

use super::Resolver;
use super::calls::{NO_ARRAYS, NO_FUNCTION_ITEMS, NO_MAPS};
use crate::xquery::hir::{Expr, ExprKind};
use crate::xquery::names::{self, error, not_supported};

pub(super) fn empty(span: Span) -> Expr {
    Expr { kind: ExprKind::Sequence(Vec::new()), span }
}

pub(super) fn string(text: &str, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(Atomic::string(text)), span }
}

/// Combines two operands of a chain of operators.
pub(super) fn join(
    left: Expr,
    right: Expr,
    kind: impl FnOnce(Box<Expr>, Box<Expr>) -> ExprKind,
) -> Expr {
    Expr { span: left.span.cover(right.span), kind: kind(Box::new(left), Box::new(right)) }
}

impl Resolver<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Expr {
        let span = self.span(expr.syntax());
        let kind = with_stack(|| self.scoped(expr.syntax(), |this| this.kind(expr, span)));
        Expr { kind: kind.unwrap_or(ExprKind::Sequence(Vec::new())), span }
    }

    /// A part that a syntax error has left out is taken as `()`.
    pub(super) fn expr_or_empty(&mut self, expr: Option<ast::Expr>) -> Expr {
        expr.map_or(empty(Span::default()), |expr| self.expr(&expr))
    }

    pub(super) fn boxed(&mut self, expr: Option<ast::Expr>) -> Option<Box<Expr>> {
        Some(Box::new(self.expr(&expr?)))
    }

    pub(super) fn all(&mut self, exprs: impl Iterator<Item = ast::Expr>) -> Vec<Expr> {
        exprs.map(|expr| self.expr(&expr)).collect()
    }

    pub(super) fn enclosed(&mut self, enclosed: &ast::Enclosed) -> Expr {
        self.scoped(enclosed.syntax(), |this| match enclosed.inner() {
            Some(inner) => this.expr(&inner),
            None => empty(this.span(enclosed.syntax())),
        })
    }

    fn kind(&mut self, expr: &ast::Expr, span: Span) -> Option<ExprKind> {
        use ast::Expr as E;
        let node = expr.syntax();
        Some(match expr {
            E::String(literal) => ExprKind::Literal(Atomic::string(literal.value())),
            E::Number(literal) => ExprKind::Literal(self.number(literal)?),
            E::Variable(variable) => self.variable(variable)?,
            E::ContextItem(_) => ExprKind::ContextItem,
            E::Paren(paren) => paren.inner().map_or(empty(span), |inner| self.expr(&inner)).into_kind(),
            E::Ordered(ordered) => self.enclosed(&ordered.body()?).into_kind(),
            E::Extension(extension) => self.extension(extension)?,
            E::Sequence(sequence) => ExprKind::Sequence(self.all(sequence.items())),
            E::Or(or) => ExprKind::Or(self.all(or.operands())),
            E::And(and) => ExprKind::And(self.all(and.operands())),
            E::Comparison(comparison) => self.comparison(comparison)?,
            E::Range(range) => ExprKind::Range(self.boxed(range.from())?, self.boxed(range.to())?),
            E::Arithmetic(chain) => self.chain(chain.links(), arithmetic)?,
            E::Combine(chain) => self.chain(chain.links(), combination)?,
            E::SimpleMap(map) => self
                .chain(map.operands().map(|operand| (None, operand)), |_, left, right| {
                    ExprKind::Map(left, right)
                })?,
            E::Unary(unary) => {
                ExprKind::Unary { negates: unary.negates(), operand: self.boxed(unary.operand())? }
            }
            E::InstanceOf(test) => {
                ExprKind::InstanceOf(self.boxed(test.operand())?, self.stated(test.target())?)
            }
            E::Treat(treat) => ExprKind::Treat(self.boxed(treat.operand())?, self.stated(treat.target())?),
            E::Cast(cast) => self.cast(cast)?,
            E::Path(path) => self.path(path, span)?,
            E::Step(step) => self.step(step)?,
            E::Postfix(postfix) => self.postfix(postfix)?,
            E::Call(call) => self.call(&call.name()?, None, call.arguments(), span)?,
            E::Arrow(arrow) => self.arrow(arrow)?,
            E::Concat(concat) => self.concat(concat),
            E::StringConstructor(constructor) => self.string_constructor(constructor, span),
            E::Flwor(flwor) => self.flwor(flwor)?,
            E::Quantified(quantified) => self.quantified(quantified)?,
            E::If(choice) => ExprKind::If(
                self.boxed(choice.condition())?,
                self.boxed(choice.then())?,
                self.boxed(choice.otherwise())?,
            ),
            E::Switch(switch) => self.switch(switch)?,
            E::Typeswitch(switch) => self.typeswitch(switch)?,
            E::Try(attempt) => self.try_catch(attempt)?,
            E::DirectElement(element) => self.direct_element(element)?,
            E::DirectComment(comment) => ExprKind::Comment(Box::new(string(&comment.content(), span))),
            E::DirectInstruction(instruction) => ExprKind::Instruction {
                target: Box::new(string(&instruction.target(), span)),
                content: Box::new(string(&instruction.content(), span)),
            },
            E::Computed(computed) => self.computed(computed)?,
            E::Validate(_) => self
                .fail(error("XQST0075", "nothing can be validated", node, "all nodes are untyped").help(
                    "leave `validate` out, and cast values where their type matters: `xs:date(@due)`",
                ))?,
            E::FunctionRef(reference) => {
                let name = reference.name()?;
                let arity = reference.arity().and_then(|arity| arity.text().parse().ok());
                self.record(|recorder| recorder.use_function(&name, arity));
                self.fail(not_supported("functions as values", node, NO_FUNCTION_ITEMS))?
            }
            E::InlineFunction(function) => {
                // Its body is then resolved as a skipped part, with these in scope.
                if self.recorder.is_some() {
                    self.parameters(function.parameters());
                }
                self.fail(not_supported("functions as values", node, NO_FUNCTION_ITEMS))?
            }
            E::Map(_) => self.fail(not_supported("maps", node, NO_MAPS))?,
            E::Array(_) => self.fail(not_supported("arrays", node, NO_ARRAYS))?,
            E::UnaryLookup(_) => self.fail(not_supported("lookups", node, NO_MAPS))?,
        })
    }

    fn number(&mut self, literal: &ast::NumberLiteral) -> Option<Atomic> {
        let token = literal.token()?;
        let value = match token.kind() {
            SyntaxKind::Integer => Number::parse(token.text()).map(Atomic::integer),
            SyntaxKind::Decimal => Number::parse(token.text()).map(Atomic::decimal),
            _ => parse_double(token.text()).map(Atomic::Double),
        };
        self.ok(value.ok_or_else(|| {
            error("FOAR0002", "this number has too many digits", literal.syntax(), "too long")
        }))
    }

    /// No pragma is recognized, so the expression in braces is used.
    fn extension(&mut self, extension: &ast::Extension) -> Option<ExprKind> {
        for pragma in extension.pragmas() {
            let qualifier = pragma.split_name().0;
            let node = pragma.syntax();
            if qualifier == ast::Qualifier::None && self.environment.is_version_1 {
                return self.fail(error(
                    "XPST0081",
                    "in XQuery 1.0 a pragma's name needs a prefix",
                    node,
                    "this has none",
                ));
            }
            self.ok(names::namespace(&qualifier, "", &self.statics, node).map(drop))?;
        }
        match extension.body()?.inner() {
            Some(inner) => Some(self.expr(&inner).into_kind()),
            None => self.fail(error(
                "XQST0079",
                "this pragma is not known",
                extension.syntax(),
                "and its braces hold nothing to use instead",
            )),
        }
    }

    /// Operators that apply from left to right.
    fn chain(
        &mut self,
        mut links: impl Iterator<Item = (Option<SyntaxToken>, ast::Expr)>,
        kind: fn(&str, Box<Expr>, Box<Expr>) -> ExprKind,
    ) -> Option<ExprKind> {
        let first = self.expr(&links.next()?.1);
        let whole = links.fold(first, |left, (operator, right)| {
            let operator = operator.as_ref().map_or("", SyntaxToken::text);
            join(left, self.expr(&right), |left, right| kind(operator, left, right))
        });
        Some(whole.into_kind())
    }

    fn comparison(&mut self, comparison: &ast::Comparison) -> Option<ExprKind> {
        let left = self.boxed(comparison.left())?;
        let right = self.boxed(comparison.right())?;
        let operator = comparison.operator()?;
        let order = match operator.text() {
            "is" => return Some(ExprKind::Relate(NodeRelation::Is, left, right)),
            "<<" => return Some(ExprKind::Relate(NodeRelation::Precedes, left, right)),
            ">>" => return Some(ExprKind::Relate(NodeRelation::Follows, left, right)),
            "=" | "eq" => Comparison::Equal,
            "!=" | "ne" => Comparison::NotEqual,
            "<" | "lt" => Comparison::Less,
            "<=" | "le" => Comparison::LessOrEqual,
            ">" | "gt" => Comparison::Greater,
            _ => Comparison::GreaterOrEqual,
        };
        Some(match operator.kind() {
            SyntaxKind::Word => ExprKind::CompareValues(order, left, right),
            _ => ExprKind::CompareGenerally(order, left, right, self.statics.clone()),
        })
    }
}

fn arithmetic(operator: &str, left: Box<Expr>, right: Box<Expr>) -> ExprKind {
    let calculation = match operator {
        "+" => Calculation::Add,
        "-" => Calculation::Subtract,
        "*" => Calculation::Multiply,
        "div" => Calculation::Divide,
        "idiv" => Calculation::IntegerDivide,
        _ => Calculation::Modulo,
    };
    ExprKind::Calculate(calculation, left, right)
}

fn combination(operator: &str, left: Box<Expr>, right: Box<Expr>) -> ExprKind {
    let combination = match operator {
        "intersect" => Combination::Intersect,
        "except" => Combination::Except,
        _ => Combination::Union,
    };
    ExprKind::Combine(combination, left, right)
}
