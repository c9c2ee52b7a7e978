//! The checks of a part that its tape leaves open.

use super::scopes::{ScopeId, Scopes};
use super::{Outer, Part};
use crate::read::content::{check_comment, check_instruction};
use crate::read::index::{Item, ItemId, Shapes};
use crate::read::references::{self, Reference};
use crate::read::scan::tokens::{Tag, TagKind};

/// Checks comments and processing instructions, and each `&` and `]]>` outside them and CDATA.
pub(super) fn character_data(part: Part<'_>) -> Option<()> {
    let Part { text, tape, dtd, .. } = part;
    for item in tape.sections.iter().map(|&id| tape.item(id)) {
        let written = &text[item.start()..item.end()];
        match item.shape {
            Shapes::COMMENT => check_comment(written).ok()?,
            Shapes::INSTRUCTION => check_instruction(written).ok()?,
            _ => {}
        }
    }
    let is_sound = |at: usize| match references::parse(&text[at..]).0 {
        Reference::Char(_) | Reference::Predefined(_) => true,
        Reference::Entity(name) => dtd.is_some_and(|dtd| dtd.entities.plain(name).is_some()),
        Reference::Forbidden | Reference::Bare => false,
    };
    let has_stray_end = outside_sections(part, &tape.marks.section_ends).next().is_some();
    (!has_stray_end && outside_sections(part, &tape.marks.references).all(is_sound)).then_some(())
}

/// Those of some ascending offsets that lie in the part, and in none of its sections.
fn outside_sections(part: Part<'_>, offsets: &[u32]) -> impl Iterator<Item = usize> {
    let mut sections = part.tape.sections.iter().map(move |&id| part.tape.item(id)).peekable();
    let in_part = offsets.iter().map(|&at| at as usize).take_while(move |&at| at < part.text.len());
    in_part.filter(move |&at| {
        while sections.next_if(|section| section.end() <= at).is_some() {}
        sections.peek().is_none_or(|section| at < section.start())
    })
}

/// The scope of each item: an entry holds from its item on, up to the next entry's.
pub(super) struct ScopeRuns(Vec<(ItemId, ScopeId)>);

impl ScopeRuns {
    #[inline]
    pub(super) fn at(&self, item: ItemId) -> ScopeId {
        match self.0[..] {
            [(_, only)] => only,
            _ => self.0[self.0.partition_point(|&(first, _)| first <= item) - 1].1,
        }
    }

    fn current(&self) -> ScopeId {
        self.0.last().map_or(Scopes::NONE, |&(_, scope)| scope)
    }

    fn switch(&mut self, item: ItemId, scope: ScopeId) {
        if scope != self.current() {
            self.0.push((item, scope));
        }
    }
}

/// Checks the outer end tags, and each tag whose shape depends on its scope.
pub(super) fn namespaces(
    part: Part<'_>,
    outer: &[Outer<'_>],
    scopes: &mut Scopes,
) -> Option<ScopeRuns> {
    let runs = follow_scopes(part, outer, scopes)?;
    if part.shapes.depend_on_scope {
        let items = part.tape.items();
        let ends = runs.0.iter().skip(1).map(|&(first, _)| first as usize).chain([items.len()]);
        for (&(first, scope), end) in runs.0.iter().zip(ends) {
            for item in &items[first as usize..end] {
                if !scopes.is_resolved(item.shape, scope)
                    && part.shapes.get(item.shape).depends_on_scope
                {
                    scopes.resolve(&part, item, scope)?;
                }
            }
        }
    }
    Some(runs)
}

/// Visits the items at which the scope may change: declarations, and outer end tags.
fn follow_scopes(
    part: Part<'_>,
    mut outer: &[Outer<'_>],
    scopes: &mut Scopes,
) -> Option<ScopeRuns> {
    let Part { text, tape, .. } = part;
    let mut runs = ScopeRuns(vec![(0, outer.last()?.scope)]);
    // For each open element that declares: the item after it, and the scope around it.
    let mut open: Vec<(ItemId, ScopeId)> = Vec::new();
    let mut changes = [&tape.declaring[..], &tape.outer_ends].concat();
    changes.sort();
    for id in changes {
        while let Some((after, around)) = open.pop_if(|(after, _)| *after <= id) {
            runs.switch(after, around);
        }
        let item = tape.item(id);
        let scope = if item.shape == Shapes::OUTER_END_TAG {
            let tag = Tag::new(TagKind::End, item.start(), item.end());
            let name = tag.closed_name(text.as_bytes());
            outer.split_off_last().filter(|ended| ended.name.as_bytes() == name)?;
            outer.last()?.scope
        } else {
            open.push((item.after, runs.current()));
            scopes.enter(runs.current(), &text.as_bytes()[item.start()..item.end()])
        };
        runs.switch(id, scope);
    }
    while let Some((after, around)) = open.pop_if(|(after, _)| *after != Item::NONE) {
        runs.switch(after, around);
    }
    Some(runs)
}
