//! The expressions of the algebra. Each gives a flat sequence of items, most of them exactly one.

#![allow(missing_docs, reason = "only sibling crates see these types")]

use xtq_diagnostics::Span;
use xtq_functions::Aggregate;
use xtq_functions::xdm::{Atomic, Operator};
use xtq_value::{Number, Text, Value, with_stack};

use crate::view::JoinCondition;
use crate::{Lookup, Op};

/// A variable. Within a function, each is bound in one place only, so no rewrite can capture one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// An operator with its operands. Reach an operand by its [name](crate::Operand), through a
/// [view](crate::view) or with a slice pattern, and never by its number.
///
/// A chain of operators is as deep as it is long, so `Clone`, `PartialEq` and `Drop` are written by
/// hand, not to overflow the stack.
#[derive(Debug)]
pub struct Expr {
    pub op: Op,
    pub args: Vec<Expr>,
    pub span: Span,
}

impl Clone for Expr {
    fn clone(&self) -> Expr {
        Expr { op: self.op.clone(), args: with_stack(|| self.args.clone()), span: self.span }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.op == other.op && self.span == other.span && with_stack(|| self.args == other.args)
    }
}

impl Eq for Expr {}

impl Drop for Expr {
    fn drop(&mut self) {
        while let Some(mut arg) = self.args.pop() {
            self.args.append(&mut arg.args);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    Null,
    Bool(bool),
    Number(Number),
    Text(Text),
    /// A value of any other type of XPath's.
    Atomic(Atomic),
}

impl From<Atomic> for Constant {
    fn from(atomic: Atomic) -> Constant {
        match Value::from(atomic.clone()) {
            Value::Bool(holds) => Constant::Bool(holds),
            Value::Number(number) => Constant::Number(number),
            Value::Text(text) => Constant::Text(text),
            _ => Constant::Atomic(atomic),
        }
    }
}

impl Constant {
    pub fn value(&self) -> Value {
        match self {
            Constant::Null => Value::Null,
            Constant::Bool(holds) => Value::Bool(*holds),
            Constant::Number(number) => Value::Number(number.clone()),
            Constant::Text(text) => Value::Text(text.clone()),
            Constant::Atomic(atomic) => atomic.clone().into(),
        }
    }
}

impl Expr {
    pub fn new(op: Op, args: impl Into<Vec<Expr>>) -> Expr {
        let args = args.into();
        debug_assert!(op.takes(args.len()), "{op:?} cannot take {} operands", args.len());
        Expr { op, span: args.first().map(|first| first.span).unwrap_or_default(), args }
    }

    pub fn at(mut self, span: Span) -> Expr {
        self.span = span;
        self
    }

    pub fn into_args(mut self) -> Vec<Expr> {
        std::mem::take(&mut self.args)
    }

    /// This expression as the only operand of an operator.
    pub fn under(self, op: Op) -> Expr {
        Expr::new(op, [self])
    }

    pub fn constant(constant: Constant) -> Expr {
        Expr::new(Op::Constant(constant), [])
    }

    /// The operator of the data model at its top, if there is one.
    pub fn operator(&self) -> Option<&Operator> {
        if let Op::Apply(operator) = &self.op { Some(operator) } else { None }
    }

    /// Its effective boolean value.
    pub fn into_test(self) -> Expr {
        let is_test = self.is_single() && self.is_test();
        if is_test { self } else { self.under(Op::Apply(Operator::Truth)) }
    }

    pub fn null() -> Expr {
        Expr::constant(Constant::Null)
    }

    pub fn truth(holds: bool) -> Expr {
        Expr::constant(Constant::Bool(holds))
    }

    /// An item that is there only to be counted.
    pub fn unit() -> Expr {
        Expr::constant(Constant::Number(Number::from(1_i64)))
    }

    pub fn nothing() -> Expr {
        Expr::new(Op::Sequence, [])
    }

    pub fn variable(var: Var) -> Expr {
        Expr::new(Op::Variable(var), [])
    }

    pub fn for_each(var: Var, source: Expr, body: Expr) -> Expr {
        Expr::new(Op::For(var), [source, body])
    }

    pub fn bind(var: Var, value: Expr, body: Expr) -> Expr {
        Expr::new(Op::Let(var), [value, body])
    }

    /// `if`, or just the branch that a constant test takes.
    pub fn choose(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        match test.as_truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None => Expr::new(Op::If, [test, then, otherwise]),
        }
    }

    /// `if test then body else ()`, simplified as by [`Expr::choose`].
    pub fn filter(test: Expr, body: Expr) -> Expr {
        Expr::choose(test, body, Expr::nothing())
    }

    /// A loop or a `let` over `input`, or if `op` is [`Op::If`], a filter with that test.
    pub fn clause(op: Op, input: Expr, body: Expr) -> Expr {
        if op == Op::If { Expr::filter(input, body) } else { Expr::new(op, [input, body]) }
    }

    pub fn sequence(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Op::Sequence, Vec::from_iter(parts))
    }

