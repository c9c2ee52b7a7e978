//! A query with its inputs: the arguments of every command that runs one.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use xtq::{Error, Query, RunOptions};

use crate::compile::Compile;
use crate::messages::{Failure, say, warn_before_run};
use crate::reading::ReadFlags;
use crate::text::Text;

#[derive(Args)]
pub(crate) struct Request {
    /// The query, unless -f gives it; then files, folders, or - for standard input
    #[arg(value_name = "QUERY] [INPUT")]
    words: Vec<OsString>,
    /// Read the query from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) compile: Compile,
    #[command(flatten)]
    running: RunFlags,
}

/// The options of a run, whatever gives the query.
#[derive(Args)]
pub(crate) struct RunFlags {
    /// Run the query on each input by itself
    #[arg(long, help_heading = "Input")]
    each: bool,
    /// In JSON, make each copied element an object, with its attributes, and its text under #text
    #[arg(long, help_heading = "Output")]
    keep_attributes: bool,
    #[command(flatten)]
    pub(crate) reading: ReadFlags,
    /// How deep calls of declared functions may nest
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_recursion, help_heading = "Limits")]
    max_recursion: usize,
    /// How many facts one recursion of rules may derive
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_facts, help_heading = "Limits")]
    max_facts: usize,
    /// How much work a long chain of tail calls may do, or rules that invent values
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_steps, help_heading = "Limits")]
    max_steps: usize,
}

impl Request {
    pub(crate) fn text(&self) -> Result<Text, Failure> {
        Text::read(self.file.as_deref(), self.words.first())
    }

    /// The paths of the inputs, with a warning if the query does not read them.
    pub(crate) fn inputs(&self, query: &Query) -> Result<&[OsString], Error> {
        let inputs = &self.words[usize::from(self.file.is_none())..];
        if !inputs.is_empty() && !query.reads_inputs() {
            warn_before_run(query, xtq::unread_inputs())?;
        }
        Ok(inputs)
    }

    pub(crate) fn options(&self) -> RunOptions {
        let mut options = self.running.options(&self.compile);
        options.base = self
            .file
            .as_ref()
            .and_then(|file| file.parent())
            .map(PathBuf::from)
            .unwrap_or_default();
        options
    }
}

impl RunFlags {
    pub(crate) fn options(&self, compile: &Compile) -> RunOptions {
        let mut options = RunOptions::default();
        options.each = self.each;
        options.keep_attributes = self.keep_attributes;
        options.variables = compile.var.clone();
        options.documents = compile.doc.clone();
        options.trace = |line| say(&format!("{line}\n"));
        options.max_recursion = self.max_recursion;
        options.max_facts = self.max_facts;
        options.max_steps = self.max_steps;
        options.max_memory = self.reading.memory.max_memory;
        options.read = self.reading.options();
        options
    }
}
