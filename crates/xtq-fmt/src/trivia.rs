//! The comments between two children of a node, and where their lines end.

/// `(: a :)`, and how many line endings stand before it.
pub(crate) struct Comment {
    pub(crate) line_ends: usize,
    pub(crate) text: String,
}

/// The white space and comments of one gap.
#[derive(Default)]
pub(crate) struct Trivia {
    pub(crate) comments: Vec<Comment>,
    /// How many line endings follow the last comment.
    pub(crate) line_ends: usize,
}

impl Trivia {
    pub(crate) fn add_space(&mut self, space: &str) {
        self.line_ends += space.matches(['\n', '\r']).count() - space.matches("\r\n").count();
    }

    pub(crate) fn add_comment(&mut self, text: &str) {
        self.comments.push(Comment {
            line_ends: std::mem::take(&mut self.line_ends),
            text: text.to_owned(),
        });
    }

    /// How many comments stand before the first line ending. With no comment or no line ending,
    /// `None`.
    pub(crate) fn on_first_line(&self) -> Option<usize> {
        let ends_after = self.line_ends > 0 && !self.comments.is_empty();
        let first_below = self.comments.iter().position(|comment| comment.line_ends > 0);
        first_below.or(ends_after.then_some(self.comments.len()))
    }
}
