//! The messages for the syntax errors that all the languages have.

use xtq_diagnostics::{Diagnostic, Span};

use super::record::{Mistake, Problem, Record};
use super::{Kind, Token, closer_of, is_closer};

/// Text with more mistakes than this is hardly a query, and more messages would not help.
pub(crate) const MAX_MISTAKES: usize = 20;

/// A position in the list of significant tokens.
#[derive(Clone, Copy)]
pub(crate) struct Cursor<'p, K> {
    pub(crate) tokens: &'p [Token<'p, K>],
    pub(crate) at: usize,
}

impl<'p, K: Kind> Cursor<'p, K> {
    /// The token this far from here.
    pub(crate) fn token(self, offset: isize) -> Option<&'p Token<'p, K>> {
        self.tokens.get(self.at.checked_add_signed(offset)?)
    }

    /// The text of that token, or nothing.
    pub(crate) fn text(self, offset: isize) -> &'p str {
        self.token(offset).map_or("", |token| token.text)
    }

    pub(crate) fn is(self, offset: isize, kind: K) -> bool {
        self.token(offset).is_some_and(|token| token.kind == kind)
    }

    pub(crate) fn span(self) -> Span {
        self.token(0).map_or(self.after_previous(), |token| token.span)
    }

    /// `word` with a space on each side where the token here touches its neighbour.
    pub(crate) fn spaced(self, word: &str) -> String {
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

    pub(crate) fn found(self) -> String {
        match self.text(0) {
            "" => "the end of the query".into(),
            text if text.chars().count() > 30 => {
                format!("`{}…`", text.chars().take(30).collect::<String>())
            }
            text => format!("`{text}`"),
        }
    }
}

/// Describes the distinct mistakes, or only the first if the text seems to be in another language.
pub(crate) fn describe_each<K: Kind>(
    tokens: &[Token<K>],
    record: &Record<K>,
    is_our_language: bool,
    describe: fn(&[Token<K>], &Mistake) -> Diagnostic,
) -> Vec<Diagnostic> {
    let mut described = Vec::new();
    let mut after_open_string = false;
    for mistake in record.distinct_mistakes().take(if is_our_language { MAX_MISTAKES } else { 1 }) {
        // A string that is never closed swallows the closing brackets of its line.
        if !(after_open_string && matches!(mistake.problem, Problem::Unclosed(_))) {
            described.push(offer_closers(describe(tokens, mistake), tokens, record, mistake));
        }
        after_open_string |= tokens.get(mistake.tokens.start).is_some_and(is_open_string);
    }
    described
}

/// Adds the repair for an unclosed bracket. One message stands for all the brackets that are open
/// at that position, so the repair closes them all.
pub(crate) fn offer_closers<K: Kind>(
    error: Diagnostic,
    tokens: &[Token<K>],
    record: &Record<K>,
    mistake: &Mistake,
) -> Diagnostic {
    if !matches!(mistake.problem, Problem::Unclosed(_)) {
        return error;
    }
    let mut closers = String::new();
    for other in record.mistakes.iter().filter(|other| other.tokens == mistake.tokens) {
        if let Problem::Unclosed(opened_at) = other.problem {
            if compares_in_call(&tokens[..mistake.tokens.start], opened_at) {
                return error.help("add `)` where the call's arguments end");
            }
            closers.extend(closer_of(tokens[opened_at].symbol));
        }
    }
    let end = Cursor { tokens, at: mistake.tokens.start }.after_previous();
    let advice = format!("add `{closers}`");
    error.help(&advice).repair(advice, [(end, closers)])
}

/// Whether the open bracket is a call's, and holds a comparison. In `count({$a} > 2`, the closer
/// probably does not belong at the end.
fn compares_in_call<K: Kind>(tokens: &[Token<K>], opened_at: usize) -> bool {
    let opener = &tokens[opened_at];
    let is_call = tokens[..opened_at].last().is_some_and(|name| {
        let touches =
            name.span.end == opener.span.start && name.text.ends_with(char::is_alphanumeric);
        touches && opener.symbol == "(" && !matches!(name.text, "if" | "not")
    });
    let mut depth = 0;
    let mut outermost = tokens[opened_at + 1..].iter().filter(|token| {
        depth += i32::from(closer_of(token.symbol).is_some()) - i32::from(is_closer(token.symbol));
        depth == 0
    });
    is_call && outermost.any(|token| matches!(token.symbol, "=" | "!=" | "<" | "<=" | ">" | ">="))
}

fn is_open_string<K: Kind>(token: &Token<K>) -> bool {
    token.kind == K::UNKNOWN && token.text.starts_with(['"', '\''])
}

pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax", message)
}

pub(crate) fn expected<K: Kind>(what: &str, cursor: Cursor<K>) -> Diagnostic {
    Diagnostic::error(K::CODE, format!("expected {what}, found {}", cursor.found()))
        .label(cursor.span(), format!("expected {what}"))
}

pub(crate) fn stray<K: Kind>(cursor: Cursor<K>, opened_at: Option<usize>) -> Diagnostic {
    let mut error = Diagnostic::error(K::CODE, format!("unexpected {}", cursor.found()))
        .label(cursor.span(), "this does not continue what comes before it");
    if let Some(opener) = opened_at.map(|at| &cursor.tokens[at])
        && matches!(cursor.text(0), ")" | "]" | "}")
    {
        let closer = closer_of(opener.symbol).unwrap_or_default();
        error = error.label(opener.span, format!("this is still open, and needs `{closer}`"));
    }
    error
}

pub(crate) fn open_comment(comment: Span) -> Diagnostic {
    let opening = Span::new(comment.start, comment.start + 2);
    error("this comment is never closed").label(opening, "opened here").help("end it with `:)`")
}

pub(crate) fn unclosed<K: Kind>(opener: &Token<K>, cursor: Cursor<K>) -> Diagnostic {
    Diagnostic::error(K::CODE, format!("this `{}` is never closed", opener.symbol))
        .label(opener.span, "opened here")
        .label(cursor.span(), format!("still open at {}", cursor.found()))
}

pub(super) fn too_deep<K: Kind>(tokens: &[Token<K>], at: usize, limit: usize) -> Diagnostic {
    Diagnostic::error(K::CODE, format!("the query nests more than {limit} deep"))
        .label(Cursor { tokens, at }.span(), "too deep here")
        .note("brackets count, and so does each operator or step in a chain")
        .help("move a part into a declared function; to run it as it is, raise `--max-nesting`")
}
