//! Text to tokens. Every byte lands in exactly one.
//!
//! A tag may hold `-`, `.` and a prefix, and may be spelt like a keyword. Other names may not, so
//! that `n-1` and `v:Integer` mean what they seem to. A name is a tag before `[`, after `/` or `@`,
//! and as the pattern of a branch.

use super::SyntaxKind as K;
use crate::plumbing::lexing::*;

pub(super) type Token<'t> = crate::plumbing::Token<'t, K>;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "type", "fun", "let", "query", "for", "in", "do", "where", "if", "then", "else", "case", "of", "end", "and",
    "or", "not", "true", "false", "error",
];

/// Longest first. `==`, `<>`, `&&` and `:=` are not ours, but are read whole so that a message can
/// name them.
#[rustfmt::skip]
const PUNCTUATION: &[&str] = &[
    "=>", "<=", ">=", "!=", "==", "<>", "&&", ":=", "|", "<", ">", "=", "/", "@", "~", ";", ",", "(", ")", "[", "]",
    "*", "?", ":", "+", "-",
];

pub(super) fn lex(text: &str) -> Vec<Token<'_>> {
    let mut state = LexerState::default();
    tokenize(text, |rest, first| {
        let (kind, length, symbol) = state.next_token(rest, first);
        state.plain_bytes = state.plain_bytes.saturating_sub(length);
        if !kind.is_trivia() {
            state.previous = symbol;
            state.in_signature = symbol == "fun" || state.in_signature && symbol != "=";
        }
        (kind, length, symbol)
    })
}

#[derive(Default)]
struct LexerState {
    /// The symbol of the last significant token.
    previous: &'static str,
    /// Whether this is between `fun` and its `=`.
    in_signature: bool,
    /// How much text is known to hold no tag. Without it, `a-b-c-…` would be scanned once for each
    /// name.
    plain_bytes: usize,
}

impl LexerState {
    fn next_token(&mut self, rest: &str, first: char) -> (K, usize, &'static str) {
        let (kind, length) = match first {
            _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
            '(' if rest.starts_with("(:") => {
                comment(rest).map_or((K::Unknown, rest.len()), |end| (K::Comment, end))
            }
            '"' => string(rest),
            '0'..='9' => (K::Number, number(rest)),
            '⇒' => return (K::Punctuation, first.len_utf8(), "=>"),
            _ if is_name_start(first) => return self.word(rest),
            _ => match PUNCTUATION.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => return (K::Punctuation, symbol.len(), symbol),
                None => (K::Unknown, first.len_utf8()),
            },
        };
        (kind, length, "")
    }

    fn word(&mut self, rest: &str) -> (K, usize, &'static str) {
        if let Some(length) = self.tag(rest) {
            return (K::Name, length, "");
        }
        let length = run(rest, is_word);
        match KEYWORDS.iter().find(|keyword| **keyword == &rest[..length]) {
            Some(keyword) => (K::Keyword, length, keyword),
            None => (K::Name, length, ""),
        }
    }

    fn tag(&mut self, rest: &str) -> Option<usize> {
        let declares_variable =
            self.previous == "let" || self.in_signature && matches!(self.previous, "(" | ";");
        if self.plain_bytes > 0
            || declares_variable && starts_local_name(&rest[run(rest, is_word)..])
        {
            return None;
        }
        let unprefixed = local_name(rest);
        let length = name(rest);
        let after = rest[length..].trim_start_matches(is_space);
        match self.previous {
            // In `b/title:title[String]`, the colon gives a type.
            "/" if after.starts_with('[') => Some(unprefixed),
            "/" | "@" => Some(length),
            ":" if after.starts_with("=>") || after.starts_with('⇒') => Some(length),
            _ if after.starts_with('[') => Some(length),
            _ => {
                self.plain_bytes = unprefixed;
                None
            }
        }
    }
}

/// A string with a bad escape is no string. One that is never closed ends with its line, so that
/// the lines after it are still read.
fn string(rest: &str) -> (K, usize) {
    let mut characters = rest.char_indices().skip(1);
    let mut kind = K::String;
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return (kind, at + 1),
            '\\' if characters.next().and_then(|(_, letter)| unescape(letter)).is_none() => {
                kind = K::Unknown
            }
            _ => {}
        }
    }
    (K::Unknown, run(rest, |character| !matches!(character, '\n' | '\r')))
}

/// What a backslash and `letter` stand for.
pub(super) fn unescape(letter: char) -> Option<char> {
    match letter {
        '"' | '\\' => Some(letter),
        'n' => Some('\n'),
        't' => Some('\t'),
        'r' => Some('\r'),
        _ => None,
    }
}
