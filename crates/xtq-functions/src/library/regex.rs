//! XPath's regular expressions.

use fancy_regex::Regex;
use rustc_hash::FxHashMap;

use super::Arguments;
use super::strings::words;
use crate::{Error, Value, is_space};

/// Patterns can come from the data, so the cache must not grow with it.
const MAX_CACHED: usize = 256;
const NAME_START: &str = r"\p{L}\p{Nl}_:";
const NAME_REST: &str = r"\p{L}\p{Nl}_:\p{Nd}\p{M}\x{B7}.\-";

#[derive(Debug, Default)]
pub(crate) struct Regexes {
    compiled: FxHashMap<String, Regex>,
    key: String,
}

impl Regexes {
    fn get(&mut self, pattern: &str, flags: &str) -> Result<&Regex, Error> {
        self.key.clear();
        self.key.extend([flags, "\0", pattern]);
        if !self.compiled.contains_key(&self.key) {
            if self.compiled.len() == MAX_CACHED {
                self.compiled.clear();
            }
            self.compiled.insert(self.key.clone(), compile(pattern, flags)?);
        }
        Ok(&self.compiled[&self.key])
    }

    /// `replace` and `tokenize` would never move on from an empty match.
    fn get_advancing(&mut self, pattern: &str, flags: &str) -> Result<&Regex, Error> {
        let regex = self.get(pattern, flags)?;
        if regex.is_match("").map_err(too_costly)? {
            return Err(Error::new("bad-regex", format!("the pattern {pattern:?} matches the empty string")));
        }
        Ok(regex)
    }

    pub(super) fn matches(&mut self, arguments: Arguments) -> Result<Value, Error> {
        let regex = self.get(&arguments.text(1)?, &arguments.text(2)?)?;
        Ok(Value::Bool(regex.is_match(&*arguments.text(0)?).map_err(too_costly)?))
    }

    pub(super) fn replace(&mut self, arguments: Arguments) -> Result<Value, Error> {
        let (text, replacement, flags) = (arguments.text(0)?, arguments.text(2)?, arguments.text(3)?);
        let regex = self.get_advancing(&arguments.text(1)?, &flags)?;
        let pieces = match flags.contains('q') {
            true => replacement.chars().map(Piece::Character).collect(),
            false => pieces(&replacement, regex.captures_len())?,
        };
        let (mut result, mut done) = (String::new(), 0);
        for captures in regex.captures_iter(&*text) {
            let captures = captures.map_err(too_costly)?;
            let Some(whole) = captures.get(0) else { continue };
            result.push_str(&text[done..whole.start()]);
            for piece in &pieces {
                match *piece {
                    Piece::Character(c) => result.push(c),
                    Piece::Group(number) => result.push_str(captures.get(number).map_or("", |g| g.as_str())),
                }
            }
            done = whole.end();
        }
        Ok(Value::text(result + &text[done..]))
    }

    pub(super) fn tokenize(&mut self, arguments: Arguments) -> Result<Value, Error> {
        let text = arguments.text(0)?;
        if arguments.0.len() == 1 || text.is_empty() {
            return Ok(Value::Set(words(&text).map(Value::text).collect()));
        }
        let regex = self.get_advancing(&arguments.text(1)?, &arguments.text(2)?)?;
        let tokens = regex.split(&text).map(|token| token.map(Value::text).map_err(too_costly));
        Ok(Value::Set(tokens.collect::<Result<_, _>>()?))
    }
}

fn too_costly(error: fancy_regex::Error) -> Error {
    Error::new("bad-regex", format!("the pattern cannot be matched: {error}"))
}

enum Piece {
    Character(char),
    Group(usize),
}

fn pieces(replacement: &str, groups: usize) -> Result<Vec<Piece>, Error> {
    let refusal = || {
        Error::new("bad-regex", format!("the replacement {replacement:?} has a stray `$` or `\\`"))
            .with_help("$1 is the first group; write \\$ for a dollar sign and \\\\ for a backslash")
    };
    let digit = |c: char| c.to_digit(10).map(|digit| digit as usize);
    let (mut pieces, mut chars) = (Vec::new(), replacement.chars().peekable());
    while let Some(c) = chars.next() {
        pieces.push(match c {
            '\\' => Piece::Character(chars.next_if(|c| matches!(c, '\\' | '$')).ok_or_else(refusal)?),
            '$' => {
                let mut number = chars.next().and_then(digit).ok_or_else(refusal)?;
                // A further digit belongs to the number only if there is such a group.
                while let Some(next) =
                    chars.peek().and_then(|&c| digit(c)).filter(|d| number * 10 + d < groups)
                {
                    number = number * 10 + next;
                    chars.next();
                }
                Piece::Group(number)
            }
            other => Piece::Character(other),
        });
    }
    Ok(pieces)
}

fn compile(pattern: &str, flags: &str) -> Result<Regex, Error> {
    if let Some(flag) = flags.chars().find(|&flag| !"smixq".contains(flag)) {
        return Err(Error::new("bad-regex", format!("{flag:?} is no flag: the flags are s, m, i, x and q")));
    }
    let modes: String =
        flags.chars().filter(|&flag| "smi".contains(flag)).map(|f| format!("(?{f})")).collect();
    let body =
        if flags.contains('q') { fancy_regex::escape(pattern).into() } else { translate(pattern, flags) };
    Regex::new(&(modes + &body))
        .map_err(|error| Error::new("bad-regex", format!("{pattern:?} is no regular expression: {error}")))
}

/// Rewrites what XPath spells or means differently from the regex crates.
fn translate(pattern: &str, flags: &str) -> String {
    let (mut out, mut class_depth) = (String::new(), 0_usize);
    let mut chars = pattern.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next() {
                Some('s') => out.push_str(r"[ \t\n\r]"),
                Some('S') => out.push_str(r"[^ \t\n\r]"),
                Some('w') => out.push_str(r"[^\p{P}\p{Z}\p{C}]"),
                Some('W') => out.push_str(r"[\p{P}\p{Z}\p{C}]"),
                Some('i') => out.extend(["[", NAME_START, "]"]),
                Some('I') => out.extend(["[^", NAME_START, "]"]),
                Some('c') => out.extend(["[", NAME_REST, "]"]),
                Some('C') => out.extend(["[^", NAME_REST, "]"]),
                other => out.extend(std::iter::once('\\').chain(other)),
            },
            '[' | ']' => {
                class_depth = if c == '[' { class_depth + 1 } else { class_depth.saturating_sub(1) };
                out.push(c);
            }
            '-' if class_depth > 0 && chars.peek() == Some(&'[') => out.push_str("--"),
            '&' | '~' if class_depth > 0 => out.extend(['\\', c]),
            '.' if class_depth == 0 && !flags.contains('s') => out.push_str(r"[^\n\r]"),
            _ if class_depth == 0 && is_space(c) && flags.contains('x') => {}
            _ => out.push(c),
        }
    }
    out
}
