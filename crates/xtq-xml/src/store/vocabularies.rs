//! The attributes of well-known vocabularies whose values need a namespace binding, yet have no
//! colon to show it.

use crate::Name;
use crate::name::SCHEMA_INSTANCE;

const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";
/// The namespaces of WSDL 1.1's bindings start with this too.
const WSDL_1: &str = "http://schemas.xmlsoap.org/wsdl/";
/// And so do those of WSDL 2.0's.
const WSDL_2: &str = "http://www.w3.org/ns/wsdl";
const SOAP_ENCODING_1_1: &str = "http://schemas.xmlsoap.org/soap/encoding/";
const SOAP_ENCODING_1_2: &str = "http://www.w3.org/2003/05/soap-encoding";
const COMPATIBILITY: &str = "http://schemas.openxmlformats.org/markup-compatibility/2006";
const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
const XPROC: &str = "http://www.w3.org/ns/xproc";
const EXCLUSIVE_C14N: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

/// What the words of an attribute's value are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Words {
    /// Qualified names. One with no prefix is in the default namespace.
    Names,
    /// Prefixes, among which `#default` stands for the default namespace.
    Prefixes,
}

impl Words {
    /// What an attribute holds, if that is known. `element` is only asked for if it matters.
    #[inline]
    pub(super) fn of<'a>(attribute: &'a Name, element: impl FnOnce() -> &'a Name) -> Option<Words> {
        let words = match attribute.local() {
            "type"
            | "ref"
            | "base"
            | "itemType"
            | "memberTypes"
            | "substitutionGroup"
            | "refer"
            | "notQName"
            | "defaultAttributes"
            | "element"
            | "message"
            | "binding"
            | "interface"
            | "extends"
            | "arrayType"
            | "name"
            | "cdata-section-elements" => Words::Names,
            "Ignorable"
            | "MustUnderstand"
            | "Requires"
            | "exclude-result-prefixes"
            | "extension-element-prefixes"
            | "stylesheet-prefix"
            | "result-prefix"
            | "exclude-inline-prefixes"
            | "PrefixList" => Words::Prefixes,
            _ => return None,
        };
        is_defined(attribute, element()).then_some(words)
    }

    /// The prefix that a word needs, if no colon shows it. That of the default namespace is empty.
    pub(super) fn prefix(self, word: &str) -> Option<&str> {
        match self {
            Words::Names => (!word.contains([':', '#'])).then_some(""),
            Words::Prefixes if word == "#default" => Some(""),
            Words::Prefixes => Some(word),
        }
    }
}

/// Whether the attribute belongs to one of the vocabularies, and does not just share a name. An
/// attribute with no prefix belongs to that of its element.
fn is_defined(attribute: &Name, element: &Name) -> bool {
    let vocabulary =
        if attribute.prefix().is_empty() { element.namespace() } else { attribute.namespace() };
    let is_wsdl = || vocabulary.starts_with(WSDL_1) || vocabulary.starts_with(WSDL_2);
    match attribute.local() {
        "type" => matches!(vocabulary, SCHEMA | SCHEMA_INSTANCE) || is_wsdl(),
        "ref" => vocabulary == SCHEMA || is_wsdl(),
        "itemType" => matches!(vocabulary, SCHEMA | SOAP_ENCODING_1_2),
        "base" | "memberTypes" | "substitutionGroup" | "refer" | "notQName"
        | "defaultAttributes" => vocabulary == SCHEMA,
        "element" | "message" | "binding" | "interface" | "extends" => is_wsdl(),
        "arrayType" => vocabulary == SOAP_ENCODING_1_1 || is_wsdl(),
        "name" => vocabulary == XSLT && element.local() == "element",
        "Ignorable" | "MustUnderstand" | "Requires" => vocabulary == COMPATIBILITY,
        "exclude-inline-prefixes" => vocabulary == XPROC,
        "PrefixList" => vocabulary == EXCLUSIVE_C14N,
        _ => vocabulary == XSLT,
    }
}
