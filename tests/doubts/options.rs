//! `--strict` and `--allow`, and the warnings of the command itself.

use std::fs;
use std::path::Path;

use xtq::{CompileOptions, Error, Input, Query, RunOptions};

use crate::{Ended, finish, xtq};

const MAX: &str = "query //v=>$v construct max({$v})";
const COUNT: &str = "query //v=>$v construct count({$v = \"10\"})";
const VALUES: &str = "<r><v>10</v><v>N/A</v></r>";

fn run_in(folder: &Path, arguments: &[&str]) -> Ended {
    finish(xtq().current_dir(folder).args(arguments), VALUES.as_bytes())
}

fn quiet(out: &str) -> Ended {
    Ended { code: Some(0), out: out.to_owned(), err: String::new() }
}

#[track_caller]
fn assert_says(ended: &Ended, code: i32, part: &str) {
    assert!(ended.code == Some(code) && ended.err.contains(part), "{ended:?}");
}

#[test]
fn strict_fails_before_the_run_or_during_it_and_spares_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| run_in(folder.path(), arguments);
    fs::write(folder.path().join("out.xml"), "old").unwrap();
    assert_says(&run(&["--strict", COUNT, "-o", "out.xml"]), 1, "error[counts-tests]");
    assert_says(&run(&["--strict", MAX, "-o", "out.xml"]), 4, "error[text-order]");
    assert_says(&run(&["--strict", "1", "out.xml"]), 1, "error[unread-inputs]");
    assert_says(&run(&["--strict", "/r", "--out-dir", "made"]), 4, "error[nothing-derived]");
    assert_eq!(fs::read_to_string(folder.path().join("out.xml")).unwrap(), "old");
    assert_eq!(run(&["--strict", MAX]).out, "");
    assert_eq!(run(&["--strict", "count(//v)"]), quiet("2\n"));
    fs::write(folder.path().join("bad.xml"), "<r>a & b</r>").unwrap();
    assert_says(&run(&["--strict", "--recover", "/r", "bad.xml"]), 4, "error[recovered]");
    assert_eq!(
        run(&["-r", "--strict", "--recover", "--allow", "recovered", "/r", "bad.xml"]),
        quiet("a & b\n")
    );
}

#[test]
fn a_flag_or_a_comment_allows_a_code() {
    let run = |arguments: &[&str]| run_in(Path::new("."), arguments);
    assert_eq!(run(&["--strict", "--allow", "no-group,text-order", MAX]), quiet("N/A\n"));
    assert_eq!(run(&["--strict", "--allow", "counts-tests", COUNT]), quiet("2\n"));
    assert_eq!(
        run(&["--strict", &format!("(: allow: no-group, text-order :) {MAX}")]),
        quiet("N/A\n")
    );
    assert_eq!(run(&["--strict", &format!("{COUNT} (:allow:counts-tests:)")]), quiet("2\n"));
    assert_says(&run(&["--allow", "no-group", MAX]), 0, "warning[text-order]");
    assert_says(&run(&[&format!("{MAX}, \"(: allow: text-order :)\"")]), 0, "warning[text-order]");
    assert_says(&run(&["--allow", "text-ordre", MAX]), 2, "did you mean `text-order`?");
    assert_says(
        &run(&["(: allow: unbound-variable :) query /r construct $x"]),
        1,
        "error[unbound-variable]",
    );
}

#[test]
fn the_library_has_them_for_a_query_and_for_a_run() {
    let run = |text, compiling: &CompileOptions, running: &RunOptions| {
        let input = Input::bytes("v.xml", VALUES.as_bytes());
        Query::compile_with(text, compiling)?.run([input], running, &mut Vec::new())
    };
    let mut compiling = CompileOptions::default();
    let mut running = RunOptions::default();
    assert_eq!(run(MAX, &compiling, &running).unwrap().warnings.len(), 1);
    running.strict = true;
    assert!(
        matches!(run(MAX, &compiling, &running), Err(Error::Run(it)) if it.diagnostics()[0].code() == "text-order")
    );
    assert!(matches!(run(COUNT, &compiling, &running), Err(Error::Query(_))));
    running.allow.push("text-order".into());
    assert_eq!(run(MAX, &compiling, &running).unwrap().warnings, [""; 0]);
    compiling.strict = true;
    assert!(matches!(run(MAX, &compiling, &RunOptions::default()), Err(Error::Run(_))));
    assert!(matches!(Query::compile_with(COUNT, &compiling), Err(Error::Query(_))));
}

#[test]
fn a_check_with_no_data_gives_the_likely_doubts() {
    let text = "query /s(//c@id=>$i, //o@by=>$b) construct {r=>($i, $b)}";
    let checked = xtq::check(text, &Default::default()).unwrap();
    assert_eq!(checked.diagnostics()[0].code(), "unjoined-sets");
    assert_eq!(Query::compile(text).unwrap().warnings().render(false), "");
}

#[test]
fn the_name_of_a_file_does_not_choose_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| run_in(folder.path(), arguments);
    assert_says(&run(&["//v", "-o", "a.JSON"]), 0, "`--to json`");
    assert_says(&run(&["//v", "-o", "b.csv", "--strict"]), 1, "error[format-differs]");
    assert!(!folder.path().join("b.csv").exists());
    for stated in [&["-o", "c.csv", "--to", "xml"][..], &["-o", "c.csv", "-r"], &["-o", "c.txt"]] {
        assert_eq!(run(&[&["//v"], stated].concat()), quiet(""));
    }
}

#[test]
fn subfolders_are_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| run_in(folder.path(), arguments);
    let write = |name: &str| {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, "<r/>").unwrap();
    };
    ["tree/a.xml", "tree/.git/hidden.xml", "tree/sub/notes.txt"].into_iter().for_each(write);
    assert_eq!(run(&["/r", "tree"]), quiet("<r/>\n"));
    write("tree/sub/deep/b.xml");
    let ended = run(&["query /r=>$r construct count({$r})", "tree"]);
    assert_says(&ended, 0, "warning[skipped-folders]");
    assert_says(&ended, 0, "b.xml");
    assert_says(&run(&["/r", "tree/sub"]), 3, "b.xml");
    write("tree/sub/c.xml");
    assert_eq!(run(&["/r", "tree", "tree/sub", "tree/sub/deep"]), quiet("<r/>\n<r/>\n<r/>\n"));
}
