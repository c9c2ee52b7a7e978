//! Reading a text as a value of a type: the casts from `xs:string` and `xs:untypedAtomic`.

use xtq_limits::reserve;
use xtq_xml::{Name, is_ncname};

use super::{Atomic, AtomicType, Duration, Moment, binary, float};
use crate::xdm::{Statics, resolve_uri};
use crate::{Error, Number, Text, Value, is_space, trim};

/// The value that a text stands for. `item` is where the text came from, for messages.
///
/// A name's prefix needs `statics`, which the function conversion rules go without.
#[inline]
pub(super) fn read(
    text: &str,
    to: AtomicType,
    statics: Option<&Statics>,
    item: &Value,
) -> Result<Atomic, Error> {
    if text.len() > Text::SHORT {
        reserve(text.len())?;
    }
    parse(text, to, statics).unwrap_or_else(|| Err(not_valid(item, to)))
}

#[cold]
pub(super) fn not_valid(item: &Value, to: AtomicType) -> Error {
    Error::new("FORG0001", format!("{} is not a valid {to}", item.describe()))
}

/// None if the text is not in the type's lexical space.
fn parse(text: &str, to: AtomicType, statics: Option<&Statics>) -> Option<Result<Atomic, Error>> {
    let trimmed = trim(text);
    Some(Ok(match to {
        AtomicType::Untyped | AtomicType::AnyAtomic => Atomic::Untyped(text.into()),
        AtomicType::String => Atomic::string(text),
        AtomicType::Double | AtomicType::Numeric => Atomic::Double(float::parse(text)?),
        AtomicType::Float => Atomic::Float(float::parse(text)?),
        AtomicType::Decimal if text.bytes().any(|byte| matches!(byte, b'e' | b'E')) => return None,
        AtomicType::Decimal => Atomic::Decimal(Number::parse(text)?),
        AtomicType::Boolean => Atomic::Boolean(match trimmed {
            "true" | "1" => true,
            "false" | "0" => false,
            _ => return None,
        }),
        AtomicType::NormalizedString => Atomic::String(to, text.replace(is_space, " ").into()),
        AtomicType::Token => Atomic::String(to, xtq_xml::collapse_spaces(text).into()),
        // XML Schema 1.0 asks for a URI reference, which is what resolves against a base.
        AtomicType::AnyUri => resolve_uri(trimmed, "file:///")
            .ok()
            .map(|_| Atomic::any_uri(xtq_xml::collapse_spaces(text)))?,
        AtomicType::HexBinary | AtomicType::Base64Binary => {
            Atomic::Binary(to, binary::parse(to, text)?.into())
        }
        AtomicType::QName | AtomicType::Notation => return qualified_name(trimmed, to, statics),
        _ if to.derives_from(AtomicType::Integer) => {
            if text.bytes().any(|byte| matches!(byte, b'.' | b'e' | b'E')) {
                return None;
            }
            integer_of(to, Number::parse(text)?)?
        }
        _ if to.derives_from(AtomicType::Token) => {
            is_word_of(to, trimmed).then(|| Atomic::String(to, trimmed.into()))?
        }
        _ if to.derives_from(AtomicType::Duration) => {
            return Some(
                Duration::parse(to, trimmed)?.map(|duration| Atomic::Duration(to, duration)),
            );
        }
        _ => return Some(Moment::parse(to, trimmed)?.map(|moment| Atomic::Moment(to, moment))),
    }))
}

/// The patterns of the types that restrict `xs:token`.
fn is_word_of(own: AtomicType, text: &str) -> bool {
    // A colon is allowed just where an underscore is.
    let is_name = |text: &str| is_ncname(&text.replace(':', "_"));
    let is_subtag = |tag: &str, allows: fn(&u8) -> bool| {
        (1..=8).contains(&tag.len()) && tag.as_bytes().iter().all(allows)
    };
    match own {
        AtomicType::Language => {
            let mut tags = text.split('-');
            tags.next().is_some_and(|first| is_subtag(first, u8::is_ascii_alphabetic))
                && tags.all(|tag| is_subtag(tag, u8::is_ascii_alphanumeric))
        }
        AtomicType::NmToken => !text.is_empty() && is_name(&format!("_{text}")),
        AtomicType::Name => is_name(text),
        _ => is_ncname(text),
    }
}

/// A whole number as a value of a type of integer, if it is in that type's range.
#[inline]
pub(super) fn integer_of(own: AtomicType, number: Number) -> Option<Atomic> {
    let fits = |least: i128, most: i128| {
        number.to_i128().is_some_and(|value| (least..=most).contains(&value))
    };
    let is_in_range = match own {
        AtomicType::NonPositiveInteger => number <= Number::ZERO,
        AtomicType::NegativeInteger => number < Number::ZERO,
        AtomicType::NonNegativeInteger => number >= Number::ZERO,
        AtomicType::PositiveInteger => number > Number::ZERO,
        AtomicType::Long => fits(i64::MIN.into(), i64::MAX.into()),
        AtomicType::Int => fits(i32::MIN.into(), i32::MAX.into()),
        AtomicType::Short => fits(i16::MIN.into(), i16::MAX.into()),
        AtomicType::Byte => fits(i8::MIN.into(), i8::MAX.into()),
        AtomicType::UnsignedLong => fits(0, u64::MAX.into()),
        AtomicType::UnsignedInt => fits(0, u32::MAX.into()),
        AtomicType::UnsignedShort => fits(0, u16::MAX.into()),
        AtomicType::UnsignedByte => fits(0, u8::MAX.into()),
        _ => true,
    };
    is_in_range.then_some(Atomic::Integer(own, number))
}

fn qualified_name(
    text: &str,
    to: AtomicType,
    statics: Option<&Statics>,
) -> Option<Result<Atomic, Error>> {
    let Some(statics) = statics.filter(|_| to == AtomicType::QName) else {
        return Some(Err(Error::new(
            "XPTY0117",
            format!("the untyped text {text:?} cannot stand for an {to}"),
        )));
    };
    let (prefix, local) = text.split_once(':').unwrap_or(("", text));
    if !is_ncname(local) || local != text && !is_ncname(prefix) {
        return None;
    }
    Some(match statics.namespace(prefix) {
        None if !prefix.is_empty() => {
            Err(Error::new("FONS0004", format!("the prefix `{prefix}` is not declared")))
        }
        namespace => Ok(Atomic::QName(Name::new(prefix, local, namespace.unwrap_or("")))),
    })
}