    pub fn tuple(fields: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Op::Tuple, Vec::from_iter(fields))
    }

    pub fn group(item: Var, source: Expr, key: Expr, group: Var, body: Expr) -> Expr {
        Expr::new(Op::Group { item, group }, [source, key, body])
    }

    /// A join. `op` is [`Op::Lookup`] or [`Op::CountRelated`], and the conditions' relations are
    /// added to `lookup`.
    pub fn join(
        op: fn(Lookup) -> Op,
        mut lookup: Lookup,
        source: Expr,
        conditions: Vec<JoinCondition<Expr>>,
    ) -> Expr {
        let mut operands = vec![source];
        for JoinCondition { relation, keys, probes } in conditions {
            lookup.relations.push(relation);
            operands.extend([keys, probes]);
        }
        Expr::new(op(lookup), operands)
    }

    pub fn negated(self) -> Expr {
        match (self.as_truth(), &self.op) {
            (Some(holds), _) => Expr::truth(!holds),
            (_, Op::Not) => self.into_operand(),
            _ => self.under(Op::Not),
        }
    }

    /// Whether this sequence has an item.
    pub fn exists(self) -> Expr {
        if self.is_nothing() {
            Expr::truth(false)
        } else {
            self.under(Op::Aggregate(Aggregate::Empty)).negated()
        }
    }

    pub fn all(tests: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(Op::And, true, tests)
    }

    pub fn any(tests: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(Op::Or, false, tests)
    }

    /// `and` or `or`, flattened, and without the constants that make no difference.
    fn connect(op: Op, neutral: bool, tests: impl IntoIterator<Item = Expr>) -> Expr {
        let mut kept = Vec::new();
        for test in tests {
            match test.as_truth() {
                Some(holds) if holds == neutral => {}
                Some(_) => return test,
                None if test.op == op => kept.extend(test.into_args()),
                None => kept.push(test),
            }
        }
        match kept.len() {
            0 => Expr::truth(neutral),
            1 => kept.remove(0),
            _ => Expr::new(op, kept),
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        match self.op {
            Op::Constant(Constant::Bool(holds)) => Some(holds),
            _ => None,
        }
    }

    /// Whether this is `()`.
    pub fn is_nothing(&self) -> bool {
        self.op == Op::Sequence && self.args.is_empty()
    }

    /// Puts `value` wherever `var` is read.
    pub fn replace(&mut self, var: Var, value: &Expr) {
        self.replace_with(var, &mut || value.clone());
    }

    /// Puts a new value at each place where `var` is read.
    pub fn replace_with(&mut self, var: Var, value: &mut impl FnMut() -> Expr) {
        if self.is_variable(var) {
            *self = value();
        } else {
            with_stack(|| self.args.iter_mut().for_each(|arg| arg.replace_with(var, value)));
        }
    }

    /// Moves the expression out, and leaves `()`.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::nothing())
    }
}
