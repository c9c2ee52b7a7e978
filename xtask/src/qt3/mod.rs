//! The W3C's test suite for XQuery, run through the `xtq` library.

mod assertion;
mod canonical;
mod catalog;
mod claims;
mod engine;
mod environment;
mod judge;
mod ratchet;
mod report;
mod worker;

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use self::catalog::{Case, Catalog};
use self::worker::Worker;
use crate::{Result, USAGE, workspace};

struct Options {
    suite: PathBuf,
    sets: Vec<String>,
    /// What the name of a case must hold.
    case: String,
    verbose: bool,
    optimize: bool,
    update: bool,
    known: PathBuf,
    timeout: Duration,
    /// Whether this process runs cases for another.
    is_worker: bool,
}

enum Verdict {
    Passed,
    /// With what happened instead.
    Failed(String),
    /// With the dependency that is not met.
    Skipped(String),
}

/// What became of the chosen cases of one test set.
struct Results {
    set: String,
    cases: Vec<(Case, Verdict)>,
}

pub(crate) fn run(arguments: impl Iterator<Item = String>) -> Result {
    let options = options(arguments)?;
    let catalog = Catalog::load(&options.suite)?;
    if options.is_worker {
        return worker::serve(&catalog, options.optimize);
    }
    if let Some(unknown) =
        options.sets.iter().find(|name| !catalog.sets.iter().any(|set| set.name == **name))
    {
        return Err(format!("the catalog has no test set `{unknown}`").into());
    }
    let is_chosen = |name| options.sets.is_empty() || options.sets.contains(name);
    let chosen = catalog.sets.iter().enumerate().filter(|(_, set)| is_chosen(&set.name));
    let (present, absent): (Vec<_>, Vec<_>) = chosen.partition(|(_, set)| set.file.exists());
    let results = run_sets(&catalog, present.iter().map(|&(index, _)| index).collect(), &options)?;
    report::print(
        &results,
        &absent.iter().map(|(_, set)| set.name.as_str()).collect::<Vec<_>>(),
        options.verbose,
    );
    ratchet::enforce(&results, &options)
}

fn options(mut arguments: impl Iterator<Item = String>) -> Result<Options> {
    let mut options = Options {
        suite: PathBuf::new(),
        sets: Vec::new(),
        case: String::new(),
        verbose: false,
        optimize: true,
        update: false,
        known: workspace().join("xtask/qt3/known-failures.txt"),
        timeout: Duration::from_secs(20),
        is_worker: false,
    };
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(USAGE);
        match argument.as_str() {
            "--suite" => options.suite = value()?.into(),
            "--set" => options.sets.push(value()?),
            "--case" => options.case = value()?,
            "--known" => options.known = value()?.into(),
            "--timeout" => {
                options.timeout = Duration::from_secs(value()?.parse().map_err(|_| USAGE)?)
            }
            "--verbose" => options.verbose = true,
            "--no-optimize" => options.optimize = false,
            "--update" => options.update = true,
            "--worker" => options.is_worker = true,
            _ => return Err(USAGE.into()),
        }
    }
    if options.suite.as_os_str().is_empty() { Err(USAGE.into()) } else { Ok(options) }
}

/// Runs the sets with these indexes, with a worker for each core.
fn run_sets(catalog: &Catalog, sets: Vec<usize>, options: &Options) -> Result<Vec<Results>> {
    let queue = Mutex::new(sets.into_iter());
    let next = || queue.lock().ok()?.next();
    let drain = || {
        let mut worker = Worker::new(options);
        let run =
            |set| run_set(catalog, set, &mut worker, options).map_err(|error| error.to_string());
        std::iter::from_fn(next).map(run).collect::<Vec<_>>()
    };
    let cores = std::thread::available_parallelism()?.get();
    let mut all = Vec::new();
    std::thread::scope(|scope| -> Result {
        for thread in (0..cores).map(|_| scope.spawn(drain)).collect::<Vec<_>>() {
            for results in thread.join().map_err(|_| "the runner panicked")? {
                all.push(results?);
            }
        }
        Ok(())
    })?;
    all.retain(|results| !results.cases.is_empty());
    all.sort_by(|one, other| one.set.cmp(&other.set));
    Ok(all)
}

fn run_set(
    catalog: &Catalog,
    set: usize,
    worker: &mut Worker,
    options: &Options,
) -> Result<Results> {
    let mut cases = Vec::new();
    for (index, case) in catalog.cases(set)?.into_iter().enumerate() {
        if case.name.contains(&options.case) {
            let verdict = match claims::unmet(&case, &catalog.sets[set].name) {
                Some(dependency) => Verdict::Skipped(dependency),
                None => worker.run(set, index)?,
            };
            cases.push((case, verdict));
        }
    }
    Ok(Results { set: catalog.sets[set].name.clone(), cases })
}
