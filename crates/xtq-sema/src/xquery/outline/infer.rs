//! A guess at the value of a node, from those of its parts. It is only ever shown to a person.

use xtq_functions::xdm::{FN_NAMESPACE, Function, XS_NAMESPACE};
use xtq_syntax::xquery::ast::{self, View};
use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode};

use super::Recorder;
use super::values::{Cardinality, Value};
use crate::outline::{Kind, RouteId};
use crate::xquery::names::span_of;

/// The functions that return some of the items of their first argument.
#[rustfmt::skip]
const FILTERS: [&str; 11] = [
    "head", "tail", "reverse", "subsequence", "remove", "unordered", "exactly-one", "zero-or-one",
    "one-or-more", "innermost", "outermost",
];

impl Recorder {
    pub(super) fn infer(&mut self, node: &SyntaxNode) -> Value {
        let has_value = |part: &SyntaxNode| {
            matches!(
                part.kind(),
                K::Enclosed | K::ArrowCall | K::Arguments | K::Predicate | K::Lookup
            ) || ast::Expr::cast(part.clone()).is_some()
        };
        let mut parts: Vec<Value> =
            node.children().filter(has_value).map(|part| self.value(&part)).collect();
        let most = parts.iter().map(|part| part.cardinality).max().unwrap_or(Cardinality::One);
        let has_token = |texts: &[&str]| ast::tokens(node).any(|it| texts.contains(&it.text()));
        match node.kind() {
            // Its value was noted when it was looked up.
            K::Variable => self.value(node),
            K::ContextItem => Value { route: self.focus(), ..Value::stated("item()") },
            K::Step => parts.pop().unwrap_or_else(|| self.value(node)),
            K::Predicate => self.filtered(node),
            K::Path | K::SimpleMap => self.path(node, parts.pop(), most),
            K::Call | K::ArrowCall => self.call(node).unwrap_or_default(),
            K::Flwor => flwor(node, parts.pop().unwrap_or_default()),
            K::Sequence | K::Combine => self.either(&parts).with(Cardinality::Many),
            K::If => self.either(parts.get(1..).unwrap_or_default()),
            K::Comparison if has_token(&["=", "!=", "<", "<=", ">", ">="]) => {
                Value::stated("xs:boolean")
            }
            K::Comparison => Value::stated("xs:boolean").with(most.min(Cardinality::Optional)),
            K::Arithmetic | K::Unary => {
                Value::stated("xs:anyAtomicType").with(most.min(Cardinality::Optional))
            }
            K::VariableDecl | K::ContextItemDecl if has_token(&["external"]) => {
                Value { route: parts.pop().unwrap_or_default().route, ..Value::default() }
            }
            K::Paren
            | K::Enclosed
            | K::Ordered
            | K::Treat
            | K::Arrow
            | K::Postfix
            | K::VariableDecl
            | K::ContextItemDecl => parts.pop().unwrap_or_default(),
            _ => type_from_syntax(node).map(|text| Value::stated(&text)).unwrap_or_default(),
        }
    }

    /// A value that is one of `parts`, or made of their items.
    fn either(&mut self, parts: &[Value]) -> Value {
        let Some(first) = parts.first() else { return Value::default() };
        let are_alike = parts.iter().all(|part| part.item == first.item);
        Value {
            route: self.builder.any(parts.iter().map(|part| part.route).collect()),
            cardinality: parts
                .iter()
                .map(|part| part.cardinality)
                .max()
                .unwrap_or(Cardinality::Many),
            item: if are_alike { first.item.clone() } else { "item()".to_owned() },
        }
    }

    fn call(&mut self, node: &SyntaxNode) -> Option<Value> {
        let written = node.children().find_map(ast::Name::cast)?;
        let arguments = node.children().find_map(ast::Arguments::cast)?;
        let follows_arrow = node.kind() == K::ArrowCall;
        let arity = usize::from(follows_arrow) + arguments.count();
        let name = self.name(Kind::Function, &written);
        if let Some(declared) = self.builder.find(&name, span_of(node).start, Some(arity)) {
            return self.symbol_values.get(&declared).cloned();
        }
        if name.namespace == XS_NAMESPACE {
            return Some(Value::stated(&format!("xs:{}?", name.local)));
        }
        let signature = Function::lookup(&name.namespace, &name.local)?.signature();
        let result = Value::stated(signature.rsplit_once(") as ")?.1);
        let local = name.local.as_str();
        let first = arguments.values().next().filter(|_| !follows_arrow);
        Some(match (local, first) {
            _ if name.namespace != FN_NAMESPACE => result,
            ("doc" | "collection", Some(ast::Expr::String(url))) => {
                let cardinality = if local == "doc" { Cardinality::One } else { Cardinality::Many };
                Value { route: self.builder.document(url.value()), cardinality, ..result }
            }
            ("collection", None) if !follows_arrow => Value { route: RouteId::INPUTS, ..result },
            (_, first) if FILTERS.contains(&local) => self.value_of(first).with(result.cardinality),
            _ => result,
        })
    }
}

fn flwor(node: &SyntaxNode, result: Value) -> Value {
    let cardinalities = node.children().map(|clause| match clause.kind() {
        K::ForBinding | K::Window => Cardinality::Many,
        K::WhereClause | K::OrderBy => Cardinality::Optional,
        _ => Cardinality::One,
    });
    Value { cardinality: cardinalities.fold(result.cardinality, Cardinality::max), ..result }
}

/// The type of an expression whose operands do not matter to it.
fn type_from_syntax(node: &SyntaxNode) -> Option<String> {
    use ast::Expr as E;
    Some(match ast::Expr::cast(node.clone())? {
        E::String(_) | E::Concat(_) | E::StringConstructor(_) => "xs:string".into(),
        E::Number(number) => match number.token()?.kind() {
            K::Integer => "xs:integer".into(),
            K::Decimal => "xs:decimal".into(),
            _ => "xs:double".into(),
        },
        E::Or(_) | E::And(_) | E::InstanceOf(_) | E::Quantified(_) => "xs:boolean".into(),
        E::Range(_) => "xs:integer*".into(),
        E::InlineFunction(_) => "function(*)".into(),
        E::Cast(cast) if cast.only_asks() => "xs:boolean".into(),
        E::Cast(cast) if cast.allows_empty() => format!("{}?", cast.target()?.text()),
        E::Cast(cast) => cast.target()?.text(),
        E::DirectElement(element) => format!("element({})", element.name()?.text()),
        E::Computed(computed) => match computed.keyword()?.text() {
            "text" => "text()?".into(),
            keyword @ ("document" | "namespace") => format!("{keyword}-node()"),
            keyword => format!("{keyword}()"),
        },
        _ => return None,
    })
}
