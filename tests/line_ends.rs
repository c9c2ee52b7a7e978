//! A query means the same, and draws the same messages, whatever line ends its file has.

use std::fs;

use crate::{Ended, finish, xtq};

const LINE_ENDS: [&str; 3] = ["\n", "\r\n", "\r"];

/// Saves the files with these line ends, formats the first if asked, and runs it.
fn run(files: &[(&str, &str)], line_end: &str, formats: bool) -> Ended {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text.replace('\n', line_end)).unwrap();
    }
    if formats {
        assert_eq!(finish(xtq().current_dir(&folder).args(["fmt", files[0].0]), b"").code, Some(0));
    }
    finish(xtq().current_dir(&folder).args(["-f", files[0].0]), b"<r><t>one\ntwo</t></r>")
}

#[test]
fn a_line_end_in_a_string_is_a_line_feed() {
    for (name, text) in [
        ("q.xtq", "(: a\nremark :)\nquery /r(/t=>\"one\ntwo\")\nconstruct a=>'one\ntwo'\n"),
        ("q.xrl", "(: a\nremark :)\n/a: \"one\ntwo\" :-\n  /r/t: \"one\ntwo\".\n"),
        ("q.alg", "(: a\nremark :)\nquery a[\"one\ntwo\"]\n"),
    ] {
        for line_end in LINE_ENDS {
            for formats in [false, true] {
                let ended = run(&[(name, text)], line_end, formats);
                assert_eq!(ended.out, "<a>one\ntwo</a>\n", "{name} {line_end:?}: {ended:?}");
            }
        }
    }
}

#[test]
fn so_it_is_in_all_of_xquery_and_its_libraries() {
    let query = "import module namespace m = 'urn:m' at 'm.xqm';\n\
        <a b='x\ny'>{$m:text = /r/t}\n-<!--x\ny--><?p x\ny?><![CDATA[x\ny]]>{``[x\ny]``}</a>\n";
    let library = "module namespace m = 'urn:m';\ndeclare variable $m:text := 'one\ntwo';\n";
    for line_end in LINE_ENDS {
        let ended = run(&[("q.xq", query), ("m.xqm", library)], line_end, false);
        assert_eq!(
            ended.out, "<a b=\"x y\">true\n-<!--x\ny--><?p x\ny?>x\nyx\ny</a>\n",
            "{ended:?}"
        );
    }
}

#[test]
fn an_escaped_return_stays_one() {
    assert_eq!(
        run(&[("q.alg", "query a[\"x\\r\ny\"]\n")], "\r\n", false).out,
        "<a>x&#13;\ny</a>\n"
    );
}

#[test]
fn a_message_marks_the_same_line_and_column() {
    for (name, text, place) in [
        ("q.xtq", "query /r/t=>$t\nwhere $t = 'a\nb'\nconstruct {$u}\n", "q.xtq:4:12"),
        ("q.xq", "'a\nb',\n\n  $u\n", "q.xq:4:3"),
    ] {
        let with_line_feeds = run(&[(name, text)], "\n", false);
        assert!(with_line_feeds.err.contains(place), "{with_line_feeds:?}");
        for line_end in LINE_ENDS {
            assert_eq!(run(&[(name, text)], line_end, false), with_line_feeds, "{line_end:?}");
        }
    }
}
