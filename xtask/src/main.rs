//! Development tasks.

mod bench;
mod package;
mod python;
mod qt3;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "usage:
  cargo xtask check                           format, lints, tests and documentation
  cargo xtask python                          the Python package: lints, types and tests, also on Spark
              [--bench FILE]                  instead, time it beside other readers on an XMark document
  cargo xtask package                         install the command from this repository, and package the crates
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

The benchmarks build the release binary, unless --binary FILE names another. They need GNU time.";

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
struct Options {
    suite: Option<PathBuf>,
    binary: Option<PathBuf>,
    chart: Option<PathBuf>,
    programs: bool,
    /// The numbers of XMark queries, or the names of programs. With none, all run.
    chosen: Vec<String>,
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let outcome = match arguments.next().as_deref() {
        Some("check") => options(arguments).and_then(|_| check()),
        Some("bench") => options(arguments).and_then(|options| {
            if options.programs { bench::programs(&options) } else { bench::race(&options) }
        }),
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
        let path = match argument.as_str() {
            "--suite" => &mut options.suite,
            "--binary" => &mut options.binary,
            "--chart" => &mut options.chart,
            "--programs" => {
                options.programs = true;
                continue;
            }
            flag if flag.starts_with('-') => return Err(USAGE.into()),
            _ => {
                options.chosen.push(argument);
                continue;
            }
        };
        *path = Some(arguments.next().ok_or(USAGE)?.into());
    }
    Ok(options)
}

impl Options {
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
