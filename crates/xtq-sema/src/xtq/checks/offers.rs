//! A repair is offered only after it has been tried: the edited text is parsed and checked, and the
//! error must be gone.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::parse;

use super::Checker;
use super::code::{Code, one_line};
use crate::{Environment, check_item, items};

/// Spans that count tokens, each with its replacement.
pub(super) type Edits = Vec<(Span, String)>;

impl Checker<'_> {
    /// Adds the help and its repair, if the edits fix the error.
    pub(super) fn offer(
        &self,
        error: Diagnostic,
        help: &str,
        title: &str,
        edits: Edits,
    ) -> Diagnostic {
        if self.environment.is_checking_repair || !self.fixes(&error, &edits) {
            return error;
        }
        error.help(help).repair(title, edits)
    }

    /// Offers to write `code` in place of `span`. The help quotes exactly what the repair writes.
    pub(super) fn offer_code(
        &self,
        error: Diagnostic,
        purpose: &str,
        span: Span,
        code: &Code,
    ) -> Diagnostic {
        let text = self.fitted(code, span);
        let help = format!("{purpose}, write `{}`", one_line(&text));
        self.offer(error, &help, purpose.strip_prefix("to ").unwrap_or(purpose), vec![(span, text)])
    }

    /// Whether the edits remove the error and add no other. A predicate reports only its first
    /// error, so a later one with the same code may appear, and is allowed.
    fn fixes(&self, error: &Diagnostic, edits: &[(Span, String)]) -> bool {
        let end = self.report.source_map().token_count() as u32;
        let original = self.report.text(Span::new(0, end));
        let Some(mended) = self.edited(edits, end) else { return false };
        let marked = error.labels().iter().map(|label| label.span);
        let last = marked
            .chain(edits.iter().map(|(span, _)| *span))
            .map(|span| span.end)
            .max()
            .unwrap_or(0);
        let further_on = mended.len().saturating_sub(self.report.text(Span::new(last, end)).len());

        let environment = Environment { is_checking_repair: true, ..self.environment.clone() };
        let mut others = errors_in(original, &environment);
        take_one(&mut others, error.code());
        errors_in(&mended, &environment).iter().all(|found| {
            let is_further_on = found.span().is_some_and(|span| span.start as usize >= further_on);
            take_one(&mut others, found.code()) || found.code() == error.code() && is_further_on
        })
    }

    /// The item's text with the edits made, or `None` if they overlap.
    fn edited(&self, edits: &[(Span, String)], end: u32) -> Option<String> {
        let map = self.report.source_map();
        let start = map.bytes(Span::new(0, end)).start;
        let in_text = |span| {
            let bytes = map.bytes(span);
            Span::new(bytes.start - start, bytes.end - start)
        };
        let carrier =
            Diagnostic::error("", "").repair("", edits.iter().cloned()).map_spans(in_text);
        carrier.repairs()[0].apply(self.report.text(Span::new(0, end)))
    }
}

/// The errors in the text of one item.
fn errors_in(text: &str, environment: &Environment) -> Vec<Diagnostic> {
    let parse = parse(text);
    let mut found = parse.diagnostics().to_vec();
    found.extend(check_item(&items(&parse)[0].syntax, environment).diagnostics);
    found.retain(Diagnostic::is_error);
    found
}

/// Removes one error with this code, and says whether there was one.
fn take_one(errors: &mut Vec<Diagnostic>, code: &str) -> bool {
    let at = errors.iter().position(|error| error.code() == code);
    at.map(|at| errors.remove(at)).is_some()
}
