//! Values as JSON.

use std::borrow::Cow;

use indexmap::IndexMap;
use xtq_algebra::COMPUTED_KEY;
use xtq_functions::doubts::Finding;
use xtq_limits::Appender;
use xtq_value::{Error, Node, Record, Value, with_stack};
use xtq_xml::{Kind, NodeId};

use super::content::{child_elements, data_attributes, is_text, text_runs};
use super::{Noticed, put};

/// The key of content that has no name.
const TEXT: &str = "#text";

#[derive(Clone)]
pub(super) struct Json {
    pub(super) keep_attributes: bool,
    /// Whether the construct names the values that stand under no key, as in `{amount=>$a}`.
    pub(super) names_members: bool,
    /// The local names of the attributes that the pattern matches.
    pub(super) matched_attributes: Vec<String>,
    pub(super) mixed_text: Option<Noticed>,
    pub(super) lost_attributes: Option<Noticed>,
}

/// Where some copied content stands.
#[derive(Clone, Copy)]
struct Copied<'a> {
    /// The node that the query copies. The content is its own, or that of an element inside it.
    top: &'a Node,
    /// The innermost key of the construct around it.
    key: Option<&'a str>,
}

impl Json {
    /// `key` is the innermost around the value.
    pub(super) fn write(
        &mut self,
        value: &Value,
        key: Option<&str>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        xtq_limits::tick(1)?;
        let is_built =
            |part: &Value| part.members().any(|member| matches!(member, Value::Built(_)));
        with_stack(|| {
            match value {
                Value::Bool(_) | Value::Number(_) => put(out, value.joined_text().as_bytes()),
                Value::Text(text) => write_string(text, out),
                Value::Content(top) => self.write_content(Copied { top, key }, top.id, out)?,
                Value::Labelled(labelled) => self.write(&labelled.value, key, out)?,
                Value::Record(record) => self.write_record(record, out)?,
                Value::Built(built) if built.is_attribute => {
                    self.write(&built.content, key, out)?
                }
                // What a function built has no shape in the construct, so it is mapped as copied
                // content is.
                Value::Tuple(parts) | Value::Union(parts) if parts.iter().any(is_built) => {
                    self.write(&Value::Content(value.to_content()?), key, out)?
                }
                Value::Built(_) | Value::Node(_) => {
                    self.write(&Value::Content(value.to_content()?), key, out)?
                }
                _ => match value.parts() {
                    Some(parts) => {
                        write_array(parts.iter(), out, |part, out| self.write(part, key, out))?
                    }
                    None => put(out, b"null"),
                },
            }
            Ok(())
        })
    }

    /// An item of XQuery's. A node is mapped as copied content is, so an element's own name is
    /// dropped.
    pub(super) fn write_item(&mut self, item: &Value, out: &mut Vec<u8>) -> Result<(), Error> {
        match item {
            Value::Node(top) => self.write_content(Copied { top, key: None }, top.id, out)?,
            // JSON has no NaN and no infinity.
            Value::Atomic(atomic) if atomic.to_double().is_some_and(f64::is_finite) => {
                put(out, atomic.to_text().as_bytes());
            }
            Value::Atomic(atomic) => write_string(&atomic.to_text(), out),
            _ => self.write(item, None, out)?,
        }
        Ok(())
    }

