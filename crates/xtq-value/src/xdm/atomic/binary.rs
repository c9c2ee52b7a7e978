//! The lexical spaces of `xs:hexBinary` and `xs:base64Binary`.

use data_encoding::{BASE64, HEXUPPER_PERMISSIVE};

use super::AtomicType;
use crate::{is_space, trim};

pub(super) fn parse(own: AtomicType, text: &str) -> Option<Vec<u8>> {
    if own == AtomicType::HexBinary {
        return HEXUPPER_PERMISSIVE.decode(trim(text).as_bytes()).ok();
    }
    let text = text.replace(is_space, "");
    // The decoder would take several padded texts in a row.
    if text.trim_end_matches('=').contains('=') {
        return None;
    }
    BASE64.decode(text.as_bytes()).ok()
}

pub(super) fn canonical(own: AtomicType, bytes: &[u8]) -> String {
    if own == AtomicType::HexBinary {
        HEXUPPER_PERMISSIVE.encode(bytes)
    } else {
        BASE64.encode(bytes)
    }
}
