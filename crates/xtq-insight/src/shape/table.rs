//! The shape as an indented tree, with a column for each thing that is known of a path.

use std::fmt;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;
use xtq_xml::Name;

use super::{DOCUMENT, Edge, Path, Shape};
use crate::words::escaped;

/// A longer name pushes its own row to the right, and no other.
const WIDEST_COLUMN: usize = 48;

struct Table<'s> {
    paths: &'s [Path],
    rows: Vec<[String; 4]>,
    /// The namespace that each prefix was last shown with.
    prefixes: FxHashMap<&'s str, &'s str>,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = ["path", "occurs", "count", "value"].map(str::to_owned);
        let mut table =
            Table { paths: &self.paths, rows: vec![heading], prefixes: FxHashMap::default() };
        table.add(&self.paths[DOCUMENT], None, "", "");
        let width = |at: usize| table.rows.iter().map(|row| row[at].width()).max().unwrap_or(0);
        let paths = width(0).min(WIDEST_COLUMN);
        let counts = width(2);
        for [path, occurs, count, value] in &table.rows {
            let gap = " ".repeat(paths.saturating_sub(path.width()));
            writeln!(
                f,
                "{}",
                format!("{path}{gap}  {occurs:6}  {count:>counts$}  {value}").trim_end()
            )?;
        }
        Ok(())
    }
}

impl<'s> Table<'s> {
    /// Adds the rows below a path, of the edges that were seen in this `recursion`, or outside any.
    /// `default` is the default namespace there.
    fn add(&mut self, parent: &'s Path, recursion: Option<usize>, indent: &str, default: &'s str) {
        // Inside one recursion there may be another, and then the depth of what follows is not
        // known either.
        let leads_here =
            |edge: &Edge| edge.leads_back && std::ptr::eq(&self.paths[edge.target], parent);
        let recurs =
            recursion.is_some() && self.paths.iter().flat_map(|path| &path.edges).any(leads_here);
        for edge in parent.edges.iter().filter(|edge| edge.only_inside == recursion) {
            self.add_edge(parent, edge, indent, if recurs { "//" } else { "" }, default);
        }
        if parent.unlisted > 0 {
            let remark = "others, which are left out".to_owned();
            self.rows.push([
                format!("{indent}…"),
                String::new(),
                parent.unlisted.to_string(),
                remark,
            ]);
        }
    }

    fn add_edge(
        &mut self,
        parent: &'s Path,
        edge: &'s Edge,
        indent: &str,
        axis: &str,
        default: &'s str,
    ) {
        let path = &self.paths[edge.target];
        let name = &edge.name;
        let value = if edge.leads_back {
            format!("recurs: as the {} above", name.qualified())
        } else {
            value(path)
        };
        let is_plain = !edge.is_attribute && name.prefix().is_empty();
        let declaration = match is_plain {
            true => (name.namespace() != default)
                .then(|| format!("xmlns=\"{}\"", escaped(name.namespace()))),
            false => self.declaration(name),
        };
        let parent_note = parent.origin.as_ref().filter(|_| !axis.is_empty());
        let parent_note = parent_note.map(|(_, name)| format!("in {}", escaped(name.qualified())));
        let remarks =
            [value].into_iter().chain(parent_note).chain(declaration).filter(|it| !it.is_empty());
        self.rows.push([
            format!("{indent}{axis}{}{}", edge.at_sign(), escaped(name.qualified())),
            occurrence(edge, parent).to_owned(),
            edge.count.to_string(),
            Vec::from_iter(remarks).join("  "),
        ]);
        let indent = format!("{indent}  ");
        let default = if is_plain { name.namespace() } else { default };
        if edge.leads_back {
            self.add_deeper(edge.number, &indent, default);
        } else {
            self.add(path, edge.only_inside, &indent, default);
        }
    }

    /// Adds what only occurs inside a recursion. Listed under the path above, it would show a path
    /// that no node has.
    fn add_deeper(&mut self, recursion: usize, indent: &str, default: &'s str) {
        let is_inside = |edge: &&Edge| edge.only_inside == Some(recursion);
        for (id, parent) in self.paths.iter().enumerate() {
            let above = parent.origin.iter().flat_map(|&(above, _)| &self.paths[above].edges);
            let is_listed =
                above.filter(is_inside).any(|edge| edge.target == id && !edge.leads_back);
            if !is_listed {
                for edge in parent.edges.iter().filter(is_inside) {
                    self.add_edge(parent, edge, indent, "//", default);
                }
            }
        }
    }

    /// What a prefix means, unless that has been shown.
    fn declaration(&mut self, name: &'s Name) -> Option<String> {
        let prefix = name.prefix();
        let namespace = name.namespace();
        let is_new = !matches!(prefix, "" | "xml")
            && self.prefixes.insert(prefix, namespace) != Some(namespace);
        is_new.then(|| format!("xmlns:{}=\"{}\"", escaped(prefix), escaped(namespace)))
    }
}

fn occurrence(edge: &Edge, parent: &Path) -> &'static str {
    match (edge.is_optional(parent), edge.repeats()) {
        (false, false) => "1",
        (true, false) => "0..1",
        (false, true) => "1..n",
        (true, true) => "0..n",
    }
}

fn value(path: &Path) -> String {
    let samples = path.values.samples.join(", ");
    match path.values.kind {
        None if path.edges.is_empty() && path.unlisted == 0 => "empty".to_owned(),
        None => String::new(),
        Some(_) if path.edges.iter().any(|edge| !edge.is_attribute) => format!("mixed: {samples}"),
        Some(kind) if path.values.count < path.count => {
            format!("{} or empty: {samples}", kind.name())
        }
        Some(kind) => format!("{}: {samples}", kind.name()),
    }
}
