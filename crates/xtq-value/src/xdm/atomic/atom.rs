//! An atomic value, and its canonical text.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use xtq_xml::Name;

use super::{AtomicType, Duration, Moment, binary, float};
use crate::structure::encode_text;
use crate::xdm::Collation;
use crate::{Number, Text, Value};

/// A value of an atomic type, unpacked for a `match` on its type. A variant that serves several
/// types names the value's own. Converting from and to a [`Value`] copies no digits and no string.
#[derive(Clone, Debug)]
pub enum Atomic {
    Untyped(Text),
    String(AtomicType, Text),
    AnyUri(Text),
    Boolean(bool),
    Integer(AtomicType, Number),
    Decimal(Number),
    Double(f64),
    Float(f32),
    QName(Name),
    Binary(AtomicType, Arc<[u8]>),
    Moment(AtomicType, Moment),
    Duration(AtomicType, Duration),
}

/// An atomic value for which [`Value`] has no variant of its own.
#[derive(Clone, Debug)]
pub struct OtherAtomic(pub(crate) Atomic);

impl Deref for OtherAtomic {
    type Target = Atomic;

    #[inline]
    fn deref(&self) -> &Atomic {
        &self.0
    }
}

impl Atomic {
    #[inline]
    pub fn string(text: impl Into<Text>) -> Atomic {
        Atomic::String(AtomicType::String, text.into())
    }

    pub fn any_uri(text: impl Into<Text>) -> Atomic {
        Atomic::AnyUri(text.into())
    }

    #[inline]
    pub fn integer(number: impl Into<Number>) -> Atomic {
        Atomic::Integer(AtomicType::Integer, number.into())
    }

    pub fn decimal(number: Number) -> Atomic {
        Atomic::Decimal(number)
    }

    #[inline]
    pub fn type_of(&self) -> AtomicType {
        match self {
            Atomic::Untyped(_) => AtomicType::Untyped,
            Atomic::AnyUri(_) => AtomicType::AnyUri,
            Atomic::Boolean(_) => AtomicType::Boolean,
            Atomic::Decimal(_) => AtomicType::Decimal,
            Atomic::Double(_) => AtomicType::Double,
            Atomic::Float(_) => AtomicType::Float,
            Atomic::QName(_) => AtomicType::QName,
            Atomic::String(own, _)
            | Atomic::Integer(own, _)
            | Atomic::Binary(own, _)
            | Atomic::Moment(own, _)
            | Atomic::Duration(own, _) => *own,
        }
    }

