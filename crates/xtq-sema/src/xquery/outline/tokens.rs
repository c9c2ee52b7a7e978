//! The class of each token, for highlighting.

use xtq_syntax::xquery::{SyntaxKind as K, SyntaxNode, SyntaxToken, ast};

use crate::outline::Class;
use crate::outline::builder::{class_of_punctuation, class_of_unknown};

pub(super) fn class(token: &SyntaxToken) -> Option<Class> {
    let parent = token.parent()?;
    Some(match (token.kind(), parent.kind()) {
        (K::Comment | K::CommentText | K::PragmaText | K::InstructionText, _) => Class::Comment,
        (K::String | K::Characters, _) => Class::String,
        (K::Integer | K::Decimal | K::Double, _) => Class::Number,
        (_, K::Name) => class_of_name(&parent.parent()?),
        (K::Word | K::Wildcard, K::Error) => Class::Word,
        (K::Word, K::KindTest | K::AnyItem | K::SequenceType | K::MapTest | K::ArrayTest) => {
            Class::Type
        }
        (K::Word, _) => Class::Keyword,
        (K::Punctuation, K::DirectAttribute) if token.text() != "=" => Class::String,
        (K::Punctuation | K::TagStart, _) => return class_of_punctuation(token.text()),
        _ => return class_of_unknown(token.text()),
    })
}

fn class_of_name(owner: &SyntaxNode) -> Class {
    let is_attribute = || ast::tokens(owner).any(|token| matches!(token.text(), "@" | "attribute"));
    match owner.kind() {
        K::DirectAttribute => Class::Attribute,
        K::Step | K::Computed | K::KindTest if is_attribute() => Class::Attribute,
        K::Step | K::Computed | K::KindTest | K::DirectElement => Class::Element,
        K::NamedType | K::Cast | K::MapTest | K::Validate => Class::Type,
        K::ModuleDecl | K::ModuleImport | K::SchemaImport | K::NamespaceDecl => Class::Prefix,
        _ => Class::Word,
    }
}
