//! The types of the operators that are not the paper's. A value that nests is one opaque item.

use xtq_functions::{Aggregate, Builtin, Sort};
use xtq_types::{Form, Scalar, Type};

use super::Typer;
use crate::{Expr, MatchFilter, Model, Op, Operand, Reading, Semantics, Var};

const ANY: &str = "Any";
const NULL: &str = "Null";
const TUPLE: &str = "tuple";
const SET: &str = "set";
/// Around the attributes and children of an element.
const CONTENT: &str = "content";
/// A match that is not null, and one that may be.
const MATCH: &str = "Match";
const MAYBE_MATCH: &str = "MaybeMatch";

fn atom(label: &str) -> Type {
    Type::wrapped(label, Vec::new())
}

/// A value that nothing is known of.
pub(super) fn any() -> Type {
    atom(ANY)
}

pub(super) fn tuple(parts: Vec<Type>) -> Type {
    Type::wrapped(TUPLE, parts)
}

pub(super) fn content(inner: Type) -> Type {
    Type::wrapped(CONTENT, vec![inner])
}

fn or_null(value: Type) -> Type {
    Type::choice([value, atom(NULL)])
}

fn parts<'t>(unit: &'t Type, wanted: &str) -> Option<&'t [Type]> {
    match unit.form() {
        Form::Wrapped(label, parts) if **label == *wanted => Some(parts),
        _ => None,
    }
}

/// What a value of unknown type may give an element.
pub(super) fn anything() -> Type {
    let atomic = Type::choice([Scalar::String, Scalar::Decimal, Scalar::Boolean].map(Type::scalar));
    Type::choice([Type::attribute("~", atomic.clone()), atomic, Type::ur_element()]).star()
}

