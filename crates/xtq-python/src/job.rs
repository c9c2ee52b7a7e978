//! A run on a thread of its own, and the events by which it talks to Python.

use std::io::{self, Cursor, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{mem, thread};

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use xtq::{Error, Input, RunOptions};
use xtq_limits::Appender;
use xtq_runtime::{Column, Layout};
use xtq_xml::Piece;

use crate::arguments::{Source, piece_fields};
use crate::arrow;
use crate::errors::raised;

/// How many results a job may be ahead of its caller.
const EVENTS_AHEAD: usize = 4;
/// How long Ctrl-C may go unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// As large as the command's main thread has.
const STACK_SIZE: usize = 8 << 20;

/// Each with its code, and as the command would print it.
pub(crate) type Warnings = Vec<(String, String)>;

pub(crate) enum Event {
    /// The job needs more bytes of the file object at this place among the inputs.
    Read(usize, SyncSender<Vec<u8>>),
    Text(Vec<u8>),
    Rows(Arc<Layout>, Column),
    Piece(Piece),
    End(Result<Warnings, Error>),
}

/// The job's end of the channel.
#[derive(Clone)]
pub(crate) struct Link(SyncSender<Event>);

impl Link {
    pub(crate) fn send(&self, event: Event) -> io::Result<()> {
        self.0.send(event).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    pub(crate) fn file(&self, place: usize) -> Box<dyn Read + Send> {
        Box::new(FileObject { place, link: self.clone(), chunk: Cursor::default() })
    }

    pub(crate) fn writer(&self) -> impl Write {
        TextWriter { link: self.clone(), text: Vec::new() }
    }
}

struct FileObject {
    place: usize,
    link: Link,
    chunk: Cursor<Vec<u8>>,
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let (reply, answer) = sync_channel(1);
            self.link.send(Event::Read(self.place, reply))?;
            self.chunk = Cursor::new(answer.recv().map_err(io::Error::other)?);
        }
        self.chunk.read(buffer)
    }
}

/// The engine flushes JSON Lines only between lines, so each event holds whole ones.
struct TextWriter {
    link: Link,
    text: Vec<u8>,
}

impl Write for TextWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Appender(&mut self.text).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.text.is_empty() {
            Ok(())
        } else {
            self.link.send(Event::Text(mem::take(&mut self.text)))
        }
    }
}

/// Unlike [`PyBytes::new`], this raises `MemoryError` instead of panicking.
pub(crate) fn copy_bytes<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |copy| {
        copy.copy_from_slice(bytes);
        Ok(())
    })
}

/// A run that has begun. Closing it, or dropping it, ends the run.
#[pyclass(module = "xtq._native")]
pub(crate) struct Job {
    /// `None` once it is closed. The lock only makes it `Sync`.
    events: Option<Mutex<Receiver<Event>>>,
    reply: Option<SyncSender<Vec<u8>>>,
    cancel: Arc<AtomicBool>,
}

impl Job {
    pub(crate) fn start(
        sources: Vec<Source>,
        mut options: RunOptions,
        work: impl FnOnce(Vec<Input>, &RunOptions, &Link) -> Result<Warnings, Error> + Send + 'static,
    ) -> PyResult<Job> {
        let (sender, events) = sync_channel(EVENTS_AHEAD);
        let link = Link(sender);
        let cancel = Arc::<AtomicBool>::default();
        (options.cancel, options.read.cancel) = (Some(cancel.clone()), Some(cancel.clone()));
        let inputs = sources
            .into_iter()
            .enumerate()
            .map(|(place, it)| it.into_input(place, &link))
            .collect::<PyResult<_>>()?;
        let run = move || drop(link.send(Event::End(work(inputs, &options, &link))));
        thread::Builder::new().name("xtq".into()).stack_size(STACK_SIZE).spawn(run)?;
        Ok(Job { events: Some(Mutex::new(events)), reply: None, cancel })
    }

    fn wait(&mut self, py: Python<'_>) -> PyResult<Event> {
        let failed = || PyRuntimeError::new_err("the run has ended unexpectedly");
        let events =
            self.events.as_mut().and_then(|events| events.get_mut().ok()).ok_or_else(failed)?;
        loop {
            py.check_signals()?;
            let events = &mut *events;
            match py.detach(move || events.recv_timeout(SIGNAL_INTERVAL)) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return received.map_err(|_| failed()),
            }
        }
    }
}

#[pymethods]
impl Job {
    /// The next event: its kind, which is `read`, `result` or `end`, and its value.
    fn next<'py>(&mut self, py: Python<'py>) -> PyResult<(&'static str, Bound<'py, PyAny>)> {
        Ok(match self.wait(py)? {
            Event::Read(place, reply) => {
                self.reply = Some(reply);
                ("read", place.into_bound_py_any(py)?)
            }
            Event::Text(text) => ("result", copy_bytes(py, &text)?.into_any()),
            Event::Rows(layout, rows) => ("result", arrow::batch(py, &layout, &rows)?),
            Event::Piece(piece) => ("result", piece_fields(piece).into_bound_py_any(py)?),
            Event::End(outcome) => ("end", outcome.map_err(raised)?.into_bound_py_any(py)?),
        })
    }

    /// Answers a `read`. No bytes mean the end of the file.
    fn feed(&mut self, bytes: &[u8]) {
        // A reader that has failed elsewhere no longer waits.
        let _ = self.reply.take().map(|reply| reply.send(bytes.to_vec()));
    }

    fn close(&mut self) {
        self.cancel.store(true, Ordering::Relaxed);
        (self.events, self.reply) = (None, None);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.close();
    }
}
