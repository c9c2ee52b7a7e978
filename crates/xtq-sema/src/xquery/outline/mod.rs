//! The outline of XQuery: its prolog and its tokens here, and its expressions below.

mod binders;
mod expressions;
mod paths;
mod values;

use std::collections::{HashMap, HashSet};

use xtq_diagnostics::Span;
use xtq_syntax::byte_span;
use xtq_syntax::xquery::ast::{self, Qualifier, View};
use xtq_syntax::xquery::{Parse, SyntaxKind as K, SyntaxNode, SyntaxToken};

use self::values::Value;
use super::header::import;
use super::link::initial_statics;
use super::names::place;
use super::prolog::{Prolog, visibility};
use crate::Externals;
use crate::outline::builder::{Builder, class_of_punctuation, class_of_unknown, on_one_line};
use crate::outline::{Class, Kind, Name, Outline, RouteId, Symbol, SymbolId};

struct Walker {
    builder: Builder,
    /// What each variable holds where the walk has got to, and what each function gives.
    values: HashMap<SymbolId, Value>,
    /// The variables that a `group by` has given another type than they were bound with.
    regrouped: HashSet<SymbolId>,
}

pub fn of_xquery(parse: &Parse, externals: &Externals) -> Outline {
    let program = parse.program();
    let prolog =
        Prolog::read(&program, initial_statics(&externals.namespaces, &Default::default()));
    let mut builder = Builder::new(prolog.environment.statics, !parse.diagnostics().is_empty());
    builder.outline.function_namespace = prolog.environment.function_namespace;
    let mut walker = Walker { builder, values: HashMap::new(), regrouped: HashSet::new() };

    let is_library = program.module().is_some();
    let declared: Vec<_> =
        program.declarations().map(|it| (walker.global(&it, is_library), it)).collect();
    let mut focus = RouteId::INPUTS;
    for (symbol, declaration) in declared {
        let value = walker.visit(declaration.syntax(), focus);
        match (symbol, &declaration) {
            (Some(symbol), ast::Declaration::Variable(variable)) => {
                walker.assign(symbol, variable.binding().as_ref(), value)
            }
            (_, ast::Declaration::ContextItem(item)) if item.value().is_some() => {
                focus = value.route
            }
            _ => {}
        }
    }
    for rest in
        program.syntax().children().filter(|node| matches!(node.kind(), K::QueryBody | K::Error))
    {
        walker.visit(&rest, focus);
    }
    let tokens = ast::all_tokens(program.syntax());
    walker.builder.finish(tokens.map(|token| (byte_span(token.text_range()), class(&token))))
}

impl Walker {
    fn global(&mut self, declaration: &ast::Declaration, is_library: bool) -> Option<SymbolId> {
        let node = declaration.syntax();
        let annotations =
            visibility(node.children().filter_map(ast::Annotation::cast), &self.builder.statics);
        let is_exported =
            is_library && !annotations.iter().flatten().any(|name| name.split().1 == "private");
        match declaration {
            ast::Declaration::ModuleImport(written) => {
                self.builder.outline.imports.push((place(node), import(written)?));
                None
            }
            ast::Declaration::Variable(variable) => {
                let (name, label, span) = self.variable_name(variable.binding()?.syntax())?;
                let symbol =
                    Symbol { is_exported, ..Symbol::global(name, &label, place(node), None) };
                Some(self.builder.declare(symbol, span))
            }
            ast::Declaration::Function(function) => {
                let written = function.name()?;
                let (name, arity) =
                    (self.name(Kind::Function, &written), Some(function.parameters().count()));
                let symbol =
                    Symbol::global(name, &written.text(), place(node), signature(function));
                let id = self
                    .builder
                    .declare(Symbol { arity, is_exported, ..symbol }, place(written.syntax()));
                let result =
                    function.result().map(|result| on_one_line(&result.syntax().to_string()));
                self.values.extend(result.map(|result| (id, Value::stated(&result))));
                Some(id)
            }
            _ => None,
        }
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
        let span = Span::new(place(node).start, place(written.syntax()).end);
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

fn class(token: &SyntaxToken) -> Option<Class> {
    let parent = token.parent()?;
    Some(match (token.kind(), parent.kind()) {
        (K::Comment | K::CommentText | K::PragmaText | K::InstructionText, _) => Class::Comment,
        (K::String | K::Characters, _) => Class::String,
        (K::Integer | K::Decimal | K::Double, _) => Class::Number,
        (_, K::Name) => class_of_name(&parent.parent()?),
        (K::Word | K::Wildcard, K::Error) => Class::Word,
        (K::Word, K::KindTest | K::AnyItem | K::SequenceType | K::MapTest | K::ArrayTest) => {
            Class::Type
        }
        (K::Word, _) => Class::Keyword,
        (K::Punctuation, K::DirectAttribute) if token.text() != "=" => Class::String,
        (K::Punctuation | K::TagStart, _) => return class_of_punctuation(token.text()),
        _ => return class_of_unknown(token.text()),
    })
}

fn class_of_name(holder: &SyntaxNode) -> Class {
    let is_attribute =
        || ast::tokens(holder).any(|token| matches!(token.text(), "@" | "attribute"));
    match holder.kind() {
        K::DirectAttribute => Class::Attribute,
        K::Step | K::Computed | K::KindTest if is_attribute() => Class::Attribute,
        K::Step | K::Computed | K::KindTest | K::DirectElement => Class::Element,
        K::NamedType | K::Cast | K::MapTest | K::Validate => Class::Type,
        K::ModuleDecl | K::ModuleImport | K::SchemaImport | K::NamespaceDecl => Class::Prefix,
        _ => Class::Word,
    }
}
