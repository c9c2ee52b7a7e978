//! XPath's regular expressions: compiled once, then matched, replaced and split at.

mod classes;
mod pattern;
mod replacement;
mod scanner;
mod translate;

use rustc_hash::FxHashMap;

use self::pattern::Pattern;
use self::translate::Flags;
use crate::Error;

/// Patterns can come from the data, so the cache must not grow with it.
const MAX_CACHED: usize = 256;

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

#[cfg(test)]
mod tests;
