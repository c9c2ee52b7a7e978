//! Reads the prolog of one module, by itself. Spans count bytes in its whole text.

mod declared;
mod namespaces;
mod options;
mod setters;

use std::collections::HashMap;
use std::sync::Arc;

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::{FN_NAMESPACE, Statics};
use xtq_syntax::xquery::{SyntaxNode, ast};

use self::declared::Declared;
pub(super) use self::declared::visibility;
use super::environment::Environment;
use super::names::{Expanded, declared_twice, expand, span_of};

/// The namespace of annotations and options that have no prefix.
const XQUERY_NAMESPACE: &str = "http://www.w3.org/2012/xquery";

#[derive(Default)]
pub(super) struct Prolog {
    /// The environment without the imports, which linking adds.
    pub(super) environment: Environment,
    /// The target namespace of a library module.
    pub(super) namespace: Option<String>,
    pub(super) imports: Vec<(String, Span)>,
    pub(super) declared: Vec<Declared>,
    pub(super) context_item: Option<SyntaxNode>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// The first occurrence of each declaration that may occur only once.
    seen: HashMap<String, Span>,
}

impl Prolog {
    pub(super) fn read(program: &ast::Program, statics: Statics) -> Prolog {
        let mut prolog = Prolog::default();
        prolog.environment.statics = Arc::new(statics);
        prolog.environment.function_namespace = FN_NAMESPACE.to_owned();
        program.version().inspect(|version| prolog.version(version));
        program.module().and_then(|module| prolog.module(&module));
        // The namespaces and the base URI hold for the whole prolog, wherever they stand in it.
        for declaration in program.declarations() {
            prolog.namespace_or_setter(&declaration);
        }
        for declaration in program.declarations() {
            prolog.dependent(&declaration);
        }
        prolog
    }

    fn namespace_or_setter(&mut self, declaration: &ast::Declaration) -> Option<()> {
        match declaration {
            ast::Declaration::Namespace(declaration) => {
                self.bind(&declaration.prefix()?, &declaration.uri()?)
            }
            ast::Declaration::DefaultNamespace(declaration) => self.default_namespace(declaration),
            ast::Declaration::ModuleImport(import) => self.module_import(import),
            ast::Declaration::SchemaImport(import) => self.schema_import(import),
            _ => self.setter(declaration),
        }
    }

    fn dependent(&mut self, declaration: &ast::Declaration) -> Option<()> {
        match declaration {
            ast::Declaration::Collation(declaration) => self.default_collation(declaration),
            ast::Declaration::DecimalFormat(declaration) => self.decimal_format(declaration),
            ast::Declaration::ContextItem(declaration) => self.context_item(declaration),
            ast::Declaration::Variable(declaration) => self.variable(declaration),
            ast::Declaration::Function(declaration) => self.function(declaration),
            ast::Declaration::Option(declaration) => self.option(declaration),
            _ => None,
        }
    }

    fn statics(&mut self) -> &mut Statics {
        Arc::make_mut(&mut self.environment.statics)
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.diagnostics.push(error);
        None
    }

    fn ok<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_or_else(|error| self.fail(error), Some)
    }

    fn expand(&mut self, name: &ast::Name, default: &str) -> Option<Expanded> {
        self.ok(expand(name, default, &self.environment.statics)).as_ref().map(Expanded::of)
    }

    /// Fails if `what` has been declared before.
    fn once(&mut self, code: &'static str, what: &str, node: &SyntaxNode) -> Option<()> {
        self.once_as(what.to_owned(), code, what, node)
    }

    /// As `once`, for a declaration that can be spelt in several ways. `identity` is the same for
    /// all.
    fn once_as(
        &mut self,
        identity: String,
        code: &'static str,
        what: &str,
        node: &SyntaxNode,
    ) -> Option<()> {
        let first = *self.seen.entry(identity).or_insert(span_of(node));
        if first == span_of(node) {
            Some(())
        } else {
            self.fail(declared_twice(code, what, node, first))
        }
    }
}
