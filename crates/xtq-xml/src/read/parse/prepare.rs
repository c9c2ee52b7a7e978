//! Does what roxmltree is spared or cannot do: checks text, repairs it, and applies the DTD.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Rewrite};
use crate::chars::forbidden_chars;
use crate::read::ReadOptions;
use crate::read::content::{Site, check_markup, forbidden_char, sites};
use crate::read::dtd::{Dtd, Failure};
use crate::read::error::Fault;
use crate::read::references::{self, Reference};
use crate::read::scan::tokens::{TagKind, raw_attributes};
use crate::read::scan::{Window, too_deep};

const REPLACEMENT: &str = "\u{FFFD}";

/// The faults of a window that were read past.
#[derive(Default)]
pub(super) struct Repairs {
    pub(super) count: usize,
    pub(super) first: Option<Fault>,
    /// Faults before this offset are in reopened tags, and have been counted before.
    body: usize,
}

impl Repairs {
    fn note(&mut self, offset: usize, cause: impl FnOnce() -> String) {
        if offset >= self.body {
            self.count += 1;
            if self.first.as_ref().is_none_or(|first| offset < first.offset) {
                self.first = Some(Fault::new(offset, cause()));
            }
        }
    }
}

/// Turns a window into a draft that needs no DTD, and in which only element tags are unchecked.
pub(super) fn prepare<'a>(window: &'a Window, options: &ReadOptions) -> (Draft<'a>, Repairs) {
    let (mut draft, mut repairs) =
        (Draft::new(window), Repairs { body: window.body(), ..Repairs::default() });
    let dtd = window.dtd.as_deref();
    check_characters(&mut draft, options.recover.then_some(&mut repairs));
    if let Err(fault) = check_markup(&draft.text, &draft.tags) {
        draft.stop_at(fault);
    }
    if expand_references(&mut draft, dtd, options.recover.then_some(&mut repairs)) {
        check_depth(&mut draft, options.max_depth);
    }
    if let Some(dtd) = dtd.filter(|dtd| !dtd.attribute_lists.is_empty()) {
        apply_attribute_lists(&mut draft, dtd);
    }
    (draft, repairs)
}

fn check_characters(draft: &mut Draft<'_>, mut repairs: Option<&mut Repairs>) {
    let mut rewrite = Rewrite::default();
    let result = forbidden_chars(&draft.text).try_for_each(|(offset, c)| match &mut repairs {
        // The scanner has already copied the name, to close the element at the end of the window.
        _ if is_in_element_name(draft, offset) => Err(Fault::new(offset, forbidden_char(c))),
        None => Err(Fault::new(offset, forbidden_char(c) + "; --recover reads it as U+FFFD")),
        Some(repairs) => {
            repairs.note(offset, || forbidden_char(c));
            rewrite.replace(&draft.text, offset..offset + c.len_utf8(), REPLACEMENT);
            Ok(())
        }
    });
    if let Err(fault) = result {
        draft.stop_at(fault);
    }
    draft.apply(rewrite);
}

fn is_in_element_name(draft: &Draft<'_>, offset: usize) -> bool {
    let tag = draft.tags.get(draft.tags.partition_point(|tag| tag.end() <= offset));
    tag.filter(|tag| tag.kind.starts_element() && tag.start() < offset)
        .is_some_and(|tag| offset <= tag.start() + tag.name(draft.text.as_bytes()).len())
}

