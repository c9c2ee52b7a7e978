//! The advice of a doubt: the text that the query would have under its other reading.

use xtq_diagnostics::{Diagnostic, Span};

use super::Analysis;

/// What to add to a warning, if a run raises it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    /// The code and the span of the warning that it belongs to.
    pub code: &'static str,
    pub span: Span,
    /// With one case, it applies only to a finding of that case. With several, the finding must
    /// have two of them.
    pub cases: Vec<usize>,
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    /// The title and the edits of what the help describes. It is offered only if the result
    /// compiles.
    pub repair: Option<(&'static str, Vec<(Span, String)>)>,
}

impl Advice {
    pub fn new(code: &'static str, span: Span) -> Advice {
        Advice { code, span, cases: Vec::new(), labels: Vec::new(), help: None, repair: None }
    }

    pub(super) fn case(mut self, case: usize) -> Advice {
        self.cases.push(case);
        self
    }

    pub(super) fn label(mut self, span: Span, text: &str) -> Advice {
        self.labels.push((span, text.to_owned()));
        self
    }

    pub(super) fn help(self, text: impl AsRef<str>) -> Advice {
        let on_one_line = Vec::from_iter(text.as_ref().lines().map(str::trim)).join(" ");
        Advice { help: Some(on_one_line), ..self }
    }

    pub(super) fn repair(self, title: &'static str, edits: Vec<(Span, String)>) -> Advice {
        Advice { repair: Some((title, edits)), ..self }
    }

    /// Offers to put `text` in the place of `span`. The title says what that achieves, and opens
    /// the help.
    pub fn replace(self, title: &'static str, span: Span, text: String) -> Advice {
        self.help(format!("to {title}, write `{text}`")).repair(title, vec![(span, text)])
    }

    pub fn fits(&self, cases: &[usize]) -> bool {
        cases.iter().filter(|case| self.cases.contains(case)).count() >= self.cases.len().min(2)
    }

    /// The warning, with this advice.
    pub fn add_to(&self, mut warning: Diagnostic) -> Diagnostic {
        for (span, text) in &self.labels {
            warning = warning.label(*span, text);
        }
        if let Some(help) = &self.help {
            warning = warning.help(help);
        }
        if let Some((title, edits)) = &self.repair {
            warning = warning.repair(*title, edits.iter().cloned());
        }
        warning
    }

    pub fn map_spans(mut self, map: impl Fn(Span) -> Span) -> Advice {
        self.span = map(self.span);
        let edits = self.repair.iter_mut().flat_map(|(_, edits)| edits);
        for (span, _) in self.labels.iter_mut().chain(edits) {
            *span = map(*span);
        }
        self
    }
}

impl Analysis<'_> {
    pub(super) fn advise(&mut self, advice: Advice) {
        let advice = advice.map_spans(|span| self.report.source_map().bytes(span));
        // What follows `(A || B)` is analyzed once in each branch.
        if !self.advice.contains(&advice) {
            self.advice.push(advice);
        }
    }
}
