//! Checks a pattern against XPath's grammar, and writes it in that of the regex crates.
//!
//! Every class is worked out here and written as plain ranges, since the dialects differ in what
//! escapes mean and in what ignoring case does to them.

mod sets;

use self::sets::Escape;
use super::classes::{range, written};
use crate::{Error, is_space};

/// The regex crates take 64 levels, and one piece can add three.
const MAX_DEPTH: usize = 56;

#[derive(Clone, Copy, Debug)]
pub(super) struct Flags {
    dot_is_any: bool,
    is_multiline: bool,
    ignores_case: bool,
    ignores_space: bool,
    pub(super) is_literal: bool,
}

impl Flags {
    pub(super) fn parse(flags: &str) -> Result<Flags, Error> {
        if let Some(flag) = flags.chars().find(|&flag| !"smixq".contains(flag)) {
            return Err(Error::new(
                "FORX0001",
                format!("{flag:?} is no flag: the flags are s, m, i, x and q"),
            ));
        }
        Ok(Flags {
            dot_is_any: flags.contains('s'),
            is_multiline: flags.contains('m'),
            ignores_case: flags.contains('i'),
            ignores_space: flags.contains('x'),
            is_literal: flags.contains('q'),
        })
    }
}

/// How `{n,m}` is matched. An automaton is fast, but holds a copy of the atom for each repetition.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counting {
    Unrolled,
    Looped,
}

/// The translation, and the parent of each group.
pub(super) fn translate(
    pattern: &str,
    flags: Flags,
    counting: Counting,
) -> Result<(String, Vec<usize>), Error> {
    let source = if flags.ignores_space { without_space(pattern) } else { pattern.to_owned() };
    let mut translator =
        Translator { rest: &source, flags, counting, parents: vec![0], open: vec![0], depth: 0 };
    if flags.is_literal {
        return Ok((pattern.chars().map(|c| written(&translator.cased(c, c))).collect(), vec![0]));
    }
    let cause = match translator.branches() {
        Ok(whole) if translator.rest.is_empty() => return Ok((whole.text, translator.parents)),
        Ok(_) => "a `)` closes no group".to_owned(),
        Err(cause) => cause,
    };
    Err(Error::new("FORX0002", format!("`{pattern}` is no regular expression: {cause}")))
}

/// The flag `x` spares only the space inside classes.
fn without_space(pattern: &str) -> String {
    let mut depth = 0_usize;
    let mut is_escaped = false;
    let is_kept = |&c: &char| {
        match c {
            _ if depth == 0 && is_space(c) => return false,
            '[' if !is_escaped => depth += 1,
            ']' if !is_escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        true
    };
    pattern.chars().filter(is_kept).collect()
}

/// The error is the cause, for a message.
type Parsed<T> = Result<T, String>;

struct Piece {
    text: String,
    /// Whether every match of it holds a character.
    consumes: bool,
}

const LINE_START: &str = "(?m:^)";
/// No line starts after a newline that ends the text. Looking ahead is slow, so only where it
/// matters.
const EXACT_LINE_START: &str = r"(?:\A|(?m:^)(?!\z))";

struct Translator<'a> {
    rest: &'a str,
    flags: Flags,
    counting: Counting,
    parents: Vec<usize>,
    /// The capturing groups around this place.
    open: Vec<usize>,
    depth: usize,
}

