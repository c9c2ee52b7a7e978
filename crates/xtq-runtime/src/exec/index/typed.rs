//! Encodes keys as XPath compares them.
//!
//! An untyped key reads as text for one probe and as a number for another. Where a comparison could
//! be an error, the index does not answer, so that the scan reports it.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::sync::OnceLock;

use smallvec::SmallVec;
use xtq_functions::Context;
use xtq_functions::xdm::{Atomic, AtomicType, Collation, parse_double};
use xtq_value::{Comparison, Number, Value};
use xtq_xml::Kind;

use super::table::{Bytes, Table};
use super::{Entry, Postings, push_unless_empty};

/// Decimals of up to this many characters are ordered as their doubles are.
const EXACT_IN_A_DOUBLE: usize = 15;

/// What a value compares with.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    Untyped,
    String,
    Number,
    /// Only with values of the same type.
    Other(AtomicType),
}

pub(super) struct TypedEncoder {
    operator: Comparison,
    collation: Collation,
    /// The distinct classes of the keys.
    classes: SmallVec<[Class; 2]>,
    text_table: OnceLock<Table<Bytes>>,
    /// `None` if an untyped key is no number.
    number_table: OnceLock<Option<Table<OrderedDouble>>>,
    /// For keys of one other type. Their bytes tell equal values, but have no order.
    other_table: OnceLock<Option<Table<Bytes>>>,
}

fn class(value: &Value) -> Option<Class> {
    match value {
        Value::Node(node) => Some(match node.kind() {
            Kind::Comment | Kind::ProcessingInstruction => Class::String,
            _ => Class::Untyped,
        }),
        Value::Text(_) => Some(Class::String),
        Value::Number(number) => is_exact_in_a_double(number).then_some(Class::Number),
        Value::Atomic(atomic) => atomic_class(atomic),
        _ => atomic_class(&value.atomize().ok()?),
    }
}

fn atomic_class(atomic: &Atomic) -> Option<Class> {
    match atomic {
        Atomic::Untyped(_) => Some(Class::Untyped),
        Atomic::Double(_) => Some(Class::Number),
        Atomic::Float(_) => None,
        _ if atomic.as_str().is_some() => Some(Class::String),
        _ => match atomic.as_number() {
            Some(number) => is_exact_in_a_double(number).then_some(Class::Number),
            None => Some(Class::Other(atomic.type_of())),
        },
    }
}

fn is_exact_in_a_double(number: &Number) -> bool {
    match number.as_i64() {
        Some(integer) => integer.unsigned_abs() < 10_u64.pow(EXACT_IN_A_DOUBLE as u32),
        None => write!([0; EXACT_IN_A_DOUBLE].as_mut_slice(), "{number}").is_ok(),
    }
}

/// A number, or untyped text that reads as one.
fn read_double(value: &Value) -> Option<f64> {
    match value {
        Value::Number(number) => Some(number.to_f64()),
        Value::Atomic(atomic) if atomic.as_str().is_none() => atomic.to_double(),
        _ => parse_double(&value.joined_text()),
    }
}

impl TypedEncoder {
    pub(super) fn new(operator: Comparison, collation: Collation) -> TypedEncoder {
        TypedEncoder {
            operator,
            collation,
            classes: SmallVec::new(),
            text_table: OnceLock::new(),
            number_table: OnceLock::new(),
            other_table: OnceLock::new(),
        }
    }

    /// Takes note of a key, and returns whether a table can hold it.
    pub(super) fn admit(&mut self, key: &Value) -> bool {
        let Some(class) = class(key) else { return false };
        if !self.classes.contains(&class) {
            self.classes.push(class);
        }
        true
    }

