//! Patterns over values, as levels.

use xtq_diagnostics::Diagnostic;
use xtq_syntax::xtq::ast::{self, Pattern, Value};
use xtq_syntax::xtq::{SyntaxKind, SyntaxToken};

use super::patterns::Source;
use super::{Resolver, constant};
use crate::xtq::levels::{FunctionName, LevelKind, Part, Reading};

impl Resolver<'_> {
    pub(super) fn value(&mut self, value: &Value) -> Option<Part> {
        let span = self.span(value.syntax());
        match value {
            Value::Bind(bind) => {
                let variable = bind.variable()?;
                let level = self.level(LevelKind::Value, self.token_span(&variable));
                self.bind(&variable, level, Reading::Value);
                self.fill(level, |this| match bind.chain() {
                    Some(chain) => this.pattern(&Pattern::Chain(chain), &[], Source::Settled),
                    None => Some(Part::EMPTY),
                })
            }
            Value::Set(set) => {
                let level = self.level(LevelKind::Members, span);
                self.fill(level, |this| this.value(&set.member()?))
            }
            Value::Atom(atom) => atom.token().map(|token| match token.text() {
                "*" => Part::EMPTY,
                "nil" => Part::Nil,
                _ => Part::Constant(constant(&token)),
            }),
            Value::Paren(paren) => self.value(&paren.inner()?),
            Value::Label(label) => Some(Part::Labelled(
                label.label()?.text().into(),
                Box::new(self.value(&label.inner()?)?),
            )),
            Value::Cons(cons) => Some(Part::Cons(
                Box::new(self.value(&cons.head()?)?),
                Box::new(self.value(&cons.tail()?)?),
            )),
            Value::Tuple(tuple) => self.values(tuple.parts()).map(Part::Tuple),
            Value::Option(option) => self.choice(span, false, |this| this.values(option.parts())),
            Value::Union(union) => self.choice(span, true, |this| this.values(union.parts())),
        }
    }

    fn values(&mut self, values: impl Iterator<Item = Value>) -> Option<Vec<Part>> {
        values.map(|value| self.value(&value)).collect()
    }

    pub(super) fn function(&mut self, link: &ast::FuncLink) -> Option<Part> {
        let span = self.span(link.syntax());
        let Some((name, argument, result)) = link.value().and_then(function_parts) else {
            return self.fail(
                Diagnostic::error("syntax", "`#func` takes a pattern of one form")
                    .label(span, "this has another")
                    .help("write `#func[{(\"name\", {($in, $out)})}]`; the name may be a variable"),
            );
        };
        let level = self.level(LevelKind::Value, span);
        let name = if name.kind() == SyntaxKind::Variable {
            FunctionName::Variable(self.bind(&name, level, Reading::FunctionName))
        } else {
            let text = ast::unquote(&name);
            self.callee(&text, self.token_span(&name), None);
            FunctionName::Fixed(text)
        };
        let argument = self.bind(&argument, level, Reading::FunctionArgument);
        self.levels[level.0].kind = LevelKind::Function { name, argument };
        self.fill(level, |this| this.value(&result))
    }
}

/// The name, `$in` and `out` of `{(name, {($in, out)})}`.
fn function_parts(value: Value) -> Option<(SyntaxToken, SyntaxToken, Value)> {
    let [name, calls] = set_of_pairs(value)?;
    let [argument, result] = set_of_pairs(calls)?;
    let name = match name {
        Value::Atom(atom) => atom.token().filter(|token| token.kind() == SyntaxKind::String),
        other => lone_variable(other),
    };
    Some((name?, lone_variable(argument)?, result))
}

fn set_of_pairs(value: Value) -> Option<[Value; 2]> {
    let Value::Set(set) = without_parentheses(value)? else { return None };
    let Value::Tuple(pair) = without_parentheses(set.member()?)? else { return None };
    pair.parts().map(without_parentheses).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn lone_variable(value: Value) -> Option<SyntaxToken> {
    match value {
        Value::Bind(bind) if bind.chain().is_none() => bind.variable(),
        _ => None,
    }
}

fn without_parentheses(mut value: Value) -> Option<Value> {
    while let Value::Paren(paren) = value {
        value = paren.inner()?;
    }
    Some(value)
}
