//! Calls, and the bodies of functions.
//!
//! In the algebra, a function converts its own arguments. In the code the caller does, since it
//! often knows their types, and then no conversion is needed.

use std::sync::Arc;

use xtq_algebra::{Expr, Function, Op, Var};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Operator, SequenceType};
use xtq_value::Error;

use super::static_type::StaticType;
use super::type_checks::Check;
use super::{Call, Code, Compiler, Instruction};

/// The declared types of a function, as the start of its body enforces them.
pub(super) struct Signature {
    /// For each parameter that has one, its type and the place that declares it.
    parameters: Vec<Option<(SequenceType, Span)>>,
    /// The type, and the address of the conversion to it.
    result: Option<(SequenceType, usize)>,
}

impl Signature {
    /// Reads `let p = convert(argument) do if evaluated(p) then … convert(result)`.
    pub(super) fn of(function: &Function) -> Signature {
        let mut parameters = vec![None; function.parameters.len()];
        let mut last_let: Option<(Var, &Expr)> = None;
        let mut rest = &function.body;
        loop {
            rest = match (&rest.op, rest.args.as_slice()) {
                (Op::Let(var), [value, body]) => {
                    last_let = Some((*var, value));
                    body
                }
                (Op::If, [test, then, _]) if let Some(forced) = evaluated(test) => {
                    let bound = last_let.filter(|(var, _)| forced.op == Op::Variable(*var));
                    let forced = bound.map_or(forced, |(_, value)| value);
                    if let Some((index, stated)) = converted_parameter(function, forced) {
                        parameters[index] = Some((stated.clone(), forced.span));
                    }
                    then
                }
                _ => break,
            };
        }
        let result = conversion(rest).map(|(stated, _)| (stated.clone(), address(rest)));
        Signature { parameters, result }
    }

    fn result_type(&self) -> StaticType {
        self.result.as_ref().map_or(StaticType::UNKNOWN, |(stated, _)| stated.into())
    }
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

/// The operand of `evaluated(…)`.
fn evaluated(test: &Expr) -> Option<&Expr> {
    test.args.first().filter(|_| test.operator() == Some(&Operator::Evaluated))
}

fn conversion(expr: &Expr) -> Option<(&SequenceType, &Expr)> {
    match (expr.operator(), expr.args.as_slice()) {
        (Some(Operator::Convert(stated)), [value]) => Some((stated, value)),
        _ => None,
    }
}

/// The index and the type of the parameter that `expr` converts, if nothing else reads it.
fn converted_parameter<'e>(
    function: &Function,
    expr: &'e Expr,
) -> Option<(usize, &'e SequenceType)> {
    let (stated, value) = conversion(expr)?;
    let index = function.parameters.iter().position(|&var| value.op == Op::Variable(var))?;
    let mut reads = 0;
    function.body.visit(&mut |other| reads += usize::from(other.op == value.op));
    (reads == 1).then_some((index, stated))
}

impl<'a> Compiler<'a> {
    /// The signature of the function being compiled, if its callers know it.
    fn own_signature(&self) -> Option<&'a Signature> {
        let id = self.symbols.ids.get(self.function.name.as_ref()?)?.0 as usize;
        let is_same = std::ptr::eq(&*self.plan.program.functions[id], self.function);
        is_same.then(|| &self.symbols.signatures[id])
    }

    pub(super) fn body(&mut self) -> Code {
        let signature = self.own_signature();
        for (index, &parameter) in self.function.parameters.iter().enumerate() {
            let stated = signature.and_then(|signature| signature.parameters[index].as_ref());
            let static_type = stated.map_or(StaticType::UNKNOWN, |(stated, _)| stated.into());
            self.slots.declare(parameter, static_type);
        }
        let mut body = self.compile(&self.function.body);
        if signature.is_some() && self.is_callee() {
            self.mark_tail_calls(&mut body);
        }
        body
    }

    /// Whether this is the conversion of the function's result.
    pub(super) fn converts_result(&self, expr: &Expr) -> bool {
        let result = self.own_signature().and_then(|signature| signature.result.as_ref());
        result.is_some_and(|(_, conversion)| *conversion == address(expr))
    }

    pub(super) fn call(&mut self, name: &Arc<str>, arguments: &[Expr], span: Span) -> Code {
        let Some(&routine) = self.symbols.ids.get(name) else {
            return Code::new(Instruction::Fail(unknown_function(name)), span);
        };
        let signature = &self.symbols.signatures[routine.0 as usize];
        let mut arguments = self.compile_all(arguments);
        if arguments.len() != signature.parameters.len() {
            return Code::new(Instruction::Fail(unknown_function(name)), span);
        }
        for (argument, parameter) in arguments.iter_mut().zip(&signature.parameters) {
            if let Some((stated, declared_at)) = parameter {
                Check::of_argument(stated, *declared_at, routine).push_into(argument);
            }
        }
        Code::new(Instruction::Call(Call { routine, arguments }), span)
            .typed(signature.result_type())
    }

    pub(super) fn global(&self, name: &Arc<str>, span: Span) -> Code {
        match self.symbols.ids.get(name) {
            Some(&routine) => Code::new(Instruction::Global(routine), span),
            None => Code::new(Instruction::Fail(unknown_function(name)), span),
        }
    }
}

pub(crate) fn unknown_function(name: &str) -> Error {
    Error::new("unknown-function", format!("no function is called {name:?}"))
}
