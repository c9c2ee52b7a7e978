//! The incremental database that wires the compiler's stages. It is the only crate that knows
//! salsa, and it knows nothing of the terminal.
//!
//! Editing one function's body checks that function alone anew, and editing a comment lowers
//! nothing.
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

mod alg;
mod editor;
mod rules;
mod warnings;
mod xquery;
mod xtq;

use std::sync::Arc;

use salsa::Setter;
use xtq_algebra::{Declared, Function, Law, Program};
use xtq_diagnostics::{Diagnostic, Span};
pub use xtq_lower::Target;
use xtq_sema::xquery::{ExternalContext, Header};
use xtq_sema::{Externals, SourceMap, Statement};
use xtq_types::{Definitions, Schema};

/// Query texts, and all that has been computed from them.
#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
}

#[doc(hidden)]
#[salsa::db]
impl salsa::Database for Database {}

/// A query's text in a [`Database`]. Only that database, or a clone of it, may be given it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct File(Source);

/// A front end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// A pattern, a condition and a construct.
    #[default]
    Xtq,
    /// The algebra's own syntax.
    Algebra,
    /// XQuery, and with it XPath.
    XQuery,
    /// XML-RL, a language of rules.
    Rules,
}

impl Language {
    /// XTQ if the text starts as XTQ does, and else XQuery.
    pub fn of(text: &str) -> Language {
        if xtq_syntax::xtq::starts_as_xtq(text) { Language::Xtq } else { Language::XQuery }
    }
}

#[salsa::input]
struct Source {
    #[returns(deref)]
    text: String,
    #[returns(copy)]
    language: Language,
    schema: Option<Schema>,
    externals: Externals,
    #[returns(copy)]
    max_nesting: usize,
    context: ExternalContext,
    /// For a library module, the query that it is a part of.
    #[returns(copy)]
    #[default]
    importer: Option<Source>,
    #[default]
    libraries: Vec<Source>,
    #[default]
    unread: Vec<(String, String)>,
}

impl Source {
    /// Itself, and then its libraries.
    fn modules(self, db: &dyn salsa::Database) -> impl Iterator<Item = Source> {
        std::iter::once(self).chain(self.libraries(db).iter().copied())
    }
}

/// A declaration of any language, with the results of those stages that succeeded on it.
struct Unit<'db> {
    name: Option<&'db str>,
    offset: u32,
    source_map: &'db SourceMap,
    /// Their spans count bytes of the declaration.
    early: &'db [Diagnostic],
    /// Their spans count its tokens.
    late: &'db [Diagnostic],
    lowered: Option<&'db Arc<Function>>,
}

#[derive(PartialEq, Eq)]
struct Runnable {
    function: Arc<Function>,
    laws: Vec<(Law, usize)>,
}

impl Runnable {
    fn new(lowered: &Function, declared: &Declared, optimize: bool) -> Runnable {
        let rewritten = if optimize {
            xtq_algebra::optimize(lowered, declared)
        } else {
            xtq_algebra::reduce(lowered)
        };
        Runnable { function: Arc::new(rewritten.function), laws: rewritten.laws }
    }
}

/// What a text is compiled with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// What it is written in.
    pub language: Language,
    /// What its inputs are expected to fit.
    pub schema: Option<Schema>,
    /// The caller's variables and namespaces.
    #[doc(hidden)]
    pub externals: Externals,
    /// How deep the text may nest.
    pub max_nesting: usize,
    /// What the caller adds to XQuery's static context.
    #[doc(hidden)]
    pub context: ExternalContext,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            language: Language::Xtq,
            schema: None,
            externals: Externals::default(),
            max_nesting: xtq_syntax::DEFAULT_MAX_NESTING,
            context: ExternalContext::default(),
        }
    }
}

/// Maps the spans of a compiled program, which count tokens, back to bytes of its texts.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct SourceMaps(Vec<DeclarationMap>);

#[derive(Clone, Debug)]
struct DeclarationMap {
    function: Option<String>,
    module: usize,
    offset: u32,
    source_map: SourceMap,
}

impl SourceMaps {
    /// Turns spans of a declared function, or with `None` of the main query, into bytes of a whole
    /// text.
    ///
    /// The number says which: 0 is the query's, and its libraries count from 1.
    pub fn locate(&self, function: Option<&str>, diagnostic: Diagnostic) -> (usize, Diagnostic) {
        match self.0.iter().find(|map| map.function.as_deref() == function) {
            Some(DeclarationMap { module, offset, source_map, .. }) => {
                (*module, diagnostic.map_spans(|span| shifted(source_map.bytes(span), *offset)))
            }
            None => (0, diagnostic),
        }
    }
}

