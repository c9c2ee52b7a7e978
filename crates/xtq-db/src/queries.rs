//! The stages as salsa queries. The unit is a declaration.

use std::sync::Arc;

use salsa::Database as Db;
use xtq_algebra::{Function, Law};
use xtq_diagnostics::Diagnostic;
use xtq_lower::Target;
use xtq_sema::{Checked, Environment, Externals, ItemSyntax, Statement};
use xtq_syntax::xtq::Parse;

#[salsa::input]
pub(crate) struct Source {
    #[returns(deref)]
    pub(crate) text: String,
    pub(crate) externals: Externals,
    #[returns(copy)]
    pub(crate) max_nesting: usize,
}

/// It stays the same declaration for as long as it keeps its name.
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

#[derive(PartialEq, Eq)]
pub(crate) struct Runnable {
    pub(crate) function: Arc<Function>,
    pub(crate) laws: Vec<(Law, usize)>,
}

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, source: Source) -> Parse {
    xtq_syntax::xtq::parse_with(source.text(db), source.max_nesting(db))
}

#[salsa::tracked]
pub(crate) fn gather(db: &dyn Db, source: Source) -> (Environment, Vec<Diagnostic>) {
    xtq_sema::environment(parse(db, source), source.externals(db))
}

/// Apart from its diagnostics, whose positions move with every edit.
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

/// Apart from its source map, so that a change of comments or layout goes no further.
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
    let rewritten = if optimize { xtq_algebra::optimize(lowered) } else { xtq_algebra::reduce(lowered) };
    Some(Runnable { function: Arc::new(rewritten.function), laws: rewritten.laws })
}