    pub(super) fn probe<'a>(
        &'a self,
        entries: &[Entry],
        probe: &Value,
        context: &mut Context,
        postings: &mut Postings<'a>,
    ) -> Option<()> {
        let keys_are = |wanted: &[Class]| self.classes.iter().all(|class| wanted.contains(class));
        let items = match class(probe)? {
            _ if entries.is_empty() => &[],
            Class::Untyped | Class::String if keys_are(&[Class::Untyped, Class::String]) => {
                self.find_text(entries, probe, &mut context.scratch)
            }
            Class::Untyped if keys_are(&[Class::Number]) => self.find_number(entries, probe)?,
            Class::Number if keys_are(&[Class::Untyped, Class::Number]) => {
                self.find_number(entries, probe)?
            }
            other @ Class::Other(_) if self.operator == Comparison::Equal && keys_are(&[other]) => {
                self.find_other(entries, probe, &mut context.scratch)?
            }
            _ => return None,
        };
        push_unless_empty(postings, items);
        Some(())
    }

    fn find_text(&self, entries: &[Entry], probe: &Value, scratch: &mut Vec<u8>) -> &[u32] {
        let table = self.text_table.get_or_init(|| {
            let mut encode = |key: &Value| Bytes::from_slice(&self.encode_text(key, scratch));
            let encoded = entries.iter().map(|(item, key)| (encode(key), *item));
            Table::new(self.operator, encoded.collect())
        });
        table.find(&*self.encode_text(probe, scratch))
    }

    /// Bytes that order as the text does by the collation.
    #[inline]
    fn encode_text<'v>(&self, value: &'v Value, scratch: &'v mut Vec<u8>) -> Cow<'v, [u8]> {
        match (value.joined_text(), self.collation) {
            (Cow::Borrowed(text), Collation::Codepoint) => text.as_bytes().into(),
            (Cow::Owned(text), Collation::Codepoint) => text.into_bytes().into(),
            (text, Collation::AsciiCaseless) => {
                scratch.clear();
                scratch.extend(text.bytes().map(|byte| byte.to_ascii_lowercase()));
                scratch.as_slice().into()
            }
        }
    }

    fn find_number(&self, entries: &[Entry], probe: &Value) -> Option<&[u32]> {
        let table = self.number_table.get_or_init(|| {
            let mut encoded = Vec::with_capacity(entries.len());
            for (item, key) in entries {
                if let Some(key) = OrderedDouble::new(read_double(key)?) {
                    encoded.push((key, *item));
                }
            }
            Some(Table::new(self.operator, encoded))
        });
        let table = table.as_ref()?;
        Some(OrderedDouble::new(read_double(probe)?).map_or(&[], |probe| table.find(&probe)))
    }

    fn find_other(
        &self,
        entries: &[Entry],
        probe: &Value,
        scratch: &mut Vec<u8>,
    ) -> Option<&[u32]> {
        let encode = |value: &Value, out: &mut Vec<u8>| {
            out.clear();
            value.atomize().ok().map(|atomic| atomic.key(self.collation, out))
        };
        let table = self.other_table.get_or_init(|| {
            let mut encoded = Vec::with_capacity(entries.len());
            for (item, key) in entries {
                encode(key, scratch)?;
                encoded.push((Bytes::from_slice(scratch), *item));
            }
            Some(Table::new(self.operator, encoded))
        });
        encode(probe, scratch)?;
        Some(table.as_ref()?.find(scratch.as_slice()))
    }
}

/// The bits of a double, changed so that they order as the doubles do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OrderedDouble(u64);

impl OrderedDouble {
    /// `None` for NaN, which matches nothing.
    fn new(double: f64) -> Option<OrderedDouble> {
        let bits = double.to_bits();
        // Setting the sign bit of what is not negative also makes the two zeros one.
        let ordered = if double < 0.0 { !bits } else { bits | 1 << 63 };
        (!double.is_nan()).then_some(OrderedDouble(ordered))
    }
}

impl Hash for OrderedDouble {
    /// Small integers differ only in their high bits, which a multiplicative hash spreads badly.
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.swap_bytes());
    }
}
