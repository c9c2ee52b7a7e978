//! The inputs of a command, and the options of every command that reads XML.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::sync::Arc;

use clap::Args;
use xtq::{Input, ReadOptions};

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
    /// How many threads parse [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Input")]
    threads: Option<NonZeroUsize>,

    /// How deep elements may nest
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_depth, help_heading = "Limits")]
    max_depth: usize,
    /// How many times its own size entities may make an input
    #[arg(long, value_name = "N", default_value_t = ReadOptions::default().max_expansion, help_heading = "Limits")]
    max_expansion: usize,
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
