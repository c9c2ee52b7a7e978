//! Runs a query in xtq, SaxonC-HE and BaseX, and compares their results and times.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;

use super::measure::{Bench, CAP_SECONDS, Figures, geometric_mean};
use crate::Result;

/// SaxonC-HE comes as a Python package.
const SAXON: &str = "import saxonche, sys
processor = saxonche.PySaxonProcessor(license=False)
engine = processor.new_xquery_processor()
for name, value in ('!indent', 'no'), ('!omit-xml-declaration', 'yes'): engine.set_property(name, value)
given = {'input_file_name': sys.argv[3]} if sys.argv[3:] else {}
engine.run_query_to_file(query_file=sys.argv[1], output_file_name=sys.argv[2], **given)";

/// Equal for two spellings of the same XML.
#[derive(PartialEq)]
pub(super) struct Canonical(Vec<String>);

impl Canonical {
    /// A result need not be one element.
    fn of(result: &str) -> Result<Canonical> {
        let wrapped = format!("<result>{}</result>", result.trim());
        let document = roxmltree::Document::parse(&wrapped)?;
        let describe = |node: roxmltree::Node| {
            let mut attributes =
                Vec::from_iter(node.attributes().map(|it| (it.name(), it.value())));
            attributes.sort_unstable();
            let text = node.text().filter(|_| node.is_text());
            format!(
                "{} {} {attributes:?} {text:?}",
                node.ancestors().count(),
                node.tag_name().name()
            )
        };
        Ok(Canonical(document.descendants().map(describe).collect()))
    }
}

/// xtq's median of three runs, and its result.
pub(super) fn run_xtq(
    bench: &Bench,
    binary: &Path,
    query: &Path,
    input: Option<&Path>,
) -> Result<(Figures, Canonical)> {
    let mut command = vec![binary.as_os_str(), OsStr::new("-f"), query.as_os_str()];
    command.extend(input.map(Path::as_os_str));
    Ok((bench.median(&command, 3)?, Canonical::of(&bench.output()?)?))
}

/// The figures of Saxon and of BaseX, each `None` if it was stopped at the cap.
#[derive(Clone, Copy)]
pub(super) struct Peers(pub(super) [Option<Figures>; 2]);

impl Peers {
    /// Runs each once. One that finishes must give the `expected` result.
    pub(super) fn run(
        bench: &Bench,
        query: &Path,
        input: Option<&Path>,
        expected: &Canonical,
    ) -> Result<Peers> {
        let saved = bench.file("saved.xml");
        let mut saxon = ["python3", "-c", SAXON].map(OsStr::new).to_vec();
        saxon.extend([query.as_os_str(), saved.as_os_str()]);
        let mut basex = ["basex", "-w", "-sindent=no"].map(OsStr::new).to_vec();
        if let Some(input) = input {
            saxon.push(input.as_os_str());
            basex.extend([OsStr::new("-i"), input.as_os_str()]);
        }
        basex.push(query.as_os_str());

        let run = |name: &str, command: &[&OsStr], result: &Path| -> Result<Option<Figures>> {
            let figures = bench.once(command, &|_| Ok(()))?;
            if figures.is_some() && Canonical::of(&fs::read_to_string(result)?)? != *expected {
                return Err(format!("{name}'s result differs from xtq's").into());
            }
            Ok(figures)
        };
        Ok(Peers([run("Saxon", &saxon, &saved)?, run("BaseX", &basex, &bench.file("stdout"))?]))
    }

    /// The seconds of the faster one.
    pub(super) fn faster(&self) -> Option<f64> {
        self.0.iter().flatten().map(|peer| peer.seconds).min_by(f64::total_cmp)
    }

    /// Their two cells of a Markdown table.
    pub(super) fn cells(&self) -> String {
        self.0.map(|peer| peer.map_or(format!("> {CAP_SECONDS} s"), cell)).join(" | ")
    }

    /// How many times as fast as the faster one xtq is.
    pub(super) fn ratio(&self, ours: Figures) -> String {
        match self.faster() {
            Some(seconds) => format!("{:.1}", seconds / ours.seconds),
            None => format!("> {:.0}", (CAP_SECONDS / ours.seconds).floor()),
        }
    }
}

pub(super) fn cell(figures: Figures) -> String {
    format!("{:.2} s, {:.0} MiB", figures.seconds, figures.peak_mib)
}

/// Prints xtq's mean and worst ratio to the faster peer.
pub(super) fn summarize(title: &str, rows: impl Iterator<Item = (Figures, Peers)>) {
    let ratios =
        Vec::from_iter(rows.filter_map(|(ours, peers)| Some(peers.faster()? / ours.seconds)));
    let count = ratios.len();
    let mean = geometric_mean(&ratios);
    let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "{title}, over the {count} that a peer finishes: geometric mean {mean:.1}, worst {worst:.1}."
    );
}
