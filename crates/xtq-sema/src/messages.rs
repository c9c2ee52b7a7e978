//! Limits and helpers for the diagnostics of every language.

pub use xtq_diagnostics::nearest;

/// The limit on the diagnostics of one item.
pub(crate) const MAX_DIAGNOSTICS: usize = 30;
/// Quotations are cut to this many characters.
const MAX_QUOTE_LENGTH: usize = 60;

/// The text on one line, and cut short if it is long.
pub(crate) fn abridge(text: &str) -> String {
    let mut characters =
        text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
    let mut line: String = characters.by_ref().take(MAX_QUOTE_LENGTH).collect();
    if characters.next().is_some() {
        line.push('…');
    }
    line
}
