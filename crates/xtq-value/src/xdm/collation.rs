//! The ways to compare strings.

use std::borrow::Cow;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Collation {
    #[default]
    Codepoint,
    /// HTML's: A to Z are a to z.
    AsciiCaseless,
}

impl Collation {
    /// The collation with this absolute URI.
    pub fn lookup(uri: &str) -> Option<Collation> {
        [Collation::Codepoint, Collation::AsciiCaseless]
            .into_iter()
            .find(|known| known.uri() == uri)
    }

    pub fn uri(self) -> &'static str {
        match self {
            Collation::Codepoint => "http://www.w3.org/2005/xpath-functions/collation/codepoint",
            Collation::AsciiCaseless => {
                "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive"
            }
        }
    }

    #[inline]
    pub fn compare(self, left: &str, right: &str) -> Ordering {
        let lower = |byte: u8| byte.to_ascii_lowercase();
        match self {
            Collation::Codepoint => left.cmp(right),
            Collation::AsciiCaseless => left.bytes().map(lower).cmp(right.bytes().map(lower)),
        }
    }

    /// A text that compares by code points as this one does by the collation. No byte changes its
    /// place.
    #[inline]
    pub fn fold(self, text: &str) -> Cow<'_, str> {
        match self {
            Collation::Codepoint => Cow::Borrowed(text),
            Collation::AsciiCaseless => Cow::Owned(text.to_ascii_lowercase()),
        }
    }
}
