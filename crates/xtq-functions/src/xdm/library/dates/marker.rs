//! One variable marker of a date's picture, such as `[MNn,3-3]`. An error here is only the cause.

use crate::xdm::library::numeric::numbering::{Case, DigitPattern, Numbering};

/// No component needs more, and a picture must not fill the memory.
const MAX_WIDTH: usize = 10_000;
/// The letters of the timezones from -12:00 to +12:00.
const MILITARY_ZONES: &[u8; 25] = b"YXWVUTSRQPONZABCDEFGHIKLM";

pub(super) struct Marker<'a> {
    pub(super) component: char,
    /// The first presentation modifier, or nothing.
    token: &'a str,
    /// The second one.
    modifier: Option<char>,
    least: usize,
    most: Option<usize>,
}

impl<'a> Marker<'a> {
    /// Reads what stands between the brackets, with its blank space taken out.
    pub(super) fn parse(text: &'a str) -> Result<Marker<'a>, &'static str> {
        let mut chars = text.chars();
        let component = chars.next().ok_or("it is empty")?;
        let (presentation, width) =
            chars.as_str().rsplit_once(',').unwrap_or((chars.as_str(), "*"));
        let (least, most) = width.split_once('-').unwrap_or((width, "*"));
        let least = parse_width(least)?.unwrap_or(1);
        let most = parse_width(most)?;
        if most.is_some_and(|most| most < least) {
            return Err("its least width is more than its greatest");
        }
        let (token, modifier) = match presentation.strip_suffix(['a', 't', 'c', 'o']) {
            Some(token) if presentation != "a" => (token, presentation.chars().next_back()),
            _ => (presentation, None),
        };
        Ok(Marker { component, token, modifier, least, most })
    }

    /// The case of the name that it asks for, if it asks for one.
    pub(super) fn case(&self) -> Option<Case> {
        match self.token {
            "" if matches!(self.component, 'F' | 'P') => Some(Case::Lower),
            "n" => Some(Case::Lower),
            "N" => Some(Case::Upper),
            "Nn" => Some(Case::Title),
            _ => None,
        }
    }

    /// A name that is too long is cut to its usual three letters, if the widths allow.
    pub(super) fn name(&self, name: &str, case: Case) -> String {
        let kept = self
            .most
            .filter(|&most| most < name.len())
            .map_or(name.len(), |most| 3.clamp(self.least, most));
        self.padded(case.apply(&name[..kept]))
    }

    fn padded(&self, text: String) -> String {
        format!("{text:<0$}", self.least)
    }

    pub(super) fn number(&self, number: i64) -> Result<String, &'static str> {
        let usual = || {
            Numbering::Digits(DigitPattern::plain(if matches!(self.component, 'm' | 's') {
                2
            } else {
                1
            }))
        };
        let mut numbering = Numbering::parse(self.token)?.unwrap_or_else(usual);
        let mut kept = self.most;
        if let Numbering::Digits(pattern) = &mut numbering {
            kept = kept.or(Some(pattern.places)
                .filter(|&places| places > 1)
                .map(|places| places.max(self.least)));
            pattern.least = pattern.least.max(self.least);
        }
        // Only a year loses its first digits.
        let modulus =
            kept.filter(|_| self.component == 'Y').and_then(|kept| 10_i64.checked_pow(kept as u32));
        let number = modulus.map_or(number, |modulus| number % modulus);
        Ok(self.padded(numbering.write(&number.to_string(), self.modifier == Some('o'))))
    }

    /// The fraction of a second, cut off and not rounded. Its pattern is an integer's, mirrored.
    pub(super) fn fraction(&self, nanos: i128) -> Result<String, &'static str> {
        let mirrored = |text: &str| text.chars().rev().collect::<String>();
        let mut pattern =
            DigitPattern::parse(&mirrored(self.token))?.unwrap_or(DigitPattern::plain(1));
        pattern.least = pattern.least.max(self.least);
        let most = self.most.or(Some(pattern.places).filter(|&places| places > 1));
        let digits = format!("{nanos:09}");
        let kept = most.map_or(digits.len(), |most| most.max(pattern.least).min(digits.len()));
        Ok(mirrored(&pattern.write(&mirrored(digits[..kept].trim_end_matches('0')))))
    }

    /// A timezone of so many minutes. Its name is not known, so that it is shown as an offset.
    pub(super) fn zone(&self, zone: Option<i16>) -> Result<String, &'static str> {
        let pattern = DigitPattern::parse(self.token)?;
        let zone = match zone {
            None => return Ok(if self.token == "Z" { "J" } else { "" }.to_owned()),
            Some(0) if self.modifier == Some('t') => return Ok("Z".to_owned()),
            Some(zone) if self.token == "Z" && zone % 60 == 0 && zone.abs() <= 12 * 60 => {
                return Ok(char::from(MILITARY_ZONES[(zone / 60 + 12) as usize]).to_string());
            }
            Some(zone) => zone,
        };
        let hours = zone.abs() / 60;
        let minutes = zone.abs() % 60;
        let offset = match pattern {
            None => format!("{hours:02}:{minutes:02}"),
            Some(pattern)
                if pattern.places <= 2 && pattern.separators.is_empty() && minutes == 0 =>
            {
                pattern.write(&hours.to_string())
            }
            Some(mut pattern) => {
                let (hour_places, mark) = match pattern.separators.first() {
                    Some(&(places, mark)) => (pattern.least.saturating_sub(places), Some(mark)),
                    None if pattern.places <= 2 => (pattern.least, Some(':')),
                    None => (pattern.least.saturating_sub(2), None),
                };
                (pattern.least, pattern.places) = (hour_places.max(1) + 2, 5);
                pattern.separators = mark.map(|mark| (2, mark)).into_iter().collect();
                pattern.write(&(hours * 100 + minutes).to_string())
            }
        };
        let prefix = if self.component == 'z' { "GMT" } else { "" };
        Ok(format!("{prefix}{}{offset}", if zone < 0 { '-' } else { '+' }))
    }
}

/// None for `*`.
fn parse_width(text: &str) -> Result<Option<usize>, &'static str> {
    match text.parse() {
        _ if text == "*" => Ok(None),
        Ok(width @ 1..=MAX_WIDTH) if !text.starts_with('+') => Ok(Some(width)),
        _ => Err("a width is `*` or a number from 1 to 10000"),
    }
}
