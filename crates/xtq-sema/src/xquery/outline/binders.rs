//! The expressions that bind variables, and the scope that each gives them.

use xtq_diagnostics::Span;
use xtq_functions::xdm::ERR_NAMESPACE;
use xtq_syntax::xquery::ast::{self, View};
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};

use super::Walker;
use super::values::{Amount, Value};
use crate::outline::builder::on_one_line;
use crate::outline::{Kind, Name, RouteId, Symbol, SymbolId};
use crate::xquery::hir::Catch;
use crate::xquery::names::place;

impl Walker {
    fn bind(
        &mut self,
        binding: Option<ast::Binding>,
        scope: Span,
        value: Value,
    ) -> Option<SymbolId> {
        let (name, label, span) = self.variable_name(binding.as_ref()?.syntax())?;
        let id = self.builder.declare(Symbol::local(name, &label, scope), span);
        self.assign(id, binding.as_ref(), value);
        Some(id)
    }

    /// Gives a variable its value. A stated type overrules what the value seems to be.
    pub(super) fn assign(
        &mut self,
        id: SymbolId,
        binding: Option<&ast::Binding>,
        mut value: Value,
    ) {
        let stated =
            binding.and_then(ast::Binding::stated).map(|it| on_one_line(&it.syntax().to_string()));
        if let Some(stated) = &stated {
            value = Value { route: value.route, ..Value::stated(stated) };
        }
        let symbol = self.builder.symbol(id);
        (symbol.route, symbol.detail) =
            (value.route, stated.or_else(|| Some(value.sequence_type())));
        if let Some(declaration) = self
            .builder
            .outline
            .mentions
            .iter_mut()
            .rfind(|it| it.declares && it.symbol == Some(id))
        {
            declaration.count = Some(value.count().to_owned());
        }
        self.values.insert(id, value);
    }

    /// A FLWOR or a quantifier. Each clause binds its variables for all that comes after it.
    pub(super) fn clauses(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        let (end, mut bound, mut result) = (reach(node), Vec::new(), Value::default());
        let mut amount = Amount::One;
        for part in node.children() {
            let scope = Span::new(place(&part).end, end);
            match ast::Clause::cast(part.clone()) {
                Some(ast::Clause::For(clause)) => {
                    let each = if clause.allows_empty() { Amount::Optional } else { Amount::One };
                    let source = self.last_part(&part, focus);
                    bound.extend(self.bind(clause.binding(), scope, source.with(each)));
                    bound.extend(self.bind(clause.position(), scope, Value::stated("xs:integer")));
                    amount = Amount::Many;
                }
                Some(ast::Clause::Let(clause)) => {
                    let value = self.last_part(&part, focus);
                    bound.extend(self.bind(clause.binding(), scope, value));
                }
                Some(ast::Clause::Count(clause)) => {
                    bound.extend(self.bind(clause.binding(), scope, Value::stated("xs:integer")));
                }
                Some(ast::Clause::Window(window)) => {
                    bound.extend(self.window(&window, end, focus));
                    amount = Amount::Many;
                }
                Some(ast::Clause::GroupBy(group)) => self.group_by(&group, end, focus, &mut bound),
                Some(_) => {
                    self.visit(&part, focus);
                    amount = amount.max(Amount::Optional);
                }
                None => result = self.visit(&part, focus),
            }
        }
        Value { amount: amount.max(result.amount), ..result }
    }

    /// The window's own variable is not in scope in its conditions.
    fn window(&mut self, window: &ast::Window, end: u32, focus: RouteId) -> Vec<SymbolId> {
        let source =
            window.source().map(|source| self.visit(source.syntax(), focus)).unwrap_or_default();
        let mut bound = Vec::new();
        for boundary in window.start().into_iter().chain(window.end()) {
            let scope = Span::new(place(boundary.syntax()).start, end);
            let variables = [
                (boundary.current(), source.clone().with(Amount::One)),
                (boundary.position(), Value::stated("xs:integer")),
                (boundary.previous(), source.clone().with(Amount::Optional)),
                (boundary.next(), source.clone().with(Amount::Optional)),
            ];
            bound.extend(
                variables
                    .into_iter()
                    .filter_map(|(binding, value)| self.bind(binding, scope, value)),
            );
            self.visit(boundary.syntax(), focus);
        }
        let scope = Span::new(place(window.syntax()).end, end);
        bound.extend(self.bind(window.binding(), scope, source.with(Amount::Many)));
        bound
    }

    /// After it, the keys are single, and every other variable of the FLWOR holds the whole group's values.
    fn group_by(
        &mut self,
        group: &ast::GroupBy,
        end: u32,
        focus: RouteId,
        bound: &mut Vec<SymbolId>,
    ) {
        let atomized = Value::stated("xs:anyAtomicType?");
        let mut keys = Vec::new();
        for key in group.keys() {
            keys.extend(match (key.value(), key.binding()) {
                (None, Some(binding)) => self.variable(binding.syntax()).0,
                (_, binding) => {
                    let value = Value {
                        route: self.last_part(key.syntax(), focus).route,
                        ..atomized.clone()
                    };
                    self.bind(binding, Span::new(place(key.syntax()).end, end), value)
                }
            });
        }
        bound.extend(&keys);
        self.regrouped.extend(bound.iter());
        for id in bound.iter() {
            if let Some(value) = self.values.get_mut(id) {
                let is_key = keys.contains(id);
                *value = if is_key { atomized.clone() } else { value.clone().with(Amount::Many) };
            }
        }
    }

    /// A declared function has no focus, and neither has an inline one.
    pub(super) fn function(&mut self, node: &SyntaxNode) -> Value {
        for parameter in node.children().filter_map(ast::Binding::cast) {
            let scope = Span::new(place(parameter.syntax()).end, reach(node));
            self.bind(Some(parameter), scope, Value::default());
        }
        self.last_part(node, RouteId::UNKNOWN);
        Value::stated("function(*)")
    }

    pub(super) fn typeswitch(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        let mut subject = None;
        for part in node.children() {
            if let Some(case) = ast::TypeCase::cast(part.clone()) {
                let mut value: Value = subject.clone().unwrap_or_default();
                if let [only] = &case.types().collect::<Vec<_>>()[..] {
                    let stated = Value::stated(&on_one_line(&only.syntax().to_string()));
                    value = Value { route: value.route, ..stated };
                }
                self.bind(case.binding(), Span::new(place(&part).start, reach(&part)), value);
            }
            let value = self.visit(&part, focus);
            subject.get_or_insert(value);
        }
        Value::default()
    }

    /// Its variables are bound by no name in the text.
    pub(super) fn catch(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        for local in Catch::VARIABLES {
            let name =
                Name { namespace: ERR_NAMESPACE.to_owned(), ..Name::plain(Kind::Variable, local) };
            self.builder.add(Symbol::local(name, &format!("$err:{local}"), place(node)));
        }
        self.last_part(node, focus)
    }
}

/// Where the scope of a binder ends. One that is not finished takes in the stray text after it.
fn reach(node: &SyntaxNode) -> u32 {
    let is_unfinished = node.last_child().is_some_and(|last| last.kind() == K::Error);
    let is_bracket = |above: &SyntaxNode| {
        matches!(above.kind(), K::Paren | K::Enclosed | K::Arguments | K::Predicate | K::Program)
    };
    place(
        node.ancestors().find(|above| !is_unfinished || is_bracket(above)).as_ref().unwrap_or(node),
    )
    .end
}
