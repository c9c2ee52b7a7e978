//! What the result is like.

use xtq_value::{Number, Value, with_stack};
use xtq_xml::Kind;

use crate::words::counted;

#[derive(Default)]
pub(super) struct Verdict {
    items: usize,
    /// Whether some item has text or an attribute in it, other than a zero or `false`.
    has_content: bool,
    /// The first item, in words.
    first: Option<String>,
}

impl Verdict {
    pub(super) fn add(&mut self, result: &Value) {
        match result.parts() {
            Some(parts) => parts.iter().for_each(|part| with_stack(|| self.add(part))),
            None if result.is_null() => {}
            None => {
                self.items += 1;
                self.has_content = self.has_content || has_content(result);
                self.first.get_or_insert_with(|| describe(result));
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.items == 0
    }

    /// Whether it is empty, or holds only empty elements and the like.
    pub(super) fn is_hollow(&self) -> bool {
        !self.has_content
    }

    pub(super) fn sentence(&self, findings: usize, left_out: usize, is_complete: bool) -> String {
        let items = counted(self.items, "item");
        let result = match &self.first {
            None => "The result is empty".to_owned(),
            Some(only) if self.items == 1 && self.is_hollow() => {
                format!("The result is only {only}")
            }
            Some(_) if self.is_hollow() => format!("The result has {items}, all empty or zero"),
            Some(_) => format!("The result is not empty: it has {items}"),
        };
        let others = if is_complete { "" } else { " that could be checked" };
        match (findings + left_out, self.is_hollow()) {
            (0, false) => format!("{result}. Something gets past each step and condition{others}."),
            (0, true) => format!("{result}, but no one step or condition{others} is the cause."),
            (1, true) => format!("{result}. Nothing gets past this place:"),
            (1, false) => format!("{result}. But nothing gets past this place:"),
            (all, _) if left_out > 0 => {
                format!("{result}. Nothing gets past {all} places, these first:")
            }
            (_, true) => format!("{result}. Nothing gets past these places:"),
            (_, false) => format!("{result}. But nothing gets past these places:"),
        }
    }
}

fn has_content(value: &Value) -> bool {
    let says_something = |text: &str| !matches!(text.trim_ascii(), "" | "0");
    match value {
        Value::Null | Value::Bool(false) => false,
        Value::Number(number) => *number != Number::ZERO,
        Value::Built(built) => with_stack(|| has_content(&built.content)),
        // Content that was copied from a document counts as a result, even if it is empty.
        Value::Node(node) | Value::Content(node) => (node.id..node.tree.end(node.id)).any(|id| {
            let is_text = !matches!(node.tree.kind(id), Kind::Element | Kind::Document);
            node.tree.place(id).is_some() || is_text && says_something(node.tree.text(id))
        }),
        _ => match value.parts() {
            Some(parts) => parts.iter().any(|part| with_stack(|| has_content(part))),
            None => says_something(&value.joined_text()),
        },
    }
}

/// For an item with no content.
fn describe(item: &Value) -> String {
    let name = match item {
        Value::Built(built) => Some(&built.name),
        Value::Node(node) if node.kind() == Kind::Element => Some(node.tree.name(node.id)),
        _ => None,
    };
    match (name, item.joined_text().trim_ascii()) {
        (Some(name), "") => format!("an empty `{}`", name.qualified()),
        (Some(name), _) => format!("a `{}` with 0 in it", name.qualified()),
        (None, "") => "empty text".to_owned(),
        (None, text) => text.chars().take("false".len()).collect(),
    }
}
