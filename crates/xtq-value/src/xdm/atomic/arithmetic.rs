//! Arithmetic on numbers, dates, times and durations.

use super::duration::too_long;
use super::{Atomic, AtomicType, Duration, parse_double};
use crate::number::Rounding;
use crate::{Arithmetic, Error, Number, Value};

/// An arithmetic operator of XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Calculation {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

impl Calculation {
    pub fn symbol(self) -> &'static str {
        match self {
            Calculation::Add => "+",
            Calculation::Subtract => "-",
            Calculation::Multiply => "*",
            Calculation::Divide => "div",
            Calculation::IntegerDivide => "idiv",
            Calculation::Modulo => "mod",
        }
    }

    /// `None` if the result is no integer of 64 bits, or an error.
    #[inline(always)]
    pub fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Calculation::Add => left.checked_add(right),
            Calculation::Subtract => left.checked_sub(right),
            Calculation::Multiply => left.checked_mul(right),
            Calculation::IntegerDivide => left.checked_div(right),
            Calculation::Modulo => left.checked_rem(right),
            Calculation::Divide => None,
        }
    }

    /// `None` for `idiv`, whose result is an integer.
    #[inline(always)]
    pub fn on_doubles(self, left: f64, right: f64) -> Option<f64> {
        match self {
            Calculation::Add => Some(left + right),
            Calculation::Subtract => Some(left - right),
            Calculation::Multiply => Some(left * right),
            Calculation::Divide => Some(left / right),
            Calculation::Modulo => Some(left % right),
            Calculation::IntegerDivide => None,
        }
    }
}

/// Atomizes both sides and calculates. An empty side gives the empty sequence.
#[inline]
pub fn calculate(operator: Calculation, left: &Value, right: &Value) -> Result<Value, Error> {
    if let (Value::Number(left), Value::Number(right)) = (left, right)
        && let Some(left) = left.as_i64()
        && let Some(right) = right.as_i64()
        && let Some(result) = operator.on_integers(left, right)
    {
        return Ok(Value::Number(result.into()));
    }
    calculate_any(operator, left, right)
}

fn calculate_any(operator: Calculation, left: &Value, right: &Value) -> Result<Value, Error> {
    if left.item_count() == 0 || right.item_count() == 0 {
        return Ok(Value::empty());
    }
    // A decimal such as 0.5 is common, and need not be copied into an atomic value.
    match (left, right, left.as_double(), right.as_double()) {
        (Value::Number(left), Value::Number(right), ..) => {
            let are_integers = left.is_integer() && right.is_integer();
            return on_exact(operator, left, right, are_integers).map(Value::from);
        }
        (Value::Number(left), _, _, Some(right)) => {
            return floating(operator, left.to_f64(), right, Atomic::Double).map(Value::from);
        }
        (_, Value::Number(right), Some(left), _) => {
            return floating(operator, left, right.to_f64(), Atomic::Double).map(Value::from);
        }
        _ => {}
    }
    calculate_atomics(operator, &operand(left)?, &operand(right)?).map(Value::from)
}

/// A sign in front of a value.
pub fn unary(negates: bool, value: &Value) -> Result<Value, Error> {
    if value.item_count() == 0 {
        return Ok(Value::empty());
    }
    let sign = if negates { -1_i8 } else { 1 };
    if let Some(signed) = value.as_integer().and_then(|it| it.checked_mul(sign.into())) {
        return Ok(Value::integer(signed));
    }
    let signed = |number| exact(Calculation::Multiply, &number, &i64::from(sign).into());
    Ok(Value::from(match operand(value)? {
        Atomic::Integer(_, number) => Atomic::integer(signed(number)?),
        Atomic::Decimal(number) => Atomic::Decimal(signed(number)?),
        Atomic::Double(double) => Atomic::Double(double * f64::from(sign)),
        Atomic::Float(float) => Atomic::Float(float * f32::from(sign)),
        other => {
            return Err(Error::new("XPTY0004", format!("{} cannot take a sign", other.describe())));
        }
    }))
}

