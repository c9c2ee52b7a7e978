//! The outline of XQuery, which a [`Recorder`] writes down while the resolver runs.
//!
//! The resolver walks the tree and decides what is in scope. It tells the recorder when it enters
//! or leaves a node, and when it binds or uses a name. So a new form of expression needs nothing
//! here. Its value is shown as `item()*`, unless `infer` is taught a better guess.

mod infer;
mod paths;
mod tokens;
mod values;
mod variables;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::xdm::Statics;
use xtq_syntax::byte_span;
use xtq_syntax::xquery::ast::{self, Qualifier, View};
use xtq_syntax::xquery::{Parse, SyntaxKind as K, SyntaxNode};

use self::values::Value;
use super::header::import;
use super::link::initial_statics;
use super::names::span_of;
use super::prolog::{Prolog, visibility};
use super::resolve::record_module;
use crate::Externals;
use crate::outline::builder::{Builder, on_one_line};
use crate::outline::{Kind, Name, Outline, RouteId, Symbol, SymbolId};

pub(super) struct Recorder {
    builder: Builder,
    /// The value of each node that has been resolved.
    node_values: HashMap<SyntaxNode, Value>,
    /// What each variable holds at the current position, and what each function returns.
    symbol_values: HashMap<SymbolId, Value>,
    /// The variables whose type a `group by` has changed.
    regrouped: HashSet<SymbolId>,
    /// The symbol of each `declare variable`.
    globals: HashMap<SyntaxNode, SymbolId>,
    /// The route of the context item at the top of the module.
    initial_focus: RouteId,
    /// The route of the context item in each node that has been entered and not yet left.
    foci: Vec<RouteId>,
    /// The byte that the resolver has reached.
    position: u32,
}

pub fn of_xquery(parse: &Parse, externals: &Externals) -> Outline {
    let program = parse.program();
    let statics = initial_statics(&externals.namespaces, &Default::default());
    let environment = Prolog::read(&program, statics).environment;
    let mut builder = Builder::new(environment.statics.clone(), !parse.diagnostics().is_empty());
    builder.outline.function_namespace = environment.function_namespace.clone();
    let mut recorder = Recorder {
        builder,
        node_values: HashMap::new(),
        symbol_values: HashMap::new(),
        regrouped: HashSet::new(),
        globals: HashMap::new(),
        initial_focus: RouteId::INPUTS,
        foci: Vec::new(),
        position: 0,
    };
    let is_library = program.module().is_some();
    for declaration in program.declarations() {
        recorder.declare_global(&declaration, is_library);
    }
    record_module(&program, &environment, &mut recorder);
    let classes = ast::all_tokens(program.syntax())
        .map(|token| (byte_span(token.text_range()), tokens::class(&token)));
    recorder.builder.finish(classes)
}

impl Recorder {
    /// Sets the prefixes that hold for the events that follow.
    pub(super) fn set_statics(&mut self, statics: &Arc<Statics>) {
        self.builder.statics = statics.clone();
    }

    pub(super) fn enter(&mut self, node: &SyntaxNode) {
        self.position = span_of(node).start;
        let focus = self.focus_in(node);
        self.foci.push(focus);
        // The predicates of a step start from its route, so that is needed before they are entered.
        if let Some(step) = ast::Step::cast(node.clone()) {
            let value = self.step(&step);
            self.node_values.insert(node.clone(), value);
        }
    }

    /// All that is inside `node` has been resolved. The scope of the variables in `bound` ends.
    pub(super) fn leave(&mut self, node: &SyntaxNode, bound: &[SymbolId]) {
        for &symbol in bound {
            self.end_scope(symbol, node);
        }
        let value = self.infer(node);
        match node.kind() {
            K::Error => self.use_stray_variables(node),
            K::VariableDecl => self.assign_global(node, value.clone()),
            K::ContextItemDecl if node.children().any(|part| ast::Expr::cast(part).is_some()) => {
                self.initial_focus = value.route;
            }
            _ => {}
        }
        self.node_values.insert(node.clone(), value);
        self.foci.pop();
        self.position = span_of(node).end;
    }

    pub(super) fn has_seen(&self, node: &SyntaxNode) -> bool {
        self.node_values.contains_key(node)
    }

    /// Records the name in a call or in a reference to a function.
    pub(super) fn use_function(&mut self, written: &ast::Name, arity: Option<usize>) {
        let name = self.name(Kind::Function, written);
        self.builder.mention(name, span_of(written.syntax()), arity);
    }

    fn value(&self, node: &SyntaxNode) -> Value {
        self.node_values.get(node).cloned().unwrap_or_default()
    }

    fn value_of(&self, expr: Option<ast::Expr>) -> Value {
        expr.map(|expr| self.value(expr.syntax())).unwrap_or_default()
    }

    fn declare_global(&mut self, declaration: &ast::Declaration, is_library: bool) -> Option<()> {
        let node = declaration.syntax();
        let annotations =
            visibility(node.children().filter_map(ast::Annotation::cast), &self.builder.statics);
        let is_exported =
            is_library && !annotations.iter().flatten().any(|name| name.split().1 == "private");
        match declaration {
            ast::Declaration::ModuleImport(written) => {
                self.builder.outline.imports.push((span_of(node), import(written)?));
            }
            ast::Declaration::Variable(variable) => {
                let (name, label, span) = self.variable_name(variable.binding()?.syntax())?;
                let symbol = Symbol::global(name, &label, span_of(node), None);
                let id = self.builder.declare(Symbol { is_exported, ..symbol }, span);
                self.globals.insert(node.clone(), id);
            }
            ast::Declaration::Function(function) => {
                let written = function.name()?;
                let name = self.name(Kind::Function, &written);
                let symbol = Symbol {
                    arity: Some(function.parameters().count()),
                    is_exported,
                    ..Symbol::global(name, &written.text(), span_of(node), signature(function))
                };
                let id = self.builder.declare(symbol, span_of(written.syntax()));
                if let Some(result) = function.result() {
                    self.symbol_values.insert(id, Value::stated(&type_text(&result)));
                }
            }
            _ => {}
        }
        Some(())
    }

    fn name(&self, kind: Kind, written: &ast::Name) -> Name {
        let (qualifier, local) = written.split();
        let namespace = match qualifier {
            Qualifier::None if kind == Kind::Function => {
                self.builder.outline.function_namespace.clone()
            }
            Qualifier::None | Qualifier::Any => String::new(),
            Qualifier::Uri(uri) => uri,
            // A prefix that is not declared yet still tells names apart.
            Qualifier::Prefix(prefix) => {
                self.builder.statics.namespace(&prefix).unwrap_or(&prefix).to_owned()
            }
        };
        Name { kind, namespace, local }
    }

    /// The `$name` that a node starts with: what it means, how it is written, and where.
    fn variable_name(&self, node: &SyntaxNode) -> Option<(Name, String, Span)> {
        let written = node.children().find_map(ast::Name::cast)?;
        let span = Span::new(span_of(node).start, span_of(written.syntax()).end);
        Some((self.name(Kind::Variable, &written), format!("${}", written.text()), span))
    }
}

fn signature(function: &ast::FunctionDecl) -> Option<String> {
    let parameters: Vec<_> =
        function.parameters().map(|parameter| parameter.syntax().to_string()).collect();
    let result =
        function.result().map(|result| format!(" as {}", result.syntax())).unwrap_or_default();
    Some(on_one_line(&format!("{}({}){result}", function.name()?.text(), parameters.join(", "))))
}

fn type_text(written: &ast::SequenceType) -> String {
    on_one_line(&written.syntax().to_string())
}
