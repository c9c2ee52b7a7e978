//! Text to tokens. Every byte lands in exactly one.
//!
//! No word is reserved: a keyword is a name that also has a symbol, and the grammar decides which
//! it is.

use super::SyntaxKind as K;
use crate::plumbing::lexing::*;

pub(super) type Token<'t> = crate::plumbing::Token<'t, K>;

const KEYWORDS: &[&str] =
    &["not", "in", "and", "or", "div", "mod", "if", "then", "else", "declare", "namespace"];

/// Longest first. `==`, `<>`, `=>`, `&&`, `!` and `\+` are not ours, but are read whole so that a
/// message can name them.
#[rustfmt::skip]
const PUNCTUATION: &[&str] = &[
    ":-", "<=", ">=", "!=", "//", "==", "<>", "=>", "&&", "\\+", "<", ">", "=", "/", "@", ";", ",", "(", ")", "{",
    "}", "[", "]", ".", "*", ":", "+", "-", "!",
];

/// The signs that the paper prints.
const SIGNS: &[(char, &str)] =
    &[('⇐', ":-"), ('¬', "not"), ('∈', "in"), ('×', "*"), ('≠', "!="), ('≤', "<="), ('≥', ">=")];

pub(super) fn lex(text: &str) -> Vec<Token<'_>> {
    let mut previous = "";
    tokenize(text, |rest, first| {
        let url = if previous == "(" { bare_url(rest, first) } else { None };
        let (kind, length, symbol) =
            url.map_or_else(|| next_token(rest, first), |end| (K::Url, end, ""));
        if !kind.is_trivia() {
            previous = symbol;
        }
        (kind, length, symbol)
    })
}

fn next_token(rest: &str, first: char) -> (K, usize, &'static str) {
    let after_first = &rest[first.len_utf8()..];
    let (kind, length) = match first {
        _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
        '(' if rest.starts_with("(:") => {
            comment(rest).map_or((K::Unknown, rest.len()), |end| (K::Comment, end))
        }
        '"' | '\'' => string(rest, first, K::String),
        '0'..='9' => (K::Number, number(rest)),
        '$' if after_first.starts_with(is_name_start) => {
            (K::Variable, 1 + run(after_first, is_word))
        }
        '$' => (K::Variable, 1),
        '#' if after_first.starts_with(is_name_start) => {
            (K::ListVariable, 1 + run(after_first, is_word))
        }
        '*' if starts_local_name(after_first) => (K::Name, 2 + local_name(&rest[2..])),
        '.' if after_first.starts_with(char::is_alphanumeric) => (K::Unknown, 1),
        _ if is_name_start(first) => {
            let word = &rest[..name(rest)];
            return (
                K::Name,
                word.len(),
                KEYWORDS.iter().find(|keyword| **keyword == word).unwrap_or(&""),
            );
        }
        _ => return punctuation(rest, first),
    };
    (kind, length, "")
}

fn punctuation(rest: &str, first: char) -> (K, usize, &'static str) {
    let sign = SIGNS.iter().find(|(sign, _)| *sign == first);
    match (sign, PUNCTUATION.iter().find(|symbol| rest.starts_with(**symbol))) {
        (Some((_, symbol)), _) => (K::Punctuation, first.len_utf8(), symbol),
        (_, Some(symbol)) => (K::Punctuation, symbol.len(), symbol),
        _ => (K::Unknown, first.len_utf8(), ""),
    }
}

/// After a `(`: one word that is no variable or string, and after which `)` and a step follow.
fn bare_url(rest: &str, first: char) -> Option<usize> {
    let length = run(rest, |character| !is_space(character) && !matches!(character, '(' | ')'));
    let mut after =
        rest[length..].trim_start_matches(is_space).strip_prefix(')')?.trim_start_matches(is_space);
    while after.starts_with("(:") {
        after = after[comment(after)?..].trim_start_matches(is_space);
    }
    (length > 0 && !matches!(first, '$' | '#' | '"' | '\'') && after.starts_with('/'))
        .then_some(length)
}
