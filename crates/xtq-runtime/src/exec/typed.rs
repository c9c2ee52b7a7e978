//! The operators that only the algebra's own programs use, in which no value is read as another kind.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_algebra::{Expr, Model, Op};
use xtq_functions::{Error, Name, Number, Value, with_stack};
use xtq_types::{Item, Type};

use super::{Flow, Machine};
use crate::RunError;
use crate::output::notation;

impl<'p> Machine<'p, '_> {
    #[inline(never)]
    pub(super) fn eval_typed(&mut self, expr: &'p Expr) -> Flow<Value> {
        match &expr.op {
            Op::Global(name) => self.global(name, expr),
            Op::Document(url, stated) => self.document(url, stated),
            Op::Order(operator) => {
                let (left, right) = (self.eval(&expr.args[0])?, self.eval(&expr.args[1])?);
                Ok(Value::Bool(operator.accepts(order(&left, &right))))
            }
            Op::Total(aggregate) => match self.aggregate(*aggregate, expr)? {
                Value::Null => Err(self.fail(
                    Error::new("no-value", format!("there is no {} of nothing", aggregate.name())),
                    expr.span,
                )),
                total => Ok(total),
            },
            Op::Answer(result) => {
                Ok(Value::text(notation::answer(&self.eval(&expr.args[0])?, result)))
            }
            _ => {
                let (mut items, mut seen) = (self.collect(&expr.args[0])?, BTreeSet::new());
                items.retain(|item| seen.insert(Exact(item.clone())));
                Ok(Value::sequence(items))
            }
        }
    }

    /// A global is computed when it is first read.
    fn global(&mut self, name: &Arc<str>, expr: &'p Expr) -> Flow<Value> {
        match self.globals.get(name) {
            Some(Some(value)) => return Ok(value.clone()),
            Some(None) => {
                let code = if self.plan.model() == Model::Xdm { "XQDY0054" } else { "no-value" };
                return Err(
                    self.fail(Error::new(code, format!("`{name}` needs its own value")), expr.span)
                );
            }
            None => self.globals.insert(name.clone(), None),
        };
        let value = self.call(name, Vec::new(), expr.span).inspect_err(|_| {
            self.globals.remove(name);
            self.predate_error(0);
        })?;
        self.globals.insert(name.clone(), Some(value.clone()));
        Ok(value)
    }

    fn document(&mut self, url: &Arc<str>, stated: &Type) -> Flow<Value> {
        let key = (url.clone(), stated.clone());
        if let Some(value) = self.validated.get(&key) {
            return Ok(value.clone());
        }
        let tree = self.documents.load(&Source::Url(url.clone()))?;
        let typed = self
            .plan
            .definitions()
            .validate(&tree, stated)
            .map_err(|misfit| RunError::Input(misfit.to_string()))?;
        Ok(self.validated.entry(key).or_insert(sequence(typed.items())).clone())
    }
}

fn sequence(items: &[Item]) -> Value {
    let convert = |item: &Item| match item {
        Item::String(text) => Value::text(text.as_str()),
        Item::Integer(integer) => Value::Number((*integer).into()),
        Item::Decimal(digits) => Number::parse(digits).into(),
        Item::Boolean(holds) => Value::Bool(*holds),
        Item::Element(name, content) => {
            Value::element(Name::new("", name, ""), with_stack(|| sequence(content.items())))
        }
        Item::Attribute(name, value) => {
            Value::attribute(Name::new("", name, ""), sequence(std::slice::from_ref(value)))
                .unwrap_or_default()
        }
        Item::Wrapped(..) => Value::Null,
    };
    Value::sequence(items.iter().map(convert).collect())
}

/// Sequences go item by item. Truth values come first, then numbers, strings, attributes and elements.
fn order(left: &Value, right: &Value) -> Ordering {
    let rank = |item: &Value| match item {
        Value::Bool(_) => 0,
        Value::Number(_) => 1,
        Value::Built(built) => 4 - u8::from(built.is_attribute),
        _ => 2,
    };
    let mut orders = left.members().zip(right.members()).map(|pair| match pair {
        (left, right) if rank(left) != rank(right) => rank(left).cmp(&rank(right)),
        (Value::Number(left), Value::Number(right)) => left.cmp(right),
        (Value::Built(left), Value::Built(right)) => left
            .name
            .local()
            .cmp(right.name.local())
            .then_with(|| with_stack(|| order(&left.content, &right.content))),
        (left, right) => left.joined_text().cmp(&right.joined_text()),
    });
    orders
        .find(|order| order.is_ne())
        .unwrap_or_else(|| left.members().count().cmp(&right.members().count()))
}

struct Exact(Value);

impl Ord for Exact {
    fn cmp(&self, other: &Exact) -> Ordering {
        order(&self.0, &other.0)
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Exact) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Exact {
    fn eq(&self, other: &Exact) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Exact {}