/// One item in arithmetic, where untyped text is a double.
#[inline]
pub(super) fn operand(item: &Value) -> Result<Atomic, Error> {
    match item.untyped_text() {
        Some(text) => untyped_double(text, item).map(Atomic::Double),
        None => item.atomize(),
    }
}

#[inline]
pub(super) fn untyped_double(text: &str, item: &Value) -> Result<f64, Error> {
    parse_double(text).ok_or_else(|| {
        Error::new("FORG0001", format!("{} is not a number", item.describe()))
            .with_help("number(…) gives NaN for such text")
    })
}

pub(super) fn calculate_atomics(
    operator: Calculation,
    left: &Atomic,
    right: &Atomic,
) -> Result<Atomic, Error> {
    match Promoted::of(left, right) {
        Some(Promoted::Exact(a, b)) => {
            let are_integers = matches!((left, right), (Atomic::Integer(..), Atomic::Integer(..)));
            on_exact(operator, a, b, are_integers)
        }
        Some(Promoted::Double(a, b)) => floating(operator, a, b, Atomic::Double),
        // A double has more than twice a float's digits, so rounding its result again does no harm.
        Some(Promoted::Float(a, b)) => {
            floating(operator, a.into(), b.into(), |result| Atomic::Float(result as f32))
        }
        None => temporal(operator, left, right).unwrap_or_else(|| {
            let symbol = operator.symbol();
            let left = left.describe();
            let right = right.describe();
            Err(Error::new("XPTY0004", format!("`{symbol}` does not apply to {left} and {right}")))
        }),
    }
}

/// The result is an `xs:integer` or an `xs:decimal`, by the types of the operands and not by its
/// value.
#[inline]
fn on_exact(
    operator: Calculation,
    left: &Number,
    right: &Number,
    are_integers: bool,
) -> Result<Atomic, Error> {
    let is_integer =
        operator == Calculation::IntegerDivide || are_integers && operator != Calculation::Divide;
    exact(operator, left, right).map(if is_integer { Atomic::integer } else { Atomic::Decimal })
}

/// Two numbers in the type that both promote to.
pub(super) enum Promoted<'a> {
    Exact(&'a Number, &'a Number),
    Float(f32, f32),
    Double(f64, f64),
}

impl<'a> Promoted<'a> {
    #[inline]
    pub(super) fn of(left: &'a Atomic, right: &'a Atomic) -> Option<Promoted<'a>> {
        Some(match (left, right) {
            (Atomic::Double(_), _) | (_, Atomic::Double(_)) => {
                Promoted::Double(left.to_double()?, right.to_double()?)
            }
            (Atomic::Float(left), Atomic::Float(right)) => Promoted::Float(*left, *right),
            (Atomic::Float(left), _) => Promoted::Float(*left, right.as_number()?.to_f32()),
            (_, Atomic::Float(right)) => Promoted::Float(left.as_number()?.to_f32(), *right),
            _ => Promoted::Exact(left.as_number()?, right.as_number()?),
        })
    }
}

fn exact(operator: Calculation, left: &Number, right: &Number) -> Result<Number, Error> {
    let result = match operator {
        Calculation::Add => left.apply(Arithmetic::Add, right),
        Calculation::Subtract => left.apply(Arithmetic::Subtract, right),
        Calculation::Multiply => left.apply(Arithmetic::Multiply, right),
        Calculation::Divide => left.apply(Arithmetic::Divide, right),
        Calculation::Modulo => left.apply(Arithmetic::Modulo, right),
        // Without its remainder the division is exact, where a rounded quotient could reach the
        // next integer.
        Calculation::IntegerDivide => left.apply(Arithmetic::Modulo, right).and_then(|rest| {
            left.apply(Arithmetic::Subtract, &rest)?.apply(Arithmetic::Divide, right)
        }),
    };
    result.map_err(numeric_error)
}

/// An error of [`Number`] under its W3C code.
pub fn numeric_error(error: Error) -> Error {
    if error.is_fatal() {
        return error;
    }
    Error::new(
        if error.code() == "division-by-zero" { "FOAR0001" } else { "FOAR0002" },
        error.to_string(),
    )
}

