//! Text to tokens. Every byte lands in exactly one.

use super::SyntaxKind as K;
use crate::plumbing::lexing::*;

pub(super) type Token<'t> = crate::plumbing::Token<'t, K>;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "declare", "namespace", "as", "query", "where", "construct", "doc", "on", "nil", "with", "par", "or", "and",
    "not", "hid", "elim", "div", "mod", "groupby", "orderby", "asc", "desc", "foreach", "forsome", "in", "if",
    "then", "else", "#input", "#func",
];

/// Longest first. `==`, `&&`, `<>` and `!` are not XTQ, but are read whole so that a message can
/// name them.
#[rustfmt::skip]
const PUNCTUATION: &[&str] = &[
    "=>", "||", "::", "<<", "<=", ">=", "!=", "//", "..", "==", "&&", "<>", "|", "<", ">", "=", "/", "@", "~", "%",
    ";", ",", "(", ")", "{", "}", "[", "]", ".", "&", "*", "?", ":", "+", "-", "!",
];

pub(super) fn lex(text: &str) -> Vec<Token<'_>> {
    let mut tokens = tokenize(text, next_token);
    mark_keywords(&mut tokens);
    tokens
}

fn next_token(rest: &str, first: char) -> (K, usize, &'static str) {
    let after_first = &rest[first.len_utf8()..];
    let (kind, length) = match first {
        _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
        '(' if rest.starts_with("(:") => {
            comment(rest).map_or((K::Unknown, rest.len()), |end| (K::Comment, end))
        }
        '"' | '\'' => string(rest, first, K::String),
        // Quotes from a word processor: one mistake, not one at each end.
        '“' | '‘' => (K::Unknown, 3 + curly_string_rest(after_first)),
        '0'..='9' => (K::Number, number(rest)),
        '$' if after_first.starts_with(is_name_start) => {
            (K::Variable, 1 + run(after_first, is_word))
        }
        '#' => (K::Unknown, 1 + run(after_first, is_word)),
        '*' if starts_local_name(after_first) => (K::Name, 2 + local_name(&rest[2..])),
        '⇒' => return (K::Punctuation, first.len_utf8(), "=>"),
        _ if is_name_start(first) => (K::Name, name(rest)),
        _ => match PUNCTUATION.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => return (K::Punctuation, symbol.len(), symbol),
            None => (K::Unknown, first.len_utf8()),
        },
    };
    (kind, length, "")
}

/// A keyword is still a name after `/` or `@`, and before `=>` or `&`.
fn mark_keywords(tokens: &mut [Token]) {
    let mut significant = tokens.iter_mut().filter(|token| !token.kind.is_trivia()).peekable();
    let mut previous = "";
    while let Some(token) = significant.next() {
        let is_name = matches!(previous, "/" | "//" | "@")
            || significant.peek().is_some_and(|next| matches!(next.symbol, "=>" | "&"));
        if !is_name && let Some(keyword) = KEYWORDS.iter().find(|keyword| **keyword == token.text) {
            (token.kind, token.symbol) = (K::Keyword, keyword);
        }
        previous = token.symbol;
    }
}

fn curly_string_rest(rest: &str) -> usize {
    let inside = run(rest, |character| !matches!(character, '”' | '’' | '\n' | '\r'));
    inside + if rest[inside..].starts_with(['”', '’']) { 3 } else { 0 }
}
