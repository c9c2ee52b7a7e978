//! What is wrong, where, and how to mend it.

use std::borrow::Cow;

use crate::Span;

/// Whether a diagnostic stops the query from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The query cannot run.
    Error,
    /// The query runs, but may not mean what its author thinks.
    Warning,
}

/// A marked place, and what it has to do with the diagnostic.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// What is written beside it.
    pub text: String,
}

/// A change that an editor can make for the user. The repairs of one diagnostic are alternatives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Repair {
    /// Its name in a menu.
    pub title: String,
    /// Each span with its replacement, in the order of the text.
    pub edits: Vec<(Span, String)>,
}

impl Repair {
    /// The mended text, or `None` if the edits overlap or do not fit `text`.
    pub fn apply(&self, text: &str) -> Option<String> {
        let mut mended = String::new();
        let mut copied = 0;
        for (span, replacement) in &self.edits {
            mended += text.get(copied..span.start as usize)?;
            mended += replacement;
            copied = span.end as usize;
        }
        Some(mended + text.get(copied..)?)
    }
}

/// An error or a warning about a query.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Diagnostic(Box<Parts>);

// Boxed, so that a `Result<T, Diagnostic>` stays small.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Parts {
    severity: Severity,
    code: Cow<'static, str>,
    message: String,
    labels: Vec<Label>,
    notes: Vec<String>,
    helps: Vec<String>,
    repairs: Vec<Repair>,
}

impl Diagnostic {
    /// An error with a stable `code` and a message of one line.
    pub fn error(code: impl Into<Cow<'static, str>>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code.into(), message.into())
    }

    /// A warning with a stable `code` and a message of one line.
    pub fn warning(code: impl Into<Cow<'static, str>>, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code.into(), message.into())
    }

    fn new(severity: Severity, code: Cow<'static, str>, message: String) -> Self {
        Diagnostic(Box::new(Parts {
            severity,
            code,
            message,
            labels: Vec::new(),
            notes: Vec::new(),
            helps: Vec::new(),
            repairs: Vec::new(),
        }))
    }

    /// Marks a place. The first one marked is where the diagnostic is said to be.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push(Label { span, text: text.into() });
        self
    }

    /// Adds a reason.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    /// Adds advice on what to write instead.
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.0.helps.push(text.into());
        self
    }

    /// Offers a [`Repair`]. It is not drawn, so say the same in [`help`](Self::help).
    pub fn repair<S: Into<String>>(
        mut self,
        title: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, S)>,
    ) -> Self {
        let mut edits: Vec<_> = edits.into_iter().map(|(span, text)| (span, text.into())).collect();
        edits.sort_by_key(|(span, _)| *span);
        self.0.repairs.push(Repair { title: title.into(), edits });
        self
    }

    /// Drops the repairs that `works` refuses, and each help that quotes what one of them writes.
    #[doc(hidden)]
    pub fn retain_repairs(mut self, works: impl Fn(&Repair) -> bool) -> Self {
        for repair in self.0.repairs.extract_if(.., |repair| !works(repair)) {
            let quoted =
                |text: &str| format!("`{}`", Vec::from_iter(text.split_whitespace()).join(" "));
            self.0
                .helps
                .retain(|help| !repair.edits.iter().any(|(_, text)| help.contains(&quoted(text))));
        }
        self
    }

    /// The same as an error.
    #[doc(hidden)]
    pub fn into_error(mut self) -> Self {
        self.0.severity = Severity::Error;
        self
    }

    /// Moves every span, those of the repairs too.
    pub fn map_spans(mut self, map: impl Fn(Span) -> Span) -> Self {
        let labels = self.0.labels.iter_mut().map(|label| &mut label.span);
        let edits =
            self.0.repairs.iter_mut().flat_map(|repair| &mut repair.edits).map(|(span, _)| span);
        labels.chain(edits).for_each(|span| *span = map(*span));
        self
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Whether it stops the query from running.
    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// The stable name of its kind, such as `unbound-variable`.
    pub fn code(&self) -> &str {
        &self.0.code
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The first marked place.
    pub fn span(&self) -> Option<Span> {
        self.0.labels.first().map(|label| label.span)
    }

    /// The marked places.
    pub fn labels(&self) -> &[Label] {
        &self.0.labels
    }

    /// The reasons.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The advice.
    pub fn helps(&self) -> &[String] {
        &self.0.helps
    }

    /// The changes that would mend it.
    pub fn repairs(&self) -> &[Repair] {
        &self.0.repairs
    }
}
