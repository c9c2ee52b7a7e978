//! An index over the keys of a join that compares as XTQ does.
//!
//! What a comparison means depends on the kinds of both sides, and the kind of a probe is not known until it
//! comes. So the keys are arranged on demand, in one view for each way in which a probe may read them.

use std::cell::OnceCell;

use smallvec::{SmallVec, smallvec};
use xtq_algebra::Relation;
use xtq_functions::{Comparison, Context, Error, Number, SortKey, Value};

use super::groups::ByBytes;

/// How a value compares.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    Number,
    String,
    /// Content, and anything else that has a structure.
    Other,
}

/// Which keys a view holds, and how it reads them.
#[derive(Clone, Copy)]
enum View {
    /// All that read as numbers.
    AllAsNumbers,
    Numbers,
    /// All but the numbers.
    RestAsText,
    StringsAsText,
    OthersAsStructure,
    /// All that do not read as numbers.
    WordsAsText,
}

pub(super) struct LooseColumn {
    relation: Relation,
    /// In the order of their items.
    keys: Vec<(u32, Value)>,
    /// The items whose keys no view can hold. Any probe may meet them.
    pub(super) irregular: Vec<u32>,
    /// Whether some item has several keys.
    pub(super) has_several: bool,
    has_numbers: bool,
    views: [OnceCell<Arranged>; 6],
}

enum Arranged {
    Hashed(ByBytes<SmallVec<[u32; 4]>>),
    /// Each item once, under the one of its keys that is likeliest to meet a probe.
    Sorted(Vec<SortKey>, Vec<u32>),
    /// Reading a key was an error, which the comparison itself will report if it gets there.
    Unusable,
}

fn class(value: &Value) -> Option<Class> {
    match value {
        Value::Number(_) => Some(Class::Number),
        _ if value.is_string() => Some(Class::String),
        Value::Content(_) | Value::Bool(_) | Value::Built(_) | Value::Tuple(_) => {
            Some(Class::Other)
        }
        _ => None,
    }
}

impl LooseColumn {
    pub(super) fn new(relation: Relation) -> LooseColumn {
        let (keys, irregular) = (Vec::new(), Vec::new());
        LooseColumn {
            relation,
            keys,
            irregular,
            has_several: false,
            has_numbers: false,
            views: Default::default(),
        }
    }

    /// Items must come in order. `None` stands for a key that could not be computed.
    pub(super) fn add(&mut self, item: u32, key: Option<Value>) {
        match key {
            Some(Value::Null) if self.relation != Relation::NotUnequal => {}
            Some(Value::Set(members)) if self.relation != Relation::NotUnequal => {
                members.iter().for_each(|member| self.add_single(item, Some(member.clone())));
            }
            key => self.add_single(item, key),
        }
    }

    fn add_single(&mut self, item: u32, key: Option<Value>) {
        let Some((class, key)) = key.and_then(|key| Some((class(&key)?, key))) else {
            return self.irregular.push(item);
        };
        self.has_numbers |= class == Class::Number;
        self.has_several |= self.keys.last().is_some_and(|(last, _)| *last == item);
        self.keys.push((item, key));
    }

