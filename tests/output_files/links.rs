//! Symbolic and hard links stay.

use std::fs;

use super::{OLD, Sandbox, WRITERS, assert_refused};

#[test]
fn the_target_of_dangling_links_is_created() {
    let sandbox = Sandbox::new();
    // `..` starts from where the second link really is, and not from `short`.
    sandbox.succeed(
        "mkdir out/deep; ln -s out/deep short; ln -s short/second first; ln -s ../new short/second",
    );
    assert_refused(&sandbox.run("xtq '1 div 0' -o first"), "FOAR0001");
    assert_eq!(sandbox.names_in("out"), ["deep", "f.xtq"]);
    for number in ["1", "2"] {
        sandbox.succeed(&format!("xtq {number} -o first"));
        assert_eq!(sandbox.read("out/new").trim(), number);
        assert!(sandbox.path("first").is_symlink() && sandbox.path("short/second").is_symlink());
    }
}

#[test]
fn a_link_that_leads_nowhere_is_an_error_and_stays() {
    let sandbox = Sandbox::new();
    sandbox.succeed("ln -s a b; ln -s b a; ln -s absent/new c");
    assert_refused(&sandbox.run("xtq 1 -o a"), "a: too many levels of symbolic links");
    assert_refused(&sandbox.run("xtq 1 -o c"), "c: No such file");
    assert!(sandbox.path("a").is_symlink() && sandbox.path("c").is_symlink());
}

#[test]
fn every_name_of_a_file_gets_the_new_content() {
    for (script, new) in WRITERS {
        let sandbox = Sandbox::new();
        sandbox.succeed(&format!("ln out/f.xtq twin && {script}"));
        assert_eq!([sandbox.read("out/f.xtq"), sandbox.read("twin")], [new, new], "{script}");
        assert_eq!(sandbox.names_in("out"), ["f.xtq"], "{script}");
    }
}

#[test]
fn a_file_with_two_names_may_be_the_input_and_survives_a_failure() {
    let sandbox = Sandbox::new();
    let failed = sandbox
        .run("ln out/f.xtq twin; xtq 'for $n in 1 to 99999 return 1 div (99999 - $n)' -o twin");
    assert_refused(&failed, "FOAR0001");
    assert_eq!(sandbox.read("twin"), OLD);
    assert_eq!(sandbox.names_in("."), ["out", "twin"]);

    let xml = format!(
        "<r>{}</r>",
        String::from_iter((0..20_000).map(|number| format!("<n>{number}</n>")))
    );
    fs::write(sandbox.path("twin"), &xml).unwrap();
    sandbox.succeed("xtq '<longer>{/r}</longer>' twin -o twin");
    assert!(sandbox.read("out/f.xtq") == format!("<longer>{xml}</longer>\n"));
    sandbox.succeed("xtq '()' -o twin");
    assert_eq!(sandbox.read("out/f.xtq"), "");
}
