//! What the DTD does to an element's attributes: it adds defaults, and trims values that are
//! tokens.

use rustc_hash::FxHashMap;

use crate::name::needs_declaration;
use crate::read::references::{self, Reference};
use crate::store::Mark;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum AttributeType {
    Cdata,
    /// With a mark if it is an ID, refers to some, or is a list of tokens.
    Tokenized(Option<Mark>),
}

#[derive(Default)]
pub(in crate::read) struct AttributeList {
    /// The attributes whose type is not CDATA.
    tokenized: FxHashMap<Box<[u8]>, Option<Mark>>,
    /// Each attribute that has a default, and the text that adds it to a tag.
    defaults: Vec<(Box<[u8]>, String)>,
    cost: usize,
}

impl AttributeList {
    /// `default` is ready to stand between double quotes.
    pub(super) fn add(&mut self, name: &str, kind: AttributeType, default: Option<String>) {
        if let AttributeType::Tokenized(mark) = kind {
            self.tokenized.insert(name.as_bytes().into(), mark);
        }
        if let Some(value) = default {
            let value = if kind == AttributeType::Cdata { value } else { collapse_spaces(&value) };
            let written = format!(" {name}=\"{value}\"");
            self.cost += written.len();
            self.defaults.push((name.as_bytes().into(), written));
        }
    }

    pub(in crate::read) fn mark(&self, name: &str) -> Option<Mark> {
        *self.tokenized.get(name.as_bytes())?
    }

    /// Whether it adds, trims or marks any attribute.
    pub(in crate::read) fn changes_attributes(&self) -> bool {
        !self.tokenized.is_empty() || !self.defaults.is_empty()
    }

    /// Whether a default may declare a namespace, or need one that is declared.
    pub(in crate::read) fn touches_namespaces(&self) -> bool {
        self.defaults.iter().any(|(name, _)| **name == *b"xmlns" || needs_declaration(name))
    }

    /// The most that defaults add to a tag.
    pub(in crate::read) fn cost(&self) -> usize {
        self.cost
    }

    /// The value as it must be written instead, if the attribute's type changes it (section 3.3.3).
    pub(in crate::read) fn normalize(&self, name: &[u8], written: &str) -> Option<String> {
        let may_change =
            self.tokenized.contains_key(name) && written.contains([' ', '\t', '\n', '\r', '&']);
        may_change.then(|| collapse_spaces(written))
    }

    /// The text of each default for which `given`, which is sorted, has no attribute.
    pub(in crate::read) fn missing(&self, given: &[&[u8]]) -> impl Iterator<Item = &str> {
        let missing =
            self.defaults.iter().filter(|(name, _)| given.binary_search(&&**name).is_err());
        missing.map(|(_, written)| written.as_str())
    }
}

/// A reference to a space counts as a space. References to other white space do not.
fn collapse_spaces(written: &str) -> String {
    let mut spaced = String::new();
    let mut rest = written;
    while let Some(at) = rest.find('&') {
        let (reference, length) = references::parse(&rest[at..]);
        spaced.extend([
            &rest[..at],
            if reference == Reference::Char(' ') { " " } else { &rest[at..at + length] },
        ]);
        rest = &rest[at + length..];
    }
    crate::collapse_spaces(&(spaced + rest))
}
