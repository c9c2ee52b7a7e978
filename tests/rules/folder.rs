//! `--out-dir`

use std::fs;
use std::path::Path;

use crate::{Ended, finish, xtq};

fn run(program: &str, folder: &Path, flags: &[&str]) -> Ended {
    let mut command = xtq();
    command.args(["--lang", "rules", program, "--out-dir"]).arg(folder).args(flags);
    finish(&mut command, b"<a><v>1</v></a><a><v>2</v></a>")
}

/// Each file's name and text.
fn listing(folder: &Path) -> Vec<String> {
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let mut lines = Vec::from_iter(files.map(|path| {
        format!("{}: {}", path.file_name().unwrap().display(), fs::read_to_string(&path).unwrap())
    }));
    lines.sort();
    lines
}

#[test]
fn documents_go_into_the_folder_by_their_file_names() {
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("new/out");
    let program = format!(
        "(../up.xml)/up: 1. (\"file://{}/far.xml\")/far: 2. (none.xml)/none/v: $v :- //w: $v.
         ($u)/each: $v :- //v: $v, $u = concat('../', $v, '.xml'). /printed: 3.",
        outer.path().display()
    );
    assert_eq!(run(&program, &folder, &[]).out, "<printed>3</printed>\n");
    let expected = [
        "1.xml: <each>1</each>",
        "2.xml: <each>2</each>",
        "far.xml: <far>2</far>",
        "none.xml: <none/>",
        "up.xml: <up>1</up>",
    ];
    assert_eq!(listing(&folder), expected.map(|line| format!("{line}\n")));
    assert_eq!([listing(outer.path()), listing(&outer.path().join("new"))], [[""; 0]; 2]);
}

#[test]
fn the_last_document_is_printed_too_and_each_input_adds_a_root() {
    let folder = tempfile::tempdir().unwrap();
    let ended = run("(d)/d/v: $v :- //v: $v.", folder.path(), &["--each", "--indent"]);
    assert_eq!(ended.out, "<d>\n  <v>1</v>\n</d>\n<d>\n  <v>2</v>\n</d>\n");
    assert_eq!(listing(folder.path()), [format!("d: {}", ended.out)]);
}

#[test]
fn a_failure_leaves_the_folder_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), "old").unwrap();
    fs::create_dir(folder.path().join("taken")).unwrap();
    let failures = [
        ("(a)/a: 1. (b)/b: 1 div 0.", "division-by-zero"),
        ("(a)/a: 1. (x/a)/a: 2.", "would both be the file a"),
        ("(a)/a: 1. (x/..)/a: 2.", "does not end in a file's name"),
        ("(a)/a: 1. (taken)/a: 2.", "taken: is a directory"),
    ];
    for (program, message) in failures {
        let ended = run(program, folder.path(), &[]);
        assert!(ended.code == Some(4) && ended.err.contains(message), "{ended:?}");
        assert_eq!(listing(folder.path()), ["a: old"]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_in_the_folder_is_replaced_and_not_followed() {
    let [folder, outside] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    fs::write(outside.path().join("kept"), "old").unwrap();
    std::os::unix::fs::symlink(outside.path().join("kept"), folder.path().join("a")).unwrap();
    assert_eq!(run("(a)/a: 1.", folder.path(), &[]).code, Some(0));
    assert_eq!(
        [listing(folder.path()), listing(outside.path())],
        [["a: <a>1</a>\n"], ["kept: old"]]
    );
}
