//! Cases, and the small queries around them, put to the library.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use xtq::{CompileOptions, Error, Input, Language, Query, RunOptions};
use xtq_value::Value;

use super::catalog::Case;
use super::environment::{BaseUri, Environment, file_uri};
use crate::Result;

/// The catalog lets a driver put a collation of its own in the place of this one.
const CASE_BLIND: &str = "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind";
const ASCII_CASELESS: &str =
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";

/// An error that a query ended in.
#[derive(Clone, Debug)]
pub(super) struct Raised {
    /// Empty if it has none.
    pub(super) code: String,
    message: String,
}

impl From<Error> for Raised {
    fn from(error: Error) -> Raised {
        let diagnostics = match &error {
            Error::Query(report) | Error::Run(report) | Error::Document(report) => {
                report.diagnostics()
            }
            _ => &[],
        };
        match diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            Some(first) => Raised { code: first.code().into(), message: first.message().into() },
            None => Raised { code: String::new(), message: error.to_string() },
        }
    }
}

impl std::fmt::Display for Raised {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "error {}: {}", self.code, self.message)
    }
}

impl std::error::Error for Raised {}

/// A case's query, ready to run.
pub(super) struct Trial<'c> {
    query: std::result::Result<Query, Raised>,
    environment: &'c Environment,
    options: RunOptions,
}

impl Trial<'_> {
    fn inputs(&self) -> Vec<Input> {
        self.environment.input.iter().map(Input::path).collect()
    }

    pub(super) fn evaluate(&self) -> std::result::Result<Value, Raised> {
        Ok(self.query.as_ref().map_err(Raised::clone)?.evaluate(self.inputs(), &self.options)?)
    }

    /// What the library writes for it, without the last line's end.
    pub(super) fn serialize(&self) -> std::result::Result<String, Raised> {
        let mut out = Vec::new();
        self.query.as_ref().map_err(Raised::clone)?.run(self.inputs(), &self.options, &mut out)?;
        Ok(String::from_utf8_lossy(out.strip_suffix(b"\n").unwrap_or(&out)).into_owned())
    }
}

/// All that the compiling of a small query depends on: its text, its variables and its prefixes.
type Key = (String, Vec<String>, Vec<(String, String)>);

pub(super) struct Engine {
    optimize: bool,
    compiled: HashMap<Key, Query>,
}

fn compile_options(environment: &Environment) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.language = Some(Language::XQuery);
    options.namespaces = environment.namespaces.clone();
    options
}

fn run_options(environment: &Environment) -> RunOptions {
    let mut options = RunOptions::default();
    // The workers have taken every core.
    options.read.threads = 1;
    options.read.external_entities = true;
    options.documents = environment.documents.clone();
    options.collections = environment.collections.clone();
    options
}

/// An assertion is XQuery, or else XPath, in whose strings `&` and a carriage return stand for
/// themselves.
fn compile_either(text: &str, options: &CompileOptions) -> std::result::Result<Query, Error> {
    let compile = |text: &str| Query::compile_with(&text.replace('\r', "&#13;"), options);
    compile(text).or_else(|_| compile(&text.replace('&', "&amp;")))
}

impl Engine {
    pub(super) fn new(optimize: bool) -> Engine {
        Engine { optimize, compiled: HashMap::new() }
    }

    /// Fails if the case cannot be set up. A mistake in its query shows when the trial runs.
    pub(super) fn prepare<'c>(&mut self, case: &'c Case) -> Result<Trial<'c>> {
        let environment = &*case.environment;
        if let Some(obstacle) = &environment.obstacle {
            return Err(obstacle.as_str().into());
        }
        let mut compiling = compile_options(environment);
        let mut options = run_options(environment);
        for parameter in &environment.parameters {
            options.values.push((
                parameter.name.clone(),
                self.ask(&parameter.select, Vec::new(), environment)?,
            ));
            compiling.variables.extend((!parameter.is_declared).then(|| parameter.name.clone()));
        }
        compiling.optimize = self.optimize;
        compiling.folder = case.file.with_file_name("");
        compiling.modules = case.modules.clone();
        compiling.decimal_formats = environment.decimal_formats.clone();
        compiling.base_uri = match &environment.base_uri {
            BaseUri::OfQuery => Some(file_uri(&case.file)),
            BaseUri::Given(uri) => Some(uri.clone()),
            BaseUri::Absent => None,
        };
        options.base = compiling.folder.clone();
        options.has_base_uri = compiling.base_uri.is_some();

        let prolog = environment
            .default_collation
            .as_ref()
            .map(|uri| format!("declare default collation '{uri}';"));
        let text =
            (prolog.unwrap_or_default() + &case.query.read()?).replace(CASE_BLIND, ASCII_CASELESS);
        Ok(Trial {
            query: Query::compile_with(&text, &compiling).map_err(Raised::from),
            environment,
            options,
        })
    }

    /// The value of a parameter's or an assertion's query. These never go through the optimizer.
    pub(super) fn ask(
        &mut self,
        text: &str,
        values: Vec<(String, Value)>,
        environment: &Environment,
    ) -> Result<Value> {
        let explain = |error| format!("`{}` gave {}", text.trim(), Raised::from(error));
        let mut compiling = compile_options(environment);
        compiling.optimize = false;
        compiling.variables =
            values.iter().map(|(name, _)| name.clone()).filter(|name| name != ".").collect();
        let query = match self.compiled.entry((
            text.into(),
            compiling.variables.clone(),
            compiling.namespaces.clone(),
        )) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(compile_either(text, &compiling).map_err(explain)?)
            }
        };
        let mut options = run_options(environment);
        options.values = values;
        Ok(query.evaluate(Vec::new(), &options).map_err(explain)?)
    }
}
