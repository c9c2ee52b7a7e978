//! `xtq fmt`. The layout itself is tested in the crate xtq-fmt.

use std::fs;
use std::path::Path;

use xtq::{Input, Query};
use xtq_fmt::{Language, format};

use crate::generate::Generator;
use crate::{Ended, finish, xtq};

const UNTIDY: &str = "query /a => $a  construct{$a}";
const TIDY: &str = "query /a=>$a\nconstruct {$a}\n";

fn folder_with(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn fmt(folder: &Path, arguments: &str, input: &str) -> Ended {
    finish(xtq().current_dir(folder).arg("fmt").args(arguments.split(' ')), input.as_bytes())
}

fn quiet(code: i32, out: &str) -> Ended {
    Ended { code: Some(code), out: out.to_owned(), err: String::new() }
}

#[test]
fn a_formatted_query_gives_the_same_result() {
    let mut compared = 0;
    for seed in 0..300 {
        let mut generator = Generator::new(seed);
        let (text, xml) = (generator.query(), generator.document());
        let result =
            |text: &str| Query::compile(text)?.run_to_string([Input::bytes("r", xml.as_bytes())]);
        let before = result(&text).ok();
        assert_eq!(result(&format(&text, Language::Xtq).unwrap()).ok(), before, "{text}");
        compared += usize::from(before.is_some());
    }
    assert!(compared > 50, "{compared}");
}

#[test]
fn check_lists_the_files_and_changes_none() {
    let folder = folder_with(&[
        ("a.xtq", UNTIDY.as_bytes()),
        ("b.xtq", TIDY.as_bytes()),
        ("c.alg", b"query 1+2"),
    ]);
    assert_eq!(fmt(folder.path(), "--check a.xtq b.xtq c.alg", ""), quiet(1, "a.xtq\nc.alg\n"));
    assert_eq!(fs::read_to_string(folder.path().join("a.xtq")).unwrap(), UNTIDY);
    assert_eq!(fmt(folder.path(), "a.xtq b.xtq c.alg", ""), quiet(0, ""));
    assert_eq!(fmt(folder.path(), "--check a.xtq b.xtq c.alg", ""), quiet(0, ""));
    assert_eq!(fs::read_to_string(folder.path().join("c.alg")).unwrap(), "query 1 + 2\n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn a_dash_is_standard_input() {
    let here = Path::new(".");
    assert_eq!(fmt(here, "-", UNTIDY), quiet(0, TIDY));
    assert_eq!(fmt(here, "-", TIDY), quiet(0, TIDY));
    assert_eq!(fmt(here, "--check -", UNTIDY), quiet(1, "<stdin>\n"));
    assert_eq!(fmt(here, "--lang algebra -", "type A=a[]"), quiet(0, "type A = a[]\n"));
}

#[test]
fn what_is_refused_is_left_alone_and_stops_no_other_file() {
    for (name, bytes, code, message) in [
        ("open.xtq", &b"query  /a( construct 1"[..], 1, "error[syntax]"),
        ("path.xq", b"//a  [1]", 2, "path.xq is XQuery"),
        ("path", b"//a  [1]", 2, "--lang"),
        ("latin.xtq", b"query  /\xe9 construct 1", 3, "not UTF-8"),
    ] {
        let folder = folder_with(&[(name, bytes), ("a.xtq", UNTIDY.as_bytes())]);
        let ended = fmt(folder.path(), &format!("{name} a.xtq"), "");
        assert!(ended.code == Some(code) && ended.err.contains(message), "{ended:?}");
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), bytes);
        assert_eq!(fs::read_to_string(folder.path().join("a.xtq")).unwrap(), TIDY);
    }
}

#[test]
fn the_encoding_and_the_line_endings_are_kept() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let folder = folder_with(&[("a.xtq", &encode("\u{feff}query  /é construct '𝄞'\r\n"))]);
        assert_eq!(fmt(folder.path(), "a.xtq", ""), quiet(0, ""));
        assert_eq!(
            fs::read(folder.path().join("a.xtq")).unwrap(),
            encode("\u{feff}query /é\r\nconstruct '𝄞'\r\n")
        );
    }
}

#[cfg(unix)]
#[test]
fn permissions_links_and_tidy_files_stay() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let untidy = UNTIDY.as_bytes();
    let folder =
        folder_with(&[("a.xtq", untidy), ("tidy.xtq", TIDY.as_bytes()), ("locked.xtq", untidy)]);
    let path = |name| folder.path().join(name);
    let about = |name| fs::symlink_metadata(path(name)).unwrap();
    fs::set_permissions(path("a.xtq"), PermissionsExt::from_mode(0o750)).unwrap();
    fs::set_permissions(path("locked.xtq"), PermissionsExt::from_mode(0o444)).unwrap();
    symlink("a.xtq", path("link.xtq")).unwrap();
    let tidy = about("tidy.xtq");

    let ended = fmt(folder.path(), "link.xtq tidy.xtq locked.xtq", "");
    assert!(
        ended.code == Some(4) && ended.err.contains("locked.xtq: the file is read-only"),
        "{ended:?}"
    );
    assert_eq!(fs::read_to_string(path("a.xtq")).unwrap(), TIDY);
    assert_eq!(fs::read_to_string(path("locked.xtq")).unwrap(), UNTIDY);
    assert_eq!(about("a.xtq").mode() & 0o777, 0o750);
    assert!(about("link.xtq").is_symlink());
    assert_eq!(
        (about("tidy.xtq").ino(), about("tidy.xtq").modified().unwrap()),
        (tidy.ino(), tidy.modified().unwrap())
    );
}
