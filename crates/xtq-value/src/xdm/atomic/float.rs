//! The lexical space and the canonical form of `xs:double` and `xs:float`.

use std::fmt::{Display, UpperExp};
use std::str::FromStr;

use crate::trim;

/// The `xs:double` that a text reads as, blank space around it aside.
#[inline]
pub fn parse_double(text: &str) -> Option<f64> {
    parse(text)
}

#[inline]
pub(super) fn parse<F: FromStr>(text: &str) -> Option<F> {
    let text = trim(text);
    // Rust reads the same numerals, but more spellings of infinity and NaN. Those end in a letter.
    let is_numeral = matches!(text.as_bytes().last(), Some(b'0'..=b'9' | b'.'));
    if is_numeral || matches!(text, "INF" | "-INF" | "NaN") { text.parse().ok() } else { None }
}

/// The fewest digits that read back as the value, with an exponent unless it is from a millionth to
/// a million.
pub(super) fn canonical<F: Copy + Display + UpperExp + Into<f64>>(value: F) -> String {
    let double: f64 = value.into();
    if double.is_infinite() {
        return if double < 0.0 { "-INF" } else { "INF" }.to_owned();
    }
    if double.is_nan() || double == 0.0 || (1e-5..1e6).contains(&double.abs()) {
        return value.to_string();
    }
    let scientific = format!("{value:E}");
    if scientific.ends_with("E-5") || scientific.ends_with("E-6") {
        value.to_string()
    } else if scientific.contains('.') {
        scientific
    } else {
        scientific.replace('E', ".0E")
    }
}

/// Bits that have the order of the doubles. They are the same for both zeros, and for all NaNs.
#[inline]
pub(super) fn ordered_bits(double: f64) -> u64 {
    match double {
        _ if double.is_nan() => 0,
        ..0.0 => !double.to_bits(),
        _ => double.to_bits() | 1 << 63,
    }
}
