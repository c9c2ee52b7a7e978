//! The messages for syntax errors.

use xtq_diagnostics::Diagnostic;

use super::lexer::{Token, unescape};
use super::{SyntaxKind as K, grammar};
use crate::plumbing::Kind;
use crate::plumbing::messages::{
    Cursor, describe_each, error, expected, open_comment, stray, unclosed,
};
use crate::plumbing::record::{Mistake, Problem, Record};

pub(super) fn describe_all(tokens: &[Token], record: &Record<K>) -> Vec<Diagnostic> {
    describe_each(
        tokens,
        record,
        tokens.iter().any(|token| K::ANCHORS.contains(&token.symbol)),
        describe,
    )
}

fn describe(tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    let cursor = Cursor { tokens, at: mistake.tokens.start };
    match mistake.problem {
        _ if cursor.is(0, K::Unknown) => unknown_token(cursor),
        Problem::Expected(what @ grammar::ITEM) => {
            expected(what, cursor).help("to run an expression, put `query` before it")
        }
        Problem::Expected(what @ grammar::PARAMETERS) => {
            expected(what, cursor).help("`;` separates parameters, since `,` makes a sequence")
        }
        Problem::Expected(what) => expected(what, cursor),
        Problem::Foreign(ours) => {
            error(format!("the algebra writes `{ours}` here, not {}", cursor.found()))
                .label(cursor.span(), format!("write `{ours}`"))
                .repair(format!("write `{ours}`"), [(cursor.span(), cursor.spaced(ours))])
        }
        Problem::Unclosed(opened_at) => unclosed(&tokens[opened_at], cursor),
        Problem::Stray(opened_at) => stray(cursor, opened_at),
    }
}

fn unknown_token(cursor: Cursor<K>) -> Diagnostic {
    let text = cursor.text(0);
    let span = cursor.span();
    let unexpected = |help: &str| error(format!("unexpected {}", cursor.found())).label(span, help);
    match text.chars().next().unwrap_or_default() {
        '(' => open_comment(span),
        '"' => match bad_escape(text) {
            Some(letter) => error(format!("`\\{}` is not an escape", letter.escape_debug()))
                .label(span, "in this string")
                .help(r#"the escapes are `\"`, `\\`, `\n`, `\t` and `\r`"#),
            None => error("this string is never closed").label(span, "it needs a closing `\"`"),
        },
        '\'' | '“' | '‘' => unexpected("a string stands between two `\"`"),
        '$' => unexpected("a variable is a bare name"),
        _ => unexpected("this means nothing outside a string"),
    }
}

fn bad_escape(string: &str) -> Option<char> {
    let mut characters = string.chars();
    loop {
        characters.find(|&character| character == '\\')?;
        let letter = characters.next()?;
        if unescape(letter).is_none() {
            return Some(letter);
        }
    }
}
