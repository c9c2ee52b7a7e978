//! The format tokens that `format-integer` and the pictures of dates share.

use super::words;
use crate::xdm::decimal_digit;

const MAX_ROMAN: u64 = 4999;

#[derive(Clone, Copy)]
pub(crate) enum Case {
    Lower,
    Upper,
    Title,
}

impl Case {
    /// Puts words that are in lower case into this case.
    pub(crate) fn apply(self, words: &str) -> String {
        let capitalized = |word: &str| match word.split_at_checked(1) {
            Some((first, rest)) if word != "and " => first.to_ascii_uppercase() + rest,
            _ => word.to_owned(),
        };
        match self {
            Case::Lower => words.to_owned(),
            Case::Upper => words.to_ascii_uppercase(),
            Case::Title => words.split_inclusive([' ', '-']).map(capitalized).collect(),
        }
    }
}

/// A way to write a whole number.
pub(crate) enum Numbering {
    Digits(DigitPattern),
    Letters(Case),
    Roman(Case),
    Words(Case),
}

impl Numbering {
    /// None for a token that names no known numbering. The error is the cause.
    pub(crate) fn parse(token: &str) -> Result<Option<Numbering>, &'static str> {
        Ok(Some(match token {
            "a" => Numbering::Letters(Case::Lower),
            "A" => Numbering::Letters(Case::Upper),
            "i" => Numbering::Roman(Case::Lower),
            "I" => Numbering::Roman(Case::Upper),
            "w" => Numbering::Words(Case::Lower),
            "W" => Numbering::Words(Case::Upper),
            "Ww" => Numbering::Words(Case::Title),
            _ => return Ok(DigitPattern::parse(token)?.map(Numbering::Digits)),
        }))
    }

    /// Writes the number with these decimal digits. One that the numbering cannot express keeps
    /// them.
    pub(crate) fn write(&self, digits: &str, is_ordinal: bool) -> String {
        let suffix = if is_ordinal { words::ordinal_suffix(digits) } else { "" };
        match (self, digits.parse::<u64>()) {
            (Numbering::Digits(pattern), _) => pattern.write(digits) + suffix,
            (Numbering::Letters(case), Ok(number @ 1..)) => case.apply(&words::letters(number)),
            (Numbering::Roman(case), Ok(number @ 1..=MAX_ROMAN)) => {
                case.apply(&words::roman(number))
            }
            (Numbering::Words(case), Ok(number)) if is_ordinal => {
                case.apply(&words::ordinal(number))
            }
            (Numbering::Words(case), Ok(number)) => case.apply(&words::cardinal(number)),
            _ => [digits, suffix].concat(),
        }
    }
}

/// Digits of one script, with `#` for optional ones and any punctuation between groups: `#,##0`.
pub(crate) struct DigitPattern {
    zero: u32,
    /// The digits that are always written.
    pub(crate) least: usize,
    /// Those and the optional ones.
    pub(crate) places: usize,
    /// Each with the count of places to its right, starting from the right.
    pub(crate) separators: Vec<(usize, char)>,
}

impl DigitPattern {
    pub(crate) fn plain(least: usize) -> DigitPattern {
        DigitPattern { zero: '0'.into(), least, places: least, separators: Vec::new() }
    }

    /// None for a token with no digit. The error is the cause.
    pub(crate) fn parse(token: &str) -> Result<Option<DigitPattern>, &'static str> {
        let zero_of = |c: char| decimal_digit(c).map(|value| u32::from(c) - value);
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let mut pattern = DigitPattern { zero, ..DigitPattern::plain(0) };
        for c in token.chars().rev() {
            match c {
                '#' => pattern.places += 1,
                _ if u32::from(c).wrapping_sub(zero) < 10 => {
                    if pattern.places > pattern.least {
                        return Err("an optional digit stands where a mandatory one must");
                    }
                    (pattern.least, pattern.places) = (pattern.least + 1, pattern.places + 1);
                }
                _ if c.is_alphanumeric() => {
                    return Err("its digits are mixed with letters or other digits");
                }
                _ if pattern.lacks_group() => return Err(LONE_SEPARATOR),
                separator => pattern.separators.push((pattern.places, separator)),
            }
        }
        if pattern.lacks_group() { Err(LONE_SEPARATOR) } else { Ok(Some(pattern)) }
    }

    /// Whether no digit stands to the left of the last separator read, or of the end.
    fn lacks_group(&self) -> bool {
        self.separators.last().map_or(0, |separator| separator.0) == self.places
    }

    /// The separator that repeats to the left for ever, if the groups are all alike.
    fn regular_separator(&self) -> Option<(usize, char)> {
        let &(size, mark) = self.separators.first()?;
        let regular = (size..self.places).step_by(size).map(|place| (place, mark));
        regular.eq(self.separators.iter().copied()).then_some((size, mark))
    }

    /// Pads ASCII digits, groups them and puts them into the pattern's script.
    pub(crate) fn write(&self, digits: &str) -> String {
        let padded = "0".repeat(self.least.saturating_sub(digits.len())) + digits;
        let regular = self.regular_separator();
        let mut text = String::new();
        for (digit, place) in padded.bytes().zip((0..padded.len()).rev()) {
            text.extend(char::from_u32(self.zero + u32::from(digit - b'0')));
            text.extend(match regular {
                Some((size, mark)) => (place > 0 && place % size == 0).then_some(mark),
                None => self
                    .separators
                    .iter()
                    .find(|separator| separator.0 == place)
                    .map(|found| found.1),
            });
        }
        text
    }
}

const LONE_SEPARATOR: &str = "a separator needs a digit on each side";
