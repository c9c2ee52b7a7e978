//! Spans, error codes and their rendering. This crate knows no language.

mod span;

pub use span::Span;
