//! An index over the keys of a join that compares as XPath does.
//!
//! Untyped keys read as text for one probe and as numbers for another, so each arrangement is made on demand.
//! Where a comparison could be an error, the index does not answer, and the scan reports it.

use std::borrow::Cow;
use std::cell::OnceCell;

use smallvec::SmallVec;
use xtq_functions::xdm::{Atomic, AtomicType, Collation, parse_double};
use xtq_functions::{Comparison, Value};
use xtq_xml::Kind;

use super::groups::ByBytes;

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

/// How keys are read.
#[derive(Clone, Copy)]
enum View {
    Text,
    Numbers,
    Themselves,
}

/// Bytes that order as the values do, but for [`View::Themselves`], which only tells equal ones.
type Encoded<'v> = Cow<'v, [u8]>;

enum Arranged {
    Hashed(ByBytes<SmallVec<[u32; 4]>>),
    Sorted(Vec<SmallVec<[u8; 16]>>, Vec<u32>),
}

pub(super) struct TypedColumn {
    operator: Comparison,
    collation: Collation,
    /// In the order of their items.
    keys: Vec<(u32, Value)>,
    classes: SmallVec<[Class; 2]>,
    /// The items whose keys no view can hold. Any probe may meet them.
    pub(super) irregular: Vec<u32>,
    /// Whether some item has several keys.
    pub(super) has_several: bool,
    /// `None` inside if a key cannot be read so.
    views: [OnceCell<Option<Arranged>>; 3],
}

fn class(value: &Value) -> Option<Class> {
    if let Value::Node(node) = value {
        let is_string = matches!(node.kind(), Kind::Comment | Kind::ProcessingInstruction);
        return Some(if is_string { Class::String } else { Class::Untyped });
    }
    match value.atomize().ok()? {
        Atomic::Untyped(_) => Some(Class::Untyped),
        Atomic::Double(_) => Some(Class::Number),
        Atomic::Float(_) => None,
        atomic if atomic.as_str().is_some() => Some(Class::String),
        atomic if atomic.as_number().is_some() => {
            (atomic.to_text().len() <= EXACT_IN_A_DOUBLE).then_some(Class::Number)
        }
        atomic => Some(Class::Other(atomic.type_of())),
    }
}

impl TypedColumn {
    pub(super) fn new(operator: Comparison, collation: Collation) -> TypedColumn {
        let (keys, classes, irregular, views) = Default::default();
        TypedColumn { operator, collation, keys, classes, irregular, has_several: false, views }
    }

    /// Items must come in order. `None` stands for a key that could not be computed.
    pub(super) fn add(&mut self, item: u32, key: Option<Value>) {
        let Some((class, key)) = key.and_then(|key| Some((class(&key)?, key))) else {
            return self.irregular.push(item);
        };
        self.classes.extend((!self.classes.contains(&class)).then_some(class));
        self.has_several |= self.keys.last().is_some_and(|(last, _)| *last == item);
        self.keys.push((item, key));
    }

    /// Adds the list of the regular items that meet the probe. `None` if it could be any.
    pub(super) fn meeting<'c>(&'c self, probe: &Value, lists: &mut Vec<&'c [u32]>) -> Option<()> {
        let are_all = |wanted: &[Class]| self.classes.iter().all(|class| wanted.contains(class));
        let view = match class(probe)? {
            _ if self.keys.is_empty() => return Some(()),
            Class::Untyped | Class::String if are_all(&[Class::Untyped, Class::String]) => {
                View::Text
            }
            Class::Untyped if are_all(&[Class::Number]) => View::Numbers,
            Class::Number if are_all(&[Class::Untyped, Class::Number]) => View::Numbers,
            other @ Class::Other(_) if self.operator == Comparison::Equal && are_all(&[other]) => {
                View::Themselves
            }
            _ => return None,
        };
        let arranged = self.views[view as usize].get_or_init(|| self.arrange(view)).as_ref()?;
        let Some(probe) = self.encode(view, probe)? else { return Some(()) };
        let found = match arranged {
            Arranged::Hashed(table) => table.get(&*probe).map_or(&[][..], SmallVec::as_slice),
            Arranged::Sorted(keys, items) => {
                let meets = |key: &SmallVec<_>| self.operator.accepts(key.as_slice().cmp(&probe));
                match self.operator {
                    Comparison::Less | Comparison::LessOrEqual => {
                        &items[..keys.partition_point(meets)]
                    }
                    _ => &items[keys.partition_point(|key| !meets(key))..],
                }
            }
        };
        lists.extend((!found.is_empty()).then_some(found));
        Some(())
    }

    /// `None` if the value cannot be read so, and `Some(None)` for NaN, which meets nothing.
    fn encode<'v>(&self, view: View, value: &'v Value) -> Option<Option<Encoded<'v>>> {
        Some(Some(match view {
            View::Text => match (value.joined_text(), self.collation) {
                (Cow::Borrowed(text), Collation::Codepoint) => text.as_bytes().into(),
                (text, collation) => collation.fold(&text).into_owned().into_bytes().into(),
            },
            View::Numbers => {
                let number = match class(value)? {
                    Class::Untyped => parse_double(&value.joined_text())?,
                    _ => value.atomize().ok()?.to_double()?,
                };
                if number.is_nan() {
                    return Some(None);
                }
                // Adding zero turns -0 into 0. Then a flip of the sign, or of all bits, orders them.
                let bits = (number + 0.0).to_bits();
                (if number < 0.0 { !bits } else { bits | 1 << 63 }).to_be_bytes().to_vec().into()
            }
            View::Themselves => {
                let mut key = Vec::new();
                value.atomize().ok()?.key(self.collation, &mut key);
                key.into()
            }
        }))
    }

    fn arrange(&self, view: View) -> Option<Arranged> {
        let mut pairs: Vec<(SmallVec<[u8; 16]>, u32)> = Vec::with_capacity(self.keys.len());
        for (item, key) in &self.keys {
            let Some(key) = self.encode(view, key)? else { continue };
            match pairs.last_mut() {
                // In a sorted index, an item stands once, under the key that is likeliest to meet a probe.
                Some((kept, last)) if last == item && self.operator != Comparison::Equal => {
                    if self.operator.accepts((*key).cmp(kept)) {
                        *kept = (*key).into();
                    }
                }
                _ => pairs.push(((*key).into(), *item)),
            }
        }
        if self.operator != Comparison::Equal {
            pairs.sort_unstable();
            let (keys, items) = pairs.into_iter().unzip();
            return Some(Arranged::Sorted(keys, items));
        }
        let mut table = ByBytes::<SmallVec<[u32; 4]>>::default();
        for (key, item) in pairs {
            let items = table.entry(key).or_default();
            items.extend((items.last() != Some(&item)).then_some(item));
        }
        Some(Arranged::Hashed(table))
    }
}
