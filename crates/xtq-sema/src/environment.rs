//! The declared functions, prefixes and external variables that every declaration of a program can
//! see.

use std::collections::{BTreeMap, BTreeSet};

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::byte_span;
use xtq_syntax::xtq::{Parse, SyntaxToken, ast};

use crate::xtq::hir::{Signature, Type};

/// What the caller gives a query.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Externals {
    /// The names of variables, without the `$`. A pattern that binds the same name hides one.
    pub variables: Vec<String>,
    /// Prefixes with their namespaces. The query's own declaration of a prefix wins.
    pub namespaces: Vec<(String, String)>,
}

/// The declared functions and namespaces, and the caller's variables. It holds no positions, so an
/// edit inside one declaration leaves it equal and the others are not checked again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Environment {
    /// `None` where the signature has a mistake of syntax; any call of that function passes.
    pub(crate) functions: BTreeMap<String, Option<Signature>>,
    pub(crate) namespaces: BTreeMap<String, String>,
    pub(crate) variables: BTreeSet<String>,
    /// Whether a candidate repair is being checked. No repairs are then computed for its own
    /// errors.
    pub(crate) is_checking_repair: bool,
}

impl Environment {
    /// The signature of a declared function.
    #[doc(hidden)]
    pub fn signature(&self, name: &str) -> Option<&Signature> {
        self.functions.get(name)?.as_ref()
    }

    /// Each declared prefix with its namespace.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.namespaces.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }
}

/// Gathers the environment. The spans of the diagnostics count bytes in the whole text.
pub fn environment(parse: &Parse, externals: &Externals) -> (Environment, Vec<Diagnostic>) {
    let program = parse.program();
    let mut diagnostics = Vec::new();
    let named = |name: SyntaxToken| (name.text().to_owned(), byte_span(name.text_range()));
    let functions = program
        .functions()
        .filter_map(|function| Some((named(function.name()?), signature(&function))));
    let functions = first_of_each("function", functions, &mut diagnostics);
    let declared = program.namespaces().filter_map(|namespace| {
        Some((
            named(namespace.prefix()?),
            namespace.uri().as_ref().map(ast::unquote).unwrap_or_default(),
        ))
    });
    let mut namespaces: BTreeMap<_, _> = externals.namespaces.iter().cloned().collect();
    namespaces.extend(first_of_each("prefix", declared, &mut diagnostics));
    let variables = externals.variables.iter().cloned().collect();
    (Environment { functions, namespaces, variables, is_checking_repair: false }, diagnostics)
}

pub(crate) fn first_of_each<T>(
    what: &str,
    declared: impl Iterator<Item = ((String, Span), T)>,
    diagnostics: &mut Vec<Diagnostic>,
) -> BTreeMap<String, T> {
    let mut first = BTreeMap::new();
    for ((name, span), meaning) in declared {
        let (earlier, _) = first.entry(name.clone()).or_insert((span, meaning));
        if *earlier != span {
            diagnostics.push(
                Diagnostic::error(
                    "declared-twice",
                    format!("the {what} `{name}` is declared twice"),
                )
                .label(span, "declared again here")
                .label(*earlier, "first declared here")
                .help("rename one of them, or remove it"),
            );
        }
    }
    first.into_iter().map(|(name, (_, meaning))| (name, meaning)).collect()
}

pub(crate) fn signature(function: &ast::Function) -> Option<Signature> {
    let parameters =
        function.parameters().filter(|parameters| !ast::has_errors(parameters.syntax()))?;
    Some(Signature {
        name: function.name()?.text().to_owned(),
        parameters: types(parameters.types())?,
        result: a_type(function.result().filter(|result| !ast::has_errors(result.syntax()))?)?,
    })
}

fn types(written: impl Iterator<Item = ast::Type>) -> Option<Vec<Type>> {
    written.map(a_type).collect()
}

fn a_type(written: ast::Type) -> Option<Type> {
    Some(match written {
        ast::Type::Named(named) => match named.name()?.text() {
            "doc" => Type::Doc,
            "cdata" => Type::Cdata,
            "num" => Type::Num,
            "bool" => Type::Bool,
            "loc" => Type::Loc,
            _ => Type::Any,
        },
        ast::Type::Set(set) => Type::Set(Box::new(a_type(set.member()?)?)),
        ast::Type::Tuple(tuple) => match <[Type; 1]>::try_from(types(tuple.parts())?) {
            Ok([only]) => only,
            Err(parts) => Type::Tuple(parts),
        },
        ast::Type::Label(label) => {
            Type::Labelled(label.label()?.text().into(), Box::new(a_type(label.inner()?)?))
        }
        ast::Type::Option(option) => Type::Option(types(option.parts())?),
        ast::Type::Union(union) => Type::Union(types(union.parts())?),
    })
}
