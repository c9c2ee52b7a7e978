//! The text of a value of any kind.

use std::borrow::Cow;

use xtq_limits::{Exceeded, push_str, tick};

use crate::{Error, List, Text, Value, with_stack};

impl Value {
    /// The text of one value. A set of several has none.
    #[inline]
    pub fn to_text(&self) -> Result<Cow<'_, str>, Error> {
        match self {
            Value::Set(members) | Value::Sequence(members) if members.len() > 1 => {
                Err(many_values(members))
            }
            _ => self.try_joined_text(),
        }
    }

    /// All the text inside, attributes aside.
    ///
    /// The text of a nested value can be far longer than the value, whose parts may be shared. If a
    /// limit stops the run meanwhile, the text is empty, and the run fails at its next check.
    #[inline]
    pub fn joined_text(&self) -> Cow<'_, str> {
        self.leaf_text().unwrap_or_else(|| self.try_joined_text().unwrap_or_default())
    }

    /// As [`Value::joined_text`], but it fails at once if a limit stops the run.
    #[inline]
    pub fn try_joined_text(&self) -> Result<Cow<'_, str>, Error> {
        if let Some(text) = self.leaf_text() {
            return Ok(text);
        }
        let mut text = String::new();
        self.push_text(&mut text)?;
        Ok(Cow::Owned(text))
    }

    /// As [`Value::try_joined_text`], but a string is shared rather than borrowed.
    #[inline]
    pub fn string_value(&self) -> Result<Text, Error> {
        if let Some(text) = self.as_text() {
            return Ok(text.clone());
        }
        if let Some(integer) = self.as_integer() {
            return Ok(itoa::Buffer::new().format(integer).into());
        }
        Ok(match self.try_joined_text()? {
            Cow::Borrowed(text) => Text::copy(text)?,
            Cow::Owned(text) => text.into(),
        })
    }

    /// The string inside a string of any type, an untyped value or a URI.
    #[inline]
    pub fn as_text(&self) -> Option<&Text> {
        match self {
            Value::Text(text) => Some(text),
            Value::Atomic(atomic) => atomic.as_text(),
            _ => None,
        }
    }

    /// Appends [`Value::joined_text`].
    #[inline]
    pub fn push_text(&self, out: &mut String) -> Result<(), Exceeded> {
        if let Value::Text(text) = self {
            return push_str(out, text);
        }
        if let Some(integer) = self.as_integer() {
            return push_str(out, itoa::Buffer::new().format(integer));
        }
        self.visit_text(&mut |piece| {
            tick(1)?;
            push_str(out, piece)
        })
    }

    /// The value for a message: the start of its text, and where in a document it was found.
    pub fn describe(&self) -> String {
        const SHOWN: usize = 60;
        let mut start = Vec::new();
        let is_cut = self.visit_text(&mut |piece| {
            start.extend(piece.chars().take(SHOWN + 1));
            if start.len() > SHOWN || tick(1).is_err() { Err(()) } else { Ok(()) }
        });
        let start: String = start.into_iter().take(SHOWN).collect();
        let shown = format!("{start:?}{}", if is_cut.is_err() { "…" } else { "" });
        match self.node().and_then(|node| node.tree.place(node.id)) {
            Some((file, line)) => format!("{shown} ({file}:{line})"),
            None => shown,
        }
    }

    /// The text of a value that has no others inside it.
    #[inline]
    fn leaf_text(&self) -> Option<Cow<'_, str>> {
        match self {
            Value::Text(text) => Some(Cow::Borrowed(text)),
            Value::Content(node) | Value::Node(node) => Some(node.tree.text(node.id).into()),
            other => other.formatted_text(),
        }
    }

    fn formatted_text(&self) -> Option<Cow<'_, str>> {
        match self {
            Value::Number(number) => Some(Cow::Owned(number.to_string())),
            Value::Bool(holds) => Some(Cow::Borrowed(if *holds { "true" } else { "false" })),
            Value::Atomic(atomic) => Some(atomic.to_text()),
            Value::Built(built) if built.is_attribute => built.content.leaf_text(),
            _ => None,
        }
    }

    /// Passes each piece of the text to `visit`, and an empty piece for each value that has parts.
    fn visit_text<E>(&self, visit: &mut impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        if let Some(text) = self.leaf_text() {
            return visit(&text);
        }
        visit("")?;
        let mut visit_part = |part: &Value| match part {
            Value::Built(built) if built.is_attribute => Ok(()),
            _ => part.visit_text(visit),
        };
        with_stack(|| match self {
            Value::Built(built) => visit_part(&built.content),
            Value::Labelled(labelled) => visit_part(&labelled.value),
            _ => self.parts().into_iter().flat_map(List::iter).try_for_each(visit_part),
        })
    }
}

#[cold]
fn many_values(members: &List) -> Error {
    let shown: Vec<String> = members.iter().take(2).map(Value::describe).collect();
    let message = format!(
        "there are {} values where one is needed; the first two are {}",
        members.len(),
        shown.join(" and ")
    );
    Error::new("many-values", message).with_help("pick one with head(…), or use string-join(…)")
}
