//! Conditions, values and lists. Each value that this module gives is trimmed.

use xtq_algebra::facts::FactOp;
use xtq_algebra::{Constant, Expr, Op, SetComparison};
use xtq_functions::{Aggregate, Builtin, Sort};
use xtq_sema::rules::hir::{self, ExprKind};
use xtq_value::{Comparison, with_stack};

use super::{Clause, Lowerer, Nest};
use crate::xtq::pattern::constant;

pub(super) fn equal(sides: [Expr; 2]) -> Expr {
    Expr::new(Op::Compare(Comparison::Equal, SetComparison::ByMembers), sides)
}

impl Lowerer<'_> {
    fn is_list(&self, expr: &hir::Expr) -> bool {
        match &expr.kind {
            ExprKind::List | ExprKind::FirstTwo | ExprKind::Children => true,
            ExprKind::Variable(id) => self.bound[id].is_list,
            ExprKind::Call(builtin) => builtin.signature().result == Sort::Set,
            ExprKind::If => expr.arguments[1..].iter().any(|branch| self.is_list(branch)),
            _ => false,
        }
    }

    pub(super) fn is_numeric(&self, expr: &hir::Expr) -> bool {
        match &expr.kind {
            ExprKind::Constant(constant) => matches!(constant, hir::Constant::Number(_)),
            ExprKind::Arithmetic(_) => true,
            ExprKind::Variable(id) => self.bound[id].is_numeric,
            ExprKind::Call(builtin)
                if matches!(builtin.signature().result, Sort::Number | Sort::Single) =>
            {
                true
            }
            ExprKind::Call(builtin) if builtin.signature().result == Sort::Text => false,
            _ => expr.arguments.iter().any(|argument| self.is_numeric(argument)),
        }
    }

    /// The one value of a constant or of a single variable, as it was found.
    pub(super) fn plain(&self, expr: &hir::Expr) -> Option<Expr> {
        let value = match &expr.kind {
            ExprKind::Constant(given) => Expr::constant(constant(given)),
            ExprKind::Null => Expr::constant(Constant::Text("".into())),
            ExprKind::Variable(id) if !self.bound[id].is_list => self.bound[id].value.clone(),
            _ => return None,
        };
        Some(value.at(self.span(expr.span)))
    }

    /// The sequence of a list's values, as they were found. Anything else gives its one value, if
    /// it has one.
    pub(super) fn items(&mut self, expr: &hir::Expr) -> Expr {
        let (arguments, slice) =
            (&expr.arguments, |skip, take| Op::Slice { skip, take: Some(take) });
        with_stack(|| match (&expr.kind, self.plain(expr)) {
            (_, Some(value)) => value,
            (ExprKind::Variable(id), _) => self.frame.variables.copy(&self.bound[id].value),
            (ExprKind::List, _) => Expr::sequence(arguments.iter().map(|it| self.items(it))),
            (ExprKind::Nth(skip), _) => self.items(&arguments[0]).under(slice(*skip, 1)),
            (ExprKind::FirstTwo, _) => self.items(&arguments[0]).under(slice(0, 2)),
            (ExprKind::Last, _) => {
                let reversed =
                    self.items(&arguments[0]).under(Op::Set).under(Op::Builtin(Builtin::Reverse));
                reversed.under(Op::Members).under(slice(0, 1))
            }
            (ExprKind::Children, _) => FactOp::Children.of([self.items(&arguments[0])]),
            _ => self.value(expr).under(Op::Members),
        })
    }

    /// A list is a set here, and what has no value is null.
    pub(super) fn value(&mut self, expr: &hir::Expr) -> Expr {
        let arguments = &expr.arguments;
        let value = with_stack(|| match (&expr.kind, self.plain(expr)) {
            (ExprKind::Variable(_), Some(value)) => FactOp::Trimmed.of([value]),
            (_, Some(value)) => value,
            (
                ExprKind::Variable(_) | ExprKind::List | ExprKind::FirstTwo | ExprKind::Children,
                _,
            ) => {
                let item = self.frame.variables.fresh("item");
                Expr::for_each(item, self.items(expr), FactOp::Trimmed.of([Expr::variable(item)]))
                    .under(Op::Set)
            }
            (ExprKind::Nth(_) | ExprKind::Last, _) => {
                FactOp::Trimmed.of([self.items(expr).under(Op::Aggregate(Aggregate::Head))])
            }
            (ExprKind::Arithmetic(operator), _) => {
                Expr::new(Op::Arithmetic(*operator), self.values(arguments))
            }
            (ExprKind::Call(builtin), _) => self.call(*builtin, arguments),
            (ExprKind::If, _) => Expr::choose(
                self.test(&arguments[0]),
                self.value(&arguments[1]),
                self.value(&arguments[2]),
            ),
            _ => self.test(expr),
        });
        value.at(self.span(expr.span))
    }

    fn values(&mut self, exprs: &[hir::Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn call(&mut self, builtin: Builtin, arguments: &[hir::Expr]) -> Expr {
        if let Some(aggregate) = builtin.aggregate().filter(|aggregate| aggregate.ignores_values())
        {
            return self.items(&arguments[0]).under(Op::Aggregate(aggregate));
        }
        if builtin.signature().parameters != [Sort::Variable] {
            return Expr::new(Op::Builtin(builtin), self.values(arguments));
        }
        let location = arguments[0].variable().and_then(|id| self.bound[&id].location.clone());
        let node = location
            .unwrap_or_else(|| self.items(&arguments[0]).under(Op::Aggregate(Aggregate::Head)));
        node.under(Op::Builtin(builtin))
    }

    pub(super) fn test(&mut self, expr: &hir::Expr) -> Expr {
        let test = with_stack(|| match (&expr.kind, expr.arguments.as_slice()) {
            (ExprKind::Not, [operand]) => self.test(operand).negated(),
            (ExprKind::And, all) => Expr::all(Vec::from_iter(all.iter().map(|it| self.test(it)))),
            (ExprKind::Or, any) => Expr::any(Vec::from_iter(any.iter().map(|it| self.test(it)))),
            (ExprKind::Compare(operator), [left, right]) => self.compare(*operator, left, right),
            (ExprKind::In, [member, list]) => {
                let item = self.frame.variables.fresh("item");
                let test = equal([FactOp::Trimmed.of([Expr::variable(item)]), self.value(member)]);
                Nest {
                    clauses: vec![Clause::For(item, self.items(list)), Clause::If(test)],
                    ranks: None,
                }
                .exists()
            }
            (ExprKind::Exists(goals), _) => {
                let outside = self.bound.clone();
                let mut nest = Nest::default();
                goals.iter().for_each(|goal| self.goal(&mut nest, goal));
                self.bound = outside;
                nest.exists()
            }
            _ => self.value(expr).under(Op::Holds),
        });
        test.at(self.span(expr.span))
    }

    fn compare(&mut self, operator: Comparison, left: &hir::Expr, right: &hir::Expr) -> Expr {
        let holds = |test: Expr| if operator == Comparison::Equal { test } else { test.negated() };
        let with_null = [(left, right), (right, left)]
            .into_iter()
            .find(|(side, _)| side.kind == ExprKind::Null);
        match with_null {
            Some((_, other)) if operator.is_equality() && !self.is_list(other) => {
                holds(FactOp::Is(Constant::Null).of([self.value(other)]))
            }
            _ if operator.is_equality() && self.is_list(left) && self.is_list(right) => holds(
                equal([left, right].map(|list| FactOp::Key.of([self.items(list).under(Op::Set)]))),
            ),
            _ => Expr::new(
                Op::Compare(operator, SetComparison::ByMembers),
                [self.value(left), self.value(right)],
            ),
        }
    }
}
