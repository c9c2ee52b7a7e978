//! The element and attribute declarations of a DTD file, for those who read it as a schema.

/// What a DTD declares, in order. Names are as written.
#[doc(hidden)]
pub struct DtdOutline {
    /// Each element and its content model, which for `EMPTY` has no tokens.
    pub elements: Vec<(String, Vec<ModelToken>)>,
    /// The element, the attribute, and whether it is `#REQUIRED`.
    pub attributes: Vec<(String, String, bool)>,
    /// Why declarations may be missing.
    pub unread: Option<String>,
}

/// A piece of a content model. Each operator comes after its operands, so no nesting needs
/// recursion.
#[doc(hidden)]
pub enum ModelToken {
    Element(String),
    Text,
    Any,
    Sequence(usize),
    Choice(usize),
    Optional,
    Star,
    Plus,
}
