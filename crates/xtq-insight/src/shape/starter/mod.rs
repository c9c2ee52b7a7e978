//! A first XTQ query for the documents: a row for each of their main records.

mod columns;
mod fields;
mod record;
mod steps;

use self::columns::{Column, Naming};
use self::fields::{Field, Finder, Reading, Wanted};
use self::record::{Records, Stage, reached};
use self::steps::Spelling;
use super::{Shape, can_be_written};

impl Shape {
    /// An XTQ query that turns the main repeated record into flat rows, or else the root into one.
    pub fn starter_query(&self) -> String {
        let records = Records::new(self);
        let stages = records.stages();
        let Some((record, above)) = stages.split_last() else {
            return "query /*=>$root\nconstruct {row=>(root=>$root)}\n".to_owned();
        };
        let finder =
            Finder { records: &records, spelling: Spelling::new(self), left_out: Vec::new() };
        Writer { finder, naming: Naming::default(), columns: Vec::new() }.query(above, record)
    }
}

struct Writer<'a, 's> {
    finder: Finder<'a, 's>,
    naming: Naming,
    columns: Vec<Column>,
}

/// The pattern from the last record above down to the main one, and what the construct must add for
/// it.
struct Ending {
    pattern: String,
    /// What follows the row inside its set.
    hidden: String,
    /// What follows the set.
    order: String,
}

