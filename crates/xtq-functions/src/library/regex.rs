//! Functions that use regular expressions.

use super::Arguments;
use crate::xdm::Regexes;
use crate::xdm::text::{tokens, words};
use crate::{Error, Value};

pub(super) fn matches(regexes: &mut Regexes, arguments: Arguments) -> Result<Value, Error> {
    let pattern = regexes.get(&arguments.text(1)?, &arguments.text(2)?)?;
    pattern.is_match(&arguments.text(0)?).map(Value::Bool)
}

pub(super) fn replace(regexes: &mut Regexes, arguments: Arguments) -> Result<Value, Error> {
    let text = arguments.text(0)?;
    let replacement = arguments.text(2)?;
    let flags = arguments.text(3)?;
    regexes
        .get_advancing(&arguments.text(1)?, &flags)?
        .replace(&text, &replacement)
        .map(Value::text)
}

pub(super) fn tokenize(regexes: &mut Regexes, arguments: Arguments) -> Result<Value, Error> {
    let text = arguments.text(0)?;
    if arguments.0.len() == 1 || text.is_empty() {
        return Ok(Value::Set(tokens(words(&text).map(Ok))?.into()));
    }
    let pattern = regexes.get_advancing(&arguments.text(1)?, &arguments.text(2)?)?;
    Ok(Value::Set(tokens(pattern.split(&text))?.into()))
}
