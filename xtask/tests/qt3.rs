//! The runner of the W3C's suite, on a small suite in its format. A case's name says what must
//! become of it.

use std::path::Path;
use std::process::Command;

/// Whether the command succeeded, and what it printed.
fn run(known: &Path, arguments: &str) -> (bool, String) {
    let suite = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite");
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    command
        .args(["qt3", "--suite"])
        .arg(suite)
        .arg("--known")
        .arg(known)
        .args(arguments.split_whitespace());
    let output = command.output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn without_list(arguments: &str) -> String {
    let (succeeded, output) = run(&tempfile::tempdir().unwrap().path().join("none"), arguments);
    assert!(succeeded, "{output}");
    output
}

/// The numbers of passed, failed and skipped cases in a row of the table.
fn counts(output: &str, row: &str) -> Vec<usize> {
    let numbers =
        output.lines().find_map(|line| line.strip_prefix(&format!("{row}  "))).expect(output);
    numbers.split_whitespace().take(3).map(|number| number.parse().unwrap()).collect()
}

fn assert_names_tell_verdicts(set: &str) {
    let text =
        std::fs::read_to_string(format!("{}/tests/suite/{set}.xml", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
    for (index, verdict) in ["pass-", "fail-", "skip-"].into_iter().enumerate() {
        let mut expected = vec![0; 3];
        expected[index] = text.matches(&format!("<test-case name=\"{verdict}")).count();
        let output = without_list(&format!("--verbose --set {set} --case {verdict}"));
        assert_eq!(counts(&output, "all"), expected, "{output}");
    }
}

#[test]
fn judges_each_kind_of_assertion() {
    assert_names_tell_verdicts("assertions");
}

#[test]
fn supplies_environments() {
    assert_names_tell_verdicts("environments");
}

#[test]
fn skips_only_for_dependencies() {
    assert_names_tell_verdicts("dependencies");
    let output = without_list("--set dependencies --set absent");
    assert_eq!(
        [counts(&output, "XQuery 1.0"), counts(&output, "the rest")],
        [[3, 0, 4], [1, 0, 1]]
    );
    assert!(output.contains("absent test sets: 1 (absent)"), "{output}");
}

#[test]
fn goes_on_after_a_case_that_never_ends() {
    let output = without_list("--set endless --timeout 3 --verbose");
    assert_eq!(counts(&output, "all"), [1, 1, 0], "{output}");
    assert!(output.contains("outcome:  timeout"), "{output}");
}

#[test]
fn the_list_only_shrinks() {
    let folder = tempfile::tempdir().unwrap();
    let known = folder.path().join("known.txt");
    let listed = || std::fs::read_to_string(&known).unwrap();
    let succeeds = |arguments: &str| run(&known, &format!("--set environments {arguments}")).0;
    assert!(succeeds("--update"));
    let complete = listed();
    assert!(
        complete.ends_with("[environments]\nfail-missing-query\nfail-unknown-part\n"),
        "{complete}"
    );
    assert!(succeeds("--set assertions"), "a set that is not covered fails nothing");

    std::fs::write(&known, complete.clone() + "pass-module\n").unwrap();
    assert!(!succeeds(""));
    assert!(succeeds("--update"));
    assert_eq!(listed(), complete);

    let short = complete.replace("fail-unknown-part\n", "");
    std::fs::write(&known, &short).unwrap();
    assert!(!succeeds("--update"));
    assert_eq!(listed(), short);
}
