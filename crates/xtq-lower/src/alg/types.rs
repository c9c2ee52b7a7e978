use xtq_syntax::alg::{SyntaxToken, ast};
use xtq_types::Type;
use xtq_value::with_stack;

/// The type that is written. A missing one is `()`, as in `a[]`.
pub(super) fn type_of(written: Option<ast::Type>) -> Type {
    let text = |token: Option<SyntaxToken>, missing: &str| {
        token.map_or(missing.to_owned(), |token| token.text().to_owned())
    };
    with_stack(|| match written {
        None => Type::empty(),
        Some(ast::Type::Named(named)) => Type::name(&text(named.name(), "none")),
        Some(ast::Type::Element(element)) => {
            Type::element(&*text(element.tag(), "~"), type_of(element.content()))
        }
        Some(ast::Type::Attribute(attribute)) => {
            Type::attribute(&*text(attribute.tag(), "~"), type_of(attribute.content()))
        }
        Some(ast::Type::Paren(paren)) => type_of(paren.inner()),
        Some(ast::Type::Sequence(sequence)) => {
            Type::sequence(sequence.parts().map(Some).map(type_of))
        }
        Some(ast::Type::Choice(choice)) => Type::choice(choice.parts().map(Some).map(type_of)),
        Some(ast::Type::Repeat(repeat)) => match text(repeat.operator(), "*").as_str() {
            "?" => type_of(repeat.inner()).optional(),
            "+" => type_of(repeat.inner()).plus(),
            _ => type_of(repeat.inner()).star(),
        },
    })
}
