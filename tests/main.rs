//! Tests of the whole product, through the library and the command.

mod algebra;
mod ancestors;
mod cancel;
mod codes;
mod command;
mod doubts;
mod fmt;
mod generate;
mod generate_ancestors;
mod generate_xquery;
#[cfg(unix)]
mod identity;
mod library;
mod line_ends;
mod lsp;
mod manual;
mod memory;
mod namespaces;
mod optimizer;
mod output_files;
mod pages;
mod pieces;
mod programs;
mod repairs;
mod repl;
mod rules;
mod shape;
mod slips;
mod snapshots;
mod streaming;
mod terminal;
mod tuples;
#[cfg(unix)]
mod urls;
mod why;
mod witness;
mod workers;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[derive(Debug, PartialEq)]
struct Ended {
    code: Option<i32>,
    out: String,
    err: String,
}

fn xtq() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtq"));
    command.current_dir(workspace());
    command
}

fn finish(command: &mut Command, input: &[u8]) -> Ended {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may end without reading it all.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ended { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}
