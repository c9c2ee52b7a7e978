//! Text to tokens. Every byte lands in exactly one.
//!
//! What a character means depends on what is open around it, and in an expression on whether an
//! operand is due. A token that breaks a lexical rule is `Unknown`, and its text shows which rule.

mod constructors;
mod position;

use self::position::{Expecting, Position};
use super::escapes::{is_space, is_xml_character};
use super::{SyntaxKind as K, scanning};
use crate::plumbing::closer_of;
use crate::plumbing::lexing::{run, tokenize};

pub(super) type Token<'t> = crate::plumbing::Token<'t, K>;
/// A token's kind, length and symbol.
type Lexeme = (K, usize, &'static str);

/// Longest first. `==`, `&&` and `<>` are not XQuery, but are read whole so that a message can name
/// them.
#[rustfmt::skip]
const PUNCTUATION: &[&str] = &[
    "``[", "=>", "||", "::", ":=", "<<", ">>", "<=", ">=", "!=", "//", "..", "==", "&&", "<>", "$", "(", ")", "/", ",",
    "{", "}", "[", "]", "=", "@", "<", ">", "|", "%", ";", ".", "*", "?", ":", "+", "-", "!", "#",
];

/// An entry of the lexer's stack: a construct that has been opened and not yet closed.
#[derive(Clone, Copy)]
enum Frame<'t> {
    /// A bracket, and what is expected after its closer.
    Bracket(&'static str, Expecting),
    /// The start tag of the element with this name.
    StartTag(&'t str),
    /// An attribute's value, in these quotes.
    Attribute(char),
    Content(&'t str),
    EndTag(&'t str),
    StringConstructor,
    Interpolation,
}

struct Lexer<'t> {
    open: Vec<Frame<'t>>,
    position: Position<'t>,
    /// The last token's text, even if it is trivia.
    last: &'t str,
}

pub(super) fn lex(text: &str) -> Vec<Token<'_>> {
    let mut lexer = Lexer { open: Vec::new(), position: Position::default(), last: "" };
    tokenize(text, |rest, first| {
        let (kind, length, symbol) = lexer.next_token(rest, first);
        lexer.last = &rest[..length];
        (if lexer.last.chars().all(is_xml_character) { kind } else { K::Unknown }, length, symbol)
    })
}

fn punctuation(symbol: &'static str) -> Lexeme {
    (K::Punctuation, symbol.len(), symbol)
}

fn plain((kind, length): (K, usize)) -> Lexeme {
    (kind, length, "")
}

impl<'t> Lexer<'t> {
    fn next_token(&mut self, rest: &'t str, first: char) -> Lexeme {
        match self.open.last().copied() {
            Some(Frame::StartTag(name)) => self.in_start_tag(rest, first, name),
            Some(Frame::Attribute(quote)) => self.in_attribute(rest, first, quote),
            Some(Frame::Content(name)) => self.in_content(rest, name),
            Some(Frame::EndTag(name)) => self.in_end_tag(rest, first, name),
            Some(Frame::StringConstructor) => self.in_string_constructor(rest),
            Some(Frame::Interpolation) if rest.starts_with("}`") => self.close("}`"),
            Some(Frame::Interpolation | Frame::Bracket(..)) | None => {
                self.in_expression(rest, first)
            }
        }
    }

    fn in_expression(&mut self, rest: &'t str, first: char) -> Lexeme {
        let (kind, length, symbol) = self.cut_expression(rest, first);
        if kind.is_trivia() {
            return (kind, length, symbol);
        }
        if let Some(closer) = closer_of(symbol) {
            self.open.push(Frame::Bracket(closer, self.position.after_brackets(symbol)));
        }
        self.position.pass(kind, &rest[..length]);
        match self.open.last() {
            Some(&Frame::Bracket(closer, expecting)) if closer == symbol => {
                self.open.pop();
                self.position.expecting = expecting;
            }
            _ if kind == K::TagStart => self.open_tag(rest),
            _ if symbol == "``[" => self.open.push(Frame::StringConstructor),
            _ => {}
        }
        (kind, length, symbol)
    }

    fn cut_expression(&self, rest: &str, first: char) -> Lexeme {
        let second = &rest[first.len_utf8()..];
        let starts_operand = self.position.expecting == Expecting::Operand;
        plain(match first {
            _ if is_space(first) => (K::Whitespace, run(rest, is_space)),
            '\u{feff}' if self.last.is_empty() => (K::Whitespace, first.len_utf8()),
            '(' if second.starts_with(':') => {
                scanning::comment(rest).map_or((K::Unknown, rest.len()), |end| (K::Comment, end))
            }
            '(' if second.starts_with('#') => scanning::pragma(rest),
            '"' | '\'' => scanning::string(rest, first),
            '0'..='9' => scanning::number(rest),
            '.' if second.starts_with(|next: char| next.is_ascii_digit()) => scanning::number(rest),
            '*' if starts_operand
                && let Some(local @ 1..) = second.strip_prefix(':').map(scanning::local_name) =>
            {
                (K::Wildcard, 2 + local)
            }
            '<' if starts_operand && let Some(markup) = scanning::markup(rest) => markup,
            _ if scanning::is_name_start(first) && self.position.expecting == Expecting::Key => {
                (K::Word, scanning::local_name(rest))
            }
            _ if scanning::is_name_start(first) => scanning::name_or_wildcard(rest),
            _ => match PUNCTUATION.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => return punctuation(symbol),
                None => (K::Unknown, first.len_utf8()),
            },
        })
    }
}