    fn write_record(&mut self, record: &Record, out: &mut Vec<u8>) -> Result<(), Error> {
        let mut object = Object::new();
        let mut computed_keys = Vec::new();
        for (key, value) in record.keys.iter().zip(record.values.iter()) {
            if key != COMPUTED_KEY {
                object.key(key, out);
                self.write(value, Some(key), out)?;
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
                    .with_help(
                        "put the computed names under a name of their own, as in fields=>{$n=>$v}",
                    ));
                }
                object.key(name, out);
                match value {
                    Value::Set(_) => write_array(contents.iter().copied(), out, |it, out| {
                        self.write(it, Some(name), out)
                    })?,
                    _ => self.write(contents[0], Some(name), out)?,
                }
            }
            computed_keys.extend(named.into_keys());
        }
        object.close(out);
        Ok(())
    }

    /// Text is a string and a nil element is null, whatever attributes they have. Other content has
    /// `@name`s, an array for each child name, and `#text`.
    fn write_content(
        &mut self,
        copied: Copied,
        id: NodeId,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let tree = &*copied.top.tree;
        // Most elements hold one text and nothing else.
        if tree.end(id) == id + 2 && tree.kind(id + 1) == Kind::Text && !self.keep_attributes {
            write_string(tree.text(id), out);
            return Ok(());
        }
        let is_nil = tree.is_nil(id);
        let is_object = match self.keep_attributes && tree.kind(id) == Kind::Element {
            true => !is_nil || data_attributes(tree, id).next().is_some(),
            false => !is_nil && !is_text(tree, id),
        };
        if is_object {
            return self.write_object(copied, id, out);
        }
        if self.lost_attributes.is_none() {
            self.notice_lost(copied, id);
        }
        if is_nil {
            put(out, b"null")
        } else {
            write_string(tree.text(id), out)
        }
        Ok(())
    }

    fn write_object(&mut self, copied: Copied, id: NodeId, out: &mut Vec<u8>) -> Result<(), Error> {
        let tree = &*copied.top.tree;
        let mut object = Object::new();
        for attribute in tree.attributes(id) {
            object.key(&format!("@{}", tree.name(attribute).qualified()), out);
            write_string(tree.text(attribute), out);
        }
        let mut named: IndexMap<&str, Vec<NodeId>> = IndexMap::new();
        for child in child_elements(tree, id) {
            xtq_limits::tick(1)?;
            xtq_limits::push(named.entry(tree.name(child).qualified()).or_default(), child)?;
        }
        let has_children = !named.is_empty();
        let runs = text_runs(tree, id);
        if has_children && runs > 0 && self.mixed_text.is_none() {
            self.notice_mixed(copied, id);
        }
        for (name, children) in named {
            object.key(name, out);
            write_array(children, out, |child, out| {
                with_stack(|| self.write_content(copied, child, out))
            })?;
        }
        // The runs that children cut a text into make no sense without the children's text between
        // them.
        if runs > 1 || self.keep_attributes && !has_children && !tree.text(id).is_empty() {
            object.key(TEXT, out);
            write_string(tree.text(id), out);
        } else if runs == 1 {
            let mut own = tree.children(id).filter(|&child| tree.kind(child) == Kind::Text);
            object.key(TEXT, out);
            let mut text = String::new();
            own.try_for_each(|child| xtq_limits::push_str(&mut text, tree.text(child)))?;
            write_string(&text, out);
        }
        object.close(out);
        Ok(())
    }

    /// A field that the construct names is its text, so it loses nothing that was asked for. Nor
    /// does a copy lose an attribute that the pattern has picked out.
    fn notice_lost(&mut self, copied: Copied, id: NodeId) {
        let tree = &*copied.top.tree;
        let is_top = id == copied.top.id;
        if is_top && copied.key.map_or(self.names_members, |key| key != TEXT) {
            return;
        }
        let is_matched = |attribute| {
            self.matched_attributes.iter().any(|name| name == tree.name(attribute).local())
        };
        let Some(attribute) = data_attributes(tree, id).find(|&it| !(is_top && is_matched(it)))
        else {
            return;
        };
        let message = format!(
            "JSON left out {} of {}",
            copied.top.at(attribute).title(),
            copied.top.at(id).describe()
        );
        let finding = Finding::warning("lost-attributes", message)
            .label("an element with text becomes a string")
            .help("to make each element an object with its attributes, pass --keep-attributes");
        self.lost_attributes = Some(Noticed::new(finding, copied.key));
    }

    fn notice_mixed(&mut self, copied: Copied, id: NodeId) {
        let message = format!(
            "{} mixes text and elements, and became an object",
            copied.top.at(id).describe()
        );
        let finding = Finding::warning("mixed-text", message)
            .label("JSON does not keep the order of its parts");
        let finding = match id == copied.top.id {
            true => finding.case(0).help("to get its text, put `string(…)` around each item"),
            false => finding.help(
                "to get its text, select that element by itself, and put `string(…)` around it",
            ),
        };
        self.mixed_text = Some(Noticed::new(finding, copied.key));
    }
}

fn write_string(text: &str, out: &mut Vec<u8>) {
    // It fails only as `put` does.
    let _ = serde_json::to_writer(Appender(out), text);
}

pub(crate) fn write_key(opener: u8, key: &str, out: &mut Vec<u8>) {
    put(out, &[opener]);
    write_string(key, out);
    put(out, b":");
}

fn write_array<T, E>(
    items: impl IntoIterator<Item = T>,
    out: &mut Vec<u8>,
    mut write: impl FnMut(T, &mut Vec<u8>) -> Result<(), E>,
) -> Result<(), E> {
    put(out, b"[");
    for (at, item) in items.into_iter().enumerate() {
        if at > 0 {
            put(out, b",");
        }
        write(item, out)?;
    }
    put(out, b"]");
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
        put(out, if self.opener == b'{' { b"{}" } else { b"}" });
    }
}
