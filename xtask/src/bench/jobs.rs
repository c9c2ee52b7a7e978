//! The two jobs on a dump, as xtq and as the native readers are told to do them.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use super::shapes::Shape;
use super::turns::Engine;
use crate::{Result, workspace};

const PACKAGES: [&str; 4] = ["pugixml", "simdxml", "xml2arrow", "pyarrow"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Job {
    /// Count the matches of an XPath.
    Find,
    /// Make a table of each record's fields: CSV from xtq, Arrow from xml2arrow.
    Rows,
}

impl Job {
    pub(super) const ALL: [Job; 2] = [Job::Find, Job::Rows];

    pub(super) fn name(self) -> &'static str {
        match self {
            Job::Find => "find",
            Job::Rows => "rows",
        }
    }

    /// The names by which `readers.py` knows them.
    pub(super) fn peers(self) -> &'static [&'static str] {
        match self {
            Job::Find => &["pugixml", "simdxml", "simdxml-threads"],
            Job::Rows => &["xml2arrow"],
        }
    }

    pub(super) fn xtq_arguments(self, shape: &Shape) -> Vec<String> {
        let count = format!("count({})", shape.xpath);
        match (self, shape.namespace) {
            (Job::Find, None) => vec![count],
            (Job::Find, Some(namespace)) => vec![format!("--ns=={namespace}"), count],
            (Job::Rows, _) => vec!["--to=csv".to_owned(), rows_query(shape)],
        }
    }

    pub(super) fn peer(self, name: &str, shape: &Shape, document: &Path) -> Engine {
        let script = workspace().join("xtask/dumps/readers.py");
        let mut command: Vec<OsString> =
            vec!["python3".into(), script.into(), name.into(), document.into()];
        match self {
            Job::Find => command.push(shape.xpath.into()),
            Job::Rows => command.extend([
                shape.parent.into(),
                shape.records.join(",").into(),
                shape.fields.join(",").into(),
            ]),
        }
        Engine { name: name.to_owned(), command, times_itself: true }
    }
}

fn rows_query(shape: &Shape) -> String {
    let record = if let [only] = shape.records { only } else { "*" };
    let mut patterns = Vec::new();
    let mut cells = Vec::new();
    for (at, field) in shape.fields.iter().enumerate() {
        let step = if field.starts_with('@') { "" } else { "/" };
        patterns.push(format!("{step}{field}=>$v{at}"));
        cells.push(format!("c{at}=>$v{at}"));
    }
    let patterns = patterns.join(", ");
    let cells = cells.join(", ");
    format!("query {}/{record}({patterns}) construct {{row=>({cells})}}", shape.parent)
}

/// Fails, and says what to install, unless Python can import every peer.
pub(super) fn require_peers() -> Result {
    let mut missing = Vec::new();
    for package in PACKAGES {
        let import = Command::new("python3")
            .args(["-c", &format!("import {package}")])
            .output()
            .map_err(|error| format!("cannot run python3: {error}"))?;
        if !import.status.success() {
            missing.push(package);
        }
    }
    if missing.is_empty() {
        return Ok(());
    }
    let missing = missing.join(" ");
    Err(format!("a peer is missing; install it with `python3 -m pip install {missing}`").into())
}
