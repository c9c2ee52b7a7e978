//! Reads a function's signature, and fits arguments to its parameters.

use super::Focus;
use crate::xdm::{AtomicType, ItemType, NamePattern, NodeTest, Occurrence, SequenceType};
use crate::{Error, Value};

pub(super) struct Signature {
    pub(super) parameters: Vec<Parameter>,
    /// Whether the last parameter may be repeated.
    pub(super) repeats: bool,
    pub(super) result: SequenceType,
}

pub(super) struct Parameter {
    pub(super) stated: SequenceType,
    pub(super) omission: Omission,
}

/// What it means for a call to stop before a parameter.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Omission {
    Refused,
    Allowed,
    Focus(Focus),
}

impl Signature {
    pub(super) fn parse(text: &str) -> Option<Signature> {
        let (list, result) = text.split_once('(')?.1.rsplit_once(") as ")?;
        let (list, repeats) = list.strip_suffix(", ...").map_or((list, false), |list| (list, true));
        let parameters =
            list.split_terminator(", ").map(Parameter::parse).collect::<Option<_>>()?;
        Some(Signature { parameters, repeats, result: sequence_type(result)? })
    }

    #[inline]
    pub(super) fn parameter(&self, at: usize) -> Option<&Parameter> {
        self.parameters.get(at).or(self.parameters.last())
    }
}

impl Parameter {
    fn parse(text: &str) -> Option<Parameter> {
        let (stated, omission) = match text.split_once(" = ") {
            None => (text, Omission::Refused),
            Some((stated, "-")) => (stated, Omission::Allowed),
            Some((stated, ".")) => (stated, Omission::Focus(Focus::Item)),
            Some((stated, "string(.)")) => (stated, Omission::Focus(Focus::Text)),
            Some(_) => return None,
        };
        Some(Parameter { stated: sequence_type(stated)?, omission })
    }

    /// The function conversion rules, but that a node or an untyped value stays as it is where its
    /// text can be read in place.
    #[inline]
    pub(super) fn admit(&self, argument: &mut Value) -> Result<(), Error> {
        if self.takes_as_it_is(argument) {
            return Ok(());
        }
        if let Some(integer) = argument.as_integer()
            && matches!(self.stated, SequenceType::Of(ItemType::Atomic(AtomicType::Double), _))
        {
            std::mem::replace(argument, Value::double(integer as f64)).discard();
        } else if !self.stated.matches(argument) {
            *argument = self.stated.convert(std::mem::take(argument))?;
        }
        Ok(())
    }

    #[inline]
    fn takes_as_it_is(&self, argument: &Value) -> bool {
        let SequenceType::Of(item, occurrence) = &self.stated else { return false };
        let takes_all = matches!(item, ItemType::Item | ItemType::Atomic(AtomicType::AnyAtomic));
        let takes_text = matches!(item, ItemType::Atomic(AtomicType::String));
        match (argument, occurrence) {
            (Value::Sequence(items), Occurrence::Any) => takes_all || items.is_empty(),
            (Value::Sequence(items), Occurrence::Optional) => items.is_empty(),
            (Value::Sequence(_), _) => false,
            (Value::Text(_) | Value::Node(_), _) => takes_all || takes_text,
            (Value::Atomic(atomic), _) if takes_text => atomic.type_of() == AtomicType::Untyped,
            _ => takes_all,
        }
    }
}

fn sequence_type(text: &str) -> Option<SequenceType> {
    let occurrence = match text.chars().last()? {
        '?' => Occurrence::Optional,
        '*' => Occurrence::Any,
        '+' => Occurrence::AtLeastOne,
        _ => Occurrence::One,
    };
    let element = || NodeTest::Element(NamePattern::default());
    let item = match text.trim_end_matches(['?', '*', '+']) {
        "empty-sequence()" => return Some(SequenceType::Empty),
        "item()" => ItemType::Item,
        "node()" => ItemType::Node(NodeTest::Any),
        "element()" => ItemType::Node(element()),
        "document-node()" => ItemType::Node(NodeTest::Document(None)),
        "document-node(element())" => ItemType::Node(NodeTest::Document(Some(Box::new(element())))),
        atomic => ItemType::Atomic(AtomicType::lookup(atomic.strip_prefix("xs:")?)?),
    };
    Some(SequenceType::Of(item, occurrence))
}
