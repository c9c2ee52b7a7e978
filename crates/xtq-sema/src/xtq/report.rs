//! Collects the diagnostics of one item, and quotes its text for their messages.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::SyntaxNode;
use xtq_syntax::xtq::ast::token_spans;
use xtq_syntax::{TextRange, byte_span};

use crate::messages::{MAX_DIAGNOSTICS, abridge};
use crate::source_map::SourceMap;

/// All spans that are passed to a report count tokens. It converts them to bytes.
pub(crate) struct Report {
    text: String,
    source_map: SourceMap,
    diagnostics: Vec<Diagnostic>,
}

impl Report {
    pub(crate) fn new(root: &SyntaxNode) -> Self {
        Report {
            text: root.to_string(),
            source_map: SourceMap::of_tokens(token_spans(root)),
            diagnostics: Vec::new(),
        }
    }

    pub(crate) fn finish(self) -> (SourceMap, Vec<Diagnostic>) {
        (self.source_map, self.diagnostics)
    }

    pub(crate) fn source_map(&self) -> &SourceMap {
        &self.source_map
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        let diagnostic = diagnostic.map_spans(|span| self.source_map.bytes(span));
        // What follows `(A || B)` is checked once in each branch.
        let is_repeat = |earlier: &Diagnostic| {
            (earlier.code(), earlier.span()) == (diagnostic.code(), diagnostic.span())
        };
        if !self.is_full() && !self.diagnostics.iter().any(is_repeat) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Whether more diagnostics would be dropped. Warnings come last, so they never crowd out an
    /// error.
    pub(crate) fn is_full(&self) -> bool {
        self.diagnostics.len() >= MAX_DIAGNOSTICS
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The tokens in a range of the item's tree.
    pub(crate) fn span(&self, range: TextRange) -> Span {
        self.source_map.tokens(byte_span(range))
    }

    /// The text exactly, for a repair.
    pub(crate) fn text(&self, span: Span) -> &str {
        &self.text[self.source_map.bytes(span).range()]
    }

    /// The text of one token, or nothing past the end.
    pub(crate) fn token(&self, at: u32) -> &str {
        self.text(Span::new(at, at + 1))
    }

    /// The text on one short line, for a message.
    pub(crate) fn quote(&self, span: Span) -> String {
        abridge(self.text(span))
    }

    /// The edit that replaces an operator with `word`, adding a space on each side that has none.
    pub(crate) fn replace_operator(&self, operator: Span, word: &str) -> (Span, String) {
        let bytes = self.source_map.bytes(operator).range();
        let before = if self.text[..bytes.start].ends_with(char::is_whitespace) { "" } else { " " };
        let after = if self.text[bytes.end..].starts_with(char::is_whitespace) { "" } else { " " };
        (operator, [before, word, after].concat())
    }

    /// The operator between two operands, whose spans leave out their parentheses.
    pub(crate) fn operator(&self, left: Span, right: Span) -> Span {
        let mut between = (left.end..right.start).map(|at| Span::new(at, at + 1));
        between.find(|&token| !matches!(self.text(token), "(" | ")")).unwrap_or(right)
    }
}
