//! Conversions between exact decimals and the machine's numbers.

use bigdecimal::{BigDecimal, ToPrimitive};

use super::{Digits, Number};

impl Number {
    /// Its value, if it is whole and fits.
    #[doc(hidden)]
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self.0 {
            Digits::Small { units, scale: 0 } => Some(units),
            _ => None,
        }
    }

    #[doc(hidden)]
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Digits::Big(big) if self.is_integer() && !self.is_huge() => big.to_i128(),
            _ => self.as_i64().map(i128::from),
        }
    }

    /// The nearest double.
    #[doc(hidden)]
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            Digits::Small { units, scale: 0 } => units as f64,
            // Both operands are exact, so the division is the only rounding.
            Digits::Small { units, scale } if units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => {
                units as f64 / 10_i64.pow(scale.into()) as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// The nearest float. Going by way of a double would round twice.
    #[doc(hidden)]
    pub fn to_f32(&self) -> f32 {
        self.as_i64()
            .map_or_else(|| self.to_string().parse().unwrap_or(f32::NAN), |units| units as f32)
    }

    /// The exact value of a finite double, with all its digits.
    #[doc(hidden)]
    pub fn from_f64(double: f64) -> Option<Number> {
        if double.fract() == 0.0 && double.abs() < 1e18 {
            return Some(Number::from(double as i64));
        }
        BigDecimal::try_from(double).ok().map(|big| Number::from_big(&big))
    }

    /// The shortest decimal that reads back as a finite double.
    #[doc(hidden)]
    pub fn from_shortest(double: f64) -> Option<Number> {
        Number::parse(&format!("{double:e}"))
    }

    /// The double that stands for this number and for no other.
    pub(crate) fn to_own_f64(&self) -> Option<f64> {
        let double = self.to_f64();
        let back = match self.0 {
            // Fifteen digits always survive.
            Digits::Small { units, .. } if units.unsigned_abs() < 10_u64.pow(15) => {
                return Some(double);
            }
            _ if self.is_integer() => Number::from_f64(double),
            _ => Number::from_shortest(double).filter(|back| !back.is_integer()),
        };
        (back.as_ref() == Some(self)).then_some(double)
    }
}
