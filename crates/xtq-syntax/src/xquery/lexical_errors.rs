//! The messages for tokens that break a lexical rule.

use xtq_diagnostics::{Diagnostic, Span};

use super::escapes::{LexicalError, Quoting, is_space, is_xml_character, scan};
use super::messages::{Cursor, error, innermost_element};
use super::scanning::is_name_start;

/// Constructs that are lexed as one token: the opener, the closer, the name, and the rule for the
/// content.
const DELIMITED: &[(&str, &str, &str, &str)] = &[
    ("(:", ":)", "comment", ""),
    ("(#", "#)", "pragma", "it starts with a name, and white space parts that from the rest"),
    ("<!--", "-->", "comment", "it cannot hold `--`, or end in `-`"),
    (
        "<?",
        "?>",
        "processing instruction",
        "it starts with a name that has no colon and is not `xml`",
    ),
    ("<![CDATA[", "]]>", "CDATA section", ""),
];

/// A part of the token at `cursor`, by bytes.
fn within(cursor: Cursor, part: std::ops::Range<usize>) -> Span {
    let start = cursor.span().start;
    Span::new(start + part.start as u32, start + part.end as u32)
}

pub(super) fn describe(cursor: Cursor) -> Diagnostic {
    let text = cursor.text(0);
    if let Some((at, character)) =
        text.char_indices().find(|&(_, character)| !is_xml_character(character))
    {
        return error(format!("a query cannot hold the character U+{:04X}", u32::from(character)))
            .label(within(cursor, at..at + character.len_utf8()), "XML has no such character");
    }
    if let Some(&(opener, closer, what, rule)) =
        DELIMITED.iter().find(|entry| text.starts_with(entry.0))
    {
        return if rule.is_empty() || !text[opener.len()..].ends_with(closer) {
            never_closed(cursor, what, opener).help(format!("end it with `{closer}`"))
        } else {
            error(format!("this {what} is not well formed")).label(cursor.span(), rule)
        };
    }
    match text.chars().next().unwrap_or_default() {
        _ if cursor.token(-1).is_some_and(|token| token.symbol == "</") => end_tag(cursor),
        quote @ ('"' | '\'') => match scan(&text[1..], Quoting::String(quote)) {
            (length, Some(_)) if length + 1 < text.len() => {
                reference(cursor, 1, Quoting::String(quote))
            }
            _ => never_closed(cursor, "string", "'").help(format!(
                "end it with `{quote}`; for that quote inside a string, write it twice"
            )),
        },
        '&' => reference(cursor, 0, Quoting::Content),
        'Q' if text.starts_with("Q{") => reference(cursor, 2, Quoting::Uri),
        '0'..='9' | '.' if text.len() > 1 => error(format!("{} is not a number", cursor.found()))
            .label(cursor.span(), "a number runs into what follows it")
            .help("put a space between a number and a word, as in `10 div 3`"),
        first if is_name_start(first) => {
            error(format!("expected white space before {}", cursor.found()))
                .label(cursor.span(), "this touches what comes before it")
        }
        other => character(cursor, other),
    }
}

fn never_closed(cursor: Cursor, what: &str, opener: &str) -> Diagnostic {
    error(format!("this {what} is never closed"))
        .label(within(cursor, 0..opener.len()), "opened here")
}

fn end_tag(cursor: Cursor) -> Diagnostic {
    let found = cursor.text(0);
    match innermost_element(Cursor { at: cursor.at - 1, ..cursor }) {
        Some(name) if found.starts_with(is_name_start) => {
            Diagnostic::error("XQST0118", format!("`</{found}>` does not end `<{}>`", name.text))
                .label(cursor.span(), format!("expected `{}`", name.text))
                .label(name.span, "this element is still open")
        }
        _ => error("expected the element's name right after `</`")
            .label(cursor.span(), "expected a name"),
    }
}

/// The first bad reference in the token, whose literal text starts at `offset`.
fn reference(cursor: Cursor, offset: usize, quoting: Quoting) -> Diagnostic {
    let (flaw, part) =
        scan(&cursor.text(0)[offset..], quoting).1.unwrap_or((LexicalError::BareAmpersand, 0..1));
    let part = offset + part.start..offset + part.end;
    let text = &cursor.text(0)[part.clone()];
    let span = within(cursor, part);
    match flaw {
        LexicalError::BadCharacter => Diagnostic::error("XQST0090", format!("`{text}` refers to no character of XML"))
            .label(span, "not a character"),
        LexicalError::UnknownEntity => error(format!("unknown reference `{text}`"))
            .label(span, "not defined")
            .help("there are `&lt;`, `&gt;`, `&amp;`, `&quot;` and `&apos;`, and numbers such as `&#160;` or `&#xA0;`"),
        LexicalError::BareAmpersand | LexicalError::OpenCdata => error("this `&` starts no reference")
            .label(span, "a bare `&`")
            .help("in a string or in XML text, write `&amp;`; to join strings, `||`; to join conditions, `and`"),
    }
}

fn character(cursor: Cursor, character: char) -> Diagnostic {
    let shown = if character.is_whitespace() && !is_space(character) {
        format!("U+{:04X}", u32::from(character))
    } else {
        format!("`{character}`")
    };
    let error = error(format!("unexpected character {shown}"))
        .label(cursor.span(), "this cannot stand here");
    match character {
        '}' => error.help("in XML text, write a brace twice: `}}`"),
        '<' => error.help("in XML text, write `&lt;`; a tag has its name right after the `<`"),
        '“' | '”' | '‘' | '’' => {
            error.help("these are typographic quotes; use `\"` or `'`")
        }
        '\\' => error.help(r#"a backslash escapes nothing; write a quote twice: `"say ""hi"""`"#),
        _ if cursor.text(-1) == "=" => error.help("an attribute's value stands in quotes"),
        _ => error,
    }
}
