//! Variables: where each is declared and used, how far it is visible, and what it holds.

use xtq_diagnostics::Span;
use xtq_syntax::byte_span;
use xtq_syntax::xquery::ast::{self, View};
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};

use super::values::{Cardinality, Value};
use super::{Recorder, type_text};
use crate::outline::{Kind, Name, Symbol, SymbolId};
use crate::xquery::names::{Expanded, span_of};

/// The type of a key of `group by`.
const ATOMIZED: &str = "xs:anyAtomicType?";

impl Recorder {
    /// Declares a variable, which is visible from the current position on.
    pub(in crate::xquery) fn bind(&mut self, binding: &ast::Binding) -> Option<SymbolId> {
        let (name, label, span) = self.variable_name(binding.syntax())?;
        let start = self.position.max(span_of(binding.syntax()).end);
        let symbol = Symbol::local(name, &label, Span::new(start, u32::MAX));
        let id = self.builder.declare(symbol, span);
        let value = self.bound_value(binding).unwrap_or_default();
        self.assign(id, binding, value);
        Some(id)
    }

    /// Declares a variable that no name in the text binds, such as `$err:code` in a `catch`.
    pub(in crate::xquery) fn bind_implicit(&mut self, prefix: &str, name: &Expanded) -> SymbolId {
        let label = format!("${prefix}:{}", name.local);
        let name =
            Name { namespace: name.namespace.clone(), ..Name::plain(Kind::Variable, &name.local) };
        self.builder.add(Symbol::local(name, &label, Span::new(self.position, u32::MAX)))
    }

    /// Ends the scope of a variable with `binder`. A binder that is not finished, such as a FLWOR
    /// without its `return`, takes in the text up to the end of the brackets around it.
    pub(super) fn end_scope(&mut self, id: SymbolId, binder: &SyntaxNode) {
        let is_unfinished = binder.last_child().is_some_and(|last| last.kind() == K::Error);
        let is_bracket = |node: &SyntaxNode| {
            matches!(node.kind(), K::Paren | K::Enclosed | K::Arguments | K::Predicate | K::Program)
        };
        let extent = if is_unfinished { binder.ancestors().find(is_bracket) } else { None };
        self.builder.symbol(id).scope[0].end = span_of(extent.as_ref().unwrap_or(binder)).end;
    }

    /// Records a use of the variable that `node` starts with. `local` is what the resolver found in
    /// scope. Without it the variable is a global one, or that of an unfinished binder.
    pub(in crate::xquery) fn use_variable(&mut self, node: &SyntaxNode, local: Option<SymbolId>) {
        let Some((name, label, span)) = self.variable_name(node) else { return };
        let value = self.mention_variable(name, span, local);
        let route = self.builder.start_at(value.route, &label);
        self.node_values.insert(node.clone(), Value { route, ..value });
    }

    /// In text that the parser skipped, a `$` and a name are still a variable.
    pub(super) fn use_stray_variables(&mut self, error: &SyntaxNode) {
        let tokens: Vec<_> = ast::tokens(error).collect();
        for (sign, word) in tokens.iter().zip(tokens.iter().skip(1)) {
            if sign.text() != "$" || word.kind() != K::Word {
                continue;
            }
            let (prefix, local) = word.text().rsplit_once(':').unwrap_or(("", word.text()));
            let namespace = self.builder.statics.namespace(prefix).filter(|_| !prefix.is_empty());
            let namespace = namespace.unwrap_or(prefix).to_owned();
            let name = Name { namespace, ..Name::plain(Kind::Variable, local) };
            self.mention_variable(
                name,
                byte_span(sign.text_range().cover(word.text_range())),
                None,
            );
        }
    }

    /// After a `group by`, a key is one atomic value, and any other variable of the FLWOR holds the
    /// values of the whole group.
    pub(in crate::xquery) fn regroup(&mut self, id: SymbolId, is_key: bool) {
        self.regrouped.insert(id);
        match self.symbol_values.get_mut(&id) {
            Some(value) if is_key => *value = Value::stated(ATOMIZED),
            Some(value) => value.cardinality = Cardinality::Many,
            None => {}
        }
    }

    pub(super) fn assign_global(&mut self, declaration: &SyntaxNode, value: Value) {
        if let Some(&id) = self.globals.get(declaration)
            && let Some(binding) = declaration.children().find_map(ast::Binding::cast)
        {
            self.assign(id, &binding, value);
        }
    }

    fn mention_variable(&mut self, name: Name, span: Span, local: Option<SymbolId>) -> Value {
        let symbol = local.or_else(|| self.builder.find(&name, span.start, None));
        let mention = self.builder.mention_of(name, span, None, symbol);
        let Some(value) = symbol.and_then(|id| self.symbol_values.get(&id)) else {
            return Value::default();
        };
        mention.count = Some(value.count().to_owned());
        if symbol.is_some_and(|id| self.regrouped.contains(&id)) {
            mention.detail = Some(value.sequence_type());
        }
        value.clone()
    }

    /// Gives a variable its value. A declared type overrules what the value seems to be.
    fn assign(&mut self, id: SymbolId, binding: &ast::Binding, mut value: Value) {
        let stated = binding.stated().as_ref().map(type_text);
        if let Some(stated) = &stated {
            value = Value { route: value.route, ..Value::stated(stated) };
        }
        let symbol = self.builder.symbol(id);
        symbol.route = value.route;
        symbol.detail = stated.or_else(|| Some(value.sequence_type()));
        let mut mentions = self.builder.outline.mentions.iter_mut();
        if let Some(declaration) = mentions.rfind(|it| it.declares && it.symbol == Some(id)) {
            declaration.count = Some(value.count().to_owned());
        }
        self.symbol_values.insert(id, value);
    }

    /// What the clause around `binding` gives its variable.
    fn bound_value(&self, binding: &ast::Binding) -> Option<Value> {
        let clause = binding.syntax().parent()?;
        let keyword = |word| ast::tokens(&clause).any(|token| token.text() == word);
        let source = |node: &SyntaxNode| self.value_of(node.children().find_map(ast::Expr::cast));
        let window_source =
            || Some(source(&clause.ancestors().find(|above| above.kind() == K::Window)?));
        let is_first =
            clause.children().find(|part| part.kind() == K::Binding)? == *binding.syntax();
        Some(match clause.kind() {
            K::LetBinding => source(&clause),
            K::ForBinding if is_first && keyword("allowing") => {
                source(&clause).with(Cardinality::Optional)
            }
            K::ForBinding if is_first => source(&clause).with(Cardinality::One),
            K::ForBinding | K::CountClause => Value::stated("xs:integer"),
            K::Window => source(&clause).with(Cardinality::Many),
            K::Boundary => window_source()?.with(Cardinality::One),
            K::BoundaryVariable if keyword("at") => Value::stated("xs:integer"),
            K::BoundaryVariable => window_source()?.with(Cardinality::Optional),
            K::GroupKey => Value { route: source(&clause).route, ..Value::stated(ATOMIZED) },
            K::TypeCase => {
                let subject = source(&clause.parent()?);
                match &Vec::from_iter(ast::TypeCase::cast(clause)?.types())[..] {
                    [only] => Value { route: subject.route, ..Value::stated(&type_text(only)) },
                    _ => subject,
                }
            }
            _ => return None,
        })
    }
}
