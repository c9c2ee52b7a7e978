//! The symbols that `format-number` reads in a picture and writes in its result.

use std::borrow::Cow;

use regex_syntax::hir::{Class, HirKind};

use crate::Error;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecimalFormat {
    pub decimal_separator: char,
    pub grouping_separator: char,
    pub exponent_separator: char,
    pub pattern_separator: char,
    pub minus_sign: char,
    pub percent: char,
    pub per_mille: char,
    pub zero_digit: char,
    pub digit: char,
    pub infinity: Cow<'static, str>,
    pub not_a_number: Cow<'static, str>,
}

impl Default for DecimalFormat {
    fn default() -> DecimalFormat {
        DecimalFormat::STANDARD
    }
}

impl DecimalFormat {
    pub const STANDARD: DecimalFormat = DecimalFormat {
        decimal_separator: '.',
        grouping_separator: ',',
        exponent_separator: 'e',
        pattern_separator: ';',
        minus_sign: '-',
        percent: '%',
        per_mille: '‰',
        zero_digit: '0',
        digit: '#',
        infinity: Cow::Borrowed("Infinity"),
        not_a_number: Cow::Borrowed("NaN"),
    };

    /// Sets a property by its name in `declare decimal-format`.
    pub fn set(&mut self, property: &str, value: &str) -> Result<(), Error> {
        let refusal =
            |what: &str| Error::new("XQST0097", format!("{property} is {what}, not {value:?}"));
        let symbol = || value.parse::<char>().map_err(|_| refusal("one character"));
        match property {
            "decimal-separator" => self.decimal_separator = symbol()?,
            "grouping-separator" => self.grouping_separator = symbol()?,
            "exponent-separator" => self.exponent_separator = symbol()?,
            "pattern-separator" => self.pattern_separator = symbol()?,
            "minus-sign" => self.minus_sign = symbol()?,
            "percent" => self.percent = symbol()?,
            "per-mille" => self.per_mille = symbol()?,
            "digit" => self.digit = symbol()?,
            "zero-digit" if decimal_digit(symbol()?) == Some(0) => self.zero_digit = symbol()?,
            "zero-digit" => return Err(refusal("the digit zero of some script")),
            "infinity" => self.infinity = value.to_owned().into(),
            "NaN" => self.not_a_number = value.to_owned().into(),
            _ => return Err(Error::new("XQST0097", format!("a decimal format has no {property}"))),
        }
        Ok(())
    }

    /// No character of a picture may have two meanings.
    pub fn check(&self) -> Result<(), Error> {
        let signs = [
            self.decimal_separator,
            self.grouping_separator,
            self.exponent_separator,
            self.pattern_separator,
            self.percent,
            self.per_mille,
            self.digit,
        ];
        let clashes = |at: &usize| self.is_digit(signs[*at]) || signs[..*at].contains(&signs[*at]);
        match (0..signs.len()).find(clashes) {
            Some(at) => Err(Error::new(
                "XQST0098",
                format!("the format gives {:?} two meanings", signs[at]),
            )),
            None => Ok(()),
        }
    }

    /// Whether it is one of the format's ten digits.
    pub fn is_digit(&self, c: char) -> bool {
        u32::from(c).wrapping_sub(self.zero_digit.into()) < 10
    }
}

/// The value of a decimal digit of any script.
pub fn decimal_digit(c: char) -> Option<u32> {
    if c.is_ascii() {
        return c.to_digit(10);
    }
    // Unicode gives each script's digits in a run of ten, from zero.
    let category = regex_syntax::parse(r"\p{Nd}").ok()?;
    let HirKind::Class(Class::Unicode(digits)) = category.kind() else { return None };
    let run = digits.iter().find(|run| (run.start()..=run.end()).contains(&c))?;
    Some((u32::from(c) - u32::from(run.start())) % 10)
}
