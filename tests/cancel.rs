//! Each of these runs would go on for years, had it no flag to end it.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use xtq::{Error, Input, Query, RunOptions};

fn assert_cancelled(query: &str, inputs: Vec<Input>) {
    let (compiled, flag) = (Query::compile(query).unwrap(), Arc::new(AtomicBool::new(false)));
    let mut options = RunOptions::default();
    options.cancel = Some(flag.clone());
    let outcome = std::thread::scope(|scope| {
        let run = scope.spawn(|| compiled.run(inputs, &options, &mut io::sink()));
        std::thread::sleep(std::time::Duration::from_millis(20));
        flag.store(true, Ordering::Relaxed);
        run.join().unwrap()
    });
    assert!(matches!(outcome, Err(Error::Cancelled)), "{query}: {outcome:?}");
}

#[test]
fn a_run_that_only_computes_is_cancelled() {
    let calls = "declare function local:f($n) { if ($n = 0) then 1 else local:f($n - 1) + local:f($n - 1) };";
    for query in [
        "sum(1 to 9000000000000000)",
        "let $n := 1 to 999 return some $a in $n, $b in $n, $c in $n, $d in $n satisfies $a + $b + $c + $d = 0",
        &format!("{calls} local:f(99)"),
        &format!("{calls} try {{ local:f(99) }} catch * {{ 0 }}"),
    ] {
        assert_cancelled(query, Vec::new());
    }
}

/// The two halves of this tuple are one value, so it takes little memory and has 2^60 parts.
#[test]
fn a_run_is_cancelled_inside_a_built_in_function_or_a_comparison() {
    let tuple = "declare f(*, num):* as
        (query #input[($v, $n)] construct if ($n = 0) then $v else f(($v, $v), $n - 1))";
    for call in
        ["string-join(f('', 60), '')", "sum(f(0, 60))", "a=>f('', 60)", "f(0, 60) = f(1, 60)"]
    {
        let input = Input::bytes("r.xml", &b"<r/>"[..]);
        assert_cancelled(&format!("{tuple} query /r construct {call}"), vec![input]);
    }
}

struct Endless;

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&b"<r><skipped/></r>"[..]).read(buffer)
    }
}

#[test]
fn a_run_that_reads_is_cancelled_whether_it_streams_or_not() {
    for query in
        ["query //n=>$n construct {$n}", "query //n=>$n construct {$n} orderby ($n asc)", "//n"]
    {
        assert_cancelled(query, vec![Input::reader("endless", Box::new(Endless))]);
    }
}
