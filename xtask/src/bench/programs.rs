//! XQuery programs beside SaxonC-HE and BaseX. Unlike in XMark, their time is in the evaluator.

use std::fs::{self, File};
use std::io::BufWriter;

use super::measure::Bench;
use super::peers::{Peers, cell, run_xtq, summarize};
use super::xmark::XMark;
use crate::{Options, Result, workspace};

/// About 25 MB.
const COPIES: usize = 7;

/// A program that starts with this is given no document.
const NO_INPUT: &str = "(: no input :)";

pub(crate) fn programs(options: &Options) -> Result {
    let folder = workspace().join("xtask/programs");
    let mut names = Vec::new();
    for entry in fs::read_dir(&folder)? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".xq").map(str::to_owned));
    }
    names.sort();
    let names = options.choose(names)?;
    let xmark = XMark::load(options.suite()?)?;
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let document = bench.file("auction.xml");
    xmark.write(COPIES, &mut BufWriter::new(File::create(&document)?))?;

    println!("| program | xtq | Saxon | BaseX | times faster |");
    println!("|---|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for name in names {
        let query = folder.join(format!("{name}.xq"));
        let has_input = !fs::read_to_string(&query)?.starts_with(NO_INPUT);
        let input = has_input.then_some(document.as_path());
        let (ours, result) = run_xtq(&bench, &binary, &query, input)?;
        let peers = Peers::run(&bench, &query, input, &result)
            .map_err(|error| format!("{name}: {error}"))?;
        println!("| {name} | {} | {} | {} |", cell(ours), peers.cells(), peers.ratio(ours));
        rows.push((ours, peers));
    }
    println!();
    summarize("Programs", rows.into_iter());
    Ok(())
}
