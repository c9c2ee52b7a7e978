//! The messages for syntax errors.

use xtq_diagnostics::Diagnostic;

use super::lexer::Token;
use super::{SyntaxKind as K, grammar, hints, lexical_errors};
use crate::plumbing::Kind;
use crate::plumbing::messages::{MAX_MISTAKES, expected, offer_closers, stray, unclosed};
use crate::plumbing::record::{Mistake, Problem, Record};

pub(super) type Cursor<'p> = crate::plumbing::messages::Cursor<'p, K>;

pub(super) fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(K::CODE, message)
}

/// XQuery has no reserved words to resynchronize at. So after an error, the others up to the end of
/// the declaration are unreliable, and are dropped.
pub(super) fn describe_all(tokens: &[Token], record: &Record<K>) -> Vec<Diagnostic> {
    let mut described = Vec::new();
    let mut trusted_from = 0;
    for mistake in &record.mistakes {
        if mistake.tokens.start < trusted_from {
            continue;
        }
        described.push(offer_closers(describe(tokens, mistake), tokens, record, mistake));
        if described.len() == MAX_MISTAKES {
            break;
        }
        if !matches!(mistake.problem, Problem::Foreign(_)) {
            let rest = &tokens[mistake.tokens.start..];
            // After a bad token even a `;` may be part of a string.
            match rest.iter().position(|token| token.symbol == ";" || token.kind == K::Unknown) {
                Some(end) if rest[end].symbol == ";" && !is_cut_short(mistake, end) => {
                    trusted_from = mistake.tokens.start + end + 1;
                }
                _ => break,
            }
        }
    }
    described
}

/// Whether the mistake is a `;` that comes too early, so that it does not end a declaration.
fn is_cut_short(mistake: &Mistake, tokens_to_semicolon: usize) -> bool {
    tokens_to_semicolon == 0 && matches!(mistake.problem, Problem::Unclosed(_))
}

fn describe(tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    let cursor = Cursor { tokens, at: mistake.tokens.start };
    if cursor.is(0, K::Unknown) {
        return lexical_errors::describe(cursor);
    }
    let found = cursor.found();
    match mistake.problem {
        Problem::Expected(grammar::END) => hints::for_stray(stray(cursor, None), cursor),
        Problem::Expected(grammar::END_TAG) => open_element(cursor),
        Problem::Expected(grammar::LATE_DECLARATION) => error("this declaration comes too late")
            .label(cursor.span().cover(tokens[mistake.tokens.end - 1].span), "move this up")
            .note(
                "namespaces, imports and settings come before all variables, functions and options",
            ),
        Problem::Expected(what) => hints::for_expected(expected(what, cursor), what, cursor),
        Problem::Foreign(ours) => error(format!("XQuery writes `{ours}` here, not {found}"))
            .label(cursor.span(), format!("write `{ours}`"))
            .repair(format!("write `{ours}`"), [(cursor.span(), cursor.spaced(ours))]),
        Problem::Unclosed(opened_at) => unclosed(&tokens[opened_at], cursor),
        Problem::Stray(opened_at) => hints::for_stray(stray(cursor, opened_at), cursor),
    }
}

/// The name of the innermost element that is open before the token at `cursor`.
pub(super) fn innermost_element<'p>(cursor: Cursor<'p>) -> Option<&'p Token<'p>> {
    let mut closed = 0_usize;
    let start = cursor.tokens[..cursor.at].iter().rposition(|token| {
        closed += usize::from(matches!(token.symbol, "</" | "/>"));
        token.kind == K::TagStart && closed.checked_sub(1).map(|fewer| closed = fewer).is_none()
    })?;
    cursor.tokens.get(start + 1)
}

fn open_element(cursor: Cursor) -> Diagnostic {
    let Some(name) = innermost_element(cursor) else { return expected(grammar::END_TAG, cursor) };
    error(format!("this `<{}>` is never closed", name.text))
        .label(name.span, "opened here")
        .help(format!("end it with `</{0}>`, or write `<{0}/>` if it is empty", name.text))
}
