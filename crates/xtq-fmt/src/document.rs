//! From a tree and its language's layouts to a document of the `pretty` crate.
//!
//! A comment keeps its place among the tokens, and a line that ends next to one still ends there.
//! So a second pass finds the breaks that the first one chose, and changes nothing.

use std::mem::take;

use pretty::{Arena, Doc, DocAllocator, DocBuilder};
use rowan::{NodeOrToken, SyntaxNode};

use crate::layout::{Gap, INDENT, Style, is_closer, is_opener};
use crate::trivia::{Comment, Trivia};

pub(crate) type Document<'a> = DocBuilder<'a, Arena<'a>>;

/// The whole text. It may start and end with white space.
pub(crate) fn document<'a, L: Style>(arena: &'a Arena<'a>, node: &SyntaxNode<L>) -> Document<'a> {
    let layout = L::layout(node);
    let mut row = Row { arena, done: arena.nil(), run: arena.nil(), opener: Gap::Tight };
    let mut trivia = Trivia::default();
    // Only the root has comments before its first child or after its last.
    let mut before = node.parent().is_none().then(String::new);
    for child in node.children_with_tokens() {
        let (text, content) = match child {
            NodeOrToken::Token(token) if token.kind() == L::WHITESPACE => {
                trivia.add_space(token.text());
                continue;
            }
            NodeOrToken::Token(token) if token.kind() == L::COMMENT => {
                trivia.add_comment(token.text());
                continue;
            }
            NodeOrToken::Token(token) => {
                (token.text().to_owned(), arena.text(token.text().to_owned()))
            }
            NodeOrToken::Node(inner) => {
                (String::new(), stacker::maybe_grow(64 << 10, 1 << 20, || document(arena, &inner)))
            }
        };
        if let Some(before) = &before {
            row.gap((layout.gap)(before, &text), take(&mut trivia), before, &text);
        }
        row.push(content);
        before = Some(text);
    }
    if !trivia.comments.is_empty() {
        row.gap(Gap::Item, trivia, "", "");
    }
    row.start_run(Gap::Tight);
    let whole = if layout.aligned { row.done.align() } else { row.done };
    if layout.breaks_with_parent { whole } else { whole.group() }
}

/// Lays out the children of one node. They are split into runs at each gap that may break the line.
struct Row<'a> {
    arena: &'a Arena<'a>,
    done: Document<'a>,
    run: Document<'a>,
    /// The gap that opened `run`.
    opener: Gap,
}

impl<'a> Row<'a> {
    fn push(&mut self, document: Document<'a>) {
        self.run += document;
    }

    fn start_run(&mut self, opener: Gap) {
        let run = std::mem::replace(&mut self.run, self.arena.nil());
        self.done += match std::mem::replace(&mut self.opener, opener) {
            Gap::Soft(indent) | Gap::Line(indent) => run.nest(indent),
            Gap::Fill(indent) => run.nest(indent).group(),
            Gap::Tight | Gap::Space | Gap::Item => run,
        };
    }

    fn gap(&mut self, gap: Gap, mut trivia: Trivia, before: &str, after: &str) {
        let can_break = !matches!(gap, Gap::Tight | Gap::Space);
        let ends_line = trivia.on_first_line();
        // A comment in the middle of a line goes with the item that it opens, or else with what it
        // follows.
        let leads = !can_break || is_opener(before) || matches!(before, "," | ";");
        let leading = trivia.comments.split_off(ends_line.unwrap_or(if leads {
            0
        } else {
            trivia.comments.len()
        }));
        let has_trailing = !trivia.comments.is_empty();
        for comment in trivia.comments {
            self.trailing(comment);
        }
        if can_break {
            self.start_run(gap);
        } else if ends_line.is_some() {
            self.start_run(Gap::Line(if is_closer(after) { 0 } else { INDENT }));
        }

        let is_followed = !is_closer(after) && !matches!(after, "," | ";");
        let mut space = Some(match gap {
            _ if ends_line.is_some() => self.arena.hardline(),
            Gap::Item => self.arena.hardline(),
            Gap::Tight if leading.is_empty() || is_opener(before) => self.arena.nil(),
            Gap::Tight | Gap::Space => self.arena.space(),
            Gap::Soft(_) if !(has_trailing && is_followed) => self.arena.line_(),
            Gap::Soft(_) | Gap::Line(_) | Gap::Fill(_) => self.arena.line(),
        });
        for comment in leading {
            let space = self.space(space.take(), comment.line_ends, gap == Gap::Item, true);
            // Before a closing bracket, it is one of the contents.
            self.push(space.append(comment.text).nest(if is_closer(after) { INDENT } else { 0 }));
        }
        self.push(self.space(space, trivia.line_ends, gap == Gap::Item, is_followed));
    }

    /// The gap's `own` space if that has not been written yet, and otherwise the space after a
    /// comment.
    fn space(
        &self,
        own: Option<Document<'a>>,
        line_ends: usize,
        keeps_blank: bool,
        pads: bool,
    ) -> Document<'a> {
        match own {
            _ if keeps_blank && line_ends > 1 => {
                self.arena.hardline().append(self.arena.hardline())
            }
            Some(own) => own,
            None if line_ends > 0 => self.arena.hardline(),
            None if pads => self.arena.space(),
            None => self.arena.nil(),
        }
    }

    /// It counts as having no width, so that it never breaks up the code before it.
    fn trailing(&mut self, comment: Comment) {
        let text = self.arena.alloc(Doc::OwnedText(format!(" {}", comment.text).into()));
        self.push(DocBuilder(self.arena, Doc::RenderLen(0, text).into()));
    }
}
