use std::sync::Arc;
use std::{fmt, io};

use xtq_diagnostics::Diagnostic;

/// Why a query could not be compiled or run. `Display` gives the whole message, as the command
/// prints it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The query is faulty, or has a warning and is compiled or run strictly.
    Query(Report),
    /// An input is missing, faulty or past a limit. The message names the place and the cause.
    Input(String),
    /// The query met a value that it cannot work with, or a limit; or a strict run had a warning.
    Run(Report),
    /// A document that the query names could not be read.
    Document(Report),
    /// The result could not be written.
    Output(io::Error),
    /// [`RunOptions::cancel`](crate::RunOptions::cancel) was set.
    Cancelled,
}

/// Diagnostics, with the texts that they point into.
#[derive(Clone, Debug)]
pub struct Report {
    /// The query's, and then those of its library modules.
    texts: Arc<[Text]>,
    diagnostics: Vec<Diagnostic>,
    /// For each diagnostic, which of the texts it is about.
    origins: Vec<usize>,
}

/// A text, and what messages call it.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    name: Arc<str>,
    pub(crate) text: Arc<str>,
}

impl Text {
    pub(crate) fn new(name: &str, text: &str) -> Text {
        Text { name: name.into(), text: text.into() }
    }
}

impl Report {
    pub(crate) fn new(
        texts: Arc<[Text]>,
        found: impl IntoIterator<Item = (usize, Diagnostic)>,
    ) -> Report {
        let (origins, diagnostics) = found.into_iter().unzip();
        Report { texts, diagnostics, origins }
    }

    /// Another report on the same texts.
    pub(crate) fn with(&self, found: (usize, Diagnostic)) -> Report {
        self.with_all([found])
    }

    pub(crate) fn with_all(&self, found: impl IntoIterator<Item = (usize, Diagnostic)>) -> Report {
        Report::new(self.texts.clone(), found)
    }

    /// Each diagnostic, with the number of its text.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, Diagnostic)> {
        self.origins.iter().copied().zip(self.diagnostics.iter().cloned())
    }

    /// Each diagnostic's code, and the diagnostic as it is drawn.
    #[doc(hidden)]
    pub fn rendered(&self) -> Vec<(String, String)> {
        self.entries()
            .map(|entry| (entry.1.code().to_owned(), self.with(entry).render(false)))
            .collect()
    }

    /// The query's text, or from 1 on that of a library module.
    pub(crate) fn text(&self, origin: usize) -> &str {
        &self.texts[origin].text
    }

    /// The errors and warnings: those of library modules first, and each text's in its order.
    ///
    /// Their spans count bytes of the text that [`Report::names`] names.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// For each diagnostic, the name of the query or of the library module's file that it is about.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.origins.iter().map(|&origin| &*self.texts[origin].name)
    }

    /// All of them, drawn with the lines that they mark.
    pub fn render(&self, colour: bool) -> String {
        let texts = self.origins.iter().map(|&origin| &self.texts[origin]);
        self.diagnostics
            .iter()
            .zip(texts)
            .map(|(found, Text { name, text })| found.render(name, text, colour))
            .collect()
    }
}

impl Error {
    /// The message, with the colours of a terminal if asked for.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Error::Query(report) | Error::Run(report) | Error::Document(report) => {
                report.render(colour)
            }
            Error::Input(message) => format!("error: {message}\n"),
            Error::Output(error) => format!("error: cannot write the result: {error}\n"),
            Error::Cancelled => "error: the run was cancelled\n".to_owned(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Error {}
