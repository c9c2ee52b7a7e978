//! `xtq lsp`

use std::io;

use clap::Args;

use crate::messages::say;

#[derive(Args)]
pub(crate) struct Lsp {
    /// Changes nothing: some editors always pass it
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    /// The protocol fixes the exit codes.
    pub(crate) fn run(&self) -> u8 {
        let served = xtq_lsp::serve(io::stdin(), io::stdout());
        u8::from(served.inspect_err(|error| say(&format!("error: {error}\n"))).is_err())
    }
}
