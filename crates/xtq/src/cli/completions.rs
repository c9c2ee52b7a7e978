//! `xtq completions`

use clap::Args;
use clap_complete::Shell;

use crate::messages::{Failure, print};

#[derive(Args)]
pub(crate) struct Completions {
    /// The shell that the script is for
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        // clap_complete panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::help::command(), "xtq", &mut script);
        print(&String::from_utf8_lossy(&script))
    }
}
