//! Functions on strings, as XPath defines them. Null reads as the empty string.

use std::fmt::Write;

use memchr::memmem;
use unicode_normalization::UnicodeNormalization;

use super::Arguments;
use crate::{Builtin, Error, Number, Value, is_space, trim};

pub(super) fn call(builtin: Builtin, arguments: Arguments) -> Result<Value, Error> {
    use Builtin::*;
    let text = |index| arguments.text(index);
    let either_is_null = || arguments.get(0).is_null() || arguments.get(1).is_null();
    Ok(match builtin {
        String if arguments.get(0).is_string() => arguments.get(0).clone(),
        StringJoin => {
            let texts = arguments.get(0).members().map(Value::to_text).collect::<Result<Vec<_>, _>>()?;
            Value::text(texts.join(&text(1)?))
        }
        Concat => {
            Value::text(arguments.0.iter().map(Value::to_text).collect::<Result<Vec<_>, _>>()?.concat())
        }
        Contains => Value::Bool(memmem::find(text(0)?.as_bytes(), text(1)?.as_bytes()).is_some()),
        StartsWith => Value::Bool(text(0)?.starts_with(&*text(1)?)),
        EndsWith => Value::Bool(text(0)?.ends_with(&*text(1)?)),
        Substring => substring(arguments)?,
        SubstringBefore => Value::text(text(0)?.split_once(&*text(1)?).unwrap_or_default().0),
        SubstringAfter => Value::text(text(0)?.split_once(&*text(1)?).unwrap_or_default().1),
        StringLength => Value::Number(text(0)?.chars().count().into()),
        NormalizeSpace => Value::text(words(&text(0)?).collect::<Vec<_>>().join(" ")),
        NormalizeUnicode => normalize_unicode(arguments)?,
        LowerCase => Value::text(text(0)?.to_lowercase()),
        UpperCase => Value::text(text(0)?.to_uppercase()),
        Translate => Value::text(translate(&text(0)?, &text(1)?, &text(2)?)),
        Compare | CodepointEqual if either_is_null() => Value::Null,
        Compare => Value::Number((text(0)?.cmp(&text(1)?) as i64).into()),
        CodepointEqual => Value::Bool(text(0)? == text(1)?),
        ContainsToken => {
            let token = text(1)?;
            let has_token = |member: &Value| words(&member.joined_text()).any(|word| word == trim(&token));
            Value::Bool(arguments.get(0).members().any(has_token))
        }
        StringToCodepoints => {
            Value::Set(text(0)?.chars().map(|c| Value::Number((c as i64).into())).collect())
        }
        CodepointsToString => from_codepoints(arguments.get(0))?,
        EncodeForUri => escape(&text(0)?, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte)),
        IriToUri => escape(&text(0)?, |byte| byte.is_ascii_graphic() && !b"<>\"{}|\\^`".contains(&byte)),
        EscapeHtmlUri => escape(&text(0)?, |byte| (b' '..=b'~').contains(&byte)),
        _ => Value::text(text(0)?),
    })
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

fn substring(arguments: Arguments) -> Result<Value, Error> {
    let length = if arguments.0.len() > 2 { arguments.integer(2)? } else { Some(i64::MAX) };
    let (Some(start), Some(length)) = (arguments.integer(1)?, length) else { return Ok(Value::text("")) };
    let (first, end) = (start.max(1), start.saturating_add(length));
    let count = usize::try_from(end.saturating_sub(first)).unwrap_or(0);
    let skipped = usize::try_from(first - 1).unwrap_or(usize::MAX);
    Ok(Value::text(arguments.text(0)?.chars().skip(skipped).take(count).collect::<String>()))
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let replace = |c| match from.chars().position(|other| other == c) {
        Some(at) => to.chars().nth(at),
        None => Some(c),
    };
    text.chars().filter_map(replace).collect()
}

fn normalize_unicode(arguments: Arguments) -> Result<Value, Error> {
    let text = arguments.text(0)?;
    let form =
        if arguments.0.len() > 1 { trim(&arguments.text(1)?).to_uppercase() } else { "NFC".to_owned() };
    Ok(Value::text(match form.as_str() {
        "" => text.into_owned(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => return Err(Error::new("bad-argument", format!("{form:?} is not NFC, NFD, NFKC or NFKD"))),
    }))
}

fn from_codepoints(set: &Value) -> Result<Value, Error> {
    let mut text = String::new();
    for member in set.members() {
        let Some(number) = member.to_operand()? else { continue };
        let code = number.nearest_integer()?;
        let character = u32::try_from(code).ok().and_then(char::from_u32).filter(|&c| {
            Number::from(code) == number && (c >= ' ' || is_space(c)) && !matches!(c, '\u{FFFE}' | '\u{FFFF}')
        });
        let refusal = || Error::new("bad-argument", format!("{number} is the code of no XML character"));
        text.push(character.ok_or_else(refusal)?);
    }
    Ok(Value::text(text))
}

fn escape(text: &str, is_kept: fn(u8) -> bool) -> Value {
    let mut escaped = String::new();
    for byte in text.bytes() {
        if is_kept(byte) {
            escaped.push(char::from(byte));
        } else {
            let _ = write!(escaped, "%{byte:02X}");
        }
    }
    Value::text(escaped)
}
