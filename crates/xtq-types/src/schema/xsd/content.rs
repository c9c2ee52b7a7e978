//! Simple and complex types, and their attributes.

use std::collections::BTreeMap;

use super::files::{Node, SymbolSpace};
use super::{Read, Translator};
use crate::definitions::names_in;
use crate::schema::local;
use crate::{Scalar, Type};

/// What a type allows in an element.
#[derive(Clone)]
pub(super) struct Model {
    /// By local name, with `~` for the wildcard.
    attributes: BTreeMap<String, Attribute>,
    /// A scalar type, or an expression over the names of element types.
    pub(super) content: Type,
    is_mixed: bool,
}

#[derive(Clone)]
struct Attribute {
    value: Type,
    is_required: bool,
}

impl Model {
    fn holding(content: Type) -> Model {
        Model { attributes: BTreeMap::new(), content, is_mixed: false }
    }

    pub(super) fn anything() -> Model {
        let mut model = Model { is_mixed: true, ..Model::holding(Type::ur_element().star()) };
        model.allow("~", Scalar::String.into(), false);
        model
    }

    fn allow(&mut self, name: &str, value: Type, is_required: bool) {
        self.attributes.insert(name.to_owned(), Attribute { value, is_required });
    }

    pub(super) fn union(models: Vec<Model>) -> Model {
        let mut union =
            Model::holding(Type::choice(models.iter().map(|model| model.content.clone())));
        union.is_mixed = models.iter().any(|model| model.is_mixed);
        let mut uses: BTreeMap<&str, Vec<&Attribute>> = BTreeMap::new();
        for (name, attribute) in models.iter().flat_map(|model| &model.attributes) {
            uses.entry(name).or_default().push(attribute);
        }
        for (name, uses) in uses {
            let is_required = uses.iter().filter(|used| used.is_required).count() == models.len();
            union.allow(
                name,
                Type::choice(uses.iter().map(|used| used.value.clone())),
                is_required,
            );
        }
        union
    }

    pub(super) fn into_content(self, may_be_empty: bool) -> Type {
        let attributes =
            self.attributes.into_iter().map(|(name, Attribute { value, is_required })| {
                let attribute = Type::attribute(&*name, value);
                match (is_required, &*name) {
                    (true, _) => attribute,
                    (false, "~") => attribute.star(),
                    (false, _) => attribute.optional(),
                }
            });
        let mut content = self.content.clone();
        if self.is_mixed {
            let elements = names_in(&self.content).into_iter().map(Type::name);
            content = Type::choice([Scalar::String.into()].into_iter().chain(elements)).star();
        }
        Type::sequence(attributes.chain([if may_be_empty { content.optional() } else { content }]))
    }

    /// The type of an attribute that has this model.
    fn into_scalar(self) -> Type {
        let is_simple = !self.is_mixed
            && !self.content.is_visibly_nullable()
            && names_in(&self.content).is_empty();
        if is_simple { self.content } else { Scalar::String.into() }
    }
}

fn built_in(name: &str) -> Option<Model> {
    const INTEGERS: &str = "integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger \
                            negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte";
    const STRINGS: &str = "string normalizedString token language Name NCName QName NOTATION ID IDREF IDREFS \
                           ENTITY ENTITIES NMTOKEN NMTOKENS anyURI hexBinary base64Binary duration date time \
                           dateTime dateTimeStamp dayTimeDuration yearMonthDuration gYear gYearMonth gMonth \
                           gMonthDay gDay anySimpleType anyAtomicType";
    let is_among = |names: &str| names.split(' ').any(|known| known == name);
    Some(Model::holding(match name {
        "anyType" => return Some(Model::anything()),
        "boolean" => Scalar::Boolean.into(),
        "decimal" => Scalar::Decimal.into(),
        // `1e3`, `INF` and `NaN` are no decimals.
        "float" | "double" => Type::choice([Scalar::Decimal.into(), Scalar::String.into()]),
        _ if is_among(INTEGERS) => Scalar::Integer.into(),
        _ if is_among(STRINGS) => Scalar::String.into(),
        _ => return None,
    }))
}

impl<'f> Translator<'f> {
    pub(super) fn named_type(&mut self, from: Node<'f>, reference: &'f str) -> Read<Model> {
        let is_ours = !from.shares_prefix(reference)
            && !self.globals.find(SymbolSpace::Type, reference).is_empty();
        match built_in(local(reference)) {
            Some(model) if !is_ours => Ok(model),
            _ => Ok(self
                .referred(from, SymbolSpace::Type, reference)?
                .unwrap_or_else(Model::anything)),
        }
    }

