//! What the values of one path are like.

use crate::words::sample;

const SAMPLES: usize = 3;
/// After this many values with no new sample among them, a path's text is no longer looked at.
const PATIENCE: u64 = 10_000;
/// The most digits that always fit the algebra's `Integer`.
const INTEGER_DIGITS: usize = 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Integer,
    Decimal,
    Boolean,
    Date,
    DateTime,
    Text,
}

#[derive(Debug, Default)]
pub(super) struct Values {
    /// `None` if all are blank.
    pub(super) kind: Option<Kind>,
    /// How many nodes have a value that is not blank.
    pub(super) count: u64,
    /// In quotes, and safe to print.
    pub(super) samples: Vec<String>,
}

impl Values {
    /// Returns whether the text is more than blank. With `goes_on`, it is a later piece of a value.
    #[inline]
    pub(super) fn add(&mut self, text: &str, goes_on: bool) -> bool {
        let text = text.trim_ascii();
        if text.is_empty() {
            return false;
        }
        self.count += u64::from(!goes_on);
        let before = self.kind;
        if before != Some(Kind::Text) {
            let own = if goes_on { Kind::Text } else { Kind::of(text) };
            self.kind = Some(before.map_or(own, |before| before.or(own)));
        }
        // The value that widens the kind is always shown, since it is the reason.
        if self.kind != before || self.samples.len() < SAMPLES && self.count < PATIENCE {
            self.keep(sample(text));
        }
        true
    }

    fn keep(&mut self, sample: String) {
        if !self.samples.contains(&sample) {
            self.samples.truncate(SAMPLES - 1);
            self.samples.push(sample);
        }
    }
}

impl Kind {
    fn of(text: &str) -> Kind {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) =
            unsigned.split_once('.').map_or((unsigned, None), |(a, b)| (a, Some(b)));
        let are_digits =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        // A code such as 00120 would lose its zeros as a number.
        if are_digits(whole)
            && (whole == "0" || !whole.starts_with('0'))
            && fraction.is_none_or(are_digits)
        {
            return if fraction.is_none() && whole.len() <= INTEGER_DIGITS {
                Kind::Integer
            } else {
                Kind::Decimal
            };
        }
        match text {
            "true" | "false" => Kind::Boolean,
            _ if after("9999-19-39", text) == Some("") => Kind::Date,
            _ if after("9999-19-39T29:59:69", text).is_some_and(is_rest_of_time) => Kind::DateTime,
            _ => Kind::Text,
        }
    }

    /// The kind that holds both.
    fn or(self, other: Kind) -> Kind {
        match (self, other) {
            _ if self == other => self,
            (Kind::Integer | Kind::Decimal, Kind::Integer | Kind::Decimal) => Kind::Decimal,
            _ => Kind::Text,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Integer => "integer",
            Kind::Decimal => "decimal",
            Kind::Boolean => "boolean",
            Kind::Date => "date",
            Kind::DateTime => "date-time",
            Kind::Text => "text",
        }
    }
}

/// What follows a start of this form, in which a digit stands for any up to it.
fn after<'t>(form: &str, text: &'t str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(form.len())?;
    let fits = |(most, byte): (u8, u8)| {
        if most.is_ascii_digit() { (b'0'..=most).contains(&byte) } else { byte == most }
    };
    form.bytes().zip(start.bytes()).all(fits).then_some(rest)
}

/// A fraction of a second, and a time zone.
fn is_rest_of_time(rest: &str) -> bool {
    rest.bytes().all(|byte| byte.is_ascii_digit() || b".Z+-:".contains(&byte))
}
