//! A DTD as types, with one named type for each element.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_xml::{DtdOutline, ModelToken};

use super::{Schema, SchemaError, TypeNames, local};
use crate::definitions::any_content;
use crate::{Scalar, Type};

pub(super) fn read(path: &Path) -> Result<Schema, SchemaError> {
    let outline = DtdOutline::read(path).map_err(SchemaError)?;
    let mut notes = Vec::new();
    let mut note = |text: &str| notes.push(format!("{}: {text}", path.display()));
    if let Some(unread) = &outline.unread {
        note(&format!("{unread}; any element may have any attribute"));
    }
    let mut elements = Elements::default();
    let declared: FxHashSet<&str> =
        outline.elements.iter().map(|(name, _)| name.as_str()).collect();
    let mut roots = Type::choice(outline.elements.iter().map(|(name, _)| elements.type_of(name)));
    if declared.is_empty() {
        note("no element is declared, so any is allowed");
        roots = Type::ur_element();
    }
    let attributes = attributes(&outline);
    let mut bodies = FxHashMap::default();
    for (name, model) in &outline.elements {
        let own = attributes.get(name.as_str()).cloned().unwrap_or_default();
        let unread =
            outline.unread.iter().map(|_| Type::attribute("~", Scalar::String.into()).star());
        let content =
            Type::sequence(own.into_iter().chain(unread).chain([elements.content(model, &roots)]));
        bodies.entry(name.as_str()).or_insert(content);
    }
    let mut declarations = Vec::new();
    for (element, name) in elements.named {
        let content = bodies.remove(element).unwrap_or_else(|| {
            note(&format!("`{element}` is not declared, so it allows anything"));
            any_content()
        });
        declarations.push((name, Type::element(local(element), content)));
    }
    Ok(Schema::assemble(declarations, roots, notes))
}

/// By element. The first declaration of an attribute is the one that counts.
fn attributes(outline: &DtdOutline) -> FxHashMap<&str, Vec<Type>> {
    let mut lists = FxHashMap::<_, Vec<_>>::default();
    let mut seen = FxHashSet::default();
    for (element, name, is_required) in &outline.attributes {
        let declares_namespace = name == "xmlns" || name.starts_with("xmlns:");
        if !declares_namespace && seen.insert((element, name)) {
            let attribute = Type::attribute(local(name), Scalar::String.into());
            lists.entry(element.as_str()).or_default().push(if *is_required {
                attribute
            } else {
                attribute.optional()
            });
        }
    }
    lists
}

#[derive(Default)]
struct Elements<'o> {
    type_names: TypeNames,
    types: FxHashMap<&'o str, Type>,
    /// Each element that has been mentioned, and the name of its type.
    named: Vec<(&'o str, String)>,
}

impl<'o> Elements<'o> {
    fn type_of(&mut self, element: &'o str) -> Type {
        let known = self.types.entry(element).or_insert_with(|| {
            let name = self.type_names.fresh(local(element));
            let named = Type::name(&name);
            self.named.push((element, name));
            named
        });
        known.clone()
    }

    fn content(&mut self, model: &'o [ModelToken], any_element: &Type) -> Type {
        let mut stack = Vec::new();
        for token in model {
            let mut take = |count: usize| stack.split_off(stack.len().saturating_sub(count));
            let next = match token {
                ModelToken::Element(name) => self.type_of(name),
                ModelToken::Text => Scalar::String.into(),
                ModelToken::Any => {
                    Type::choice([Scalar::String.into(), any_element.clone()]).star()
                }
                ModelToken::Sequence(count) => Type::sequence(take(*count)),
                ModelToken::Choice(count) => Type::choice(take(*count)),
                ModelToken::Optional => Type::sequence(take(1)).optional(),
                ModelToken::Star => Type::sequence(take(1)).star(),
                ModelToken::Plus => Type::sequence(take(1)).plus(),
            };
            stack.push(next);
        }
        Type::sequence(stack)
    }
}