    pub(super) fn model_anew(&mut self, declaration: Node<'f>) -> Read<Model> {
        match declaration.kind() {
            "simpleType" => self.simple_type(declaration).map(Model::holding),
            "attribute" => self.scalar_of(declaration, "type").map(Model::holding),
            _ => self.complex_type(declaration),
        }
    }

    /// The simple type that `node` names in the attribute `naming`, or that it holds.
    fn scalar_of(&mut self, node: Node<'f>, naming: &str) -> Read<Type> {
        match (node.get(naming), node.child(&["simpleType"])) {
            (Some(reference), _) => self.named_type(node, reference).map(Model::into_scalar),
            (None, Some(inline)) => self.model(inline).map(Model::into_scalar),
            (None, None) => Ok(Scalar::String.into()),
        }
    }

    fn simple_type(&mut self, declaration: Node<'f>) -> Read<Type> {
        let Some(union) = declaration.child(&["union"]) else {
            // A list has no `base`, and is a string.
            return self
                .scalar_of(declaration.child(&["restriction"]).unwrap_or(declaration), "base");
        };
        let mut members = Vec::new();
        for reference in union.get("memberTypes").unwrap_or_default().split_ascii_whitespace() {
            members.push(self.named_type(union, reference)?.into_scalar());
        }
        for inline in union.children() {
            members.push(self.model(inline)?.into_scalar());
        }
        Ok(if members.is_empty() { Scalar::String.into() } else { Type::choice(members) })
    }

    /// Also a group or an attribute group, which are like parts of a complex type.
    fn complex_type(&mut self, declaration: Node<'f>) -> Read<Model> {
        let mut model = Model::holding(Type::empty());
        let derivation = declaration.derivation();
        if let Some(derivation) = derivation {
            let base = derivation
                .get("base")
                .ok_or_else(|| derivation.fault("this derivation needs a `base`"))?;
            model = self.named_type(derivation, base)?;
            // A restriction keeps the base's named attributes, and states its elements and wildcard
            // anew.
            if derivation.kind() == "restriction" {
                model.attributes.remove("~");
                let is_simple = declaration.child(&["simpleContent"]).is_some();
                let content = if is_simple { model.clone().into_scalar() } else { Type::empty() };
                model = Model { content, is_mixed: false, ..model };
            }
        }
        let complex_content = declaration.child(&["complexContent"]);
        model.is_mixed |=
            declaration.is("mixed") || complex_content.is_some_and(|node| node.is("mixed"));
        let is_simple = declaration.child(&["simpleContent"]).is_some();
        for part in derivation.unwrap_or(declaration).children() {
            match part.kind() {
                "attribute" => self.add_attribute(part, &mut model)?,
                "anyAttribute" => model.allow("~", Scalar::String.into(), false),
                "attributeGroup" => {
                    let reference =
                        part.get("ref").ok_or_else(|| part.fault("this group needs a `ref`"))?;
                    let group = self.referred(part, SymbolSpace::AttributeGroup, reference)?;
                    model.attributes.extend(group.unwrap_or_else(Model::anything).attributes);
                }
                // Facets and assertions only narrow a type.
                _ if is_simple || part.kind() == "assert" => {}
                "openContent" => {
                    self.note(
                        part,
                        "`openContent` is not understood, so the element may hold anything",
                    );
                    return Ok(Model::anything());
                }
                _ => model.content = Type::sequence([model.content, self.particle(part)?]),
            }
        }
        Ok(model)
    }

    fn add_attribute(&mut self, attribute: Node<'f>, model: &mut Model) -> Read<()> {
        let name = attribute.name()?;
        if attribute.get("use") == Some("prohibited") {
            model.attributes.remove(name);
            return Ok(());
        }
        let value = match attribute.get("ref") {
            Some(reference) if reference.starts_with("xml:") => None,
            Some(reference) => self.referred(attribute, SymbolSpace::Attribute, reference)?,
            None => Some(self.model(attribute)?),
        };
        let value = value.map_or_else(|| Scalar::String.into(), Model::into_scalar);
        model.allow(name, value, attribute.get("use") == Some("required"));
        Ok(())
    }
}
