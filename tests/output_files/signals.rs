//! A signal that comes while a draft is being written.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

use super::{OLD, Sandbox};

const SIGNALS: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];
const RECORDS: usize = 50_000;

/// A run that has made its draft, and waits for more input. The input so far is well-formed.
fn start(sandbox: &Sandbox, setup: &str) -> Child {
    let script = format!(
        "ulimit -c 0; {setup} exec xtq 'query /n=>$n construct count({{$n}})' -o out/f.xtq"
    );
    let mut child = sandbox.shell(&script).stdin(Stdio::piped()).spawn().unwrap();
    // This is more than a pipe holds, so the command is under way once it has been written.
    child.stdin.as_mut().unwrap().write_all("<n>Ann</n>".repeat(RECORDS).as_bytes()).unwrap();
    assert_eq!(sandbox.names_in("out").len(), 2);
    child
}

/// Whether the tests themselves were started to ignore it, as in a background job. A child cannot
/// undo that.
fn is_ignored(sandbox: &Sandbox, signal: i32) -> bool {
    sandbox.run(&format!("ulimit -c 0; kill -{signal} $$")).code.is_some()
}

#[test]
fn a_signal_removes_the_draft_and_ends_the_process() {
    let sandbox = Sandbox::new();
    let signals =
        Vec::from_iter(SIGNALS.into_iter().filter(|&signal| !is_ignored(&sandbox, signal)));
    assert!(signals.contains(&SIGTERM));
    for signal in signals {
        // The same Ctrl-C may end the program that writes the input.
        for input_ends in [false, true] {
            let mut child = start(&sandbox, "");
            let mut input = child.stdin.take();
            sandbox.succeed(&format!("kill -{signal} {}", child.id()));
            input.take_if(|_| input_ends);
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(sandbox.read("out/f.xtq"), OLD);
            assert_eq!(sandbox.names_in("out"), ["f.xtq"]);
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in SIGNALS {
        let sandbox = Sandbox::new();
        let mut child = start(&sandbox, &format!("trap '' {signal};"));
        sandbox.succeed(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().code(), Some(0), "{signal}");
        assert_eq!(sandbox.read("out/f.xtq"), format!("{RECORDS}\n"));
    }
}

#[test]
fn ignoring_one_signal_leaves_the_others_handled() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, "trap '' HUP;");
    let _input = child.stdin.take();
    sandbox.succeed(&format!("kill -HUP {0}; kill -TERM {0}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM));
    assert_eq!(sandbox.names_in("out"), ["f.xtq"]);
}

#[test]
fn a_limit_on_file_size_leaves_no_draft_and_no_new_folder() {
    let sandbox = Sandbox::new();
    for arguments in [
        "'1 to 9' -o out/f.xtq",
        "--lang rules '(a)/a: 1.' --out-dir out/a/b",
        "witness /a --out-dir out/a/b",
    ] {
        let ended = sandbox
            .shell(&format!("ulimit -c 0; ulimit -f 0; exec xtq {arguments}"))
            .output()
            .unwrap();
        // If the tests were started to ignore this signal, the write just fails.
        assert!(
            ended.status.signal() == Some(SIGXFSZ) || ended.status.code() == Some(4),
            "{ended:?}"
        );
        assert_eq!(sandbox.read("out/f.xtq"), OLD);
        assert_eq!(sandbox.names_in("out"), ["f.xtq"], "{arguments}");
    }
}
