//! Exact decimals. Those that fit 64 bits, nearly all, take no allocation.

mod binary;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};

use crate::{Arithmetic, Error, trim};

/// The decimals that a quotient keeps.
const QUOTIENT_SCALE: i64 = 18;
const MAX_SMALL_SCALE: u8 = 18;
/// Digits on either side of the point. Without a bound, `1e999999999 + 1` would fill the memory.
const MAX_DIGITS: u64 = 100_000;

/// An exact decimal number.
#[derive(Clone, Debug)]
pub struct Number(Digits);

/// Always in the shortest form, so that equal numbers have equal digits.
#[derive(Clone, Debug)]
enum Digits {
    Small { units: i64, scale: u8 },
    Big(Arc<BigDecimal>),
}

/// The direction in which a number is rounded.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Rounding {
    Floor,
    Ceiling,
    TowardsZero,
    /// Halves go towards positive infinity, as XPath's `round` has it.
    HalfUp,
    HalfEven,
}

impl Rounding {
    /// The rounded quotient. The divisor is not zero, and both are far from the ends of their
    /// range.
    pub fn divide(self, dividend: i128, divisor: i128) -> i128 {
        let dividend = dividend * divisor.signum();
        let divisor = divisor.abs();
        let floor = dividend.div_euclid(divisor);
        let rest = dividend - floor * divisor;
        let goes_up = match self {
            Rounding::Floor => false,
            Rounding::Ceiling => rest > 0,
            Rounding::TowardsZero => rest > 0 && floor < 0,
            Rounding::HalfUp => rest * 2 >= divisor,
            Rounding::HalfEven => rest * 2 > divisor || rest * 2 == divisor && floor % 2 != 0,
        };
        floor + i128::from(goes_up)
    }
}

impl Number {
    /// Zero.
    pub const ZERO: Number = Number(Digits::Small { units: 0, scale: 0 });

