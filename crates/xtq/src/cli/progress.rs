//! A progress bar on the terminal, for runs of more than a second.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Dropping it clears the bar.
pub(crate) struct Progress {
    stop: mpsc::Sender<()>,
    drawer: Option<JoinHandle<()>>,
}

impl Progress {
    /// `total` is the size of the inputs, if it is known.
    pub(crate) fn start(read: Arc<AtomicU64>, total: Option<u64>) -> Progress {
        let (stop, stopped) = mpsc::channel();
        let draw = move || {
            let is_running =
                |wait| stopped.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout);
            if !is_running(DELAY) {
                return;
            }
            let (bar, template) = match total {
                Some(total) => (
                    ProgressBar::new(total),
                    "{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left",
                ),
                None => (ProgressBar::new_spinner(), "{spinner} {decimal_bytes} read"),
            };
            bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style()));
            bar.set_position(read.load(Ordering::Relaxed));
            bar.reset_eta();
            while is_running(TICK) {
                bar.set_position(read.load(Ordering::Relaxed));
                bar.tick();
            }
            bar.finish_and_clear();
        };
        Progress { stop, drawer: thread::Builder::new().spawn(draw).ok() }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        let _ = self.drawer.take().map(JoinHandle::join);
    }
}

/// A writer to the same terminal as the bar. It clears the bar before the first result.
pub(crate) struct ClearsBar<'w> {
    pub(crate) progress: Option<Progress>,
    pub(crate) out: &'w mut dyn Write,
}

impl Write for ClearsBar<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.progress = None;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
