//! Why a call finds no function, and which one may have been meant.

use xtq_diagnostics::Diagnostic;
use xtq_functions::xdm::{FN_NAMESPACE, Function, Statics, XS_NAMESPACE};
use xtq_syntax::xquery::ast;

use super::Resolver;
use super::calls::{constructed_type, count_of_arguments};
use super::types::common_types;
use crate::messages::{abridge, nearest};
use crate::xquery::environment::{Global, Symbol};
use crate::xquery::names::{Expanded, error, span_of, suggest};
use crate::xtq::resolve::names::synonym;

const OF_THE_FOCUS: [&str; 2] = ["position", "last"];

/// The local names of the everyday types that can be called as functions.
pub fn constructor_functions() -> impl Iterator<Item = &'static str> {
    common_types().filter(|local| constructed_type(&Expanded::new(XS_NAMESPACE, local)).is_some())
}

impl Resolver<'_> {
    pub(super) fn no_such_function(&self, symbol: &Symbol, written: &ast::Name) -> Diagnostic {
        let name = &symbol.name;
        let shown = abridge(&written.text());
        let node = written.syntax();
        if self.environment.globals.contains_key(symbol) {
            return error(
                "XPST0017",
                format!("`{shown}` is private to its module"),
                node,
                "it cannot be called from here",
            );
        }
        let signatures = self.signatures(name);
        if !signatures.is_empty() {
            let message = format!(
                "`{shown}` does not take {}",
                count_of_arguments(symbol.arity.unwrap_or_default())
            );
            let error = error("XPST0017", message, node, "called here");
            return signatures.iter().fold(error, |error, signature| {
                error.note(format!("it is called as `{signature}`"))
            });
        }
        if Function::is_unsupported(&name.namespace, &name.local) {
            return error("not-supported", format!("`{shown}` is not supported yet"), node, "used here")
                .help("in place of maps, arrays and functions as values, use elements, sequences and `for`");
        }
        let error = error(
            "XPST0017",
            format!("there is no function `{shown}`"),
            node,
            "neither built in nor declared",
        );
        match self.nearest_function(name, symbol.arity.unwrap_or_default()) {
            Some(near) => suggest(
                error,
                span_of(node),
                &near.spell(&self.statics, &self.environment.function_namespace),
            ),
            None => error.help(format!(
                "declare it before the query: `declare function local:{}(…) {{ … }};`",
                abridge(&name.local)
            )),
        }
    }

    fn visible_functions(&self) -> impl Iterator<Item = (&Expanded, &Global)> {
        let functions = self
            .environment
            .globals
            .iter()
            .filter(|(symbol, global)| symbol.arity.is_some() && !global.is_hidden);
        functions.map(|(symbol, global)| (&symbol.name, global))
    }

    /// The signatures of all functions with this name.
    fn signatures(&self, name: &Expanded) -> Vec<String> {
        let Expanded { namespace, local } = name;
        let declared = self.visible_functions().filter(|(known, _)| *known == name);
        let is_of_focus = namespace == FN_NAMESPACE && OF_THE_FOCUS.contains(&local.as_str());
        (declared.map(|(_, global)| global.signature.clone()))
            .chain(
                Function::lookup(namespace, local)
                    .map(|function| function.signature().replace(" = -", " [optional]")),
            )
            .chain(constructed_type(name).map(|target| format!("{target}(xs:anyAtomicType?)")))
            .chain(is_of_focus.then(|| format!("fn:{local}()")))
            .collect()
    }

    /// The function whose name is most like `name`, among those of this arity. Only local names are
    /// compared, since the prefix may be the mistake.
    fn nearest_function(&self, name: &Expanded, arity: usize) -> Option<Expanded> {
        let predeclared = Statics::default();
        let built_in =
            Function::all().filter(|function| function.accepts(arity)).filter_map(|function| {
                let (prefix, local) = function.name().split_once(':')?;
                Some(Expanded::new(predeclared.namespace(prefix)?, local))
            });
        let declared = self.environment.globals.iter();
        let declared =
            declared.filter(|(symbol, global)| symbol.arity == Some(arity) && !global.is_hidden);
        let known: Vec<Expanded> = (declared.map(|(symbol, _)| symbol.name.clone()))
            .chain(built_in)
            .chain(
                OF_THE_FOCUS
                    .iter()
                    .filter(|_| arity == 0)
                    .map(|local| Expanded::new(FN_NAMESPACE, local)),
            )
            .chain(
                constructor_functions()
                    .filter(|_| arity == 1)
                    .map(|local| Expanded::new(XS_NAMESPACE, local)),
            )
            .collect();
        let locals = || known.iter().map(|known| known.local.as_str());
        let exactly = |wanted: &str| locals().find(|local| *local == wanted);
        let near = exactly(&name.local)
            .or_else(|| exactly(synonym(&name.local)?))
            .or_else(|| nearest(&name.local, locals()))?;
        known
            .iter()
            .filter(|known| known.local == near)
            .min_by_key(|known| known.namespace != name.namespace)
            .cloned()
    }
}
