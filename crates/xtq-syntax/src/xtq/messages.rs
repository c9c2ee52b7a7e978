//! The messages for syntax errors.

use xtq_diagnostics::{Diagnostic, Span};

use super::lexer::Token;
use super::{SyntaxKind as K, hints};
use crate::plumbing::messages::{describe_each, error, expected, open_comment, stray, unclosed};
use crate::plumbing::record::{Mistake, Problem, Record};

pub(super) type Cursor<'p> = crate::plumbing::messages::Cursor<'p, K>;

pub(super) fn describe_all(tokens: &[Token], record: &Record<K>) -> Vec<Diagnostic> {
    let is_xtq_at_all = tokens.iter().any(|token| matches!(token.symbol, "query" | "construct"));
    describe_each(tokens, record, is_xtq_at_all, describe)
}

fn describe(tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    let cursor = Cursor { tokens, at: mistake.tokens.start };
    if cursor.is(0, K::Unknown) {
        return unknown_token(cursor);
    }
    let found = cursor.found();
    match mistake.problem {
        Problem::Expected(what) => hints::for_expected(expected(what, cursor), what, cursor),
        Problem::Foreign(ours) => {
            let error = error(format!("XTQ writes `{ours}` here, not {found}"));
            hints::for_foreign(error.label(cursor.span(), format!("write `{ours}`")), ours, cursor)
        }
        Problem::Unclosed(opened_at) => unclosed(&tokens[opened_at], cursor),
        Problem::Stray(opened_at) => hints::for_stray(stray(cursor, opened_at), cursor),
    }
}

fn unknown_token(cursor: Cursor) -> Diagnostic {
    let text = cursor.text(0);
    let span = cursor.span();
    let opening = |length| Span::new(span.start, span.start + length);
    match text.chars().next().unwrap_or_default() {
        '(' => open_comment(span),
        quote @ ('"' | '\'') => error("this string is never closed")
            .label(opening(1), "opened here")
            .help(format!("end it with `{quote}`; for that quote inside a string, write it twice")),
        '“' | '‘' => error("these are typographic quotes")
            .label(span, "not a string")
            .help("use `\"` or `'`"),
        '$' => error("a variable needs a name")
            .label(span, "a letter or `_` must follow")
            .help("if a shell ate the name, put the query in single quotes"),
        '#' => error(format!("unexpected {}", cursor.found())).label(span, "not a source").help(
            "the sources are `doc(\"…\")`, `#input` and `#func[…]`; a comment is written `(: … :)`",
        ),
        '\\' => error("unexpected `\\`")
            .label(span, "this means nothing outside a string")
            .help(hints::QUOTES),
        other => error(format!("unexpected character `{}`", other.escape_debug()))
            .label(span, "this means nothing outside a string"),
    }
}
