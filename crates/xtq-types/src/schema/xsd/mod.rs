//! An XML Schema as types. Each element declaration gets a named type, and all else is written out
//! in place.

mod content;
mod files;
mod particles;

use std::collections::VecDeque;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use self::content::Model;
use self::files::{Globals, Node, SymbolSpace};
use super::{Schema, SchemaError, TypeNames};
use crate::Type;
use crate::fold::with_stack;

type Read<T> = Result<T, SchemaError>;

pub(super) fn read(path: &Path) -> Read<Schema> {
    let mut notes = Vec::new();
    let trees = files::load(path, &mut notes)?;
    let mut globals = Globals::default();
    trees.iter().filter_map(Node::root).try_for_each(|root| globals.add(root))?;

    let mut translator = Translator {
        globals: &globals,
        notes,
        type_names: TypeNames::default(),
        element_types: FxHashMap::default(),
        pending: VecDeque::default(),
        undeclared: Vec::new(),
        models: FxHashMap::default(),
        open: FxHashSet::default(),
        noted: FxHashSet::default(),
    };
    let mut roots = translator.concrete(&globals.elements)?;
    if roots.is_none() {
        translator.notes.push(format!(
            "{}: no element is declared at the top, so any is allowed",
            path.display()
        ));
        roots = Type::ur_element();
    }
    let mut declarations = Vec::new();
    while let Some((name, element)) = translator.pending.pop_front() {
        declarations
            .push((name, Type::element(element.name()?, translator.element_content(element)?)));
    }
    declarations.extend(translator.undeclared);
    Ok(Schema::assemble(declarations, roots, translator.notes))
}

struct Translator<'f> {
    globals: &'f Globals<'f>,
    notes: Vec<String>,
    type_names: TypeNames,
    element_types: FxHashMap<u64, Type>,
    /// Elements whose types have a name and no body yet.
    pending: VecDeque<(String, Node<'f>)>,
    /// The types of elements that are referred to and not declared.
    undeclared: Vec<(String, Type)>,
    models: FxHashMap<u64, Model>,
    /// The types and groups that are being translated, one inside another.
    open: FxHashSet<u64>,
    noted: FxHashSet<String>,
}

impl<'f> Translator<'f> {
    /// Adds a note, unless the same has been added for an earlier node.
    fn note(&mut self, node: Node, text: &str) {
        if self.noted.insert(text.to_owned()) {
            self.notes.push(node.with_location(text));
        }
    }

    fn element_type(&mut self, element: Node<'f>) -> Read<Type> {
        if let Some(known) = self.element_types.get(&element.key()) {
            return Ok(known.clone());
        }
        let name = self.type_names.fresh(element.name()?);
        let named = Type::name(&name);
        self.element_types.insert(element.key(), named.clone());
        self.pending.push_back((name, element));
        Ok(named)
    }

    /// A choice of those `elements` that can stand in a document.
    fn concrete(&mut self, elements: &[Node<'f>]) -> Read<Type> {
        let concrete = elements.iter().filter(|element| !element.is("abstract"));
        Ok(Type::choice(
            concrete.map(|&element| self.element_type(element)).collect::<Read<Vec<_>>>()?,
        ))
    }

    fn element_content(&mut self, element: Node<'f>) -> Read<Type> {
        let typed = self.typed_declaration(element);
        let mut models = Vec::new();
        if typed.child(&["alternative"]).is_some() {
            self.note(typed, "`alternative` is not understood, so the element may hold anything");
            models.push(Model::anything());
        } else if let Some(inline) = typed.child(&["complexType", "simpleType"]) {
            models.push(self.model(inline)?);
        } else if let Some(reference) = typed.get("type") {
            models.push(self.named_type(typed, reference)?);
            // `xsi:type` lets a document use any type that is derived from the declared one.
            for derived in self
                .globals
                .family(SymbolSpace::Derived, self.globals.find(SymbolSpace::Derived, reference))
            {
                models.push(self.model(derived)?);
            }
        } else {
            models.push(Model::anything());
        }
        let may_be_empty =
            element.is("nillable") || element.get("default").or(element.get("fixed")).is_some();
        Ok(Model::union(models).into_content(may_be_empty))
    }

    /// The element itself or, if it gives no type, the head of its substitution group.
    fn typed_declaration(&self, mut element: Node<'f>) -> Node<'f> {
        let mut seen = FxHashSet::default();
        while element.get("type").is_none()
            && element.child(&["complexType", "simpleType"]).is_none()
            && let Some(heads) = element.get("substitutionGroup")
            && let Some(head) = heads.split_ascii_whitespace().next()
            && let [head] = self.globals.find(SymbolSpace::Element, head)
            && seen.insert(head.key())
        {
            element = *head;
        }
        element
    }

    /// What a type, a group or an attribute group declares.
    fn model(&mut self, declaration: Node<'f>) -> Read<Model> {
        if let Some(known) = self.models.get(&declaration.key()) {
            return Ok(known.clone());
        }
        self.open.insert(declaration.key());
        let model = with_stack(|| self.model_anew(declaration))?;
        self.open.remove(&declaration.key());
        self.models.insert(declaration.key(), model.clone());
        Ok(model)
    }

    /// The union of all the declarations that `reference` may name. If there are none, it adds a
    /// note and returns `None`.
    fn referred(
        &mut self,
        from: Node<'f>,
        space: SymbolSpace,
        reference: &'f str,
    ) -> Read<Option<Model>> {
        let declared = self.globals.find(space, reference);
        // A declaration that refers to its own name means another: it redefines that, or has
        // another namespace.
        let others: Vec<_> =
            declared.iter().filter(|node| !self.open.contains(&node.key())).collect();
        if others.is_empty() {
            let why = if declared.is_empty() { "is not declared" } else { "is defined by itself" };
            self.note(from, &format!("`{reference}` {why}, so it allows anything"));
            return Ok(None);
        }
        Ok(Some(Model::union(
            others.into_iter().map(|&node| self.model(node)).collect::<Read<_>>()?,
        )))
    }
}
