//! An open descriptor is written to where it stands.

use super::{OLD, Sandbox, assert_refused};

#[test]
fn a_descriptor_keeps_what_comes_before_and_after() {
    let mut paths =
        vec![("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/1", 1), ("/dev/fd/7", 7)];
    paths.extend([("link-to-link", 1), ("descriptors/7", 7)]);
    if cfg!(target_os = "linux") {
        paths.extend([
            ("/proc/self/fd/1", 1),
            ("/proc/self/fd/7", 7),
            ("/proc/thread-self/fd/7", 7),
        ]);
    }
    let sandbox = Sandbox::new();
    sandbox
        .succeed("ln -s /dev/stdout link && ln -s link link-to-link && ln -s /dev/fd descriptors");
    for (path, number) in paths {
        let group =
            format!("{{ echo a >&{number}; xtq 1 -o {path}; echo b >&{number}; }} {number}");
        sandbox.succeed(&format!("{group}> log; {group}>> log"));
        assert_eq!(sandbox.read("log"), "a\n1\nb\na\n1\nb\n", "{path}");
        assert_eq!(sandbox.succeed(&format!("xtq 1 -o {path} {number}>&1")), "1\n", "{path}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_descriptor_of_another_process_is_appended_to() {
    let sandbox = Sandbox::new();
    sandbox.succeed("exec 7>> log; echo a >&7; xtq 1 -o /proc/$$/fd/7; echo b >&7");
    assert_eq!(sandbox.read("log"), "a\n1\nb\n");
}

#[test]
fn a_descriptor_that_cannot_be_written_is_an_error() {
    let sandbox = Sandbox::new();
    assert_refused(&sandbox.run("xtq 1 -o /dev/fd/7 7>&-"), "descriptor 7 is not open");
    assert_refused(&sandbox.run("xtq 1 -o /dev/stdin < out/f.xtq"), "/dev/stdin: ");
    assert_refused(
        &sandbox.run("xtq fmt /dev/stdin < out/f.xtq"),
        "only a file can be formatted in place",
    );
    assert_eq!(sandbox.read("out/f.xtq"), OLD);
}

#[test]
fn a_number_is_a_file_name_anywhere_else() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.succeed("mkdir fd; xtq 2 -o 1; xtq 3 -o fd/1"), "");
    assert_eq!(sandbox.read("1") + &sandbox.read("fd/1"), "2\n3\n");
}
