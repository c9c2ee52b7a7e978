//! XTQ's operators on values that nest, and its constructors.

use std::borrow::Cow;
use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::{Builtin, Sort, is_just_before};
use xtq_value::{Error, Record, Value};
use xtq_xml::{Kind, Name, is_ncname};

use super::eval::STEPS_PER_OPERATOR;
use super::paths::path_value;
use super::{Flow, Worker, typed};
use crate::compile::{Code, Element, NodeName, Primitive};
use crate::output::notation;

impl<'p> Worker<'p> {
    #[inline(never)]
    pub(super) fn primitive(
        &mut self,
        primitive: &'p Primitive,
        operands: &'p [Code],
        span: Span,
    ) -> Flow<Value> {
        match (primitive, operands) {
            (Primitive::Tuple, _) => Ok(Value::Tuple(self.eval_all(operands)?.into())),
            (Primitive::Record(keys), _) => {
                let values = self.eval_all(operands)?.into();
                Ok(Value::Record(Arc::new(Record { keys: keys.clone(), values })))
            }
            (Primitive::Union, _) => self.union(operands),
            (Primitive::Builtin(builtin), _) => {
                let arguments = self.eval_all(operands)?;
                self.call_builtin(*builtin, &arguments, span)
            }
            (Primitive::MatchResult(level), _) => {
                let call = self.eval_all(operands)?.into_vec();
                self.match_result(*level, call)
            }
            (Primitive::Probe, _) => {
                let arguments = self.eval_all(operands)?.into_vec();
                Ok(self.record_call(arguments))
            }
            (Primitive::Document(url, stated), _) => self.validated_document(url, stated),
            (Primitive::Distinct, [items]) => self.collect(items).map(typed::distinct),
            (_, [operand]) => {
                let value = self.eval(operand)?;
                self.unary(primitive, value, span)
            }
            (_, [left, right]) => {
                let left = self.eval(left)?;
                let right = self.eval(right)?;
                self.binary(primitive, left, right, span)
            }
            _ => Err(self.fail(wrong_operands(), span)),
        }
    }

    fn unary(&mut self, primitive: &'p Primitive, value: Value, span: Span) -> Flow<Value> {
        let result = match primitive {
            Primitive::Match(root) => return self.match_root(*root, value),
            Primitive::Holds => Ok(Value::Bool(value.holds())),
            Primitive::IsNull => Ok(Value::Bool(value.is_null())),
            Primitive::IsTuple => {
                Ok(Value::Bool(matches!(value, Value::Tuple(_) | Value::Union(_))))
            }
            Primitive::Name => {
                Ok(element_name(&value).map_or(Value::Null, |it| Value::text(it.qualified())))
            }
            Primitive::Children => Ok(Value::sequence(children(&value))),
            Primitive::Labelled(label) => Ok(Value::labelled(label.clone(), value)),
            Primitive::Path(steps) => path_value(&value, steps),
            Primitive::Return { as_set } => Ok(self.return_value(value, *as_set)),
            Primitive::Single if matches!(value, Value::Set(_)) => {
                value.to_text().map(|_| value.members().next().cloned().unwrap_or_default())
            }
            Primitive::Total(aggregate) if value.is_null() => {
                Err(Error::new("no-value", format!("there is no {} of nothing", aggregate.name())))
            }
            Primitive::Single | Primitive::Total(_) => Ok(value),
            Primitive::Answer(result) => Ok(Value::text(notation::answer(&value, result))),
            _ => Err(wrong_operands()),
        };
        self.at(result, span)
    }

    fn binary(
        &mut self,
        primitive: &Primitive,
        left: Value,
        right: Value,
        span: Span,
    ) -> Flow<Value> {
        let result = match primitive {
            Primitive::CallByName => return self.call_by_name(&left, right, span),
            Primitive::Cons => right.into_members().prepend(left).map(Value::Set),
            Primitive::JustBefore => is_just_before(&left, &right).map(Value::Bool),
            Primitive::Order(operator) => {
                Ok(Value::Bool(operator.accepts(typed::order(&left, &right))))
            }
            _ => Err(wrong_operands()),
        };
        self.at(result, span)
    }

    /// Each function that returns a nested `||` takes off one level of it. The callers that tail
    /// calls have replaced are no longer there to do so, and the last callee does it for them.
    fn return_value(&self, value: Value, as_set: bool) -> Value {
        let mut value = returned(value, as_set);
        if matches!(value, Value::Union(_)) {
            for _ in 0..self.frames.replaced_callers() {
                value = returned(value, as_set);
            }
        }
        value
    }

    /// A call in the last side is a tail call only if no other side was built.
    fn union(&mut self, sides: &'p [Code]) -> Flow<Value> {
        let mut values = Vec::with_capacity(sides.len());
        for side in sides {
            let value = match self.eval(side) {
                Err(stop) if !values.iter().all(Value::is_null) => self.complete_tail_call(stop),
                outcome => outcome,
            };
            values.push(value?);
        }
        Ok(Value::Union(values.into()))
    }

