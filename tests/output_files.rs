//! The files that the command writes: by `-o`, `fmt`, `--out-dir` and `witness`.
#![cfg(unix)]

mod descriptors;
mod links;
mod owners;
mod signals;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{Ended, finish};

/// Each way to write `out/f.xtq`, with what it makes of [`OLD`].
const WRITERS: [(&str, &str); 4] = [
    ("xtq '<new/>' -o out/f.xtq", "<new/>\n"),
    ("xtq fmt out/f.xtq", "query /a=>$a\nconstruct $a\n"),
    ("xtq --lang rules '(f.xtq)/new: 1.' --out-dir out", "<new>1</new>\n"),
    ("xtq witness 'doc(\"f.xtq\")/new' --force --out-dir out", "<new/>\n"),
];

const OLD: &str = "query   /a => $a   construct   $a\n";

/// A temporary folder that holds `out/f.xtq`.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        fs::create_dir(sandbox.path("out")).unwrap();
        fs::write(sandbox.path("out/f.xtq"), OLD).unwrap();
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// A shell in the sandbox. It finds `xtq` in the sandbox's `bin`, or else where it was built.
    fn shell(&self, script: &str) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_xtq")).parent().unwrap();
        let system = std::env::var("PATH").unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.0.path());
        shell.env("PATH", format!("{}:{}:{system}", self.path("bin").display(), built.display()));
        shell
    }

    fn run(&self, script: &str) -> Ended {
        finish(&mut self.shell(script), b"")
    }

    /// The output of a script that must succeed.
    fn succeed(&self, script: &str) -> String {
        let ended = self.run(script);
        assert_eq!(ended.code, Some(0), "{script}: {ended:?}");
        ended.out
    }
}

#[track_caller]
fn assert_refused(ended: &Ended, message: &str) {
    assert!(ended.code == Some(4) && ended.err.contains(message), "{ended:?}");
}
