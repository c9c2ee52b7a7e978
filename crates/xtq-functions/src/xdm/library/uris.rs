//! Functions on URIs.

use super::{Call, Entry, resolve_uri, text};
use crate::xdm::Atomic;
use crate::xdm::UriReference;
use crate::{Error, Value};

fn resolve(call: &mut Call) -> Result<Value, Error> {
    let Some(relative) = call.item(0).map(Value::joined_text) else { return Ok(Value::empty()) };
    if UriReference::parse(&relative)?.scheme.is_some() {
        return Ok(Atomic::any_uri(relative).into());
    }
    let base = if call.has(1) { Some(call.text(1).into()) } else { call.base_uri() };
    let base = base.ok_or_else(|| {
        Error::new("FONS0005", format!("there is no base URI to resolve {relative:?}"))
    })?;
    let parts = UriReference::parse(&base)?;
    if parts.fragment.is_some() || parts.authority.is_none() && !parts.path.starts_with('/') {
        let message =
            format!("{base:?} is no base: that is an absolute URI with a path and no fragment");
        return Err(Error::new("FORG0002", message));
    }
    Ok(Atomic::any_uri(resolve_uri(&relative, &base)?).into())
}

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:resolve-uri(xs:string?, xs:string = -) as xs:anyURI?", resolve),
    Entry::new("fn:encode-for-uri(xs:string?) as xs:string", |call| {
        text::encode_for_uri(&call.text(0))
    }),
    Entry::new("fn:iri-to-uri(xs:string?) as xs:string", |call| text::iri_to_uri(&call.text(0))),
    Entry::new("fn:escape-html-uri(xs:string?) as xs:string", |call| {
        text::escape_html_uri(&call.text(0))
    }),
];
