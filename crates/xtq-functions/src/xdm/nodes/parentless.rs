//! The nodes that constructors return, each the root of a tree of its own.

use std::borrow::Cow;
use std::sync::Arc;

use xtq_xml::{Kind, Name, TooLarge, Tree, TreeBuilder};

use super::names::{instruction_target, prefixed};
use crate::xdm::text::normalize_space;
use crate::{Error, Node, Value};

/// The one element that the builder was given.
pub fn finish_element(builder: TreeBuilder, base_uri: Option<Arc<str>>) -> Result<Node, Error> {
    root_of(builder.try_finish_parentless(), base_uri)
}

pub fn finish_document(builder: TreeBuilder, base_uri: Option<Arc<str>>) -> Result<Node, Error> {
    root_of(builder.try_finish(), base_uri)
}

fn root_of(tree: Result<Tree, TooLarge>, base_uri: Option<Arc<str>>) -> Result<Node, Error> {
    let mut tree = tree.map_err(|error| match error {
        TooLarge::Indices => Error::new("XPDY0130", error.to_string()),
        TooLarge::Exceeded(exceeded) => exceeded.into(),
    })?;
    tree.set_base_uri(base_uri);
    Ok(Node { id: tree.root(), tree: Arc::new(tree) })
}

fn leaf(kind: Kind, name: Option<&Name>, value: &str) -> Result<Value, Error> {
    root_of(TreeBuilder::leaf(kind, name, value), None).map(Value::Node)
}

pub fn attribute_node(name: &Name, value: &str) -> Result<Value, Error> {
    let name = prefixed(name.clone());
    leaf(Kind::Attribute, Some(&name), &attribute_value(&name, value))
}

/// No node for the empty sequence, but an empty one for the empty string.
pub fn text_node(content: &Value) -> Result<Value, Error> {
    if content.item_count() == 0 {
        Ok(Value::empty())
    } else {
        leaf(Kind::Text, None, &joined(content)?)
    }
}

pub fn comment_node(content: &Value) -> Result<Value, Error> {
    let text = joined(content)?;
    if text.contains("--") || text.ends_with('-') {
        return Err(Error::new(
            "XQDY0072",
            "a comment cannot hold `--`, or end with `-`".to_owned(),
        ));
    }
    leaf(Kind::Comment, None, &text)
}

pub fn instruction_node(target: &Value, content: &Value) -> Result<Value, Error> {
    let target = instruction_target(target)?;
    let text = joined(content)?;
    if text.contains("?>") {
        return Err(Error::new("XQDY0026", "a processing instruction cannot hold `?>`".to_owned()));
    }
    leaf(Kind::ProcessingInstruction, Some(&target), text.trim_ascii_start())
}

/// Appends the text of each item, with spaces between.
pub fn push_joined(value: &Value, out: &mut String) -> Result<(), Error> {
    for (index, item) in value.members().enumerate() {
        let text = item.joined_text();
        xtq_limits::tick(1)?;
        xtq_limits::grow(out, text.len() + usize::from(index > 0))?;
        if index > 0 {
            out.push(' ');
        }
        out.push_str(&text);
    }
    Ok(())
}

fn joined(value: &Value) -> Result<String, Error> {
    let mut text = String::new();
    push_joined(value, &mut text).map(|()| text)
}

/// The value of `xml:id` is normalized, as that of any ID.
pub(super) fn attribute_value<'a>(name: &Name, value: &'a str) -> Cow<'a, str> {
    if name.qualified() == "xml:id" { normalize_space(value) } else { value.into() }
}
