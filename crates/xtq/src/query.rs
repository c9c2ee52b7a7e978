use std::io::Write;
use std::path::Path;

use xtq_db::{Database, File, Language, Places, Settings, Target};
use xtq_diagnostics::Diagnostic;
use xtq_runtime::{Format, Outcome, Plan, RunError, RunOptions};
use xtq_types::Type;
use xtq_xml::Input;

use crate::{Error, Report, Schema};

const STACK_PER_LEVEL: usize = 8 << 10;

/// What a query is compiled for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompileOptions {
    /// What messages call the query, such as the name of its file.
    pub name: String,
    /// What it is written in.
    pub language: Language,
    /// What its inputs are expected to fit.
    pub schema: Option<Schema>,
    /// How its result is written.
    pub format: Format,
    /// The variables that each run will give, without the `$`.
    pub variables: Vec<String>,
    /// Prefixes, each with its namespace.
    pub namespaces: Vec<(String, String)>,
    /// Whether to optimize. It changes no result.
    pub optimize: bool,
    /// How deep the query's text may nest.
    pub max_nesting: usize,
}

impl Default for CompileOptions {
    fn default() -> CompileOptions {
        CompileOptions {
            name: "query".to_owned(),
            language: Language::default(),
            schema: None,
            format: Format::default(),
            variables: Vec::new(),
            namespaces: Vec::new(),
            optimize: true,
            max_nesting: Settings::default().max_nesting,
        }
    }
}

/// A query's text, on its way through the compiler.
pub(crate) struct Compilation<'a> {
    pub(crate) db: Database,
    pub(crate) file: File,
    pub(crate) target: Target,
    text: &'a str,
    options: &'a CompileOptions,
}

impl<'a> Compilation<'a> {
    /// Some stages recurse as deep as the text nests, so they get a stack that is large enough for that.
    pub(crate) fn run<T>(text: &'a str, options: &'a CompileOptions, stages: impl FnOnce(&Self) -> T) -> T {
        let stack = options.max_nesting.min(text.len()).saturating_mul(STACK_PER_LEVEL);
        stacker::maybe_grow(stack, stack + (1 << 20), || stages(&Compilation::new(text, options)))
    }

    fn new(text: &'a str, options: &'a CompileOptions) -> Compilation<'a> {
        let (mut db, mut settings) = (Database::default(), Settings::default());
        settings.externals.variables = options.variables.clone();
        settings.externals.namespaces = options.namespaces.clone();
        settings.language = options.language;
        settings.schema = options.schema.as_ref().map(|schema| schema.0.clone());
        settings.max_nesting = options.max_nesting;
        let target = match options.format {
            Format::Json => Target::Data,
            Format::JsonLines => Target::Lines,
            Format::Csv | Format::Tsv => Target::Table,
            _ => Target::Markup,
        };
        Compilation { file: db.open(text, settings), db, target, text, options }
    }

    /// The type of each query's result, as elements and text.
    pub(crate) fn result_types(&self) -> Vec<Type> {
        let schema = self.options.schema.as_ref().map(|schema| &schema.0);
        let lowered = self.db.lowered(self.file, Target::Markup);
        lowered.map(|program| xtq_algebra::result_types(&program, schema)).unwrap_or_default()
    }

    pub(crate) fn query(&self) -> Result<Query, Error> {
        let CompileOptions { name, format, optimize, .. } = self.options;
        let report = Report::new(name, self.text, self.db.diagnostics(self.file, self.target));
        let program = self.db.rewritten(self.file, self.target, *optimize);
        let Some(mut program) = program.filter(|_| !report.diagnostics().iter().any(Diagnostic::is_error))
        else {
            return Err(Error::Query(report));
        };
        if *format == Format::Algebra {
            program.show_answers(self.result_types());
        }
        let plan = if *optimize { Plan::new(program, *format) } else { Plan::simple(program, *format) };
        Ok(Query { plan, places: self.db.places(self.file, self.target), warnings: report })
    }
}

/// A compiled query. It is `Send` and `Sync`.
#[derive(Debug)]
pub struct Query {
    pub(crate) plan: Plan,
    places: Places,
    warnings: Report,
}

impl Query {
    /// Compiles a query whose result is XML.
    pub fn compile(text: &str) -> Result<Query, Error> {
        Query::compile_with(text, &CompileOptions::default())
    }

    /// Compiles a query.
    pub fn compile_with(text: &str, options: &CompileOptions) -> Result<Query, Error> {
        Compilation::run(text, options, Compilation::query)
    }

    /// What the compiler found doubtful.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }

    /// Whether it reads the inputs that a run is given, rather than only documents that it names.
    pub fn reads_inputs(&self) -> bool {
        self.plan.reads_inputs()
    }

    /// Runs the query. A large result is written as it is made, so after an error `out` may hold its start.
    pub fn run(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        options: &RunOptions,
        out: &mut dyn Write,
    ) -> Result<Outcome, Error> {
        self.plan.run(inputs.into_iter().collect(), options, out).map_err(|error| match error {
            RunError::Query { function, diagnostic } => {
                Error::Run(self.warnings.with(self.places.locate(function.as_deref(), diagnostic)))
            }
            RunError::Output(error) => Error::Output(error),
            other => Error::Input(other.to_string()),
        })
    }

    /// Runs the query with the default options, and returns what it writes.
    pub fn run_to_string(&self, inputs: impl IntoIterator<Item = Input>) -> Result<String, Error> {
        let mut out = Vec::new();
        self.run(inputs, &RunOptions::default(), &mut out)?;
        String::from_utf8(out).map_err(|error| Error::Output(std::io::Error::other(error)))
    }
}

/// Reads a query's file, which is UTF-8 unless a byte-order mark says otherwise.
pub fn read_source(path: &Path) -> Result<String, Error> {
    let name = path.display();
    let bytes = std::fs::read(path).map_err(|error| Error::Input(format!("{name}: {error}")))?;
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (text, encoding, true) => {
            let before = text.chars().take_while(|&c| c != char::REPLACEMENT_CHARACTER);
            let line = 1 + before.filter(|&c| c == '\n').count();
            Err(Error::Input(format!(
                "{name}:{line}: this is not {}; save the file as UTF-8",
                encoding.name()
            )))
        }
    }
}
