//! Functions on strings, as XPath defines them. Null reads as the empty string.

use xtq_limits::{grow, push_str, tick};

use super::{Arguments, parts};
use crate::xdm::text;
use crate::{Builtin, Error, Text, Value};

pub(super) fn call(builtin: Builtin, arguments: Arguments) -> Result<Value, Error> {
    use Builtin::*;
    let text = |index| arguments.text(index);
    let either_is_null = || arguments.get(0).is_null() || arguments.get(1).is_null();
    Ok(match builtin {
        String if arguments.get(0).is_string() => arguments.get(0).clone(),
        StringJoin => join(parts(arguments.get(0)), &text(1)?)?,
        Concat => join(arguments.0.iter(), "")?,
        Contains => Value::Bool(text::find(&text(0)?, &text(1)?).is_some()),
        StartsWith => Value::Bool(text(0)?.starts_with(&*text(1)?)),
        EndsWith => Value::Bool(text(0)?.ends_with(&*text(1)?)),
        Substring => substring(arguments)?,
        SubstringBefore => copy(text(0)?.split_once(&*text(1)?).unwrap_or_default().0)?,
        SubstringAfter => copy(text(0)?.split_once(&*text(1)?).unwrap_or_default().1)?,
        StringLength => match arguments.get(0) {
            Value::Text(text) => Value::Number(text.char_count().into()),
            other => Value::Number(other.to_text()?.chars().count().into()),
        },
        NormalizeSpace => text::normalized(&text(0)?)?,
        NormalizeUnicode => normalize_unicode(arguments)?,
        LowerCase => text::lower_case(&text(0)?)?,
        UpperCase => text::upper_case(&text(0)?)?,
        Translate => Value::text(text::translate(&text(0)?, &text(1)?, &text(2)?)?),
        Compare | CodepointEqual if either_is_null() => Value::Null,
        Compare => Value::Number((text(0)?.cmp(&text(1)?) as i64).into()),
        CodepointEqual => Value::Bool(text(0)? == text(1)?),
        ContainsToken => {
            let token = text(1)?;
            let has_token = |member: &Value| text::has_token(&member.joined_text(), &token);
            Value::Bool(arguments.get(0).members().any(has_token))
        }
        StringToCodepoints => Value::Set(text::codepoints(&text(0)?)?.into()),
        CodepointsToString => from_codepoints(arguments.get(0))?,
        EncodeForUri => text::encode_for_uri(&text(0)?)?,
        IriToUri => text::iri_to_uri(&text(0)?)?,
        EscapeHtmlUri => text::escape_html_uri(&text(0)?)?,
        _ => copy(&text(0)?)?,
    })
}

fn copy(text: &str) -> Result<Value, Error> {
    Ok(Value::Text(Text::copy(text)?))
}

/// Unlike XQuery's, it refuses a part that is a set of several values.
fn join<'a>(parts: impl Iterator<Item = &'a Value>, separator: &str) -> Result<Value, Error> {
    let mut joined = String::with_capacity(64);
    for (at, part) in parts.enumerate() {
        tick(1)?;
        if at > 0 {
            push_str(&mut joined, separator)?;
        }
        push_str(&mut joined, &part.to_text()?)?;
    }
    Ok(Value::text(joined))
}

fn substring(arguments: Arguments) -> Result<Value, Error> {
    let length = if arguments.0.len() > 2 { arguments.integer(2)? } else { Some(i64::MAX) };
    let (Some(start), Some(length)) = (arguments.integer(1)?, length) else {
        return Ok(Value::text(""));
    };
    let index = |position: i64| usize::try_from(position.max(1) - 1).unwrap_or(usize::MAX);
    let chars = index(start)..index(start.saturating_add(length));
    match arguments.get(0) {
        Value::Text(text) => Ok(Value::Text(text.substring(chars))),
        other => copy(xtq_value::substring(&other.to_text()?, chars)),
    }
}

fn normalize_unicode(arguments: Arguments) -> Result<Value, Error> {
    let text = arguments.text(0)?;
    let form = if arguments.0.len() > 1 { arguments.text(1)? } else { "NFC".into() };
    text::normalize_unicode(&text, &form).map(Value::text)
}

fn from_codepoints(set: &Value) -> Result<Value, Error> {
    let mut text = String::new();
    for member in parts(set) {
        tick(1)?;
        grow(&mut text, size_of::<char>())?;
        text.extend(member.to_operand()?.as_ref().map(text::from_codepoint).transpose()?);
    }
    Ok(Value::text(text))
}
