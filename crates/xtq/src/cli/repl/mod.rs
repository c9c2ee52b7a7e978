//! `xtq repl`

mod commands;
mod completion;
mod cut;
mod editor;
mod session;
mod unfinished;

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal};

use clap::Args;
use xtq::{Documents, Error, Schema};

use self::editor::Editor;
use self::session::{Next, Session};
use self::unfinished::is_unfinished;
use crate::compile::Compile;
use crate::messages::{Failure, exit_code, warn};
use crate::reading::open;
use crate::request::RunFlags;
use crate::text::say_notes;

#[derive(Args)]
pub(crate) struct Repl {
    /// Files, folders, or - for standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<OsString>,
    #[command(flatten)]
    compile: Compile,
    #[command(flatten)]
    running: RunFlags,
    /// Lay out XML or JSON on several lines
    #[arg(long, help_heading = "Output")]
    indent: bool,
    /// Put no ' before a cell that a spreadsheet would run
    #[arg(long, help_heading = "Output")]
    verbatim: bool,
}

impl Repl {
    pub(crate) fn run(&self) -> u8 {
        self.converse().unwrap_or_else(|failure| exit_code(Err(failure)))
    }

    fn converse(&self) -> Result<u8, Failure> {
        if io::stdin().is_terminal() || self.inputs.iter().any(|input| input == "-") {
            // Open the terminal first, so that its absence is reported before the inputs are
            // loaded.
            let editor = Editor::open()?;
            editor.converse(self.load()?).map(|()| 0)
        } else {
            answer_pipe(self.load()?)
        }
    }

    fn load(&self) -> Result<Session, Failure> {
        let mut compiling = self.compile.options("query", None);
        compiling.schema = self.compile.schema.as_deref().map(Schema::read).transpose()?;
        say_notes(&compiling);
        let mut running = self.running.options(&self.compile);
        (running.indent, running.verbatim) = (self.indent, self.verbatim);

        let mut reading = running.read.clone();
        let (inputs, progress) = if self.inputs.is_empty() {
            Default::default()
        } else {
            open(&self.inputs, true, &mut reading)
        };
        let documents = self.running.reading.memory.limit(|| Documents::load(inputs, &reading))?;
        drop(progress);
        warn(documents.warnings());
        Ok(Session::new(documents, compiling, running))
    }
}

/// Answers each query as soon as it is whole, and gives the worst exit code.
fn answer_pipe(mut session: Session) -> Result<u8, Failure> {
    let mut entry = String::new();
    for (number, line) in (1..).zip(io::stdin().lock().lines()) {
        let line = line.map_err(|error| Error::Input(format!("<stdin>:{number}: {error}")))?;
        let line = line.trim_start_matches('\u{feff}');
        if number == 1 && line.starts_with("<?xml ") {
            return Err(Failure::Usage(
                "queries are expected here; to load XML from a pipe, run xtq repl -".to_owned(),
            ));
        }
        entry.push_str(line);
        if is_unfinished(&entry, session.language()) {
            entry.push('\n');
        } else if session.answer(&std::mem::take(&mut entry)) == Next::End {
            break;
        }
    }
    session.answer(&entry);
    Ok(session.worst_code())
}
