//! What a second thread gains on several kinds of work.

use super::measure::Bench;
use super::peers::cell;
use super::shapes::generate;
use super::turns::{Engine, take_turns};
use crate::{Options, Result};

struct Work {
    name: &'static str,
    shape: &'static str,
    bzip2: bool,
    arguments: &'static [&'static str],
}

const STRINGS: &str = "for $paper in /dblp/*
    return string-join(for $word in tokenize($paper/title, ' ') return upper-case($word), '-')";
const GROUPS: &str = "query /HealthData/Record(@type=>$t, @value=>$v)
    construct {kind=>(type=>$t%, records=>count({$v}), total=>sum({$v}))}";

const WORK: [Work; 4] = [
    Work {
        name: "a count",
        shape: "abstracts",
        bzip2: false,
        arguments: &["count(//Author/LastName)"],
    },
    Work {
        name: "string work for each record",
        shape: "papers",
        bzip2: false,
        arguments: &["--to=text", STRINGS],
    },
    Work {
        name: "a grouping, with a count and a sum",
        shape: "health",
        bzip2: false,
        arguments: &["--to=csv", GROUPS],
    },
    Work {
        name: "a count",
        shape: "wiki",
        bzip2: true,
        arguments: &["count(/*:mediawiki/*:page)"],
    },
];

/// bzip2 is slow to pack and to unpack, so its document is this much of the others' size.
const BZIP2_PERCENT: f64 = 30.0;

pub(crate) fn threads(options: &Options) -> Result {
    let binary = options.binary()?;
    let bench = Bench::new()?;
    println!("| work | document | one thread | two threads | times faster |");
    println!("|---|---|--:|--:|--:|");
    for Work { name, shape, bzip2, arguments } in WORK {
        let megabytes = options.megabytes() * if bzip2 { BZIP2_PERCENT } else { 100.0 } / 100.0;
        let document = bench.file(if bzip2 { "dump.xml.bz2" } else { "dump.xml" });
        generate(shape, megabytes, options.seed(), &document)?;
        let engines =
            [1, 2].map(|threads| Engine::xtq(&binary, Some(threads), arguments, &document));
        let figures = take_turns(&bench, &engines, options.runs())
            .map_err(|error| format!("{name} on {shape}: {error}"))?;
        println!(
            "| {name} | {shape}, {megabytes} MB{} | {} | {} | {:.2} |",
            if bzip2 { " in one bzip2 stream" } else { "" },
            cell(figures[0]),
            cell(figures[1]),
            figures[0].seconds / figures[1].seconds
        );
    }
    Ok(())
}
