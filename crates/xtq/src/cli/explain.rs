//! `xtq explain`

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use xtq::Stage;

use crate::compile::Compile;
use crate::messages::{Failure, print};
use crate::text::Text;

#[derive(Args)]
pub(crate) struct Explain {
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    query: Option<OsString>,
    /// Read the query from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "plan")]
    stage: StageName,
    #[command(flatten)]
    compile: Compile,
}

impl Explain {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let text = Text::read(self.file.as_deref(), self.query.as_ref())?;
        let stage = self.stage.into();
        print(&xtq::explain(&text.text, stage, &text.options(&self.compile)?)?)?;
        if stage == Stage::Syntax { text.check(&self.compile) } else { Ok(()) }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum StageName {
    Syntax,
    Terms,
    Algebra,
    Laws,
    Types,
    Plan,
    Code,
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Stage {
        match name {
            StageName::Syntax => Stage::Syntax,
            StageName::Terms => Stage::Terms,
            StageName::Algebra => Stage::Algebra,
            StageName::Laws => Stage::Laws,
            StageName::Types => Stage::Types,
            StageName::Plan => Stage::Plan,
            StageName::Code => Stage::Code,
        }
    }
}
