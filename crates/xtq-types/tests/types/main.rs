//! Tests of the public API. Types are written in the algebra's syntax.

mod documents;
mod properties;
mod schemas;
mod subtyping;
mod units;

use xtq_syntax::alg::{self, ast};
use xtq_types::{DefinitionError, Definitions, Type};

fn items(text: &str) -> Vec<ast::Item> {
    let parsed = alg::parse(text);
    assert_eq!(parsed.diagnostics(), [], "{text}");
    parsed.program().items().collect()
}

fn lower(view: Option<ast::Type>) -> Type {
    let tag =
        |token: Option<alg::SyntaxToken>| token.map_or("~".to_owned(), |token| token.to_string());
    match view {
        None => Type::empty(),
        Some(ast::Type::Named(named)) => Type::name(named.name().unwrap().text()),
        Some(ast::Type::Element(element)) => {
            Type::element(&*tag(element.tag()), lower(element.content()))
        }
        Some(ast::Type::Attribute(attribute)) => {
            Type::attribute(&*tag(attribute.tag()), lower(attribute.content()))
        }
        Some(ast::Type::Paren(paren)) => lower(paren.inner()),
        Some(ast::Type::Sequence(sequence)) => {
            Type::sequence(sequence.parts().map(Some).map(lower))
        }
        Some(ast::Type::Choice(choice)) => Type::choice(choice.parts().map(Some).map(lower)),
        Some(ast::Type::Repeat(repeat)) => match repeat.operator().unwrap().text() {
            "?" => lower(repeat.inner()).optional(),
            "*" => lower(repeat.inner()).star(),
            _ => lower(repeat.inner()).plus(),
        },
    }
}

fn declarations(text: &str) -> impl Iterator<Item = (String, Type)> + use<> {
    items(text).into_iter().filter_map(|item| match item {
        ast::Item::Type(item) => Some((item.name()?.to_string(), lower(item.body()))),
        _ => None,
    })
}

fn errors(text: &str) -> Vec<DefinitionError> {
    Definitions::new(declarations(text)).1
}

fn define(text: &str) -> Definitions {
    let (definitions, errors) = Definitions::new(declarations(text));
    assert_eq!(errors, []);
    definitions
}

fn parse(text: &str) -> Type {
    declarations(&format!("type T = {text}")).next().unwrap().1
}
