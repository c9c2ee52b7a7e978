//! The types of the columns, from the query alone. What can be of several types is text.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xtq_algebra::{COMPUTED_KEY, Constant, Expr, Model, Op, Operand, Semantics, Var};
use xtq_diagnostics::Diagnostic;
use xtq_functions::{Aggregate, Builtin, Sort};
use xtq_value::{Arithmetic, with_stack};

use crate::{Plan, RunError};

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layout {
    Bool,
    /// Of 64 bits.
    Integer,
    /// Of [`Layout::PRECISION`] digits, [`Layout::SCALE`] of them after the point.
    Decimal,
    Float,
    Text,
    List(Box<Layout>),
    Record(Vec<(String, Layout)>),
}

impl Layout {
    /// The most that Spark has.
    pub const PRECISION: u32 = 38;
    /// As many as a quotient keeps.
    pub const SCALE: usize = 18;
    /// The name of the one column of rows that are no records.
    pub const UNNAMED: &str = "value";
}

/// How computed numbers are stored.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    Decimal,
    /// Those that are sure to be whole stay integers.
    Float,
    Text,
}

impl Plan {
    /// The layout of a row of a plan for JSON Lines.
    #[doc(hidden)]
    pub fn layout(&self, numbers: Numbers) -> Result<Layout, RunError> {
        if self.model() == Model::Xdm {
            return Ok(Layout::Text);
        }
        let mut inference =
            Inference { plan: self, variables: Default::default(), results: Default::default() };
        inference.items(&self.unsplit_main().body).layout(numbers).ok_or_else(|| RunError::Query {
            function: None,
            diagnostic: Diagnostic::error(
                "not-a-table",
                "a column's name must be written in the query",
            )
            .help("put the name in a field of its own, as in `{field=>(name=>$n, value=>$v)}`"),
        })
    }
}

/// What is known of a value. Any may be null.
#[derive(Clone, PartialEq)]
enum Shape {
    Null,
    Bool,
    Integer,
    Number,
    /// Text, copied content, or a value of several shapes.
    Other,
    Set(Box<Shape>),
    Tuple(Vec<Shape>),
    Record(Arc<[String]>, Vec<Shape>),
}

impl Shape {
    fn or(self, other: Shape) -> Shape {
        use Shape::*;
        let pairwise =
            |left: Vec<Shape>, right| left.into_iter().zip(right).map(|(a, b)| a.or(b)).collect();
        with_stack(|| match (self, other) {
            (Null, shape) | (shape, Null) => shape,
            (Integer, Number) | (Number, Integer) => Number,
            (Tuple(left), Tuple(right)) if left.len() == right.len() => {
                Tuple(pairwise(left, right))
            }
            (left @ (Set(_) | Tuple(_)), right @ (Set(_) | Tuple(_))) => {
                left.part().or(right.part()).set()
            }
            (Record(keys, left), Record(others, right)) if keys == others => {
                Record(keys, pairwise(left, right))
            }
            (left, right) if left == right => left,
            _ => Other,
        })
    }

    fn set(self) -> Shape {
        Shape::Set(Box::new(self))
    }

    fn member(self) -> Shape {
        if let Shape::Set(member) = self { *member } else { self }
    }

    /// Any member of a set, or any part of a tuple.
    fn part(self) -> Shape {
        match self {
            Shape::Tuple(parts) => parts.into_iter().fold(Shape::Null, Shape::or),
            other => other.member(),
        }
    }

    fn field(self, at: usize) -> Shape {
        match self {
            Shape::Tuple(mut parts) if at < parts.len() => parts.swap_remove(at),
            Shape::Null => Shape::Null,
            _ => Shape::Other,
        }
    }

    /// The shape of a sum, a difference or a product of such values.
    fn numeric(self) -> Shape {
        if matches!(self, Shape::Integer | Shape::Null) { Shape::Integer } else { Shape::Number }
    }

    /// `None` if names come from the data.
    fn layout(self, numbers: Numbers) -> Option<Layout> {
        Some(match (self, numbers) {
            (Shape::Bool, _) => Layout::Bool,
            (Shape::Null | Shape::Other, _) | (Shape::Integer | Shape::Number, Numbers::Text) => {
                Layout::Text
            }
            (Shape::Integer, _) => Layout::Integer,
            (Shape::Number, Numbers::Float) => Layout::Float,
            (Shape::Number, _) => Layout::Decimal,
            (list @ (Shape::Set(_) | Shape::Tuple(_)), _) => {
                Layout::List(Box::new(with_stack(|| list.part().layout(numbers))?))
            }
            (Shape::Record(keys, values), _) => {
                let field = |(key, value): (&String, Shape)| {
                    Some((
                        key.clone(),
                        with_stack(|| value.layout(numbers)).filter(|_| key != COMPUTED_KEY)?,
                    ))
                };
                Layout::Record(keys.iter().zip(values).map(field).collect::<Option<_>>()?)
            }
        })
    }
}

