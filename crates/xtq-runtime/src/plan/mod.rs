//! A plan: the functions to run, what to keep of each document, and whether the input can stream.

mod attributes;
mod division;
mod guards;
mod linearity;
mod origins;
mod partitions;
mod places;
mod projection;
mod reach;
mod records;
mod routes;
mod section_finder;
mod sections;
mod streaming;
mod survey;

use std::fmt;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use xtq_algebra::pattern::Source;
use xtq_algebra::{Function, Model, Program};

pub(crate) use self::attributes::{gives_only_elements, has_late_attribute};
use self::division::{Division, Lines};
use self::projection::Needs;
use self::reach::Reach;
pub(crate) use self::streaming::{Fold, Stream};
use self::survey::Survey;
use crate::Format;
use crate::compile::Executable;

/// A program that is ready to run, any number of times and from any thread. `Display` describes it.
#[derive(Debug)]
pub struct Plan {
    pub(crate) program: Program,
    pub(crate) format: Format,
    pub(crate) functions: FxHashMap<Arc<str>, Arc<Function>>,
    pub(crate) needs: Needs,
    /// Whether the query runs on each input by itself, asked to or not.
    pub(crate) runs_on_each: bool,
    pub(crate) reach: Reach,
    /// How the main query runs a batch at a time, or why it cannot.
    pub(crate) stream: Result<Stream, String>,
    /// Compiled when it is first needed.
    executable: OnceLock<Executable>,
}

impl Plan {
    /// The plan for a program that [`xtq_algebra::optimize`] has rewritten. It must have been
    /// lowered to the shape that the format needs.
    pub fn new(program: Program, format: Format) -> Plan {
        let mut plan = Plan::simple(program, format);
        let main = plan.program.main.clone();
        let survey = Survey::of(&main);
        let mut needs = Needs::of(&plan.program);
        if survey.is_complete {
            plan.reach.goes_up = None;
            needs.add_surveyed(&main, &survey.kept);
        }
        needs.widen(&plan.reach);
        plan.stream = streaming::split(&plan).and_then(|mut stream| {
            let division = Division::of(&plan, &stream, &survey, Lines::OfAllNodes)?;
            division.mark(needs.projection_mut(&stream.source));
            stream.summary = division.summary(main.model);
            Ok(stream)
        });
        plan.needs = needs;
        plan
    }

    /// A plan that reads each document whole. The program must have been through
    /// [`xtq_algebra::reduce`].
    pub fn simple(mut program: Program, format: Format) -> Plan {
        let is_xdm = program.main.model == Model::Xdm;
        if is_xdm {
            program.drop_uncalled();
        }
        let reach = Reach::of(&program);
        let mut needs = Needs::everything(&program);
        needs.widen(&reach);
        let named = program
            .functions
            .iter()
            .filter_map(|function| Some((function.name.clone()?, function.clone())));
        Plan {
            functions: named.collect(),
            needs,
            runs_on_each: is_xdm && !reach.reads_collection,
            reach,
            stream: Err("optimization is off".to_owned()),
            executable: OnceLock::new(),
            program,
            format,
        }
    }

    /// Whether the query reads the inputs that its caller gives.
    pub fn reads_inputs(&self) -> bool {
        self.needs.sources().any(|source| *source == Source::Inputs)
    }

    /// Whether all the documents that it can read come from one source.
    pub(crate) fn reads_one_source(&self) -> bool {
        !self.reach.opens_documents
            && self.reach.named.array_windows().all(|[one, next]| one == next)
    }

    /// The executable code, as text for people.
    #[doc(hidden)]
    pub fn code(&self) -> String {
        self.executable().to_string()
    }

    pub(crate) fn executable(&self) -> &Executable {
        self.executable.get_or_init(|| Executable::new(self))
    }

    pub(crate) fn model(&self) -> Model {
        self.program.main.model
    }

    pub(crate) fn definitions(&self) -> &xtq_types::Definitions {
        &self.program.declared.definitions
    }

    pub(crate) fn main(&self) -> &Function {
        self.stream.as_ref().map_or(&self.program.main, |stream| &stream.main)
    }

    /// The main query as one expression over whole documents.
    pub(crate) fn unsplit_main(&self) -> &Function {
        &self.program.main
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.stream {
            Ok(stream) => writeln!(f, "{}", stream.summary)?,
            Err(reason) => writeln!(f, "streams: no, because {reason}")?,
        }
        write!(f, "{}\n{}", self.needs, self.program)
    }
}
