//! A quick proof of inclusion for types that are built alike, such as two versions of one schema.
//!
//! The search for a counter-example can take exponential time on ambiguous types, even where one is
//! the other renamed. This matches them part by part instead. It assumes that a pair of elements
//! matches until their contents refute that. Failing proves nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::fold::with_stack;
use crate::{Definitions, Form, Occurrence, Tag, Type};

const MAX_STEPS: usize = 1_000_000;

/// The content of an element of the narrow side, and of one of the wide side.
type Pair = (Type, Type);

struct Matcher<'d> {
    definitions: &'d Definitions,
    /// Each pair that has been assumed, with the pairs whose match relied on it.
    assumed: FxHashMap<Pair, Vec<Pair>>,
    refuted: FxHashSet<Pair>,
    unchecked: Vec<Pair>,
    steps: usize,
}

impl Definitions {
    pub(crate) fn is_included_by_shape(&self, narrow: &Type, wide: &Type) -> bool {
        let whole = (narrow.clone(), wide.clone());
        let mut matcher = Matcher {
            definitions: self,
            assumed: FxHashMap::default(),
            refuted: FxHashSet::default(),
            unchecked: vec![whole.clone()],
            steps: 0,
        };
        while let Some(pair) = matcher.unchecked.pop() {
            if matcher.refuted.contains(&pair) || matcher.matches(&pair.0, &pair.1, &pair) {
                continue;
            }
            if pair == whole || matcher.steps > MAX_STEPS {
                return false;
            }
            matcher.unchecked.extend(matcher.assumed.remove(&pair).unwrap_or_default());
            matcher.refuted.insert(pair);
        }
        true
    }
}

impl Matcher<'_> {
    fn matches(&mut self, narrow: &Type, wide: &Type, within: &Pair) -> bool {
        self.steps += 1;
        let narrow = self.definitions.resolve(narrow);
        let wide = self.definitions.resolve(wide);
        if narrow == wide || self.steps > MAX_STEPS {
            return narrow == wide;
        }
        with_stack(|| match (narrow.form(), wide.form()) {
            (Form::Element(tag, left), Form::Element(other, right))
                if tag == other || *other == Tag::Any =>
            {
                self.assume((left.clone(), right.clone()), within)
            }
            (Form::Sequence(left), Form::Sequence(right)) if left.len() == right.len() => {
                left.iter().zip(right).all(|(left, right)| self.matches(left, right, within))
            }
            // An alternative's counterpart most likely stands in the same place.
            (Form::Choice(left), Form::Choice(right)) => {
                left.iter().enumerate().all(|(at, left)| {
                    right
                        .iter()
                        .cycle()
                        .skip(at)
                        .take(right.len())
                        .any(|right| self.matches(left, right, within))
                })
            }
            (Form::Choice(left), _) => left.iter().all(|left| self.matches(left, wide, within)),
            (_, Form::Choice(right)) => {
                right.iter().any(|right| self.matches(narrow, right, within))
            }
            (Form::Repeat(left, few), Form::Repeat(right, many))
                if few == many || *many == Occurrence::Star =>
            {
                self.matches(left, right, within)
            }
            (_, Form::Repeat(right, _)) => self.matches(narrow, right, within),
            _ => false,
        })
    }

    fn assume(&mut self, pair: Pair, within: &Pair) -> bool {
        if self.refuted.contains(&pair) {
            return false;
        }
        let relying = self.assumed.entry(pair).or_insert_with_key(|pair| {
            self.unchecked.push(pair.clone());
            Vec::new()
        });
        relying.push(within.clone());
        true
    }
}
