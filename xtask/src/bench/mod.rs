//! Benchmarks. Each figure is of a whole process that reads its input and writes its result to a
//! file, except those of the peers in `dumps`.

mod chart;
mod dumps;
mod jobs;
mod measure;
mod peers;
mod programs;
mod race;
mod recursion;
mod scale;
mod shapes;
mod stream;
mod threads;
mod turns;
mod xmark;

pub(crate) use recursion::recursion;
pub(crate) use scale::scale;
pub(crate) use stream::stream;

use crate::{Options, Result, USAGE};

/// What `cargo xtask bench` compares.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Dumps,
    Threads,
    XMark,
    Programs,
}

/// Runs the comparison that the options ask for.
pub(crate) fn compare(options: &Options) -> Result {
    let implied = if options.suite.is_some() { Comparison::XMark } else { Comparison::Dumps };
    let tuned = options.megabytes.is_some() || options.seed.is_some() || options.runs.is_some();
    let charted = options.chart.is_some();
    match options.comparison.unwrap_or(implied) {
        Comparison::Dumps => dumps::dumps(options),
        Comparison::Threads if !charted && options.chosen.is_empty() => threads::threads(options),
        Comparison::XMark if !tuned => race::race(options),
        Comparison::Programs if !tuned => programs::programs(options),
        _ => Err(USAGE.into()),
    }
}
