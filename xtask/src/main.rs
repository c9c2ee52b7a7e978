//! Development tasks.

mod bench;
mod package;
mod python;
mod qt3;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::str::FromStr;

use bench::Comparison;

const USAGE: &str = "usage:
  cargo xtask check                           format, lints, tests and documentation
  cargo xtask python                          the Python package: lints, types and tests, also on Spark
              [--bench FILE]                  instead, time it beside other readers on an XMark document
  cargo xtask package                         install the command from this repository, and package the crates
  cargo xtask bench [--dumps] [SHAPE...]      made-up dumps beside pugixml, simdxml and xml2arrow; the shapes
                                              are map, health, papers, abstracts, wiki and ledger
              [--megabytes N] [--seed N]      the size of each document (default 100), and its seed (default 1)
              [--runs N]                      how many runs a median is of (default 3)
              [--chart FILE]                  also draw the result as SVG
  cargo xtask bench --threads                 one thread against two, on such dumps
              [--megabytes N] [--seed N]      as above; the bzip2 file unpacks to 30% of the size
              [--runs N]
  cargo xtask bench --suite DIR [NUMBER...]   XMark beside Saxon and BaseX; DIR is a checkout of w3c/qt3tests
              [--chart FILE]                  also draw the result as SVG
  cargo xtask bench --suite DIR --programs    the programs in xtask/programs, beside Saxon and BaseX
              [NAME...]                       only these
  cargo xtask stream --suite DIR              memory on 1.2 GB of XMark from a pipe
  cargo xtask scale                           growth of joins and groups, many small files, start-up
  cargo xtask recursion                       growth of recursive rules along a chain
  cargo xtask qt3 --suite DIR                 the W3C's tests of XQuery, against the list of known failures
              [--set NAME]... [--case TEXT]   only these test sets; only cases whose names hold TEXT
              [--verbose] [--no-optimize]     show each failure; run without the optimizer
              [--update] [--known FILE]       strike what passes off the list; use another list
              [--timeout SECONDS]             how long a case may take (default 20)

The benchmarks build the release binary, unless --binary FILE names another. They need GNU time.
The dumps need Python 3.11 or later, and their peers `pip install pugixml simdxml xml2arrow pyarrow`.";

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
struct Options {
    suite: Option<PathBuf>,
    binary: Option<PathBuf>,
    chart: Option<PathBuf>,
    comparison: Option<Comparison>,
    megabytes: Option<NonZeroUsize>,
    seed: Option<u64>,
    runs: Option<NonZeroUsize>,
    /// The numbers of XMark queries, or the names of programs or shapes. With none, all run.
    chosen: Vec<String>,
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let outcome = match arguments.next().as_deref() {
        Some("check") => options(arguments).and_then(|_| check()),
        Some("bench") => options(arguments).and_then(|options| bench::compare(&options)),
        Some("stream") => options(arguments).and_then(|options| bench::stream(&options)),
        Some("scale") => options(arguments).and_then(|options| bench::scale(&options)),
        Some("package") => options(arguments).and_then(|_| package::run()),
        Some("python") => python::run(arguments),
        Some("recursion") => options(arguments).and_then(|options| bench::recursion(&options)),
        Some("qt3") => qt3::run(arguments),
        _ => Err(USAGE.into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn options(mut arguments: impl Iterator<Item = String>) -> Result<Options> {
    let mut options = Options::default();
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(USAGE);
        match argument.as_str() {
            "--suite" => options.suite = Some(value()?.into()),
            "--binary" => options.binary = Some(value()?.into()),
            "--chart" => options.chart = Some(value()?.into()),
            "--megabytes" => options.megabytes = Some(number(&argument, &value()?)?),
            "--seed" => options.seed = Some(number(&argument, &value()?)?),
            "--runs" => options.runs = Some(number(&argument, &value()?)?),
            "--dumps" => options.select(Comparison::Dumps)?,
            "--threads" => options.select(Comparison::Threads)?,
            "--programs" => options.select(Comparison::Programs)?,
            flag if flag.starts_with('-') => return Err(USAGE.into()),
            _ => options.chosen.push(argument),
        }
    }
    Ok(options)
}

fn number<T: FromStr>(flag: &str, text: &str) -> Result<T> {
    text.parse().map_err(|_| format!("{flag} takes a positive whole number, not `{text}`").into())
}

impl Options {
    fn select(&mut self, comparison: Comparison) -> Result {
        match self.comparison.replace(comparison) {
            Some(earlier) if earlier != comparison => {
                Err("give only one of --dumps, --threads and --programs".into())
            }
            _ => Ok(()),
        }
    }

    fn megabytes(&self) -> f64 {
        self.megabytes.map_or(100, NonZeroUsize::get) as f64
    }

    fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    fn runs(&self) -> usize {
        self.runs.map_or(3, NonZeroUsize::get)
    }

    fn suite(&self) -> Result<&Path> {
        Ok(self.suite.as_deref().ok_or(USAGE)?)
    }

    /// Those of `all` that were chosen.
    fn choose<T: ToString>(&self, all: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
        let mut all = Vec::from_iter(all);
        let is_known = |name: &String| all.iter().any(|it| it.to_string() == *name);
        if let Some(unknown) = self.chosen.iter().find(|name| !is_known(name)) {
            return Err(format!("there is no benchmark `{unknown}`").into());
        }
        all.retain(|it| self.chosen.is_empty() || self.chosen.contains(&it.to_string()));
        Ok(all)
    }

    fn binary(&self) -> Result<PathBuf> {
        if let Some(binary) = &self.binary {
            return Ok(binary.clone());
        }
        cargo("build --release --locked --package xtq --target-dir target")?;
        Ok(workspace().join("target/release/xtq"))
    }
}

fn check() -> Result {
    cargo("fmt --all --check")?;
    cargo("clippy --workspace --all-targets --locked -- -D warnings")?;
    cargo("test --workspace --locked")?;
    cargo("doc --workspace --lib --no-deps --locked")
}

fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn cargo(arguments: &str) -> Result {
    cargo_with(&Vec::from_iter(arguments.split(' ')))
}

fn cargo_with(words: &[&str]) -> Result {
    let arguments = words.join(" ");
    eprintln!("$ cargo {arguments}");
    let status = Command::new(env!("CARGO"))
        .args(words)
        .current_dir(workspace())
        .env("RUSTDOCFLAGS", "-D warnings")
        .env("INSTA_UPDATE", "no")
        .status()?;
    if status.success() { Ok(()) } else { Err(format!("failed: cargo {arguments}").into()) }
}
