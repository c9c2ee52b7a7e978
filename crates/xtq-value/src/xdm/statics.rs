//! The part of the static context that is still needed when a query runs.

use std::sync::Arc;

use super::uri_reference::UriReference;
use super::{Collation, DecimalFormat};
use crate::{Error, Name};

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub const XS_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub const FN_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";
pub const LOCAL_NAMESPACE: &str = "http://www.w3.org/2005/xquery-local-functions";
pub const MATH_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions/math";
pub const ERR_NAMESPACE: &str = "http://www.w3.org/2005/xqt-errors";
pub const MAP_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions/map";
pub const ARRAY_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions/array";

const PREDECLARED: [(&str, &str); 9] = [
    ("xml", XML_NAMESPACE),
    ("xs", XS_NAMESPACE),
    ("xsi", XSI_NAMESPACE),
    ("fn", FN_NAMESPACE),
    ("local", LOCAL_NAMESPACE),
    ("math", MATH_NAMESPACE),
    ("err", ERR_NAMESPACE),
    ("map", MAP_NAMESPACE),
    ("array", ARRAY_NAMESPACE),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statics {
    /// Prefixes and their URIs; the last wins. The empty prefix is the default element namespace's,
    /// and an empty URI undeclares.
    pub namespaces: Vec<(Arc<str>, Arc<str>)>,
    /// Only if it is declared. It may be relative to the host's.
    pub base_uri: Option<Arc<str>>,
    pub collation: Collation,
    pub preserves_namespaces: bool,
    pub inherits_namespaces: bool,
    pub preserves_types: bool,
    /// The default format has no name. Of several with one name, the last wins.
    pub decimal_formats: Vec<(Option<Name>, DecimalFormat)>,
}

impl Default for Statics {
    fn default() -> Statics {
        Statics {
            namespaces: PREDECLARED
                .into_iter()
                .map(|(prefix, uri)| (prefix.into(), uri.into()))
                .collect(),
            base_uri: None,
            collation: Collation::Codepoint,
            preserves_namespaces: true,
            inherits_namespaces: true,
            preserves_types: true,
            decimal_formats: Vec::new(),
        }
    }
}

impl Statics {
    /// The URI that a prefix is bound to. It is never empty.
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        let (_, uri) = self.namespaces.iter().rfind(|(bound, _)| **bound == *prefix)?;
        (!uri.is_empty()).then_some(uri)
    }

    /// The URI resolved against the declared base, if there is one. FORG0002 if either is
    /// malformed.
    pub fn locate(&self, uri: &str) -> Result<String, Error> {
        let reference = UriReference::parse(uri)?;
        match &self.base_uri {
            Some(base) => Ok(reference.resolve(&UriReference::parse(base)?)),
            None => Ok(uri.to_owned()),
        }
    }
}
