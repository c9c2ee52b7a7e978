//! The inputs of a command, and the options of every command that reads XML.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::sync::Arc;

use clap::Args;
use xtq::{Input, ReadOptions};
use xtq_limits::Limits;

use crate::messages::say;
use crate::progress::Progress;

#[derive(Args)]
pub(crate) struct ReadFlags {
    /// The encoding of a file that does not say, or says wrongly
    #[arg(long, value_name = "LABEL", value_parser = encoding, help_heading = "Input")]
    encoding: Option<String>,
    /// Read on past a bare &, a control character or an HTML entity
    #[arg(long, help_heading = "Input")]
    recover: bool,
    /// Allow entities that name local files
    #[arg(long, help_heading = "Input")]
    external_entities: bool,
    /// How many threads work [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Input")]
    threads: Option<NonZeroUsize>,

    /// How deep elements may nest
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_depth, help_heading = "Limits")]
    max_depth: usize,
    /// How many times its own size entities may make an input
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_expansion, help_heading = "Limits")]
    max_expansion: usize,
    #[command(flatten)]
    pub(crate) memory: Memory,
}

#[derive(Args)]
pub(crate) struct Memory {
    /// How much memory it may take, such as 512M or 2G [default: what is available]
    #[arg(long, value_name = "SIZE", value_parser = xtq_limits::parse_size, help_heading = "Limits")]
    pub(crate) max_memory: Option<usize>,
}

impl Memory {
    /// Calls `read` under the limit. This is for reading outside a run, which has its own option.
    pub(crate) fn limit<T>(&self, read: impl FnOnce() -> T) -> T {
        let _guard = Limits::new(self.max_memory, None).enter();
        read()
    }
}

impl ReadFlags {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.threads = self.threads.map_or(0, NonZeroUsize::get);
        options.encoding = self.encoding.clone();
        options.recover = self.recover;
        options.external_entities = self.external_entities;
        options.max_depth = self.max_depth;
        options.max_expansion = self.max_expansion;
        options
    }
}

/// The inputs that `paths` name, or else standard input. On a terminal, a bar follows their
/// reading.
pub(crate) fn open(
    paths: &[OsString],
    are_read: bool,
    options: &mut ReadOptions,
) -> (Vec<Input>, Option<Progress>) {
    let mut inputs: Vec<Input> = paths
        .iter()
        .map(|path| if path == "-" { Input::stdin() } else { Input::path(path) })
        .collect();
    let is_typed = paths.is_empty() && are_read && io::stdin().is_terminal();
    if is_typed {
        say("reading XML from the terminal; end it with Ctrl-D\n");
    }
    if paths.is_empty() {
        inputs.push(Input::stdin());
    }

    let progress = (io::stderr().is_terminal() && !is_typed).then(|| {
        let sizes = paths.iter().map(|path| {
            std::fs::metadata(path).ok().filter(|file| file.is_file()).map(|file| file.len())
        });
        let total = sizes.sum::<Option<u64>>().filter(|&total| total > 0);
        Progress::start(options.progress.insert(Arc::default()).clone(), total)
    });
    (inputs, progress)
}

fn encoding(label: &str) -> Result<String, String> {
    match xtq_xml::is_known_encoding(label) {
        true => Ok(label.to_owned()),
        false => Err("no such encoding; try utf-8, utf-16, windows-1252 or shift_jis".to_owned()),
    }
}
