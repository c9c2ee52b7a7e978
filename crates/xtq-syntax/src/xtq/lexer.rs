//! Text to tokens. Every byte lands in exactly one.

use xtq_diagnostics::Span;

use super::SyntaxKind as K;

pub(super) type Token<'t> = crate::plumbing::Token<'t, K>;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "declare", "namespace", "as", "query", "where", "construct", "doc", "on", "nil", "with", "par", "or", "and",
    "not", "hid", "elim", "div", "mod", "groupby", "orderby", "asc", "desc", "foreach", "forsome", "in", "if",
    "then", "else", "#input", "#func",
];

/// Longest first. `==`, `&&`, `<>` and `!` are not XTQ, but are read whole so that a message can name them.
#[rustfmt::skip]
const PUNCTUATION: &[&str] = &[
    "=>", "||", "::", "<<", "<=", ">=", "!=", "//", "..", "==", "&&", "<>", "|", "<", ">", "=", "/", "@", "~", "%",
    ";", ",", "(", ")", "{", "}", "[", "]", ".", "&", "*", "?", ":", "+", "-", "!",
];

pub(super) fn lex(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (kind, length, symbol) = next_token(&text[start..], first);
        let span = Span::new(start as u32, (start + length) as u32);
        tokens.push(Token { kind, text: &text[start..start + length], symbol, span });
        start += length;
    }
    mark_keywords(&mut tokens);
    tokens
}

fn next_token(rest: &str, first: char) -> (K, usize, &'static str) {
    let after_first = &rest[first.len_utf8()..];
    let (kind, length) = match first {
        _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
        '(' if rest.starts_with("(:") => {
            rest[2..].find(":)").map_or((K::Unknown, rest.len()), |end| (K::Comment, end + 4))
        }
        '"' | '\'' => string(rest, first),
        // Quotes from a word processor: one mistake, not one at each end.
        '“' | '‘' => (K::Unknown, 3 + curly_string_rest(after_first)),
        '0'..='9' => (K::Number, number(rest)),
        '$' if after_first.starts_with(is_name_start) => (K::Variable, 1 + run(after_first, is_word)),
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

/// The length of the longest start of `text` whose characters all pass.
fn run(text: &str, passes: impl Fn(char) -> bool) -> usize {
    text.find(|character| !passes(character)).unwrap_or(text.len())
}

/// A string that is never closed ends with its line, so that the lines after it are still read.
fn string(rest: &str, quote: char) -> (K, usize) {
    let mut end = 1;
    while let Some(found) = rest[end..].find(quote) {
        end += found + 1;
        if !rest[end..].starts_with(quote) {
            return (K::String, end);
        }
        end += 1;
    }
    (K::Unknown, run(rest, |character| !matches!(character, '\n' | '\r')))
}

fn curly_string_rest(rest: &str) -> usize {
    let inside = run(rest, |character| !matches!(character, '”' | '’' | '\n' | '\r'));
    inside + if rest[inside..].starts_with(['”', '’']) { 3 } else { 0 }
}

fn number(rest: &str) -> usize {
    let digits = |text| run(text, |character| character.is_ascii_digit());
    let whole = digits(rest);
    match rest[whole..].strip_prefix('.').map(digits) {
        Some(fraction @ 1..) => whole + 1 + fraction,
        _ => whole,
    }
}

fn name(rest: &str) -> usize {
    let first = local_name(rest);
    if starts_local_name(&rest[first..]) { first + 1 + local_name(&rest[first + 1..]) } else { first }
}

fn starts_local_name(rest: &str) -> bool {
    rest.strip_prefix(':').is_some_and(|local| local.starts_with(is_name_start))
}

/// A dot belongs to a name only before a letter or a digit: `foreach $x/a. …` has one that does not.
fn local_name(rest: &str) -> usize {
    let ends = |&(at, character): &(usize, char)| match character {
        '.' => !rest[at + 1..].starts_with(is_word),
        _ => character != '-' && !is_word(character),
    };
    rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// XML's NameStartChar without the colon, and any other letter.
fn is_name_start(character: char) -> bool {
    let in_xml = matches!(character,
        '_' | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}' | '\u{200d}'
        | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}'
        | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}');
    character.is_alphabetic() || in_xml && !is_space(character)
}

/// XML's NameChar without the colon, the hyphen and the dot.
fn is_word(character: char) -> bool {
    is_name_start(character)
        || character.is_numeric()
        || matches!(character, '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}
