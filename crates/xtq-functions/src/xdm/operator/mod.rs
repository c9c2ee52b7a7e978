//! The operators that need all their operands and nothing else. To the algebra they are one opaque
//! kind.

mod properties;

use std::sync::Arc;

use xtq_xml::{Kind, Name};

use super::*;
use crate::{Comparison, Context, Error, Value};

/// The list in brackets names the operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operator {
    Call(Function, Arc<Statics>),
    Calculate(Calculation),
    Unary {
        negates: bool,
    },
    CompareValues(Comparison, Collation),
    CompareGenerally(Comparison, Arc<Statics>),
    Relate(NodeRelation),
    Combine(Combination),
    /// `[first, last]`
    Range,
    /// The effective boolean value.
    Truth,
    /// `[predicate, position]`: whether a predicate with this value keeps the item at this
    /// position.
    Keeps,
    /// `[items, predicate]`: the items that a predicate keeps, if it has the same value for all.
    Select,
    /// `[items]`
    Last,
    /// `[items, first, last]`: those at these positions.
    Between,
    /// `[node]`: the document that it lies in.
    Root,
    InstanceOf(SequenceType),
    /// `[value]`, which must have the type.
    Expect(SequenceType, Expectation),
    /// `[value]`, by the function conversion rules.
    Convert(SequenceType),
    Cast {
        target: CastTarget,
        allows_empty: bool,
        statics: Arc<Statics>,
    },
    Castable {
        target: CastTarget,
        allows_empty: bool,
        statics: Arc<Statics>,
    },
    /// `[value]`, as `eq`, `order by`, `group by` and `switch` see it: one atomic value or none,
    /// never untyped.
    Comparand,
    /// `[comparand]`: a value whose structure is equal for the values of one group.
    GroupKey(Collation),
    /// `[subject, case]`, both comparands.
    IsCase(Collation),
    /// `[value]`
    ElementName(Arc<Statics>),
    /// `[value]`
    AttributeName(Arc<Statics>),
    /// `[name, part, …]`
    Attribute,
    /// `[content]`
    Text,
    /// `[content]`
    Comment,
    /// `[target, content]`
    Instruction,
    /// `[value]`: true, once the value has been computed.
    Evaluated,
    /// An error with this code and message.
    Fail(&'static str, Arc<str>),
}

/// Who asks that a value have a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    Treat,
    Declaration,
    /// The left side of a `/`.
    Path,
    /// The context item of a step.
    Step,
}

impl Operator {
    pub fn apply(
        &self,
        operands: &mut [Value],
        context: &mut Context,
        host: &mut dyn Host,
    ) -> Result<Value, Error> {
        use Operator::*;
        Ok(match (self, operands) {
            (Call(function, statics), arguments) => {
                function.call(arguments, statics, context, host)?
            }
            (Calculate(calculation), [left, right]) => calculate(*calculation, left, right)?,
            (Unary { negates }, [operand]) => unary(*negates, operand)?,
            (CompareValues(operator, by), [left, right]) => {
                compare_values(*operator, left, right, *by)?
            }
            (CompareGenerally(operator, statics), [left, right]) => {
                Value::Bool(compare_generally(*operator, left, right, statics)?)
            }
            (Relate(relation), [left, right]) => relate(*relation, left, right)?,
            (Combine(combination), [left, right]) => combine(*combination, left, right)?,
            (Range, [first, last]) => super::Range::new(first, last)?.to_value()?,
            (Truth, [value]) => Value::Bool(value.effective_boolean()?),
            (Keeps, [predicate, position]) => Value::Bool(keeps(predicate, position)?),
            (Select, [items, predicate]) => select(items, predicate)?,
            (Last, [Value::Sequence(items)]) => {
                items.iter().next_back().cloned().unwrap_or_else(Value::empty)
            }
            (Last, [item]) => std::mem::take(item),
            (Between, [items, first, last]) => {
                items.slice(super::Range::new(first, last)?.to_indexes())
            }
            (Root, [node]) => root(node)?,
            (InstanceOf(stated), [value]) => Value::Bool(stated.matches(value)),
            (Expect(stated, _), [value]) if stated.matches(value) => std::mem::take(value),
            (Expect(stated, asker), [value]) => return Err(asker.failure(stated, value)),
            (Convert(stated), [value]) => stated.convert(std::mem::take(value))?,
            (Cast { target, allows_empty, statics }, [value]) => {
                cast_value(value, *target, *allows_empty, statics)?
            }
            (Castable { target, allows_empty, statics }, [value]) => {
                match cast_value(value, *target, *allows_empty, statics) {
                    Err(error) if error.is_fatal() => return Err(error),
                    outcome => Value::Bool(outcome.is_ok()),
                }
            }
            (Comparand, [value]) => match value.atomize_optional()? {
                Some(Atomic::Untyped(text)) => Value::Text(text),
                atomic => atomic.map_or_else(Value::empty, Value::from),
            },
            (GroupKey(by), [value]) => group_key(value, *by)?,
            (IsCase(by), [subject, case]) => Value::Bool(deep_equal(subject, case, *by)?),
            (ElementName(statics), [name]) => Atomic::QName(element_name(name, statics)?).into(),
            (AttributeName(statics), [name]) => {
                Atomic::QName(attribute_name(name, statics)?).into()
            }
            (Attribute, [name, parts @ ..]) => {
                let mut text = String::new();
                parts.iter().try_for_each(|part| push_joined(part, &mut text))?;
                attribute_node(name_in(name)?, &text)?
            }
            (Text, [content]) => text_node(content)?,
            (Comment, [content]) => comment_node(content)?,
            (Instruction, [target, content]) => instruction_node(target, content)?,
            (Evaluated, _) => Value::Bool(true),
            (Fail(code, message), _) => return Err(Error::new(code, message.to_string())),
            (_, operands) => {
                return Err(Error::new(
                    "XPST0017",
                    format!("{self} cannot take {} operands", operands.len()),
                ));
            }
        })
    }
}

