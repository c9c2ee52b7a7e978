//! Builds the Python package, installs it in an environment of its own, and checks it there.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, USAGE, cargo, workspace};

pub(crate) fn run(arguments: impl Iterator<Item = String>) -> Result {
    let arguments = Vec::from_iter(arguments);
    match &arguments[..] {
        [] => check(&Environment::prepare()?),
        [flag, file] if flag == "--bench" => {
            bench(&Environment::prepare()?, &std::path::absolute(file)?)
        }
        _ => Err(USAGE.into()),
    }
}

fn check(environment: &Environment) -> Result {
    cargo("clippy --package xtq-python --features extension --locked -- -D warnings")?;
    // The benchmarks' scripts are held to the package's rules.
    let scripts = workspace().join("xtask/dumps");
    environment.module("ruff check --config pyproject.toml .", &[scripts.as_ref()])?;
    environment.module("ruff format --check --config pyproject.toml .", &[scripts.as_ref()])?;
    environment.module("mypy python bench.py", &[scripts.as_ref()])?;
    // The dev profile shares its dependencies with the other checks.
    environment.install("dev")?;
    environment.module("pytest tests -p no:cacheprovider", &[])
}

fn bench(environment: &Environment, file: &Path) -> Result {
    environment.install("release")?;
    environment.module("bench", &[file.as_ref()])
}

struct Environment {
    folder: PathBuf,
}

impl Environment {
    fn prepare() -> Result<Environment> {
        let java = std::env::var_os("JAVA_HOME")
            .map_or("java".into(), |home| Path::new(&home).join("bin/java"));
        if !Command::new(&java).arg("-version").output().is_ok_and(|ended| ended.status.success()) {
            return Err(
                "Spark needs Java 17 or later; install it, and put java on PATH or set JAVA_HOME"
                    .into(),
            );
        }
        let environment = Environment { folder: workspace().canonicalize()?.join("target/python") };
        if !environment.python().exists() {
            let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
            finish(Command::new(python).args(["-m", "venv"]).arg(environment.folder.join("venv")))
                .map_err(|error| {
                    format!("{error}\nthis needs Python 3.11 or later, as python3 or in PYTHON")
                })?;
        }
        environment.module("pip install --quiet pip>=25.1", &[])?;
        environment.module("pip install --quiet --no-compile --group dev", &[])?;
        Ok(environment)
    }

    fn python(&self) -> PathBuf {
        self.folder.join(if cfg!(windows) { "venv/Scripts/python.exe" } else { "venv/bin/python" })
    }

    fn install(&self, profile: &str) -> Result {
        let wheels = tempfile::tempdir()?;
        let build = format!("maturin build --locked --profile {profile} --out");
        let python = self.python();
        self.module(&build, &[wheels.path().as_ref(), "--interpreter".as_ref(), python.as_ref()])?;
        let wheel = fs::read_dir(&wheels)?.next().ok_or("maturin made no wheel")??.path();
        self.module("pip install --quiet --force-reinstall --no-deps", &[wheel.as_ref()])
    }

    /// Runs in the crate's folder, from which `import xtq` finds only the installed package.
    fn module(&self, words: &str, paths: &[&OsStr]) -> Result {
        let mut command = Command::new(self.python());
        command
            .arg("-m")
            .args(words.split(' '))
            .args(paths)
            .current_dir(workspace().join("crates/xtq-python"));
        command
            .env("RUFF_CACHE_DIR", self.folder.join("ruff"))
            .env("MYPY_CACHE_DIR", self.folder.join("mypy"));
        finish(command.env("PYTHONPYCACHEPREFIX", self.folder.join("bytecode")))
    }
}

fn finish(command: &mut Command) -> Result {
    let words = Vec::from_iter(command.get_args().map(OsStr::to_string_lossy)).join(" ");
    eprintln!("$ python {words}");
    let status = command.status().map_err(|error| format!("cannot run python: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("failed: python {words}").into()) }
}
