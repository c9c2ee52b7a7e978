//! A result as columns in Arrow's memory format. It has a row for each line of JSON Lines.

mod column;
mod layout;

use std::io;

use xtq_value::{Error, Value};
use xtq_xml::Input;

pub use self::column::Column;
pub use self::layout::{Layout, Numbers};
use crate::{Outcome, Plan, RunError, RunOptions};

/// About how many bytes make a batch.
const BATCH_SIZE: usize = 1 << 20;

pub(crate) struct Batches<'a> {
    layout: &'a Layout,
    rows: Column,
    size: usize,
    take: &'a mut dyn FnMut(Column) -> io::Result<()>,
}

impl Batches<'_> {
    pub(crate) fn push(&mut self, row: &Value) -> Result<(), Error> {
        self.size += self.rows.push(self.layout, Layout::UNNAMED, row)?;
        Ok(())
    }

    pub(crate) fn hand_on_if_full(&mut self) -> Result<(), RunError> {
        if self.size < BATCH_SIZE { Ok(()) } else { self.hand_on() }
    }

    fn hand_on(&mut self) -> Result<(), RunError> {
        self.size = 0;
        let rows = std::mem::replace(&mut self.rows, Column::new(self.layout));
        if rows.length == 0 { Ok(()) } else { (self.take)(rows).map_err(RunError::Output) }
    }
}

impl Plan {
    /// Runs a plan for JSON Lines, and gives its rows to `take`, a batch at a time.
    #[doc(hidden)]
    pub fn run_to_columns(
        &self,
        inputs: Vec<Input>,
        options: &RunOptions,
        layout: &Layout,
        take: &mut dyn FnMut(Column) -> io::Result<()>,
    ) -> Result<Outcome, RunError> {
        options.within_limits(|| {
            let mut batches = Batches { layout, rows: Column::new(layout), size: 0, take };
            let mut unused = io::sink();
            let outcome =
                self.worker(inputs, options, &mut unused).run_all(&mut |worker, body| {
                    worker.walk(body, &mut |worker, rows| {
                        worker.give(rows, &mut |worker, row| {
                            worker.output.is_empty = false;
                            worker.at(batches.push(&row), rows.span)?;
                            Ok(batches.hand_on_if_full()?)
                        })
                    })
                })?;
            batches.hand_on().map(|()| outcome)
        })
    }
}
