//! Text from documents, made fit for a message.

/// How many characters of a value are shown.
const LONGEST_SAMPLE: usize = 32;

/// The text with an escape for each character that a terminal would obey or hide.
pub(crate) fn escaped(text: &str) -> String {
    text.escape_debug().to_string().replace("\\'", "'")
}

/// The start of a value, in quotes.
pub(crate) fn sample(text: &str) -> String {
    match text.char_indices().nth(LONGEST_SAMPLE) {
        Some((end, _)) => format!("\"{}…\"", escaped(&text[..end])),
        None => format!("\"{}\"", escaped(text)),
    }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few, and how many more there are.
pub(crate) fn listed(all: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = all.len().saturating_sub(most);
    match Vec::from_iter(all.take(most)).join(", ") {
        shown if shown.is_empty() => "nothing".to_owned(),
        shown if more == 0 => shown,
        shown => format!("{shown} and {more} more"),
    }
}
