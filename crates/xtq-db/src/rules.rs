//! The stages of XML-RL as salsa queries. Each rule is checked by itself; strata and all after them
//! are the whole program's.

use std::sync::Arc;

use salsa::Database as Db;
use xtq_algebra::{Declared, Function};
use xtq_diagnostics::Diagnostic;
use xtq_lower::Target;
use xtq_sema::rules::hir::Program;
use xtq_sema::rules::{self as sema, Checked};
use xtq_sema::{Environment, SourceMap};
use xtq_syntax::rules::Parse;
use xtq_syntax::rules::ast::Detached;

use crate::{Database, File, Language, Runnable, Source, Unit};

/// A rule has no name, so its identity across edits is its position among the others.
#[salsa::tracked]
struct Rule<'db> {
    #[returns(copy)]
    source: Source,
    #[tracked]
    syntax: Detached,
    /// How many tokens come before it.
    #[tracked]
    #[returns(copy)]
    offset: u32,
}

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, source: Source) -> Parse {
    xtq_syntax::rules::parse_with(source.text(db), source.max_nesting(db))
}

#[salsa::tracked]
fn gather(db: &dyn Db, source: Source) -> (Environment, Vec<Diagnostic>) {
    sema::environment(parse(db, source), source.externals(db))
}

/// A query of its own, without the diagnostics. Their positions move with every edit, which would
/// invalidate all that depends on this.
#[salsa::tracked]
pub(crate) fn environment(db: &dyn Db, source: Source) -> Environment {
    gather(db, source).0.clone()
}

#[salsa::tracked]
fn source_map(db: &dyn Db, source: Source) -> SourceMap {
    sema::source_map(parse(db, source).program().syntax())
}

#[salsa::tracked]
fn rules<'db>(db: &'db dyn Db, source: Source) -> Vec<Rule<'db>> {
    let items = sema::items(parse(db, source), source_map(db, source)).into_iter();
    items.map(|(offset, syntax)| Rule::new(db, source, syntax, offset)).collect()
}

#[salsa::tracked]
fn check_rule<'db>(db: &'db dyn Db, rule: Rule<'db>) -> Checked {
    sema::check_rule(rule.syntax(db), environment(db, rule.source(db)))
}

#[salsa::tracked]
fn stratify(db: &dyn Db, source: Source) -> (Option<Program>, Vec<Diagnostic>) {
    let checked = rules(db, source).iter().map(|&rule| (rule.offset(db), check_rule(db, rule)));
    sema::stratify(&Vec::from_iter(checked))
}

#[salsa::tracked]
fn lower_rules(
    db: &dyn Db,
    source: Source,
    target: Target,
) -> Option<Result<Vec<Arc<Function>>, Diagnostic>> {
    Some(xtq_lower::rules::lower(stratify(db, source).0.as_ref()?, target))
}

#[salsa::tracked]
fn rewrite_rules(
    db: &dyn Db,
    source: Source,
    target: Target,
    optimize: bool,
) -> Option<Vec<Runnable>> {
    let functions = lower_rules(db, source, target).as_ref()?.as_ref().ok()?;
    Some(
        functions
            .iter()
            .map(|function| Runnable::new(function, &Declared::default(), optimize))
            .collect(),
    )
}

/// All errors and warnings except those from the schema. Their spans count bytes.
pub(crate) fn faults(db: &dyn Db, source: Source, target: Target) -> Vec<Diagnostic> {
    let of_rules = rules(db, source).iter().flat_map(|&rule| {
        let own = check_rule(db, rule).diagnostics.iter().cloned();
        own.map(move |found| found.map_spans(|span| sema::in_program(span, rule.offset(db))))
    });
    let refusal =
        lower_rules(db, source, target).as_ref().and_then(|lowered| lowered.as_ref().err());
    let later = of_rules.chain(stratify(db, source).1.iter().chain(refusal).cloned());
    let mut all = [parse(db, source).diagnostics(), &gather(db, source).1].concat();
    all.extend(later.map(|found| found.map_spans(|span| source_map(db, source).bytes(span))));
    all
}

pub(crate) fn units<'db>(db: &'db dyn Db, source: Source, target: Target) -> Vec<Unit<'db>> {
    let unit = |lowered: Option<&'db Arc<Function>>| Unit {
        name: lowered.and_then(|function| function.name.as_deref()),
        offset: 0,
        source_map: source_map(db, source),
        early: &[],
        late: &[],
        lowered,
    };
    match lower_rules(db, source, target) {
        Some(Ok(functions)) => functions.iter().map(Some).map(unit).collect(),
        _ => vec![unit(None)],
    }
}

pub(crate) fn runnables(
    db: &dyn Db,
    source: Source,
    target: Target,
    optimize: bool,
) -> Option<Vec<&Runnable>> {
    Some(rewrite_rules(db, source, target, optimize).as_ref()?.iter().collect())
}

impl Database {
    /// For a sound program of rules: its strata, in words.
    #[doc(hidden)]
    pub fn strata(&self, file: File) -> Option<String> {
        (file.0.language(self) == Language::Rules)
            .then(|| stratify(self, file.0).0.as_ref())?
            .map(sema::explain)
    }
}
