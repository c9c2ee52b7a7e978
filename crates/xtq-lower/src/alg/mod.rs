//! The algebra's own syntax. It needs no more lowering than to have its names resolved.
//!
//! ```
//! let parse = xtq_syntax::alg::parse("let n : Integer = 2  query a[n + 1]");
//! let (declared, errors) = xtq_lower::alg::declare(&parse);
//! assert!(errors.is_empty());
//! let query = xtq_lower::alg::items(&parse).pop().unwrap();
//! let function = xtq_lower::alg::read(&query.name, &query.syntax, &declared).function.unwrap();
//! assert_eq!(xtq_algebra::infer(&function, &declared).result.to_string(), "a[Integer]");
//! ```

mod expr;
mod types;

use std::collections::BTreeMap;

use xtq_algebra::{Declared, Function, Role, Signature};
use xtq_diagnostics::Diagnostic;
use xtq_sema::SourceMap;
use xtq_syntax::alg::ast::{self, View};
use xtq_syntax::alg::{Parse, SyntaxToken};
use xtq_syntax::byte_span;
use xtq_types::Definitions;

use self::expr::{BUILT_IN, Reader};
use self::types::type_of;

/// A function, a global or a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Tells it from every other item, of whatever kind.
    pub name: String,
    /// Its tree, which is equal wherever the item stands.
    pub syntax: ast::Detached,
    /// The byte at which it starts.
    pub offset: u32,
}

/// What reading an item gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Read {
    /// `None` if the item has errors. Comments and white space do not change it.
    pub function: Option<Function>,
    /// Turns the function's spans into bytes.
    pub source_map: SourceMap,
    /// Their spans count bytes from the start of the item.
    pub diagnostics: Vec<Diagnostic>,
}

/// Functions and globals have separate names.
fn global_key(name: &str) -> String {
    format!("let {name}")
}

fn key(item: &ast::Item) -> Option<(String, SyntaxToken)> {
    match item {
        ast::Item::Fun(function) => function.name().map(|name| (name.text().to_owned(), name)),
        ast::Item::Let(global) => global.name().map(|name| (global_key(name.text()), name)),
        _ => None,
    }
}

fn signature(item: &ast::Item) -> Option<Signature> {
    match item {
        ast::Item::Fun(function) => {
            let parameters = function.parameters().map(|parameter| type_of(parameter.declared()));
            Some(Signature { parameters: parameters.collect(), result: type_of(function.result()) })
        }
        ast::Item::Let(global) => {
            Some(Signature { parameters: Vec::new(), result: type_of(global.declared()) })
        }
        _ => None,
    }
}

/// All but the type declarations, in order.
pub fn items(parse: &Parse) -> Vec<Item> {
    let mut queries = 0;
    let items = parse.program().items().filter_map(|item| {
        queries += usize::from(matches!(item, ast::Item::Query(_)));
        let name =
            if let ast::Item::Query(_) = item { format!("query {queries}") } else { key(&item)?.0 };
        Some(Item { name, syntax: ast::Detached::new(item.syntax()), offset: item.span().start })
    });
    items.collect()
}

/// The types and the signatures. The spans of the errors count bytes in the whole text.
pub fn declare(parse: &Parse) -> (Declared, Vec<Diagnostic>) {
    let types = parse.program().items().filter_map(|item| match item {
        ast::Item::Type(declaration) => Some((declaration.name()?, type_of(declaration.body()))),
        _ => None,
    });
    let types: Vec<_> = types.collect();
    let (definitions, faults) =
        Definitions::new(types.iter().map(|(name, body)| (name.text(), body.clone())));
    let faults = faults.iter().filter_map(|fault| {
        let (name, _) = types.iter().rfind(|(name, _)| name.text() == fault.name())?;
        Some(
            Diagnostic::error("bad-type", fault.to_string())
                .label(byte_span(name.text_range()), "declared here"),
        )
    });
    let mut errors = Vec::from_iter(faults);
    let mut signatures = BTreeMap::new();
    for item in parse.program().items() {
        let Some(((key, name), signature)) = key(&item).zip(signature(&item)) else { continue };
        if BUILT_IN.contains(&key.as_str()) || signatures.insert(key.into(), signature).is_some() {
            let error =
                Diagnostic::error("declared-twice", format!("the name `{}` is taken", name.text()));
            errors.push(
                error
                    .label(byte_span(name.text_range()), "declared again here")
                    .help("choose another name"),
            );
        }
    }
    (Declared { definitions, signatures }, errors)
}

/// Resolves the names of one item. It still has to be typed.
pub fn read(name: &str, syntax: &ast::Detached, declared: &Declared) -> Read {
    let root = syntax.root();
    let source_map = SourceMap::of_tokens(ast::token_spans(&root));
    let mut reader = Reader::new(declared, &source_map);
    let item = ast::Item::cast(root.clone()).filter(|_| !ast::has_errors(&root));
    let function = item.and_then(|item| {
        root.descendants()
            .filter_map(ast::NamedType::cast)
            .for_each(|named| reader.check_type_name(&named));
        let (role, parameters, body) = match &item {
            ast::Item::Fun(function) => {
                let names = function.parameters().filter_map(|parameter| parameter.name());
                (
                    Role::Function,
                    Vec::from_iter(names.map(|name| reader.declare(&name))),
                    reader.expr(function.body()),
                )
            }
            ast::Item::Let(global) => (
                Role::Global,
                Vec::new(),
                reader.stated(global.value(), &type_of(global.declared())),
            ),
            ast::Item::Query(query) => (Role::Query, Vec::new(), reader.expr(query.body())),
            ast::Item::Type(_) => return None,
        };
        let name = Some(name.into());
        let variables = std::mem::take(&mut reader.variables);
        Some(Function {
            signature: signature(&item),
            parameters,
            ..Function::new(name, role, body, variables)
        })
    });
    let diagnostics = reader.errors;
    Read { function: function.filter(|_| diagnostics.is_empty()), source_map, diagnostics }
}