    /// The number that a text reads as, blank space around it aside: `12`, `-.5`, `+1.5E3`.
    pub fn parse(text: &str) -> Option<Number> {
        let text = trim(text);
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let mut units = 0_i64;
        let mut digits = 0_usize;
        let mut point = None;
        let mut exponent = None;
        for (at, byte) in unsigned.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    units = units.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
                    digits += 1;
                }
                b'.' if point.is_none() => point = Some(digits),
                b'e' | b'E' => {
                    exponent = Some((at, unsigned[at + 1..].parse::<i32>().ok()?));
                    break;
                }
                _ => return None,
            }
        }
        let scale = digits - point.unwrap_or(digits);
        let is_negative = text.starts_with('-');
        match exponent {
            _ if digits == 0 || digits as u64 > MAX_DIGITS => None,
            None if digits <= 18 => {
                Some(Number::small(if is_negative { -units } else { units }, scale as u8))
            }
            _ => {
                let (end, exponent) = exponent.unwrap_or((unsigned.len(), 0));
                let units: BigInt = unsigned[..end].replace('.', "").parse().ok()?;
                let units = if is_negative { -units } else { units };
                Some(Number::from_big(&BigDecimal::new(units, scale as i64 - i64::from(exponent))))
            }
        }
    }

    fn small(mut units: i64, mut scale: u8) -> Number {
        while scale > 0 && units % 10 == 0 {
            units /= 10;
            scale -= 1;
        }
        Number(Digits::Small { units, scale })
    }

    /// So many units of ten to the power of minus `scale`.
    #[doc(hidden)]
    pub fn from_wide(units: i128, scale: u8) -> Number {
        match i64::try_from(units) {
            Ok(units) if scale <= MAX_SMALL_SCALE => Number::small(units, scale),
            _ if scale > 0 && units % 10 == 0 => Number::from_wide(units / 10, scale - 1),
            _ => Number::from_big(&BigDecimal::new(units.into(), scale.into())),
        }
    }

    fn from_big(big: &BigDecimal) -> Number {
        // Normalizing converts to decimal digits and back, which takes quadratic time.
        let ends_in_zero = (big.as_bigint_and_scale().0.as_ref() % 10_u32).is_zero();
        let big = if ends_in_zero { big.normalized() } else { big.clone() };
        let (units, scale) = big.as_bigint_and_scale();
        let small = units.to_i64().and_then(|units| match u8::try_from(scale) {
            Ok(scale) => (scale <= MAX_SMALL_SCALE).then_some((units, scale)),
            Err(_) => {
                Some((units.checked_mul(10_i64.checked_pow(u32::try_from(-scale).ok()?)?)?, 0))
            }
        });
        match small {
            Some((units, scale)) => Number(Digits::Small { units, scale }),
            None => Number(Digits::Big(Arc::new(big))),
        }
    }

    fn big(&self) -> BigDecimal {
        match &self.0 {
            Digits::Small { units, scale } => BigDecimal::new((*units).into(), (*scale).into()),
            Digits::Big(big) => (**big).clone(),
        }
    }

    /// Where the digits are stored, if the number is too long to hold them itself.
    #[inline]
    pub(crate) fn heap_address(&self) -> Option<usize> {
        match &self.0 {
            Digits::Small { .. } => None,
            Digits::Big(big) => Some(Arc::as_ptr(big).addr()),
        }
    }

    fn is_huge(&self) -> bool {
        let Digits::Big(big) = &self.0 else { return false };
        let (units, scale) = big.as_bigint_and_scale();
        // A digit takes more than three bits, and bits are much quicker to count.
        units.bits() > 3 * MAX_DIGITS && big.digits() > MAX_DIGITS
            || scale.unsigned_abs() > MAX_DIGITS
    }

    fn bounded(&self) -> Result<BigDecimal, Error> {
        if self.is_huge() {
            return Err(Error::new(
                "number-too-long",
                format!("a number has more than {MAX_DIGITS} digits"),
            ));
        }
        let big = self.big();
        let (units, scale) = big.as_bigint_and_scale();
        xtq_limits::tick((units.bits() / 8 + scale.unsigned_abs()) as usize)?;
        Ok(big)
    }

    /// Both numbers in units of the same size, and that size's scale.
    #[inline]
    fn aligned(&self, other: &Number) -> Option<(i128, i128, u8)> {
        let (&Digits::Small { units: a, scale: left }, &Digits::Small { units: b, scale: right }) =
            (&self.0, &other.0)
        else {
            return None;
        };
        if left == right {
            return Some((a.into(), b.into(), left));
        }
        let scale = left.max(right);
        let widen = |units: i64, from: u8| {
            i128::from(units) * i128::from(10_i64.pow(u32::from(scale - from)))
        };
        Some((widen(a, left), widen(b, right), scale))
    }

    fn compare_decimals(&self, other: &Number) -> Ordering {
        match self.aligned(other) {
            Some((left, right, _)) => left.cmp(&right),
            None => self.big().cmp(&other.big()),
        }
    }

    /// The result of an arithmetic operator. It is exact, but that a quotient keeps 18 decimals.
    pub fn apply(&self, operator: Arithmetic, other: &Number) -> Result<Number, Error> {
        if matches!(operator, Arithmetic::Divide | Arithmetic::Modulo) && *other == Number::ZERO {
            return Err(Error::new("division-by-zero", format!("{self} is divided by zero")));
        }
        if let (
            Arithmetic::Multiply,
            Digits::Small { units: a, scale: s },
            Digits::Small { units: b, scale: t },
        ) = (operator, &self.0, &other.0)
        {
            return Ok(Number::from_wide(i128::from(*a) * i128::from(*b), s + t));
        }
        match (operator, self.aligned(other)) {
            (Arithmetic::Add, Some((a, b, scale))) => return Ok(Number::from_wide(a + b, scale)),
            (Arithmetic::Subtract, Some((a, b, scale))) => {
                return Ok(Number::from_wide(a - b, scale));
            }
            (Arithmetic::Modulo, Some((a, b, scale))) => {
                return Ok(Number::from_wide(a % b, scale));
            }
            (Arithmetic::Divide, Some((a, b, _))) if a % b == 0 => {
                return Ok(Number::from_wide(a / b, 0));
            }
            // A divisor such as 4 or 100 leaves few decimals, which spares stripping zeros from 18.
            (Arithmetic::Divide, Some((a, b, _)))
                if i64::try_from(a).is_ok() && 10_000 % b == 0 =>
            {
                return Ok(Number::from_wide(a * (10_000 / b), 4));
            }
            (Arithmetic::Divide, Some((a, b, _))) if i64::try_from(a).is_ok() => {
                let units = Rounding::HalfEven.divide(a * 10_i128.pow(QUOTIENT_SCALE as u32), b);
                return Ok(Number::from_wide(units, QUOTIENT_SCALE as u8));
            }
            _ => {}
        }
        let a = self.bounded()?;
        let b = other.bounded()?;
        Ok(Number::from_big(&match operator {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Modulo => a % b,
            Arithmetic::Divide => quotient(&a, &b),
        }))
    }

    #[doc(hidden)]
    pub fn round(&self, decimals: i64, rounding: Rounding) -> Result<Number, Error> {
        if let (&Digits::Small { units, scale }, Ok(kept)) = (&self.0, u8::try_from(decimals)) {
            let dropped = 10_i128.pow(u32::from(scale.saturating_sub(kept)));
            return Ok(Number::from_wide(rounding.divide(units.into(), dropped), scale.min(kept)));
        }
        let big = self.bounded()?;
        if big.fractional_digit_count() <= decimals {
            return Ok(self.clone());
        }
        let mode = match rounding {
            Rounding::Floor => RoundingMode::Floor,
            Rounding::Ceiling => RoundingMode::Ceiling,
            Rounding::TowardsZero => RoundingMode::Down,
            Rounding::HalfUp if big.is_negative() => RoundingMode::HalfDown,
            Rounding::HalfUp => RoundingMode::HalfUp,
            Rounding::HalfEven => RoundingMode::HalfEven,
        };
        Ok(Number::from_big(&big.with_scale_round(decimals.max(-3 * MAX_DIGITS as i64), mode)))
    }

    /// Whether it has no fraction.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Digits::Small { scale, .. } => *scale == 0,
            Digits::Big(big) => big.fractional_digit_count() <= 0,
        }
    }

    #[doc(hidden)]
    pub fn abs(&self) -> Number {
        match &self.0 {
            Digits::Small { units, scale } => Number::from_wide(i128::from(*units).abs(), *scale),
            Digits::Big(big) => Number::from_big(&big.abs()),
        }
    }

    /// The nearest integer, or the nearer end of their range.
    #[doc(hidden)]
    pub fn nearest_integer(&self) -> Result<i64, Error> {
        if let Some(integer) = self.as_i64() {
            return Ok(integer);
        }
        Ok(match self.round(0, Rounding::HalfUp)?.0 {
            Digits::Small { units, .. } => units,
            Digits::Big(big) if big.is_negative() => i64::MIN,
            Digits::Big(_) => i64::MAX,
        })
    }

    /// Appends bytes that are the same for equal numbers, and only for those.
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        match &self.0 {
            Digits::Small { units, scale } => {
                out.push(*scale);
                out.extend(units.to_le_bytes());
            }
            Digits::Big(big) => {
                out.push(u8::MAX);
                out.extend(big.to_scientific_notation().bytes().chain([b';']));
            }
        }
    }
}

