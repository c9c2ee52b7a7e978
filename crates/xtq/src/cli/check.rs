//! `xtq check`

use std::path::PathBuf;

use clap::Args;

use crate::compile::Compile;
use crate::messages::exit_code;
use crate::text::Text;

#[derive(Args)]
pub(crate) struct Check {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    compile: Compile,
}

impl Check {
    /// Checks every file, and gives the worst exit code.
    pub(crate) fn run(&self) -> u8 {
        let check = |file: &PathBuf| Text::read(Some(file), None)?.check(&self.compile);
        self.files.iter().map(check).map(exit_code).max().unwrap_or(0)
    }
}
