//! Whether an entry goes on to another line.

use xtq::Language;
use xtq_syntax::{alg, rules};

use super::commands::Entry;

/// Whether the first mistake in a tree is that the text stops too soon. `None` if there is no
/// mistake.
macro_rules! stops_too_soon {
    ($language:ident, $text:expr) => {{
        use xtq_syntax::$language::{SyntaxKind, parse};
        let root = parse($text).program().syntax().clone();
        let elements = || root.descendants_with_tokens();
        let mut tokens = elements().filter_map(|element| element.into_token());
        let is_open = tokens.any(|token| {
            token.kind() == SyntaxKind::Unknown
                && ["\"", "'", "(:", "<!", "<?"]
                    .iter()
                    .any(|opener| token.text().starts_with(opener))
        });
        let is_after_all = |element: xtq_syntax::TextRange| {
            let significant =
                elements().filter(|it| it.as_token().is_some() && !it.kind().is_trivia());
            significant.last().is_none_or(|last| last.text_range().end() <= element.start())
        };
        let mistake = root.descendants().find(|node| node.kind() == SyntaxKind::Error);
        is_open.then_some(true).or(mistake.map(|mistake| is_after_all(mistake.text_range())))
    }};
}

/// Whether more lines could make a query of `entry`. A blank line says that none will come.
pub(super) fn is_unfinished(entry: &str, language: Option<Language>) -> bool {
    let last_line = entry.rsplit('\n').next().unwrap_or_default();
    let parsed = Entry::parse(entry).ok().filter(|_| !last_line.trim().is_empty());
    let Some(text) = parsed.as_ref().and_then(Entry::query) else { return false };
    match language.unwrap_or_else(|| Language::of(text)) {
        Language::Xtq => stops_too_soon!(xtq, text).unwrap_or(false),
        Language::Algebra => stops_too_soon!(alg, text).unwrap_or_else(|| {
            let last = alg::parse(text).program().syntax().last_child();
            last.is_none_or(|item| item.kind() != alg::SyntaxKind::QueryItem)
        }),
        Language::Rules => stops_too_soon!(rules, text).unwrap_or_else(|| {
            // A head that starts with a URL derives a document, for a later rule to read.
            let last = rules::parse(text).program().syntax().last_child();
            last.and_then(|rule| rule.first_token()).is_none_or(|first| first.text() == "(")
        }),
        _ => stops_too_soon!(xquery, text).unwrap_or(false),
    }
}
