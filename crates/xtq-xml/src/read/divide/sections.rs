//! Decides which field of a [section](crate::Role::Section) holds its records.
//!
//! `//Stmt(/Id=>$i, /Ntry=>$n)` does not say whether a statement has many `Id` or many `Ntry`. So
//! the first match of each field is kept as a header, until one field repeats. If a second field
//! repeats as well, the section's rows are a product, and it stays whole.

use std::ops::Range;
use std::sync::Arc;

use super::tracker::{NOWHERE, Tracker};
use crate::{Field, PathId};

/// The first cut comes after this many records, so that one batch shows that their field repeats.
/// Some doubts depend on that.
const RECORDS_BEFORE_A_CUT: usize = 2;

#[derive(Default)]
pub(super) struct Section {
    /// The number of the field whose matches are the records, once that is known.
    repeating: Option<usize>,
    /// The number of the field that has an open match, and that match's depth.
    open: Option<(usize, usize)>,
    /// By the number of the field.
    matches: Vec<Matches>,
    /// The counted paths that have reached a node, each with the number of its field.
    seen: Vec<(PathId, usize)>,
    required: Arc<[(PathId, usize)]>,
}

impl Section {
    fn has_full_header(&self) -> bool {
        self.required.iter().all(|it| Some(it.1) == self.repeating || self.seen.contains(it))
    }
}

#[derive(Clone, Default)]
struct Matches {
    count: usize,
    /// Where the last one lies on the tape.
    kept: Option<Range<usize>>,
}

impl Tracker {
    fn section(&mut self, depth: usize) -> Option<&mut Section> {
        self.frames[depth].section.as_deref_mut()
    }

    /// Makes the innermost element a section, unless it is better kept whole.
    pub(super) fn open_section(
        &mut self,
        path: PathId,
        required: &Arc<[(PathId, usize)]>,
        is_small: bool,
    ) -> bool {
        let depth = self.depth();
        // All the rows of the outer section come before those of the inner, so what is left of the
        // outer must be in this batch.
        if let Some(&(_, outer)) = self.owners.iter().find(|(other, _)| *other == path) {
            self.keep_whole(outer);
        }
        let outer = self.owners.last().and_then(|&(_, it)| self.frames[it].section.as_ref());
        let is_small_record = is_small && outer.is_some_and(|outer| outer.repeating.is_some());
        if is_small_record || self.copying != NOWHERE || self.frames[depth].section.is_some() {
            self.keep_whole(depth);
            return false;
        }
        self.frames[depth].section =
            Some(Box::new(Section { required: required.clone(), ..Section::default() }));
        self.open_sections += 1;
        true
    }

    /// The innermost element is a match of a field of the section at depth `owner`.
    pub(super) fn open_field(&mut self, owner: usize, field: Field) {
        let depth = self.depth();
        let is_taken = self.frames[depth].field.is_some();
        let Some(section) = self.section(owner) else { return };
        match section.open {
            Some((number, _)) if number == field.number => return,
            // One node cannot be copied as a header and also be read once as a record.
            Some(_) => return self.give_up(owner),
            None if is_taken => return self.give_up(owner),
            None => section.open = Some((field.number, depth)),
        }
        if section.matches.len() <= field.number {
            section.matches.resize(field.number + 1, Matches::default());
        }
        section.matches[field.number].count += 1;
        if field.can_divide && section.matches[field.number].count > 1 {
            self.repeat(owner, field);
        }
        let is_record = self.section(owner).is_some_and(|it| it.repeating == Some(field.number));
        if !is_record {
            self.revoke(owner);
        }
        let is_leaf = self.frames[depth].section.is_none();
        if self.copying < depth || is_leaf && is_record {
            self.keep_whole(depth);
        } else if is_leaf {
            self.copying = depth;
        }
        self.frames[depth].field = Some((owner, field));
    }

    pub(super) fn count(&mut self, owner: usize, field: Field, path: PathId) {
        let Some(section) = self.section(owner) else { return };
        if section.seen.contains(&(path, field.number)) {
            self.repeat(owner, field);
        } else {
            section.seen.push((path, field.number));
        }
    }

    /// The field cannot be in the header, so it must hold the records. If the section is a field
    /// itself, the same then goes for that.
    fn repeat(&mut self, mut owner: usize, mut field: Field) {
        while let Some(section) = self.section(owner) {
            match section.repeating {
                Some(number) if number == field.number => return,
                None if field.can_divide => section.repeating = Some(field.number),
                _ => return self.give_up(owner),
            }
            let open = section.open.filter(|&(number, _)| number == field.number);
            if let Some(kept) = section.matches.get_mut(field.number).and_then(|it| it.kept.take())
            {
                self.tape.erase(kept);
            }
            if let Some((_, depth)) = open.filter(|&(_, it)| self.frames[it].section.is_none()) {
                self.keep_whole(depth);
            }
            let Some(outer) = self.frames[owner].field else { return };
            (owner, field) = outer;
        }
    }

    /// If the element that ends is in the header of a section, returns that section's depth.
    /// `is_whole` says that there is no copy of it.
    pub(super) fn close_field(&mut self, is_whole: bool, tape_start: usize) -> usize {
        let Some((owner, field)) = self.frames[self.depth()].field else { return NOWHERE };
        if is_whole {
            self.repeat(owner, field);
        }
        let on_tape = tape_start..self.tape.len();
        let Some(section) = self.section(owner) else { return NOWHERE };
        section.open = None;
        if section.repeating == Some(field.number) {
            return NOWHERE;
        }
        if let Some(matches) = section.matches.get_mut(field.number).filter(|_| !is_whole) {
            matches.kept = Some(on_tape);
        }
        owner
    }

    /// Whether the element that has just started is a record of a section, and not one of its first.
    pub(super) fn starts_later_record(&self) -> bool {
        let Some((owner, field)) = self.frames[self.depth()].field else { return false };
        let mut sections = self.owners.iter().filter(|&&(_, depth)| depth <= owner);
        sections
            .all(|&(_, it)| self.frames[it].section.as_deref().is_none_or(Section::has_full_header))
            && self.frames[owner].section.as_ref().is_some_and(|section| {
                section.repeating == Some(field.number)
                    && section
                        .matches
                        .get(field.number)
                        .is_some_and(|it| it.count > RECORDS_BEFORE_A_CUT)
            })
    }
}
