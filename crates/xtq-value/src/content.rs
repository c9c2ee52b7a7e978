//! Values as the content of an element: the XTQ paper's function δ.

use std::sync::Arc;

use xtq_limits::tick;
use xtq_xml::{Kind, Name, NodeId, Sink, Tree, TreeBuilder};

use crate::{Built, Error, List, Node, Value, with_stack};

/// Gives the open element an attribute.
#[doc(hidden)]
pub fn write_attribute(sink: &mut dyn Sink, name: &Name, text: &str) -> Result<(), Error> {
    sink.attribute(name, text).map_err(|_| duplicate(name))
}

fn duplicate(name: &Name) -> Error {
    let message = format!("an element would have the attribute `{}` twice", name.qualified());
    Error::new("duplicate-attribute", message)
        .with_help("copied content brings its attributes along; string(…) takes the text alone")
}

fn copy(sink: &mut dyn Sink, tree: &Tree, id: NodeId) -> Result<(), Error> {
    sink.copy(tree, id).map_err(|_| duplicate(tree.name(id)))
}

impl Value {
    /// Writes the attributes that the value gives to the element around it. Content that a set
    /// copies leaves its own behind.
    pub fn write_attributes(&self, sink: &mut dyn Sink, in_set: bool) -> Result<(), Error> {
        tick(1)?;
        match self {
            Value::Content(Node { tree, id }) if !in_set => {
                tree.attributes(*id).try_for_each(|attribute| copy(sink, tree, attribute))
            }
            Value::Content(_) | Value::Text(_) | Value::Number(_) | Value::Null => Ok(()),
            Value::Node(node) if node.kind() == Kind::Attribute => copy(sink, &node.tree, node.id),
            Value::Built(built) if built.is_attribute => {
                write_attribute(sink, &built.name, &built.content.joined_text())
            }
            Value::Labelled(labelled) => {
                with_stack(|| labelled.value.write_attributes(sink, in_set))
            }
            _ => self.parts().into_iter().flat_map(List::iter).try_for_each(|part| {
                with_stack(|| part.write_attributes(sink, in_set || matches!(self, Value::Set(_))))
            }),
        }
    }

    /// Writes the elements and the text that the value gives to the element around it.
    pub fn write_children(&self, sink: &mut dyn Sink) -> Result<(), Error> {
        tick(1)?;
        match self {
            Value::Content(Node { tree, id }) if !self.is_string() => {
                tree.children(*id).try_for_each(|child| copy(sink, tree, child))
            }
            Value::Node(node) if node.kind() != Kind::Attribute => copy(sink, &node.tree, node.id),
            Value::Content(_)
            | Value::Text(_)
            | Value::Number(_)
            | Value::Bool(_)
            | Value::Atomic(_) => {
                sink.text(&self.joined_text());
                Ok(())
            }
            Value::Built(built) if !built.is_attribute => {
                with_stack(|| write_element(sink, &built.name, &built.content))
            }
            Value::Labelled(labelled) => with_stack(|| labelled.value.write_children(sink)),
            _ => {
                let mut parts = self.parts().into_iter().flat_map(List::iter);
                parts.try_for_each(|part| with_stack(|| part.write_children(sink)))
            }
        }
    }

    /// The value as the content of a nameless element, for a path or a writer to walk.
    pub fn to_content(&self) -> Result<Node, Error> {
        element_node(&Name::new("", "content", ""), self)
    }
}

fn write_element(sink: &mut dyn Sink, name: &Name, content: &Value) -> Result<(), Error> {
    sink.start(name);
    content.write_attributes(sink, false)?;
    content.write_children(sink)?;
    sink.end();
    Ok(())
}

fn element_node(name: &Name, content: &Value) -> Result<Node, Error> {
    let mut builder = TreeBuilder::new();
    write_element(&mut builder, name, content)?;
    let tree = builder.try_finish()?;
    Ok(Node { tree: Arc::new(tree), id: Tree::DOCUMENT + 1 })
}

impl Built {
    /// The node that was built. It is the same one each time, and its parent holds nothing else.
    pub fn node(self: &Arc<Self>) -> Result<&Node, Error> {
        if let Some(node) = self.node.get() {
            return Ok(node);
        }
        let node = if self.is_attribute {
            let owner = Value::Built(self.clone()).to_content()?;
            owner.at(owner.id + 1)
        } else {
            element_node(&self.name, &self.content)?
        };
        Ok(self.node.get_or_init(|| node))
    }
}
