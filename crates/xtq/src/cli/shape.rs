//! `xtq shape`

use std::ffi::OsString;

use clap::Args;

use crate::messages::{Failure, print, warn};
use crate::reading::{ReadFlags, open};

#[derive(Args)]
pub(crate) struct Shape {
    /// Files, folders, or - for standard input
    #[arg(value_name = "INPUT")]
    inputs: Vec<OsString>,
    /// Print the shape as types, for --schema
    #[arg(long)]
    types: bool,
    /// Print a query that turns the main repeated record into rows
    #[arg(long, conflicts_with = "types")]
    query: bool,
    #[command(flatten)]
    reading: ReadFlags,
}

impl Shape {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let mut options = self.reading.options();
        let (inputs, progress) = open(&self.inputs, true, &mut options);
        let shape = self.reading.memory.limit(|| xtq::shape(inputs, &options))?;
        drop(progress);
        print(&match (self.types, self.query) {
            (true, _) => shape.types(),
            (_, true) => shape.starter_query(),
            _ => shape.to_string(),
        })?;
        warn(shape.warnings());
        Ok(())
    }
}
