//! Functions that read the static context.

use super::Entry;
use crate::Value;
use crate::xdm::{Atomic, AtomicType};

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:default-collation() as xs:string", |call| {
        Ok(Value::text(call.statics.collation.uri()))
    }),
    Entry::new("fn:default-language() as xs:language", |call| {
        Ok(Atomic::string("en").cast(AtomicType::Language, call.statics)?.into())
    }),
    Entry::new("fn:static-base-uri() as xs:anyURI?", |call| {
        Ok(call.base_uri().map_or_else(Value::empty, |uri| Atomic::any_uri(uri).into()))
    }),
];
