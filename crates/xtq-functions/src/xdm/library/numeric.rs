//! Functions on numbers.

mod format_integer;
pub(super) mod numbering;
mod words;

use self::format_integer::format_integer;
use super::{Call, Entry};
use crate::Rounding;
use crate::xdm::numeric_error;
use crate::xdm::{Atomic, AtomicType, parse_double};
use crate::{Error, Number, Value};

fn abs(call: &mut Call) -> Result<Value, Error> {
    keeping_type(call, |number| Ok(number.abs()), |double| Ok(double.abs()))
}

fn round(call: &Call, rounding: Rounding) -> Result<Value, Error> {
    let decimals = call.integer(1);
    let exact = |number: &Number| number.round(decimals, rounding).map_err(numeric_error);
    keeping_type(call, exact, |double| {
        let rounded = match rounding {
            Rounding::Floor => double.floor(),
            Rounding::Ceiling => double.ceil(),
            Rounding::HalfUp if decimals == 0 => {
                double.floor() + f64::from(double - double.floor() >= 0.5)
            }
            _ => Number::from_f64(double)
                .map_or(Ok(double), |number| exact(&number).map(|near| near.to_f64()))?,
        };
        // What rounds to zero from below is -0.
        Ok(rounded.copysign(double))
    })
}

/// Maps the first argument to a number of the same primitive type, or to an integer if it is one.
fn keeping_type(
    call: &Call,
    exact: impl Fn(&Number) -> Result<Number, Error>,
    floating: impl Fn(f64) -> Result<f64, Error>,
) -> Result<Value, Error> {
    Ok(Value::from(match call.atomic(0) {
        Some(Atomic::Integer(_, number)) => Atomic::integer(exact(&number)?),
        Some(Atomic::Decimal(number)) => Atomic::Decimal(exact(&number)?),
        Some(Atomic::Double(double)) => Atomic::Double(floating(double)?),
        Some(Atomic::Float(float)) => Atomic::Float(floating(float.into())? as f32),
        _ => return Ok(Value::empty()),
    }))
}

fn number(call: &mut Call) -> Result<Value, Error> {
    let double = match call.get(0).untyped_text() {
        Some(text) => parse_double(text),
        None => call
            .atomic(0)
            .and_then(|atomic| atomic.cast(AtomicType::Double, call.statics).ok()?.to_double()),
    };
    Ok(Atomic::Double(double.unwrap_or(f64::NAN)).into())
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:abs(xs:numeric?) as xs:numeric?", abs),
    Entry::new("fn:ceiling(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Ceiling)),
    Entry::new("fn:floor(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Floor)),
    Entry::new("fn:round(xs:numeric?, xs:integer = -) as xs:numeric?", |call| {
        round(call, Rounding::HalfUp)
    }),
    Entry::new("fn:round-half-to-even(xs:numeric?, xs:integer = -) as xs:numeric?", |call| {
        round(call, Rounding::HalfEven)
    }),
    Entry::new("fn:number(xs:anyAtomicType? = .) as xs:double", number),
    Entry::new("fn:format-integer(xs:integer?, xs:string, xs:string? = -) as xs:string", |call| {
        match call.atomic(0) {
            Some(Atomic::Integer(_, number)) => {
                format_integer(&number, &call.text(1)).map(Value::text)
            }
            _ => Ok(Value::text("")),
        }
    }),
];
