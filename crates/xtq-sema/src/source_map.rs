//! Converts between spans that count tokens and spans that count bytes.

use xtq_diagnostics::Span;

/// Where the significant tokens of a declaration lie in its text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    tokens: Vec<Span>,
}

impl SourceMap {
    /// The map of a declaration, from the bytes of its significant tokens.
    #[doc(hidden)]
    pub fn of_tokens(tokens: Vec<Span>) -> Self {
        SourceMap { tokens }
    }

    /// The bytes of a span from a [`Statement`](crate::Statement), counted from the start of its
    /// declaration.
    pub fn bytes(&self, span: Span) -> Span {
        let end_of_text = self.tokens.last().map_or(0, |token| token.end);
        let start = self.tokens.get(span.start as usize).map_or(end_of_text, |token| token.start);
        let last = span.end.checked_sub(1).and_then(|last| self.tokens.get(last as usize));
        Span::new(start, last.map_or(start, |token| token.end.max(start)))
    }

    /// The tokens that start within `bytes`.
    #[doc(hidden)]
    pub fn tokens(&self, bytes: Span) -> Span {
        let index = |byte| self.tokens.partition_point(|token| token.start < byte) as u32;
        Span::new(index(bytes.start), index(bytes.end))
    }

    pub(crate) fn token_count(&self) -> usize {
        self.tokens.len()
    }
}
