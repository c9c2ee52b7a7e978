//! The stages of the algebra's own syntax as salsa queries. The unit is an item.

use std::sync::Arc;

use salsa::Database as Db;
use xtq_algebra::{Declared, Function};
use xtq_diagnostics::Diagnostic;
use xtq_lower::alg::Read;
use xtq_syntax::alg::Parse;
use xtq_syntax::alg::ast::Detached;

use crate::{Runnable, Source, Unit};

#[salsa::tracked]
struct Item<'db> {
    #[returns(copy)]
    source: Source,
    name: String,
    #[tracked]
    syntax: Detached,
    #[tracked]
    #[returns(copy)]
    offset: u32,
}

#[salsa::tracked]
pub(crate) fn parse(db: &dyn Db, source: Source) -> Parse {
    xtq_syntax::alg::parse_with(source.text(db), source.max_nesting(db))
}

#[salsa::tracked]
pub(crate) fn gather(db: &dyn Db, source: Source) -> (Declared, Vec<Diagnostic>) {
    xtq_lower::alg::declare(parse(db, source))
}

/// A query of its own, without the diagnostics. Their positions move with every edit, which would
/// invalidate all that depends on this.
#[salsa::tracked]
pub(crate) fn declared(db: &dyn Db, source: Source) -> Declared {
    gather(db, source).0.clone()
}

#[salsa::tracked]
fn items<'db>(db: &'db dyn Db, source: Source) -> Vec<Item<'db>> {
    let items = xtq_lower::alg::items(parse(db, source)).into_iter();
    items.map(|item| Item::new(db, source, item.name, item.syntax, item.offset)).collect()
}

#[salsa::tracked]
fn read<'db>(db: &'db dyn Db, item: Item<'db>) -> Read {
    xtq_lower::alg::read(item.name(db), item.syntax(db), declared(db, item.source(db)))
}

/// A query of its own, without the source map, so that a change of comments or layout invalidates
/// no later stage.
#[salsa::tracked]
fn function<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Function>> {
    read(db, item).function.clone().map(Arc::new)
}

#[salsa::tracked]
fn mismatches<'db>(db: &'db dyn Db, item: Item<'db>) -> Vec<Diagnostic> {
    let typed = function(db, item)
        .as_ref()
        .map(|function| xtq_algebra::infer(function, declared(db, item.source(db))));
    typed.map(|typed| typed.errors).unwrap_or_default()
}

#[salsa::tracked]
fn rewrite<'db>(db: &'db dyn Db, item: Item<'db>, optimize: bool) -> Option<Runnable> {
    let function = function(db, item).as_ref().filter(|_| mismatches(db, item).is_empty())?;
    Some(Runnable::new(function, declared(db, item.source(db)), optimize))
}

pub(crate) fn units(db: &dyn Db, source: Source) -> Vec<Unit<'_>> {
    // A faulty type means `none`, and would make a mismatch of every use.
    let has_sound_types =
        gather(db, source).1.is_empty() && parse(db, source).diagnostics().is_empty();
    let unit = |&item| Unit {
        name: Some(Item::name(item, db)),
        offset: item.offset(db),
        source_map: &read(db, item).source_map,
        early: &read(db, item).diagnostics,
        late: if has_sound_types { mismatches(db, item) } else { &[] },
        lowered: function(db, item).as_ref(),
    };
    items(db, source).iter().map(unit).collect()
}

pub(crate) fn runnables(db: &dyn Db, source: Source, optimize: bool) -> Option<Vec<&Runnable>> {
    items(db, source).iter().map(|&item| rewrite(db, item, optimize).as_ref()).collect()
}
