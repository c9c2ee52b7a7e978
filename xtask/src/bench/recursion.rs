//! How recursive rules grow with their input.

use std::ffi::OsStr;
use std::fs;

use super::measure::Bench;
use crate::{Options, Result};

const REACH: &str = "(r)/r/n: n0.  (r)/r/n: $b :- (r)/r/n: $a, /g/e: (@from: $a, @to: $b).";
const DISTANCES: &str = "(r)/r/n: (@id: n0, @far: 0).
    (r)/r/n: (@id: $b, @far: $f + 1) :- /g/e: (@from: $a, @to: $b), (r)/r/n: (@id: $a, @far: $f).";
const MUTUAL: &str = "(even)/r/n: n0.  (even)/r/n: $b :- (odd)/r/n: $a, /g/e: (@from: $a, @to: $b).
    (odd)/r/n: $b :- (even)/r/n: $a, /g/e: (@from: $a, @to: $b).  /r/n: $n :- (even)/r/n: $n; (odd)/r/n: $n.";
/// The edges are facts of the growing document, so its own index makes the join.
const GROWING: &str = "(r)/r/n: n0.  (r)/r/e: (@from: $a, @to: $b) :- /g/e: (@from: $a, @to: $b).
    (r)/r/n: $b :- (r)/r: (n: $a, e: (@from: $a, @to: $b)).";
const ALL_PAIRS: &str = "(r)/r/n: (@from: $a, @to: $b) :- /g/e: (@from: $a, @to: $b);
    (r)/r/n: (@from: $a, @to: $m), /g/e: (@from: $m, @to: $b).";

/// How many `n` elements a program gives for a chain of some edges.
type Count = fn(usize) -> usize;

const PROGRAMS: [(&str, &str, [usize; 2], Count); 5] = [
    ("reachability", REACH, [10_000, 100_000], |edges| edges + 1),
    ("distances", DISTANCES, [10_000, 100_000], |edges| edges + 1),
    ("mutual recursion", MUTUAL, [10_000, 100_000], |edges| edges + 1),
    ("a join of two growing patterns", GROWING, [10_000, 100_000], |edges| edges + 1),
    ("all pairs", ALL_PAIRS, [447, 1414], |edges| edges * (edges + 1) / 2),
];

/// How far along the chain the next edge of the file lies.
const STRIDES: [(&str, usize); 2] = [("in order", 1), ("scattered", 7919)];

fn chain(edges: usize, stride: usize) -> String {
    let edge = |at: usize| format!("<e from='n{at}' to='n{}'/>\n", at + 1);
    format!("<g>\n{}</g>\n", (0..edges).map(|at| edge(at * stride % edges)).collect::<String>())
}

pub(crate) fn recursion(options: &Options) -> Result {
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let input = bench.file("chain.xml");
    println!(
        "| on a chain | edges | time | edges | time | peak | growth |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    let cases = PROGRAMS.into_iter().flat_map(|program| STRIDES.map(|stride| (program, stride)));
    for ((name, program, sizes, count), (order, stride)) in cases {
        let measure = |edges: usize| -> Result<_> {
            fs::write(&input, chain(edges, stride))?;
            let words = ["--lang", "rules", program].map(OsStr::new);
            let figures =
                bench.median(&[&[binary.as_ref()], &words[..], &[input.as_ref()]].concat(), 5)?;
            match bench.output()?.matches("<n").count() {
                found if found == count(edges) => Ok(figures),
                found => Err(format!("{name} gave {found} facts for {edges} edges").into()),
            }
        };
        let small = measure(sizes[0])?;
        let large = measure(sizes[1])?;
        println!(
            "| {name}, {order} | {} | {:.3} s | {} | {:.2} s | {:.0} MiB | {:.1} |",
            sizes[0],
            small.seconds,
            sizes[1],
            large.seconds,
            large.peak_mib,
            large.seconds / small.seconds
        );
    }
    Ok(())
}
