//! Binding variables, and finding them again.

use xtq_diagnostics::Diagnostic;
use xtq_syntax::xquery::{SyntaxNode, ast};

use super::Resolver;
use super::calls::NO_FUNCTION_ITEMS;
use crate::messages::{abridge, nearest};
use crate::outline::SymbolId;
use crate::xquery::environment::Symbol;
use crate::xquery::hir::{Binding, ExprKind, Local};
use crate::xquery::names::{Expanded, declared_twice, error, not_supported, span_of, suggest};

pub(super) struct InScope {
    name: Expanded,
    pub(super) local: Local,
    /// If the variable is bound to an inline function, the function's arity.
    pub(super) arity: Option<usize>,
    /// Its entry in the outline, if one is being recorded.
    pub(super) symbol: Option<SymbolId>,
}

impl Resolver<'_> {
    /// Resolves `node` by calling `inside`. The variables that it binds are in scope until the end
    /// of the node. Every expression passes through here.
    pub(super) fn scoped<T>(
        &mut self,
        node: &SyntaxNode,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scope.len();
        self.record(|recorder| recorder.enter(node));
        let result = inside(self);
        self.record_end(node, outer);
        self.scope.truncate(outer);
        result
    }

    pub(super) fn bind_name(
        &mut self,
        name: Expanded,
        arity: Option<usize>,
        symbol: Option<SymbolId>,
    ) -> Local {
        let local = Local(self.locals.len() as u32);
        self.locals.push(name.local.clone());
        self.scope.push(InScope { name, local, arity, symbol });
        local
    }

    /// Binds a variable that the text names. `arity` is that of the inline function it stands for.
    pub(super) fn bind_written(&mut self, binding: &ast::Binding, arity: Option<usize>) -> Local {
        let name = self.bound_name(binding);
        let symbol = self.record(|recorder| recorder.bind(binding)).flatten();
        self.bind_name(name, arity, symbol)
    }

    pub(super) fn bound_name(&mut self, binding: &ast::Binding) -> Expanded {
        binding
            .name()
            .and_then(|name| self.expand(&name, ""))
            .as_ref()
            .map(Expanded::of)
            .unwrap_or_default()
    }

    pub(super) fn bind(&mut self, binding: &ast::Binding) -> Binding {
        let local = self.bind_written(binding, None);
        Binding { local, stated: self.stated(binding.stated()), span: self.span(binding.syntax()) }
    }

    /// Binds a variable whose name must differ from those of its `siblings`, and adds it to them.
    pub(super) fn bind_distinct(
        &mut self,
        binding: &ast::Binding,
        siblings: &mut Vec<ast::Binding>,
        code: &'static str,
    ) -> Binding {
        let bound = self.bind(binding);
        // Whatever was bound between the siblings has left the scope again.
        if let [earlier @ .., this] = &self.scope[self.scope.len() - 1 - siblings.len()..]
            && let Some(first) = earlier.iter().position(|sibling| sibling.name == this.name)
        {
            let what = format!("`${}`", abridge(&this.name.local));
            self.report(
                declared_twice(code, &what, binding.syntax(), span_of(siblings[first].syntax()))
                    .help("rename one of them"),
            );
        }
        siblings.push(binding.clone());
        bound
    }

    pub(super) fn parameters(
        &mut self,
        written: impl Iterator<Item = ast::Binding>,
    ) -> Vec<Binding> {
        let mut siblings = Vec::new();
        written.map(|parameter| self.bind_distinct(&parameter, &mut siblings, "XQST0039")).collect()
    }

    /// The innermost variable of this name, ignoring the first `outer` variables in scope.
    pub(super) fn in_scope(&self, name: &Expanded, outer: usize) -> Option<&InScope> {
        self.scope[outer..].iter().rfind(|variable| variable.name == *name)
    }

    /// `node` starts with the variable. `name` is `None` if its prefix is not declared.
    pub(super) fn record_use(&mut self, node: &SyntaxNode, name: Option<&Expanded>) {
        if self.recorder.is_some() {
            let symbol = name.and_then(|name| self.in_scope(name, 0)?.symbol);
            self.record(|recorder| recorder.use_variable(node, symbol));
        }
    }

    pub(super) fn variable(&mut self, variable: &ast::Variable) -> Option<ExprKind> {
        let node = variable.syntax();
        let name = self.expand(&variable.name()?, "").as_ref().map(Expanded::of);
        self.record_use(node, name.as_ref());
        let name = name?;
        match self.in_scope(&name, 0) {
            Some(InScope { local, arity: None, .. }) => return Some(ExprKind::Local(*local)),
            Some(_) => {
                return self.fail(not_supported("functions as values", node, NO_FUNCTION_ITEMS));
            }
            None => {}
        }
        let environment = self.environment;
        let symbol = Symbol { name, arity: None };
        let missing = |label| {
            error("XPST0008", format!("`{}` is not bound", abridge(&node.to_string())), node, label)
        };
        match environment.globals.get(&symbol) {
            Some(global) if global.is_hidden => self.fail(missing("it is private to its module")),
            Some(global) if self.key.as_ref() == Some(&global.key) => {
                self.fail(missing("a variable's value cannot use the variable itself"))
            }
            Some(global) => Some(ExprKind::Global(global.key.clone())),
            None => match environment.given.get(&symbol.name).filter(|_| environment.sees_given) {
                Some(given) => Some(ExprKind::External(given.clone())),
                None if self.is_full() => None,
                None => self.fail(self.advise_on_variable(
                    missing("nothing in scope has this name"),
                    &symbol.name,
                    node,
                )),
            },
        }
    }

    fn advise_on_variable(
        &self,
        error: Diagnostic,
        name: &Expanded,
        node: &SyntaxNode,
    ) -> Diagnostic {
        let environment = self.environment;
        let globals = environment
            .globals
            .iter()
            .filter(|(symbol, global)| symbol.arity.is_none() && !global.is_hidden);
        let known: Vec<&Expanded> = (self.scope.iter().rev().map(|variable| &variable.name))
            .chain(globals.map(|(symbol, _)| &symbol.name))
            .chain(environment.given.keys().filter(|_| environment.sees_given))
            .collect();
        let near = nearest(&name.local, known.iter().map(|known| known.local.as_str()));
        match known.iter().find(|known| Some(known.local.as_str()) == near) {
            _ if near != Some(&name.local) && self.locals.contains(&name.local) => error
                .note("a variable of this name is bound earlier, but its scope has ended")
                .help("after `return`, a comma ends the expression: put a sequence in parentheses"),
            Some(near) => {
                suggest(error, span_of(node), &format!("${}", near.spell(&self.statics, "")))
            }
            None => error.help(format!(
                "bind it with `let` or `for`, or pass it with `--var {}=TEXT`",
                abridge(&name.spell(&self.statics, ""))
            )),
        }
    }
}
