//! General entities: their checks, their sizes and their expansion. Nothing here recurses.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::read::content::{check_markup, sites};
use crate::read::error::refused;
use crate::read::references::{self, Reference};
use crate::read::scan::tokens::{Tag, TagKind, tokenize};

/// Replacement text, rewritten so that it means the same when pasted into a document.
struct Template {
    text: String,
    /// The references to other entities, and whether each is in an attribute value.
    holes: Vec<(Range<usize>, bool)>,
}

impl Template {
    fn new(text: String, is_attribute: bool) -> Result<Template, String> {
        let tags = tokenize(text.as_bytes()).0;
        let mut holes = Vec::new();
        for site in sites(&text, &tags) {
            match site.reference {
                Reference::Bare => return Err(references::BARE.to_owned()),
                Reference::Forbidden => return Err(references::forbidden(site.written)),
                Reference::Entity(_) => {
                    holes.push((
                        site.offset..site.offset + site.written.len(),
                        is_attribute || site.in_attribute,
                    ));
                }
                Reference::Char(_) | Reference::Predefined(_) => {}
            }
        }
        Ok(Template { text, holes })
    }

    /// A carriage return in replacement text came from a reference, and must not become a line
    /// feed.
    fn for_content(text: &str) -> Result<Template, String> {
        let (tags, fault) = tokenize(text.as_bytes());
        check_markup(text, &tags).and(fault.map_or(Ok(()), Err)).map_err(|fault| fault.cause)?;
        if tags
            .iter()
            .try_fold(0usize, |depth, tag| depth.checked_add_signed(tag.kind.depth_change()))
            != Some(0)
        {
            return Err("its start tags and end tags do not pair up".to_owned());
        }
        let mut safe = String::new();
        let mut copied = 0;
        for tag in tags {
            let carriage_return =
                if tag.kind == TagKind::Cdata { "]]>&#13;<![CDATA[" } else { " " };
            safe += &text[copied..tag.start()].replace('\r', "&#13;");
            safe += &text[tag.start()..tag.end()].replace('\r', carriage_return);
            copied = tag.end();
        }
        Template::new(safe + &text[copied..].replace('\r', "&#13;"), false)
    }

    fn for_attribute(text: &str) -> Result<Template, String> {
        if text.contains('<') {
            return Err("an attribute value cannot hold `<`".to_owned());
        }
        Template::new(
            text.replace('"', "&quot;").replace('\'', "&apos;").replace(['\r', '\n', '\t'], " "),
            true,
        )
    }

    fn name_in(&self, hole: &Range<usize>) -> &str {
        &self.text[hole.start + 1..hole.end - 1]
    }
}

/// A faulty entity is an error only where it is used, so each form holds its own fault.
struct Entity {
    in_content: Result<Template, String>,
    in_attribute: Result<Template, String>,
    /// At least the size of its expansion, and at least the number of references followed.
    cost: usize,
}

impl Entity {
    fn unusable(cause: &str) -> Entity {
        Entity { in_content: Err(cause.to_owned()), in_attribute: Err(cause.to_owned()), cost: 0 }
    }

    /// The entity's template for content or for an attribute. If both exist they have the same
    /// references.
    fn template(&self) -> Option<&Template> {
        self.in_content.as_ref().or(self.in_attribute.as_ref()).ok()
    }
}

/// The two forms of an entity, in which only references to characters remain.
pub(in crate::read) struct PlainEntity<'a> {
    pub(in crate::read) content: &'a str,
    pub(in crate::read) value: &'a str,
}

/// Why a reference could not be expanded.
pub(in crate::read) enum Failure<'a> {
    Undeclared(&'a str),
    Faulty(String),
}

#[derive(Default)]
pub(in crate::read) struct Entities {
    list: Vec<Entity>,
    indices: FxHashMap<Box<str>, usize>,
}