impl<'s> Writer<'_, 's> {
    fn query(mut self, above: &[Stage<'s>], record: &Stage<'s>) -> String {
        let steps = Vec::from_iter(above.iter().map(|stage| self.step(stage)));
        let first_record = above.iter().position(Stage::may_repeat).unwrap_or(above.len());
        let mut keys = vec![Vec::new(); first_record];
        for at in first_record..above.len() {
            keys.push(self.keys(&above[at], above.get(at + 1).unwrap_or(record)));
        }
        let Ending { mut pattern, hidden, order } = self.ending(above, record);

        // The bare path is a test. Without it, a record above that has no main one would make a row
        // of its own.
        let mut test = Some(self.step(record)).filter(|_| !self.always_holds_record(above, record));
        for (step, mut parts) in steps.iter().zip(keys).rev() {
            if parts.is_empty() {
                test = test.map(|path| format!("{step}{path}"));
                pattern = format!("{step}{pattern}");
            } else {
                parts.extend(test.take());
                parts.push(pattern);
                pattern = format!("{step}{}", bracketed(&parts));
            }
        }
        let cells =
            Vec::from_iter(self.columns.iter().map(|it| format!("{}=>{}", it.name, it.cell)));
        let preamble = self.remark() + &self.finder.spelling.declarations();
        format!(
            "{preamble}query {pattern}\nconstruct {{row=>{}{hidden}}}{order}\n",
            bracketed(&cells)
        )
    }

    /// Adds the columns of a record above the main one, and returns their patterns.
    fn keys(&mut self, stage: &Stage<'s>, next: &Stage<'s>) -> Vec<String> {
        let onwards = next.step.as_ref().map(|step| step.name());
        let mut fields = self.finder.fields(&stage.to, Wanted::Keys { onwards });
        let prefix = format!("{}_", label(stage, "parent"));
        self.columns.extend(self.naming.columns(&mut fields, "text", &prefix));
        fields.iter().map(Field::pattern).collect()
    }

    /// Adds the columns of the main record.
    fn ending(&mut self, above: &[Stage<'s>], record: &Stage<'s>) -> Ending {
        let name = label(record, "value");
        let nested = record.step.as_ref().filter(|_| record.descends).map(|step| step.name());
        let mut fields = self.finder.fields(&record.to, Wanted::All { nested });
        let parent = self.parent(above, record);

        let mut variable = None;
        let reading =
            self.finder.reading(&record.to).or(fields.is_empty().then_some(Reading::Mixed));
        if let Some(reading) = reading {
            let own = variable.insert(self.naming.variable(name));
            self.columns.push(self.naming.own_column(name, reading, own));
        }
        self.columns.extend(self.naming.columns(&mut fields, name, ""));

        // A set has a member for each match of the variables that it reads directly, unless they
        // are null.
        let mut hidden = String::new();
        if variable.is_none() && !fields.iter().any(Field::has_sure_value) {
            hidden = format!(" hid ${}", variable.insert(self.naming.variable(name)));
        }
        let mut order = String::new();
        if parent.is_some() {
            let own = variable.get_or_insert_with(|| self.naming.variable(name));
            order = format!(" orderby (loc(${own}) asc)");
        }
        let binding = variable.map(|name| format!("=>${name}")).unwrap_or_default();
        let inside = binding + &bracketed(&Vec::from_iter(fields.iter().map(Field::pattern)));
        let step = self.step(record);
        let pattern = match parent {
            None => format!("{step}{inside}"),
            Some((key, inwards)) => {
                let nested = bracketed(&[key, inwards.clone(), format!("{inwards}{inside}")]);
                bracketed(&[format!("{}{inside} || {step}{nested}", &step[1..])])
            }
        };
        Ending { pattern, hidden, order }
    }

    /// For a record that nests, adds a column that names the one around it. Returns the pattern of
    /// that column, and the path from a record to those in it.
    fn parent(&mut self, above: &[Stage<'s>], record: &Stage<'s>) -> Option<(String, String)> {
        let step = record.step.as_ref().filter(|_| record.descends)?;
        let inwards = self.finder.records.way_inwards(step, reached(above))?;
        let mut keys = self.finder.fields(&record.to, Wanted::Keys { onwards: None });
        keys.retain(|field| field.reading.is_some() && field.inner.is_empty());
        let is_called = |word: &str, field: &Field| {
            field.name.is_some_and(|it| it.local().eq_ignore_ascii_case(word))
        };
        let best = ["id", "key", "name", "title"]
            .iter()
            .find_map(|word| keys.iter().position(|it| is_called(word, it)));
        let mut key = [keys.into_iter().nth(best.unwrap_or(0))?];
        for column in self.naming.columns(&mut key, "text", "parent_") {
            // The outermost records are in a branch without this variable, and a set keeps their
            // rows.
            self.columns
                .push(Column { cell: format!("string-join({{{}}}, \"\")", column.cell), ..column });
        }
        Some((key[0].pattern(), inwards.iter().map(|stage| self.step(stage)).collect()))
    }

    fn step(&mut self, stage: &Stage<'s>) -> String {
        let test =
            stage.step.as_ref().and_then(|step| self.finder.spelling.name_test(step, &stage.from));
        format!("{}{}", if stage.descends { "//" } else { "/" }, test.as_deref().unwrap_or("*"))
    }

    /// Whether each element on the way down leads to a main record.
    fn always_holds_record(&self, above: &[Stage<'s>], record: &Stage<'s>) -> bool {
        let shape = self.finder.records.shape;
        let is_sure = |stage: &Stage| {
            !stage.descends
                && stage.step.as_ref().is_some_and(|step| step.is_required(shape, &stage.from))
        };
        above.iter().all(|stage| stage.step.is_some())
            && above.iter().chain([record]).skip(1).all(is_sure)
    }

    fn remark(&mut self) -> String {
        let names = &mut self.finder.left_out;
        names.sort_unstable();
        names.dedup();
        match names.join(", ") {
            names if names.is_empty() => names,
            names => format!("(: Left out, since XTQ cannot spell the name: {names} :)\n"),
        }
    }
}

/// The name of a stage's elements, for columns and variables.
fn label<'s>(stage: &Stage<'s>, otherwise: &'s str) -> &'s str {
    stage
        .step
        .as_ref()
        .map(|step| step.name().local())
        .filter(|name| can_be_written(name))
        .unwrap_or(otherwise)
}

fn bracketed(parts: &[String]) -> String {
    if parts.is_empty() {
        return String::new();
    }
    format!("(\n  {}\n)", parts.join(",\n").replace('\n', "\n  "))
}
