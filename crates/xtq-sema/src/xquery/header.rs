//! The namespace and the imports of a module, which are needed to find its libraries.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xquery::{Parse, ast};

use super::names::span_of;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The namespace of a library module.
    pub namespace: Option<String>,
    pub imports: Vec<Import>,
    span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub namespace: String,
    /// What follows `at`.
    pub locations: Vec<String>,
}

pub fn header(parse: &Parse) -> Header {
    let program = parse.program();
    let import = |declaration| match declaration {
        ast::Declaration::ModuleImport(written) => import(&written),
        _ => None,
    };
    Header {
        namespace: program.module().and_then(|module| module.uri()).map(|uri| uri.uri()),
        imports: program.declarations().filter_map(import).collect(),
        span: program.module().map(|module| span_of(module.syntax())).unwrap_or_default(),
    }
}

pub(super) fn import(written: &ast::ModuleImport) -> Option<Import> {
    let locations = written.locations().map(|location| location.uri()).collect();
    Some(Import { namespace: written.uri()?.uri(), locations })
}

impl Header {
    /// For a library module, the error to report if it is run as a query.
    pub fn refusal_to_run(&self) -> Option<Diagnostic> {
        let namespace = self.namespace.as_ref()?;
        let error = Diagnostic::error("XPST0003", "a library module has no query to run");
        let help = format!(
            "import it in a query: `import module namespace m = \"{namespace}\" at \"FILE\";`"
        );
        Some(error.label(self.span, "this makes it a library").help(help))
    }
}
