//! Turns fields into the cells of a row, and names them and their variables.

use rustc_hash::FxHashSet;
use xtq_xml::Name;

use super::fields::{Field, Reading};
use crate::shape::can_be_written;

/// What stands between the repeated values of a cell, and between those that repeat inside one of
/// them.
const SEPARATORS: [&str; 2] = ["; ", " | "];

pub(super) struct Column {
    pub(super) name: String,
    pub(super) cell: String,
}

#[derive(Default)]
pub(super) struct Naming {
    columns: FxHashSet<String>,
    variables: FxHashSet<String>,
}

impl Naming {
    pub(super) fn variable(&mut self, name: &str) -> String {
        unused(name.replace(['-', '.'], "_"), &mut self.variables)
    }

    /// The column of a record's own value.
    pub(super) fn own_column(&mut self, name: &str, reading: Reading, variable: &str) -> Column {
        Column { name: unused(name.to_owned(), &mut self.columns), cell: read(reading, variable) }
    }

    /// The columns of the fields of `record`, each name after `prefix`. Gives the fields their
    /// variables.
    pub(super) fn columns(
        &mut self,
        fields: &mut [Field],
        record: &str,
        prefix: &str,
    ) -> Vec<Column> {
        let mut columns = self.cells(fields, record, prefix, 0);
        for column in &mut columns {
            column.name = unused(format!("{prefix}{}", column.name), &mut self.columns);
        }
        columns
    }

    /// The cells of some fields, under names that may be taken. `depth` counts the lists around
    /// them.
    fn cells(
        &mut self,
        fields: &mut [Field],
        owner: &str,
        prefix: &str,
        depth: usize,
    ) -> Vec<Column> {
        let routes = Vec::from_iter(fields.iter().flat_map(|field| routes(field, Vec::new())));
        let mut labels = routes.iter().map(|route| label(route, &routes, owner));
        let mut cells = Vec::new();
        let mut pending = Vec::from_iter(fields.iter_mut().rev());
        while let Some(field) = pending.pop() {
            if field.repeats {
                let label = labels.next().unwrap_or_default();
                let cell = self.list(field, &label, prefix, depth);
                cells.push(Column { name: label, cell });
                continue;
            }
            if let Some(reading) = field.reading {
                let label = labels.next().unwrap_or_default();
                let variable = field.variable.insert(self.variable(&format!("{prefix}{label}")));
                cells.push(Column { name: label, cell: read(reading, variable) });
            }
            pending.extend(field.inner.iter_mut().rev());
        }
        cells
    }

    /// One cell for all the matches of a repeated field. Each shows its own parts, by name if it
    /// has several.
    fn list(&mut self, field: &mut Field, label: &str, prefix: &str, depth: usize) -> String {
        let separator = SEPARATORS[depth.min(1)];
        let name = format!("{prefix}{label}");
        // The pattern runs through an element that only holds one field, so that element has no
        // matches of its own.
        let mut field = field;
        while field.reading.is_none() && field.inner.len() == 1 {
            field = &mut field.inner[0];
        }
        if let Some(reading) = field.reading.filter(|_| field.inner.is_empty()) {
            let member = read(reading, field.variable.insert(self.variable(&name)));
            return format!("string-join({{{member}}}, \"{separator}\")");
        }
        let mut parts = Vec::new();
        if let Some(reading) = field.reading {
            let variable = field.variable.insert(self.variable(&name));
            parts.push(Column { name: "text".to_owned(), cell: read(reading, variable) });
        }
        parts.extend(self.cells(&mut field.inner, "text", &format!("{name}_"), depth + 1));
        // A match whose single parts are all null would make no member, though it may have repeated
        // ones.
        let mut hidden = String::new();
        if field.variable.is_none() && !field.inner.iter().any(Field::has_sure_value) {
            hidden = format!(" hid ${}", field.variable.insert(self.variable(&name)));
        }
        let (open, close) = if depth == 0 { ("", "") } else { ("(", ", \")\"") };
        let mut pieces = Vec::new();
        for Column { name, cell } in parts {
            let before = if pieces.is_empty() { open } else { ", " };
            pieces.push(format!("\"{before}{name}=\", {cell}"));
        }
        format!("string-join({{concat({}{close}){hidden}}}, \"{separator}\")", pieces.join(", "))
    }
}

/// The names that lead to each cell of a field, in the order of the cells.
fn routes<'s>(field: &Field<'s>, mut route: Vec<&'s Name>) -> Vec<Vec<&'s Name>> {
    route.extend(field.name);
    if field.repeats && field.values() > 1 {
        return vec![route];
    }
    let mut all = Vec::from_iter(field.reading.map(|_| route.clone()));
    all.extend(field.inner.iter().flat_map(|inner| routes(inner, route.clone())));
    all
}

/// A cell's last name, or where other cells have that too, all its names.
fn label(route: &[&Name], all: &[Vec<&Name>], owner: &str) -> String {
    let Some(last) = route.last() else { return owner.to_owned() };
    let namesakes =
        all.iter().filter_map(|other| other.last()).filter(|other| other.local() == last.local());
    if namesakes.count() == 1 {
        return last.local().to_owned();
    }
    let written = |name: &&Name| match name.qualified() {
        qualified if can_be_written(qualified) => qualified.replace(':', "_"),
        _ => name.local().to_owned(),
    };
    Vec::from_iter(route.iter().map(written)).join("_")
}

fn read(reading: Reading, variable: &str) -> String {
    match reading {
        Reading::Plain => format!("${variable}"),
        Reading::Text => format!("string(${variable})"),
        Reading::Mixed => format!("normalize-space(${variable})"),
    }
}

/// The name, with a number if it is taken.
fn unused(name: String, taken: &mut FxHashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.clone()]
        .into_iter()
        .chain(numbered)
        .find(|name| taken.insert(name.clone()))
        .unwrap_or(name)
}
