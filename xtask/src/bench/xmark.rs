//! XMark's document and queries, from the W3C's test suite.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Result, workspace};

/// The elements whose children are the records.
const SECTIONS: [&str; 11] = [
    "africa",
    "asia",
    "australia",
    "europe",
    "namerica",
    "samerica",
    "categories",
    "catgraph",
    "people",
    "open_auctions",
    "closed_auctions",
];
const IDENTIFIED: [&str; 4] = ["item", "person", "category", "open_auction"];
/// More than any kind has in one copy.
const IDS_PER_COPY: usize = 1000;

pub(super) struct XMark {
    document: String,
    catalog: String,
}

impl XMark {
    pub(super) fn load(suite: &Path) -> Result<XMark> {
        let read = |name: &str| {
            fs::read_to_string(suite.join(name))
                .map_err(|error| format!("{}: {error}", suite.join(name).display()))
        };
        Ok(XMark { document: read("app/XMark/XMarkAuction.xml")?, catalog: read("app/XMark.xml")? })
    }

    pub(super) fn xtq_file(number: usize) -> PathBuf {
        workspace().join(format!("xtask/xmark/q{number:02}.xtq"))
    }

    pub(super) fn xquery_text(&self, number: usize) -> Result<String> {
        let catalog = roxmltree::Document::parse(&self.catalog)?;
        let name = format!("XMark-Q{number}");
        let case = catalog.descendants().find(|node| node.attribute("name") == Some(&name));
        let test =
            case.and_then(|case| case.children().find(|child| child.tag_name().name() == "test"));
        Ok(test.and_then(|test| test.text()).ok_or(format!("the suite has no {name}"))?.to_owned())
    }

    /// The document with each section's records repeated. Each copy has ids of its own, so joins
    /// grow linearly.
    pub(super) fn write(&self, copies: usize, out: &mut dyn Write) -> Result {
        let mut rest = self.document.as_str();
        for section in SECTIONS {
            let open = format!("<{section}>\n");
            let close = format!("</{section}>");
            let bounds = rest.find(&open).zip(rest.find(&close));
            let (start, end) = bounds.ok_or(format!("the document has no <{section}>"))?;
            let (before, records) = rest[..end].split_at(start + open.len());
            out.write_all(before.as_bytes())?;
            let pieces = split_at_ids(records);
            for copy in 0..copies {
                for (text, id) in &pieces {
                    out.write_all(text.as_bytes())?;
                    id.iter().try_for_each(|id| write!(out, "{}", id + copy * IDS_PER_COPY))?;
                }
            }
            rest = &rest[end..];
        }
        out.write_all(rest.as_bytes())?;
        Ok(out.flush()?)
    }
}

/// Pieces of text, each with the number of the id that it ends in.
fn split_at_ids(text: &str) -> Vec<(&str, Option<usize>)> {
    let mut pieces = Vec::new();
    let mut done = 0;
    for (at, opener) in text.match_indices("=\"") {
        let value = text[at + opener.len()..].split('"').next().unwrap_or_default();
        let digits =
            IDENTIFIED.iter().find_map(|kind| value.strip_prefix(kind)).unwrap_or_default();
        if let Ok(id) = digits.parse() {
            let end = at + opener.len() + value.len();
            pieces.push((&text[done..end - digits.len()], Some(id)));
            done = end;
        }
    }
    pieces.push((&text[done..], None));
    pieces
}
