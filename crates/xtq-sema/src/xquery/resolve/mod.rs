//! Checks one declaration, and turns its tree into [`hir`](super::hir).
//!
//! A faulty part is reported and then taken as `()`, so that the rest is still checked. For an
//! editor, the same code runs on text with syntax errors, where any part may be missing. A form
//! that binds variables should therefore bind them even if its other parts are faulty.

mod calls;
mod constructors;
mod control;
mod expressions;
mod flwor;
mod paths;
mod recording;
mod types;
mod unknown_function;
mod variables;

use std::sync::Arc;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::{Occurrence, SequenceType, Statics};
use xtq_syntax::xquery::SyntaxNode;
use xtq_syntax::xquery::ast::{self, Detached, View};
use xtq_value::Name;

pub(super) use self::recording::record_module;
pub use self::unknown_function::constructor_functions;
use self::variables::InScope;
use super::environment::Environment;
use super::hir::{Declaration, DeclarationKind};
use super::names::{self, Expanded, error, span_of};
use super::outline::Recorder;
use crate::messages::MAX_DIAGNOSTICS;
use crate::source_map::SourceMap;

/// What checking an item gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checked {
    /// `None` if the item has errors. Comments and white space do not change it.
    pub declaration: Option<Arc<Declaration>>,
    /// Turns the declaration's spans into bytes.
    pub source_map: SourceMap,
    /// Their spans count bytes from the start of the item.
    pub diagnostics: Vec<Diagnostic>,
}

/// Checks an [`Item`](super::Item) in the environment of its module.
pub fn check_item(key: Option<Arc<str>>, syntax: &Detached, environment: &Environment) -> Checked {
    let root = syntax.root();
    let source_map = SourceMap::of_tokens(ast::token_spans(&root));
    let mut resolver = Resolver::new(environment, key, source_map);
    let kind = resolver.declaration(&root);
    let span = resolver.span(&root);
    let Resolver { key, source_map, statics, locals, diagnostics, .. } = resolver;
    let declares_context = environment.declares_context;
    let declaration = kind
        .filter(|_| diagnostics.is_empty())
        .map(|kind| Arc::new(Declaration { key, kind, locals, statics, declares_context, span }));
    Checked { declaration, source_map, diagnostics }
}

struct Resolver<'e> {
    environment: &'e Environment,
    key: Option<Arc<str>>,
    source_map: SourceMap,
    /// The module's static context, with the namespaces of the enclosing direct constructors added.
    statics: Arc<Statics>,
    /// The namespaces that those constructors declare. Every element that is built inside them
    /// inherits these.
    enclosing_namespaces: Vec<Name>,
    /// The local variables in scope. The innermost is last.
    scope: Vec<InScope>,
    locals: Vec<String>,
    diagnostics: Vec<Diagnostic>,
    /// Only when an editor asks for an outline.
    recorder: Option<&'e mut Recorder>,
}

impl<'e> Resolver<'e> {
    fn new(environment: &'e Environment, key: Option<Arc<str>>, source_map: SourceMap) -> Self {
        Resolver {
            environment,
            key,
            source_map,
            statics: environment.statics.clone(),
            enclosing_namespaces: Vec::new(),
            scope: Vec::new(),
            locals: Vec::new(),
            diagnostics: Vec::new(),
            recorder: None,
        }
    }

    fn declaration(&mut self, root: &SyntaxNode) -> Option<DeclarationKind> {
        Some(match ast::Declaration::cast(root.clone()) {
            Some(ast::Declaration::Function(function)) => {
                let parameters = self.parameters(function.parameters());
                let result = self.stated(function.result());
                let Some(body) = function.body() else {
                    let error = error(
                        "XPST0017",
                        "there are no external functions",
                        function.name()?.syntax(),
                        "this has no body",
                    );
                    return self.fail(
                        error.help(
                            "write its body in braces, or import the module that declares it",
                        ),
                    );
                };
                DeclarationKind::Function { parameters, result, body: self.enclosed(&body) }
            }
            Some(ast::Declaration::Variable(variable)) => {
                let binding = variable.binding()?;
                let name = Expanded::of(&self.expand(&binding.name()?, "")?);
                DeclarationKind::Variable {
                    stated: self.stated(binding.stated()),
                    external: variable.is_external().then(|| self.callers_name(&name)),
                    value: variable.value().map(|value| self.expr(&value)),
                }
            }
            Some(ast::Declaration::ContextItem(item)) => DeclarationKind::ContextItem {
                stated: item.stated().and_then(|stated| {
                    Some(SequenceType::Of(self.item_type(&stated)?, Occurrence::One))
                }),
                is_external: item.is_external(),
                value: item.value().map(|value| self.expr(&value)),
            },
            _ => DeclarationKind::Main(self.expr(&ast::QueryBody::cast(root.clone())?.expr()?)),
        })
    }

    fn callers_name(&self, name: &Expanded) -> Arc<str> {
        match self.environment.given.get(name) {
            Some(given) => given.clone(),
            None if name.namespace.is_empty() => name.local.as_str().into(),
            None => format!("Q{{{}}}{}", name.namespace, name.local).into(),
        }
    }

    /// The tokens of a node.
    fn span(&self, node: &SyntaxNode) -> Span {
        self.source_map.tokens(span_of(node))
    }

    /// Whether further errors would be dropped, so that it is not worth computing their advice.
    fn is_full(&self) -> bool {
        self.recorder.is_some() || self.diagnostics.len() >= MAX_DIAGNOSTICS
    }

    fn report(&mut self, error: Diagnostic) {
        if !self.is_full() {
            self.diagnostics.push(error);
        }
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }

    fn ok<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_or_else(|error| self.fail(error), Some)
    }

    /// A name with no prefix is in `default`.
    fn expand(&mut self, name: &ast::Name, default: &str) -> Option<Name> {
        self.ok(names::expand(name, default, &self.statics))
    }

    /// The name of an element or of a type.
    fn expand_as_element(&mut self, name: &ast::Name) -> Option<Name> {
        self.ok(names::expand(name, self.element_namespace(), &self.statics))
    }

    fn element_namespace(&self) -> &str {
        self.statics.namespace("").unwrap_or_default()
    }
}
