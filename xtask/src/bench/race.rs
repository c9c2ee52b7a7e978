//! XMark beside SaxonC-HE and BaseX.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::BufWriter;

use super::chart;
use super::measure::{Bench, CAP_SECONDS, Figures};
use super::xmark::XMark;
use crate::{Options, Result};

/// XMark's factor 1.
const COPIES: usize = 33;
/// SaxonC-HE comes as a Python package.
const SAXON: &str = "import saxonche, sys
processor = saxonche.PySaxonProcessor(license=False)
engine = processor.new_xquery_processor()
for name, value in ('!indent', 'no'), ('!omit-xml-declaration', 'yes'): engine.set_property(name, value)
engine.run_query_to_file(query_file=sys.argv[1], input_file_name=sys.argv[2], output_file_name=sys.argv[3])";

pub(super) struct Row {
    pub(super) number: usize,
    pub(super) xtq: Figures,
    /// xtq again, on the text that the peers run.
    xquery: Figures,
    /// Saxon, then BaseX. `None` past the cap.
    pub(super) peers: [Option<Figures>; 2],
}

impl Row {
    pub(super) fn faster_peer(&self) -> Option<f64> {
        self.peers.iter().flatten().map(|peer| peer.seconds).min_by(f64::total_cmp)
    }
}

pub(crate) fn race(options: &Options) -> Result {
    let (xmark, binary, bench) = (XMark::load(options.suite()?)?, options.binary()?, Bench::new()?);
    let [document, xquery, saved] =
        ["auction.xml", "query.xq", "saved.xml"].map(|name| bench.file(name));
    xmark.write(COPIES, &mut BufWriter::new(File::create(&document)?))?;
    let word = OsStr::new;
    let saxon = [
        word("python3"),
        word("-c"),
        word(SAXON),
        xquery.as_ref(),
        document.as_ref(),
        saved.as_ref(),
    ];
    let basex = [
        word("basex"),
        word("-w"),
        word("-sindent=no"),
        word("-i"),
        document.as_ref(),
        xquery.as_ref(),
    ];

    println!(
        "| query | xtq, XTQ | xtq, XQuery | Saxon | BaseX | times faster |\n|---|--:|--:|--:|--:|--:|"
    );
    let mut rows = Vec::new();
    for number in
        (1..=20).filter(|number| options.queries.is_empty() || options.queries.contains(number))
    {
        fs::write(&xquery, xmark.xquery_text(number)?)?;
        let xtq = bench.median(
            &[binary.as_ref(), word("-f"), XMark::xtq_file(number).as_ref(), document.as_ref()],
            3,
        )?;
        let ours = canonical(&bench.output()?)?;
        let as_xquery =
            bench.median(&[binary.as_ref(), word("-f"), xquery.as_ref(), document.as_ref()], 3)?;
        if canonical(&bench.output()?)? != ours {
            return Err(format!("Q{number}: xtq's results for XTQ and for XQuery differ").into());
        }
        let peers = [bench.once(&saxon, &|_| Ok(()))?, bench.once(&basex, &|_| Ok(()))?];
        for (_, result) in
            peers.iter().zip([&saved, &bench.file("stdout")]).filter(|(peer, _)| peer.is_some())
        {
            if canonical(&fs::read_to_string(result)?)? != ours {
                return Err(format!("Q{number}: a peer's result differs from xtq's").into());
            }
        }
        let row = Row { number, xtq, xquery: as_xquery, peers };
        let ratio = |ours: Figures| match row.faster_peer() {
            Some(peer) => format!("{:.1}", peer / ours.seconds),
            None => format!("> {:.0}", (CAP_SECONDS / ours.seconds).floor()),
        };
        let cells = [Some(xtq), Some(as_xquery), peers[0], peers[1]].map(cell).join(" | ");
        println!("| Q{number} | {cells} | {}, {} |", ratio(xtq), ratio(as_xquery));
        rows.push(row);
    }
    println!();
    summarize("XTQ", &rows, |row| row.xtq);
    summarize("XQuery", &rows, |row| row.xquery);
    options.chart.iter().try_for_each(|file| Ok(fs::write(file, chart::draw(&rows))?))
}

fn summarize(language: &str, rows: &[Row], ours: fn(&Row) -> Figures) {
    let ratios: Vec<f64> =
        rows.iter().filter_map(|row| Some(row.faster_peer()? / ours(row).seconds)).collect();
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "{language}, over the {} queries that a peer finishes: geometric mean {mean:.1}, worst {worst:.1}.",
        ratios.len()
    );
}

fn cell(figures: Option<Figures>) -> String {
    figures.map_or(format!("> {CAP_SECONDS} s"), |it| {
        format!("{:.2} s, {:.0} MiB", it.seconds, it.peak_mib)
    })
}

/// Equal for two spellings of the same XML.
fn canonical(result: &str) -> Result<Vec<String>> {
    let document = roxmltree::Document::parse(result)?;
    let describe = |node: roxmltree::Node| {
        let mut attributes: Vec<_> = node.attributes().map(|it| (it.name(), it.value())).collect();
        attributes.sort_unstable();
        let text = node.text().filter(|_| node.is_text());
        format!("{} {} {attributes:?} {text:?}", node.ancestors().count(), node.tag_name().name())
    };
    Ok(document.descendants().map(describe).collect())
}
