//! The names in an expression, and its value as far as the text shows it.

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::with_stack;
use xtq_functions::xdm::{FN_NAMESPACE, Function, XS_NAMESPACE};
use xtq_syntax::byte_span;
use xtq_syntax::xquery::ast::{self, View};
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};

use super::Walker;
use super::values::{Amount, Value};
use crate::outline::{Kind, Name, RouteId, SymbolId};
use crate::xquery::names::place;

/// The functions that give some of the items of their first argument.
#[rustfmt::skip]
const FILTERS: [&str; 11] = [
    "head", "tail", "reverse", "subsequence", "remove", "unordered", "exactly-one", "zero-or-one", "one-or-more",
    "innermost", "outermost",
];

impl Walker {
    /// `focus` is the route of the context item.
    pub(super) fn visit(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        with_stack(|| match node.kind() {
            K::Variable => self.variable(node).1,
            K::Flwor => self.clauses(node, focus),
            K::Quantified => {
                self.clauses(node, focus);
                Value::stated("xs:boolean")
            }
            K::FunctionDecl | K::InlineFunction => self.function(node),
            K::Typeswitch => self.typeswitch(node, focus),
            K::Catch => self.catch(node, focus),
            K::Path | K::SimpleMap | K::Step => self.path(node, focus),
            K::Postfix => self.postfix(node, focus),
            K::ContextItem => Value { route: focus, ..Value::stated("item()") },
            K::Call | K::ArrowCall | K::FunctionRef => self.call(node, focus).unwrap_or_default(),
            K::DirectElement => self.element(node, focus),
            K::Error => self.stray(node),
            _ => {
                let parts = self.parts(node, focus);
                self.combined(node, parts)
            }
        })
    }

    /// Visits all that is in a node, and gives the values of the expressions.
    fn parts(&mut self, node: &SyntaxNode, focus: RouteId) -> Vec<Value> {
        let has_value = |part: &SyntaxNode| {
            matches!(part.kind(), K::Enclosed | K::ArrowCall)
                || ast::Expr::cast(part.clone()).is_some()
        };
        node.children()
            .filter_map(|part| Some(self.visit(&part, focus)).filter(|_| has_value(&part)))
            .collect()
    }

    pub(super) fn last_part(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        let is_key = node.kind() == K::GroupKey;
        let mut parts = self.parts(node, focus).into_iter();
        // A key's collation comes after its value.
        if is_key { parts.next() } else { parts.next_back() }.unwrap_or_default()
    }

    fn combined(&mut self, node: &SyntaxNode, mut parts: Vec<Value>) -> Value {
        let first_token =
            || node.first_token().map(|token| (token.kind(), token.text().to_owned()));
        let most = parts.iter().map(|part| part.amount).max().unwrap_or(Amount::One);
        match node.kind() {
            K::Sequence | K::Combine => self.either(parts).with(Amount::Many),
            K::If => self.either(parts.split_off(parts.len().min(1))),
            K::StringLiteral | K::Concat | K::StringConstructor => Value::stated("xs:string"),
            K::NumberLiteral => Value::stated(match first_token() {
                Some((K::Integer, _)) => "xs:integer",
                Some((K::Decimal, _)) => "xs:decimal",
                _ => "xs:double",
            }),
            K::Or | K::And | K::InstanceOf => Value::stated("xs:boolean"),
            K::Comparison => {
                let is_general = ast::tokens(node)
                    .any(|it| matches!(it.text(), "=" | "!=" | "<" | "<=" | ">" | ">="));
                Value::stated("xs:boolean").with(if is_general {
                    Amount::One
                } else {
                    most.min(Amount::Optional)
                })
            }
            K::Arithmetic | K::Unary => {
                Value::stated("xs:anyAtomicType").with(most.min(Amount::Optional))
            }
            K::Range => Value::stated("xs:integer*"),
            K::Cast => {
                match ast::Cast::cast(node.clone()).and_then(|cast| Some((cast.target()?, cast))) {
                    Some((_, cast)) if cast.only_asks() => Value::stated("xs:boolean"),
                    Some((target, cast)) if cast.allows_empty() => {
                        Value::stated(&target.text()).with(Amount::Optional)
                    }
                    Some((target, _)) => Value::stated(&target.text()),
                    None => Value::default(),
                }
            }
            K::Computed => match first_token().unwrap_or((K::Word, String::new())).1.as_str() {
                "text" => Value::stated("text()?"),
                keyword @ ("document" | "namespace") => Value::stated(&format!("{keyword}-node()")),
                keyword => Value::stated(&format!("{keyword}()")),
            },
            K::Paren
            | K::Enclosed
            | K::Ordered
            | K::Treat
            | K::Arrow
            | K::VariableDecl
            | K::ContextItemDecl => {
                let is_external = ast::tokens(node).any(|token| token.text() == "external");
                let value = parts.pop().unwrap_or_default();
                if is_external { Value { route: value.route, ..Value::default() } } else { value }
            }
            _ => Value::default(),
        }
    }

