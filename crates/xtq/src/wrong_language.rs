//! Advice for a text that was read as XQuery only because it does not start as XTQ does.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_sema::nearest;

const WHY: &str =
    "this looks like XTQ, but was read as XQuery because it does not start with `query`";

/// Adds to the first mistake of syntax, if the text looks like XTQ or like rules.
pub(crate) fn suspect_xtq(error: Diagnostic, text: &str) -> Diagnostic {
    let rest = text.trim_start();
    let first = &rest[..rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len())];
    let is_spaced = rest[first.len()..].starts_with(char::is_whitespace);
    if is_spaced && nearest(first, ["query"]).is_some() {
        let start = (text.len() - rest.len()) as u32;
        let span = Span::new(start, start + first.len() as u32);
        let help = format!("write `query` for `{first}`");
        return error.note(WHY).help(help).repair("write `query`", [(span, "query")]);
    }
    if text.contains(":-") || text.contains('⇐') {
        return error
            .note("this looks like a rule, but was read as XQuery")
            .help("pass --lang rules, or use an .xrl file");
    }
    if text.split(|c: char| c.is_whitespace() || "{(".contains(c)).any(|word| word == "construct") {
        return error.note(WHY).help("an XTQ query reads `query PATTERN construct RESULT`");
    }
    error
}
