//! xtq beside the fastest native readers, on documents in the shapes of real dumps.
//!
//! xtq's time is of a whole process. A peer's is from opening the file to its answer, in a process
//! that has already started.

use std::fs;
use std::path::Path;

use super::chart::{Chart, Pair};
use super::jobs::{Job, require_peers};
use super::measure::{Bench, Figures, geometric_mean};
use super::shapes::{SHAPES, Shape, generate};
use super::turns::{Engine, take_turns};
use crate::{Options, Result};

struct Row {
    job: Job,
    shape: &'static str,
    xtq: Figures,
    one_thread: Figures,
    /// The seconds of each of the job's peers, in their order.
    peers: Vec<f64>,
}

impl Row {
    fn fastest_peer(&self) -> f64 {
        self.peers.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// How many times as fast as the fastest peer xtq is: on all cores, and on one thread.
    fn ratios(&self) -> [f64; 2] {
        [self.xtq, self.one_thread].map(|ours| self.fastest_peer() / ours.seconds)
    }
}

pub(crate) fn dumps(options: &Options) -> Result {
    let shapes = options.choose(&SHAPES)?;
    require_peers()?;
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let document = bench.file("dump.xml");

    let mut rows = Vec::new();
    for shape in shapes {
        eprintln!("timing {shape}");
        generate(shape.name, options.megabytes(), options.seed(), &document)?;
        for job in Job::ALL {
            let figures =
                take_turns(&bench, &engines(&binary, job, shape, &document), options.runs())
                    .map_err(|error| format!("{} on {shape}: {error}", job.name()))?;
            let peers = figures[2..].iter().map(|peer| peer.seconds).collect();
            rows.push(Row {
                job,
                shape: shape.name,
                xtq: figures[0],
                one_thread: figures[1],
                peers,
            });
        }
    }

    let tables = Job::ALL.map(|job| table(job, &rows));
    println!("{}", tables.join("\n\n"));
    if let Some(file) = &options.chart {
        fs::write(file, chart(&rows, options.megabytes()).draw())?;
    }
    Ok(())
}

/// xtq on all cores, xtq on one thread, and then the peers.
fn engines(binary: &Path, job: Job, shape: &Shape, document: &Path) -> Vec<Engine> {
    let arguments = job.xtq_arguments(shape);
    let ours = [None, Some(1)].map(|threads| Engine::xtq(binary, threads, &arguments, document));
    let peers = job.peers().iter().map(|name| job.peer(name, shape, document));
    ours.into_iter().chain(peers).collect()
}

fn table(job: Job, rows: &[Row]) -> String {
    let rows = Vec::from_iter(rows.iter().filter(|row| row.job == job));
    let peer_count = job.peers().len();
    let mut lines = vec![
        format!(
            "| {} | xtq | xtq, one thread | {} | times faster | on one thread |",
            job.name(),
            job.peers().join(" | ")
        ),
        format!("|---|{}", "--:|".repeat(peer_count + 4)),
    ];
    for row in &rows {
        let Figures { seconds, peak_mib } = row.xtq;
        let mut cells = vec![row.shape.to_owned(), format!("{seconds:.3} s, {peak_mib:.0} MiB")];
        cells.push(format!("{:.3} s", row.one_thread.seconds));
        cells.extend(row.peers.iter().map(|seconds| format!("{seconds:.3} s")));
        cells.extend(row.ratios().map(|ratio| format!("{ratio:.1}")));
        lines.push(format!("| {} |", cells.join(" | ")));
    }
    let [mean, one_thread] =
        [0, 1].map(|at| geometric_mean(&Vec::from_iter(rows.iter().map(|row| row.ratios()[at]))));
    let blanks = " |".repeat(peer_count + 2);
    lines.push(format!("| geometric mean |{blanks} {mean:.1} | {one_thread:.1} |"));
    lines.join("\n")
}

fn chart(rows: &[Row], megabytes: f64) -> Chart {
    let mut pairs = Vec::new();
    for job in Job::ALL {
        pairs.extend(rows.iter().filter(|row| row.job == job).map(|row| Pair {
            name: format!("{}: {}", job.name(), row.shape),
            xtq: row.xtq.seconds,
            peer: Some(row.fastest_peer()),
        }));
    }
    let longest = rows.iter().map(|row| row.xtq.seconds.max(row.fastest_peer()));
    Chart {
        title: format!("Dumps at {megabytes} MB: seconds from the file to the answer"),
        peer: "the faster of pugixml and simdxml (find), or xml2arrow (rows)",
        left: 92.0,
        longest_seconds: longest.fold(0.0, f64::max),
        pairs,
    }
}
