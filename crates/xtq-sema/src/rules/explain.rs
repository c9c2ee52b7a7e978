//! A program's strata, in words.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::hir::{Program, Source, Url};

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Url::None => f.write_str("the output"),
            Url::Fixed(url) => write!(f, "{url:?}"),
            Url::Computed => f.write_str("the documents that variables name"),
        }
    }
}

/// The documents in the order in which they are made, and what each of their rules reads.
pub fn explain(program: &Program) -> String {
    let mut text = String::new();
    for (number, stratum) in (1..).zip(&program.strata) {
        let mut lines = String::new();
        let mut is_recursive = false;
        for document in stratum.documents.iter().map(|&at| &program.documents[at]) {
            _ = writeln!(lines, "  {}", document.url);
            for &at in &document.rules {
                let mut reads = Vec::new();
                let mut seen = BTreeSet::new();
                program.rules[at].1.visit_matches(&mut |found, is_inside| {
                    is_recursive |= matches!(found.source, Source::Growing(_));
                    let source = match &found.source {
                        Source::Inputs => "the inputs".to_owned(),
                        Source::Url(url) => format!("{url:?}"),
                        Source::Named(_) => "a file that a variable names".to_owned(),
                        Source::Growing(read) => {
                            format!("{} as it grows", program.documents[*read].url)
                        }
                        Source::Each(_) => return,
                    };
                    reads.push(if is_inside { source + " in a condition" } else { source });
                });
                reads.retain(|read| seen.insert(read.clone()));
                let reads =
                    if reads.is_empty() { "no document".to_owned() } else { reads.join(", ") };
                _ = writeln!(lines, "    rule {} reads {reads}", at + 1);
            }
        }
        let kind = match (is_recursive, stratum.invents) {
            (false, _) => "",
            (true, false) => ", recursive",
            (true, true) => ", recursive, and invents values",
        };
        _ = write!(text, "stratum {number}{kind}\n{lines}");
    }
    text
}