/// The name that [`Operator::ElementName`], [`Operator::AttributeName`] or a constant gave.
pub fn name_in(value: &Value) -> Result<&Name, Error> {
    let refusal = || Error::new("XPTY0004", format!("{} is not a name", value.describe()));
    value.as_name().ok_or_else(refusal)
}

/// The position that a predicate asks for, if its value is one number.
fn position_in(predicate: &Value) -> Option<f64> {
    match predicate {
        Value::Number(number) => Some(number.to_f64()),
        Value::Atomic(atomic) => atomic.to_double(),
        _ => None,
    }
}

fn keeps(predicate: &Value, position: &Value) -> Result<bool, Error> {
    position_in(predicate)
        .map_or_else(|| predicate.effective_boolean(), |it| Ok(Some(it) == position_in(position)))
}

fn select(items: &mut Value, predicate: &Value) -> Result<Value, Error> {
    let kept = match (position_in(predicate), &*items) {
        (Some(position), _) if position < 1.0 || position.fract() != 0.0 => None,
        (Some(position), Value::Sequence(items)) => items.get(position as usize - 1).cloned(),
        (Some(position), _) => (position == 1.0).then(|| std::mem::take(items)),
        (None, _) => predicate.effective_boolean()?.then(|| std::mem::take(items)),
    };
    Ok(kept.unwrap_or_else(Value::empty))
}

fn root(item: &Value) -> Result<Value, Error> {
    let Value::Node(node) = item else {
        return Err(Expectation::Step.failure(&SequenceType::Empty, item));
    };
    let top = node.tree.root();
    match node.tree.kind(top) {
        Kind::Document => Ok(Value::Node(node.at(top))),
        _ => Err(Error::new(
            "XPDY0050",
            "a path starts with `/`, but its node is in no document".to_owned(),
        )
        .with_help("start it with `.` or a variable, or build a `document {…}`")),
    }
}

fn group_key(comparand: &Value, collation: Collation) -> Result<Value, Error> {
    // The key of the number 0 is a double, so the integer is free to stand for the empty sequence.
    Ok(comparand.atomize_optional()?.map_or(Value::integer(0), |key| key.group_key(collation)))
}

impl Expectation {
    pub fn failure(self, stated: &SequenceType, value: &Value) -> Error {
        let stray = value.members().find(|item| !matches!(item, Value::Node(_))).unwrap_or(value);
        let stray = stray.describe_typed();
        match self {
            Expectation::Treat => stated.mismatch("XPDY0050", value),
            Expectation::Declaration => stated.mismatch("XPTY0004", value),
            Expectation::Path => {
                Error::new("XPTY0019", format!("a path goes on from {stray}, which is no node"))
                    .with_help("`!` maps over items of any kind")
            }
            Expectation::Step => {
                Error::new("XPTY0020", format!("a step starts at {stray}, which is no node"))
            }
        }
    }
}
