//! Matches the commonest patterns, one character class or a run of one, with a plain loop.
//!
//! An automaton for a class such as `\W` takes milliseconds to build, and finds each match twice:
//! forwards for its end, then backwards for its start.

use std::ops::Range;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use super::classes::range;

#[derive(Debug)]
pub(super) struct Scanner {
    /// Whether the class holds each ASCII character.
    ascii: [bool; 128],
    class: ClassUnicode,
    /// Whether a `+` follows the class.
    repeats: bool,
}

impl Scanner {
    /// The scanner for a pattern in the syntax of the regex crates, if the pattern is that simple.
    pub(super) fn new(pattern: &str) -> Option<Scanner> {
        let parsed = regex_syntax::parse(pattern).ok()?;
        let (class, repeats) = match parsed.kind() {
            HirKind::Repetition(it) if it.min == 1 && it.max.is_none() && it.greedy => {
                (class_of(&it.sub)?, true)
            }
            _ => (class_of(&parsed)?, false),
        };
        let ascii = std::array::from_fn(|byte| contains(&class, char::from(byte as u8)));
        Some(Scanner { ascii, class, repeats })
    }

    /// The bytes of the first match at or after an offset.
    #[inline]
    pub(super) fn find(&self, text: &str, from: usize) -> Option<Range<usize>> {
        let start = from + text[from..].find(|c| self.accepts(c))?;
        let rest = &text[start..];
        let len = if self.repeats {
            rest.find(|c| !self.accepts(c)).unwrap_or(rest.len())
        } else {
            rest.chars().next()?.len_utf8()
        };
        Some(start..start + len)
    }

    #[inline]
    fn accepts(&self, c: char) -> bool {
        self.ascii.get(c as usize).copied().unwrap_or_else(|| contains(&self.class, c))
    }
}

fn class_of(pattern: &Hir) -> Option<ClassUnicode> {
    match pattern.kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class.clone()),
        HirKind::Literal(literal) => {
            let only = str::from_utf8(&literal.0).ok()?.parse::<char>().ok()?;
            Some(range(only, only))
        }
        _ => None,
    }
}

fn contains(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|it| it.end() < c)).is_some_and(|it| it.start() <= c)
}
