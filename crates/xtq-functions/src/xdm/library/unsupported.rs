//! The names of Functions and Operators 3.1 that the library may lack.

use super::{ARRAY_NAMESPACE, FN_NAMESPACE, MAP_NAMESPACE};

const FN: &str = "apply collation-key filter fold-left fold-right for-each for-each-pair format-date \
    format-dateTime format-integer format-time function-arity function-lookup function-name json-doc \
    json-to-xml load-xquery-module parse-ietf-date parse-json random-number-generator transform xml-to-json";
const MAP: &str = "contains entry find for-each get keys merge put remove size";
const ARRAY: &str = "append filter flatten fold-left fold-right for-each for-each-pair get head \
    insert-before join put remove reverse size sort subarray tail";

pub(super) fn is_unsupported(namespace: &str, local: &str) -> bool {
    let names = match namespace {
        FN_NAMESPACE => FN,
        MAP_NAMESPACE => MAP,
        ARRAY_NAMESPACE => ARRAY,
        _ => return false,
    };
    names.split(' ').any(|name| name == local)
}
