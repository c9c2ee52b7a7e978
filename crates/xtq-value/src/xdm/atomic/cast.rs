//! The casting table.

use super::arithmetic::numeric_error;
use super::lexical::{integer_of, not_valid, read};
use super::{Atomic, AtomicType, CastTarget, moment};
use crate::number::Rounding;
use crate::xdm::Statics;
use crate::{Error, Number, Value, try_collect};

/// `cast as`, and the constructor functions.
pub fn cast_value(
    value: &Value,
    target: CastTarget,
    allows_empty: bool,
    statics: &Statics,
) -> Result<Value, Error> {
    if allows_empty && value.item_count() == 0 {
        return Ok(Value::empty());
    }
    match (target, value.untyped_text()) {
        (CastTarget::Atomic(AtomicType::String), _) if value.item_count() == 1 => {
            value.string_value().map(Value::Text)
        }
        (CastTarget::Atomic(to), Some(text)) => {
            read(text, to, Some(statics), value).map(Value::from)
        }
        (CastTarget::Atomic(to), None) => value.atomize()?.cast(to, statics).map(Value::from),
        (CastTarget::List(member), _) => {
            let atomic = value.atomize()?;
            let (Atomic::Untyped(text) | Atomic::String(_, text)) = &atomic else {
                return Err(cannot_cast(&atomic, target));
            };
            let members = text
                .split_ascii_whitespace()
                .map(|word| read(word, member, None, value).map(Value::from));
            match try_collect(members)? {
                members if members.is_empty() => {
                    Err(Error::new("FORG0001", format!("an {target} cannot be empty")))
                }
                members => Ok(Value::sequence(members)),
            }
        }
    }
}

impl Atomic {
    pub fn cast(&self, to: AtomicType, statics: &Statics) -> Result<Atomic, Error> {
        let from = self.type_of();
        if from == to || to == AtomicType::Numeric && from.is_numeric() {
            return Ok(self.clone());
        }
        match self {
            _ if to.is_abstract() => {
                Err(Error::new("XPST0080", format!("nothing can be cast to {to}")))
            }
            Atomic::Untyped(text) | Atomic::String(_, text) => {
                read(text, to, Some(statics), &Value::Text(text.clone()))
            }
            _ if to == AtomicType::Untyped || to.derives_from(AtomicType::String) => {
                read(&self.to_text(), to, None, &self.clone().into())
            }
            Atomic::Boolean(holds) if to.is_numeric() => {
                Atomic::integer(i64::from(*holds)).cast_number(to)
            }
            _ if from.is_numeric() => self.cast_number(to),
            Atomic::Binary(_, bytes)
                if matches!(to, AtomicType::HexBinary | AtomicType::Base64Binary) =>
            {
                Ok(Atomic::Binary(to, bytes.clone()))
            }
            Atomic::Duration(_, duration) if to.derives_from(AtomicType::Duration) => {
                Ok(Atomic::Duration(to, duration.narrowed(to)))
            }
            Atomic::Moment(AtomicType::Date, _) if to == AtomicType::Time => {
                Err(cannot_cast(self, to))
            }
            Atomic::Moment(AtomicType::DateTime | AtomicType::Date, moment)
                if moment::layout(to).is_some() =>
            {
                Ok(Atomic::Moment(to, moment.narrowed(to)))
            }
            _ => Err(cannot_cast(self, to)),
        }
    }

    /// Casts a number to a type of number, or to a boolean.
    pub(super) fn cast_number(&self, to: AtomicType) -> Result<Atomic, Error> {
        let cast = match to {
            AtomicType::Boolean => self.truth().map(Atomic::Boolean),
            AtomicType::Double | AtomicType::Numeric => self.to_double().map(Atomic::Double),
            AtomicType::Float => {
                let float = self.as_number().map(Number::to_f32);
                float.or_else(|| Some(self.to_double()? as f32)).map(Atomic::Float)
            }
            AtomicType::Decimal => Some(Atomic::Decimal(self.to_exact(to)?)),
            _ if to.derives_from(AtomicType::Integer) => {
                // The fraction of a double has dozens of decimals, which need not be worked out.
                let exact = match self {
                    Atomic::Double(double) => Atomic::Double(double.trunc()).to_exact(to)?,
                    other => other.to_exact(to)?,
                };
                let whole = exact.round(0, Rounding::TowardsZero).map_err(numeric_error)?;
                Some(integer_of(to, whole).ok_or_else(|| not_valid(&self.clone().into(), to))?)
            }
            _ => None,
        };
        cast.ok_or_else(|| cannot_cast(self, to))
    }

    fn to_exact(&self, to: AtomicType) -> Result<Number, Error> {
        let exact = self.as_number().cloned().or_else(|| Number::from_f64(self.to_double()?));
        exact
            .ok_or_else(|| Error::new("FOCA0002", format!("no {to} stands for {}", self.to_text())))
    }
}

#[cold]
fn cannot_cast(atomic: &Atomic, to: impl std::fmt::Display) -> Error {
    Error::new("XPTY0004", format!("{} cannot be cast to {to}", atomic.describe()))
}