impl Translator<'_> {
    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, expected: &str) -> bool {
        self.rest.strip_prefix(expected).map(|rest| self.rest = rest).is_some()
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return Err(format!("it is nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn branches(&mut self) -> Parsed<Piece> {
        let mut all = self.branch()?;
        while self.eat("|") {
            let branch = self.branch()?;
            all.text.extend(["|", &branch.text]);
            all.consumes &= branch.consumes;
        }
        Ok(all)
    }

    fn branch(&mut self) -> Parsed<Piece> {
        let mut pieces = Vec::new();
        while !self.rest.starts_with(['|', ')'])
            && let Some(c) = self.next()
        {
            let atom = self.atom(c)?;
            pieces.push(self.quantified(atom)?);
        }
        let last_consuming = pieces.iter().rposition(|piece| piece.consumes);
        let texts = pieces.iter().enumerate().map(|(at, piece)| match piece.text.as_str() {
            EXACT_LINE_START if Some(at) < last_consuming => LINE_START,
            text => text,
        });
        Ok(Piece { text: texts.collect(), consumes: last_consuming.is_some() })
    }

    fn atom(&mut self, first: char) -> Parsed<Piece> {
        let anchor = |text: &str| Ok(Piece { text: text.to_owned(), consumes: false });
        let text = match first {
            '(' => return self.nested(Self::group),
            '^' => return anchor(if self.flags.is_multiline { EXACT_LINE_START } else { "^" }),
            '$' => return anchor(if self.flags.is_multiline { "(?m:$)" } else { "$" }),
            '\\' if self.rest.starts_with(|c| matches!(c, '1'..='9')) => {
                return self.back_reference();
            }
            '\\' => match self.escape()? {
                Escape::Character(c) => written(&range(c, c)),
                Escape::Class(class) => written(&class),
            },
            '[' => written(&self.class()?),
            '.' => if self.flags.dot_is_any { "(?s:.)" } else { r"[^\n\r]" }.to_owned(),
            '?' | '*' | '+' | '{' => return Err(format!("a `{first}` has nothing to repeat")),
            ']' | '}' => return Err(format!("a `{first}` closes nothing; write `\\{first}`")),
            c => written(&self.cased(c, c)),
        };
        Ok(Piece { text, consumes: true })
    }

    fn group(&mut self) -> Parsed<Piece> {
        let captures = !self.eat("?:");
        let around = self.open.len();
        if captures {
            self.parents.push(self.open[around - 1]);
            self.open.push(self.parents.len() - 1);
        }
        let Piece { text, consumes } = self.branches()?;
        self.open.truncate(around);
        let text = match (self.eat(")"), captures) {
            (false, _) => return Err("a `(` is never closed".to_owned()),
            (true, true) => format!("({text})"),
            (true, false) if text.is_empty() => text,
            (true, false) => format!("(?:{text})"),
        };
        Ok(Piece { text, consumes })
    }

    fn back_reference(&mut self) -> Parsed<Piece> {
        let mut number = 0;
        // A further digit belongs to the number only if such a group has been opened.
        while let Some(digit) = self.rest.chars().next().and_then(|c| c.to_digit(10))
            && (number == 0 || number * 10 + (digit as usize) < self.parents.len())
        {
            number = number * 10 + digit as usize;
            self.next();
        }
        if number >= self.parents.len() || self.open.contains(&number) {
            return Err(format!("`\\{number}` does not come after the end of group {number}"));
        }
        // A group that has not matched stands for the empty string.
        let case = if self.flags.ignores_case { "i" } else { "" };
        Ok(Piece { text: format!(r"(?({number})(?{case}:\{number})|)"), consumes: false })
    }

    fn quantified(&mut self, atom: Piece) -> Parsed<Piece> {
        let (quantifier, least) = match self.rest.chars().next() {
            Some(sign @ ('?' | '*' | '+')) => {
                (self.next().into_iter().collect(), usize::from(sign == '+'))
            }
            Some('{') => {
                self.counts().ok_or("a count reads {2}, {2,} or {2,5}, the lesser number first")?
            }
            _ => return Ok(atom),
        };
        let reluctance = if self.eat("?") { "?" } else { "" };
        let text = match atom.text {
            text if text.is_empty() => text,
            // No automaton can look ahead, so this leaves the counting to the backtracking engine.
            text if self.counting == Counting::Looped && quantifier.starts_with('{') => {
                format!("(?:{text}(?=)){quantifier}{reluctance}")
            }
            text => format!("{text}{quantifier}{reluctance}"),
        };
        Ok(Piece { text, consumes: atom.consumes && least > 0 })
    }

    /// A quantifier in braces, and its least count.
    fn counts(&mut self) -> Option<(String, usize)> {
        let (counts, rest) = self.rest.strip_prefix('{')?.split_once('}')?;
        self.rest = rest;
        let count =
            |digits: &str| digits.parse::<usize>().ok().filter(|_| !digits.starts_with('+'));
        let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
        let least = count(least)?;
        (most.is_empty() || least <= count(most)?).then(|| (format!("{{{counts}}}"), least))
    }
}
