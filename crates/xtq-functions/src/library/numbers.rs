//! Rounding and formatting. A null number gives null.

use super::Arguments;
use crate::Rounding;
use crate::xdm::{DecimalFormat, Picture};
use crate::{Error, Number, Value};

pub(super) fn round(arguments: Arguments, rounding: Rounding) -> Result<Value, Error> {
    let decimals = arguments.integer(1)?.unwrap_or(0);
    Ok(arguments
        .get(0)
        .to_operand()?
        .map(|number| number.round(decimals, rounding))
        .transpose()?
        .into())
}

/// `format-number`, with XPath's default symbols.
pub(super) fn format(arguments: Arguments) -> Result<Value, Error> {
    let Some(number) = arguments.get(0).to_operand()? else { return Ok(Value::Null) };
    let text = arguments.text(1)?;
    let format = DecimalFormat::STANDARD;
    Picture::parse(&text, &format, number < Number::ZERO)?.show(&number).map(Value::text)
}
