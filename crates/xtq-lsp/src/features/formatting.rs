//! Formatting, as one edit for each run of white space that changes, so that the cursor and marks
//! stay put.

use gen_lsp_types::{DocumentFormattingParams, TextEdit};
use xtq_db::Language;
use xtq_diagnostics::Span;

use crate::server::Answer;
use crate::workspace::Workspace;

/// XQuery gets no edits, and neither does a text with a mistake of syntax, which its diagnostics
/// show.
pub(crate) fn format(
    workspace: &mut Workspace,
    params: DocumentFormattingParams,
) -> Answer<Vec<TextEdit>> {
    let document = &workspace[workspace.find(&params.text_document.uri)?];
    let language = match document.language() {
        Language::Xtq => xtq_fmt::Language::Xtq,
        Language::Algebra => xtq_fmt::Language::Algebra,
        Language::Rules => xtq_fmt::Language::Rules,
        _ => return Ok(Vec::new()),
    };
    let formatted = match xtq_fmt::format(document.text.as_str(), language) {
        Ok(formatted) => formatted,
        Err(xtq_fmt::Error::Syntax(_)) => return Ok(Vec::new()),
        Err(error) => return Err(error.to_string().into()),
    };
    let edit = |(span, new): (Span, &str)| TextEdit {
        range: document.text.range(span),
        new_text: new.to_owned(),
    };
    Ok(differences(document.text.as_str(), &formatted).into_iter().map(edit).collect())
}

/// The spans of `whole` to replace. If more than white space differs, the last takes in all the
/// rest.
fn differences<'n>(whole: &str, mut new: &'n str) -> Vec<(Span, &'n str)> {
    let mut old = whole;
    let mut found = Vec::new();
    loop {
        let old_rest = old.trim_start();
        let new_rest = new.trim_start();
        let shared = old_rest.chars().next().filter(|&next| new_rest.starts_with(next));
        let (old_rest, new_rest) = if shared.is_some() { (old_rest, new_rest) } else { ("", "") };
        let span =
            Span::new((whole.len() - old.len()) as u32, (whole.len() - old_rest.len()) as u32);
        let replacement = &new[..new.len() - new_rest.len()];
        if whole[span.range()] != *replacement {
            found.push((span, replacement));
        }
        let Some(shared) = shared else { return found };
        (old, new) = (&old_rest[shared.len_utf8()..], &new_rest[shared.len_utf8()..]);
    }
}
