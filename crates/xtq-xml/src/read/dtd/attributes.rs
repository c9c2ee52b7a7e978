//! What the DTD does to an element's attributes: it adds defaults, and trims values that are tokens.

use rustc_hash::FxHashSet;

use crate::read::references::{self, Reference};

#[derive(Default)]
pub(in crate::read) struct AttributeList {
    /// The attributes whose type is not CDATA.
    tokenized: FxHashSet<Box<[u8]>>,
    /// Each attribute that has a default, and the text that adds it to a tag.
    defaults: Vec<(Box<[u8]>, String)>,
    cost: usize,
}

impl AttributeList {
    /// `default` is ready to stand between double quotes.
    pub(super) fn add(&mut self, name: &str, is_tokenized: bool, default: Option<String>) {
        if is_tokenized {
            self.tokenized.insert(name.as_bytes().into());
        }
        if let Some(value) = default {
            let value = if is_tokenized { collapse_spaces(&value) } else { value };
            let written = format!(" {name}=\"{value}\"");
            self.cost += written.len();
            self.defaults.push((name.as_bytes().into(), written));
        }
    }

    /// The most that defaults add to a tag.
    pub(super) fn cost(&self) -> usize {
        self.cost
    }

    /// The value as it must be written instead, if the attribute's type changes it (section 3.3.3).
    pub(in crate::read) fn normalize(&self, name: &[u8], written: &str) -> Option<String> {
        let may_change = self.tokenized.contains(name) && written.contains([' ', '\t', '\n', '\r', '&']);
        may_change.then(|| collapse_spaces(written))
    }

    /// The text of each default for which `given`, which is sorted, has no attribute.
    pub(in crate::read) fn missing(&self, given: &[&[u8]]) -> impl Iterator<Item = &str> {
        let missing = self.defaults.iter().filter(|(name, _)| given.binary_search(&&**name).is_err());
        missing.map(|(_, written)| written.as_str())
    }
}

/// A reference to a space counts as a space. References to other white space do not.
fn collapse_spaces(written: &str) -> String {
    let (mut spaced, mut rest) = (String::new(), written);
    while let Some(at) = rest.find('&') {
        let (reference, length) = references::parse(&rest[at..]);
        spaced.extend([
            &rest[..at],
            if reference == Reference::Char(' ') { " " } else { &rest[at..at + length] },
        ]);
        rest = &rest[at + length..];
    }
    (spaced + rest).split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
