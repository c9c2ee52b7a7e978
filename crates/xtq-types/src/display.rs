//! Types in the algebra's syntax.

use std::fmt;

use crate::fold::with_stack;
use crate::types::SET;
use crate::{Form, Occurrence, Scalar, Tag, Type};

/// Shared parts can make the text exponentially long, so it is cut with `…` after about this many
/// bytes.
const MAX_TEXT_LENGTH: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Postfix,
}

fn write(out: &mut String, shown: &Type, context: Binding) {
    match shown.form() {
        Form::Empty => out.push_str("()"),
        Form::None => out.push_str("none"),
        Form::Scalar(scalar) => out.push_str(&scalar.to_string()),
        Form::Name(name) => out.push_str(name),
        Form::Element(tag, content) => write_node(out, &format!("{tag}["), content),
        Form::Attribute(tag, content) => write_node(out, &format!("@{tag}["), content),
        Form::Wrapped(label, parts) if parts.is_empty() => out.push_str(label),
        Form::Wrapped(label, parts) if &**label == SET => {
            write_list(out, ["{", "; ", "}"], parts, Binding::Choice);
        }
        Form::Wrapped(label, parts) => {
            write_list(out, [&format!("{label}("), "; ", ")"], parts, Binding::Choice)
        }
        Form::Sequence(parts) => {
            let marks = if context > Binding::Sequence { ["(", ", ", ")"] } else { ["", ", ", ""] };
            write_list(out, marks, parts, Binding::Sequence);
        }
        Form::Choice(parts) => {
            let marks = if context > Binding::Choice { ["(", " | ", ")"] } else { ["", " | ", ""] };
            // Few readers know that `,` binds tighter than `|`.
            write_list(out, marks, parts, Binding::Postfix);
        }
        Form::Repeat(_, occurrence) => {
            let mark = match occurrence {
                Occurrence::Optional => "?",
                Occurrence::Star => "*",
                Occurrence::Plus => "+",
            };
            write_list(out, ["", "", mark], shown.parts(), Binding::Postfix);
        }
    }
}

fn write_node(out: &mut String, opener: &str, content: &Type) {
    let parts = if *content.form() == Form::Empty { &[] } else { std::slice::from_ref(content) };
    write_list(out, [opener, "", "]"], parts, Binding::Choice);
}

fn write_list(
    out: &mut String,
    [opener, separator, closer]: [&str; 3],
    parts: &[Type],
    context: Binding,
) {
    out.push_str(opener);
    for (index, part) in parts.iter().enumerate() {
        if index > 0 {
            out.push_str(separator);
        }
        if out.len() > MAX_TEXT_LENGTH {
            out.push('…');
            break;
        }
        with_stack(|| write(out, part, context));
    }
    out.push_str(closer);
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        write(&mut text, self, Binding::Choice);
        f.pad(&text)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name().unwrap_or("~"))
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Scalar::String => "String",
            Scalar::Integer => "Integer",
            Scalar::Boolean => "Boolean",
            Scalar::Decimal => "Decimal",
            Scalar::Ur => "UrScalar",
        })
    }
}

/// "a", "a or b", "a, b or c". A long list is cut short.
pub(crate) fn one_of(words: &[String]) -> String {
    const MOST: usize = 8;
    match words {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        _ if words.len() > MOST + 1 => {
            format!("{} or {} others", words[..MOST].join(", "), words.len() - MOST)
        }
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}
