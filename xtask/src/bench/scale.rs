//! How time grows with the input, and what small inputs cost.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;

use super::measure::Bench;
use crate::{Options, Result};

const SIZES: [usize; 2] = [30_000, 300_000];
const SMALL_FILES: usize = 10_000;
const QUERIES: [(&str, &str); 9] = [
    (
        "equi-join",
        "query /r(/a(@id=>$i, /n=>$n), /b(@to=>$t, /v=>$v)) where $t = $i construct {p=>($n, sum({$v}))}",
    ),
    (
        "outer join, by `on`",
        "query /r(/a@id=>$i, /b(@to=>$t, /v=>$v)? on ($t = $i)) construct {p=>(@id=>$i, v=>$v)}",
    ),
    (
        "outer join, by `where` in a set",
        "query /r(/a@id=>$i, /b(@to=>$t, /v=>$v)) construct {p=>(@id=>$i, {v=>$v where $t = $i})}",
    ),
    ("anti-join", "query /r(/a@id=>$i, /b@to=>$t) where foreach $t. $t != $i construct {$i}"),
    (
        "counted inequality join",
        "query /r(/a/n=>$n, /b(/v=>$v)) construct {p=>($n, count({$v where $v < $n}))}",
    ),
    (
        "join inside groups",
        "query /r(/a(@id=>$i, /n=>$n), /b(@to=>$t, /v=>$v)) construct {g=>(@n=>$n%, sum({$v where $t = $i}))}",
    ),
    ("grouping", "query /r/b(@to=>$t, /v=>$v) construct {g=>(@to=>$t%, {v=>$v})}"),
    (
        "comparison with an aggregate",
        "query /r(/b/v=>$v, /a/n=>$all) where $v > avg({$all}) construct {$v}",
    ),
    (
        "three sibling sets",
        "query /r(/a/n=>$n, /b/v=>$v, /c=>$c) where $n > 5 and $v > 5 construct all=>({n=>$n}, {v=>$v}, {c=>$c})",
    ),
];

/// Three sets of siblings. Some `a`s have several `b`s, and some have none.
fn document(size: usize) -> String {
    let scattered = |at: usize, salt: usize| (at * at / 7 + at * salt) % size;
    let records = (0..size).map(|at| {
        let n = scattered(at, 31);
        let to = scattered(at, 7919);
        let v = scattered(at, 101);
        format!("<a id='k{at}'><n>{n}</n></a><b to='k{to}'><v>{v}</v></b><c>{at}</c>\n")
    });
    format!("<r>\n{}</r>\n", records.collect::<String>())
}

pub(crate) fn scale(options: &Options) -> Result {
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let seconds = |words: &[&str], input: &Path, runs| {
        let words = words.iter().map(OsStr::new);
        let command: Vec<&OsStr> =
            [binary.as_ref()].into_iter().chain(words).chain([input.as_ref()]).collect();
        bench.median(&command, runs).map(|figures| figures.seconds)
    };
    let [small, large] = SIZES.map(|size| bench.file(&format!("{size}.xml")));
    fs::write(&small, document(SIZES[0]))?;
    fs::write(&large, document(SIZES[1]))?;
    println!("| query | {} of each | {} of each | growth |\n|---|--:|--:|--:|", SIZES[0], SIZES[1]);
    for (name, query) in QUERIES {
        let small = seconds(&[query], &small, 5)?;
        let large = seconds(&[query], &large, 3)?;
        println!("| {name} | {small:.3} s | {large:.2} s | {:.1} |", large / small);
    }

    let folder = bench.file("small");
    let query = "query /r/b(@to=>$t, /v=>$v) where $v > 20 construct {$t}";
    fs::create_dir(&folder)?;
    (0..SMALL_FILES)
        .try_for_each(|at| fs::write(folder.join(format!("{at}.xml")), document(40)))?;
    let alone = seconds(&["--threads", "1", query], &folder, 3)?;
    let together = seconds(&[query], &folder, 3)?;
    println!("\n{SMALL_FILES} files of 2 KB: {together:.2} s, or {alone:.2} s on one thread.");
    let start_up = seconds(&[QUERIES[0].1], &folder.join("0.xml"), 51)?;
    println!(
        "The equi-join on one of them: {:.1} ms, with the two processes that time it.",
        start_up * 1e3
    );
    Ok(())
}
