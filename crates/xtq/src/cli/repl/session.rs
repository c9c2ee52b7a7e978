//! The loaded documents, the settings, and the answer to each entry.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use xtq::{CompileOptions, Documents, Error, Format, Language, Query, RunOptions};

use super::commands::{Entry, help};
use super::cut::Cut;
use crate::messages::{Failure, exit_code, has_colour, print, say, warn};
use crate::screen;

const LINES_ON_A_TERMINAL: usize = 100;

pub(super) struct Session {
    pub(super) documents: Documents,
    compiling: CompileOptions,
    running: RunOptions,
    /// How many lines of an answer are shown, or 0 for all.
    limit: usize,
    last_query: Option<String>,
    shape: Option<String>,
    worst_code: u8,
}

#[derive(PartialEq)]
pub(super) enum Next {
    GoOn,
    End,
}

impl Session {
    pub(super) fn new(
        documents: Documents,
        compiling: CompileOptions,
        running: RunOptions,
    ) -> Session {
        let limit = if io::stdout().is_terminal() { LINES_ON_A_TERMINAL } else { 0 };
        Session {
            documents,
            compiling,
            running,
            limit,
            last_query: None,
            shape: None,
            worst_code: 0,
        }
    }

    pub(super) fn language(&self) -> Option<Language> {
        self.compiling.language
    }

    pub(super) fn worst_code(&self) -> u8 {
        self.worst_code
    }

    /// The flag that stops whatever is running.
    pub(super) fn cancel_flag(&mut self) -> Arc<AtomicBool> {
        let flag = self.running.cancel.get_or_insert_default().clone();
        self.running.read.cancel = Some(flag.clone());
        flag
    }

    /// Reports a failure, and goes on unless nothing more can be written.
    pub(super) fn answer(&mut self, text: &str) -> Next {
        let result = match Entry::parse(text) {
            Ok(Entry::Quit) => return Next::End,
            entry => entry.and_then(|entry| self.obey(&entry)),
        };
        let next = if matches!(result, Err(Failure::Engine(Error::Output(_)))) {
            Next::End
        } else {
            Next::GoOn
        };
        if matches!(result, Err(Failure::Engine(Error::Cancelled))) {
            // The terminal has echoed `^C`.
            say("\n");
        }
        self.worst_code = self.worst_code.max(exit_code(result));
        next
    }

    fn obey(&mut self, entry: &Entry) -> Result<(), Failure> {
        if let Some(query) = entry.query() {
            self.last_query = Some(query.to_owned());
        }
        match *entry {
            Entry::Nothing | Entry::Quit => {}
            Entry::Help => print(&help())?,
            Entry::To(format) => self.compiling.format = format.into(),
            Entry::Indent(indent) => self.running.indent = indent.unwrap_or(!self.running.indent),
            Entry::Lang(language) => self.compiling.language = language.map(Into::into),
            Entry::Limit(lines) => self.limit = lines,
            Entry::Query(text) => self.run(text)?,
            Entry::Shape => self.show_shape()?,
            Entry::Why(_) => self.why(self.last_query()?)?,
            Entry::Explain(stage, _) => {
                self.show_text(&xtq::explain(self.last_query()?, stage.into(), &self.compiling)?)?;
            }
        }
        Ok(())
    }

    fn compile(&self, text: &str) -> Result<Query, Failure> {
        let query = Query::compile_with(text, &self.compiling)?;
        say(&query.warnings().render(has_colour()));
        if query.reads_inputs() {
            self.need_documents()?;
        }
        Ok(query)
    }

    fn run(&self, text: &str) -> Result<(), Failure> {
        let query = self.compile(text)?;
        let outcome = self
            .show(self.compiling.format, |out| query.run_on(&self.documents, &self.running, out))?;
        let Some(outcome) = outcome else { return Ok(()) };
        say(&query.report(&outcome).render(has_colour()));
        if outcome.is_empty && io::stderr().is_terminal() {
            say("hint: the result is empty; :why finds the cause\n");
        }
        Ok(())
    }

    fn why(&self, text: &str) -> Result<(), Failure> {
        self.compile(text)?;
        let mut running = self.running.clone();
        self.documents.lend_to(&mut running);
        let explanation = xtq::why(text, &self.compiling, self.documents.inputs(), &running)?;
        warn(&explanation.warnings);
        print(&explanation.render(screen::takes_colour(&io::stdout())))
    }

    fn show_shape(&mut self) -> Result<(), Failure> {
        self.need_documents()?;
        if self.shape.is_none() {
            let shape = xtq::shape(self.documents.inputs(), &self.running.read)?;
            warn(shape.warnings());
            self.shape = Some(shape.to_string());
        }
        self.show_text(self.shape.as_deref().unwrap_or_default())
    }

    fn last_query(&self) -> Result<&str, Failure> {
        self.last_query
            .as_deref()
            .ok_or_else(|| Failure::Usage("give a query, or run one first".to_owned()))
    }

    fn need_documents(&self) -> Result<(), Failure> {
        match self.documents.inputs().is_empty() {
            true => {
                Err(Failure::Usage("no documents are loaded: start with xtq repl INPUT".to_owned()))
            }
            false => Ok(()),
        }
    }

    fn show_text(&self, text: &str) -> Result<(), Failure> {
        self.show(Format::Text, |out| out.write_all(text.as_bytes()).map_err(Error::Output))
            .map(drop)
    }

    /// What `write` gives, unless it was stopped at the limit.
    fn show<T>(
        &self,
        format: Format,
        write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
    ) -> Result<Option<T>, Failure> {
        let shown = screen::show(format, |out| {
            let mut cut = Cut::new(out, self.limit);
            let written = write(&mut cut);
            cut.end_line().map_err(Error::Output)?;
            if cut.was_cut() { Ok(None) } else { written.map(Some) }
        })?;
        if shown.is_none() {
            say(&format!(
                "note: the rest is cut, at about {} lines; `:limit 0` shows all\n",
                self.limit
            ));
        }
        Ok(shown)
    }
}
