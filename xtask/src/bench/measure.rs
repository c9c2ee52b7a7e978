//! Times a process.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{ChildStdin, Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;

use crate::Result;

/// How long a process may take.
pub(super) const CAP_SECONDS: f64 = 30.0;

#[derive(Clone, Copy)]
pub(super) struct Figures {
    pub(super) seconds: f64,
    pub(super) peak_mib: f64,
}

/// A scratch folder to run things in.
pub(super) struct Bench(TempDir);

impl Bench {
    pub(super) fn new() -> Result<Bench> {
        Ok(Bench(tempfile::tempdir()?))
    }

    pub(super) fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// What the last process wrote to its standard output.
    pub(super) fn output(&self) -> Result<String> {
        Ok(fs::read_to_string(self.file("stdout"))?)
    }

    /// `None` if it was stopped at the cap.
    pub(super) fn once(
        &self,
        command: &[&OsStr],
        feed: &dyn Fn(ChildStdin) -> Result,
    ) -> Result<Option<Figures>> {
        let mut timed = Command::new("time");
        timed
            .args(["-f%M", "-o"])
            .arg(self.file("peak"))
            .args(["timeout", "-k1", &CAP_SECONDS.to_string()])
            .args(command);
        timed
            .stdin(Stdio::piped())
            .stdout(File::create(self.file("stdout"))?)
            .stderr(File::create(self.file("stderr"))?);
        let start = Instant::now();
        let mut child = timed.spawn().map_err(|error| format!("cannot run GNU time: {error}"))?;
        let fed = child.stdin.take().map_or(Ok(()), feed);
        let status = child.wait()?;
        let seconds = start.elapsed().as_secs_f64();
        if seconds >= CAP_SECONDS {
            return Ok(None);
        }
        if !status.success() {
            return Err(format!(
                "{} failed: {}",
                command[0].display(),
                fs::read_to_string(self.file("stderr"))?
            )
            .into());
        }
        fed?;
        Ok(Some(Figures {
            seconds,
            peak_mib: fs::read_to_string(self.file("peak"))?.trim().parse::<f64>()? / 1024.0,
        }))
    }

    /// The run with the median time.
    pub(super) fn median(&self, command: &[&OsStr], runs: usize) -> Result<Figures> {
        let run = |_| {
            self.once(command, &|_| Ok(()))?
                .ok_or_else(|| format!("{command:?} took too long").into())
        };
        Ok(median((0..runs).map(run).collect::<Result<_>>()?))
    }
}

/// The run with the median time: of an even number, the slower of the middle two.
pub(super) fn median(mut runs: Vec<Figures>) -> Figures {
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs[runs.len() / 2]
}

pub(super) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
