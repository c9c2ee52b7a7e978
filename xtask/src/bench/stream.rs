//! The memory of queries that stream, on ten times XMark's factor 1 from a pipe.

use std::ffi::OsStr;
use std::fs;
use std::io::BufWriter;

use super::measure::Bench;
use super::xmark::XMark;
use crate::{Options, Result};

const COPIES: usize = 330;
const RECORDS: &str = "query //item(@id=>$i, /name=>$n, /description=>$d) construct {item=>(@id=>$i, name=>$n, text=>string($d))}";
const GROUPS: &str = "query //item(/location=>$l, /quantity=>$q) construct {place=>(name=>$l%, items=>count({$q}), total=>sum({$q}))}";

pub(crate) fn stream(options: &Options) -> Result {
    let xmark = XMark::load(options.suite()?)?;
    let binary = options.binary()?;
    let bench = Bench::new()?;
    let mut jobs = Vec::new();
    for number in [2, 6, 14] {
        jobs.push((format!("Q{number}"), "xml", fs::read_to_string(XMark::xtq_file(number))?));
    }
    jobs.extend(
        ["xml", "json", "csv"]
            .map(|format| ("every `//item`, reshaped".to_owned(), format, RECORDS.to_owned())),
    );
    jobs.push(("`//item` grouped, with a count and a sum".to_owned(), "json", GROUPS.to_owned()));

    println!("| query | format | seconds | peak |\n|---|---|--:|--:|");
    for (name, format, query) in jobs {
        let command = [binary.as_ref(), OsStr::new("--to"), OsStr::new(format), query.as_ref()];
        let figures = bench.once(&command, &|pipe| {
            xmark.write(COPIES, &mut BufWriter::with_capacity(1 << 16, pipe))
        })?;
        let figures = figures.ok_or(format!("{name} took too long"))?;
        println!("| {name} | {format} | {:.1} | {:.0} MiB |", figures.seconds, figures.peak_mib);
    }
    Ok(())
}