impl Entities {
    pub(super) fn is_declared(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    /// Whether a reference may stand for elements.
    pub(in crate::read) fn have_markup(&self) -> bool {
        let mut templates = self.list.iter().filter_map(|entity| entity.in_content.as_ref().ok());
        templates.any(|template| template.text.contains('<'))
    }

    /// Adds an entity that is not declared yet, with its text or the reason that it cannot be used.
    pub(super) fn declare(&mut self, name: &str, text: Result<&str, &str>, is_external: bool) {
        let mut entity = text.map_or_else(Entity::unusable, |text| Entity {
            in_content: Template::for_content(text),
            in_attribute: Template::for_attribute(text),
            cost: 0,
        });
        if is_external {
            entity.in_attribute =
                Err("an attribute value cannot refer to an external entity".to_owned());
        }
        self.indices.insert(name.into(), self.list.len());
        self.list.push(entity);
    }

    pub(super) fn cost(&self, name: &str) -> usize {
        self.indices.get(name).map_or(0, |&index| self.list[index].cost)
    }

    pub(super) fn costs(&self) -> impl Iterator<Item = (&[u8], usize)> {
        self.indices.iter().map(|(name, &index)| (name.as_bytes(), self.list[index].cost))
    }

    /// Finds each entity's cost, given that of an element's defaults, and breaks every cycle.
    pub(super) fn measure(&mut self, cost_of_defaults: impl Fn(&[u8]) -> usize) {
        let mut is_seen = vec![false; self.list.len()];
        let mut is_open = vec![false; self.list.len()];
        let mut stack: Vec<_> = (0..self.list.len()).rev().map(|index| (index, false)).collect();
        while let Some((index, is_leaving)) = stack.pop() {
            if !is_leaving && std::mem::replace(&mut is_seen[index], true) {
                continue;
            }
            let Some(template) = self.list[index].template() else { continue };
            let inner = template
                .holes
                .iter()
                .filter_map(|(hole, _)| self.indices.get(template.name_in(hole)));
            is_open[index] = !is_leaving;
            if is_leaving {
                let text = template.text.as_bytes();
                let starts =
                    tokenize(text).0.into_iter().filter(|tag: &Tag| tag.kind.starts_element());
                let defaults = starts.map(|tag| cost_of_defaults(tag.name(text)));
                let parts = inner.map(|&inner| self.list[inner].cost).chain(defaults);
                self.list[index].cost = parts.fold(text.len(), usize::saturating_add);
            } else if inner.clone().any(|&inner| is_open[inner]) {
                is_open[index] = false;
                self.list[index] = Entity::unusable("it refers to itself");
            } else {
                stack.push((index, true));
                stack.extend(inner.map(|&inner| (inner, false)));
            }
        }
    }

    /// Appends the expansion of an entity, in which only references to characters remain.
    pub(in crate::read) fn expand<'a>(
        &'a self,
        name: &'a str,
        in_attribute: bool,
        out: &mut String,
    ) -> Result<(), Failure<'a>> {
        let mut template = self.form(name, in_attribute)?;
        let mut next_hole = 0;
        let mut outer = Vec::new();
        let mut append = |text| {
            xtq_limits::push_str(out, text).map_err(|exceeded| Failure::Faulty(refused(exceeded)))
        };
        loop {
            let copied = template.holes[..next_hole].last().map_or(0, |(hole, _)| hole.end);
            if let Some((hole, in_attribute)) = template.holes.get(next_hole) {
                append(&template.text[copied..hole.start])?;
                outer.push((template, next_hole + 1));
                (template, next_hole) = (self.form(template.name_in(hole), *in_attribute)?, 0);
            } else {
                append(&template.text[copied..])?;
                let Some(resumed) = outer.pop() else { return Ok(()) };
                (template, next_hole) = resumed;
            }
        }
    }

    /// What an entity stands for in content and in an attribute's value, if it is plain text with
    /// no other entity in it.
    pub(in crate::read) fn plain(&self, name: &str) -> Option<PlainEntity<'_>> {
        let entity = &self.list[*self.indices.get(name)?];
        // No entity with markup has a form for attributes.
        let (content, value) =
            (entity.in_content.as_ref().ok()?, entity.in_attribute.as_ref().ok()?);
        content
            .holes
            .is_empty()
            .then_some(PlainEntity { content: &content.text, value: &value.text })
    }

    fn form<'a>(&self, name: &'a str, in_attribute: bool) -> Result<&Template, Failure<'a>> {
        let entity = &self.list[*self.indices.get(name).ok_or(Failure::Undeclared(name))?];
        let form = if in_attribute { &entity.in_attribute } else { &entity.in_content };
        form.as_ref().map_err(|cause| {
            Failure::Faulty(format!("the entity `&{name};` cannot be used: {cause}"))
        })
    }
}
