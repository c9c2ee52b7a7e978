//! The work before roxmltree sees a window: checks its text, repairs it, and applies the DTD.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::edited::{EditedWindow, Rewrite};
use crate::chars::forbidden_chars;
use crate::read::ReadOptions;
use crate::read::content::{ReferenceSite, check_markup, forbidden_char, sites};
use crate::read::dtd::{Dtd, Failure};
use crate::read::error::Fault;
use crate::read::references::{self, Reference};
use crate::read::scan::tokens::{TagKind, raw_attributes};
use crate::read::scan::{Window, too_deep};

const REPLACEMENT: &str = "\u{FFFD}";

/// The faults of a window that were repaired under `recover`.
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

/// Edits a window so that it needs no DTD, and checks all of it except the element tags.
pub(super) fn prepare<'a>(
    window: &'a Window,
    options: &ReadOptions,
) -> (EditedWindow<'a>, Repairs) {
    let mut edited = EditedWindow::new(window);
    let mut repairs = Repairs { body: window.body(), ..Repairs::default() };
    let dtd = window.dtd.as_deref();
    check_characters(&mut edited, options.recover.then_some(&mut repairs));
    if let Err(fault) = check_markup(&edited.text, &edited.tags) {
        edited.stop_at(fault);
    }
    if expand_references(&mut edited, dtd, options.recover.then_some(&mut repairs)) {
        check_depth(&mut edited, options.max_depth);
    }
    if let Some(dtd) = dtd.filter(|dtd| !dtd.attribute_lists.is_empty()) {
        apply_attribute_lists(&mut edited, dtd);
    }
    (edited, repairs)
}

fn check_characters(edited: &mut EditedWindow<'_>, mut repairs: Option<&mut Repairs>) {
    let mut rewrite = Rewrite::default();
    let result = forbidden_chars(&edited.text).try_for_each(|(offset, c)| match &mut repairs {
        // The scanner has already copied the name, to close the element at the end of the window.
        _ if is_in_element_name(edited, offset) => Err(Fault::new(offset, forbidden_char(c))),
        None => Err(Fault::new(offset, forbidden_char(c) + "; --recover reads it as U+FFFD")),
        Some(repairs) => {
            repairs.note(offset, || forbidden_char(c));
            rewrite.replace(&edited.text, offset..offset + c.len_utf8(), REPLACEMENT);
            Ok(())
        }
    });
    if let Err(fault) = result {
        edited.stop_at(fault);
    }
    edited.apply(rewrite);
}

fn is_in_element_name(edited: &EditedWindow<'_>, offset: usize) -> bool {
    let tag = edited.tags.get(edited.tags.partition_point(|tag| tag.end() <= offset));
    tag.filter(|tag| tag.kind.starts_element() && tag.start() < offset)
        .is_some_and(|tag| offset <= tag.start() + tag.name(edited.text.as_bytes()).len())
}

/// Leaves only references to characters and predefined entities. Returns whether that brought tags.
fn expand_references(
    edited: &mut EditedWindow<'_>,
    dtd: Option<&Dtd>,
    mut repairs: Option<&mut Repairs>,
) -> bool {
    let mut rewrite = Rewrite::default();
    let result = sites(&edited.text, &edited.tags).try_for_each(|site| {
        let range = site.offset..site.offset + site.written.len();
        let expanded = match (site.reference, dtd) {
            (Reference::Char(_) | Reference::Predefined(_), _) => return Ok(()),
            (Reference::Entity(name), Some(dtd)) => {
                rewrite.try_replace(&edited.text, range.clone(), |out| {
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
                repairs.note(edited.trace(site.offset), || describe(&site, name, dtd));
                rewrite.replace(&edited.text, range, &repaired(&site));
            }
        }
        Ok(())
    });
    if let Err(fault) = result {
        edited.stop_at(fault);
    }
    edited.apply(rewrite)
}

/// What is wrong with a reference that has no meaning. For an entity, `name` is the undeclared one.
fn describe(site: &ReferenceSite<'_>, name: &str, dtd: Option<&Dtd>) -> String {
    match (site.reference, dtd.and_then(|dtd| dtd.unread.as_ref())) {
        (Reference::Entity(_), Some(why)) => {
            format!("the entity `&{name};` is not declared ({why})")
        }
        (Reference::Entity(_), None) => format!("the entity `&{name};` is not declared"),
        (Reference::Forbidden, _) => references::forbidden(site.written),
        _ => references::BARE.to_owned(),
    }
}

fn advice(site: &ReferenceSite<'_>) -> &'static str {
    match site.reference {
        Reference::Entity(_) if html_entity(site.written).is_some() => {
            "; --recover reads it as in HTML"
        }
        Reference::Forbidden => "; --recover reads it as U+FFFD",
        _ => "; --recover reads it as text",
    }
}

fn repaired(site: &ReferenceSite<'_>) -> String {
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
fn check_depth(edited: &mut EditedWindow<'_>, max_depth: usize) {
    let mut depth = 0;
    let too_far = edited.tags.iter().find(|tag| {
        let is_too_deep = depth >= max_depth && tag.kind.starts_element();
        depth = depth.wrapping_add_signed(tag.kind.depth_change());
        is_too_deep
    });
    if let Some(tag) = too_far {
        edited.stop_at(too_deep(tag.start(), max_depth));
    }
}

fn apply_attribute_lists(edited: &mut EditedWindow<'_>, dtd: &Dtd) {
    let text = &*edited.text;
    let mut rewrite = Rewrite::default();
    let mut given = Vec::new();
    for tag in edited.tags.iter().filter(|tag| tag.kind.starts_element()) {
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
    edited.apply(rewrite);
}
