//! The words for tokens that break a lexical rule.

use xtq_diagnostics::{Diagnostic, Span};

use super::escapes::{Flaw, Quoting, is_space, is_xml_character, scan};
use super::messages::{Place, error, innermost_element};
use super::scanning::is_name_start;

/// Constructs that one token holds: their opener, their closer, their name, and the rule that they must keep.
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

/// A part of the token at `place`, by bytes.
fn within(place: Place, part: std::ops::Range<usize>) -> Span {
    let start = place.span().start;
    Span::new(start + part.start as u32, start + part.end as u32)
}

pub(super) fn describe(place: Place) -> Diagnostic {
    let text = place.text(0);
    if let Some((at, character)) =
        text.char_indices().find(|&(_, character)| !is_xml_character(character))
    {
        return error(format!("a query cannot hold the character U+{:04X}", u32::from(character)))
            .label(within(place, at..at + character.len_utf8()), "XML has no such character");
    }
    if let Some(&(opener, closer, what, rule)) =
        DELIMITED.iter().find(|entry| text.starts_with(entry.0))
    {
        return if rule.is_empty() || !text[opener.len()..].ends_with(closer) {
            never_closed(place, what, opener).help(format!("end it with `{closer}`"))
        } else {
            error(format!("this {what} is not well formed")).label(place.span(), rule)
        };
    }
    match text.chars().next().unwrap_or_default() {
        _ if place.token(-1).is_some_and(|token| token.symbol == "</") => end_tag(place),
        quote @ ('"' | '\'') => match scan(&text[1..], Quoting::String(quote)) {
            (length, Some(_)) if length + 1 < text.len() => {
                reference(place, 1, Quoting::String(quote))
            }
            _ => never_closed(place, "string", "'").help(format!(
                "end it with `{quote}`; for that quote inside a string, write it twice"
            )),
        },
        '&' => reference(place, 0, Quoting::Content),
        'Q' if text.starts_with("Q{") => reference(place, 2, Quoting::Uri),
        '0'..='9' | '.' if text.len() > 1 => error(format!("{} is not a number", place.found()))
            .label(place.span(), "a number runs into what follows it")
            .help("put a space between a number and a word, as in `10 div 3`"),
        first if is_name_start(first) => {
            error(format!("expected white space before {}", place.found()))
                .label(place.span(), "this touches what comes before it")
        }
        other => character(place, other),
    }
}

fn never_closed(place: Place, what: &str, opener: &str) -> Diagnostic {
    error(format!("this {what} is never closed"))
        .label(within(place, 0..opener.len()), "opened here")
}

fn end_tag(place: Place) -> Diagnostic {
    let found = place.text(0);
    match innermost_element(Place { at: place.at - 1, ..place }) {
        Some(name) if found.starts_with(is_name_start) => {
            Diagnostic::error("XQST0118", format!("`</{found}>` does not end `<{}>`", name.text))
                .label(place.span(), format!("expected `{}`", name.text))
                .label(name.span, "this element is still open")
        }
        _ => error("expected the element's name right after `</`")
            .label(place.span(), "expected a name"),
    }
}

/// The first bad reference in the token, whose literal text starts at `offset`.
fn reference(place: Place, offset: usize, quoting: Quoting) -> Diagnostic {
    let (flaw, part) =
        scan(&place.text(0)[offset..], quoting).1.unwrap_or((Flaw::BareAmpersand, 0..1));
    let part = offset + part.start..offset + part.end;
    let (text, span) = (&place.text(0)[part.clone()], within(place, part));
    match flaw {
        Flaw::BadCharacter => Diagnostic::error("XQST0090", format!("`{text}` refers to no character of XML"))
            .label(span, "not a character"),
        Flaw::UnknownEntity => error(format!("unknown reference `{text}`"))
            .label(span, "not defined")
            .help("there are `&lt;`, `&gt;`, `&amp;`, `&quot;` and `&apos;`, and numbers such as `&#160;` or `&#xA0;`"),
        Flaw::BareAmpersand | Flaw::OpenCdata => error("this `&` starts no reference")
            .label(span, "a bare `&`")
            .help("in a string or in XML text, write `&amp;`; to join strings, `||`; to join conditions, `and`"),
    }
}

fn character(place: Place, character: char) -> Diagnostic {
    let shown = if character.is_whitespace() && !is_space(character) {
        format!("U+{:04X}", u32::from(character))
    } else {
        format!("`{character}`")
    };
    let error = error(format!("unexpected character {shown}"))
        .label(place.span(), "this cannot stand here");
    match character {
        '}' => error.help("in XML text, write a brace twice: `}}`"),
        '<' => error.help("in XML text, write `&lt;`; a tag has its name right after the `<`"),
        '“' | '”' | '‘' | '’' => {
            error.help("these are typographic quotes; use `\"` or `'`")
        }
        '\\' => error.help(r#"a backslash escapes nothing; write a quote twice: `"say ""hi"""`"#),
        _ if place.text(-1) == "=" => error.help("an attribute's value stands in quotes"),
        _ => error,
    }
}
