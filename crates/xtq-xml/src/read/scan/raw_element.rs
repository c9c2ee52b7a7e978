//! A start tag as it is written, for the cutter to show to its tracker.

use super::tokens::{Tag, TagKind, raw_attributes};
use crate::name::split_qualified;
use crate::read::divide::Element;

pub(super) struct RawElement<'a> {
    pub(super) tag: &'a [u8],
    /// The text that holds the start tags of its ancestors.
    pub(super) opening: &'a [u8],
    /// Where each of those starts.
    pub(super) open: &'a [usize],
}

impl RawElement<'_> {
    /// The tag, and then those of its ancestors from the parent up.
    fn tags(&self) -> impl Iterator<Item = &[u8]> {
        let ancestors = self.open.iter().rev().scan(self.opening.len(), |end, &start| {
            Some(&self.opening[start..std::mem::replace(end, start)])
        });
        std::iter::once(self.tag).chain(ancestors)
    }
}

impl Element for RawElement<'_> {
    fn name(&self) -> (&str, &str) {
        split_name(Tag::new(TagKind::Start, 0, self.tag.len()).name(self.tag))
    }

    /// False too if the namespace is written with references.
    fn is_in(&self, namespace: &str) -> bool {
        let declaration = match self.name() {
            ("", _) => ("", "xmlns"),
            (prefix, _) => ("xmlns", prefix),
        };
        let declared = self.tags().find_map(|tag| {
            let found = raw_attributes(tag).find(|it| split_name(it.name) == declaration)?;
            Some(&tag[found.quoted.start + 1..found.quoted.end - 1])
        });
        declared.unwrap_or_default() == namespace.as_bytes() && !namespace.contains('&')
    }

    fn is_small(&self) -> bool {
        false
    }

    fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let names = raw_attributes(self.tag).map(|attribute| split_name(attribute.name));
        names.filter(|name| !matches!(name, ("xmlns", _) | ("", "xmlns")))
    }
}

/// The prefix and the local name. Bytes that are no text are a fault, which a piece will report.
fn split_name(name: &[u8]) -> (&str, &str) {
    split_qualified(str::from_utf8(name).unwrap_or_default())
}
