//! Functions on truth values.

use super::Entry;
use crate::Value;

pub(super) const FUNCTIONS: &[Entry] = &[
    Entry::new("fn:true() as xs:boolean", |_| Ok(Value::Bool(true))),
    Entry::new("fn:false() as xs:boolean", |_| Ok(Value::Bool(false))),
    Entry::new("fn:boolean(item()*) as xs:boolean", |call| {
        call.get(0).effective_boolean().map(Value::Bool)
    }),
    Entry::new("fn:not(item()*) as xs:boolean", |call| {
        Ok(Value::Bool(!call.get(0).effective_boolean()?))
    }),
];
