use std::io::Write;
use std::path::{Path, PathBuf};

use xtq_db::{Database, File, Language, Settings, SourceMaps, Target};
use xtq_diagnostics::{Diagnostic, Repair};
use xtq_functions::xdm::DecimalFormat;
use xtq_runtime::{Format, Outcome, Plan, RunError, RunOptions};
use xtq_sema::xtq::doubts::{Advice, LEFT_TO_THE_RUN};
use xtq_types::Type;
use xtq_value::{Name, Value};
use xtq_xml::Input;

use crate::modules::{self, Module};
use crate::wrong_language::suspect_xtq;
use crate::{Error, Report, Schema};

const STACK_PER_LEVEL: usize = 8 << 10;

/// What a query is compiled for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompileOptions {
    /// What messages call the query, such as the name of its file.
    pub name: String,
    /// What it is written in. With `None`, it is XTQ if it starts as XTQ does, and else XQuery.
    pub language: Option<Language>,
    /// What its inputs are expected to fit.
    pub schema: Option<Schema>,
    /// How its result is written.
    pub format: Format,
    /// The variables that each run will give, without the `$`.
    pub variables: Vec<String>,
    /// Prefixes, each with its namespace. For XQuery, the empty prefix sets the default element
    /// namespace.
    pub namespaces: Vec<(String, String)>,
    /// Whether to optimize. It changes no result.
    pub optimize: bool,
    /// How deep the query's text may nest.
    pub max_nesting: usize,
    /// The folder that the locations of imported modules are relative to.
    pub folder: PathBuf,
    /// The file to read for a module's namespace or location. A namespace may have several.
    pub modules: Vec<(String, PathBuf)>,
    /// Fail on any warning: of compiling, and of each run.
    pub strict: bool,
    /// The codes of warnings that are not wanted, in compiling or in any run.
    pub allow: Vec<String>,
    #[doc(hidden)]
    pub base_uri: Option<String>,
    #[doc(hidden)]
    pub decimal_formats: Vec<(Option<Name>, DecimalFormat)>,
}

impl Default for CompileOptions {
    fn default() -> CompileOptions {
        CompileOptions {
            name: "query".to_owned(),
            language: None,
            schema: None,
            format: Format::default(),
            variables: Vec::new(),
            namespaces: Vec::new(),
            optimize: true,
            max_nesting: Settings::default().max_nesting,
            folder: PathBuf::new(),
            modules: Vec::new(),
            strict: false,
            allow: Vec::new(),
            base_uri: None,
            decimal_formats: Vec::new(),
        }
    }
}

/// A query's text, on its way through the compiler.
pub(crate) struct Compilation<'a> {
    pub(crate) db: Database,
    pub(crate) file: File,
    pub(crate) target: Target,
    pub(crate) language: Language,
    /// The query, and then its libraries.
    modules: Vec<Module>,
    text: &'a str,
    options: &'a CompileOptions,
}

impl<'a> Compilation<'a> {
    /// Some stages recurse as deep as the text nests, so they get a stack that is large enough for
    /// that.
    pub(crate) fn run<T>(
        text: &'a str,
        options: &'a CompileOptions,
        stages: impl FnOnce(&Self) -> T,
    ) -> T {
        let stack = options.max_nesting.min(text.len()).saturating_mul(STACK_PER_LEVEL);
        stacker::maybe_grow(stack, stack + (1 << 20), || stages(&Compilation::new(text, options)))
    }

