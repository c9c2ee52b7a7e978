//! Evaluates the main query into columns.

use super::Machine;
use crate::RunError;
use crate::columns::Batches;

impl Machine<'_, '_> {
    pub(crate) fn tabulate(&mut self, batches: &mut Batches<'_>) -> Result<(), RunError> {
        self.run_main(|this, body| {
            this.walk(body, &mut |this, expr| {
                this.give(expr, &mut |this, row| {
                    this.output.is_empty = false;
                    this.at(batches.push(&row), expr)?;
                    Ok(batches.hand_on_if_full()?)
                })
            })
        })
    }
}
