//! The pictures of `format-number`: Functions and Operators 3.1, sections 4.7.3 to 4.7.5.

use super::DecimalFormat;
use crate::Rounding;
use crate::{Arithmetic, Error, Number};

/// The part of a picture that applies to a number of one sign.
pub(crate) struct Picture<'a> {
    format: &'a DecimalFormat,
    has_minus: bool,
    prefix: &'a str,
    whole: &'a str,
    fraction: &'a str,
    exponent: Option<&'a str>,
    suffix: &'a str,
}

impl<'a> Picture<'a> {
    pub(crate) fn parse(
        text: &'a str,
        format: &'a DecimalFormat,
        is_negative: bool,
    ) -> Result<Self, Error> {
        let chosen = || match text.split_once(format.pattern_separator) {
            None => Ok(Picture { has_minus: is_negative, ..Picture::part(text, format)? }),
            Some((_, rest)) if rest.contains(format.pattern_separator) => {
                Err("it has more than two parts")
            }
            Some((positive, negative)) => {
                let positive = Picture::part(positive, format)?;
                let negative = Picture::part(negative, format)?;
                Ok(if is_negative { negative } else { positive })
            }
        };
        chosen().map_err(|cause| {
            Error::new("FODF1310", format!("{text:?} is no picture of a number: {cause}"))
                .with_help("a picture looks like \"#,##0.00\" or \"0.0%\"")
        })
    }

    fn part(text: &'a str, format: &'a DecimalFormat) -> Result<Self, &'static str> {
        let is_active = |c| {
            format.is_digit(c)
                || [format.digit, format.decimal_separator, format.grouping_separator].contains(&c)
        };
        let (prefix, rest) = text.split_at(text.find(is_active).unwrap_or(0));
        let (body, suffix) = rest.split_at(rest.trim_end_matches(|c| !is_active(c)).len());
        let (mantissa, exponent) = body
            .split_once(format.exponent_separator)
            .map_or((body, None), |(left, right)| (left, Some(right)));
        let (whole, fraction) =
            mantissa.split_once(format.decimal_separator).unwrap_or((mantissa, ""));
        let picture =
            Picture { format, has_minus: false, prefix, whole, fraction, exponent, suffix };
        let comma = format.grouping_separator;
        let scales = text.matches([format.percent, format.per_mille]).count();
        let is_mandatory = |c| format.is_digit(c);
        Err(if picture.places(mantissa) == 0 {
            "it has no digit"
        } else if !mantissa.chars().all(is_active)
            || exponent.is_some_and(|e| !e.chars().all(is_mandatory))
        {
            "other characters stand among its digits"
        } else if fraction.contains(format.decimal_separator) {
            "it has two decimal separators"
        } else if scales + usize::from(exponent.is_some()) > 1 {
            "it has more than one of percent, per mille and exponent"
        } else if whole.ends_with(comma)
            || fraction.starts_with(comma)
            || mantissa.split(comma).skip(1).any(|after| after.is_empty())
        {
            "a grouping separator does not stand between digits"
        } else if whole.trim_start_matches(|c| !is_mandatory(c)).contains(format.digit)
            || fraction.trim_end_matches(|c| !is_mandatory(c)).contains(format.digit)
        {
            "an optional digit is nearer to the decimal separator than a mandatory one"
        } else {
            return Ok(picture);
        })
    }

    fn mandatory(&self, part: &str) -> usize {
        part.chars().filter(|&c| self.format.is_digit(c)).count()
    }

    fn places(&self, part: &str) -> usize {
        self.mandatory(part) + part.matches(self.format.digit).count()
    }

    /// What a percent or per-mille sign multiplies the number by.
    pub(super) fn factor(&self) -> u16 {
        let has = |sign| self.prefix.contains(sign) || self.suffix.contains(sign);
        let factors = [(self.format.percent, 100), (self.format.per_mille, 1000)];
        factors.into_iter().find(|&(sign, _)| has(sign)).map_or(1, |(_, factor)| factor)
    }

    pub(crate) fn show(&self, number: &Number) -> Result<String, Error> {
        self.show_scaled(&number.apply(Arithmetic::Multiply, &i64::from(self.factor()).into())?)
    }

    /// Shows a number that has been multiplied by the factor.
    pub(super) fn show_scaled(&self, number: &Number) -> Result<String, Error> {
        let Some(exponent_part) = self.exponent else {
            return Ok(self.around(&self.mantissa(&number.abs())?));
        };
        let exponent =
            magnitude(number).map_or(0, |digits| digits - self.mandatory(self.whole) as i64);
        let shift = Number::parse(&format!("1e{}", -exponent)).unwrap_or(Number::ZERO);
        let mut body = self.mantissa(&number.abs().apply(Arithmetic::Multiply, &shift)?)?;
        body.push(self.format.exponent_separator);
        if exponent < 0 {
            body.push(self.format.minus_sign);
        }
        let digits = exponent.unsigned_abs().to_string();
        let zeros = self.mandatory(exponent_part).saturating_sub(digits.len());
        body.extend(
            std::iter::repeat_n(b'0', zeros).chain(digits.bytes()).map(|digit| self.digit(digit)),
        );
        Ok(self.around(&body))
    }

    pub(super) fn around(&self, body: &str) -> String {
        let mut shown = String::from_iter(self.has_minus.then_some(self.format.minus_sign));
        shown.extend([self.prefix, body, self.suffix]);
        shown
    }

    /// The least digits before the separator, and the least and the most after it.
    fn sizes(&self) -> [usize; 3] {
        let mut whole = self.mandatory(self.whole);
        let mut least = self.mandatory(self.fraction);
        let mut most = self.places(self.fraction);
        match self.exponent {
            Some(_) if whole == 0 && most == 0 => (whole, least, most) = (1, 1, 1),
            Some(_) if whole == 0 && self.places(self.whole) > 0 => whole = 1,
            None if whole == 0 && most == 0 => whole = 1,
            _ if whole == 0 && least == 0 => least = 1,
            _ => {}
        }
        [whole, least, most]
    }

    fn mantissa(&self, number: &Number) -> Result<String, Error> {
        let [least_whole, least_fraction, most_fraction] = self.sizes();
        let rounded = number.round(most_fraction as i64, Rounding::HalfEven)?.to_string();
        let (whole, fraction) = rounded.split_once('.').unwrap_or((&rounded, ""));
        let whole = whole.trim_start_matches('0');
        let zeros = |least: usize, digits: &str| {
            std::iter::repeat_n(b'0', least.saturating_sub(digits.len()))
        };
        let before = self.stops(self.whole.chars().rev());
        let after = self.stops(self.fraction.chars());
        let interval = self.interval(&before);
        let mut shown = String::new();
        let to_come = (0..whole.len().max(least_whole)).rev();
        for (digit, to_come) in zeros(least_whole, whole).chain(whole.bytes()).zip(to_come) {
            shown.push(self.digit(digit));
            if to_come > 0
                && interval.map_or_else(|| before.contains(&to_come), |size| to_come % size == 0)
            {
                shown.push(self.format.grouping_separator);
            }
        }
        for (passed, digit) in fraction.bytes().chain(zeros(least_fraction, fraction)).enumerate() {
            if passed == 0 {
                shown.push(self.format.decimal_separator);
            }
            if after.contains(&passed) {
                shown.push(self.format.grouping_separator);
            }
            shown.push(self.digit(digit));
        }
        Ok(shown)
    }

    /// How many digits lie between the decimal separator and each grouping separator.
    fn stops(&self, outwards: impl Iterator<Item = char>) -> Vec<usize> {
        let separators = outwards.enumerate().filter(|&(_, c)| c == self.format.grouping_separator);
        separators.enumerate().map(|(earlier, (at, _))| at - earlier).collect()
    }

    /// Separators at regular distances throughout the whole part repeat to the left.
    fn interval(&self, stops: &[usize]) -> Option<usize> {
        let size = *stops.first()?;
        let is_regular = stops.iter().zip(1..).all(|(&stop, count)| stop == size * count);
        (is_regular && self.places(self.whole) <= size * (stops.len() + 1)).then_some(size)
    }

    fn digit(&self, ascii: u8) -> char {
        let code = u32::from(self.format.zero_digit) + u32::from(ascii - b'0');
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}

