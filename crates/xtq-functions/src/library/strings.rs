//! Functions on strings, as XPath defines them. Null reads as the empty string.

use super::{Arguments, parts};
use crate::xdm::text;
use crate::{Builtin, Error, Value};

pub(super) fn call(builtin: Builtin, arguments: Arguments) -> Result<Value, Error> {
    use Builtin::*;
    let text = |index| arguments.text(index);
    let either_is_null = || arguments.get(0).is_null() || arguments.get(1).is_null();
    Ok(match builtin {
        String if arguments.get(0).is_string() => arguments.get(0).clone(),
        StringJoin => {
            let texts =
                parts(arguments.get(0)).map(Value::to_text).collect::<Result<Vec<_>, _>>()?;
            Value::text(texts.join(&text(1)?))
        }
        Concat => Value::text(
            arguments.0.iter().map(Value::to_text).collect::<Result<Vec<_>, _>>()?.concat(),
        ),
        Contains => Value::Bool(text::find(&text(0)?, &text(1)?).is_some()),
        StartsWith => Value::Bool(text(0)?.starts_with(&*text(1)?)),
        EndsWith => Value::Bool(text(0)?.ends_with(&*text(1)?)),
        Substring => substring(arguments)?,
        SubstringBefore => Value::text(text(0)?.split_once(&*text(1)?).unwrap_or_default().0),
        SubstringAfter => Value::text(text(0)?.split_once(&*text(1)?).unwrap_or_default().1),
        StringLength => Value::Number(text(0)?.chars().count().into()),
        NormalizeSpace => Value::text(text::normalize_space(&text(0)?)),
        NormalizeUnicode => normalize_unicode(arguments)?,
        LowerCase => Value::text(text(0)?.to_lowercase()),
        UpperCase => Value::text(text(0)?.to_uppercase()),
        Translate => Value::text(text::translate(&text(0)?, &text(1)?, &text(2)?)),
        Compare | CodepointEqual if either_is_null() => Value::Null,
        Compare => Value::Number((text(0)?.cmp(&text(1)?) as i64).into()),
        CodepointEqual => Value::Bool(text(0)? == text(1)?),
        ContainsToken => {
            let token = text(1)?;
            let has_token = |member: &Value| text::has_token(&member.joined_text(), &token);
            Value::Bool(arguments.get(0).members().any(has_token))
        }
        StringToCodepoints => Value::Set(text::codepoints(&text(0)?).collect()),
        CodepointsToString => from_codepoints(arguments.get(0))?,
        EncodeForUri => Value::text(text::encode_for_uri(&text(0)?)),
        IriToUri => Value::text(text::iri_to_uri(&text(0)?)),
        EscapeHtmlUri => Value::text(text::escape_html_uri(&text(0)?)),
        _ => Value::text(text(0)?),
    })
}

fn substring(arguments: Arguments) -> Result<Value, Error> {
    let length = if arguments.0.len() > 2 { arguments.integer(2)? } else { Some(i64::MAX) };
    let (Some(start), Some(length)) = (arguments.integer(1)?, length) else {
        return Ok(Value::text(""));
    };
    Ok(Value::text(text::substring(&arguments.text(0)?, start, start.saturating_add(length))))
}

fn normalize_unicode(arguments: Arguments) -> Result<Value, Error> {
    let text = arguments.text(0)?;
    let form = if arguments.0.len() > 1 { arguments.text(1)? } else { "NFC".into() };
    text::normalize_unicode(&text, &form).map(Value::text)
}

fn from_codepoints(set: &Value) -> Result<Value, Error> {
    let mut text = String::new();
    for member in parts(set) {
        text.extend(member.to_operand()?.as_ref().map(text::from_codepoint).transpose()?);
    }
    Ok(Value::text(text))
}
