//! The messages for syntax errors.

use xtq_diagnostics::Diagnostic;

use super::lexer::Token;
use super::{SyntaxKind as K, grammar};
use crate::plumbing::messages::{
    Cursor, describe_each, error, expected, open_comment, stray, unclosed,
};
use crate::plumbing::record::{Mistake, Problem, Record};

const END_THE_RULE: &str = "if a new rule starts before here, end the one before it with `.`";

pub(super) fn describe_all(tokens: &[Token], record: &Record<K>) -> Vec<Diagnostic> {
    describe_each(tokens, record, tokens.iter().any(|token| token.symbol == ":-"), describe)
}

fn describe(tokens: &[Token], mistake: &Mistake) -> Diagnostic {
    let cursor = Cursor { tokens, at: mistake.tokens.start };
    match mistake.problem {
        _ if cursor.is(0, K::Unknown) => unknown_token(cursor),
        Problem::Expected(what) => expected_with_hint(what, cursor),
        Problem::Foreign(ours) => {
            error(format!("a rule has `{ours}` here, not {}", cursor.found()))
                .label(cursor.span(), format!("write `{ours}`"))
                .repair(format!("write `{ours}`"), [(cursor.span(), cursor.spaced(ours))])
        }
        Problem::Unclosed(opened_at) => unclosed(&tokens[opened_at], cursor),
        Problem::Stray(opened_at) => {
            let follows_arrow =
                tokens.get(mistake.tokens.end).is_some_and(|token| token.symbol == ":-");
            stray_hint(cursor, follows_arrow)
                .into_iter()
                .fold(stray(cursor, opened_at), Diagnostic::help)
        }
    }
}

fn expected_with_hint(what: &str, cursor: Cursor<K>) -> Diagnostic {
    let hint = match what {
        grammar::RULE if cursor.is(-2, K::Name) && matches!(cursor.text(0), "," | ")") => {
            "the `.` before it ends a rule; put a constant that ends in a dot in quotes"
        }
        grammar::RULE => "a rule is written `/root/name: $x :- (\"file.xml\")//name: $x.`",
        grammar::END_OF_RULE => END_THE_RULE,
        grammar::NAME if cursor.is(0, K::ListVariable) => "a variable for a name starts with `$`",
        _ => return expected(what, cursor),
    };
    expected(what, cursor).help(hint)
}

fn stray_hint(cursor: Cursor<K>, is_before_arrow: bool) -> Option<&'static str> {
    let is_word = |offset| cursor.is(offset, K::Name) || cursor.is(offset, K::Number);
    match cursor.text(0) {
        "<" if cursor.text(1) == "-" => Some("a head and its body have `:-` between them"),
        "not" | "¬" if matches!(cursor.text(1), "in" | "∈") => {
            Some("put `not` first: `not $x in #list`")
        }
        "[" => Some("what an element must hold follows its colon: `book: (@year: $y), $y > 1991`"),
        "(" if cursor.is(-1, K::Name) => Some("put `:` between a name and its content"),
        _ if is_word(0) && is_word(-1) => Some("put a constant of several words in quotes"),
        "/" | "//" | "(" if is_before_arrow => Some(END_THE_RULE),
        "/" => Some("division is written `div`"),
        _ => None,
    }
}

fn unknown_token(cursor: Cursor<K>) -> Diagnostic {
    let text = cursor.text(0);
    let span = cursor.span();
    let unexpected =
        |label: &str| error(format!("unexpected {}", cursor.found())).label(span, label);
    match text.chars().next().unwrap_or_default() {
        '(' => open_comment(span),
        quote @ ('"' | '\'') => error("this string is never closed")
            .label(span, format!("it needs a closing `{quote}`")),
        '“' | '‘' => unexpected("a string stands between two `\"` or `'`"),
        '.' => unexpected("a dot before a letter or a digit does not end a rule")
            .help("put a space after it, or put the constant in quotes"),
        '#' => unexpected("a list variable needs a name").help("a comment is written `(: … :)`"),
        '%' => {
            unexpected("this means nothing outside a string").help("a comment is written `(: … :)`")
        }
        _ => unexpected("this means nothing outside a string"),
    }
}
