//! Sections: records that the reader may divide further, between the matches of a field.
//!
//! In `//Stmt(/Id=>$i, /Ntry=>$n)` the record is `Stmt`, since each row needs its `Id`. But one
//! statement may fill the file. The query does not say which field repeats, so the plan lists all
//! those in which it is [linear](super::linearity), and the reader sees which one does.

use xtq_algebra::step::Step;
use xtq_xml::{PathId, Projection, Qualifier, Role};

use super::routes::{self, Route, is_own_attribute, owner};

pub(super) struct Section {
    pub(super) fields: Vec<Field>,
    /// Whether it stays whole if a counted route of its header reaches nothing.
    pub(super) needs_full_header: bool,
}

/// Its routes start at the section.
#[derive(Default)]
pub(super) struct Field {
    /// The branches of a choice share one.
    pub(super) number: usize,
    pub(super) steps: Route,
    pub(super) can_divide: bool,
    /// The routes that may reach one node at most, while the field is in the header.
    pub(super) counted: Vec<Route>,
    /// What the nodes on the way must pass to be matches for certain, by the number of steps.
    pub(super) qualifiers: Vec<(usize, Qualifier)>,
    pub(super) section: Option<Section>,
}

impl Section {
    /// Whether a part needs copies of elements.
    pub(super) fn has_header(&self) -> bool {
        let mut elements = self.fields.iter().filter(|field| !is_own_attribute(&field.steps));
        elements.next().is_some_and(|first| elements.any(|other| other.number != first.number))
    }

    pub(super) fn has_any_header(&self) -> bool {
        self.has_header()
            || self.fields.iter().filter_map(|it| it.section.as_ref()).any(Section::has_any_header)
    }

    /// The routes to the parts that it may be divided by. The fields of the innermost sections are
    /// left out, since they seldom repeat.
    pub(super) fn records(&self) -> Vec<Route> {
        let has_sections = |inner: &&Section| inner.fields.iter().any(|it| it.section.is_some());
        let of_field = |field: &Field| match field.section.as_ref().filter(has_sections) {
            Some(inner) => {
                inner.records().iter().map(|it| [&field.steps[..], it].concat()).collect()
            }
            None => vec![field.steps.clone()],
        };
        self.fields.iter().filter(|field| field.can_divide).flat_map(of_field).collect()
    }

    pub(super) fn mark(&self, projection: &mut Projection, path: PathId) {
        let mut required = Vec::new();
        for field in self.fields.iter().filter(|_| self.needs_full_header) {
            let paths = field.counted.iter().map(|steps| routes::follow(projection, path, steps));
            required.extend(paths.map(|path| (path, field.number)));
        }
        projection.add_role(
            path,
            Role::Section { has_header: self.has_header(), required: required.into() },
        );
        for field in &self.fields {
            let own = xtq_xml::Field { number: field.number, can_divide: field.can_divide };
            let mut add = |steps: &[Step], role| {
                let reached = routes::follow(projection, path, steps);
                projection.add_role(reached, role);
            };
            if !is_own_attribute(&field.steps) {
                add(&field.steps, Role::Field(owner(path, &field.steps), own));
            }
            for steps in &field.counted {
                add(steps, Role::Counted(owner(path, steps), own));
            }
            for (length, qualifier) in &field.qualifiers {
                let steps = &field.steps[..*length];
                add(steps, Role::Qualified(owner(path, steps), qualifier.clone()));
            }
            if let Some(inner) = &field.section {
                let reached = routes::follow(projection, path, &field.steps);
                inner.mark(projection, reached);
            }
        }
    }
}
