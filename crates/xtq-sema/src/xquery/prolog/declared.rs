//! The names of a module's functions and variables. Their types and bodies are checked one at a
//! time, later.

use std::sync::Arc;

use xtq_diagnostics::Diagnostic;
use xtq_functions::xdm::{
    ARRAY_NAMESPACE, FN_NAMESPACE, MAP_NAMESPACE, MATH_NAMESPACE, Statics, XML_NAMESPACE,
    XS_NAMESPACE, XSI_NAMESPACE,
};
use xtq_syntax::xquery::{SyntaxNode, ast};

use super::{Prolog, XQUERY_NAMESPACE};
use crate::xquery::environment::{Global, Symbol};
use crate::xquery::names::{Expanded, declared_twice, error, expand, span_of};

/// No query may declare a function or use an annotation in these.
const RESERVED: [&str; 8] = [
    XML_NAMESPACE,
    XS_NAMESPACE,
    XSI_NAMESPACE,
    FN_NAMESPACE,
    MATH_NAMESPACE,
    MAP_NAMESPACE,
    ARRAY_NAMESPACE,
    XQUERY_NAMESPACE,
];

/// A function or a variable.
pub(in crate::xquery) struct Declared {
    pub(in crate::xquery) symbol: Symbol,
    pub(in crate::xquery) key: Arc<str>,
    pub(in crate::xquery) signature: String,
    pub(in crate::xquery) is_private: bool,
    pub(in crate::xquery) node: SyntaxNode,
}

impl Declared {
    pub(in crate::xquery) fn global(&self, is_hidden: bool) -> Global {
        Global { key: self.key.clone(), signature: self.signature.clone(), is_hidden }
    }

    pub(in crate::xquery) fn code_of_clash(&self) -> &'static str {
        if self.symbol.arity.is_some() { "XQST0034" } else { "XQST0049" }
    }
}

impl Prolog {
    pub(super) fn variable(&mut self, variable: &ast::VariableDecl) -> Option<()> {
        let written = variable.binding()?.name()?;
        let symbol = Symbol { name: self.expand(&written, "")?, arity: None };
        let signature = format!("${}", written.text());
        let is_private = self.is_private(variable.annotations(), "XQST0116");
        let node = variable.syntax().clone();
        self.declare(
            Declared { symbol, key: signature.as_str().into(), signature, is_private, node },
            &written,
        )
    }

    pub(super) fn function(&mut self, function: &ast::FunctionDecl) -> Option<()> {
        let written = function.name()?;
        let name = self.expand(&written, &self.environment.function_namespace.clone())?;
        let fault = match name.namespace.as_str() {
            "" => Some(("XQST0060", "a declared function needs a namespace", "this has none")),
            namespace if RESERVED.contains(&namespace) => Some((
                "XQST0045",
                "a function cannot be declared in a reserved namespace",
                "this name is in one",
            )),
            _ => None,
        };
        if let Some((code, message, label)) = fault {
            let help = format!("call it `local:{}`, here and where it is used", name.local);
            self.diagnostics.push(error(code, message, written.syntax(), label).help(help));
        }
        let parameters: Vec<_> = function
            .parameters()
            .filter_map(|it| it.name())
            .map(|name| format!("${}", name.text()))
            .collect();
        let declared = Declared {
            symbol: Symbol { name, arity: Some(parameters.len()) },
            key: format!("{}#{}", written.text(), parameters.len()).into(),
            signature: format!("{}({})", written.text(), parameters.join(", ")),
            is_private: self.is_private(function.annotations(), "XQST0106"),
            node: function.syntax().clone(),
        };
        self.declare(declared, &written)
    }

    fn declare(&mut self, declared: Declared, written: &ast::Name) -> Option<()> {
        let what = format!("`{}`", declared.signature);
        self.once_as(
            format!("{:?}", declared.symbol),
            declared.code_of_clash(),
            &what,
            written.syntax(),
        )?;
        if let Some(namespace) =
            self.namespace.as_ref().filter(|own| **own != declared.symbol.name.namespace)
        {
            let sign = if declared.symbol.arity.is_none() { "$" } else { "" };
            let proper = Expanded::new(namespace, &declared.symbol.name.local)
                .spell(&self.environment.statics, "");
            let error = error(
                "XQST0048",
                format!("{what} is not in its module's namespace"),
                written.syntax(),
                "declared here",
            );
            self.diagnostics.push(error.help(format!("name it `{sign}{proper}`")));
        }
        self.declared.push(declared);
        Some(())
    }

    fn is_private(
        &mut self,
        annotations: impl Iterator<Item = ast::Annotation>,
        code_of_clash: &'static str,
    ) -> bool {
        let names = self.ok(visibility(annotations, &self.environment.statics)).unwrap_or_default();
        if let [first, again, ..] = names.as_slice() {
            self.diagnostics.push(declared_twice(
                code_of_clash,
                "`%public` or `%private`",
                again.syntax(),
                span_of(first.syntax()),
            ));
        }
        names.first().is_some_and(|name| name.split().1 == "private")
    }

    pub(super) fn context_item(&mut self, declaration: &ast::ContextItemDecl) -> Option<()> {
        self.once("XQST0099", "the context item", declaration.syntax())?;
        if let Some(value) = declaration.value().filter(|_| self.namespace.is_some()) {
            return self.fail(error(
                "XQST0113",
                "a library module cannot give the context item a value",
                value.syntax(),
                "only the query can",
            ));
        }
        self.context_item = Some(declaration.syntax().clone());
        Some(())
    }
}

/// Checks annotations, and gives the names of those that are `%public` or `%private`. Others have
/// no effect.
pub(in crate::xquery) fn visibility(
    annotations: impl Iterator<Item = ast::Annotation>,
    statics: &Statics,
) -> Result<Vec<ast::Name>, Diagnostic> {
    let mut found = Vec::new();
    for written in annotations.filter_map(|annotation| annotation.name()) {
        let name = expand(&written, XQUERY_NAMESPACE, statics)?;
        if name.namespace() == XQUERY_NAMESPACE && matches!(name.local(), "public" | "private") {
            found.push(written);
        } else if RESERVED.contains(&name.namespace()) {
            let message = format!("there is no annotation `%{}`", written.text());
            return Err(error("XQST0045", message, written.syntax(), "its namespace is reserved")
                .help(
                    "XQuery has `%public` and `%private`; any other needs a prefix of your own",
                ));
        }
    }
    Ok(found)
}
