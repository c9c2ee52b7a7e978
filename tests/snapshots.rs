//! Text in, text out. A line `(: args: … :)` in a fixture adds to its command line.

use std::fs;
use std::path::Path;

use crate::{finish, xtq};

pub(crate) fn transcript(file: &Path, before: &[&str]) -> String {
    let text = fs::read_to_string(file).unwrap();
    let header = text.lines().find_map(|line| line.strip_prefix("(: args: ")?.strip_suffix(" :)"));
    let mut command = xtq();
    command
        .current_dir(file.parent().unwrap())
        .args(before)
        .arg("-f")
        .arg(file.file_name().unwrap());
    let ended = finish(command.args(header.unwrap_or_default().split_whitespace()), b"");
    match ended.code {
        Some(0) => ended.out + &ended.err,
        code => format!("{}{}exit {}", ended.out, ended.err, code.unwrap()),
    }
}

#[test]
fn results() {
    insta::glob!(
        "../fixtures",
        "{queries,formats,run-errors,algebra,schema-checks,xquery,xquery-errors}/*.{xtq,alg,xq}",
        |file| {
            let result = transcript(file, &[]);
            assert_eq!(transcript(file, &["--no-optimize"]), result, "{}", file.display());
            insta::assert_snapshot!(result);
        }
    );
}

#[test]
fn stages() {
    insta::glob!("../fixtures", "stages/*.{xtq,alg,xq}", |file| {
        let stage =
            |name| format!("==== {name}\n{}", transcript(file, &["explain", "--stage", name]));
        insta::assert_snapshot!(["algebra", "laws", "types", "plan", "code"].map(stage).concat());
    });
}