    fn new(text: &'a str, options: &'a CompileOptions) -> Compilation<'a> {
        let mut db = Database::default();
        let mut settings = Settings::default();
        settings.externals.variables = options.variables.clone();
        settings.externals.namespaces = options.namespaces.clone();
        settings.context.base_uri = options.base_uri.clone();
        settings.context.decimal_formats = options.decimal_formats.clone();
        let language = options.language.unwrap_or_else(|| Language::of(text));
        settings.language = language;
        settings.schema = options.schema.as_ref().map(|schema| schema.0.clone());
        settings.max_nesting = options.max_nesting;
        let target = match options.format {
            Format::Json => Target::Data,
            Format::JsonLines => Target::Lines,
            Format::Csv | Format::Tsv => Target::Table,
            _ => Target::Markup,
        };
        let file = db.open(text, settings);
        let modules = modules::load(&mut db, file, text, options);
        Compilation { db, file, target, language, modules, text, options }
    }

    /// A fault in a library may be the cause of those in the query, so the libraries come first.
    pub(crate) fn report(&self) -> Report {
        let of_module = |at: usize| {
            self.db
                .diagnostics(self.modules[at].file, self.target)
                .into_iter()
                .map(move |found| (at, found))
        };
        let mut found: Vec<_> = (1..self.modules.len()).chain([0]).flat_map(of_module).collect();
        if let Some((0, first)) = found.first_mut()
            && first.code() == "XPST0003"
            && self.options.language.is_none()
        {
            *first = suspect_xtq(first.clone(), self.text);
        }
        if self.target == Target::Table {
            for (_, error) in found.iter_mut().filter(|(_, error)| error.code() == "many-values") {
                *error = error.clone().retain_repairs(|repair| self.stays_a_table(repair));
            }
        }
        Report::new(self.modules.iter().map(|module| module.text.clone()).collect(), found)
    }

    /// Whether the construct can still be a table after a repair. Sema does not know the format, so
    /// it may offer a set where a table needs one cell.
    fn stays_a_table(&self, repair: &Repair) -> bool {
        repair.apply(self.text).is_some_and(|mended| {
            let trial = Compilation::new(&mended, self.options);
            trial
                .db
                .diagnostics(trial.file, trial.target)
                .iter()
                .all(|found| found.code() != "not-a-table")
        })
    }

    /// The warnings that count, if there is no error. Those of the codes in `left_out` do not.
    fn check(&self, left_out: &[&str]) -> Result<Report, Error> {
        let report = self.report().allowing(&self.options.allow).allowing(left_out);
        if report.diagnostics().iter().any(Diagnostic::is_error) {
            return Err(Error::Query(report));
        }
        report.failing(self.options.strict).map_or(Ok(report), |failed| Err(Error::Query(failed)))
    }

    /// The type of each query's result, as elements and text.
    pub(crate) fn result_types(&self) -> Vec<Type> {
        let schema = self.options.schema.as_ref().map(|schema| &schema.0);
        let lowered = self.db.lowered(self.file, Target::Markup);
        lowered.map(|program| xtq_algebra::result_types(&program, schema)).unwrap_or_default()
    }

    pub(crate) fn query(&self) -> Result<Query, Error> {
        let CompileOptions { format, optimize, .. } = self.options;
        let report = self.check(&LEFT_TO_THE_RUN)?;
        let Some(mut program) = self.db.rewritten(self.file, self.target, *optimize) else {
            let refusal = self.db.header(self.file).refusal_to_run();
            return Err(Error::Query(
                refusal.map(|refusal| report.with((0, refusal))).unwrap_or(report),
            ));
        };
        if *format == Format::Algebra {
            program.show_answers(self.result_types());
        }
        let plan =
            if *optimize { Plan::new(program, *format) } else { Plan::simple(program, *format) };
        let mut options = self.options.clone();
        options.allow.extend(self.modules.iter().flat_map(|module| self.db.allowed(module.file)));
        let source_maps = self.db.source_maps(self.file, self.target);
        Ok(Query {
            plan,
            source_maps,
            warnings: report,
            advice: self.db.advice(self.file),
            options,
        })
    }
}

/// The warnings of a query or of a library module, or else its errors. Nothing is planned or run.
///
/// With no data to go by, it also gives the likely ones among the doubts that a run raises only on
/// evidence.
pub fn check(text: &str, options: &CompileOptions) -> Result<Report, Error> {
    Compilation::run(text, options, |compilation| compilation.check(&[]))
}

/// A compiled query. It is `Send` and `Sync`.
#[derive(Debug)]
pub struct Query {
    pub(crate) plan: Plan,
    pub(crate) source_maps: SourceMaps,
    warnings: Report,
    pub(crate) advice: Vec<Advice>,
    /// The options that it was compiled with. The codes that its comments allow are added.
    pub(crate) options: CompileOptions,
}

impl Query {
    /// Compiles a query whose result is XML. It is XTQ if it starts as XTQ does, and else XQuery.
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

    /// Runs the query. A large result is written as it is made, so after an error `out` may hold
    /// its start.
    pub fn run(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        options: &RunOptions,
        out: &mut dyn Write,
    ) -> Result<Outcome, Error> {
        self.plan
            .run(inputs.into_iter().collect(), &self.running(options)?, out)
            .map_err(|error| self.placed(error))
    }

    /// The result as a value. With no inputs there is no context item.
    #[doc(hidden)]
    pub fn evaluate(&self, inputs: Vec<Input>, options: &RunOptions) -> Result<Value, Error> {
        self.plan.evaluate(inputs, options).map_err(|error| self.placed(error))
    }

    pub(crate) fn placed(&self, error: RunError) -> Error {
        match error {
            RunError::Query { function, diagnostic, .. } => {
                let kind =
                    if diagnostic.code() == "FODC0002" { Error::Document } else { Error::Run };
                kind(self.warnings.with(self.source_maps.locate(function.as_deref(), diagnostic)))
            }
            RunError::Strict { warnings, .. } => {
                let report = self.report_of(&warnings);
                Error::Run(report.failing(true).unwrap_or(report))
            }
            RunError::Output(error) => Error::Output(error),
            RunError::Cancelled => Error::Cancelled,
            other => Error::Input(other.to_string()),
        }
    }

    /// Runs the query with the default options, and returns what it writes.
    pub fn run_to_string(&self, inputs: impl IntoIterator<Item = Input>) -> Result<String, Error> {
        let mut out = Vec::new();
        self.run(inputs, &RunOptions::default(), &mut xtq_limits::Appender(&mut out))?;
        String::from_utf8(out).map_err(|error| Error::Output(std::io::Error::other(error)))
    }
}

/// Reads a query's file, which is UTF-8 unless a byte-order mark says otherwise.
pub fn read_source(path: &Path) -> Result<String, Error> {
    let name = path.display();
    let bytes = std::fs::read(path)
        .map_err(|error| Error::Input(format!("{name}: {}", xtq_xml::unreadable(&error))))?;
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
