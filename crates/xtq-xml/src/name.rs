//! Names of elements and attributes, and the characters that they may hold.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(crate) const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// A prefix, a local name and a namespace. Names are equal when all three are.
#[derive(Clone)]
pub struct Name(Arc<Parts>);

#[derive(PartialEq)]
struct Parts {
    hash: u64,
    /// See [`local_key`].
    local_key: u128,
    local_start: usize,
    qualified: Box<str>,
    namespace: Box<str>,
    is_legal: bool,
}

impl Name {
    /// Whether it is `xsi:nil`, by any prefix.
    #[doc(hidden)]
    #[inline]
    pub fn is_xsi_nil(&self) -> bool {
        self.local() == "nil" && self.namespace() == SCHEMA_INSTANCE
    }

    /// Makes a name. An empty prefix or namespace means none.
    pub fn new(prefix: &str, local: &str, namespace: &str) -> Name {
        let qualified =
            if prefix.is_empty() { local.to_owned() } else { format!("{prefix}:{local}") };
        let namespace =
            if prefix == "xml" && namespace.is_empty() { XML_NAMESPACE } else { namespace };
        Name(Arc::new(Parts {
            hash: rustc_hash::FxBuildHasher.hash_one((&qualified, namespace)),
            local_key: local_key(local),
            local_start: qualified.len() - local.len(),
            qualified: qualified.into(),
            namespace: namespace.into(),
            is_legal: is_ncname(local)
                && (prefix.is_empty() || is_ncname(prefix))
                && namespace != XMLNS_NAMESPACE,
        }))
    }

    /// Makes a name from the way that it is written.
    pub(crate) fn parse(qualified: &str, namespace: &str) -> Name {
        let (prefix, local) = split_qualified(qualified);
        Name::new(prefix, local, namespace)
    }

    /// The name of nodes that have none.
    pub(crate) fn empty() -> &'static Name {
        static EMPTY: LazyLock<Name> = LazyLock::new(|| Name::new("", "", ""));
        &EMPTY
    }

    /// The part before the colon, or nothing.
    #[inline]
    pub fn prefix(&self) -> &str {
        &self.0.qualified[..self.0.local_start.saturating_sub(1)]
    }

    /// The part after the colon.
    #[inline]
    pub fn local(&self) -> &str {
        &self.0.qualified[self.0.local_start..]
    }

    /// Whether the local name is this one. For most names that is one comparison of integers.
    #[doc(hidden)]
    #[inline]
    pub fn has_local(&self, LocalName(wanted): &LocalName) -> bool {
        let key = wanted.0.local_key;
        self.0.local_key == key && (key as u8 != LONG || self.has_long_local(wanted))
    }

    #[inline(never)]
    fn has_long_local(&self, wanted: &Name) -> bool {
        self.local() == wanted.local()
    }

    /// Whether it is written with a colon.
    #[doc(hidden)]
    #[inline]
    pub fn has_prefix(&self) -> bool {
        self.0.local_start > 0
    }

    /// The namespace's URI, or nothing.
    #[inline]
    pub fn namespace(&self) -> &str {
        &self.0.namespace
    }

    /// The name as it is written: `prefix:local`, or `local`.
    #[inline]
    pub fn qualified(&self) -> &str {
        &self.0.qualified
    }

    /// Whether an element or an attribute can have this name.
    pub(crate) fn is_legal(&self) -> bool {
        self.0.is_legal
    }

    /// Whether the names are the same but for their prefixes.
    #[doc(hidden)]
    #[inline]
    pub fn means_same(&self, other: &Name) -> bool {
        self.0.local_key == other.0.local_key
            && self.local() == other.local()
            && self.namespace() == other.namespace()
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl Eq for Name {}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace() {
            "" => f.write_str(self.qualified()),
            namespace => write!(f, "{{{namespace}}}{}", self.qualified()),
        }
    }
}

/// A local name to look for with [`Name::has_local`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LocalName(Name);

impl From<&str> for LocalName {
    fn from(local: &str) -> LocalName {
        LocalName(Name::new("", local, ""))
    }
}

impl std::ops::Deref for LocalName {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.0.qualified()
    }
}

/// The last byte of the key of a name that does not fit in it.
const LONG: u8 = u8::MAX;

/// A short name and its length, or the two ends of a long one. Unlike a number from a table of
/// names, it is the same in every tree, so a name test needs no set-up for each.
fn local_key(local: &str) -> u128 {
    let bytes = local.as_bytes();
    let mut key = [0; 16];
    if bytes.len() < key.len() {
        key[..bytes.len()].copy_from_slice(bytes);
        key[15] = bytes.len() as u8;
    } else {
        key[..7].copy_from_slice(&bytes[..7]);
        key[7..15].copy_from_slice(&bytes[bytes.len() - 8..]);
        key[15] = LONG;
    }
    u128::from_be_bytes(key)
}

/// Whether `text` is an XML name with no colon.
pub fn is_ncname(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(|c| c != ':' && is_name_char(c))
}

/// The name at the start of `text`, colons included. It is empty if there is none.
pub(crate) fn leading_name(text: &str) -> &str {
    if text.starts_with(is_name_start) { leading_name_chars(text) } else { "" }
}

pub(crate) fn leading_name_chars(text: &str) -> &str {
    &text[..text.find(|c| !is_name_char(c)).unwrap_or(text.len())]
}

/// XML 1.0, fifth edition, production 4.
fn is_name_start(c: char) -> bool {
    matches!(c, 'a'..='z' | 'A'..='Z' | '_' | ':'
        | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}'
        | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}'
        | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

/// Production 4a.
pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c, '0'..='9' | '-' | '.' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// The prefix, which may be empty, and the local part of a name as it is written.
pub(crate) fn split_qualified(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// The part after the colon of a name as it is written, or all of it.
pub(crate) fn local_part(name: &str) -> &str {
    split_qualified(name).1
}

/// Whether a name, as it is written, has a prefix that must be declared. `xml:` need not be.
pub(crate) fn needs_declaration(name: &[u8]) -> bool {
    name.strip_prefix(b"xml:").unwrap_or(name).contains(&b':')
}
