//! The content of constructed elements and documents (XQuery 3.1, section 3.9.1.3).

use std::fmt::Write;

use xtq_xml::{Copying, Kind, Name, Sink};

use super::names::{needs_prefix, with_free_prefix};
use super::parentless::attribute_value;
use crate::xdm::Statics;
use crate::{Error, Node, Value};

/// Turns items into the nodes of a [`Sink`]. With no element open, it fills a document.
#[derive(Clone, Debug, Default)]
pub struct Content {
    depth: usize,
    /// Of the innermost open element. All those around it have a child.
    has_children: bool,
    follows_atomic: bool,
    /// The prefixes that the start tag has taken, for as long as attributes can come.
    taken: Vec<Name>,
    digits: String,
}

impl Content {
    /// Whether the next items would fare the same after either.
    pub fn goes_on_like(&self, other: &Content) -> bool {
        (self.depth, self.has_children, self.follows_atomic)
            == (other.depth, other.has_children, other.follows_atomic)
            && (self.has_children || self.taken == other.taken)
    }

    /// Opens an element. Of the bindings in `declared` the last wins, and the element's name beats
    /// all.
    #[inline]
    pub fn start(
        &mut self,
        sink: &mut dyn Sink,
        name: &Name,
        declared: &[Name],
    ) -> Result<(), Error> {
        sink.start(name);
        self.depth += 1;
        (self.has_children, self.follows_atomic) = (false, false);
        self.taken.clear();
        if !name.prefix().is_empty() {
            self.taken.push(name.clone());
        }
        for (index, binding) in declared.iter().enumerate() {
            let is_hidden =
                declared[index + 1..].iter().any(|later| later.prefix() == binding.prefix());
            if !is_hidden && !contradicts(name, binding) {
                sink.declare(binding);
                self.taken.push(binding.clone());
            }
        }
        Ok(())
    }

    #[inline]
    pub fn end(&mut self, sink: &mut dyn Sink) {
        sink.end();
        self.depth = self.depth.saturating_sub(1);
        (self.has_children, self.follows_atomic) = (true, false);
    }

    #[inline]
    pub fn attribute(
        &mut self,
        sink: &mut dyn Sink,
        name: &Name,
        value: &str,
    ) -> Result<(), Error> {
        if self.depth == 0 || self.has_children {
            return Err(self.misplaced(name));
        }
        self.follows_atomic = false;
        let given = if name.namespace().is_empty() {
            sink.attribute(name, value)
        } else {
            sink.attribute(self.take_prefix(name), &attribute_value(name, value))
        };
        given.map_err(|duplicate| Error::new("XQDY0025", duplicate.to_string()))
    }

    #[inline]
    pub fn text(&mut self, sink: &mut dyn Sink, text: &str) {
        sink.text(text);
        self.has_children |= !text.is_empty();
        self.follows_atomic = false;
    }

    /// Adds the text of an atomic value or the copy of a node, or each item of a sequence.
    pub fn item(
        &mut self,
        sink: &mut dyn Sink,
        item: &Value,
        statics: &Statics,
    ) -> Result<(), Error> {
        xtq_limits::tick(1)?;
        match item {
            Value::Node(node) => return self.copy(sink, node, statics),
            Value::Sequence(items) => {
                return items.iter().try_for_each(|item| self.item(sink, item, statics));
            }
            _ if self.follows_atomic => self.text(sink, " "),
            _ => {}
        }
        if let Value::Number(number) = item {
            self.digits.clear();
            // Writing to a string cannot fail.
            let _ = write!(self.digits, "{number}");
            sink.text(&self.digits);
            self.has_children = true;
        } else {
            self.text(sink, &item.joined_text());
        }
        self.follows_atomic = true;
        Ok(())
    }

    /// Ends an enclosed expression, so that no space comes before the next atomic value.
    #[inline]
    pub fn separate(&mut self) {
        self.follows_atomic = false;
    }

    fn copy(&mut self, sink: &mut dyn Sink, node: &Node, statics: &Statics) -> Result<(), Error> {
        let tree = &*node.tree;
        let id = node.id;
        match tree.kind(id) {
            Kind::Attribute => return self.attribute(sink, tree.name(id), tree.text(id)),
            Kind::Text => self.text(sink, tree.text(id)),
            kind => {
                let copying = Copying {
                    preserves_namespaces: statics.preserves_namespaces,
                    inherits_namespaces: statics.inherits_namespaces,
                    preserves_types: statics.preserves_types,
                };
                sink.copy_with(tree, id, copying);
                self.has_children |= kind != Kind::Document || tree.end(id) > id + 1;
                self.follows_atomic = false;
            }
        }
        Ok(())
    }

    /// Namespace fix-up: the attribute's name under a prefix that is free to stand for its
    /// namespace.
    fn take_prefix(&mut self, name: &Name) -> &Name {
        let is_free =
            !needs_prefix(name) && !self.taken.iter().any(|taken| contradicts(taken, name));
        self.taken.push(if is_free { name.clone() } else { with_free_prefix(name, &self.taken) });
        &self.taken[self.taken.len() - 1]
    }

    #[cold]
    fn misplaced(&self, attribute: &Name) -> Error {
        let name = attribute.qualified();
        if self.depth == 0 {
            return Error::new(
                "XPTY0004",
                format!("a document cannot hold the attribute `{name}`"),
            );
        }
        Error::new(
            "XQTY0024",
            format!("the attribute `{name}` comes after other content of its element"),
        )
        .with_help("put attributes first, or take the value alone with string(…)")
    }
}

fn contradicts(one: &Name, other: &Name) -> bool {
    one.prefix() == other.prefix() && one.namespace() != other.namespace()
}
