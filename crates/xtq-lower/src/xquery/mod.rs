//! Lowers checked XQuery to the algebra: loops, tests and single steps. The laws make tree patterns
//! of them.

mod expr;
mod flwor;
mod paths;
mod probes;

use std::sync::Arc;

use xtq_algebra::{Expr, Function, Model, Op, Role, Semantics, Var, Variables};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Expectation, ItemType, Occurrence, Operator, SequenceType};
use xtq_sema::xquery::hir::{self, Binding, CONTEXT_ITEM, Declaration, DeclarationKind, Local};

use self::flwor::Wrap;
use self::paths::Focus;
pub use self::probes::probes;

/// Lowers one declaration. The spans of the result are in the declaration's own terms.
pub fn lower(declaration: &Declaration) -> Function {
    let mut lowerer = Lowerer {
        declaration,
        variables: Variables::default(),
        locals: vec![Meaning::Value(Expr::nothing()); declaration.locals.len()],
        focus: None,
        in_function: matches!(declaration.kind, DeclarationKind::Function { .. }),
    };
    let span = declaration.span;
    let mut parameters = Vec::new();
    let (role, body) = match &declaration.kind {
        DeclarationKind::Main(body) => (Role::Main, lowerer.expr(body)),
        DeclarationKind::Function { parameters: bindings, result, body } => {
            parameters.extend(bindings.iter().map(|binding| lowerer.fresh(binding.local)));
            (Role::Function, lowerer.function_body(bindings, &parameters, result.as_ref(), body))
        }
        DeclarationKind::Variable { stated, external, value } => {
            (Role::Global, lowerer.variable(stated.as_ref(), external.as_ref(), value.as_ref()))
        }
        DeclarationKind::ContextItem { stated, is_external, value } => {
            let item = match (value.as_ref().map(|value| lowerer.expr(value)), is_external) {
                (None, _) => Expr::new(Op::Input, []),
                (Some(value), true) => {
                    value.under(Op::External(CONTEXT_ITEM.into(), Semantics::XPath))
                }
                (Some(value), false) => value,
            };
            let stated =
                stated.clone().unwrap_or(SequenceType::Of(ItemType::Item, Occurrence::One));
            (Role::Global, expected(item.at(span), Some(&stated)))
        }
    };
    Function {
        parameters,
        model: Model::Xdm,
        ..Function::new(declaration.key.clone(), role, body, lowerer.variables)
    }
}

struct Lowerer<'d> {
    declaration: &'d Declaration,
    variables: Variables,
    /// By [`Local`].
    locals: Vec<Meaning<'d>>,
    focus: Option<Focus>,
    /// A function's body has no focus of its own.
    in_function: bool,
}

/// What a local variable stands for at the place being lowered.
#[derive(Clone)]
enum Meaning<'d> {
    Value(Expr),
    /// Its body is lowered anew at each call.
    Function(&'d [Binding], Option<&'d SequenceType>, &'d hir::Expr),
}

impl<'d> Lowerer<'d> {
    fn fresh(&mut self, local: Local) -> Var {
        self.variables.fresh(&self.declaration.locals[local.0 as usize])
    }

    /// A new variable that stands for `local` from here on.
    fn declare(&mut self, local: Local) -> Var {
        let var = self.fresh(local);
        self.define(local, Expr::variable(var));
        var
    }

    fn define(&mut self, local: Local, value: Expr) {
        self.locals[local.0 as usize] = Meaning::Value(value);
    }

    fn read(&mut self, local: Local) -> Expr {
        match &self.locals[local.0 as usize] {
            Meaning::Value(value) => self.variables.copy(value),
            Meaning::Function(..) => Expr::nothing(),
        }
    }

    fn function_body(
        &mut self,
        bindings: &'d [Binding],
        arguments: &[Var],
        result: Option<&SequenceType>,
        body: &'d hir::Expr,
    ) -> Expr {
        let mut wraps = Vec::new();
        for (binding, &argument) in bindings.iter().zip(arguments) {
            let argument = Expr::variable(argument).at(binding.span);
            match &binding.stated {
                None => self.define(binding.local, argument),
                stated => wraps.extend(Wrap::strict(
                    self.declare(binding.local),
                    converted(argument, stated.as_ref()),
                )),
            }
        }
        Wrap::close(wraps, converted(self.expr(body), result))
    }

    /// A caller's value is converted as an argument is, so that text can stand for a number or a
    /// date.
    fn variable(
        &mut self,
        stated: Option<&SequenceType>,
        external: Option<&Arc<str>>,
        value: Option<&'d hir::Expr>,
    ) -> Expr {
        let span = self.declaration.span;
        let value = value.map(|value| expected(self.expr(value), stated));
        let Some(name) = external else { return value.unwrap_or_else(Expr::nothing) };
        converted(
            value
                .unwrap_or_else(|| not_given(name, span))
                .under(Op::External(name.clone(), Semantics::XPath)),
            stated,
        )
    }
}

fn apply<const N: usize>(operator: Operator, operands: [Expr; N]) -> Expr {
    Expr::new(Op::Apply(operator), operands)
}

fn expected(value: Expr, stated: Option<&SequenceType>) -> Expr {
    match stated {
        Some(stated) => apply(Operator::Expect(stated.clone(), Expectation::Declaration), [value]),
        None => value,
    }
}

fn converted(value: Expr, stated: Option<&SequenceType>) -> Expr {
    match stated {
        Some(stated) => apply(Operator::Convert(stated.clone()), [value]),
        None => value,
    }
}

fn failure(code: &'static str, message: impl Into<Arc<str>>, span: Span) -> Expr {
    apply(Operator::Fail(code, message.into()), []).at(span)
}

fn not_given(name: &str, span: Span) -> Expr {
    failure("XPDY0002", format!("no value was given for ${name}; pass --var {name}=TEXT"), span)
}
