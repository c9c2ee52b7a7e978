//! Times several engines on one job. They take turns, so that a slow spell of the machine falls on
//! all of them.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::measure::{Bench, CAP_SECONDS, Figures, median};
use crate::Result;

pub(super) struct Engine {
    pub(super) name: String,
    pub(super) command: Vec<OsString>,
    /// Whether it prints a line with its seconds before its answer. If not, its whole process is
    /// timed.
    pub(super) times_itself: bool,
}

impl Engine {
    /// With no number of `threads`, xtq takes one for each core.
    pub(super) fn xtq(
        binary: &Path,
        threads: Option<usize>,
        arguments: &[impl AsRef<OsStr>],
        input: &Path,
    ) -> Engine {
        let mut name = "xtq".to_owned();
        let mut command = vec![OsString::from(binary)];
        if let Some(threads) = threads {
            name = format!("xtq --threads {threads}");
            command.push(format!("--threads={threads}").into());
        }
        command.extend(arguments.iter().map(OsString::from));
        command.push(input.into());
        Engine { name, command, times_itself: false }
    }

    fn run(&self, bench: &Bench) -> Result<(Figures, String)> {
        let command = Vec::from_iter(self.command.iter().map(OsString::as_os_str));
        let figures = bench.once(&command, &|_| Ok(()))?;
        let figures = figures.ok_or(format!("{} took over {CAP_SECONDS} s", self.name))?;
        let output = bench.output()?;
        if !self.times_itself {
            return Ok((figures, output));
        }
        let (seconds, answer) =
            output.split_once('\n').ok_or(format!("{} gave no answer", self.name))?;
        Ok((Figures { seconds: seconds.parse()?, ..figures }, answer.to_owned()))
    }
}

/// Each engine's median run. Every run must give the answer of the first.
pub(super) fn take_turns(bench: &Bench, engines: &[Engine], runs: usize) -> Result<Vec<Figures>> {
    let mut expected = None;
    let mut all = vec![Vec::new(); engines.len()];
    for _ in 0..runs {
        for (engine, so_far) in engines.iter().zip(&mut all) {
            let (figures, answer) = engine.run(bench)?;
            if answer != *expected.get_or_insert_with(|| answer.clone()) {
                let first = &engines[0].name;
                return Err(format!("the answers of {first} and {} differ", engine.name).into());
            }
            so_far.push(figures);
        }
    }
    Ok(all.into_iter().map(median).collect())
}
