//! What the bindings for other languages need: columns, and partitions. The query must be for JSON
//! Lines.

use std::io;

use xtq_runtime::{Column, Layout, Numbers, RunError};
use xtq_xml::Projection;

use crate::{Error, Input, Outcome, Query, RunOptions};

#[doc(hidden)]
impl Query {
    pub fn layout(&self, numbers: Numbers) -> Result<Layout, Error> {
        self.plan.layout(numbers).map_err(|error| self.refused(error))
    }

    pub fn run_to_columns(
        &self,
        inputs: Vec<Input>,
        options: &RunOptions,
        layout: &Layout,
        take: &mut dyn FnMut(Column) -> io::Result<()>,
    ) -> Result<Outcome, Error> {
        self.plan
            .run_to_columns(inputs, &self.running(options)?, layout, take)
            .map_err(|error| self.placed(error))
    }

    pub fn records_to_keep_whole(&self, each: bool) -> Result<Projection, Error> {
        self.plan.records_to_keep_whole(each).map_err(|error| self.refused(error))
    }

    /// Nothing has run, so the fault is the query's.
    fn refused(&self, error: RunError) -> Error {
        match self.placed(error) {
            Error::Run(report) => Error::Query(report),
            other => other,
        }
    }
}
