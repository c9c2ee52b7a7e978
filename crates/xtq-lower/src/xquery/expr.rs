//! Operators, calls, branches and constructors.

use xtq_algebra::{Constant, Expr, Op, Semantics};
use xtq_diagnostics::Span;
use xtq_functions::xdm::{Atomic, Expectation, Operator};
use xtq_sema::xquery::hir::{self, Catch, ExprKind, Local, NodeName, TypeCase};
use xtq_value::with_stack;

use super::flwor::Wrap;
use super::{Lowerer, Meaning, apply, failure, not_given};
use crate::MAX_VARIABLES;

impl<'d> Lowerer<'d> {
    pub(super) fn expr(&mut self, expr: &'d hir::Expr) -> Expr {
        with_stack(|| self.unplaced(expr)).at(expr.span)
    }

    pub(super) fn test(&mut self, expr: &'d hir::Expr) -> Expr {
        self.expr(expr).into_test()
    }

    fn all(&mut self, exprs: &'d [hir::Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn operate<const N: usize>(
        &mut self,
        operator: Operator,
        operands: [&'d hir::Expr; N],
    ) -> Expr {
        apply(operator, operands.map(|operand| self.expr(operand)))
    }

    fn unplaced(&mut self, expr: &'d hir::Expr) -> Expr {
        use ExprKind::*;
        let statics = &self.declaration.statics;
        let span = expr.span;
        match &expr.kind {
            Literal(atomic) => Expr::constant(atomic.clone().into()),
            Local(local) => self.read(*local),
            Global(key) => Expr::new(Op::Global(key.clone()), []),
            External(name) => {
                not_given(name, span).under(Op::External(name.clone(), Semantics::XPath))
            }
            ContextItem
            | Position
            | Last
            | Root
            | Path(..)
            | Step { .. }
            | Filter(..)
            | Map(..) => self.focused(expr),
            Sequence(parts) if parts.len() == 1 => self.expr(&parts[0]),
            Sequence(parts) => Expr::new(Op::Sequence, self.all(parts)),
            Range(first, last) => self.operate(Operator::Range, [first, last]),
            Calculate(calculation, left, right) => {
                self.operate(Operator::Calculate(*calculation), [left, right])
            }
            Unary { negates, operand } => {
                self.operate(Operator::Unary { negates: *negates }, [operand])
            }
            CompareValues(operator, left, right) => {
                self.operate(Operator::CompareValues(*operator, statics.collation), [left, right])
            }
            CompareGenerally(operator, left, right, statics) => {
                self.operate(Operator::CompareGenerally(*operator, statics.clone()), [left, right])
            }
            Relate(relation, left, right) => {
                self.operate(Operator::Relate(*relation), [left, right])
            }
            Combine(combination, left, right) => {
                self.operate(Operator::Combine(*combination), [left, right])
            }
            And(tests) => {
                Expr::new(Op::And, Vec::from_iter(tests.iter().map(|test| self.test(test))))
            }
            Or(tests) => {
                Expr::new(Op::Or, Vec::from_iter(tests.iter().map(|test| self.test(test))))
            }
            Call(function, arguments, statics) => Expr::new(
                Op::Apply(Operator::Call(*function, statics.clone())),
                self.all(arguments),
            ),
            CallDeclared(key, arguments) => Expr::new(Op::Call(key.clone()), self.all(arguments)),
            CallInline(function, arguments) => self.call_inline(*function, arguments, span),
            If(test, then, otherwise) => {
                Expr::new(Op::If, [self.test(test), self.expr(then), self.expr(otherwise)])
            }
            Flwor(clauses, result) => self.flwor(clauses, result),
            Quantified { every, bindings, test } => self.quantified(*every, bindings, test),
            Switch { subject, cases, default } => self.switch(subject, cases, default),
            Typeswitch { subject, cases } => self.typeswitch(subject, cases),
            Try { body, catches } => self.attempt(body, catches),
            InstanceOf(value, stated) => {
                self.operate(Operator::InstanceOf(stated.clone()), [value])
            }
            Treat(value, stated) => {
                self.operate(Operator::Expect(stated.clone(), Expectation::Treat), [value])
            }
            Cast { operand, target, allows_empty, only_asks, statics } => {
                let target = *target;
                let allows_empty = *allows_empty;
                let statics = statics.clone();
                let operator = match only_asks {
                    true => Operator::Castable { target, allows_empty, statics },
                    false => Operator::Cast { target, allows_empty, statics },
                };
                self.operate(operator, [operand])
            }
            Element { name, declared, parts, is_nested } => {
                let name = self.name(name, Operator::ElementName);
                let declared = declared.as_slice().into();
                let statics = statics.clone();
                let element = Op::NewElement { declared, statics, is_nested: *is_nested };
                Expr::new(element, [vec![name], self.all(parts)].concat())
            }
            Attribute { name, parts } => {
                let name = self.name(name, Operator::AttributeName);
                Expr::new(Op::Apply(Operator::Attribute), [vec![name], self.all(parts)].concat())
            }
            TextPart(text) => {
                apply(Operator::Text, [Expr::constant(Constant::Text(text.clone().into()))])
            }
            Document(content) => self.expr(content).under(Op::NewDocument(statics.clone())),
            Text(content) => self.operate(Operator::Text, [content]),
            Comment(content) => self.operate(Operator::Comment, [content]),
            Instruction { target, content } => {
                self.operate(Operator::Instruction, [target, content])
            }
        }
    }

    fn name(
        &mut self,
        name: &'d NodeName,
        computed: fn(std::sync::Arc<xtq_functions::xdm::Statics>) -> Operator,
    ) -> Expr {
        match name {
            NodeName::Fixed(name) => Expr::constant(Atomic::QName(name.clone()).into()),
            NodeName::Computed(name, statics) => self.operate(computed(statics.clone()), [name]),
        }
    }

    fn call_inline(&mut self, function: Local, arguments: &'d [hir::Expr], span: Span) -> Expr {
        let Meaning::Function(parameters, result, body) = self.locals[function.0 as usize] else {
            return failure("XPTY0004", "this is no function", span);
        };
        // Each call copies the body, so functions that call one another twice grow exponentially.
        self.variables.fresh("call");
        if self.variables.count() > MAX_VARIABLES {
            return failure(
                "XPDY0130",
                "inline functions are called in too many places; declare them",
                span,
            );
        }
        let values = self.all(arguments);
        let vars = Vec::from_iter(parameters.iter().map(|parameter| self.fresh(parameter.local)));
        let outer_focus = self.focus.take();
        let was_in_function = std::mem::replace(&mut self.in_function, true);
        let body = self.function_body(parameters, &vars, result, body);
        self.focus = outer_focus;
        self.in_function = was_in_function;
        Wrap::close(
            vars.into_iter().zip(values).map(|(var, value)| Wrap::Let(var, value)).collect(),
            body,
        )
    }

    fn quantified(
        &mut self,
        every: bool,
        bindings: &'d [(hir::Binding, hir::Expr)],
        test: &'d hir::Expr,
    ) -> Expr {
        let mut wraps = Vec::new();
        for (binding, source) in bindings {
            let source = self.checked_items(binding, source);
            wraps.push(Wrap::For(self.declare(binding.local), source));
        }
        let test = self.test(test);
        wraps.push(Wrap::If(if every { test.negated() } else { test }));
        let found = Wrap::close(wraps, Expr::unit()).exists();
        if every { found.negated() } else { found }
    }

    fn switch(
        &mut self,
        subject: &'d hir::Expr,
        cases: &'d [(Vec<hir::Expr>, hir::Expr)],
        default: &'d hir::Expr,
    ) -> Expr {
        let var = self.variables.fresh("subject");
        let collation = self.declaration.statics.collation;
        let mut chosen = self.expr(default);
        for (values, body) in cases.iter().rev() {
            let is_case = |value| {
                let value = self.operate(Operator::Comparand, [value]);
                apply(Operator::IsCase(collation), [Expr::variable(var), value])
            };
            chosen = Expr::choose(
                Expr::any(Vec::from_iter(values.iter().map(is_case))),
                self.expr(body),
                chosen,
            );
        }
        Expr::bind(var, self.operate(Operator::Comparand, [subject]), chosen)
    }

    fn typeswitch(&mut self, subject: &'d hir::Expr, cases: &'d [TypeCase]) -> Expr {
        let var = self.variables.fresh("subject");
        let mut chosen = Expr::nothing();
        for case in cases.iter().rev() {
            case.local.inspect(|&local| self.define(local, Expr::variable(var)));
            let fits = case
                .types
                .iter()
                .map(|it| apply(Operator::InstanceOf(it.clone()), [Expr::variable(var)]));
            let test = if case.types.is_empty() { Expr::truth(true) } else { Expr::any(fits) };
            chosen = Expr::choose(test, self.expr(&case.body), chosen);
        }
        Expr::bind(var, self.expr(subject), chosen)
    }

    fn attempt(&mut self, body: &'d hir::Expr, catches: &'d [Catch]) -> Expr {
        let error = self.variables.fresh("error");
        let mut args = vec![self.expr(body)];
        for catch in catches {
            for (at, &local) in catch.locals.iter().enumerate() {
                self.define(local, Expr::variable(error).under(Op::Field(at)));
            }
            args.push(self.expr(&catch.body));
        }
        Expr::new(Op::Try(error, catches.iter().map(|catch| catch.codes.clone()).collect()), args)
    }
}
