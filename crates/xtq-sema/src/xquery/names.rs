//! Expands names as they are written into names with a namespace, and builds the common errors.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::xdm::{Collation, Statics};
use xtq_syntax::byte_span;
use xtq_syntax::xquery::SyntaxNode;
use xtq_syntax::xquery::ast::{self, Qualifier};
use xtq_value::Name;

use crate::messages::{abridge, nearest};

/// An expanded name: a namespace and a local name, without the prefix.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Expanded {
    pub(super) namespace: String,
    pub(super) local: String,
}

impl Expanded {
    pub(super) fn new(namespace: &str, local: &str) -> Expanded {
        Expanded { namespace: namespace.to_owned(), local: local.to_owned() }
    }

    pub(super) fn of(name: &Name) -> Expanded {
        Expanded::new(name.namespace(), name.local())
    }

    /// The shortest way to write it, where a name with no prefix is in `default`.
    pub(super) fn spell(&self, statics: &Statics, default: &str) -> String {
        let Expanded { namespace, local } = self;
        let prefixes = statics
            .namespaces
            .iter()
            .rev()
            .map(|(prefix, _)| prefix)
            .filter(|prefix| !prefix.is_empty());
        match prefixes.into_iter().find(|prefix| statics.namespace(prefix) == Some(namespace)) {
            _ if namespace == default => local.clone(),
            Some(prefix) => format!("{prefix}:{local}"),
            None => format!("Q{{{namespace}}}{local}"),
        }
    }
}

/// The bytes of a node.
pub(super) fn span_of(node: &SyntaxNode) -> Span {
    byte_span(node.text_range())
}

pub(super) fn error(
    code: &'static str,
    message: impl Into<String>,
    node: &SyntaxNode,
    label: &str,
) -> Diagnostic {
    Diagnostic::error(code, message).label(span_of(node), label)
}

/// The error for a duplicate declaration.
pub(super) fn declared_twice(
    code: &'static str,
    what: &str,
    again: &SyntaxNode,
    first: Span,
) -> Diagnostic {
    error(code, format!("{what} is declared twice"), again, "declared again here")
        .label(first, "first declared here")
}

/// `what` is in the plural.
pub(super) fn not_supported(what: &str, node: &SyntaxNode, instead: &str) -> Diagnostic {
    error("not-supported", format!("{what} are not supported yet"), node, "used here").help(instead)
}

pub(super) fn suggest(error: Diagnostic, span: Span, near: &str) -> Diagnostic {
    error.help(format!("did you mean `{near}`?")).repair(format!("write `{near}`"), [(span, near)])
}

/// A name with no prefix is in `default`.
pub(super) fn expand(
    name: &ast::Name,
    default: &str,
    statics: &Statics,
) -> Result<Name, Diagnostic> {
    let (qualifier, local) = name.split();
    let prefix = if let Qualifier::Prefix(prefix) = &qualifier { prefix } else { "" };
    let namespace = namespace(&qualifier, default, statics, name.syntax())?;
    Ok(Name::new(prefix, &local, namespace.unwrap_or_default()))
}

/// `None` for a wildcard.
pub(super) fn namespace<'a>(
    qualifier: &'a Qualifier,
    default: &'a str,
    statics: &'a Statics,
    node: &SyntaxNode,
) -> Result<Option<&'a str>, Diagnostic> {
    match qualifier {
        Qualifier::Any => Ok(None),
        Qualifier::None => Ok(Some(default)),
        Qualifier::Uri(uri) => Ok(Some(uri)),
        Qualifier::Prefix(prefix) => statics
            .namespace(prefix)
            .map(Some)
            .ok_or_else(|| undeclared_prefix(prefix, statics, node)),
    }
}

fn undeclared_prefix(prefix: &str, statics: &Statics, node: &SyntaxNode) -> Diagnostic {
    let shown = abridge(prefix);
    let error = error(
        "XPST0081",
        format!("the prefix `{shown}` is not declared"),
        node,
        "its namespace is unknown",
    );
    if prefix == "xmlns" {
        return error.help(
            "a namespace declaration is no attribute; `in-scope-prefixes(E)` lists those of an element",
        );
    }
    let known = statics.namespaces.iter().map(|(known, _)| &**known);
    let error = match nearest(
        prefix,
        known.filter(|known| !known.is_empty() && statics.namespace(known).is_some()),
    ) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error,
    };
    error.help(format!(
        "write `declare namespace {shown} = \"URI\";` before the query, or pass `--ns {shown}=URI`"
    ))
}

/// A relative URI is taken against the base URI.
pub(super) fn collation(
    uri: &ast::StringLiteral,
    statics: &Statics,
    code: &'static str,
) -> Result<Collation, Diagnostic> {
    let written = uri.uri();
    statics.locate(&written).ok().and_then(|located| Collation::lookup(&located)).ok_or_else(|| {
        error(
            code,
            format!("there is no collation \"{}\"", abridge(&written)),
            uri.syntax(),
            "not known",
        )
        .help("without a collation, text is compared by code point")
    })
}
