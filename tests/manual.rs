//! Runs each `console` block of the README and of docs/, and compares what it prints.
#![cfg(unix)]

use std::fs;
use std::process::Command;

use crate::{finish, workspace};

#[test]
fn the_examples_print_what_the_manual_says() {
    let docs = fs::read_dir(workspace().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([workspace().join("README.md")]);
    let mut examples = 0;
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            // A command goes on for as long as a quote is open.
            let is_end = |&(at, _): &(usize, &str)| example[..at].matches('\'').count() % 2 == 0;
            let (command, printed) =
                example.split_at(example.match_indices('\n').find(is_end).map_or(example.len(), |it| it.0));
            let script = format!(
                "xtq() {{ \"$XTQ\" \"$@\"; }}; {}",
                command.replace("cargo run -q --release --", "xtq")
            );
            let mut shell = Command::new("sh");
            let ended = finish(
                shell.args(["-c", &script]).env("XTQ", env!("CARGO_BIN_EXE_xtq")).current_dir(workspace()),
                b"",
            );
            let lines =
                |text: &str| text.trim().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>();
            assert_eq!(lines(&(ended.out + &ended.err)), lines(printed), "{}: {command}", page.display());
            examples += 1;
        }
    }
    assert!(examples > 10, "only {examples} examples were found");
}
