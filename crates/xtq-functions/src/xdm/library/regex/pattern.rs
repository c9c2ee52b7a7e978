//! A compiled pattern, and the ways to apply it.

use std::sync::OnceLock;

use fancy_regex::{Captures, Regex, RegexBuilder};
use xtq_limits::{push_str, tick};

use super::replacement::{Piece, pieces};
use super::scanner::Scanner;
use super::translate::{Counting, Flags, translate};
use crate::Error;

/// `fancy_regex` hands a pattern to an automaton if it can, so only the few others backtrack at
/// all.
const MAX_BACKTRACKS: usize = 20_000_000;

#[derive(Debug)]
pub(crate) struct Pattern {
    source: String,
    flags: Flags,
    scanner: Option<Scanner>,
    /// With a scanner, it is built only when groups are asked for.
    regex: OnceLock<Regex>,
    pub(super) matches_empty: bool,
    /// For each group, the one directly around it. The whole match is group 0.
    pub(crate) parents: Vec<usize>,
}

impl Pattern {
    pub(super) fn compile(source: &str, flags: Flags) -> Result<Pattern, Error> {
        let (translation, parents) = translate(source, flags, Counting::Unrolled)?;
        let mut pattern = Pattern {
            source: source.to_owned(),
            flags,
            scanner: if parents.len() == 1 { Scanner::new(&translation) } else { None },
            regex: OnceLock::new(),
            matches_empty: false,
            parents,
        };
        if pattern.scanner.is_none() {
            pattern.regex = pattern.build(&translation)?.into();
            pattern.matches_empty = pattern.is_match("")?;
        }
        Ok(pattern)
    }

    fn build(&self, translation: &str) -> Result<Regex, Error> {
        let build =
            |text: &str| RegexBuilder::new(text).backtrack_limit(MAX_BACKTRACKS).build().ok();
        let looped = || build(&translate(&self.source, self.flags, Counting::Looped).ok()?.0);
        xtq_limits::poll()?;
        build(translation).or_else(looped).ok_or_else(|| {
            Error::new("FORX0002", format!("the pattern `{}` is too large", self.source))
        })
    }

    fn regex(&self) -> Result<&Regex, Error> {
        if let Some(regex) = self.regex.get() {
            return Ok(regex);
        }
        let regex = self.build(&translate(&self.source, self.flags, Counting::Unrolled)?.0)?;
        Ok(self.regex.get_or_init(|| regex))
    }

    pub(crate) fn is_match(&self, text: &str) -> Result<bool, Error> {
        tick(text.len() / 16)?;
        match &self.scanner {
            Some(scanner) => Ok(scanner.find(text, 0).is_some()),
            None => self.regex()?.is_match(text).map_err(too_costly),
        }
    }

    /// The text before, between and after the matches.
    pub(crate) fn split<'t>(&self, text: &'t str) -> impl Iterator<Item = Result<&'t str, Error>> {
        let regex = self.regex.get().filter(|_| self.scanner.is_none());
        let mut matches = regex.map(|regex| regex.find_iter(text));
        let mut next_start = Some(0);
        std::iter::from_fn(move || {
            let start = next_start.take()?;
            let found = match &self.scanner {
                Some(scanner) => scanner.find(text, start),
                None => match matches.as_mut()?.next().transpose() {
                    Ok(found) => found.map(|found| found.range()),
                    Err(error) => return Some(Err(too_costly(error))),
                },
            };
            next_start = found.as_ref().map(|found| found.end);
            Some(Ok(&text[start..found.map_or(text.len(), |found| found.start)]))
        })
    }

    pub(crate) fn captures<'t>(
        &self,
        text: &'t str,
    ) -> Result<impl Iterator<Item = Result<Captures<'t, str>, Error>>, Error> {
        Ok(self.regex()?.captures_iter(text).map(|captures| {
            tick(1)?;
            captures.map_err(too_costly)
        }))
    }

    pub(crate) fn replace(&self, text: &str, replacement: &str) -> Result<String, Error> {
        let mut result = String::new();
        xtq_limits::grow(&mut result, text.len())?;
        // Finding a match is much quicker than finding its groups.
        if self.flags.is_literal || !replacement.contains(['$', '\\']) {
            for (at, piece) in self.split(text).enumerate() {
                tick(1)?;
                push_str(&mut result, if at > 0 { replacement } else { "" })?;
                push_str(&mut result, piece?)?;
            }
            return Ok(result);
        }
        let pieces = pieces(replacement, self.parents.len())?;
        let mut done = 0;
        for captures in self.captures(text)? {
            let captures = captures?;
            let Some(whole) = captures.get(0) else { continue };
            push_str(&mut result, &text[done..whole.start()])?;
            for piece in &pieces {
                match *piece {
                    Piece::Character(c) => push_str(&mut result, c.encode_utf8(&mut [0; 4]))?,
                    Piece::Group(number) => {
                        push_str(&mut result, captures.get(number).map_or("", |it| it.as_str()))?
                    }
                }
            }
            done = whole.end();
        }
        push_str(&mut result, &text[done..])?;
        Ok(result)
    }
}

fn too_costly(error: fancy_regex::Error) -> Error {
    Error::new("XPDY0130", format!("the pattern cannot be matched: {error}"))
}
