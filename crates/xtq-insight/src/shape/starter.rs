//! A first XTQ query for the documents: a row for each of their main records.

use rustc_hash::FxHashSet;

use super::{DOCUMENT, Edge, Path, Shape, can_be_written};

const MAX_COLUMNS: usize = 40;
/// A record inside another must have this many times its cells to be the main one. So a book with three authors
/// is still a row, but a suite of a hundred tests is not.
const OUTER_BONUS: f64 = 4.0;

/// The edges from one path down to another.
type Route<'s> = Vec<&'s Edge>;

struct Column<'s> {
    /// From the record. It is empty for the record's own text.
    route: Route<'s>,
    path: &'s Path,
    is_repeated: bool,
}

impl Shape {
    /// An XTQ query that turns the main repeated record into flat rows, or else the root into one.
    pub fn starter_query(&self) -> String {
        let record = self.main_record();
        let Some(last) = record.last() else {
            return "query /*=>$root\nconstruct {row=>(root=>$root)}\n".to_owned();
        };
        let mut columns = self.columns(&self.paths[last.target]);
        while columns.len() > MAX_COLUMNS {
            columns
                .remove(columns.iter().rposition(|column| column.is_repeated).unwrap_or(columns.len() - 1));
        }
        let mut edges = self.paths.iter().flat_map(|path| &path.edges);
        let recurs = edges.any(|edge| edge.leads_back && edge.name == last.name);
        let mut head = if recurs { format!("/{}", steps(&[last])) } else { steps(&record) };

        let (mut names, mut variables) = (FxHashSet::default(), FxHashSet::default());
        let (mut parts, mut fields) = (Vec::new(), Vec::new());
        for column in &columns {
            let name = unused(column.name(last, &columns), &mut names);
            let variable = unused(name.replace(['-', '.'], "_"), &mut variables);
            match steps(&column.route) {
                own if own.is_empty() => head += &format!("=>${variable}"),
                path if path.starts_with("/@") => parts.push(format!("{}=>${variable}", &path[1..])),
                path => parts.push(format!("{path}=>${variable}")),
            }
            fields.push(format!("{name}=>{}", column.cell(&variable)));
        }
        format!("query {head}{}\nconstruct {{row=>{}}}\n", bracketed(&parts), bracketed(&fields))
    }

    /// The repeated element with the most cells, or else the commonest root.
    fn main_record(&self) -> Route<'_> {
        let roots = &self.paths[DOCUMENT].edges;
        let mut best = (0.0, Vec::from_iter(roots.iter().rev().max_by_key(|root| root.count)));
        let mut pending = Vec::from_iter(roots.iter().rev().map(|root| (vec![root], root.count > 1, 1.0)));
        while let Some((route, repeats, mut weight)) = pending.pop() {
            let path = &self.paths[route[route.len() - 1].target];
            if repeats {
                let single = self.columns(path).into_iter().filter(|column| !column.is_repeated);
                let cells = single.map(|column| column.path.values.count).sum::<u64>().max(1);
                if cells as f64 * weight > best.0 {
                    best = (cells as f64 * weight, route.clone());
                }
                weight /= OUTER_BONUS;
            }
            let children = path.edges.iter().rev().filter(|edge| !edge.is_attribute && !edge.leads_back);
            pending.extend(children.map(|edge| {
                let recurs = self.paths[edge.target].edges.iter().any(|inner| inner.target == edge.target);
                ([&route[..], &[edge]].concat(), edge.repeats() || recurs, weight)
            }));
        }
        best.1
    }

    fn columns<'s>(&'s self, record: &'s Path) -> Vec<Column<'s>> {
        let mut columns = Vec::new();
        self.add_columns(Column { route: Vec::new(), path: record, is_repeated: false }, &mut columns);
        if columns.is_empty() {
            columns.push(Column { route: Vec::new(), path: record, is_repeated: false });
        }
        columns
    }

    fn add_columns<'s>(&'s self, place: Column<'s>, columns: &mut Vec<Column<'s>>) {
        let Column { ref route, path, is_repeated } = place;
        let has_text = path.values.kind.is_some();
        if has_text || path.edges.is_empty() {
            columns.push(Column { route: route.clone(), ..place });
        }
        for (at, edge) in path.edges.iter().enumerate() {
            let (name, is_like) = (&edge.name, |other: &&Edge| other.is_attribute == edge.is_attribute);
            let is_markup = has_text && !edge.is_attribute && !route.is_empty();
            let holds_itself = self.paths[edge.target].edges.iter().any(|inner| inner.target == edge.target);
            let is_listed =
                path.edges[..at].iter().filter(is_like).any(|it| it.name.qualified() == name.qualified());
            if edge.leads_back || holds_itself || is_markup || is_listed || !can_be_written(name.qualified())
            {
                continue;
            }
            // A step may match the same local name in another namespace too.
            let namesakes = path.edges.iter().filter(is_like).filter(|other| {
                other.name.local() == name.local()
                    && (name.prefix().is_empty() || other.name.prefix() == name.prefix())
            });
            let is_repeated = is_repeated || edge.repeats() || namesakes.count() > 1;
            let route = [&route[..], &[edge]].concat();
            self.add_columns(Column { route, path: &self.paths[edge.target], is_repeated }, columns);
        }
    }
}

impl Column<'_> {
    /// Its local name, or where others have that too, all its names from the record down.
    fn name(&self, record: &Edge, all: &[Column]) -> String {
        let local = |column: &Column| column.route.last().unwrap_or(&record).name.local().to_owned();
        if self.route.is_empty() || all.iter().filter(|other| local(other) == local(self)).count() == 1 {
            return Some(local(self))
                .filter(|name| can_be_written(name))
                .unwrap_or_else(|| "value".to_owned());
        }
        Vec::from_iter(self.route.iter().map(|edge| edge.name.qualified().replace(':', "_"))).join("_")
    }

    fn cell(&self, variable: &str) -> String {
        match (self.is_repeated, self.path.edges.is_empty()) {
            (true, _) => format!("string-join({{${variable}}}, \"; \")"),
            (false, true) => format!("${variable}"),
            // Its attributes and children would be copied with it.
            (false, false) => format!("normalize-space(${variable})"),
        }
    }
}

fn steps(route: &[&Edge]) -> String {
    let step = |edge: &&Edge| {
        let name = Some(edge.name.qualified()).filter(|name| can_be_written(name));
        format!("/{}{}", edge.at_sign(), name.unwrap_or("*"))
    };
    route.iter().map(step).collect()
}

/// The name, with a number if it is taken.
fn unused(name: String, taken: &mut FxHashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.clone()].into_iter().chain(numbered).find(|name| taken.insert(name.clone())).unwrap_or(name)
}

fn bracketed(parts: &[String]) -> String {
    if parts.is_empty() { String::new() } else { format!("(\n  {}\n)", parts.join(",\n  ")) }
}
