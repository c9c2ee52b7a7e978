//! From a tree to its formatted text.

use std::convert::Infallible;

use pretty::{Arena, Render, RenderAnnotated};
use rowan::SyntaxNode;

use crate::document::document;
use crate::layout::Style;

const WIDTH: usize = 100;

pub(crate) fn render<L: Style>(root: &SyntaxNode<L>) -> String {
    let arena = Arena::new();
    let mut lines = Lines { text: String::new(), ending: line_ending(root) };
    let Ok(()) = document(&arena, root).render_raw(WIDTH, &mut lines);
    match lines.text.trim_ascii() {
        "" => String::new(),
        text => format!("{text}{}", lines.ending),
    }
}

/// The first line ending that is outside all strings and comments.
fn line_ending<L: Style>(root: &SyntaxNode<L>) -> &'static str {
    let tokens = root.descendants_with_tokens().filter_map(|element| element.into_token());
    let first = tokens.filter(|token| token.kind() == L::WHITESPACE).find_map(|space| {
        let rest = &space.text()[space.text().find(['\r', '\n'])?..];
        ["\r\n", "\r", "\n"].into_iter().find(|ending| rest.starts_with(ending))
    });
    first.unwrap_or("\n")
}

struct Lines {
    text: String,
    ending: &'static str,
}

impl Render for Lines {
    type Error = Infallible;

    /// A token comes whole, so the line endings in strings and comments stay as they are.
    fn write_str(&mut self, piece: &str) -> Result<usize, Infallible> {
        if piece == "\n" {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            self.text.push_str(self.ending);
        } else {
            self.text.push_str(piece);
        }
        Ok(piece.len())
    }

    fn fail_doc(&self) -> Infallible {
        unreachable!("no layout is made to fail")
    }
}

impl RenderAnnotated<'_, ()> for Lines {
    fn push_annotation(&mut self, _: &()) -> Result<(), Infallible> {
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