fn shifted(span: Span, offset: u32) -> Span {
    Span::new(span.start + offset, span.end + offset)
}

impl Database {
    /// Adds a text.
    pub fn open(&mut self, text: &str, settings: Settings) -> File {
        File(Source::new(
            self,
            text.to_owned(),
            settings.language,
            settings.schema,
            settings.externals,
            settings.max_nesting,
            settings.context,
        ))
    }

    /// Adds the text of an XQuery library module, for [`Database::link`] to make a part of `query`.
    #[doc(hidden)]
    pub fn open_library(&mut self, query: File, text: &str, base_uri: Option<String>) -> File {
        let max_nesting = query.0.max_nesting(self);
        let context = ExternalContext { base_uri, ..ExternalContext::default() };
        let library = self.open(
            text,
            Settings { language: Language::XQuery, max_nesting, context, ..Settings::default() },
        );
        library.0.set_importer(self).to(Some(query.0));
        library
    }

    /// Gives a query its libraries. `unread` has each namespace whose module could not be read, and
    /// why.
    #[doc(hidden)]
    pub fn link(
        &mut self,
        query: File,
        libraries: impl IntoIterator<Item = File>,
        unread: Vec<(String, String)>,
    ) {
        let libraries: Vec<Source> = libraries.into_iter().map(|library| library.0).collect();
        if (query.0.libraries(self), query.0.unread(self)) != (&libraries, &unread) {
            query.0.set_libraries(self).to(libraries);
            query.0.set_unread(self).to(unread);
        }
    }

    /// The namespace that an XQuery module declares, and the modules that it imports.
    #[doc(hidden)]
    pub fn header(&self, file: File) -> Header {
        match file.0.language(self) {
            Language::XQuery => xtq_sema::xquery::header(xquery::parse(self, file.0)),
            _ => Header::default(),
        }
    }

    /// Replaces a text.
    pub fn edit(&mut self, file: File, text: &str) {
        if file.0.text(self) != text {
            file.0.set_text(self).to(text.to_owned());
        }
    }

    /// The lossless syntax tree, as text.
    #[doc(hidden)]
    pub fn syntax(&self, file: File) -> String {
        match file.0.language(self) {
            Language::Xtq => xtq::parse(self, file.0).dump(),
            Language::Algebra => alg::parse(self, file.0).dump(),
            Language::XQuery => xquery::parse(self, file.0).dump(),
            Language::Rules => rules::parse(self, file.0).dump(),
        }
    }

    /// The errors and warnings of every stage, in the order of the text, but for the warnings that
    /// its comments allow. Each library has its own.
    pub fn diagnostics(&self, file: File, target: Target) -> Vec<Diagnostic> {
        let mut all = match file.0.language(self) {
            Language::Xtq => {
                [xtq::parse(self, file.0).diagnostics(), &xtq::gather(self, file.0).1].concat()
            }
            Language::Algebra => {
                [alg::parse(self, file.0).diagnostics(), &alg::gather(self, file.0).1].concat()
            }
            Language::XQuery => xquery::faults(self, file.0),
            Language::Rules => rules::faults(self, file.0, target),
        };
        if !matches!(file.0.language(self), Language::Xtq | Language::Rules)
            && file.0.importer(self).is_none()
            && target == Target::Table
        {
            let error = Diagnostic::error(
                "not-a-table",
                "only an XTQ construct can give a table its columns",
            );
            all.push(error.help(
                "use `--to jsonl`, or name them in XTQ: `query //book(/title=>$t) construct {row=>(title=>$t)}`",
            ));
        }
        for unit in self.units(file, target) {
            let misses = unit
                .lowered
                .zip(file.0.schema(self).as_ref())
                .map(|(lowered, schema)| xtq_algebra::check_paths(lowered, schema));
            let late = unit.late.iter().cloned().chain(misses.into_iter().flatten());
            let late = late.map(|found| found.map_spans(|span| unit.source_map.bytes(span)));
            all.extend(
                unit.early
                    .iter()
                    .cloned()
                    .chain(late)
                    .map(|found| found.map_spans(|span| shifted(span, unit.offset))),
            );
        }
        let allowed = self.allowed(file);
        all.retain(|found| found.is_error() || !allowed.iter().any(|code| code == found.code()));
        all.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        all
    }

