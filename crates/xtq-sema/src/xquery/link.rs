//! Joins a query and its library modules: gives each declaration its key, and each module what it
//! imports.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::Statics;
use xtq_syntax::xquery::ast::Detached;
use xtq_syntax::xquery::{Parse, SyntaxNode};

use super::environment::{Environment, ExternalContext, Global, Symbol};
use super::hir::CONTEXT_ITEM;
use super::names::{Expanded, span_of};
use super::prolog::Prolog;
use crate::Externals;

/// A module whose prolog has been read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    pub environment: Environment,
    /// Its declarations, and last the main query if it has one.
    pub items: Vec<Item>,
    /// The diagnostics of its prolog. Their spans count bytes in the module's whole text.
    pub diagnostics: Vec<Diagnostic>,
}

/// A declaration, or the main query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// See [`hir::Declaration::key`](super::hir::Declaration::key).
    pub key: Option<Arc<str>>,
    pub syntax: Detached,
    /// The byte at which it starts.
    pub offset: u32,
}

impl Item {
    fn new(key: Option<Arc<str>>, node: &SyntaxNode) -> Item {
        Item { key, syntax: Detached::new(node), offset: span_of(node).start }
    }
}

/// A module for each of the texts, which are the query and then its libraries.
///
/// `unread` has each namespace whose module could not be read, and why. After a mistake of syntax
/// the modules are empty, since a declaration that it hides would make an error of every use.
pub fn link(
    modules: &[(&Parse, &ExternalContext)],
    externals: &Externals,
    unread: &[(String, String)],
) -> Vec<Module> {
    if modules.iter().any(|(parse, _)| parse.diagnostics().iter().any(Diagnostic::is_error)) {
        return vec![Module::default(); modules.len()];
    }
    let read = |(at, (parse, context)): (usize, &(&Parse, &ExternalContext))| {
        let namespaces = if at == 0 { &externals.namespaces[..] } else { &[] };
        Prolog::read(&parse.program(), initial_statics(namespaces, context))
    };
    let mut prologs: Vec<Prolog> = modules.iter().enumerate().map(read).collect();
    make_keys_unique(&mut prologs);
    let declarer_of_context = prologs.iter().position(|prolog| prolog.context_item.is_some());
    let given = prologs
        .first()
        .map(|main| callers_variables(externals, &main.environment.statics))
        .unwrap_or_default();
    let module = |(at, prolog): (usize, &Prolog)| {
        let mut diagnostics = prolog.diagnostics.clone();
        let environment = Environment {
            globals: globals(at, &prologs, unread, &mut diagnostics),
            declares_context: declarer_of_context.is_some(),
            given: given.clone(),
            sees_given: at == 0,
            ..prolog.environment.clone()
        };
        let declared = prolog
            .declared
            .iter()
            .map(|declared| Item::new(Some(declared.key.clone()), &declared.node));
        let context_item = prolog.context_item.iter().filter(|_| declarer_of_context == Some(at));
        let main = modules[at].0.program().body().filter(|_| at == 0);
        let items = declared
            .chain(context_item.map(|node| Item::new(Some(CONTEXT_ITEM.into()), node)))
            .chain(main.map(|main| Item::new(None, main.syntax())));
        // Without a module that it imports, each use of that module would be an error too.
        let is_whole = diagnostics.iter().all(|diagnostic| diagnostic.code() != "XQST0059");
        Module { environment, items: items.filter(|_| is_whole).collect(), diagnostics }
    };
    prologs.iter().enumerate().map(module).collect()
}

pub(super) fn initial_statics(
    namespaces: &[(String, String)],
    context: &ExternalContext,
) -> Statics {
    let mut statics = Statics::default();
    statics.namespaces.extend(
        namespaces.iter().map(|(prefix, uri)| (prefix.as_str().into(), uri.as_str().into())),
    );
    statics.base_uri = context.base_uri.as_deref().map(Arc::from);
    statics.decimal_formats = context.decimal_formats.clone();
    statics
}

/// A prefix in a caller's name means what it does in the main module.
fn callers_variables(externals: &Externals, statics: &Statics) -> BTreeMap<Expanded, Arc<str>> {
    let expand = |name: &str| match (
        name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')),
        name.split_once(':'),
    ) {
        (Some((namespace, local)), _) => Some(Expanded::new(namespace, local)),
        (None, Some((prefix, local))) => Some(Expanded::new(statics.namespace(prefix)?, local)),
        (None, None) => Some(Expanded::new("", name)),
    };
    externals
        .variables
        .iter()
        .filter_map(|name| Some((expand(name)?, name.as_str().into())))
        .collect()
}

/// Two modules may bind one prefix to different namespaces, so that different names are written
/// alike.
fn make_keys_unique(prologs: &mut [Prolog]) {
    let mut taken = HashSet::new();
    for declared in prologs.iter_mut().flat_map(|prolog| &mut prolog.declared) {
        while !taken.insert(declared.key.clone()) {
            declared.key = format!("{}'", declared.key).into();
        }
    }
}

/// A module's own functions and variables, and those of the modules that it imports.
fn globals(
    at: usize,
    prologs: &[Prolog],
    unread: &[(String, String)],
    diagnostics: &mut Vec<Diagnostic>,
) -> BTreeMap<Symbol, Global> {
    let mut globals: BTreeMap<_, _> =
        prologs[at].declared.iter().map(|own| (own.symbol.clone(), own.global(false))).collect();
    for (namespace, span) in &prologs[at].imports {
        let mut libraries = prologs
            .iter()
            .enumerate()
            .filter(|(_, library)| library.namespace.as_ref() == Some(namespace))
            .peekable();
        let reason = unread
            .iter()
            .find(|(failed, _)| failed == namespace)
            .map(|(_, reason)| reason.as_str());
        if reason.is_some() || libraries.peek().is_none() {
            diagnostics.push(no_module(namespace, *span, reason));
        }
        for declared in
            libraries.filter(|(other, _)| *other != at).flat_map(|(_, library)| &library.declared)
        {
            match globals.entry(declared.symbol.clone()) {
                Entry::Vacant(vacant) => drop(vacant.insert(declared.global(declared.is_private))),
                Entry::Occupied(_) if declared.is_private => {}
                Entry::Occupied(mut known) if known.get().is_hidden => {
                    drop(known.insert(declared.global(false)))
                }
                Entry::Occupied(_) => diagnostics.push(
                    Diagnostic::error(
                        declared.code_of_clash(),
                        format!("`{}` is declared twice", declared.signature),
                    )
                    .label(*span, "one of the declarations comes with this import"),
                ),
            }
        }
    }
    globals
}

fn no_module(namespace: &str, span: Span, reason: Option<&str>) -> Diagnostic {
    let error =
        Diagnostic::error("XQST0059", format!("the module \"{namespace}\" cannot be found"))
            .label(span, "imported here");
    match reason {
        Some(reason) => error.note(reason),
        None => error
            .help(format!("name its file with `at \"FILE\"`, or pass `--doc {namespace}=FILE`")),
    }
}
