//! Content models: elements, wildcards and groups, with their numbers of occurrences.

use std::iter::repeat_n;

use super::files::{Node, SymbolSpace};
use super::{Read, Translator};
use crate::definitions::any_content;
use crate::fold::{fold, with_stack};
use crate::{Form, Type};

/// The most element types that counted occurrences are written out to.
const MAX_EXPANSION: u64 = 64;
/// The most members of an `all` whose orders are written out.
const MAX_ALL_MEMBERS: usize = 4;

impl<'f> Translator<'f> {
    pub(super) fn particle(&mut self, node: Node<'f>) -> Read<Type> {
        let least = occurrences(node, "minOccurs")?;
        let is_unbounded = node.get("maxOccurs") == Some("unbounded");
        let most = if is_unbounded { None } else { Some(occurrences(node, "maxOccurs")?) };
        if most.is_some_and(|most| most < least) && most != Some(0) {
            return Err(node.fault("`minOccurs` is greater than `maxOccurs`"));
        }
        let term = with_stack(|| self.term(node))?;
        let copies = most.unwrap_or(least);
        if copies > 1 && copies.saturating_mul(length(&term).max(1)) > MAX_EXPANSION {
            self.note(node, "a large `minOccurs` or `maxOccurs` is read as any number");
            return Ok(if least == 0 { term.star() } else { term.plus() });
        }
        let required = repeat_n(term.clone(), least.min(copies) as usize);
        Ok(match most {
            Some(most) => Type::sequence(
                required.chain(repeat_n(term.optional(), most.saturating_sub(least) as usize)),
            ),
            None => Type::sequence(required.chain([term.star()])),
        })
    }

    fn term(&mut self, node: Node<'f>) -> Read<Type> {
        let anything = || Type::ur_element().star();
        match (node.kind(), node.get("ref")) {
            ("element", Some(reference)) => self.substitutes(node, reference),
            ("element", None) => self.element_type(node),
            ("group", Some(reference)) => Ok(self
                .referred(node, SymbolSpace::Group, reference)?
                .map_or_else(anything, |group| group.content)),
            ("any", _) => Ok(Type::ur_element()),
            ("sequence", _) => self.members(node).map(Type::sequence),
            ("choice", _) => self.members(node).map(Type::choice),
            ("all", _) => {
                let members = self.members(node)?;
                let is_plain = node.children().all(|member| {
                    member.kind() != "group"
                        && matches!(member.get("maxOccurs"), None | Some("0" | "1"))
                });
                if is_plain && members.len() <= MAX_ALL_MEMBERS {
                    return Ok(in_any_order(&members));
                }
                self.note(node, "a large `all` is read as any number of each member");
                Ok(Type::choice(members).star())
            }
            (other, _) => {
                self.note(
                    node,
                    &format!("`{other}` is not understood here, so it allows anything"),
                );
                Ok(anything())
            }
        }
    }

    fn members(&mut self, group: Node<'f>) -> Read<Vec<Type>> {
        group.children().map(|member| self.particle(member)).collect()
    }

    /// A top-level element and all that may stand in for it.
    fn substitutes(&mut self, from: Node<'f>, reference: &'f str) -> Read<Type> {
        let declared = self.globals.find(SymbolSpace::Element, reference);
        if declared.is_empty() {
            self.note(from, &format!("`{reference}` is not declared, so it allows anything"));
            let name = self.type_names.fresh(from.name()?);
            self.undeclared.push((name.clone(), Type::element(from.name()?, any_content())));
            return Ok(Type::name(&name));
        }
        let family = self.concrete(&self.globals.family(SymbolSpace::Substitute, declared))?;
        if family.is_none() {
            self.note(
                from,
                &format!("nothing stands in for the abstract `{reference}`, so any element may"),
            );
            return Ok(Type::ur_element());
        }
        Ok(family)
    }
}

fn occurrences(node: Node, attribute: &str) -> Read<u64> {
    let written = node.get(attribute).unwrap_or("1");
    let digits = written.strip_prefix('+').unwrap_or(written);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(
            node.fault(&format!("`{attribute}` must be a number of times, not `{written}`"))
        );
    }
    Ok(digits.parse().unwrap_or(u64::MAX))
}

/// How many element types a content model has when it is written out.
fn length(model: &Type) -> u64 {
    fold(model, |part, length| match part.form() {
        Form::Name(_) => 1,
        _ => part.parts().iter().map(length).fold(0, u64::saturating_add),
    })
}

fn in_any_order(members: &[Type]) -> Type {
    if members.is_empty() {
        return Type::empty();
    }
    Type::choice((0..members.len()).map(|first| {
        let others = [&members[..first], &members[first + 1..]].concat();
        Type::sequence([members[first].clone(), in_any_order(&others)])
    }))
}
