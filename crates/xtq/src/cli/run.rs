//! `xtq QUERY`

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use xtq::{Diagnostic, Error, Outcome, Query};

use crate::destination::Destination;
use crate::messages::{Failure, has_colour, say, warn_before_run};
use crate::progress::ClearsBar;
use crate::reading::open;
use crate::request::Request;

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    request: Request,

    /// Write to a file, which is replaced only once the result is whole
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write the documents that rules derive to a folder, by their file names
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out_dir: Option<PathBuf>,
    /// Lay out XML or JSON on several lines
    #[arg(long, help_heading = "Output")]
    indent: bool,
    /// Put no ' before a cell that a spreadsheet would run
    #[arg(long, help_heading = "Output")]
    verbatim: bool,
    /// Exit with 5 if the result is empty
    #[arg(short, long, help_heading = "Output")]
    exit_status: bool,
}

impl Run {
    /// `empty_hint` replaces the usual hint for an empty result, and is shown off a terminal too.
    pub(crate) fn run(&self, empty_hint: Option<&str>) -> Result<(), Failure> {
        let query = self.request.text()?.compile(&self.request.compile)?;
        let inputs = self.request.inputs(&query)?;
        if let Some(warning) = self.format_differs() {
            warn_before_run(&query, warning)?;
        }
        let outcome = match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            None => crate::screen::show(self.request.compile.format(), |out| {
                self.execute(&query, inputs, out, io::stdout().is_terminal())
            })?,
            Some(path) => {
                let naming = |error: io::Error| {
                    Error::Output(io::Error::new(
                        error.kind(),
                        format!("{}: {error}", path.display()),
                    ))
                };
                let mut destination = Destination::create(path).map_err(naming)?;
                let outcome =
                    self.execute(&query, inputs, destination.writer(), false).map_err(|error| {
                        match error {
                            Error::Output(error) => naming(error),
                            other => other,
                        }
                    })?;
                destination.commit().map_err(naming)?;
                outcome
            }
        };
        say(&query.report(&outcome).render(has_colour()));
        // Under -e, an empty result is an answer that the caller expects.
        if outcome.is_empty && !self.exit_status {
            let usual = "hint: the result is empty; `xtq why` with the same query and inputs finds the cause\n";
            say(empty_hint.unwrap_or(if io::stderr().is_terminal() { usual } else { "" }));
        }
        if self.exit_status && outcome.is_empty { Err(Failure::NothingFound) } else { Ok(()) }
    }

    /// The name of the file does not choose the format, which people may think that it does.
    fn format_differs(&self) -> Option<Diagnostic> {
        let path = self.output.as_ref().filter(|_| !self.request.compile.states_format())?;
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        let format = match extension.as_str() {
            "ndjson" => "jsonl",
            same @ ("csv" | "tsv" | "json" | "jsonl") => same,
            _ => return None,
        };
        let warning =
            Diagnostic::warning("format-differs", format!("{} is written as XML", path.display()));
        Some(
            warning.help(format!(
                "the name of the file does not choose the format; pass `--to {format}`"
            )),
        )
    }

    fn execute(
        &self,
        query: &Query,
        paths: &[OsString],
        out: &mut dyn Write,
        is_terminal: bool,
    ) -> Result<Outcome, Error> {
        let mut options = self.request.options();
        (options.indent, options.verbatim) = (self.indent, self.verbatim);
        let (inputs, progress) = open(paths, query.reads_inputs(), &mut options.read);
        if let Some(folder) = &self.out_dir {
            // The files come first, so that a closed pipe does not lose them.
            let mut printed = Vec::new();
            options.keep_derived = true;
            let outcome = query.run(inputs, &options, &mut xtq_limits::Appender(&mut printed))?;
            drop(progress);
            if outcome.derived.is_empty() {
                let idle = "--out-dir has nothing to write: only a rule whose head has a URL derives a document";
                let report = query
                    .admit(Diagnostic::warning("nothing-derived", idle), &options)
                    .map_err(Error::Run)?;
                say(&report.render(has_colour()));
            }
            crate::folder::write(folder, &outcome.derived)
                .and_then(|()| out.write_all(&printed))
                .map_err(Error::Output)?;
            Ok(outcome)
        } else if is_terminal {
            query.run(inputs, &options, &mut ClearsBar { progress, out })
        } else {
            query.run(inputs, &options, out)
        }
    }
}
