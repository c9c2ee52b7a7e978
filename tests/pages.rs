//! The pages of the manual, and a place to run their examples in.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Ended, finish, workspace};

pub(crate) struct Page {
    /// From the top of the checkout.
    pub(crate) path: PathBuf,
    /// The lines outside fenced blocks.
    pub(crate) prose: Vec<String>,
    pub(crate) blocks: Vec<Block>,
}

pub(crate) struct Block {
    pub(crate) language: String,
    pub(crate) text: String,
}

impl Page {
    pub(crate) fn read(path: &Path) -> Page {
        let text = fs::read_to_string(workspace().join(path)).unwrap();
        let mut page = Page { path: path.to_owned(), prose: Vec::new(), blocks: Vec::new() };
        let mut open: Option<Block> = None;
        for line in text.lines() {
            match (line.trim_start().strip_prefix("```"), &mut open) {
                (Some(language), None) => {
                    open = Some(Block { language: language.into(), text: String::new() })
                }
                (Some(_), Some(_)) => page.blocks.extend(open.take()),
                (None, Some(block)) => block.text.extend([line, "\n"]),
                (None, None) => page.prose.push(line.to_owned()),
            }
        }
        assert!(open.is_none(), "{}: a block is never closed", path.display());
        page
    }

    /// The README, and all of docs/.
    pub(crate) fn all() -> Vec<Page> {
        let paths = files(Path::new("docs"), "md").into_iter().chain(["README.md".into()]);
        paths.map(|path| Page::read(&path)).collect()
    }

    /// The code that this page explains, if it is one of those.
    pub(crate) fn code(&self) -> Option<&str> {
        self.path.strip_prefix("docs/diagnostics").ok()?.file_stem()?.to_str()
    }

    /// Where its links and images lead.
    pub(crate) fn links(&self) -> Vec<String> {
        let outside_code =
            self.prose.iter().map(|line| line.split('`').step_by(2).collect::<String>());
        let targets = |line: String| -> Vec<String> {
            line.split("](")
                .skip(1)
                .map(|rest| rest.split(')').next().unwrap().to_owned())
                .collect()
        };
        outside_code.flat_map(targets).collect()
    }
}

impl Block {
    /// The command that runs it: a script as it is, and a query on examples/books.xml.
    pub(crate) fn script(&self) -> Option<String> {
        let language = match self.language.as_str() {
            "sh" => return Some(self.text.clone()),
            "xrl" => "rules",
            "alg" => "algebra",
            same @ ("xtq" | "xquery") => same,
            _ => return None,
        };
        Some(query_script(language, &self.text))
    }
}

/// Some examples do not read the input that all are given.
pub(crate) fn query_script(language: &str, query: &str) -> String {
    format!(
        "xtq --lang {language} --allow unread-inputs '{}' examples/books.xml",
        query.replace('\'', r"'\''")
    )
}

/// The files with that extension, at any depth of a folder of the checkout.
pub(crate) fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(workspace().join(folder)).unwrap().map(Result::unwrap) {
        let path = folder.join(entry.file_name());
        if entry.file_type().unwrap().is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|it| it == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// Runs a script in a stand-in for the checkout, where it must leave nothing.
pub(crate) fn run(script: &str) -> Ended {
    const DATA: [&str; 2] = ["examples", "fixtures"];
    let (checkout, temporary) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    for folder in DATA {
        std::os::unix::fs::symlink(workspace().join(folder), checkout.path().join(folder)).unwrap();
    }
    let built = Path::new(env!("CARGO_BIN_EXE_xtq")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([built].into_iter().chain(env::split_paths(&inherited))).unwrap();

    let mut shell = Command::new("sh");
    shell
        .args(["-c", script])
        .env("PATH", path)
        .env("TMPDIR", temporary.path())
        .current_dir(&checkout);
    let ended = finish(&mut shell, b"");
    assert_eq!(
        fs::read_dir(&checkout).unwrap().count(),
        DATA.len(),
        "this leaves a file behind: {script}"
    );
    ended
}

/// The code of each diagnostic that was printed.
pub(crate) fn codes(ended: &Ended) -> Vec<&str> {
    let lines = ended.out.lines().chain(ended.err.lines());
    let heads =
        lines.filter_map(|line| line.strip_prefix("error[").or(line.strip_prefix("warning[")));
    heads.map(|rest| rest.split(']').next().unwrap()).collect()
}
