//! Each of these runs needs terabytes, or at least more than it is given. It must be refused, and
//! never abort.

use std::io::{self, Read};
use std::process::Command;

use xtq::{Error, Input, Query, RunOptions};

use crate::{Ended, finish, xtq};

/// A thousand bytes, so that few doublings fill the memory.
fn seed() -> String {
    format!("'{}'", "x".repeat(1000))
}

/// A query in which `usage` can call `local:doubled()`, for a value doubled 40 times.
fn doubled_in_xquery(doubling: &str, usage: &str) -> String {
    format!(
        "declare function local:f($v, $n) {{ if ($n = 0) then $v else local:f({doubling}, $n - 1) }};
         declare function local:doubled() {{ local:f({}, 40) }};
         {usage}",
        seed()
    )
}

fn doubled_in_xtq(doubling: &str) -> String {
    format!(
        "declare f(*, num):* as
           (query #input[($v, $n)] construct if ($n = 0) then $v else f({doubling}, $n - 1))
         query /r construct f({}, 40)",
        seed()
    )
}

fn doublings() -> Vec<String> {
    vec![
        doubled_in_xquery("($v, $v)", "count(local:doubled())"),
        doubled_in_xquery("<a>{$v, $v}</a>", "count(local:doubled()//a)"),
        doubled_in_xquery("$v || $v", "string-length(local:doubled())"),
        doubled_in_xquery("serialize(<a>{$v, $v}</a>)", "string-length(local:doubled())"),
        doubled_in_xtq("concat($v, $v)"),
        doubled_in_xtq("tokenize(concat(string-join($v, ' '), ' ', string-join($v, ' ')))"),
        doubled_in_xtq("a=>($v, $v)"),
    ]
}

#[track_caller]
fn assert_refused(ended: &Ended, code: i32, words: &[&str]) {
    assert_eq!(ended.code, Some(code), "{}", ended.err);
    assert!(words.iter().all(|words| ended.err.contains(words)), "{}", ended.err);
    assert_eq!(ended.out, "");
}

fn with_max_memory() -> Command {
    let mut command = xtq();
    command.args(["--max-memory", "4M"]);
    command
}

/// The command, after `ulimit` has been given these arguments.
#[cfg(target_os = "linux")]
fn under_ulimit(limit: &str) -> Command {
    let mut command = Command::new("sh");
    let script = format!(r#"ulimit {limit} && exec "$0" "$@""#);
    command.args(["-c", &script, env!("CARGO_BIN_EXE_xtq")]);
    command
}

#[test]
fn a_doubled_value_stops_at_max_memory() {
    for query in doublings() {
        let ended = finish(with_max_memory().arg(query), b"<r/>");
        assert_refused(&ended, 4, &["error[memory-limit]", "the 4 MiB that `--max-memory` allows"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_doubled_value_stops_at_the_limits_of_the_process() {
    for query in doublings() {
        let ended = finish(under_ulimit("-v 131072").arg(&query), b"<r/>");
        assert_refused(&ended, 4, &["error[memory-limit]", "128 MiB of address space"]);
        let ended = finish(under_ulimit("-d 32768").arg(&query), b"<r/>");
        assert_refused(&ended, 4, &["error[memory-limit]", "32 MiB of data"]);
    }
}

#[test]
fn no_format_writes_a_part_of_what_was_refused() {
    for format in ["text", "json", "algebra"] {
        let query = doubled_in_xtq("a=>($v, $v)");
        let ended = finish(with_max_memory().args(["--to", format, &query]), b"<r/>");
        assert_refused(&ended, 4, &["error[memory-limit]"]);
    }
}

#[test]
fn a_query_cannot_catch_the_refusal() {
    let usage = "try { count(local:doubled()//a) } catch * { 'caught' }";
    let query = doubled_in_xquery("<a>{$v, $v}</a>", usage);
    assert_refused(&finish(with_max_memory().arg(query), b""), 4, &["error[memory-limit]"]);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("large.xml"), many_records()).unwrap();
    for query in [
        "doc-available('large.xml')",
        "unparsed-text-available('large.xml')",
        "try { string(doc('large.xml')) } catch * { 'caught' }",
    ] {
        let ended = finish(with_max_memory().current_dir(&folder).arg(query), b"");
        assert_refused(&ended, 4, &["error[memory-limit]"]);
    }
}

fn one_large_text() -> String {
    format!("<r>{}</r>", "x".repeat(6 << 20))
}

fn many_records() -> String {
    format!("<r>{}</r>", format!("<a>{}</a>", "x".repeat(1000)).repeat(16_000))
}

#[test]
fn an_input_that_is_too_large_is_named() {
    let entities =
        (1..9).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)));
    let bomb =
        format!("<!DOCTYPE r [<!ENTITY e0 {}>{}]><r>&e8;</r>", seed(), String::from_iter(entities));
    for input in [one_large_text(), many_records(), bomb] {
        let arguments = ["--max-expansion", "1000000000", "count(//text()/..)"];
        let ended = finish(with_max_memory().args(arguments), input.as_bytes());
        assert_refused(&ended, 3, &["error: <stdin>:1:", "out of memory", "4 MiB"]);
    }
}

#[test]
fn an_input_that_streams_may_be_larger_than_the_limit() {
    let arguments = ["--max-memory", "12M", "--threads", "1", "sum(//a/string-length())"];
    let ended = finish(xtq().args(arguments), many_records().as_bytes());
    assert_eq!((ended.code, ended.out.as_str()), (Some(0), "16000000\n"));
}

#[test]
fn each_subcommand_that_reads_has_the_limit() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("large.xml"), one_large_text()).unwrap();
    for words in [&["shape"][..], &["why", "//a"], &["repl"]] {
        let mut command = xtq();
        command.current_dir(&folder).args(words).args(["--max-memory", "4M", "large.xml"]);
        assert_refused(&finish(&mut command, b""), 3, &["error: large.xml", "out of memory"]);
    }
}

