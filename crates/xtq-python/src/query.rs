//! A query that is compiled for one format, and the jobs that it can start.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use xtq::{Error, Query};
use xtq_runtime::Layout;
use xtq_xml::cut_into_pieces;

use crate::arguments::{self, Source, compile_options, run_options};
use crate::arrow;
use crate::errors::raised;
use crate::job::{Event, Job, Warnings};

#[pyclass(frozen, module = "xtq._native")]
pub(crate) struct Compiled(Arc<Query>);

impl Compiled {
    fn layout(&self, numbers: &str) -> PyResult<Layout> {
        self.0.layout(arguments::numbers(numbers)?).map_err(raised)
    }
}

#[pymethods]
impl Compiled {
    #[new]
    fn new(py: Python<'_>, text: &str, options: &Bound<'_, PyDict>) -> PyResult<Compiled> {
        let options = compile_options(options)?;
        Ok(Compiled(Arc::new(py.detach(|| Query::compile_with(text, &options)).map_err(raised)?)))
    }

    fn warnings(&self) -> Warnings {
        self.0.warnings().rendered()
    }

    /// The warning for inputs that the query does not read, unless it is allowed.
    fn warn_of_unread_inputs(&self, options: &Bound<'_, PyDict>) -> PyResult<Warnings> {
        let report = self.0.admit(xtq::unread_inputs(), &run_options(options)?);
        Ok(report.map_err(|failed| raised(Error::Query(failed)))?.rendered())
    }

    fn reads_inputs(&self) -> bool {
        self.0.reads_inputs()
    }

    fn schema<'py>(&self, py: Python<'py>, numbers: &str) -> PyResult<Bound<'py, PyAny>> {
        arrow::schema(py, &self.layout(numbers)?)
    }

    /// Raises the reason why the query cannot run in partitions, if there is one.
    fn check_partitions(&self, options: &Bound<'_, PyDict>) -> PyResult<()> {
        self.0.records_to_keep_whole(run_options(options)?.each).map(drop).map_err(raised)
    }

    /// Its results are chunks of text.
    fn write(&self, sources: Vec<Source>, options: &Bound<'_, PyDict>) -> PyResult<Job> {
        let query = self.0.clone();
        Job::start(sources, run_options(options)?, move |inputs, options, link| {
            Ok(query.report(&query.run(inputs, options, &mut link.writer())?).rendered())
        })
    }

    /// Its results are record batches.
    fn tabulate(
        &self,
        sources: Vec<Source>,
        options: &Bound<'_, PyDict>,
        numbers: &str,
    ) -> PyResult<Job> {
        let query = self.0.clone();
        let layout = Arc::new(self.layout(numbers)?);
        Job::start(sources, run_options(options)?, move |inputs, options, link| {
            let take = &mut |rows| link.send(Event::Rows(layout.clone(), rows));
            Ok(query.report(&query.run_to_columns(inputs, options, &layout, take)?).rendered())
        })
    }

    /// Its results are the pieces of a file.
    fn cut(&self, file: Source, options: &Bound<'_, PyDict>, size: u64) -> PyResult<Job> {
        let options = run_options(options)?;
        let records = self.0.records_to_keep_whole(options.each).map_err(raised)?;
        Job::start(vec![file], options, move |mut inputs, options, link| {
            let pieces = cut_into_pieces(inputs.remove(0), &options.read, &records, size);
            let pieces = pieces.map_err(|error| Error::Input(error.to_string()))?;
            pieces
                .into_iter()
                .try_for_each(|piece| link.send(Event::Piece(piece)))
                .map_err(Error::Output)?;
            Ok(Vec::new())
        })
    }
}
