use std::sync::Arc;
use std::{fmt, io};

use xtq_diagnostics::Diagnostic;

/// Why a query could not be compiled or run. `Display` gives the whole message, as the command prints it.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The query is faulty.
    Query(Report),
    /// An input is missing, faulty or past a limit. The message names the place and the cause.
    Input(String),
    /// The query met a value that it cannot work with, or a limit.
    Run(Report),
    /// The result could not be written.
    Output(io::Error),
}

/// Diagnostics, with the text that they point into.
#[derive(Clone, Debug)]
pub struct Report {
    name: Arc<str>,
    text: Arc<str>,
    diagnostics: Vec<Diagnostic>,
}

impl Report {
    pub(crate) fn new(name: &str, text: &str, diagnostics: Vec<Diagnostic>) -> Report {
        Report { name: name.into(), text: text.into(), diagnostics }
    }

    /// Another report on the same text.
    pub(crate) fn with(&self, diagnostic: Diagnostic) -> Report {
        Report { name: self.name.clone(), text: self.text.clone(), diagnostics: vec![diagnostic] }
    }

    /// The errors and warnings, in the order of the text. Their spans count its bytes.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// All of them, drawn with the lines that they mark.
    pub fn render(&self, colour: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(&self.name, &self.text, colour)).collect()
    }
}

impl Error {
    /// The message, with the colours of a terminal if asked for.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Error::Query(report) | Error::Run(report) => report.render(colour),
            Error::Input(message) => format!("error: {message}\n"),
            Error::Output(error) => format!("error: cannot write the result: {error}\n"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Error {}
