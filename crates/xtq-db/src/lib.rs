//! The incremental database that wires the compiler's stages. It is the only crate that knows salsa, and it
//! knows nothing of the terminal.
//!
//! Editing one function's body checks that function alone anew, and editing a comment lowers nothing.
//!
//! ```
//! use xtq_db::{Database, Target};
//!
//! let mut db = Database::default();
//! let file = db.open("query //title=>$title construct {$titel}", Default::default());
//! assert_eq!(db.diagnostics(file, Target::Markup)[0].code(), "unbound-variable");
//!
//! db.edit(file, "query //title=>$title construct {$title}");
//! assert!(db.rewritten(file, Target::Markup, true).is_some());
//! ```

mod queries;

use std::sync::Arc;

use salsa::Setter;
use xtq_algebra::{Function, Law, Program};
use xtq_diagnostics::{Diagnostic, Span};
pub use xtq_lower::Target;
use xtq_sema::{Externals, SourceMap, Statement};
use xtq_syntax::xtq::Parse;

use crate::queries::{Declaration, Source};

/// Query texts, and all that has been computed from them.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl salsa::Database for Database {}

/// A query's text in a [`Database`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct File(Source);

/// What a text is compiled with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The caller's variables and namespaces.
    pub externals: Externals,
    /// How deep the text may nest.
    pub max_nesting: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { externals: Externals::default(), max_nesting: xtq_syntax::DEFAULT_MAX_NESTING }
    }
}

/// Finds the places of a compiled program in its text.
#[derive(Clone, Debug)]
pub struct Places(Vec<(Option<String>, u32, SourceMap)>);

impl Places {
    /// Turns spans of a declared function, or with `None` of the main query, into bytes of the whole text.
    pub fn locate(&self, function: Option<&str>, diagnostic: Diagnostic) -> Diagnostic {
        match self.0.iter().find(|(name, ..)| name.as_deref() == function) {
            Some((_, offset, map)) => diagnostic.map_spans(|span| shifted(map.bytes(span), *offset)),
            None => diagnostic,
        }
    }
}

fn shifted(span: Span, offset: u32) -> Span {
    Span::new(span.start + offset, span.end + offset)
}

impl Database {
    /// Adds a text.
    pub fn open(&mut self, text: &str, settings: Settings) -> File {
        File(Source::new(self, text.to_owned(), settings.externals, settings.max_nesting))
    }

    /// Replaces a text.
    pub fn edit(&mut self, file: File, text: &str) {
        file.0.set_text(self).to(text.to_owned());
    }

    /// The lossless syntax tree.
    pub fn parse(&self, file: File) -> &Parse {
        queries::parse(self, file.0)
    }

    /// The errors and warnings of every stage, in the order of the text.
    pub fn diagnostics(&self, file: File, target: Target) -> Vec<Diagnostic> {
        let mut all = [self.parse(file).diagnostics(), &queries::gather(self, file.0).1].concat();
        for (declaration, target) in self.declarations(file, target) {
            let (checked, offset) = (queries::check(self, declaration), declaration.offset(self));
            all.extend(
                checked.diagnostics.iter().map(|found| found.clone().map_spans(|span| shifted(span, offset))),
            );
            if let Some(Err(found)) = queries::lower(self, declaration, target) {
                all.push(found.clone().map_spans(|span| shifted(checked.source_map.bytes(span), offset)));
            }
        }
        all.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        all
    }

    /// The checked statements that have no errors: the functions, and then the main one.
    pub fn statements(&self, file: File) -> Vec<&Statement> {
        let declarations = queries::declarations(self, file.0).iter();
        declarations.filter_map(|&declaration| queries::statement(self, declaration).as_ref()).collect()
    }

    /// The algebra, as lowering gives it. `None` if a declaration has errors.
    pub fn lowered(&self, file: File, target: Target) -> Option<Program> {
        let lowered = self
            .declarations(file, target)
            .map(|(declaration, target)| queries::lower(self, declaration, target).clone()?.ok());
        program(lowered.collect::<Option<_>>()?)
    }

    /// The algebra after all the laws, or unless `optimize`, after those that running it needs.
    pub fn rewritten(&self, file: File, target: Target, optimize: bool) -> Option<Program> {
        program(
            self.runnables(file, target, optimize)
                .map(|runnable| Some(runnable?.function.clone()))
                .collect::<Option<_>>()?,
        )
    }

    /// The laws that [`Database::rewritten`] applies, each with how often.
    pub fn laws(&self, file: File, target: Target, optimize: bool) -> Vec<(Law, usize)> {
        let mut laws: Vec<(Law, usize)> = Vec::new();
        for &(law, count) in
            self.runnables(file, target, optimize).flatten().flat_map(|runnable| &runnable.laws)
        {
            match laws.iter_mut().find(|(known, _)| *known == law) {
                Some((_, total)) => *total += count,
                None => laws.push((law, count)),
            }
        }
        laws
    }

    /// Where the spans of the lowered program lie in the text.
    pub fn places(&self, file: File) -> Places {
        let place = |&declaration: &Declaration| {
            (
                declaration.name(self).clone(),
                declaration.offset(self),
                queries::check(self, declaration).source_map.clone(),
            )
        };
        Places(queries::declarations(self, file.0).iter().map(place).collect())
    }

    /// Only the main statement takes the target's shape, so a function is lowered once for all targets.
    fn declarations(&self, file: File, target: Target) -> impl Iterator<Item = (Declaration<'_>, Target)> {
        let targeted = move |&declaration: &Declaration| {
            if declaration.name(self).is_some() { Target::Markup } else { target }
        };
        queries::declarations(self, file.0)
            .iter()
            .map(move |declaration| (*declaration, targeted(declaration)))
    }

    fn runnables(
        &self,
        file: File,
        target: Target,
        optimize: bool,
    ) -> impl Iterator<Item = Option<&queries::Runnable>> {
        self.declarations(file, target)
            .map(move |(declaration, target)| queries::rewrite(self, declaration, target, optimize).as_ref())
    }
}

fn program(mut functions: Vec<Arc<Function>>) -> Option<Program> {
    let main = functions.pop()?;
    Some(Program::new(functions, main))
}

#[cfg(test)]
mod tests;
