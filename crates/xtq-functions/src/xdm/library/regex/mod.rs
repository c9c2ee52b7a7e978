//! XPath's regular expressions: compiled once, then matched, replaced and split at.

mod classes;
mod replacement;
mod translate;

use fancy_regex::{Captures, Regex, RegexBuilder};
use rustc_hash::FxHashMap;

use self::replacement::{Piece, pieces};
use self::translate::{Counting, Flags, translate};
use crate::Error;

/// Patterns can come from the data, so the cache must not grow with it.
const MAX_CACHED: usize = 256;
/// Only the few patterns that no automaton can match backtrack at all.
const MAX_BACKTRACKS: usize = 20_000_000;

#[derive(Debug, Default)]
pub(crate) struct Regexes {
    places: FxHashMap<String, usize>,
    compiled: Vec<Pattern>,
    key: String,
}

impl Regexes {
    pub(crate) fn get(&mut self, pattern: &str, flags: &str) -> Result<&Pattern, Error> {
        self.key.clear();
        self.key.extend([flags, "\0", pattern]);
        if let Some(&place) = self.places.get(&self.key) {
            return Ok(&self.compiled[place]);
        }
        if self.compiled.len() == MAX_CACHED {
            self.places.clear();
            self.compiled.clear();
        }
        let place = self.compiled.len();
        self.compiled.push(Pattern::compile(pattern, Flags::parse(flags)?)?);
        self.places.insert(self.key.clone(), place);
        Ok(&self.compiled[place])
    }

    /// A pattern for going from match to match, which an empty match would never do.
    pub(crate) fn get_advancing(&mut self, pattern: &str, flags: &str) -> Result<&Pattern, Error> {
        let compiled = self.get(pattern, flags)?;
        if compiled.matches_empty {
            return Err(Error::new(
                "FORX0003",
                format!("the pattern `{pattern}` matches the empty string"),
            ));
        }
        Ok(compiled)
    }
}

#[derive(Debug)]
pub(crate) struct Pattern {
    regex: Regex,
    is_literal: bool,
    matches_empty: bool,
    /// For each group, the one directly around it. The whole match is group 0.
    pub(super) parents: Vec<usize>,
}

impl Pattern {
    fn compile(pattern: &str, flags: Flags) -> Result<Pattern, Error> {
        let build =
            |text: &str| RegexBuilder::new(text).backtrack_limit(MAX_BACKTRACKS).build().ok();
        let (text, parents) = translate(pattern, flags, Counting::Unrolled)?;
        let regex = build(&text)
            .or_else(|| build(&translate(pattern, flags, Counting::Looped).ok()?.0))
            .ok_or_else(|| {
                Error::new("FORX0002", format!("the pattern `{pattern}` is too large"))
            })?;
        let matches_empty = regex.is_match("").map_err(too_costly)?;
        Ok(Pattern { regex, is_literal: flags.is_literal, matches_empty, parents })
    }

    pub(crate) fn is_match(&self, text: &str) -> Result<bool, Error> {
        self.regex.is_match(text).map_err(too_costly)
    }

    pub(crate) fn split<'t>(&self, text: &'t str) -> impl Iterator<Item = Result<&'t str, Error>> {
        self.regex.split(text).map(|token| token.map_err(too_costly))
    }

    pub(super) fn captures<'t>(
        &self,
        text: &'t str,
    ) -> impl Iterator<Item = Result<Captures<'t, str>, Error>> {
        self.regex.captures_iter(text).map(|captures| captures.map_err(too_costly))
    }

    pub(crate) fn replace(&self, text: &str, replacement: &str) -> Result<String, Error> {
        let (mut result, mut done) = (String::with_capacity(text.len()), 0);
        // Finding a match is much quicker than finding its groups.
        if self.is_literal || !replacement.contains(['$', '\\']) {
            for found in self.regex.find_iter(text) {
                let found = found.map_err(too_costly)?;
                result.extend([&text[done..found.start()], replacement]);
                done = found.end();
            }
            return Ok(result + &text[done..]);
        }
        let pieces = pieces(replacement, self.parents.len())?;
        for captures in self.captures(text) {
            let captures = captures?;
            let Some(whole) = captures.get(0) else { continue };
            result.push_str(&text[done..whole.start()]);
            for piece in &pieces {
                match *piece {
                    Piece::Character(c) => result.push(c),
                    Piece::Group(number) => {
                        result.push_str(captures.get(number).map_or("", |g| g.as_str()))
                    }
                }
            }
            done = whole.end();
        }
        Ok(result + &text[done..])
    }
}

fn too_costly(error: fancy_regex::Error) -> Error {
    Error::new("XPDY0130", format!("the pattern cannot be matched: {error}"))
}

#[cfg(test)]
mod tests;
