//! The version, and the declarations that set one property of the static context.

use xtq_diagnostics::Diagnostic;
use xtq_functions::xdm::DecimalFormat;
use xtq_syntax::xquery::{SyntaxNode, ast};
use xtq_value::{Error, Name};

use super::Prolog;
use crate::messages::abridge;
use crate::xquery::names::{collation, error, span_of};

impl Prolog {
    pub(super) fn version(&mut self, declaration: &ast::VersionDecl) {
        if let Some(version) = declaration.version() {
            let number = version.value();
            self.environment.is_version_1 = number == "1.0";
            if !matches!(number.as_str(), "1.0" | "3.0" | "3.1") {
                let message = format!("XQuery \"{}\" is not supported", abridge(&number));
                self.diagnostics.push(error(
                    "XQST0031",
                    message,
                    version.syntax(),
                    "the versions are 1.0, 3.0 and 3.1",
                ));
            }
        }
        if let Some(encoding) =
            declaration.encoding().filter(|encoding| !is_encoding_name(&encoding.value()))
        {
            self.diagnostics.push(error(
                "XQST0087",
                "this is not the name of an encoding",
                encoding.syntax(),
                "such as \"UTF-8\"",
            ));
        }
    }

    pub(super) fn setter(&mut self, declaration: &ast::Declaration) -> Option<()> {
        let node = declaration.syntax();
        match declaration {
            ast::Declaration::BoundarySpace(setter) => {
                self.once("XQST0068", "`boundary-space`", node)?;
                self.environment.preserves_boundary_space = setter.preserves();
            }
            ast::Declaration::BaseUri(setter) => {
                self.once("XQST0032", "`base-uri`", node)?;
                let uri = setter.uri()?.uri();
                // A malformed base URI is an error only when something is resolved against it.
                self.statics().base_uri =
                    Some(self.environment.statics.locate(&uri).unwrap_or(uri).into());
            }
            ast::Declaration::Construction(setter) => {
                self.once("XQST0067", "`construction`", node)?;
                self.statics().preserves_types = setter.preserves();
            }
            // Results are always ordered, which is correct in either mode.
            ast::Declaration::Ordering(_) => self.once("XQST0065", "`ordering`", node)?,
            ast::Declaration::EmptyOrder(setter) => {
                self.once("XQST0069", "`default order`", node)?;
                self.environment.empty_greatest = setter.is_greatest();
            }
            ast::Declaration::CopyNamespaces(setter) => {
                self.once("XQST0055", "`copy-namespaces`", node)?;
                self.statics().preserves_namespaces = setter.preserves();
                self.statics().inherits_namespaces = setter.inherits();
            }
            _ => {}
        }
        Some(())
    }

    pub(super) fn default_collation(&mut self, declaration: &ast::CollationDecl) -> Option<()> {
        self.once("XQST0038", "`default collation`", declaration.syntax())?;
        self.statics().collation =
            self.ok(collation(&declaration.uri()?, &self.environment.statics, "XQST0038"))?;
        Some(())
    }

    pub(super) fn decimal_format(&mut self, declaration: &ast::DecimalFormatDecl) -> Option<()> {
        let name = match declaration.name() {
            Some(name) => Some(self.expand(&name, "")?),
            None => None,
        };
        let identity = format!("decimal-format {name:?}");
        self.once_as(identity.clone(), "XQST0111", "this decimal format", declaration.syntax())?;
        let mut format = DecimalFormat::default();
        for property in declaration.properties() {
            let word = property.name()?;
            let node = property.syntax();
            self.once_as(format!("{identity} {word}"), "XQST0114", &format!("`{word}`"), node)?;
            self.ok(format
                .set(word.text(), &property.value()?.value())
                .map_err(|fault| placed(&fault, node)))?;
        }
        self.ok(format.check().map_err(|fault| placed(&fault, declaration.syntax())))?;
        self.statics()
            .decimal_formats
            .push((name.map(|name| Name::new("", &name.local, &name.namespace)), format));
        Some(())
    }
}

fn placed(fault: &Error, node: &SyntaxNode) -> Diagnostic {
    Diagnostic::error(fault.shown_code(), fault.to_string()).label(span_of(node), "declared here")
}

/// XML's production `EncName`.
fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}
