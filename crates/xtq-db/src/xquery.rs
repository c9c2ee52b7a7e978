//! The stages of XQuery as salsa queries. The unit is a declaration, of the query or of a library
//! module.

use std::sync::Arc;

use salsa::Database as Db;
use xtq_algebra::{Declared, Function};
use xtq_diagnostics::Diagnostic;
use xtq_sema::xquery::{Checked, Environment, Module, hir};
use xtq_syntax::xquery::Parse;
use xtq_syntax::xquery::ast::Detached;

use crate::{Runnable, Source, Unit};

/// Its key is its identity across edits.
#[salsa::tracked]
struct Declaration<'db> {
    #[returns(copy)]
    source: Source,
    key: Option<Arc<str>>,
    #[tracked]
    syntax: Detached,
    #[tracked]
    #[returns(copy)]
    offset: u32,
}

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, source: Source) -> Parse {
    xtq_syntax::xquery::parse_with(source.text(db), source.max_nesting(db))
}

/// The prologs of a query and of all its libraries. They may import one another, so they are read
/// together.
#[salsa::tracked]
fn link(db: &dyn Db, query: Source) -> Vec<Module> {
    let modules: Vec<_> =
        query.modules(db).map(|module| (parse(db, module), module.context(db))).collect();
    xtq_sema::xquery::link(&modules, query.externals(db), query.unread(db))
}

/// `None` for a library that its query has not been linked with.
fn module(db: &dyn Db, source: Source) -> Option<&Module> {
    let query = source.importer(db).unwrap_or(source);
    link(db, query).get(query.modules(db).position(|module| module == source)?)
}

/// The mistakes of syntax, or if there are none, those of the prolog.
pub(crate) fn faults(db: &dyn Db, source: Source) -> Vec<Diagnostic> {
    let of_prolog = module(db, source).map_or(&[][..], |module| &module.diagnostics);
    [parse(db, source).diagnostics(), of_prolog].concat()
}

/// A query of its own, without the rest of the module. That has positions which move with every
/// edit, and would invalidate all that depends on this.
#[salsa::tracked]
fn environment(db: &dyn Db, source: Source) -> Environment {
    module(db, source).map(|module| module.environment.clone()).unwrap_or_default()
}

#[salsa::tracked]
fn declarations<'db>(db: &'db dyn Db, source: Source) -> Vec<Declaration<'db>> {
    let items = module(db, source).into_iter().flat_map(|module| module.items.clone());
    items.map(|item| Declaration::new(db, source, item.key, item.syntax, item.offset)).collect()
}

#[salsa::tracked]
fn check<'db>(db: &'db dyn Db, declaration: Declaration<'db>) -> Checked {
    let environment = environment(db, declaration.source(db));
    xtq_sema::xquery::check_item(declaration.key(db).clone(), declaration.syntax(db), environment)
}

/// A query of its own, without the source map, so that a change of comments or layout invalidates
/// no later stage.
#[salsa::tracked]
fn checked<'db>(db: &'db dyn Db, declaration: Declaration<'db>) -> Option<Arc<hir::Declaration>> {
    check(db, declaration).declaration.clone()
}

#[salsa::tracked]
fn lower<'db>(db: &'db dyn Db, declaration: Declaration<'db>) -> Option<Arc<Function>> {
    Some(Arc::new(xtq_lower::xquery::lower(checked(db, declaration).as_ref()?)))
}

#[salsa::tracked]
fn rewrite<'db>(
    db: &'db dyn Db,
    declaration: Declaration<'db>,
    optimize: bool,
) -> Option<Runnable> {
    let lowered = lower(db, declaration).as_ref()?;
    if !optimize || declaration.key(db).is_some() {
        return Some(Runnable::new(lowered, &Declared::default(), optimize));
    }
    let others =
        all_declarations(db, declaration.source(db)).filter_map(|other| lower(db, other).clone());
    Some(Runnable::new(
        &xtq_algebra::inline(lowered, &Vec::from_iter(others)),
        &Declared::default(),
        true,
    ))
}

pub(crate) fn units(db: &dyn Db, source: Source) -> Vec<Unit<'_>> {
    let unit = |&declaration| Unit {
        name: Declaration::key(declaration, db).as_deref(),
        offset: declaration.offset(db),
        source_map: &check(db, declaration).source_map,
        early: &check(db, declaration).diagnostics,
        late: &[],
        lowered: lower(db, declaration).as_ref(),
    };
    declarations(db, source).iter().map(unit).collect()
}

/// The declarations of a query and of its libraries.
fn all_declarations(db: &dyn Db, query: Source) -> impl Iterator<Item = Declaration<'_>> {
    query.modules(db).flat_map(move |module| declarations(db, module)).copied()
}

pub(crate) fn runnables(db: &dyn Db, query: Source, optimize: bool) -> Option<Vec<&Runnable>> {
    all_declarations(db, query)
        .map(|declaration| rewrite(db, declaration, optimize).as_ref())
        .collect()
}
