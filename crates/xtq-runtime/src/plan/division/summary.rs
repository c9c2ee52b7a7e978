//! Says in words by which nodes a query streams.

use xtq_algebra::Model;
use xtq_algebra::step::Step;

use super::{Division, Record};
use crate::plan::routes::{self, Route, starts_with};

impl Division {
    /// The first line of `explain`.
    pub(in crate::plan) fn summary(&self, model: Model) -> String {
        if self.takes_whole_roots() {
            return "streams: no, only a whole root element at a time, because each result may depend on all of it, as in a join".to_owned();
        }
        let show = |steps: &[Step]| routes::show(steps, model);
        let is_highest = |(route, height): &&(Route, usize)| {
            !self.ancestors.iter().any(|(other, above)| other == route && above > height)
        };
        let of_ancestors =
            self.ancestors.iter().filter(is_highest).map(|(route, height)| match height {
                1 => format!("the parents of {}", show(route)),
                _ => format!("the ancestors {height} levels above {}", show(route)),
            });
        let is_inside = |record: &&Record| {
            self.ancestors.iter().any(|(route, _)| starts_with(&record.route, route))
        };
        let records = self.records.iter().filter(|record| !is_inside(record));
        let mut parts =
            Vec::from_iter(records.map(|record| record.summary(model)).chain(of_ancestors));
        parts.dedup();
        let late = match self.headers.is_empty() {
            true => "",
            false => ", or by an ancestor whose fields do not come first",
        };
        match parts.join(" and ") {
            parts if parts.is_empty() => "streams: yes".to_owned(),
            parts => format!("streams: yes, by {parts}{late}"),
        }
    }
}

impl Record {
    fn summary(&self, model: Model) -> String {
        let either = |routes: Vec<Route>| {
            Vec::from_iter(routes.iter().map(|route| routes::show(route, model))).join(" or ")
        };
        let parts = if self.parts.is_none() || routes::takes_whole_roots(&self.route) {
            either(self.finest())
        } else {
            let own = routes::show(&self.route, model);
            format!("{own}, and within one by {}", either(self.below()))
        };
        if self.has_header { parts + " if the other fields come first" } else { parts }
    }
}