    fn either(&mut self, parts: Vec<Value>) -> Value {
        let Some(first) = parts.first() else { return Value::default() };
        Value {
            route: self.builder.any(parts.iter().map(|part| part.route).collect()),
            amount: parts.iter().map(|part| part.amount).max().unwrap_or(Amount::Many),
            item: if parts.iter().all(|part| part.item == first.item) {
                &first.item
            } else {
                "item()"
            }
            .to_owned(),
        }
    }

    /// A use of the variable that a node starts with.
    pub(super) fn variable(&mut self, node: &SyntaxNode) -> (Option<SymbolId>, Value) {
        let Some((name, label, span)) = self.variable_name(node) else { return Default::default() };
        let (symbol, value) = self.read(name, span);
        (symbol, Value { route: self.builder.start_at(value.route, &label), ..value })
    }

    fn read(&mut self, name: Name, span: Span) -> (Option<SymbolId>, Value) {
        let mention = self.builder.mention(name, span, None);
        let value = mention.symbol.and_then(|id| self.values.get(&id));
        mention.count = value.map(|value| value.count().to_owned());
        let is_regrouped = mention.symbol.is_some_and(|id| self.regrouped.contains(&id));
        mention.detail = value.filter(|_| is_regrouped).map(Value::sequence_type);
        (mention.symbol, value.cloned().unwrap_or_default())
    }

    /// In text that makes no sense, a `$` and a name are still a variable.
    fn stray(&mut self, node: &SyntaxNode) -> Value {
        let tokens: Vec<_> = ast::tokens(node).collect();
        for pair in
            tokens.windows(2).filter(|pair| pair[0].text() == "$" && pair[1].kind() == K::Word)
        {
            let (prefix, local) = pair[1].text().rsplit_once(':').unwrap_or(("", pair[1].text()));
            let namespace = self.builder.statics.namespace(prefix).filter(|_| !prefix.is_empty());
            let namespace = namespace.unwrap_or(prefix).to_owned();
            let span = byte_span(pair[0].text_range().cover(pair[1].text_range()));
            self.read(Name { namespace, ..Name::plain(Kind::Variable, local) }, span);
        }
        self.parts(node, RouteId::UNKNOWN);
        Value::default()
    }

    fn call(&mut self, node: &SyntaxNode, focus: RouteId) -> Option<Value> {
        let mut values = Vec::from_iter((node.kind() == K::ArrowCall).then(Value::default));
        let arguments = node.children().find_map(ast::Arguments::cast);
        for part in node.children() {
            match part.kind() {
                K::Arguments => values.extend(self.parts(&part, focus)),
                _ => drop(self.visit(&part, focus)),
            }
        }
        let written = node.children().find_map(ast::Name::cast)?;
        let arity = match &arguments {
            Some(arguments) => Some(values.len() + arguments.placeholders().count()),
            None => ast::tokens(node).find_map(|token| token.text().parse().ok()),
        };
        let name = self.name(Kind::Function, &written);
        match self.builder.mention(name.clone(), place(written.syntax()), arity).symbol {
            Some(declared) => self.values.get(&declared).cloned(),
            None if name.namespace == XS_NAMESPACE => {
                Some(Value::stated(&format!("xs:{}?", name.local)))
            }
            None => self.built_in(&name, &arguments?, values),
        }
    }

    fn built_in(
        &mut self,
        name: &Name,
        arguments: &ast::Arguments,
        values: Vec<Value>,
    ) -> Option<Value> {
        let (_, result) =
            Function::lookup(&name.namespace, &name.local)?.signature().rsplit_once(") as ")?;
        let (result, local) = (Value::stated(result), name.local.as_str());
        Some(match (local, arguments.values().next()) {
            _ if name.namespace != FN_NAMESPACE => result,
            ("doc" | "collection", Some(ast::Expr::String(url))) => {
                let amount = if local == "doc" { Amount::One } else { Amount::Many };
                Value { route: self.builder.document(url.value()), amount, ..result }
            }
            ("collection", None) => Value { route: RouteId::INPUTS, ..result },
            _ if FILTERS.contains(&local) => values.into_iter().next()?.with(result.amount),
            _ => result,
        })
    }

    /// Its namespace declarations hold for all of it.
    fn element(&mut self, node: &SyntaxNode, focus: RouteId) -> Value {
        let outer = self.builder.statics.clone();
        for attribute in node.children().filter_map(ast::DirectAttribute::cast) {
            if let Some(prefix) = crate::xquery::resolve::declared_prefix(&attribute) {
                let uri: String = attribute
                    .syntax()
                    .children()
                    .filter_map(ast::CharData::cast)
                    .map(|it| it.value())
                    .collect();
                Arc::make_mut(&mut self.builder.statics)
                    .namespaces
                    .push((prefix.into(), uri.into()));
            }
        }
        self.parts(node, focus);
        self.builder.statics = outer;
        let name =
            node.children().find_map(ast::Name::cast).map(|name| name.text()).unwrap_or_default();
        Value::stated(&format!("element({name})"))
    }
}
