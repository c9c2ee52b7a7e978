//! Removes the temporary files when a signal ends the process, and holds the signal back while a
//! file is being changed.

#[cfg(unix)]
mod ignored;

use std::ffi::c_int;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};

/// Drafts and new folders, oldest first. One that has served its purpose stays listed: the
/// temporary file's name is gone, and the folder is no longer empty.
static LEFTOVERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The signal that has come, or 0. The handler itself sets it, so it is known before the watching
/// thread wakes.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// While it lives, no signal that can be caught ends the process.
pub(super) struct Deferred(MutexGuard<'static, Vec<PathBuf>>);

impl Deferred {
    pub(super) fn remove_on_signal(&mut self, path: &Path) {
        self.0.push(path.to_owned());
    }
}

pub(super) fn defer() -> Deferred {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(watch);
    // Ctrl-C also ends the program that feeds this one. A result of half the input must not be
    // committed.
    die_if_signalled();
    Deferred(leftovers())
}

/// Ends the process if a signal has come that the watching thread has not acted on yet.
pub(crate) fn die_if_signalled() {
    match RECEIVED.load(Ordering::SeqCst) {
        0 => {}
        signal => die(signal as c_int),
    }
}

/// Removes files and empty folders, the last first.
pub(super) fn remove_all(paths: &[PathBuf]) {
    for path in paths.iter().rev() {
        let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
    }
}

fn leftovers() -> MutexGuard<'static, Vec<PathBuf>> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn die(signal: c_int) -> ! {
    // The lock is held to the end, so that no other thread makes or installs a temporary file.
    let leftovers = leftovers();
    remove_all(&leftovers);
    // A shell stops a loop only if its child died by the signal. A container's first process cannot
    // do that.
    if cfg!(unix) && std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}

/// If this fails, a signal leaves the temporary files behind, but still spares the files.
#[cfg(unix)]
fn watch() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    let Ok(mut signals) = signal_hook::iterator::Signals::new::<_, c_int>([]) else { return };
    let handle = signals.handle();
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            die(signal);
        }
    };
    // No handler is set until there is a thread to act on it.
    if std::thread::Builder::new().spawn(wait).is_err() {
        return;
    }
    for signal in ignored::not_ignored(&[SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ]) {
        let _ = signal_hook::flag::register_usize(signal, RECEIVED.clone(), signal as usize);
        let _ = handle.add_signal(signal);
    }
}

#[cfg(not(unix))]
fn watch() {
    let _ = ctrlc::set_handler(|| die(signal_hook::consts::SIGINT));
}
