//! The laws: named rewrites that keep an expression's value.

mod anchors;
mod equivalences;
mod extraction;
mod fixpoint;
mod hoist;
mod intrinsics;
mod joins;
mod monad;
mod nest;
mod typed;
mod unread;

use std::fmt;

use xtq_value::with_stack;

use self::nest::LoopScope;
use crate::pattern::Patterns;
use crate::{Declared, Expr, Function, Model, Var, Variables, typing};

/// A named rewrite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Law {
    /// Its number in the paper, if it is one of the paper's.
    number: Option<u8>,
    name: &'static str,
    statement: &'static str,
}

impl Law {
    const fn numbered(number: u8, name: &'static str, statement: &'static str) -> Law {
        Law { number: Some(number), name, statement }
    }

    const fn ours(name: &'static str, statement: &'static str) -> Law {
        Law { number: None, name, statement }
    }

    /// A short name, such as `hash-join`.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number.map(|number| format!("law {number}, ")).unwrap_or_default();
        write!(f, "{number}{}: {}", self.name, self.statement)
    }
}

/// A function after rewriting.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rewritten {
    /// What the laws made of it.
    pub function: Function,
    /// Each law that applied and how often, in the order of first use.
    pub laws: Vec<(Law, usize)>,
}

/// A rewrite of an expression's top. It changes nothing unless it returns the law that it applied.
type Rule = fn(&mut Rewriter, &mut Expr) -> Option<Law>;

struct Rewriter<'a> {
    patterns: &'a Patterns,
    model: Model,
    /// The parameters of the function, if what it caches can outlive a call.
    parameters: &'a [Var],
    variables: Variables,
    laws: Vec<(Law, usize)>,
}

/// Rewrites the reducible forms into the core, by laws 1 to 4.
pub fn reduce(function: &Function) -> Rewritten {
    let mut reduced = rewrite(function, Vec::new(), |rewriter, body| {
        rewriter.exhaust(body, &[equivalences::apply])
    });
    reduced.function.rewrite_evidence_queries(|query| reduce(query).function);
    reduced
}

/// Applies all the laws. Those that need types apply only to a function that must pass the typing
/// rules.
pub fn optimize(function: &Function, declared: &Declared) -> Rewritten {
    if function.model == Model::Content {
        let mut optimized = simplify_and_join(function, declared, Vec::new());
        optimized.function.rewrite_evidence_queries(|query| optimize(query, declared).function);
        return optimized;
    }
    let mut patterns = Patterns::default();
    let extracted = rewrite(function, Vec::new(), |rewriter, body| {
        patterns = extraction::extract(rewriter, body)
    });
    simplify_and_join(&Function { patterns, ..extracted.function }, declared, extracted.laws)
}

fn simplify_and_join(
    function: &Function,
    declared: &Declared,
    laws: Vec<(Law, usize)>,
) -> Rewritten {
    const UNTYPED: [Rule; 4] =
        [equivalences::apply, monad::simplify, monad::commute, unread::apply];
    rewrite(function, laws, |rewriter, body| {
        fixpoint::plan(rewriter, body);
        rewriter.exhaust(body, &UNTYPED);
        while function.is_typed() {
            let facts =
                typing::facts(&Function { body: body.clone(), ..function.clone() }, declared);
            if !typed::apply(rewriter, &facts, body) {
                break;
            }
            rewriter.exhaust(body, &UNTYPED);
        }
        if function.model == Model::Xdm {
            anchors::bind(rewriter, body);
        }
        joins::plan(rewriter, body);
        hoist::mark(rewriter, body);
    })
}

/// `laws` are those that have applied so far.
fn rewrite(
    function: &Function,
    laws: Vec<(Law, usize)>,
    passes: impl FnOnce(&mut Rewriter, &mut Expr),
) -> Rewritten {
    let variables = function.variables.clone();
    let model = function.model;
    let parameters = if model == Model::Xdm { function.parameters.as_slice() } else { &[] };
    let mut rewriter =
        Rewriter { patterns: &function.patterns, model, parameters, variables, laws };
    let mut result = function.clone();
    passes(&mut rewriter, &mut result.body);
    result.variables = rewriter.variables;
    result.renumber();
    Rewritten { function: result, laws: rewriter.laws }
}

impl<'a> Rewriter<'a> {
    fn scope(&self) -> LoopScope<'a> {
        LoopScope::new(self.patterns, self.parameters)
    }

    fn record(&mut self, law: Law) {
        match self.laws.iter_mut().find(|(known, _)| *known == law) {
            Some((_, count)) => *count += 1,
            None => self.laws.push((law, 1)),
        }
    }

    /// Sweeps the expression until no rule applies anywhere.
    fn exhaust(&mut self, expr: &mut Expr, rules: &[Rule]) {
        while self.sweep(expr, rules) {}
    }

    fn sweep(&mut self, expr: &mut Expr, rules: &[Rule]) -> bool {
        let mut changed = false;
        while let Some(law) = rules.iter().find_map(|rule| rule(self, expr)) {
            self.record(law);
            changed = true;
        }
        for arg in &mut expr.args {
            changed |= with_stack(|| self.sweep(arg, rules));
        }
        changed
    }
}
