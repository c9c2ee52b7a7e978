//! The declarations that bind a prefix: of namespaces, of the module itself, and imports.

use xtq_functions::xdm::{XML_NAMESPACE, XMLNS_NAMESPACE};
use xtq_syntax::xquery::ast;

use super::Prolog;
use crate::xquery::names::{error, span_of};

impl Prolog {
    pub(super) fn bind(&mut self, prefix: &ast::Name, uri: &ast::StringLiteral) -> Option<()> {
        let text = prefix.text();
        if text == "xml" || text == "xmlns" {
            return self.fail(error(
                "XQST0070",
                format!("the prefix `{text}` is reserved"),
                prefix.syntax(),
                "it cannot be declared",
            ));
        }
        let namespace = self.unreserved(uri)?;
        self.once("XQST0033", &format!("the prefix `{text}`"), prefix.syntax())?;
        self.statics().namespaces.push((text.into(), namespace.into()));
        Some(())
    }

    pub(super) fn default_namespace(
        &mut self,
        declaration: &ast::DefaultNamespaceDecl,
    ) -> Option<()> {
        let namespace = self.unreserved(&declaration.uri()?)?;
        if declaration.is_for_functions() {
            self.once("XQST0066", "the default function namespace", declaration.syntax())?;
            self.environment.function_namespace = namespace;
        } else {
            self.once("XQST0066", "the default element namespace", declaration.syntax())?;
            self.statics().namespaces.push(("".into(), namespace.into()));
        }
        Some(())
    }

    fn unreserved(&mut self, uri: &ast::StringLiteral) -> Option<String> {
        let namespace = uri.uri();
        if namespace == XML_NAMESPACE || namespace == XMLNS_NAMESPACE {
            return self.fail(error(
                "XQST0070",
                "this namespace is reserved",
                uri.syntax(),
                "it belongs to `xml` or `xmlns` alone",
            ));
        }
        Some(namespace)
    }

    pub(super) fn module(&mut self, module: &ast::ModuleDecl) -> Option<()> {
        let uri = module.uri()?;
        self.namespace = Some(self.module_namespace(&uri)?);
        self.bind(&module.prefix()?, &uri)
    }

    pub(super) fn module_import(&mut self, import: &ast::ModuleImport) -> Option<()> {
        let uri = import.uri()?;
        let namespace = self.module_namespace(&uri)?;
        // A module imports the other files of its own namespace, and may use its own prefix for
        // them.
        let is_own = |prefix: &ast::Name| {
            self.namespace.as_ref() == Some(&namespace)
                && self.environment.statics.namespace(&prefix.text()) == Some(&namespace)
        };
        if let Some(prefix) = import.prefix().filter(|prefix| !is_own(prefix)) {
            self.bind(&prefix, &uri)?;
        }
        self.once("XQST0047", &format!("the import of \"{namespace}\""), uri.syntax())?;
        self.imports.push((namespace, span_of(uri.syntax())));
        Some(())
    }

    fn module_namespace(&mut self, uri: &ast::StringLiteral) -> Option<String> {
        let empty =
            || error("XQST0088", "a module needs a namespace", uri.syntax(), "this is empty");
        self.ok(Some(uri.uri()).filter(|namespace| !namespace.is_empty()).ok_or_else(empty))
    }

    pub(super) fn schema_import(&mut self, import: &ast::SchemaImport) -> Option<()> {
        let uri = import.uri()?;
        if let Some(prefix) = import.prefix() {
            if uri.uri().is_empty() {
                return self.fail(error(
                    "XQST0057",
                    "a prefix needs a namespace",
                    uri.syntax(),
                    "this is empty",
                ));
            }
            self.bind(&prefix, &uri)?;
        }
        self.fail(
            error("XQST0009", "a schema cannot be imported", import.syntax(), "all nodes are untyped")
                .help("use `declare namespace` for its prefix, and cast values where their type matters: `xs:date(@due)`"),
        )
    }
}
