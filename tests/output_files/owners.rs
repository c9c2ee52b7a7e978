//! Owners and permissions. Only root can give a file away, so for other users these tests use the
//! user's own.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;

use super::{OLD, Sandbox, WRITERS, assert_refused};
use crate::{Ended, finish};

const USER: u32 = 40_001;
const OTHER_USER: u32 = 40_002;
const GROUP: u32 = 40_003;

impl Sandbox {
    fn is_roots(&self) -> bool {
        fs::metadata(self.path(".")).unwrap().uid() == 0
    }

    fn give_file_to(&self, owner: u32) {
        if self.is_roots() {
            chown(self.path("out/f.xtq"), Some(owner), Some(GROUP)).unwrap();
        }
    }

    /// The file's owner, group and mode.
    fn ownership(&self) -> [u32; 3] {
        let file = fs::metadata(self.path("out/f.xtq")).unwrap();
        [file.uid(), file.gid(), file.mode()]
    }

    /// Runs a script as someone whom permissions bind, with `tmp` for temporary files.
    fn run_unprivileged(&self, script: &str) -> Ended {
        // Another user may not be able to reach the folder that the command was built in.
        let install = r#"built=$(command -v xtq); mkdir bin; ln "$built" bin || cp "$built" bin"#;
        self.succeed(&format!(
            "[ -d bin ] || {{ {install}; mkdir -m 777 tmp; chmod 755 . bin bin/xtq; }}"
        ));
        let mut shell = self.shell(script);
        if self.is_roots() {
            shell.uid(USER).gid(GROUP);
        }
        finish(shell.env("TMPDIR", self.path("tmp")), b"")
    }
}

#[test]
fn a_replaced_file_keeps_its_owner_group_and_mode() {
    for (script, new) in WRITERS {
        let sandbox = Sandbox::new();
        sandbox.give_file_to(OTHER_USER);
        sandbox.succeed("chmod 640 out/f.xtq");
        let ownership = sandbox.ownership();
        let reader = fs::File::open(sandbox.path("out/f.xtq")).unwrap();
        sandbox.succeed(script);
        assert_eq!(sandbox.read("out/f.xtq"), new, "{script}");
        assert_eq!(sandbox.ownership(), ownership, "{script}");
        assert_eq!(
            std::io::read_to_string(reader).unwrap(),
            OLD,
            "{script} must rename, not overwrite"
        );
    }
}

#[test]
fn a_file_that_a_group_shares_keeps_its_owner() {
    for folder_mode in ["777", "1777"] {
        for (script, new) in WRITERS {
            let sandbox = Sandbox::new();
            sandbox.give_file_to(OTHER_USER);
            sandbox.succeed(&format!("chmod 660 out/f.xtq; chmod {folder_mode} out"));
            let ownership = sandbox.ownership();
            let ended = sandbox.run_unprivileged(script);
            assert_eq!(sandbox.read("out/f.xtq"), new, "{script}: {ended:?}");
            assert_eq!(sandbox.ownership(), ownership, "{script}");
            assert_eq!(sandbox.names_in("out"), ["f.xtq"], "{script}");
        }
    }
}

#[test]
fn a_new_file_has_the_mode_that_the_umask_gives() {
    let sandbox = Sandbox::new();
    sandbox.succeed("rm out/f.xtq; umask 027; xtq 1 -o out/f.xtq");
    assert_eq!(fs::metadata(sandbox.path("out/f.xtq")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn a_read_only_file_is_refused() {
    for (script, _) in WRITERS {
        let sandbox = Sandbox::new();
        sandbox.give_file_to(USER);
        sandbox.succeed("chmod 444 out/f.xtq; chmod 777 out");
        assert_refused(&sandbox.run(script), "f.xtq: the file is read-only");
        sandbox.succeed("chmod 464 out/f.xtq");
        assert_refused(
            &sandbox.run_unprivileged(script),
            "f.xtq: the file is read-only for this user",
        );
        assert_eq!(sandbox.read("out/f.xtq"), OLD, "{script}");
        assert_eq!(sandbox.names_in("out"), ["f.xtq"], "{script}");
    }
}

#[test]
fn one_read_only_file_stops_all_of_a_folder() {
    let sandbox = Sandbox::new();
    sandbox.succeed("chmod 444 out/f.xtq");
    for script in [
        "xtq --lang rules '(a)/a: 1. (f.xtq)/f: 1.' --out-dir out",
        r#"xtq witness 'doc("a/b/c")/a[. = doc("f.xtq")/f]' --force --out-dir out"#,
    ] {
        assert_refused(&sandbox.run(script), "read-only");
        assert_eq!(sandbox.names_in("out"), ["f.xtq"], "{script}");
    }
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_written() {
    for (script, new) in WRITERS {
        let sandbox = Sandbox::new();
        sandbox.give_file_to(USER);
        sandbox.succeed("chmod 555 out");
        assert_refused(&sandbox.run_unprivileged("xtq 1 -o out/new"), "Permission denied");
        assert_refused(&sandbox.run_unprivileged("xtq '1, 1 div 0' -o out/f.xtq"), "FOAR0001");
        assert_eq!(sandbox.read("out/f.xtq"), OLD);
        let ended = sandbox.run_unprivileged(script);
        sandbox.succeed("chmod 755 out");
        assert_eq!(sandbox.read("out/f.xtq"), new, "{script}: {ended:?}");
        assert_eq!(sandbox.names_in("tmp"), [""; 0], "{script}");
    }
}