/// Leaves only references to characters and predefined entities. Returns whether that brought tags.
fn expand_references(
    draft: &mut Draft<'_>,
    dtd: Option<&Dtd>,
    mut repairs: Option<&mut Repairs>,
) -> bool {
    let mut rewrite = Rewrite::default();
    let result = sites(&draft.text, &draft.tags).try_for_each(|site| {
        let range = site.offset..site.offset + site.written.len();
        let expanded = match (site.reference, dtd) {
            (Reference::Char(_) | Reference::Predefined(_), _) => return Ok(()),
            (Reference::Entity(name), Some(dtd)) => {
                rewrite.try_replace(&draft.text, range.clone(), |out| {
                    dtd.entities.expand(name, site.in_attribute, out)
                })
            }
            _ => Err(Failure::Undeclared(site.written.trim_matches(['&', ';']))),
        };
        match (expanded, &mut repairs) {
            (Ok(()), _) => {}
            (Err(Failure::Faulty(cause)), _) => return Err(Fault::new(site.offset, cause)),
            (Err(Failure::Undeclared(name)), None) => {
                return Err(Fault::new(site.offset, describe(&site, name, dtd) + advice(&site)));
            }
            (Err(Failure::Undeclared(name)), Some(repairs)) => {
                repairs.note(draft.trace(site.offset), || describe(&site, name, dtd));
                rewrite.replace(&draft.text, range, &repaired(&site));
            }
        }
        Ok(())
    });
    if let Err(fault) = result {
        draft.stop_at(fault);
    }
    draft.apply(rewrite)
}

/// What is wrong with a reference that has no meaning. For an entity, `name` is the undeclared one.
fn describe(site: &Site<'_>, name: &str, dtd: Option<&Dtd>) -> String {
    match (site.reference, dtd.and_then(|dtd| dtd.unread.as_ref())) {
        (Reference::Entity(_), Some(why)) => {
            format!("the entity `&{name};` is not declared ({why})")
        }
        (Reference::Entity(_), None) => format!("the entity `&{name};` is not declared"),
        (Reference::Forbidden, _) => references::forbidden(site.written),
        _ => references::BARE.to_owned(),
    }
}

fn advice(site: &Site<'_>) -> &'static str {
    match site.reference {
        Reference::Entity(_) if html_entity(site.written).is_some() => {
            "; --recover reads it as in HTML"
        }
        Reference::Forbidden => "; --recover reads it as U+FFFD",
        _ => "; --recover reads it as text",
    }
}

fn repaired(site: &Site<'_>) -> String {
    match (site.reference, html_entity(site.written)) {
        (Reference::Forbidden, _) => REPLACEMENT.to_owned(),
        (_, Some(text)) => text.chars().map(|c| format!("&#{};", c as u32)).collect(),
        (_, None) => site.written.replace('&', "&amp;"),
    }
}

fn html_entity(written: &str) -> Option<&'static str> {
    static TABLE: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
        entities::ENTITIES.iter().map(|entity| (entity.entity, entity.characters)).collect()
    });
    TABLE.get(written).copied()
}

/// The scanner has checked the depth, but not of the elements in entities.
fn check_depth(draft: &mut Draft<'_>, max_depth: usize) {
    let mut depth = 0;
    let too_far = draft.tags.iter().find(|tag| {
        let is_too_deep = depth >= max_depth && tag.kind.starts_element();
        depth = depth.wrapping_add_signed(tag.kind.depth_change());
        is_too_deep
    });
    if let Some(tag) = too_far {
        draft.stop_at(too_deep(tag.start(), max_depth));
    }
}

fn apply_attribute_lists(draft: &mut Draft<'_>, dtd: &Dtd) {
    let (text, mut rewrite, mut given) = (&*draft.text, Rewrite::default(), Vec::new());
    for tag in draft.tags.iter().filter(|tag| tag.kind.starts_element()) {
        let Some(list) = dtd.attribute_lists.get(tag.name(text.as_bytes())) else { continue };
        let end = tag.end() - if tag.kind == TagKind::Empty { "/>".len() } else { ">".len() };
        given.clear();
        for attribute in raw_attributes(&text.as_bytes()[tag.start()..end]) {
            let value =
                tag.start() + attribute.quoted.start + 1..tag.start() + attribute.quoted.end - 1;
            if let Some(normal) = list.normalize(attribute.name, &text[value.clone()]) {
                rewrite.replace(text, value, &normal);
            }
            given.push(attribute.name);
        }
        given.sort_unstable();
        list.missing(&given).for_each(|default| rewrite.replace(text, end..end, default));
    }
    draft.apply(rewrite);
}
