//! Rounding and formatting. A null number gives null.

use super::Arguments;
use crate::number::Rounding;
use crate::{Arithmetic, Error, Number, Value};

pub(super) fn round(arguments: Arguments, rounding: Rounding) -> Result<Value, Error> {
    let decimals = arguments.integer(1)?.unwrap_or(0);
    Ok(arguments.get(0).to_operand()?.map(|number| number.round(decimals, rounding)).transpose()?.into())
}

/// `format-number`, with XPath's default symbols and without exponents.
pub(super) fn format(arguments: Arguments) -> Result<Value, Error> {
    let Some(number) = arguments.get(0).to_operand()? else { return Ok(Value::Null) };
    let text = arguments.text(1)?;
    let (sign, picture) = match (text.split_once(';'), number < Number::ZERO) {
        (Some((_, negative)), true) => ("", negative),
        (Some((positive, _)), false) => ("", positive),
        (None, is_negative) => (if is_negative { "-" } else { "" }, &*text),
    };
    let picture = Picture::parse(picture).ok_or_else(|| {
        Error::new("bad-argument", format!("{text:?} is no picture of a number"))
            .with_help("a picture looks like \"#,##0.00\" or \"0.0%\"")
    })?;
    Ok(Value::text(format!("{sign}{}{}{}", picture.prefix, picture.digits(&number.abs())?, picture.suffix)))
}

struct Picture<'a> {
    prefix: &'a str,
    whole: &'a str,
    fraction: &'a str,
    suffix: &'a str,
}

impl Picture<'_> {
    fn parse(text: &str) -> Option<Picture<'_>> {
        let is_digit = |c: char| c == '#' || c.is_ascii_digit();
        let is_active = |c: char| is_digit(c) || c == ',' || c == '.';
        let (start, end) = (text.find(is_active)?, text.rfind(is_active)? + 1);
        let (whole, fraction) = text[start..end].split_once('.').unwrap_or((&text[start..end], ""));
        let is_valid = text.contains(is_digit)
            && whole.chars().all(is_active)
            && !whole.ends_with(',')
            && fraction.chars().all(is_digit);
        is_valid.then_some(Picture { prefix: &text[..start], whole, fraction, suffix: &text[end..] })
    }

    fn digits(&self, number: &Number) -> Result<String, Error> {
        let has = |sign| self.prefix.contains(sign) || self.suffix.contains(sign);
        let factor: i64 =
            [('%', 100), ('‰', 1000)].into_iter().find(|&(sign, _)| has(sign)).map_or(1, |f| f.1);
        let scaled = number.apply(Arithmetic::Multiply, &factor.into())?;
        let rounded = scaled.round(self.fraction.len() as i64, Rounding::HalfEven)?.to_string();
        let (whole, fraction) = rounded.split_once('.').unwrap_or((&rounded, ""));
        let padded = |digits: &str, part: &str| {
            "0".repeat(part.bytes().filter(u8::is_ascii_digit).count().saturating_sub(digits.len()))
        };
        let whole = whole.trim_start_matches('0');
        let whole = self.grouped(&(padded(whole, self.whole) + whole));
        Ok(match fraction.to_owned() + &padded(fraction, self.fraction) {
            fraction if !fraction.is_empty() => format!("{whole}.{fraction}"),
            _ if whole.is_empty() => "0".to_owned(),
            _ => whole,
        })
    }

    /// Commas at regular distances repeat to the left; others stand only where the picture has them.
    fn grouped(&self, digits: &str) -> String {
        let sizes: Vec<usize> = self.whole.rsplit(',').map(str::len).collect();
        let (leftmost, marked) = (sizes[sizes.len() - 1], &sizes[..sizes.len() - 1]);
        let regular = marked.first().filter(|&&size| leftmost <= size && marked.iter().all(|&s| s == size));
        let mut sizes = marked.iter().chain(regular.into_iter().cycle());
        let (mut groups, mut rest) = (Vec::new(), digits);
        while let Some(&size) = sizes.next().filter(|&&size| size < rest.len()) {
            let (left, group) = rest.split_at(rest.len() - size);
            groups.push(group);
            rest = left;
        }
        groups.push(rest);
        groups.reverse();
        groups.join(",")
    }
}
