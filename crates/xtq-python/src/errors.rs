//! The engine's errors, as the package's exceptions.

use pyo3::{PyErr, import_exception};
use xtq::{Error, Report};

import_exception!(xtq, QueryError);
import_exception!(xtq, InputError);
import_exception!(xtq, RunError);

pub(crate) fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Query(report) => QueryError::new_err((code(&report), message)),
        Error::Input(_) => InputError::new_err(("input", message)),
        Error::Document(report) => InputError::new_err((code(&report), message)),
        Error::Run(report) => RunError::new_err((code(&report), message)),
        _ => RunError::new_err(("stopped", message)),
    }
}

fn code(report: &Report) -> String {
    let first = report.diagnostics().iter().find(|diagnostic| diagnostic.is_error());
    first.map(|diagnostic| diagnostic.code().to_owned()).unwrap_or_default()
}