    /// The value as cast to `xs:string`.
    pub fn to_text(&self) -> Cow<'_, str> {
        match self {
            Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => {
                Cow::Borrowed(text)
            }
            Atomic::Boolean(holds) => Cow::Borrowed(if *holds { "true" } else { "false" }),
            Atomic::Integer(_, number) | Atomic::Decimal(number) => number.to_string().into(),
            Atomic::Double(double) => float::canonical(*double).into(),
            Atomic::Float(float) => float::canonical(*float).into(),
            Atomic::QName(name) => name.qualified().into(),
            Atomic::Binary(own, bytes) => binary::canonical(*own, bytes).into(),
            Atomic::Moment(own, moment) => moment.canonical(*own).into(),
            Atomic::Duration(own, duration) => duration.canonical(*own).into(),
        }
    }

    /// The text of a string, an untyped value or a URI.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        self.as_text().map(Text::as_str)
    }

    /// As [`Atomic::as_str`], for sharing.
    #[inline]
    pub fn as_text(&self) -> Option<&Text> {
        match self {
            Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// The number of an integer or a decimal.
    #[inline]
    pub fn as_number(&self) -> Option<&Number> {
        match self {
            Atomic::Integer(_, number) | Atomic::Decimal(number) => Some(number),
            _ => None,
        }
    }

    /// Any numeric value, promoted to `xs:double`.
    #[inline]
    pub fn to_double(&self) -> Option<f64> {
        match self {
            Atomic::Double(double) => Some(*double),
            Atomic::Float(float) => Some(f64::from(*float)),
            other => other.as_number().map(Number::to_f64),
        }
    }

    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Atomic::Double(double) => double.is_nan(),
            Atomic::Float(float) => float.is_nan(),
            _ => false,
        }
    }

    /// Appends bytes that are the same for the values that `distinct-values` and `group by` hold
    /// equal.
    ///
    /// A float counts as the double of the same value, since `eq` with decimals is not transitive.
    /// `DistinctNumbers` follows `eq` exactly.
    pub fn key(&self, collation: Collation, out: &mut Vec<u8>) {
        match self.as_str() {
            Some(text) => encode_text(&collation.fold(text), out),
            None => self.encode(out),
        }
    }

    /// A value whose [structure](Value::encode_structure) is equal where [`Atomic::key`] is.
    pub fn group_key(self, collation: Collation) -> Value {
        match self {
            Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => {
                match collation.fold(&text) {
                    Cow::Borrowed(_) => Value::Text(text),
                    Cow::Owned(folded) => Value::text(folded),
                }
            }
            Atomic::Integer(_, number) | Atomic::Decimal(number) => {
                number.to_own_f64().map_or(Value::Number(number), Value::double)
            }
            other => other.into(),
        }
    }

    /// Appends bytes that are the same for values that are equal by code point, and for all NaNs.
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        match self {
            Atomic::Untyped(text) | Atomic::String(_, text) | Atomic::AnyUri(text) => {
                encode_text(text, out)
            }
            Atomic::Boolean(holds) => out.push(if *holds { b't' } else { b'f' }),
            Atomic::Integer(_, number) | Atomic::Decimal(number) => match number.to_own_f64() {
                Some(double) => encode_double(double, out),
                None => {
                    out.push(b'n');
                    number.encode(out);
                }
            },
            Atomic::Double(double) => encode_double(*double, out),
            Atomic::Float(float) => encode_double(f64::from(*float), out),
            Atomic::QName(name) => {
                out.push(b'Q');
                encode_text(name.local(), out);
                encode_text(name.namespace(), out);
            }
            Atomic::Binary(own, bytes) => {
                out.extend([b'B', *own as u8].into_iter().chain(bytes.len().to_le_bytes()));
                out.extend_from_slice(bytes);
            }
            Atomic::Moment(own, moment) => {
                out.extend([b'T', *own as u8].into_iter().chain(moment.instant().to_le_bytes()));
            }
            Atomic::Duration(_, duration) => {
                out.push(b'P');
                out.extend(
                    duration
                        .months()
                        .to_le_bytes()
                        .into_iter()
                        .chain(duration.nanos().to_le_bytes()),
                );
            }
        }
    }
}

fn encode_double(double: f64, out: &mut Vec<u8>) {
    out.push(b'd');
    out.extend_from_slice(&float::ordered_bits(double).to_le_bytes());
}

/// The same type and the same representation. XPath's `eq` is `compare_atomics`.
impl PartialEq for Atomic {
    fn eq(&self, other: &Atomic) -> bool {
        match (self, other) {
            (Atomic::QName(left), Atomic::QName(right)) => left == right,
            _ => self.type_of() == other.type_of() && self.to_text() == other.to_text(),
        }
    }
}

impl Eq for Atomic {}

impl From<Atomic> for Value {
    #[inline]
    fn from(atomic: Atomic) -> Value {
        match atomic {
            Atomic::Boolean(holds) => Value::Bool(holds),
            Atomic::String(AtomicType::String, text) => Value::Text(text),
            Atomic::Integer(AtomicType::Integer, number) => Value::Number(number),
            Atomic::Decimal(number) if !number.is_integer() => Value::Number(number),
            other => Value::Atomic(OtherAtomic(other)),
        }
    }
}

impl Value {
    /// The name in an `xs:QName`.
    #[inline]
    pub fn as_name(&self) -> Option<&Name> {
        match self {
            Value::Atomic(OtherAtomic(Atomic::QName(name))) => Some(name),
            _ => None,
        }
    }

    /// The value, or the empty sequence.
    #[inline]
    pub fn optional(atomic: Option<Atomic>) -> Value {
        atomic.map_or_else(Value::empty, Value::from)
    }
}

/// As a literal or a constructor call of XQuery.
impl fmt::Display for Atomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted =
            |text: &str| format!("\"{}\"", text.replace('&', "&amp;").replace('"', "\"\""));
        match self {
            Atomic::String(AtomicType::String, text) => f.write_str(&quoted(text)),
            Atomic::Boolean(holds) => write!(f, "{holds}()"),
            Atomic::Decimal(number) if number.is_integer() => write!(f, "{number}.0"),
            Atomic::Integer(AtomicType::Integer, number) | Atomic::Decimal(number) => number.fmt(f),
            Atomic::Double(double) if double.is_finite() => write!(f, "{double:e}"),
            Atomic::QName(name) => {
                write!(f, "QName({}, {})", quoted(name.namespace()), quoted(name.qualified()))
            }
            other => write!(f, "{}({})", other.type_of(), quoted(&other.to_text())),
        }
    }
}
