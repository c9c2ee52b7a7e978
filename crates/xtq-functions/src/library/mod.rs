//! XTQ's built-in functions: its own rules for arguments, around the work of the W3C library.

mod numbers;
mod regex;
mod strings;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::Rounding;
use crate::{Accumulator, Aggregate, Builtin, Context, Error, Node, Number, Text, Value};

/// The arguments of a call. One that was left out reads as null.
#[derive(Clone, Copy)]
struct Arguments<'a>(&'a [Value]);

impl<'a> Arguments<'a> {
    fn get(self, index: usize) -> &'a Value {
        self.0.get(index).unwrap_or(&Value::Null)
    }

    fn text(self, index: usize) -> Result<Cow<'a, str>, Error> {
        self.get(index).to_text()
    }

    fn integer(self, index: usize) -> Result<Option<i64>, Error> {
        self.get(index).to_operand()?.map(|number| number.nearest_integer()).transpose()
    }
}

impl Builtin {
    /// The aggregate that this function takes of its set, if that is all it does.
    #[doc(hidden)]
    pub fn aggregate(self) -> Option<Aggregate> {
        Some(match self {
            Builtin::Count => Aggregate::Count,
            Builtin::Sum => Aggregate::Sum,
            Builtin::Avg => Aggregate::Avg,
            Builtin::Min => Aggregate::Min,
            Builtin::Max => Aggregate::Max,
            Builtin::Head => Aggregate::Head,
            Builtin::Empty => Aggregate::Empty,
            _ => return None,
        })
    }

    /// Whether it takes apart any tuple or `||` that it is given for its set, and not only one that
    /// is written there.
    #[doc(hidden)]
    pub fn takes_parts(self) -> bool {
        use Builtin::*;
        matches!(self, Sum | Avg | Min | Max | StringJoin | CodepointsToString)
    }
}

impl Context {
    /// Calls a built-in function. One that asks about a match takes its location.
    #[doc(hidden)]
    pub fn call(&mut self, builtin: Builtin, arguments: &[Value]) -> Result<Value, Error> {
        self.apply(builtin, Arguments(arguments)).map_err(|error| match error.code() {
            // XTQ's errors have names, not the W3C's codes.
            "FORX0001" | "FORX0002" | "FORX0003" | "FORX0004" | "XPDY0130" => {
                error.with_code("bad-regex")
            }
            "FOCH0001" | "FOCH0003" | "FODF1310" => error.with_code("bad-argument"),
            _ => error,
        })
    }

    fn apply(&mut self, builtin: Builtin, arguments: Arguments) -> Result<Value, Error> {
        use Builtin::*;
        let first = arguments.get(0);
        if let Some(aggregate) = builtin.aggregate() {
            let mut accumulator = Accumulator::new(aggregate);
            let add = |item: &Value| {
                xtq_limits::tick(1)?;
                accumulator.add(item.clone())
            };
            if builtin.takes_parts() {
                parts(first).try_for_each(add)?;
            } else {
                first.members().try_for_each(add)?;
            }
            self.suspect(accumulator.take_suspicion());
            return accumulator.finish();
        }
        Ok(match builtin {
            Exists => Value::Bool(first.members().next().is_some()),
            Tail => Value::Set(first.clone().into_members().tail()),
            Reverse => {
                let members = first.clone().into_members();
                xtq_limits::reserve(members.len() * size_of::<Value>())?;
                Value::Set(members.iter().rev().cloned().collect())
            }
            DistinctValues => distinct_values(first)?,
            Default => arguments.get(usize::from(first.is_null())).clone(),
            Boolean => Value::Bool(first.holds()),
            Loc | Name | LocalName | NamespaceUri | File | Line => {
                first.node().and_then(|node| about(builtin, node)).unwrap_or_default()
            }
            Number => first.to_number()?.into(),
            Abs => first.to_operand()?.map(|number| number.abs()).into(),
            Ceiling => numbers::round(arguments, Rounding::Ceiling)?,
            Floor => numbers::round(arguments, Rounding::Floor)?,
            Round => numbers::round(arguments, Rounding::HalfUp)?,
            RoundHalfToEven => numbers::round(arguments, Rounding::HalfEven)?,
            FormatNumber => numbers::format(arguments)?,
            Matches => regex::matches(&mut self.regexes, arguments)?,
            Replace => regex::replace(&mut self.regexes, arguments)?,
            Tokenize => regex::tokenize(&mut self.regexes, arguments)?,
            _ => strings::call(builtin, arguments)?,
        })
    }
}

/// The parts of a tuple or a `||`, at any depth, with the members of each set among them. Any other
/// value gives its members.
///
/// Tuples that share their parts can have exponentially many. The walk ends early if a limit stops
/// the run, which then fails at its next check.
fn parts(value: &Value) -> impl Iterator<Item = &Value> {
    let mut pending = vec![value];
    let leaves = std::iter::from_fn(move || {
        loop {
            let next = pending.pop()?;
            xtq_limits::tick(1).ok()?;
            match unlabelled(next) {
                Value::Tuple(parts) | Value::Union(parts) => pending.extend(parts.iter().rev()),
                set @ Value::Set(_) => return Some(set),
                _ => return Some(next),
            }
        }
    });
    leaves.flat_map(Value::members)
}

fn unlabelled(mut value: &Value) -> &Value {
    while let Value::Labelled(labelled) = value {
        value = &labelled.value;
    }
    value
}

fn about(builtin: Builtin, node: &Node) -> Option<Value> {
    let name = node.tree.name(node.id);
    Some(match builtin {
        Builtin::Name => Value::Text(Text::qualified_name(name)),
        Builtin::LocalName => Value::Text(Text::local_name(name)),
        Builtin::NamespaceUri => Value::text(name.namespace()),
        Builtin::File => Value::text(node.tree.place(node.id)?.0),
        Builtin::Line => Value::Number(Number::from(i64::from(node.tree.place(node.id)?.1))),
        _ => Value::Location(node.clone()),
    })
}

/// The first of each value, told apart as keys are. Null is no value.
fn distinct_values(set: &Value) -> Result<Value, Error> {
    let mut seen = FxHashSet::default();
    let mut distinct = Vec::new();
    for member in set.members().filter(|member| !member.is_null()) {
        let mut key = Vec::new();
        member.encode_structure(&mut key)?;
        xtq_limits::tick(1)?;
        if seen.len() == seen.capacity() {
            // The table doubles, and keeps some of its slots empty.
            xtq_limits::reserve(3 * seen.len() * size_of::<Vec<u8>>())?;
        }
        if seen.insert(key) {
            xtq_limits::push(&mut distinct, member.clone())?;
        }
    }
    Ok(Value::Set(distinct.into()))
}