    /// Adds lists that together hold the regular items that meet the probe. `None` if it could be any.
    pub(super) fn meeting<'c>(
        &'c self,
        probe: &Value,
        context: &mut Context,
        lists: &mut Vec<&'c [u32]>,
    ) -> Option<()> {
        match probe {
            Value::Null if self.relation != Relation::NotUnequal => Some(()),
            Value::Set(members) if self.relation != Relation::NotUnequal => {
                members.iter().try_for_each(|member| self.meeting_single(member, context, lists))
            }
            _ => self.meeting_single(probe, context, lists),
        }
    }

    fn meeting_single<'c>(
        &'c self,
        probe: &Value,
        context: &mut Context,
        lists: &mut Vec<&'c [u32]>,
    ) -> Option<()> {
        let class = class(probe)?;
        let is_order =
            matches!(self.relation, Relation::Holds(operator) if !operator.is_equality());
        let number = match class {
            _ if self.has_numbers => context.against_number(self.operator(), probe).ok()?,
            Class::String | Class::Other if !is_order => None,
            _ => probe.to_number().ok()?,
        };
        let views: &[View] = match (is_order, class, &number) {
            (_, Class::Number, _) => &[View::AllAsNumbers],
            (true, _, Some(_)) => &[View::AllAsNumbers, View::WordsAsText],
            (true, _, None) | (false, Class::String, None) => &[View::RestAsText],
            (false, Class::String, Some(_)) => &[View::Numbers, View::RestAsText],
            (false, Class::Other, None) => &[View::StringsAsText, View::OthersAsStructure],
            (false, Class::Other, Some(_)) => {
                &[View::Numbers, View::StringsAsText, View::OthersAsStructure]
            }
        };
        // A number and a text that is none are not unequal either.
        if class == Class::Number
            && let Some(word) = self.some_word()
        {
            context.against_number(self.operator(), word).ok()?;
            if self.relation == Relation::NotUnequal {
                return None;
            }
        }
        if self.relation == Relation::NotUnequal && self.has_numbers && number.is_none() {
            return None;
        }
        for &view in views {
            let found = self.search(view, probe, number.as_ref())?;
            lists.extend((!found.is_empty()).then_some(found));
        }
        Some(())
    }

    fn operator(&self) -> Comparison {
        if let Relation::Holds(operator) = self.relation { operator } else { Comparison::NotEqual }
    }

    /// A key that is no number.
    fn some_word(&self) -> Option<&Value> {
        let Arranged::Sorted(keys, _) = self.view(View::WordsAsText) else { return None };
        keys.last().and_then(|key| if let SortKey::Text(word) = key { Some(word) } else { None })
    }

    fn search(&self, view: View, probe: &Value, number: Option<&Number>) -> Option<&[u32]> {
        match self.view(view) {
            Arranged::Hashed(table) => {
                let mut encoded = Vec::new();
                encode(view, probe, &mut encoded).ok()?;
                Some(table.get(encoded.as_slice()).map_or(&[], SmallVec::as_slice))
            }
            Arranged::Sorted(keys, items) => {
                let probe = match (view, number) {
                    (View::AllAsNumbers, Some(number)) => SortKey::Number(number.clone()),
                    _ => SortKey::Text(probe.clone()),
                };
                let Relation::Holds(operator) = self.relation else { return None };
                let meets = |key: &SortKey| operator.accepts(key.cmp(&probe));
                Some(match operator {
                    Comparison::Less | Comparison::LessOrEqual => {
                        &items[..keys.partition_point(meets)]
                    }
                    _ => &items[keys.partition_point(|key| !meets(key))..],
                })
            }
            Arranged::Unusable => None,
        }
    }

    fn view(&self, view: View) -> &Arranged {
        self.views[view as usize].get_or_init(|| {
            let arranged = match (self.relation, view) {
                (Relation::Holds(operator), _) if !operator.is_equality() => {
                    self.sorted(view, operator)
                }
                (_, View::WordsAsText) => self.sorted(view, Comparison::Greater),
                _ => self.hashed(view),
            };
            arranged.unwrap_or(Arranged::Unusable)
        })
    }

    /// The keys of a view, with numbers already read.
    fn keys_in(&self, view: View) -> impl Iterator<Item = Result<(u32, Value), Error>> {
        self.keys.iter().filter_map(move |(item, key)| {
            let read = match (view, class(key)?) {
                (View::AllAsNumbers, _) => key.to_number().map(|number| number.map(Value::Number)),
                (View::WordsAsText, _) => {
                    key.to_number().map(|number| number.is_none().then(|| key.clone()))
                }
                (View::Numbers, Class::Number)
                | (View::RestAsText, Class::String | Class::Other)
                | (View::StringsAsText, Class::String)
                | (View::OthersAsStructure, Class::Other) => Ok(Some(key.clone())),
                _ => Ok(None),
            };
            Some(read.transpose()?.map(|key| (*item, key)))
        })
    }

    fn hashed(&self, view: View) -> Result<Arranged, Error> {
        let (mut table, mut encoded) = (ByBytes::<SmallVec<[u32; 4]>>::default(), Vec::new());
        for key in self.keys_in(view) {
            let (item, key) = key?;
            encoded.clear();
            encode(view, &key, &mut encoded)?;
            match table.get_mut(encoded.as_slice()) {
                Some(items) if items.last() == Some(&item) => {}
                Some(items) => items.push(item),
                None => drop(table.insert(encoded.as_slice().into(), smallvec![item])),
            }
        }
        Ok(Arranged::Hashed(table))
    }

    fn sorted(&self, view: View, operator: Comparison) -> Result<Arranged, Error> {
        let mut pairs: Vec<(SortKey, u32)> = Vec::new();
        for key in self.keys_in(view) {
            let (item, key) = match key? {
                (item, Value::Number(number)) => (item, SortKey::Number(number)),
                (item, text) => (item, SortKey::Text(text)),
            };
            match pairs.last_mut() {
                Some((kept, last)) if *last == item && operator.accepts(key.cmp(kept)) => {
                    *kept = key
                }
                Some((_, last)) if *last == item => {}
                _ => pairs.push((key, item)),
            }
        }
        pairs.sort_unstable_by(|left, right| left.0.cmp(&right.0));
        let (keys, items) = pairs.into_iter().unzip();
        Ok(Arranged::Sorted(keys, items))
    }
}

fn encode(view: View, value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    match view {
        View::AllAsNumbers | View::Numbers => Value::from(value.to_number()?).encode_structure(out),
        View::OthersAsStructure => value.encode_structure(out),
        _ => value.to_text().map(|text| out.extend_from_slice(text.as_bytes())),
    }
}