    /// The checked XTQ statements that have no errors: the functions, and then the main one.
    #[doc(hidden)]
    pub fn statements(&self, file: File) -> Vec<&Statement> {
        let declarations =
            (file.0.language(self) == Language::Xtq).then(|| xtq::declarations(self, file.0));
        declarations
            .into_iter()
            .flatten()
            .filter_map(|&declaration| xtq::statement(self, declaration).as_ref())
            .collect()
    }

    /// The types that the text declares.
    #[doc(hidden)]
    pub fn definitions(&self, file: File) -> Definitions {
        match file.0.language(self) {
            Language::Xtq | Language::XQuery | Language::Rules => Definitions::default(),
            Language::Algebra => alg::declared(self, file.0).definitions.clone(),
        }
    }

    /// The algebra, as lowering gives it. `None` if a declaration could not be lowered.
    #[doc(hidden)]
    pub fn lowered(&self, file: File, target: Target) -> Option<Program> {
        let units = file.0.modules(self).flat_map(|module| self.units(File(module), target));
        let lowered = units.map(|unit| unit.lowered.cloned());
        self.program(file, target, lowered.collect::<Option<_>>()?)
    }

    /// The algebra after all the laws, or unless `optimize`, after those that running it needs.
    pub fn rewritten(&self, file: File, target: Target, optimize: bool) -> Option<Program> {
        let runnables = self.runnables(file, target, optimize)?;
        let mut program =
            self.program(file, target, runnables.iter().map(|it| it.function.clone()).collect())?;
        // XQuery's probes follow paths from one declaration into another, so they belong to the
        // whole program.
        if file.0.language(self) == Language::XQuery {
            Arc::make_mut(&mut program.main)
                .attach(xtq_lower::xquery::probes(&self.lowered(file, target)?));
        }
        Some(program)
    }

    /// The laws that [`Database::rewritten`] applies, each with how often.
    #[doc(hidden)]
    pub fn laws(&self, file: File, target: Target, optimize: bool) -> Vec<(Law, usize)> {
        let mut laws: Vec<(Law, usize)> = Vec::new();
        for &(law, count) in
            self.runnables(file, target, optimize).into_iter().flatten().flat_map(|it| &it.laws)
        {
            match laws.iter_mut().find(|(known, _)| *known == law) {
                Some((_, total)) => *total += count,
                None => laws.push((law, count)),
            }
        }
        laws
    }

    /// The source maps of the program that is lowered for this target.
    #[doc(hidden)]
    pub fn source_maps(&self, file: File, target: Target) -> SourceMaps {
        let source_maps = file.0.modules(self).enumerate().flat_map(|(module, source)| {
            self.units(File(source), target).into_iter().map(move |unit| DeclarationMap {
                function: unit.name.map(str::to_owned),
                module,
                offset: unit.offset,
                source_map: unit.source_map.clone(),
            })
        });
        SourceMaps(source_maps.collect())
    }

    fn units(&self, file: File, target: Target) -> Vec<Unit<'_>> {
        match file.0.language(self) {
            Language::Xtq => xtq::units(self, file.0, target),
            Language::Algebra => alg::units(self, file.0),
            Language::XQuery => xquery::units(self, file.0),
            Language::Rules => rules::units(self, file.0, target),
        }
    }

    fn runnables(&self, file: File, target: Target, optimize: bool) -> Option<Vec<&Runnable>> {
        match file.0.language(self) {
            Language::Xtq => xtq::runnables(self, file.0, target, optimize),
            Language::Algebra => alg::runnables(self, file.0, optimize),
            Language::XQuery => xquery::runnables(self, file.0, optimize),
            Language::Rules => rules::runnables(self, file.0, target, optimize),
        }
    }

    fn program(
        &self,
        file: File,
        target: Target,
        mut functions: Vec<Arc<Function>>,
    ) -> Option<Program> {
        match file.0.language(self) {
            Language::Xtq | Language::Rules => {
                functions.pop().map(|main| Program::new(functions, main))
            }
            Language::XQuery => {
                let main = functions
                    .remove(functions.iter().position(|function| function.name.is_none())?);
                Some(Program::new(functions, main))
            }
            Language::Algebra => Some(Program::of_items(
                functions,
                alg::declared(self, file.0).clone(),
                target == Target::Data,
            )),
        }
    }
}

#[cfg(test)]
mod tests;
