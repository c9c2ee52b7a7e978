//! Content as an object: its text is trimmed, and blank text is dropped.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;
use xtq_algebra::Constant;
use xtq_value::{Error, Node, Number, Value, trim};
use xtq_xml::{Kind, NodeId, Sink, Tree, TreeBuilder, XmlWriter};

pub(super) enum Event<'t> {
    Start(NodeId),
    Attribute(NodeId, &'t str),
    Text(NodeId, &'t str),
    End,
}

/// Walks what an element holds, and the element too if asked.
pub(super) fn visit<'t>(
    Node { tree, id }: &'t Node,
    with_itself: bool,
    mut take: impl FnMut(Event<'t>),
) {
    let mut ends = SmallVec::<[NodeId; 8]>::new();
    for id in id + u32::from(!with_itself)..tree.end(*id) {
        match tree.kind(id) {
            Kind::Element => {
                take(Event::Start(id));
                ends.push(tree.end(id));
            }
            Kind::Attribute => take(Event::Attribute(id, trim(tree.text(id)))),
            Kind::Text if !trim(tree.text(id)).is_empty() => {
                take(Event::Text(id, trim(tree.text(id))))
            }
            _ => {}
        }
        while ends.last() == Some(&(id + 1)) {
            ends.pop();
            take(Event::End);
        }
    }
}

fn has_elements(Node { tree, id }: &Node) -> bool {
    tree.children(*id).any(|child| tree.kind(child) == Kind::Element)
}

/// Whether a value is text, with no attributes and no elements.
pub(super) fn is_only_text(value: &Value) -> bool {
    match value {
        Value::Content(node) => {
            node.tree.attributes(node.id).next().is_none() && !has_elements(node)
        }
        _ => !matches!(value, Value::Node(_) | Value::Set(_)),
    }
}

/// Text counts as that text whatever attributes it has, unless it is blank.
fn counts_as_text(value: &Value) -> bool {
    is_only_text(value)
        || matches!(value, Value::Content(node) if !has_elements(node) && !trim(node.tree.text(node.id)).is_empty())
}

/// All the text in a value. What the query computed stays as it is.
pub(super) fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Content(node) | Value::Node(node) if has_elements(node) => {
            let mut all = String::new();
            visit(node, false, |event| {
                all.extend(if let Event::Text(_, text) = event { Some(text) } else { None })
            });
            all.into()
        }
        Value::Content(node) | Value::Node(node) => trim(node.tree.text(node.id)).into(),
        _ => value.joined_text(),
    }
}

pub(super) fn is(value: &Value, constant: &Constant) -> bool {
    match (value, constant) {
        (Value::Node(_) | Value::Set(_), _) => false,
        (Value::Content(node), _) if has_elements(node) => false,
        (_, Constant::Text(wanted)) => text(value) == **wanted,
        (_, Constant::Number(wanted)) => {
            Number::parse(&text(value)).is_some_and(|found| found == *wanted)
        }
        _ => text(value) == constant.value().joined_text(),
    }
}

/// The value itself if there is nothing to trim, so that a message can still say where it was
/// found.
pub(super) fn trimmed(value: Value) -> Result<Value, Error> {
    let (Value::Content(node) | Value::Node(node)) = &value else { return Ok(value) };
    let tree = &node.tree;
    let is_whole = matches!(value, Value::Node(_));
    let is_trimmed =
        |id| tree.kind(id) == Kind::Element || trim(tree.text(id)).len() == tree.text(id).len();
    if (node.id..tree.end(node.id)).all(is_trimmed) {
        return Ok(value);
    }
    if is_only_text(&value) {
        return Ok(Value::text(text(&value)));
    }
    let mut builder = TreeBuilder::new();
    visit(node, true, |event| match event {
        Event::Start(id) => builder.start(tree.name(id)),
        Event::Attribute(id, text) => drop(builder.attribute(tree.name(id), text)),
        Event::Text(_, text) => builder.text(text),
        Event::End => builder.end(),
    });
    let tree = builder.try_finish().map_err(|error| Error::new("too-large", error.to_string()))?;
    let copy = Node { tree: Arc::new(tree), id: Tree::DOCUMENT + 1 };
    Ok(if is_whole { Value::Node(copy) } else { Value::Content(copy) })
}

/// A string that is the same exactly for objects, or lists of them, of the same structure. Text is
/// its own key, and all other keys start with a control character, which no text of a document
/// holds.
pub(super) fn key(value: Value) -> Result<Value, Error> {
    if let Value::Set(members) = &value {
        let mut joined = String::from('\u{1}');
        for member in members.iter() {
            let own = if counts_as_text(member) { text(member) } else { structure(member)?.into() };
            joined.extend([&own, "\u{1f}"]);
        }
        return Ok(Value::text(joined));
    }
    Ok(match &value {
        Value::Text(_) => value,
        _ if !counts_as_text(&value) => Value::text(structure(&value)?),
        Value::Content(node)
            if !node.tree.text(node.id).is_empty() && text(&value) == node.tree.text(node.id) =>
        {
            // An element's one text node is a string that needs no copy.
            let mut texts = node.tree.children(node.id);
            match (texts.next(), texts.next()) {
                (None, _) => Value::Content(node.clone()),
                (Some(only), None) => Value::Content(node.at(only)),
                _ => Value::text(text(&value)),
            }
        }
        _ => Value::text(text(&value)),
    })
}

fn structure(value: &Value) -> Result<String, Error> {
    let mut bytes = vec![0];
    trimmed(value.clone())?.encode_structure(&mut bytes)?;
    Ok(bytes.into_iter().map(char::from).collect())
}

/// The elements and the texts in a value. Anything that is not content is its own only child.
pub(super) fn children(value: &Value) -> Vec<Value> {
    let (Value::Content(node), false) = (value, value.is_string()) else {
        return Vec::from_iter((!is(value, &Constant::Null)).then(|| value.clone()));
    };
    let child = |id| match node.tree.kind(id) {
        Kind::Element => Some(Value::Node(node.at(id))),
        Kind::Text if !trim(node.tree.text(id)).is_empty() => Some(Value::Content(node.at(id))),
        _ => None,
    };
    node.tree.children(node.id).filter_map(child).collect()
}

pub(super) fn tokens(attribute: Value, always: bool) -> Value {
    match attribute.node() {
        Some(Node { tree, id }) if always || tree.holds_tokens(*id) => {
            Value::sequence(tree.text(*id).split_ascii_whitespace().map(Value::text).collect())
        }
        _ => attribute,
    }
}

/// A node as a line of XML.
pub(super) fn xml(tree: &Tree, id: NodeId, indent: bool) -> String {
    let mut writer = XmlWriter::new(indent);
    let mut bytes = Vec::new();
    // Only an attribute can be refused, and a vector takes all that it is given.
    _ = writer.copy(tree, id);
    writer.newline();
    _ = writer.drain_to(&mut bytes);
    String::from_utf8(bytes).unwrap_or_default()
}
