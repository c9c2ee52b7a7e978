//! Failures, their exit codes, and all else that goes to standard error.

use std::io::{self, IsTerminal, Write};

use xtq::{Diagnostic, Error, Query};

use crate::screen::escape_controls;
pub(crate) use crate::screen::takes_colour;

pub(crate) enum Failure {
    Usage(String),
    Engine(Error),
    NothingFound,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Engine(error)
    }
}

/// Reports a failure.
pub(crate) fn exit_code(result: Result<(), Failure>) -> u8 {
    match result {
        Ok(()) => 0,
        Err(Failure::Engine(Error::Output(error))) if error.kind() == io::ErrorKind::BrokenPipe => {
            0
        }
        Err(Failure::Engine(error)) => {
            say(&error.render(has_colour()));
            match error {
                Error::Query(_) => 1,
                Error::Input(_) | Error::Document(_) => 3,
                _ => 4,
            }
        }
        Err(Failure::Usage(message)) => {
            say(&format!("error: {message}\n"));
            2
        }
        Err(Failure::NothingFound) => 5,
    }
}

/// There is nowhere to report that standard error cannot be written.
pub(crate) fn say(message: &str) {
    let _ = write(io::stderr(), message);
}

/// For the warnings of reading, where no query is run.
pub(crate) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say(&format!("warning: {warning}\n")));
}

/// Says a warning unless it is allowed. Under --strict it is an error instead.
pub(crate) fn warn_before_run(query: &Query, warning: Diagnostic) -> Result<(), Error> {
    say(&query.admit(warning, &Default::default()).map_err(Error::Query)?.render(has_colour()));
    Ok(())
}

/// Writes a command's answer to standard output.
pub(crate) fn print(answer: &str) -> Result<(), Failure> {
    Ok(write(io::stdout(), answer).map_err(Error::Output)?)
}

fn write(mut stream: impl Write + IsTerminal, text: &str) -> io::Result<()> {
    if stream.is_terminal() {
        stream.write_all(&escape_controls(text))
    } else {
        stream.write_all(text.as_bytes())
    }
}

/// Whether messages are in colour.
pub(crate) fn has_colour() -> bool {
    takes_colour(&io::stderr())
}