impl Typer<'_> {
    pub(super) fn infer_nested(&mut self, expr: &Expr) -> Type {
        let [boolean, integer, decimal, string] =
            [Scalar::Boolean, Scalar::Integer, Scalar::Decimal, Scalar::String].map(Type::scalar);
        let args = expr.args.as_slice();
        match &expr.op {
            Op::Constant(_) => atom(NULL),
            Op::Compare(..)
            | Op::Holds
            | Op::IsNull
            | Op::IsTuple
            | Op::JustBefore
            | Op::IsMatched
            | Op::Took(_)
            | Op::Recheck(_) => boolean,
            Op::External(_, Semantics::Xtq) | Op::Answer(_) => string,
            Op::CountRelated(_) => integer,
            Op::Arithmetic(_) | Op::Aggregate(Aggregate::Avg) => or_null(decimal),
            Op::Aggregate(Aggregate::Sum) => decimal,
            Op::Aggregate(Aggregate::Head) => or_null(self.infer_item(expr.operand())),
            Op::Aggregate(_) => or_null(Type::choice([decimal, self.infer_item(expr.operand())])),
            Op::Attribute(name) => {
                let value = self.infer(&expr[Operand::Content]);
                let kinds = self.types().map_units(&value, |unit| {
                    if matches!(unit.form(), Form::Scalar(_)) {
                        unit.clone()
                    } else {
                        string.clone()
                    }
                });
                let kinds = if self.types().units(&value).contains(&any()) {
                    Type::choice([string, decimal, boolean])
                } else {
                    kinds
                };
                Type::attribute(name.as_ref().map_or("~", |name| name.qualified()), kinds)
            }
            Op::Tuple | Op::Row | Op::Union | Op::Record(_) | Op::Labelled(_) => {
                tuple(args.iter().map(|part| self.infer(part)).collect())
            }
            Op::Field(at) => self.infer_field(expr.operand(), *at),
            Op::Set => Type::set(self.infer_item(expr.operand())),
            Op::Members => {
                let value = self.infer(expr.operand());
                self.members(&value)
            }
            Op::Cons => {
                let head = self.infer(&expr[Operand::Head]);
                let tail = self.infer(&expr[Operand::Tail]);
                Type::set(Type::choice(
                    self.types().units(&Type::sequence([head, self.members(&tail)])),
                ))
            }
            Op::Slice { .. } | Op::Arrange(_) | Op::Lookup(_) => {
                self.infer_item(&expr[Operand::Source]).star()
            }
            Op::Sort(keys, Semantics::Xtq) => {
                Type::choice(self.types().units(&self.infer_field(expr.operand(), keys.len())))
                    .star()
            }
            Op::Group { group, .. } => {
                let rows = self.infer_item(&expr[Operand::Source]).plus();
                self.infer_with(*group, rows, &expr[Operand::Body]).star()
            }
            Op::Invariant { .. } => self.infer(expr.operand()),
            Op::Return { as_set: false } if !expr.operand().contains(&|op| *op == Op::Union) => {
                self.infer(expr.operand())
            }
            Op::Path(Model::Content, steps) => {
                let found = self.reached.path(expr.operand(), steps, self.types());
                Type::choice([atom(NULL), Type::set(found.clone()), found])
            }
            Op::Builtin(builtin) => self.infer_builtin(*builtin, args),
            Op::Match(_) | Op::MatchResult(_) => atom(MATCH).optional(),
            Op::Below(level, only) => self.infer_below(
                *level,
                if *only == MatchFilter::Matched { atom(MATCH) } else { atom(MAYBE_MATCH) },
            ),
            Op::Read(level, reading) => {
                let value = match reading {
                    Reading::Value if self.function.patterns.holds_nodes(*level) => {
                        self.reached.content(*level, self.types())
                    }
                    Reading::LocalName => string,
                    Reading::Location => return or_null(atom("Location")),
                    _ => return any(),
                };
                if self.infer(expr.operand()) == atom(MATCH) { value } else { or_null(value) }
            }
            _ => any(),
        }
    }

    /// The type of any one item of a sequence.
    pub(super) fn infer_item(&mut self, items: &Expr) -> Type {
        let items = self.infer(items);
        Type::choice(self.types().units(&items))
    }

    fn infer_field(&mut self, tuples: &Expr, at: usize) -> Type {
        let tuples = self.infer(tuples);
        self.types().map_units(&tuples, |tuple| {
            parts(tuple, TUPLE).and_then(|parts| parts.get(at).cloned()).unwrap_or_else(any)
        })
    }

    fn members(&self, value: &Type) -> Type {
        self.types().map_units(value, |unit| match parts(unit, SET) {
            Some([member]) => member.clone().star(),
            _ if *unit == atom(NULL) => Type::empty(),
            _ if *unit == any() => any().star(),
            _ => unit.clone(),
        })
    }

    fn without_null(&self, value: &Type) -> Type {
        self.types()
            .map_units(value, |unit| if *unit == atom(NULL) { Type::none() } else { unit.clone() })
    }

    fn infer_builtin(&mut self, builtin: Builtin, args: &[Expr]) -> Type {
        let signature = builtin.signature();
        let result = match (builtin, signature.result) {
            (Builtin::Default, _) if let [value, fallback] = args => {
                let value = self.infer(value);
                let fallback = self.infer(fallback);
                return Type::choice([self.without_null(&value), fallback]);
            }
            (Builtin::Reverse | Builtin::Tail | Builtin::DistinctValues, _)
                if let [set, ..] = args =>
            {
                let set = self.infer(set);
                Type::set(Type::choice(self.types().units(&self.members(&set))))
            }
            (Builtin::Tokenize, _) => Type::set(Type::scalar(Scalar::String)),
            (_, Sort::Text) => Type::scalar(Scalar::String),
            (_, Sort::Number) => Type::scalar(Scalar::Decimal),
            (_, Sort::Bool) => Type::scalar(Scalar::Boolean),
            _ => any(),
        };
        if signature.may_be_null { or_null(result) } else { result }
    }

    /// A variable that this outcome of a test shows not to be null, with its narrower type.
    pub(super) fn narrowed(&self, test: &Expr, outcome: bool) -> Option<(Var, Type)> {
        let subject = test.args.first()?;
        match (&test.op, outcome, &subject.op) {
            (Op::Not, ..) => self.narrowed(subject, !outcome),
            (Op::IsMatched, true, Op::Variable(var)) => Some((*var, atom(MATCH))),
            (Op::IsNull, false, Op::Variable(var)) => {
                Some((*var, self.without_null(self.variables.get(var)?)))
            }
            (Op::IsNull, false, Op::Read(..)) => match subject.operand().op {
                Op::Variable(var) => Some((var, atom(MATCH))),
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn infer_content(&mut self, content: &Expr) -> Type {
        let value = self.infer(content);
        self.flattened(&value, false)
    }

    /// The items of a result. Content at the top leaves its attributes behind, as it does in a set.
    pub(super) fn as_written(&self, result: &Type) -> Type {
        self.flattened(result, true)
    }

    /// What a value gives the element around it.
    fn flattened(&self, value: &Type, in_set: bool) -> Type {
        self.types().map_units(value, |unit| match unit.form() {
            Form::Wrapped(label, parts) => match (&**label, parts.as_slice()) {
                (ANY, _) => anything(),
                (SET, [member]) => self.flattened(member, true).star(),
                (CONTENT, [inner]) if in_set => {
                    self.types().children(&Type::element("~", inner.clone()))
                }
                (CONTENT, [inner]) => inner.clone(),
                _ => Type::sequence(parts.iter().map(|part| self.flattened(part, in_set))),
            },
            _ => unit.clone(),
        })
    }
}
