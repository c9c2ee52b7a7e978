//! The command's dealings with files, pipes and signals.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Stdio;

use crate::{finish, xtq};

const NAMES: &str = "query //name=>$n construct {$n}";

fn names_in(folder: &Path) -> Vec<String> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn each_kind_of_end_has_its_exit_code() {
    for (arguments, input, code) in [
        (&[NAMES][..], "<name>A</name>", 0),
        (&[NAMES], "<r/>", 0),
        (&["query //name=>$n construct $n"], "<r/>", 1),
        (&["check", "fixtures/diagnostics/bound-twice.xtq", "examples/twice.xtq"], "", 1),
        (&["check", "examples/twice.xtq"], "", 0),
        (&["check", "fixtures/xquery-errors/lib/shapes.xqm"], "", 0),
        (&["check", "fixtures/xquery-errors/lib/faulty.xqm"], "", 1),
        (&["//name"], "<name>A</name>", 0),
        (&["LICENSE-MIT"], "<LICENSE-MIT/>", 0),
        (&["--lang", "xtq", "//name"], "<name>A</name>", 1),
        (&["--lang", "xquery", "query"], "<query/>", 0),
        (&["doc('absent.xml')"], "", 3),
        (&["1", "--var", "a:b:c=1"], "", 2),
        (&[NAMES, "--to", "yaml"], "<r/>", 2),
        (&[NAMES, "--encoding", "morse"], "<r/>", 2),
        (&["examples/prizes.xml"], "", 2),
        (&["--no-optimize", "check", "examples/twice.xtq"], "", 2),
        (&[NAMES], "<r>", 3),
        (&["query /r construct 1"], "<r>", 3),
        (&["query //name=>$n construct {$n}.(1..1)"], "<r><name>A</name><b></r>", 3),
        (&[NAMES, "absent.xml"], "", 3),
        (&["query doc('https://example.org/a.xml')//name=>$n construct {$n}"], "", 3),
        (&["query //name=>$n construct sum({$n})"], "<name>A</name>", 4),
        (&[NAMES, "-o", "absent/out.xml"], "<r/>", 4),
        (&[NAMES, "-e"], "<r/>", 5),
        (&[NAMES, "-e", "--to", "json"], "<r/>", 5),
        (&[NAMES, "-e", "--to", "csv"], "<r/>", 5),
        (&[NAMES, "-e", "--to", "csv"], "<name>A</name>", 0),
    ] {
        let ended = finish(xtq().args(arguments), input.as_bytes());
        assert_eq!(ended.code, Some(code), "{arguments:?} on {input}: {ended:?}");
        assert_eq!(
            ended.err.is_empty(),
            [0, 5].contains(&code),
            "{arguments:?} on {input}: {ended:?}"
        );
    }
}

#[test]
fn xquery_sees_the_callers_variables_and_namespaces() {
    let query = "declare variable $p:b external; string-join(($first-name, $p:b, $Q{urn:x?a=b}c, /r/p:n), ' ')";
    let variables = ["--var", "first-name=1", "--var", "p:b=2", "--var", "Q{urn:x?a=b}c=3"];
    let ended = finish(
        xtq().args([query, "--ns", "=urn:d", "--ns", "p=urn:p"]).args(variables),
        b"<r xmlns='urn:d'><n>0</n><n xmlns='urn:p'>4</n></r>",
    );
    assert_eq!(ended.out, "1 2 3 4\n", "{ended:?}");
}

#[test]
fn a_library_names_documents_relative_to_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("my lib")).unwrap();
    for (name, text) in [
        ("q.xq", "import module namespace m = 'urn:m' at 'my%20lib/m.xqm'; $m:rate"),
        (
            "my lib/m.xqm",
            "module namespace m = 'urn:m'; declare variable $m:rate := string(doc('rate.xml'));",
        ),
        ("my lib/rate.xml", "<rate>7</rate>"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let ended = finish(xtq().arg("-f").arg(folder.path().join("q.xq")), b"");
    assert_eq!(ended.out, "7\n", "{ended:?}");
}

#[test]
fn a_slip_in_xtq_is_not_blamed_on_xquery() {
    let said = |query| finish(xtq().arg(query), b"").err;
    assert!(said("qeury //name=>$n construct {$n}").contains("write `query` for `qeury`"));
    assert!(said("//name=>$n construct {$n}").contains("query PATTERN construct RESULT"));
    assert!(said("/all/name: $n :- //name: $n.").contains("--lang rules"));
    assert!(!said("//name[").contains("XTQ"));
}

#[test]
fn each_takes_the_roots_of_one_file_apart() {
    let ended = finish(
        xtq().args(["--each", "--to", "csv", "query /r/n=>$n construct {row=>(n=>count({$n}))}"]),
        b"<r><n/></r><r/><r><n/><n/></r>",
    );
    assert_eq!(ended.out, "n\n1\n0\n2\n");
}

#[test]
fn many_small_files_keep_their_order() {
    let folder = tempfile::tempdir().unwrap();
    (0..600).for_each(|at| {
        fs::write(folder.path().join(format!("{at:03}.xml")), format!("<name>{at}</name>")).unwrap()
    });
    let expected: String = (0..600).map(|at| format!("{at}\n")).collect();
    for flags in [&["--threads", "1"][..], &["--threads", "4"], &["--threads", "4", "--each"]] {
        assert_eq!(finish(xtq().arg(NAMES).arg(folder.path()).args(flags), b"").out, expected);
    }
}

#[test]
fn a_query_file_may_be_saved_as_utf_16() {
    let folder = tempfile::tempdir().unwrap();
    let text = "\u{FEFF}query //größe=>$g\r\nconstruct {$g}";
    fs::write(
        folder.path().join("q.xtq"),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    )
    .unwrap();
    assert_eq!(
        finish(xtq().arg("-f").arg(folder.path().join("q.xtq")), "<größe>9</größe>".as_bytes()).out,
        "9\n"
    );
}

#[test]
fn the_output_file_changes_only_on_success() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("out.xml");
    fs::write(&file, "before").unwrap();
    let cut_off = format!("<r>{}", "<name>Ann</name>".repeat(50_000));
    assert_eq!(finish(xtq().args([NAMES, "-o"]).arg(&file), cut_off.as_bytes()).code, Some(3));
    assert_eq!(
        (fs::read_to_string(&file).unwrap(), names_in(folder.path())),
        ("before".into(), vec!["out.xml".into()])
    );

    fs::write(&file, "<name>its own input</name>").unwrap();
    assert_eq!(finish(xtq().args([NAMES, "-o"]).args([&file, &file]), b"").code, Some(0));
    assert_eq!(fs::read_to_string(&file).unwrap(), "its own input\n");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = xtq()
        .arg(NAMES)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"<name>Ann</name>").unwrap();
    let mut said = String::new();
    child.stderr.take().unwrap().read_to_string(&mut said).unwrap();
    assert_eq!((child.wait().unwrap().code(), said.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let ended = finish(xtq().args([NAMES, "-o", "/dev/full"]), b"<name>Ann</name>");
    assert_eq!(ended.code, Some(4));
    assert!(ended.err.contains("/dev/full: No space left"), "{ended:?}");
}
