//! Mistakes in words.

use xtq_diagnostics::{Diagnostic, Span};

use super::lexer::Token;
use super::{SyntaxKind as K, hints};
use crate::plumbing::closer_of;
use crate::plumbing::record::{Mistake, Problem, Record};

/// Text with more mistakes than this is hardly a query, and more messages would not help.
const MOST_MISTAKES: usize = 20;

/// A place among the significant tokens.
#[derive(Clone, Copy)]
pub(super) struct Place<'p> {
    tokens: &'p [Token<'p>],
    at: usize,
}

impl<'p> Place<'p> {
    /// The token this far from here.
    pub(super) fn token(self, offset: isize) -> Option<&'p Token<'p>> {
        self.tokens.get(self.at.checked_add_signed(offset)?)
    }

    /// The text of that token, or nothing.
    pub(super) fn text(self, offset: isize) -> &'p str {
        self.token(offset).map_or("", |token| token.text)
    }

    pub(super) fn is(self, offset: isize, kind: K) -> bool {
        self.token(offset).is_some_and(|token| token.kind == kind)
    }

    pub(super) fn span(self) -> Span {
        self.token(0).map_or(self.after_previous(), |token| token.span)
    }

    /// `word` with a space on each side where the token here touches its neighbour.
    pub(super) fn spaced(self, word: &str) -> String {
        let span = self.span();
        let space = |touches: bool| if touches { " " } else { "" };
        let before = space(self.token(-1).is_some_and(|token| token.span.end == span.start));
        let after = space(self.token(1).is_some_and(|token| token.span.start == span.end));
        [before, word, after].concat()
    }

    fn after_previous(self) -> Span {
        let end = self.token(-1).map_or(0, |token| token.span.end);
        Span::new(end, end)
    }

    fn found(self) -> String {
        match self.text(0) {
            "" => "the end of the query".into(),
            text if text.chars().count() > 30 => format!("`{}…`", text.chars().take(30).collect::<String>()),
            text => format!("`{text}`"),
        }
    }
}

pub(super) fn describe_all(tokens: &[Token], record: &Record<K>) -> Vec<Diagnostic> {
    let mut described = Vec::new();
    let mut after_open_string = false;
    let is_xtq_at_all = tokens.iter().any(|token| matches!(token.symbol, "query" | "construct"));
    for mistake in record.distinct_mistakes().take(if is_xtq_at_all { MOST_MISTAKES } else { 1 }) {
        // A string that is never closed swallows the closing brackets of its line.
        if !(after_open_string && matches!(mistake.problem, Problem::Unclosed(_))) {
            described.push(describe(tokens, mistake));
        }
        after_open_string |= tokens.get(mistake.tokens.start).is_some_and(is_open_string);
    }
    described
}

fn is_open_string(token: &Token) -> bool {
    token.kind == K::Unknown && token.text.starts_with(['"', '\''])
}

fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", message)
}

fn describe(tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    let place = Place { tokens, at: mistake.tokens.start };
    if place.is(0, K::Unknown) {
        return unknown_token(place);
    }
    let found = place.found();
    match mistake.problem {
        Problem::Expected(what) => {
            let error = error(format!("expected {what}, found {found}"));
            hints::for_expected(error.label(place.span(), format!("expected {what}")), what, place)
        }
        Problem::Foreign(ours) => {
            let error = error(format!("XTQ writes `{ours}` here, not {found}"));
            hints::for_foreign(error.label(place.span(), format!("write `{ours}`")), ours, place)
        }
        Problem::Unclosed(opened_at) => unclosed(&tokens[opened_at], place),
        Problem::Stray(opened_at) => {
            let mut error = error(format!("unexpected {found}"))
                .label(place.span(), "this does not continue what comes before it");
            if let Some(opener) = opened_at.map(|at| &tokens[at])
                && matches!(place.text(0), ")" | "]" | "}")
            {
                let closer = closer_of(opener.symbol).unwrap_or_default();
                error = error.label(opener.span, format!("this is still open, and needs `{closer}`"));
            }
            hints::for_stray(error, place)
        }
    }
}

fn unclosed(opener: &Token, place: Place) -> Diagnostic {
    let closer = closer_of(opener.symbol).unwrap_or_default();
    error(format!("this `{}` is never closed", opener.symbol))
        .label(opener.span, "opened here")
        .label(place.span(), format!("still open at {}", place.found()))
        .help(format!("add `{closer}`"))
        .repair(format!("add `{closer}`"), [(place.after_previous(), closer)])
}

fn unknown_token(place: Place) -> Diagnostic {
    let (text, span) = (place.text(0), place.span());
    let opening = |length| Span::new(span.start, span.start + length);
    match text.chars().next().unwrap_or_default() {
        '(' => {
            error("this comment is never closed").label(opening(2), "opened here").help("end it with `:)`")
        }
        quote @ ('"' | '\'') => error("this string is never closed")
            .label(opening(1), "opened here")
            .help(format!("end it with `{quote}`; for that quote inside a string, write it twice")),
        '“' | '‘' => {
            error("these are typographic quotes").label(span, "not a string").help("use `\"` or `'`")
        }
        '$' => error("a variable needs a name")
            .label(span, "a letter or `_` must follow")
            .help("if a shell ate the name, put the query in single quotes"),
        '#' => error(format!("unexpected {}", place.found()))
            .label(span, "not a source")
            .help("the sources are `doc(\"…\")`, `#input` and `#func[…]`; a comment is written `(: … :)`"),
        '\\' => {
            error("unexpected `\\`").label(span, "this means nothing outside a string").help(hints::QUOTES)
        }
        other => error(format!("unexpected character `{}`", other.escape_debug()))
            .label(span, "this means nothing outside a string"),
    }
}

pub(super) fn too_deep(tokens: &[Token], at: usize, limit: usize) -> Diagnostic {
    error(format!("the query nests more than {limit} deep"))
        .label(Place { tokens, at }.span(), "too deep here")
        .note("brackets count, and so does each operator or step in a chain")
        .help("move a part into a declared function, or raise the limit with `--max-nesting`")
}