#[inline]
fn floating(
    operator: Calculation,
    left: f64,
    right: f64,
    typed: impl Fn(f64) -> Atomic,
) -> Result<Atomic, Error> {
    if let Some(result) = operator.on_doubles(left, right) {
        return Ok(typed(result));
    }
    let whole =
        typed(left / right).to_double().and_then(|quotient| Number::from_f64(quotient.trunc()));
    whole.map(Atomic::integer).ok_or_else(|| {
        let code = if right == 0.0 { "FOAR0001" } else { "FOAR0002" };
        let left = typed(left);
        let right = typed(right);
        Error::new(code, format!("{} idiv {} is no integer", left.to_text(), right.to_text()))
    })
}

/// None if the operator does not apply to these types.
fn temporal(operator: Calculation, left: &Atomic, right: &Atomic) -> Option<Result<Atomic, Error>> {
    use AtomicType::{Date, DateTime, DayTimeDuration, Time, YearMonthDuration};
    use Calculation::{Add, Divide, Multiply, Subtract};
    let sign = if operator == Subtract { -1 } else { 1 };
    Some(match (left, operator, right) {
        (Atomic::Duration(AtomicType::Duration, _), ..)
        | (.., Atomic::Duration(AtomicType::Duration, _)) => {
            return None;
        }
        (&Atomic::Duration(own, a), Add | Subtract, &Atomic::Duration(other, b))
            if own == other =>
        {
            of_size(own, size(a) + sign * size(b))
        }
        (&Atomic::Duration(own, a), Divide, &Atomic::Duration(other, b)) if own == other => {
            let [a, b] = [a, b].map(|duration| Number::from_wide(size(duration), 0));
            exact(Divide, &a, &b).map(Atomic::Decimal)
        }
        (&Atomic::Duration(own, duration), Multiply | Divide, factor)
        | (factor, Multiply, &Atomic::Duration(own, duration)) => {
            scaled(size(duration), operator, factor.to_double()?)
                .and_then(|size| of_size(own, size))
        }
        (&Atomic::Moment(own, moment), Add | Subtract, &Atomic::Duration(unit, by))
        | (&Atomic::Duration(unit, by), Add, &Atomic::Moment(own, moment))
            if matches!(
                (own, unit),
                (DateTime | Date, DayTimeDuration | YearMonthDuration) | (Time, DayTimeDuration)
            ) =>
        {
            moment.shifted(own, by, sign).map(|moment| Atomic::Moment(own, moment))
        }
        (
            &Atomic::Moment(own @ (DateTime | Date | Time), a),
            Subtract,
            &Atomic::Moment(other, b),
        ) if own == other => of_size(DayTimeDuration, a.instant() - b.instant()),
        _ => return None,
    })
}

/// The months or the nanoseconds of a duration that has only one of them.
fn size(duration: Duration) -> i128 {
    duration.months() + duration.nanos()
}

fn of_size(own: AtomicType, size: i128) -> Result<Atomic, Error> {
    let duration = if own == AtomicType::YearMonthDuration {
        Duration::new(size, 0)
    } else {
        Duration::new(0, size)
    };
    Ok(Atomic::Duration(own, duration?))
}

/// A duration's size times or by a factor, which counts as the decimal that it is written as.
fn scaled(size: i128, operator: Calculation, factor: f64) -> Result<i128, Error> {
    if factor.is_nan() {
        return Err(Error::new(
            "FOCA0005",
            "a duration cannot be multiplied or divided by NaN".to_owned(),
        ));
    }
    match Number::from_shortest(factor) {
        Some(factor) => exact(operator, &Number::from_wide(size, 0), &factor)
            .ok()
            .and_then(|size| size.round(0, Rounding::HalfUp).ok()?.to_i128())
            .ok_or_else(too_long),
        None if operator == Calculation::Divide => Ok(0),
        None => Err(too_long()),
    }
}
