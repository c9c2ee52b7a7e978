//! A whole program at once, for callers that keep nothing between edits.
//!
//! The unit is a declaration. [`items`] splits a program, [`environment()`] gathers what the
//! declarations know of one another, and [`check_item`] checks one of them.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::{Parse, parse};

use crate::{Checked, Environment, Externals, Item, Statement, check_item, environment, items};

/// A program with all its items checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckedProgram {
    /// What its declarations know of one another.
    #[doc(hidden)]
    pub environment: Environment,
    /// The functions, and then the main statement.
    #[doc(hidden)]
    pub items: Vec<(Item, Checked)>,
    /// The diagnostics of every stage, the parser's first. Their spans count bytes in the whole
    /// text.
    pub diagnostics: Vec<Diagnostic>,
}

impl CheckedProgram {
    /// Whether anything stops the program from running.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The main statement, if the program has no errors.
    #[doc(hidden)]
    pub fn main(&self) -> Option<&Statement> {
        self.items.last().filter(|_| !self.has_errors())?.1.statement.as_ref()
    }
}

/// Parses and checks a program that takes nothing from its caller.
pub fn check(text: &str) -> CheckedProgram {
    check_with(&parse(text), &Externals::default())
}

/// Checks a parsed program.
pub fn check_with(parse: &Parse, externals: &Externals) -> CheckedProgram {
    let (environment, of_declarations) = environment(parse, externals);
    let mut diagnostics = [parse.diagnostics(), &of_declarations].concat();
    let check = |item: Item| {
        let checked = check_item(&item.syntax, &environment);
        let shift = |span: Span| Span::new(span.start + item.offset, span.end + item.offset);
        diagnostics.extend(
            checked.diagnostics.iter().map(|diagnostic| diagnostic.clone().map_spans(shift)),
        );
        (item, checked)
    };
    let items = items(parse).into_iter().map(check).collect();
    CheckedProgram { environment, items, diagnostics }
}