#[test]
fn a_size_is_bytes_or_has_a_unit() {
    for size in ["100000000", "512M", "1.5g", "2 GiB"] {
        assert_eq!(finish(xtq().args(["--max-memory", size, "1"]), b"").out, "1\n");
    }
    for size in ["", "0", "M", "12x", "1.2.3G"] {
        assert_refused(&finish(xtq().args(["--max-memory", size, "1"]), b""), 2, &["size"]);
    }
}

/// Other tests allocate in this process too, which can only bring the refusal sooner.
#[test]
fn the_library_returns_an_error_and_runs_on() {
    let mut options = RunOptions::default();
    options.max_memory = Some(8 << 20);
    for text in doublings() {
        let input = Input::bytes("r.xml", &b"<r/>"[..]);
        match Query::compile(&text).unwrap().run([input], &options, &mut io::sink()) {
            Err(Error::Run(report)) => assert_eq!(report.diagnostics()[0].code(), "memory-limit"),
            other => panic!("{other:?}"),
        }
    }

    let endless = Input::reader("endless", Box::new(b"<r>".chain(io::repeat(b'x'))));
    match Query::compile("string(/r)").unwrap().run([endless], &options, &mut io::sink()) {
        Err(Error::Input(message)) => assert!(message.starts_with("endless:1:"), "{message}"),
        other => panic!("{other:?}"),
    }
    assert_eq!(Query::compile("<a/>").unwrap().run_to_string([]).unwrap(), "<a/>\n");
}

#[test]
fn text_that_no_query_reads_is_dropped_as_it_comes() {
    for (opener, closer) in [("", ""), ("<![CDATA[", "]]>"), ("<!--", "-->")] {
        let xml = format!("<r><a>{opener}{}{closer}</a><b>kept</b></r>", "x".repeat(60 << 20));
        let ended = finish(xtq().args(["--max-memory", "40M", "/r/b/string()"]), xml.as_bytes());
        assert_eq!((ended.code, ended.out.as_str()), (Some(0), "kept\n"), "{}", ended.err);
    }
}