struct Inference<'p> {
    plan: &'p Plan,
    variables: FxHashMap<Var, Shape>,
    /// Of declared functions. A call from inside a function adds nothing to that function's own.
    results: FxHashMap<&'p str, Shape>,
}

impl<'p> Inference<'p> {
    /// The shape of each item of an expression.
    fn items(&mut self, expr: &'p Expr) -> Shape {
        let args = expr.args.as_slice();
        with_stack(|| match &expr.op {
            Op::Constant(Constant::Null) | Op::Fail => Shape::Null,
            Op::Constant(Constant::Number(number)) if number.to_string().parse::<i64>().is_ok() => {
                Shape::Integer
            }
            Op::Constant(Constant::Number(_)) | Op::Arithmetic(Arithmetic::Divide) => Shape::Number,
            Op::Arithmetic(_) => self.any(args).numeric(),
            Op::Variable(var) => self.variables.get(var).cloned().unwrap_or(Shape::Other),
            Op::Let(var) | Op::For(var) | Op::Group { group: var, .. } => {
                let bound = self.items(expr.input());
                self.variables.insert(*var, bound);
                self.items(&expr[Operand::Body])
            }
            Op::Sequence => self.any(args),
            Op::If => self.items(&expr[Operand::Then]).or(self.items(&expr[Operand::Otherwise])),
            Op::Set => self.items(expr.operand()).set(),
            Op::Members | Op::Single => self.items(expr.operand()).member(),
            Op::Cons => {
                self.items(&expr[Operand::Head]).or(self.items(&expr[Operand::Tail]).member()).set()
            }
            Op::Tuple | Op::Union => Shape::Tuple(self.each(args)),
            Op::Record(keys) => Shape::Record(keys.clone(), self.each(args)),
            Op::Field(at) => self.items(expr.operand()).field(*at),
            Op::Sort(keys, Semantics::Xtq) => self.items(expr.operand()).field(keys.len()),
            Op::Slice { .. } | Op::Invariant { .. } | Op::Lookup(_) | Op::Labelled(_) => {
                self.items(expr.input())
            }
            Op::Attribute(Some(_)) => match self.items(expr.operand()) {
                plain @ (Shape::Bool | Shape::Integer | Shape::Number) => plain,
                _ => Shape::Other,
            },
            Op::Return { as_set: true } => self.items(expr.operand()).member().set(),
            Op::Return { as_set: false } => self.items(expr.operand()),
            Op::Call(name) => self.result(name),
            Op::CountRelated(_) => Shape::Integer,
            Op::Aggregate(aggregate) => aggregated(*aggregate, self.items(expr.operand())),
            Op::Builtin(builtin) => self.builtin(*builtin, args),
            _ if expr.is_test() => Shape::Bool,
            _ => Shape::Other,
        })
    }

    fn each(&mut self, exprs: &'p [Expr]) -> Vec<Shape> {
        exprs.iter().map(|expr| self.items(expr)).collect()
    }

    fn any(&mut self, exprs: &'p [Expr]) -> Shape {
        self.each(exprs).into_iter().fold(Shape::Null, Shape::or)
    }

    fn result(&mut self, name: &'p str) -> Shape {
        if let Some(known) = self.results.get(name) {
            return known.clone();
        }
        self.results.insert(name, Shape::Null);
        let callers = std::mem::take(&mut self.variables);
        let result = self
            .plan
            .functions
            .get(name)
            .map_or(Shape::Other, |function| self.items(&function.body));
        self.variables = callers;
        self.results.insert(name, result.clone());
        result
    }

    fn builtin(&mut self, builtin: Builtin, args: &'p [Expr]) -> Shape {
        match (builtin, builtin.signature().result) {
            _ if let Some(aggregate) = builtin.aggregate() => {
                aggregated(aggregate, self.any(args).part())
            }
            (Builtin::Default, _) => self.any(args),
            (Builtin::Tail | Builtin::Reverse | Builtin::DistinctValues, _) => {
                self.any(args).member().set()
            }
            (Builtin::StringLength | Builtin::Line | Builtin::Compare, _) => Shape::Integer,
            (Builtin::StringToCodepoints, _) => Shape::Integer.set(),
            (_, Sort::Set) => Shape::Other.set(),
            (_, Sort::Number) => Shape::Number,
            (_, Sort::Bool) => Shape::Bool,
            _ => Shape::Other,
        }
    }
}

fn aggregated(aggregate: Aggregate, member: Shape) -> Shape {
    match (aggregate, member) {
        (Aggregate::Count, _) => Shape::Integer,
        (Aggregate::Empty, _) => Shape::Bool,
        (Aggregate::Avg, _) => Shape::Number,
        (Aggregate::Sum, member) => member.numeric(),
        (Aggregate::Head, member) | (_, member @ (Shape::Integer | Shape::Number)) => member,
        _ => Shape::Other,
    }
}