/// Rounds once, from the exact remainder, with halves going to the even neighbour.
fn quotient(dividend: &BigDecimal, divisor: &BigDecimal) -> BigDecimal {
    let scale = dividend.fractional_digit_count().max(divisor.fractional_digit_count());
    let (above, _) = dividend.with_scale(scale + QUOTIENT_SCALE).into_bigint_and_scale();
    let (below, _) = divisor.with_scale(scale).into_bigint_and_scale();
    let mut units = &above / &below;
    let remainder = &above % &below;
    let against_half = (remainder.abs() * 2_u8).cmp(&below.abs());
    if against_half.is_gt() || against_half.is_eq() && !(&units % 2_u8).is_zero() {
        units += above.signum() * below.signum();
    }
    BigDecimal::new(units, QUOTIENT_SCALE)
}

impl From<i64> for Number {
    #[inline]
    fn from(units: i64) -> Number {
        Number(Digits::Small { units, scale: 0 })
    }
}

impl From<usize> for Number {
    #[inline]
    fn from(count: usize) -> Number {
        i64::try_from(count).map_or_else(|_| Number::from_wide(count as i128, 0), Number::from)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (self.as_i64(), other.as_i64()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.compare_decimals(other),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Digits::Small { units, scale } => (units, scale).hash(state),
            Digits::Big(big) => big.as_bigint_and_scale().hash(state),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Digits::Small { units, scale: 0 } => f.write_str(itoa::Buffer::new().format(*units)),
            Digits::Small { units, scale } => {
                let one = 10_u64.pow(u32::from(*scale));
                let size = units.unsigned_abs();
                let sign = if *units < 0 { "-" } else { "" };
                write!(
                    f,
                    "{sign}{}.{:0width$}",
                    size / one,
                    size % one,
                    width = usize::from(*scale)
                )
            }
            Digits::Big(big) if self.is_huge() => f.write_str(&big.to_scientific_notation()),
            Digits::Big(big) => f.write_str(&big.to_plain_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Arithmetic::*;

    fn number(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn reads_what_people_write() {
        for (text, shown) in
            [(" 00120\n", "120"), ("-.50", "-0.5"), ("+1.5E3", "1500"), ("7.", "7"), ("-0", "0")]
        {
            assert_eq!(number(text).to_string(), shown);
        }
        for text in ["", ".", "-", "1e", "e1", "1.2.3", "1 2", "0x1F", "NaN", "1,5", "2024-03-01"] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }

    #[test]
    fn arithmetic_is_exact() {
        for (left, operator, right, result) in [
            ("0.1", Add, "0.2", "0.3"),
            ("9223372036854775807", Add, "1", "9223372036854775808"),
            ("9223372036854775808", Subtract, "1", "9223372036854775807"),
            ("0.0000000001", Multiply, "0.0000000001", "0.00000000000000000001"),
            ("-7.5", Modulo, "2", "-1.5"),
            ("2", Divide, "3", "0.666666666666666667"),
            ("-1e20", Divide, "3", "-33333333333333333333.333333333333333333"),
            ("5e-18", Divide, "2", "0.000000000000000002"),
            ("7e-18", Divide, "-2", "-0.000000000000000004"),
        ] {
            assert_eq!(number(left).apply(operator, &number(right)).unwrap().to_string(), result);
        }
    }

    #[test]
    fn equal_numbers_encode_alike() {
        let encoded = |text| {
            let mut bytes = Vec::new();
            number(text).encode(&mut bytes);
            bytes
        };
        assert_eq!(encoded("1500"), encoded("1.5e3"));
        assert_eq!(encoded("1"), encoded("1.00000000000000000000"));
        assert_ne!(encoded("1e30"), encoded("1e31"));
    }

    #[test]
    fn a_huge_exponent_compares_but_does_not_add() {
        assert!(number("12e999999999") > number("5"));
        assert_eq!(
            number("12e999999999").apply(Add, &number("1")).unwrap_err().code(),
            "number-too-long"
        );
    }
}