/// The least power of ten that is greater than the number's size. Zero has none.
fn magnitude(number: &Number) -> Option<i64> {
    let text = number.to_string();
    let first = text.find(|c| matches!(c, '1'..='9'))? as i64;
    let point = text.find('.').unwrap_or(text.len()) as i64;
    Some(point - first + i64::from(first > point))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn show(number: &str, picture: &str, format: &DecimalFormat) -> Result<String, Error> {
        Picture::parse(picture, format, number.starts_with('-'))?
            .show(&Number::parse(number).unwrap())
    }

    #[test]
    fn shows_numbers_as_the_specification_does() {
        for (number, picture, shown) in [
            ("12345.6", "#,###.00", "12,345.60"),
            ("12345678.9", "9,999.99", "12,345,678.90"),
            ("123.9", "9999", "0124"),
            ("0.14", "01%", "14%"),
            ("-6", "000", "-006"),
            ("-6", "0;(0)", "(6)"),
            ("2.5", "0", "2"),
            ("1234567", "#,##,###", "12,34,567"),
            ("1234567", "####,##", "12345,67"),
            ("0.12345", "0.##,##", "0.12,34"),
            ("1234.5678", "00.000e0", "12.346e2"),
            ("0.234", "0.0e0", "2.3e-1"),
            ("0.234", "#.00e0", "0.23e0"),
            ("0.234", ".00e0", ".23e0"),
        ] {
            assert_eq!(
                show(number, picture, &DecimalFormat::STANDARD).unwrap(),
                shown,
                "{picture}"
            );
        }
    }

    #[test]
    fn a_format_changes_the_symbols() {
        let mut format = DecimalFormat::default();
        for (property, value) in
            [("decimal-separator", ","), ("grouping-separator", "'"), ("zero-digit", "०")]
        {
            format.set(property, value).unwrap();
        }
        assert_eq!(show("1234.5", "#'##०,००", &format).unwrap(), "१'२३४,५०");
        assert_eq!(format.set("zero-digit", "१").unwrap_err().code(), "XQST0097");
        format.set("percent", "३").unwrap();
        assert_eq!(format.check().unwrap_err().code(), "XQST0098");
    }

    #[test]
    fn refuses_malformed_pictures() {
        for picture in [
            "", "%", "0;", "0;0;0", "0.0.0", "0 0", "0#", ".#0", "0,", "0,,0", "0%%", "0e0%", "0e#",
        ] {
            assert_eq!(
                show("1", picture, &DecimalFormat::STANDARD).unwrap_err().code(),
                "FODF1310",
                "{picture}"
            );
        }
    }
}
