//! `format-integer`, in English whatever language is asked for.

use super::numbering::{DigitPattern, Numbering};
use crate::{Error, Number};

pub(super) fn format_integer(number: &Number, picture: &str) -> Result<String, Error> {
    let refusal =
        |cause| Error::new("FODF1310", format!("{picture:?} is no picture of an integer: {cause}"));
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    if token.is_empty() {
        return Err(refusal("it has no format token"));
    } else if !is_modifier(modifier) {
        return Err(refusal("what follows the semicolon is no format modifier, such as `o`"));
    }
    let numbering = Numbering::parse(token)
        .map_err(refusal)?
        .unwrap_or(Numbering::Digits(DigitPattern::plain(1)));
    let sign = if *number < Number::ZERO { "-" } else { "" };
    Ok(sign.to_owned() + &numbering.write(&number.abs().to_string(), modifier.starts_with('o')))
}

/// Cardinal or ordinal, with any variation in parentheses; then alphabetic or traditional. Both are
/// optional.
fn is_modifier(text: &str) -> bool {
    let text = text.strip_suffix(['a', 't']).unwrap_or(text);
    match text.strip_prefix(['c', 'o']) {
        Some(rest) => {
            rest.is_empty() || rest.len() > 2 && rest.starts_with('(') && rest.ends_with(')')
        }
        None => text.is_empty(),
    }
}
