//! Development tasks.

mod bench;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "usage:
  cargo xtask check                           format, lints, tests and documentation
  cargo xtask bench --suite DIR [NUMBER...]   XMark beside Saxon and BaseX; DIR is a checkout of w3c/qt3tests
              [--chart FILE]                  also draw the result as SVG
  cargo xtask stream --suite DIR              memory on 1.2 GB of XMark from a pipe
  cargo xtask scale                           growth of joins and groups, many small files, start-up

The benchmarks build the release binary, unless --binary FILE names another. They need GNU time.";

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
struct Options {
    suite: Option<PathBuf>,
    binary: Option<PathBuf>,
    chart: Option<PathBuf>,
    queries: Vec<usize>,
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let task = arguments.next();
    let outcome = options(arguments).and_then(|options| match task.as_deref() {
        Some("check") => check(),
        Some("bench") => bench::race(&options),
        Some("stream") => bench::stream(&options),
        Some("scale") => bench::scale(&options),
        _ => Err(USAGE.into()),
    });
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
            number => {
                options.queries.push(number.parse().map_err(|_| USAGE)?);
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
    eprintln!("$ cargo {arguments}");
    let status = Command::new(env!("CARGO"))
        .args(arguments.split(' '))
        .current_dir(workspace())
        .env("RUSTDOCFLAGS", "-D warnings")
        .env("INSTA_UPDATE", "no")
        .status()?;
    if status.success() { Ok(()) } else { Err(format!("failed: cargo {arguments}").into()) }
}
