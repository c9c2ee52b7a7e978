//! Values as JSON.

use std::borrow::Cow;
use std::io::Write;

use indexmap::IndexMap;
use xtq_algebra::COMPUTED_KEY;
use xtq_functions::{Error, Record, Value, trim, with_stack};
use xtq_xml::{Kind, NodeId, Tree};

pub(crate) fn write(value: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    let is_built = |part: &Value| part.members().any(|member| matches!(member, Value::Built(_)));
    with_stack(|| {
        match value {
            Value::Bool(_) | Value::Number(_) => out.extend_from_slice(value.joined_text().as_bytes()),
            Value::Text(text) => write_string(text, out),
            Value::Content(node) => write_content(&node.tree, node.id, out),
            Value::Labelled(labelled) => write(&labelled.value, out)?,
            Value::Record(record) => write_record(record, out)?,
            Value::Built(built) if built.is_attribute => write(&built.content, out)?,
            // What a function built has no shape in the construct, so it is mapped as copied content is.
            Value::Tuple(parts) | Value::Union(parts) if parts.iter().any(is_built) => {
                write(&Value::Content(value.to_content()?), out)?
            }
            Value::Built(_) | Value::Node(_) => write(&Value::Content(value.to_content()?), out)?,
            _ => match value.parts() {
                Some(parts) => write_array(parts.iter(), out, write)?,
                None => out.extend_from_slice(b"null"),
            },
        }
        Ok(())
    })
}

/// An item of XQuery's. A node is mapped as copied content is, so an element's own name is dropped.
pub(crate) fn write_item(item: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
    match item {
        Value::Node(node) => write_content(&node.tree, node.id, out),
        // JSON has no NaN and no infinity.
        Value::Atomic(atomic) if atomic.to_double().is_some_and(f64::is_finite) => {
            out.extend_from_slice(atomic.to_text().as_bytes());
        }
        Value::Atomic(atomic) => write_string(&atomic.to_text(), out),
        _ => write(item, out)?,
    }
    Ok(())
}

fn write_string(text: &str, out: &mut Vec<u8>) {
    // Neither a string nor a vector can make it fail.
    let _ = serde_json::to_writer(out, text);
}

pub(crate) fn write_key(opener: u8, key: &str, out: &mut Vec<u8>) {
    out.push(opener);
    write_string(key, out);
    out.push(b':');
}

fn write_array<T, E>(
    items: impl IntoIterator<Item = T>,
    out: &mut Vec<u8>,
    mut write: impl FnMut(T, &mut Vec<u8>) -> Result<(), E>,
) -> Result<(), E> {
    out.push(b'[');
    for (at, item) in items.into_iter().enumerate() {
        out.extend((at > 0).then_some(b','));
        write(item, out)?;
    }
    out.push(b']');
    Ok(())
}

/// Writes the keys of an object, with its braces and commas.
struct Object {
    opener: u8,
}

impl Object {
    fn new() -> Object {
        Object { opener: b'{' }
    }

    fn key(&mut self, key: &str, out: &mut Vec<u8>) {
        write_key(std::mem::replace(&mut self.opener, b','), key, out);
    }

    fn close(self, out: &mut Vec<u8>) {
        out.extend_from_slice(if self.opener == b'{' { b"{}" } else { b"}" });
    }
}

fn write_record(record: &Record, out: &mut Vec<u8>) -> Result<(), Error> {
    let (mut object, mut computed_keys) = (Object::new(), Vec::new());
    for (key, value) in record.keys.iter().zip(record.values.iter()) {
        if key != COMPUTED_KEY {
            object.key(key, out);
            write(value, out)?;
            continue;
        }
        let mut named: IndexMap<Cow<str>, Vec<&Value>> = IndexMap::new();
        for pair in value.members().filter_map(Value::parts) {
            let (Some(name), Some(content)) = (pair.get(0), pair.get(1)) else { continue };
            named.entry(name.to_text()?).or_default().push(content);
        }
        for (name, contents) in &named {
            if record.keys.iter().any(|key| key == name) || computed_keys.contains(name) {
                return Err(Error::new(
                    "duplicate-key",
                    format!("an object would have the key {name:?} twice"),
                )
                .with_help("put the computed names under a name of their own, as in fields=>{$n=>$v}"));
            }
            object.key(name, out);
            match value {
                Value::Set(_) => write_array(contents.iter().copied(), out, write)?,
                _ => write(contents[0], out)?,
            }
        }
        computed_keys.extend(named.into_keys());
    }
    object.close(out);
    Ok(())
}

/// Whether a node's content counts as a string.
pub(crate) fn is_text(tree: &Tree, id: NodeId) -> bool {
    let is_bare = tree.attributes(id).next().is_none() || !trim(tree.text(id)).is_empty();
    is_bare && !tree.children(id).any(|child| tree.kind(child) == Kind::Element)
}

/// Text is a string, whatever attributes it has. Other content has `@name`s, an array for each child name,
/// and `#text`.
fn write_content(tree: &Tree, id: NodeId, out: &mut Vec<u8>) {
    let is_element = |&child: &NodeId| tree.kind(child) == Kind::Element;
    if is_text(tree, id) {
        return write_string(tree.text(id), out);
    }
    let mut object = Object::new();
    for attribute in tree.attributes(id) {
        object.key(&format!("@{}", tree.name(attribute).qualified()), out);
        write_string(tree.text(attribute), out);
    }
    let mut named: IndexMap<&str, Vec<NodeId>> = IndexMap::new();
    tree.children(id)
        .filter(is_element)
        .for_each(|child| named.entry(tree.name(child).qualified()).or_default().push(child));
    for (name, children) in named {
        object.key(name, out);
        let Ok(()) = write_array(children, out, |child, out| {
            with_stack(|| write_content(tree, child, out));
            Ok::<(), std::convert::Infallible>(())
        });
    }
    let text: String = tree
        .children(id)
        .filter(|&child| tree.kind(child) == Kind::Text)
        .map(|child| tree.text(child))
        .collect();
    if !trim(&text).is_empty() {
        object.key("#text", out);
        write_string(&text, out);
    }
    object.close(out);
}

/// Lays out compact JSON, which may come in pieces.
#[derive(Default)]
pub(super) struct Indenter {
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    /// A bracket was just opened. It gets a line break unless it closes at once.
    is_fresh: bool,
}

impl Indenter {
    pub(super) fn indent(&mut self, compact: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(compact.len() * 2);
        let break_line = |out: &mut Vec<u8>, depth: usize| {
            let _ = write!(out, "\n{}", "  ".repeat(depth));
        };
        for &byte in compact {
            if self.in_string {
                self.in_string = self.is_escaped || byte != b'"';
                self.is_escaped = !self.is_escaped && byte == b'\\';
                out.push(byte);
                continue;
            }
            let closes = matches!(byte, b']' | b'}');
            self.depth -= usize::from(closes);
            if std::mem::take(&mut self.is_fresh) != closes {
                break_line(&mut out, self.depth);
            }
            out.push(byte);
            match byte {
                b'[' | b'{' => (self.depth, self.is_fresh) = (self.depth + 1, true),
                b',' => break_line(&mut out, self.depth),
                b':' => out.push(b' '),
                b'"' => self.in_string = true,
                _ => {}
            }
        }
        out
    }
}
