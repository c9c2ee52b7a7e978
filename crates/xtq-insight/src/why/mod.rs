//! Why a query finds nothing.
//!
//! The query runs once, as it is. Then `search` walks its algebra as lowering gave it, and asks of
//! each step and each condition whether anything gets past it. Each question is a query of its own,
//! which `scope` cuts from the loops around that place and the optimizer treats like any other. So
//! a join stays a join, and no count depends on what an index or an early exit skipped.

mod census;
mod conditions;
mod filters;
mod findings;
mod oracle;
mod patterns;
mod rules;
mod scope;
mod search;
mod steps;
mod verdict;

use std::sync::Arc;

use xtq_algebra::{Expr, Function, Model, Op, Program};
use xtq_diagnostics::{Diagnostic, Span};
use xtq_runtime::{Format, Plan, RunError, RunOptions, Session};
use xtq_xml::Input;

use self::oracle::Oracle;
use self::search::CauseFinder;
use self::verdict::Verdict;

/// Gives the text of a span of a declared function, or with `None` of the main query.
pub type Quote<'q> = &'q dyn Fn(Option<&str>, Span) -> String;

/// What became of a query.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inquiry {
    /// Whether the result has no item.
    pub is_empty: bool,
    /// What the result is like, in a sentence or two.
    pub verdict: String,
    /// The places that nothing gets past, causes first. Each has the function that its spans are
    /// in.
    pub findings: Vec<(Option<String>, Diagnostic)>,
    /// What was repaired or passed over in reading.
    pub warnings: Vec<String>,
}

/// Runs a program, as lowering gave it for markup, and looks for the places at which nothing is
/// left.
pub fn why(
    program: Program,
    quote: Quote,
    inputs: Vec<Input>,
    options: &RunOptions,
) -> Result<Inquiry, RunError> {
    options.within_limits(|| inquire(program, quote, inputs, options))
}

fn inquire(
    mut program: Program,
    quote: Quote,
    inputs: Vec<Input>,
    options: &RunOptions,
) -> Result<Inquiry, RunError> {
    if program.main.model == Model::Xdm {
        program.main = Arc::new(xtq_algebra::inline(&program.main, &program.functions));
    }
    let optimized =
        |function: &Function| xtq_algebra::optimize(function, &program.declared).function;
    let mut runnable = program.clone();
    runnable.main = Arc::new(optimized(&program.main));
    runnable.functions =
        program.functions.iter().map(|function| Arc::new(probed(optimized(function)))).collect();
    let main = runnable.main.clone();
    let plan = Plan::simple(runnable, Format::Xml);

    // The questions would repeat each line of a trace.
    let mut options = options.clone();
    options.trace = |_| {};
    let mut session = Session::new(&plan, inputs, &options)?;
    let mut verdict = Verdict::default();
    let mut calls = Vec::new();
    for run in 0..session.runs() {
        let (result, probed) = session.evaluate(run, &main, Vec::new())?;
        verdict.add(&result);
        calls.push(probed);
    }
    let warnings = session.warnings();

    let mut oracle = Oracle { program: &program, quote, session, calls };
    let (found, is_complete) = CauseFinder::run(&mut oracle);
    let (shown, left_out) = found.choose(verdict.is_hollow());
    let findings = Vec::from_iter(shown.iter().map(|finding| finding.explain(&mut oracle)));
    let sentence = verdict.sentence(findings.len(), left_out, is_complete);
    Ok(Inquiry { is_empty: verdict.is_empty(), verdict: sentence, findings, warnings })
}

/// The same function, which also records the arguments of each call.
fn probed(mut function: Function) -> Function {
    let probe = Expr::new(
        Op::Probe,
        Vec::from_iter(function.parameters.iter().copied().map(Expr::variable)),
    );
    function.body = Expr::new(Op::If, [probe, function.body.take(), Expr::nothing()]);
    function
}
