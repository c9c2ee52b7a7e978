//! The syntax of XTQ.

#[doc(hidden)]
pub mod ast;
mod grammar;
mod hints;
mod kind;
mod lexer;
mod messages;

#[doc(hidden)]
pub use self::kind::{SyntaxKind, Xtq};

crate::plumbing::driver::language!(Xtq);

/// Whether `text` opens with `query …` or `declare NAME(`, after any comments and namespace
/// declarations.
///
/// ```
/// use xtq_syntax::xtq::starts_as_xtq;
///
/// assert!(starts_as_xtq("declare namespace a = 'urn:a'; query //a:b=>$b construct {$b}"));
/// assert!(!starts_as_xtq("//title"));
/// assert!(!starts_as_xtq("declare function local:f() { 1 }; local:f()"));
/// ```
#[doc(hidden)]
pub fn starts_as_xtq(text: &str) -> bool {
    let tokens: Vec<_> =
        lexer::lex(text).into_iter().filter(|token| !token.kind.is_trivia()).collect();
    let words: Vec<&str> = tokens.iter().map(|token| token.text).collect();
    let mut rest = words.as_slice();
    while let ["declare", "namespace", _, "=", _, after @ ..] = rest {
        rest = after.strip_prefix(&[";"]).unwrap_or(after);
    }
    matches!(rest, ["query", ..] | ["declare", _, "(", ..])
}
