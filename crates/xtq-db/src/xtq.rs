//! The stages of XTQ as salsa queries. The unit is a declaration.

use std::sync::Arc;

use salsa::Database as Db;
use xtq_algebra::{Declared, Function};
use xtq_diagnostics::Diagnostic;
use xtq_lower::Target;
use xtq_sema::{Checked, Environment, ItemSyntax, Statement};
use xtq_syntax::xtq::Parse;

use crate::{Runnable, Source, Unit};

/// Its name is its identity across edits.
#[salsa::tracked]
pub(crate) struct Declaration<'db> {
    #[returns(copy)]
    source: Source,
    pub(crate) name: Option<String>,
    #[tracked]
    syntax: ItemSyntax,
    #[tracked]
    #[returns(copy)]
    pub(crate) offset: u32,
}

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, source: Source) -> Parse {
    xtq_syntax::xtq::parse_with(source.text(db), source.max_nesting(db))
}

#[salsa::tracked]
pub(crate) fn gather(db: &dyn Db, source: Source) -> (Environment, Vec<Diagnostic>) {
    xtq_sema::environment(parse(db, source), source.externals(db))
}

/// A query of its own, without the diagnostics. Their positions move with every edit, which would
/// invalidate all that depends on this.
#[salsa::tracked]
fn environment(db: &dyn Db, source: Source) -> Environment {
    gather(db, source).0.clone()
}

#[salsa::tracked]
pub(crate) fn declarations<'db>(db: &'db dyn Db, source: Source) -> Vec<Declaration<'db>> {
    let items = xtq_sema::items(parse(db, source)).into_iter();
    items.map(|item| Declaration::new(db, source, item.name, item.syntax, item.offset)).collect()
}

#[salsa::tracked]
pub(crate) fn check<'db>(db: &'db dyn Db, declaration: Declaration<'db>) -> Checked {
    xtq_sema::check_item(declaration.syntax(db), environment(db, declaration.source(db)))
}

/// A query of its own, without the source map, so that a change of comments or layout invalidates
/// no later stage.
#[salsa::tracked]
pub(crate) fn statement<'db>(db: &'db dyn Db, declaration: Declaration<'db>) -> Option<Statement> {
    check(db, declaration).statement.clone()
}

#[salsa::tracked]
pub(crate) fn lower<'db>(
    db: &'db dyn Db,
    declaration: Declaration<'db>,
    target: Target,
) -> Option<Result<Arc<Function>, Diagnostic>> {
    Some(xtq_lower::lower(statement(db, declaration).as_ref()?, target).map(Arc::new))
}

#[salsa::tracked]
pub(crate) fn rewrite<'db>(
    db: &'db dyn Db,
    declaration: Declaration<'db>,
    target: Target,
    optimize: bool,
) -> Option<Runnable> {
    let lowered = lower(db, declaration, target).as_ref()?.as_ref().ok()?;
    Some(Runnable::new(lowered, &Declared::default(), optimize))
}

/// Only the main statement takes the target's shape, so a function is lowered once for all targets.
fn targeted(
    db: &dyn Db,
    source: Source,
    target: Target,
) -> impl Iterator<Item = (Declaration<'_>, Target)> {
    let with_target = move |&declaration| {
        (
            declaration,
            if Declaration::name(declaration, db).is_some() { Target::Markup } else { target },
        )
    };
    declarations(db, source).iter().map(with_target)
}

pub(crate) fn units(db: &dyn Db, source: Source, target: Target) -> Vec<Unit<'_>> {
    let unit = |(declaration, target)| {
        let checked = check(db, declaration);
        let lowered = lower(db, declaration, target).as_ref();
        Unit {
            name: declaration.name(db).as_deref(),
            offset: declaration.offset(db),
            source_map: &checked.source_map,
            early: &checked.diagnostics,
            late: lowered
                .and_then(|lowered| lowered.as_ref().err())
                .map_or(&[], std::slice::from_ref),
            lowered: lowered.and_then(|lowered| lowered.as_ref().ok()),
        }
    };
    targeted(db, source, target).map(unit).collect()
}

pub(crate) fn runnables(
    db: &dyn Db,
    source: Source,
    target: Target,
    optimize: bool,
) -> Option<Vec<&Runnable>> {
    targeted(db, source, target)
        .map(|(declaration, target)| rewrite(db, declaration, target, optimize).as_ref())
        .collect()
}
