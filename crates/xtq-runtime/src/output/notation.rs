//! Values in the algebra's own notation.

use xtq_algebra::quoted;
use xtq_limits::{Exceeded, push_str};
use xtq_types::Type;
use xtq_value::{Value, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

/// `==> value`, an item a line, and then `: type`.
pub(crate) fn answer(value: &Value, of: &Type) -> String {
    let mut text = String::from("==> ");
    let mut items = Items { text: &mut text, separator: ",\n    ", is_empty: true };
    // A refusal of memory is final, so the run ends without writing what is returned.
    if items.value(value, true).is_err() {
        return String::new();
    }
    let nothing = if items.is_empty { "()" } else { "" };
    text + &format!("{nothing}\n: {of}")
}

/// Appends the items of one sequence to a text.
struct Items<'a> {
    text: &'a mut String,
    separator: &'static str,
    is_empty: bool,
}

impl Items<'_> {
    /// Adds the items that a value gives the element around it.
    fn value(&mut self, value: &Value, in_set: bool) -> Result<(), Exceeded> {
        xtq_limits::tick(1)?;
        with_stack(|| match value {
            Value::Bool(_) | Value::Number(_) => self.item(&value.joined_text()),
            _ if value.is_string() => self.string(&value.joined_text()),
            Value::Content(node) => self.content(&node.tree, node.id, !in_set),
            Value::Node(node) => self.node(&node.tree, node.id),
            Value::Labelled(labelled) => self.value(&labelled.value, in_set),
            Value::Built(built) => {
                let sign = if built.is_attribute { "@" } else { "" };
                self.named(sign, built.name.qualified(), |inside| {
                    inside.value(&built.content, false)
                })
            }
            _ => {
                let in_set = in_set || matches!(value, Value::Set(_));
                let mut parts = value.parts().into_iter().flat_map(|parts| parts.iter());
                parts.try_for_each(|part| self.value(part, in_set))
            }
        })
    }

    fn content(&mut self, tree: &Tree, id: NodeId, with_attributes: bool) -> Result<(), Exceeded> {
        let mut nodes = tree.attributes(id).filter(|_| with_attributes).chain(tree.children(id));
        nodes.try_for_each(|node| with_stack(|| self.node(tree, node)))
    }

    fn node(&mut self, tree: &Tree, id: NodeId) -> Result<(), Exceeded> {
        xtq_limits::tick(1)?;
        let name = tree.name(id).qualified();
        match tree.kind(id) {
            Kind::Element => self.named("", name, |inside| inside.content(tree, id, true)),
            Kind::Attribute => self.named("@", name, |inside| inside.string(tree.text(id))),
            _ => self.string(tree.text(id)),
        }
    }

    /// Adds `name[…]`, with the items that `fill` adds in the brackets.
    fn named(
        &mut self,
        sign: &str,
        name: &str,
        fill: impl FnOnce(&mut Items) -> Result<(), Exceeded>,
    ) -> Result<(), Exceeded> {
        self.item(&format!("{sign}{name}["))?;
        fill(&mut Items { text: self.text, separator: ", ", is_empty: true })?;
        push_str(self.text, "]")
    }

    fn string(&mut self, text: &str) -> Result<(), Exceeded> {
        // Escapes make it longer, and it doubles as it grows.
        xtq_limits::reserve(4 * text.len())?;
        self.item(&quoted(text))
    }

    fn item(&mut self, item: &str) -> Result<(), Exceeded> {
        if !std::mem::take(&mut self.is_empty) {
            push_str(self.text, self.separator)?;
        }
        push_str(self.text, item)
    }
}
