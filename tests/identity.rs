//! One file is one document, however it is reached, and with the optimizer on or off.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::symlink;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tempfile::TempDir;
use xtq::{CompileOptions, Documents, Input, Query, RunOptions};

use crate::{finish, xtq};

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("d")).unwrap();
    for (name, text) in [
        ("in.xml", "<r self='in.xml'><a>x</a><b/><a>y</a></r>"),
        ("my file.xml", "<r><a>z</a></r>"),
        ("roots.xml", "<r><a>1</a></r><r><a>2</a></r>"),
        ("d/1.xml", "<r><a>1</a></r>"),
        ("d/2.xml", "<r><b/><a>2</a></r>"),
        ("d/3.xml", "<r><a>3</a></r>"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    symlink("in.xml", folder.path().join("link.xml")).unwrap();
    symlink("d", folder.path().join("e")).unwrap();
    folder
}

/// `expected` has a space for each line end.
fn check(folder: &TempDir, query: &str, arguments: &[&str], expected: &str) {
    for flags in [&[][..], &["--no-optimize"]] {
        let ended =
            finish(xtq().current_dir(folder).args(["-r", query]).args(arguments).args(flags), b"");
        assert_eq!(
            ended.out.trim_end().replace('\n', " "),
            expected,
            "{query} {flags:?}: {ended:?}"
        );
    }
}

#[test]
fn any_spelling_of_the_input_is_the_input() {
    let folder = folder();
    let absolute = format!("{}/in.xml", folder.path().display());
    let uri = format!("file://{absolute}");
    let urls = [
        "in.xml",
        "./in.xml",
        "d/../in.xml",
        "%69n.xml",
        "link.xml",
        "urn:mapped",
        &absolute,
        &uri,
    ];
    for url in urls {
        for (query, expected) in [
            ("doc(URL) is /", "true"),
            ("count(//a except doc(URL)//a)", "0"),
            ("count(doc(URL)//a intersect //a)", "2"),
            ("(doc(URL)//a | //a)/string()", "x y"),
            ("doc(URL)//a[1] << //b, //b << doc(URL)//a[2]", "true true"),
            ("generate-id(doc(URL)/r) = generate-id(/r)", "true"),
            ("count((doc(URL), doc('in.xml'))//a)", "2"),
        ] {
            let query = query.replace("URL", &format!("'{url}'"));
            check(&folder, &query, &["in.xml", "--doc", "urn:mapped=in.xml"], expected);
        }
    }
    check(&folder, "doc('my%20file.xml') is /", &["my file.xml"], "true");
    check(&folder, "doc('in.xml') is /", &["link.xml"], "true");
    check(&folder, "doc('d/1.xml') is /", &["in.xml"], "false");
}

#[test]
fn a_computed_url_may_name_the_input() {
    let folder = folder();
    for (query, expected) in [
        ("doc(/r/@self) is .", "true"),
        ("count(doc($url)//a except //a)", "0"),
        ("count((., doc($url))//a)", "2"),
        (
            "for $a in //a, $same in doc($url)//a order by $a return $a is $same",
            "true false false true",
        ),
        ("declare function local:same($a, $b) { $a is $b }; local:same(/r, doc($url)/r)", "true"),
        ("declare variable $d := doc($url); count($d//a | //a)", "2"),
        ("count(/r), ((for $u in ('d/1.xml', $url) return doc($u))//a)/string()", "1 x y 1"),
    ] {
        check(&folder, query, &["in.xml", "--var", "url=link.xml"], expected);
    }
}

#[test]
fn collections_share_their_documents_and_keep_their_order() {
    let folder = folder();
    for (query, inputs, expected) in [
        ("collection()[2] is doc('e/2.xml')", &["d"][..], "true"),
        ("count(collection()//a except collection('e')//a)", &["d"], "0"),
        ("count(collection('d')//a | collection('e/*.xml')//a)", &[], "3"),
        ("doc('d/3.xml')//a, collection('d')//a", &[], "3 1 2 3"),
        ("//a, collection('d')//a", &["d/2.xml"], "2 1 2 3"),
        ("(collection('d') except .)//a", &["d"], "2 3 1 3 1 2"),
        ("doc('d/2.xml') is /", &["d"], "false true false"),
        ("doc('d/1.xml') is /", &["d/2.xml", "d/1.xml", "e/1.xml", "--each"], "false true true"),
        ("collection()//a", &["in.xml", "d/1.xml", "link.xml"], "x y 1"),
        (
            "every $u in uri-collection('d') satisfies doc($u) intersect collection('e')",
            &[],
            "true",
        ),
        ("doc('d') is doc('e/*.xml')", &[], "true"),
    ] {
        check(&folder, query, inputs, expected);
    }
}

#[test]
fn a_file_with_several_roots_is_several_inputs_and_one_doc() {
    let folder = folder();
    check(&folder, "count(//a), count(doc('roots.xml')//a)", &["roots.xml"], "1 2 1 2");
    check(&folder, "(collection('roots.xml') except .)//a", &["roots.xml"], "2 1");
}

#[test]
fn xtq_gives_a_node_one_location() {
    let folder = folder();
    let same = "query PATTERN where loc($a) = loc($b) construct {$a}";
    let before = "query PATTERN where loc($a) < loc($b) construct {($a, $b)}";
    for (query, pattern, inputs, expected) in [
        (same, "//a=>$a, doc('in.xml')//a=>$b", &["in.xml"][..], "x y"),
        (same, "doc('link.xml')//a=>$a, doc('./in.xml')/r/*=>$b", &[], "x y"),
        (same, "//a=>$a, doc('e/2.xml')//a=>$b", &["d"], "2"),
        (same, "doc('d/*.xml')//a=>$a, //a=>$b", &["d/3.xml", "d/1.xml"], "1 3"),
        (same, "//a=>$a, doc('d/2.xml')//a=>$b", &["d", "--each"], "2"),
        (same, "//a=>$a, doc('roots.xml')//a=>$b", &["roots.xml", "--each"], "1 2"),
        (before, "//a=>$a, doc('in.xml')//a=>$b", &["in.xml"], "x y"),
        (
            "query PATTERN where $b << $a construct {$a}",
            "//a=>$a, doc('in.xml')//b=>$b",
            &["in.xml"],
            "y",
        ),
    ] {
        check(&folder, &query.replace("PATTERN", pattern), inputs, expected);
    }
}

#[test]
fn loaded_inputs_are_their_files_and_bytes_are_not() {
    let folder = folder();
    let file = folder.path().join("in.xml");
    let mut running = RunOptions::default();
    running.base = folder.path().to_owned();
    let named_alike = Input::bytes(file.to_str().unwrap(), fs::read(&file).unwrap());
    for (input, expected) in [(Input::path(&file), "2\n"), (named_alike, "0\n")] {
        let documents = Documents::load([input], &Default::default()).unwrap();
        for text in [
            "count(//a intersect doc('link.xml')//a)",
            "query //a=>$a, doc('link.xml')//a=>$b where loc($a) = loc($b) construct count({$a})",
        ] {
            for optimize in [true, false] {
                let mut compiling = CompileOptions::default();
                compiling.optimize = optimize;
                let mut out = Vec::new();
                Query::compile_with(text, &compiling)
                    .unwrap()
                    .run_on(&documents, &running, &mut out)
                    .unwrap();
                assert_eq!(String::from_utf8(out).unwrap(), expected, "{text}");
            }
        }
    }
}

/// Notes how much had been read when the first result came.
struct FirstWrite {
    progress: Arc<AtomicU64>,
    read: Option<u64>,
}

impl Write for FirstWrite {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.read.get_or_insert(self.progress.load(Ordering::Relaxed));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn an_input_streams_unless_it_may_be_told_from_itself() {
    let folder = folder();
    let file = folder.path().join("long.xml");
    let xml = format!("<r>{}</r>", "<item href='d/1.xml'>some text</item>".repeat(20_000));
    fs::write(&file, &xml).unwrap();
    for (text, streams) in [
        ("for $item in //item return <n>{doc($item/@href)/r/a}</n>", true),
        ("for $item in //item return doc($item/@href)//a[. = '1']", true),
        ("for $item in //item where doc-available('d/1.xml') return $item", true),
        ("for $item in //item return doc($item/@href)/r is $item", false),
    ] {
        let progress = Arc::new(AtomicU64::new(0));
        let mut running = RunOptions::default();
        running.base = folder.path().to_owned();
        running.read.threads = 1;
        running.read.window_size = 4096;
        running.read.progress = Some(progress.clone());
        let mut out = FirstWrite { progress, read: None };
        Query::compile(text).unwrap().run([Input::path(&file)], &running, &mut out).unwrap();
        assert_eq!(out.read.unwrap() < xml.len() as u64, streams, "{text}");
    }
}
