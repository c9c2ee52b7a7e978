//! The typing rules of the paper's §6, and those of its reducible forms.

use xtq_functions::Aggregate;
use xtq_types::{Pattern, Scalar, Type};

use super::Typer;
use crate::{CasePattern, Constant, Expr, Op, Var};

fn scalar(kind: Scalar) -> Type {
    Type::scalar(kind)
}

impl Typer<'_> {
    /// `None` for an operator that is not the paper's.
    pub(super) fn infer_core(&mut self, expr: &Expr) -> Option<Type> {
        Some(match (&expr.op, expr.args.as_slice()) {
            (Op::Constant(Constant::Bool(_)), _) => scalar(Scalar::Boolean),
            (Op::Constant(Constant::Text(_)), _) => scalar(Scalar::String),
            (Op::Constant(Constant::Number(number)), _) if number.is_integer() => {
                scalar(Scalar::Integer)
            }
            (Op::Constant(Constant::Number(_)), _) => scalar(Scalar::Decimal),
            (Op::Fail, _) => Type::none(),
            (Op::Sequence, parts) => {
                Type::sequence(Vec::from_iter(parts.iter().map(|part| self.infer(part))))
            }
            (Op::Element(Some(name)), [content]) => {
                Type::element(name.qualified(), self.infer_content(content))
            }
            (Op::Element(None), [name, content]) => {
                self.check(name, &scalar(Scalar::String));
                Type::element("~", self.infer_content(content))
            }
            (Op::If, [test, then, otherwise]) => Type::choice([
                self.infer_if(test, true, then),
                self.infer_if(test, false, otherwise),
            ]),
            (Op::Where, [test, body]) => self.infer_if(test, true, body).optional(),
            (Op::Let(var), [value, body]) => {
                let bound = self.infer(value);
                self.infer_with(*var, bound, body)
            }
            (Op::TypedLet(var, stated), [value, body]) => {
                self.check(value, stated);
                self.infer_with(*var, stated.clone(), body)
            }
            (Op::Ascribe(stated), [value]) => {
                self.check(value, stated);
                stated.clone()
            }
            (Op::Document(_, stated), _) => stated.clone(),
            (Op::For(var), [source, body]) => {
                let source = self.infer(source);
                let is_single = self.types().is_single(&source);
                *self.facts.is_single.entry(*var).or_insert(true) &= is_single;
                self.infer_loop(*var, &source, body)
            }
            (Op::Case(pattern, fitting, other), [subject, then, otherwise]) => {
                self.infer_case(pattern, subject, [(*fitting, then), (*other, otherwise)])
            }
            (Op::Call(name) | Op::Global(name), arguments) => {
                let signature = self.declared.signatures.get(name)?;
                arguments
                    .iter()
                    .zip(&signature.parameters)
                    .for_each(|(argument, wanted)| self.check(argument, wanted));
                signature.result.clone()
            }
            (Op::Children, [element]) => {
                let element = self.infer_single(element, "`children`");
                self.types().children(&element)
            }
            (Op::Name, [element]) => {
                let found = self.infer_single(element, "`name`");
                self.expect(&found, &Type::ur_element(), element.span);
                scalar(Scalar::String)
            }
            (Op::Value, [element]) => {
                let found = self.infer_single(element, "`value`");
                let content = self.types().children(&found);
                self.expect_single(
                    &content,
                    "the content of an element under `value`",
                    element.span,
                );
                self.split(&content, &CasePattern::AnyElement).1
            }
            (Op::Project(name), [source]) => {
                let source = self.infer(source);
                let tag = CasePattern::Tag(name.clone());
                self.types().map_units(&self.types().children(&source), |child| {
                    match self.split(child, &tag) {
                        (fits, rest) if self.types().is_empty(&rest) => fits,
                        (fits, _) => fits.optional(),
                    }
                })
            }
            (Op::Distinct, [items]) => {
                let items = self.infer(items);
                Type::choice(self.types().units(&items)).star()
            }
            (Op::And | Op::Or | Op::Not, tests) => {
                tests.iter().for_each(|test| self.check(test, &scalar(Scalar::Boolean)));
                scalar(Scalar::Boolean)
            }
            (Op::Order(_) | Op::Aggregate(Aggregate::Empty), operands) => {
                operands.iter().for_each(|operand| drop(self.infer(operand)));
                scalar(Scalar::Boolean)
            }
            (Op::Aggregate(Aggregate::Count), [items]) => {
                self.infer(items);
                scalar(Scalar::Integer)
            }
            (Op::Total(aggregate), [items]) => {
                let total = self.number_of(items, Type::star);
                if *aggregate == Aggregate::Avg { scalar(Scalar::Decimal) } else { total }
            }
            (Op::Arithmetic(_), operands) if self.function.is_typed() => {
                let each = Vec::from_iter(
                    operands.iter().map(|operand| self.number_of(operand, |one| one)),
                );
                if each.contains(&scalar(Scalar::Decimal)) {
                    scalar(Scalar::Decimal)
                } else {
                    scalar(Scalar::Integer)
                }
            }
            _ => return None,
        })
    }

    fn check(&mut self, expr: &Expr, wanted: &Type) {
        let found = self.infer(expr);
        self.expect(&found, wanted, expr.span);
    }

    fn infer_single(&mut self, expr: &Expr, what: &str) -> Type {
        let found = self.infer(expr);
        self.expect_single(&found, what, expr.span);
        found
    }

    /// Integer, unless `expr` is numbers of which some may be fractions. `shape` says how many it
    /// must be.
    fn number_of(&mut self, expr: &Expr, shape: fn(Type) -> Type) -> Type {
        let found = self.infer(expr);
        let [integer, decimal] = [Scalar::Integer, Scalar::Decimal].map(scalar);
        let is = |kind: &Type| self.types().is_subtype(&found, &shape(kind.clone())) == Ok(true);
        if !is(&integer) && is(&decimal) {
            return decimal;
        }
        self.expect(&found, &shape(integer.clone()), expr.span);
        integer
    }

    /// The type of a branch that is taken when `test` has this outcome.
    fn infer_if(&mut self, test: &Expr, outcome: bool, branch: &Expr) -> Type {
        if outcome {
            self.check(test, &scalar(Scalar::Boolean));
        }
        match self.narrowed(test, outcome) {
            Some((var, narrower)) => self.infer_with(var, narrower, branch),
            None => self.infer(branch),
        }
    }

    fn split(&self, whole: &Type, pattern: &CasePattern) -> (Type, Type) {
        match pattern {
            CasePattern::Tag(name) => {
                self.types().split(whole, &Pattern::Tag(name.qualified().into()))
            }
            CasePattern::AnyElement => self.types().split(whole, &Pattern::AnyElement),
            CasePattern::Scalar(kind) => self.types().split(whole, &Pattern::Scalar(*kind)),
        }
    }

    /// A branch that no value can reach is not typed, and adds nothing to the result.
    fn infer_case(
        &mut self,
        pattern: &CasePattern,
        subject: &Expr,
        branches: [(Var, &Expr); 2],
    ) -> Type {
        let subject = self.infer_single(subject, "`case`");
        let subtypes: [Type; 2] = self.split(&subject, pattern).into();
        let results = branches.into_iter().zip(subtypes).map(|((var, body), subtype)| {
            let is_reachable = !self.types().is_empty(&subtype);
            *self.facts.is_reachable.entry(var).or_default() |= is_reachable;
            if is_reachable { self.infer_with(var, subtype, body) } else { Type::none() }
        });
        Type::choice(Vec::from_iter(results))
    }
}