    fn call_builtin(&mut self, builtin: Builtin, arguments: &[Value], span: Span) -> Flow<Value> {
        let result = self.context.call(builtin, arguments);
        self.report_suspicion(span);
        self.meter.other_work += STEPS_PER_OPERATOR;
        self.at(result, span)
    }

    /// A tuple is the arguments of a built-in function, and the one argument of a declared one.
    fn call_by_name(&mut self, name: &Value, argument: Value, span: Span) -> Flow<Value> {
        let name = self.at(name.to_text(), span)?;
        if let Some(routine) = self.shared.executable.routine_named(&name) {
            return self.call_with(routine, [argument], span, Self::eval);
        }
        let Some(builtin) = Builtin::lookup(&name) else {
            return Err(self.fail(crate::compile::unknown_function(&name), span));
        };
        let arguments = match argument {
            Value::Tuple(parts) => parts.iter().cloned().collect(),
            single => vec![single],
        };
        let signature = builtin.signature();
        if !signature.accepts(arguments.len()) || signature.parameters == [Sort::Variable] {
            let message = format!("`{name}` cannot take these {} values", arguments.len());
            return Err(self.fail(Error::new("type-mismatch", message), span));
        }
        self.call_builtin(builtin, &arguments, span)
    }

    #[inline(never)]
    pub(super) fn loose_element(&mut self, element: &'p Element, span: Span) -> Flow<Value> {
        let name = self.loose_name(&element.name, computed_name, span)?.into_owned();
        Ok(Value::element(name, self.eval(&element.content)?))
    }

    #[inline(never)]
    pub(super) fn loose_attribute(
        &mut self,
        name: &'p NodeName,
        value: &'p Code,
        span: Span,
    ) -> Flow<Value> {
        let name = self.loose_name(name, attribute_name, span)?.into_owned();
        let value = self.eval(value)?;
        self.at(Value::attribute(name, value), span)
    }

    /// `check` makes a name of a computed value.
    #[inline]
    pub(crate) fn loose_name(
        &mut self,
        name: &'p NodeName,
        check: fn(&Value) -> Result<Name, Error>,
        span: Span,
    ) -> Flow<Cow<'p, Name>> {
        match name {
            NodeName::Fixed(name) => Ok(Cow::Borrowed(name)),
            NodeName::Computed(code) => {
                let value = self.eval(code)?;
                self.at(check(&value).map(Cow::Owned), span)
            }
        }
    }
}

fn wrong_operands() -> Error {
    Error::new("not-reduced", "an operator has the wrong number of operands".to_owned())
}

pub(crate) fn computed_name(value: &Value) -> Result<Name, Error> {
    match value.to_text()? {
        text if is_ncname(&text) => Ok(Name::new("", &text, "")),
        _ => Err(Error::new("bad-name", format!("{} is not an XML name", value.describe())).with_help(
            "put the text in an attribute, as in field=>(@name=>$n, …), or mend it with replace(…)",
        )),
    }
}

pub(crate) fn attribute_name(value: &Value) -> Result<Name, Error> {
    match computed_name(value)? {
        name if name.local() == "xmlns" => {
            Err(Error::new("bad-name", "no attribute may be called xmlns".to_owned()))
        }
        name => Ok(name),
    }
}

pub(super) fn element_name(value: &Value) -> Option<&Name> {
    match value {
        Value::Built(built) if !built.is_attribute => Some(&built.name),
        Value::Node(node) if node.kind() == Kind::Element => Some(node.tree.name(node.id)),
        _ => None,
    }
}

fn children(value: &Value) -> Vec<Value> {
    match value {
        Value::Built(built) if !built.is_attribute => {
            let is_child =
                |item: &&Value| !matches!(item, Value::Built(inner) if inner.is_attribute);
            built.content.members().filter(is_child).cloned().collect()
        }
        Value::Node(node) => {
            node.tree.children(node.id).map(|child| Value::Node(node.at(child))).collect()
        }
        _ => Vec::new(),
    }
}

/// A function's result. Of a `||`, it gives the sides that were built.
fn returned(value: Value, as_set: bool) -> Value {
    let value = match value {
        Value::Union(sides) => {
            let mut built: Vec<Value> =
                sides.iter().filter(|side| !side.is_null()).cloned().collect();
            match built.len() {
                0 | 1 => built.pop().unwrap_or_default(),
                _ if as_set => Value::Set(built.iter().flat_map(Value::members).cloned().collect()),
                _ => Value::Union(sides),
            }
        }
        other => other,
    };
    if as_set { Value::Set(value.into_members()) } else { value }
}
