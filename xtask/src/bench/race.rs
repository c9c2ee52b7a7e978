//! XMark beside SaxonC-HE and BaseX.

use std::fs::{self, File};
use std::io::BufWriter;

use super::chart::{Chart, Pair};
use super::measure::{Bench, Figures};
use super::peers::{Peers, cell, run_xtq, summarize};
use super::xmark::XMark;
use crate::{Options, Result};

/// XMark's factor 1.
const COPIES: usize = 33;

struct Row {
    number: usize,
    xtq: Figures,
    /// xtq again, on the text that the peers run.
    xquery: Figures,
    peers: Peers,
}

pub(crate) fn race(options: &Options) -> Result {
    let numbers = options.choose(1..=20)?;
    let xmark = XMark::load(options.suite()?)?;
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let [document, query] = ["auction.xml", "query.xq"].map(|name| bench.file(name));
    xmark.write(COPIES, &mut BufWriter::new(File::create(&document)?))?;

    println!("| query | xtq, XTQ | xtq, XQuery | Saxon | BaseX | times faster |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for number in numbers {
        fs::write(&query, xmark.xquery_text(number)?)?;
        let (xtq, result) = run_xtq(&bench, &binary, &XMark::xtq_file(number), Some(&document))?;
        let (xquery, xquery_result) = run_xtq(&bench, &binary, &query, Some(&document))?;
        if xquery_result != result {
            return Err(format!("Q{number}: xtq's results for XTQ and for XQuery differ").into());
        }
        let peers = Peers::run(&bench, &query, Some(&document), &result)
            .map_err(|error| format!("Q{number}: {error}"))?;
        let ours = [xtq, xquery].map(cell).join(" | ");
        let ratios = [xtq, xquery].map(|figures| peers.ratio(figures)).join(", ");
        println!("| Q{number} | {ours} | {} | {ratios} |", peers.cells());
        rows.push(Row { number, xtq, xquery, peers });
    }
    println!();
    summarize("XTQ", rows.iter().map(|row| (row.xtq, row.peers)));
    summarize("XQuery", rows.iter().map(|row| (row.xquery, row.peers)));
    options.chart.iter().try_for_each(|file| Ok(fs::write(file, chart(&rows).draw())?))
}

fn chart(rows: &[Row]) -> Chart {
    let pair = |row: &Row| Pair {
        name: format!("Q{}", row.number),
        xtq: row.xtq.seconds,
        peer: row.peers.faster(),
    };
    Chart {
        title: "XMark at 116 MB: seconds for the whole process".to_owned(),
        peer: "the faster of Saxon and BaseX",
        left: 44.0,
        // On a longer scale, xtq's bars could not be seen.
        longest_seconds: 10.0,
        pairs: rows.iter().map(pair).collect(),
    }
}
