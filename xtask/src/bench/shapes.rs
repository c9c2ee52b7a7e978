//! Made-up documents in the shapes of well-known dumps, and what is asked of each.

use std::fmt;
use std::path::Path;
use std::process::Command;

use crate::{Result, workspace};

pub(super) struct Shape {
    pub(super) name: &'static str,
    /// The default namespace. Only xtq is told of it, since the peers match names as written.
    pub(super) namespace: Option<&'static str>,
    /// The job "find" counts its matches.
    pub(super) xpath: &'static str,
    /// The job "rows" gives the `fields` of each child of `parent` that is named in `records`.
    pub(super) parent: &'static str,
    /// One name, or the names of all the children.
    pub(super) records: &'static [&'static str],
    pub(super) fields: &'static [&'static str],
}

pub(super) const SHAPES: [Shape; 6] = [
    Shape {
        name: "map",
        namespace: None,
        xpath: "/osm/node/tag[@v = 'cafe']",
        parent: "/osm",
        records: &["node", "way"],
        fields: &["@id", "@lat", "@lon", "@user"],
    },
    Shape {
        name: "health",
        namespace: None,
        xpath: "/HealthData/Record[@unit = 'kcal']",
        parent: "/HealthData",
        records: &["Record", "ExportDate"],
        fields: &["@type", "@startDate", "@device", "@value"],
    },
    Shape {
        name: "papers",
        namespace: None,
        xpath: "/dblp/article[year = '2020']/title",
        parent: "/dblp",
        records: &["article"],
        fields: &["@key", "year", "journal", "pages"],
    },
    Shape {
        name: "abstracts",
        namespace: None,
        xpath: "//Author/LastName",
        parent: "/PubmedArticleSet",
        records: &["PubmedArticle"],
        fields: &[
            "MedlineCitation/PMID",
            "MedlineCitation/Article/ArticleTitle",
            "MedlineCitation/Article/Journal/Title",
        ],
    },
    Shape {
        name: "wiki",
        namespace: Some("http://www.mediawiki.org/xml/export-0.11/"),
        xpath: "/mediawiki/page[ns = '14']/title",
        parent: "/mediawiki",
        records: &["page"],
        fields: &["id", "title", "revision/timestamp"],
    },
    Shape {
        name: "ledger",
        namespace: Some("urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"),
        xpath: "//Ntry[CdtDbtInd = 'CRDT']/Amt",
        parent: "/Document/BkToCstmrStmt/Stmt",
        records: &["Ntry"],
        fields: &["NtryRef", "Amt", "CdtDbtInd", "BookgDt/Dt", "NtryDtls/TxDtls/RmtInf/Ustrd"],
    },
];

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name)
    }
}

/// Writes a document of the named shape. A `file` that ends in `.bz2` is one bzip2 stream.
pub(super) fn generate(shape: &str, megabytes: f64, seed: u64, file: &Path) -> Result {
    let status = Command::new("python3")
        .arg(workspace().join("xtask/dumps/generate.py"))
        .args([shape, &megabytes.to_string(), &seed.to_string()])
        .arg(file)
        .status()
        .map_err(|error| format!("cannot run python3: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("cannot generate `{shape}`").into()) }
}
