//! The tokens inside direct constructors and string constructors.

use super::*;
use crate::xquery::escapes::{Quoting, scan};

/// Literal text up to a delimiter or a flaw, if there is any.
fn characters(rest: &str, quoting: Quoting) -> Option<Lexeme> {
    match scan(rest, quoting) {
        (0, _) => None,
        (length, None) => Some(plain((K::Characters, length))),
        (length, Some((_, cursor))) if cursor.start == 0 => Some(plain((K::Unknown, length))),
        (_, Some((_, cursor))) => Some(plain((K::Characters, cursor.start))),
    }
}

impl<'t> Lexer<'t> {
    pub(super) fn open_tag(&mut self, rest: &'t str) {
        self.open.push(Frame::StartTag(&rest[1..=scanning::qualified_name(&rest[1..])]));
    }

    fn enter(&mut self, frame: Frame<'t>, symbol: &'static str) -> Lexeme {
        self.open.push(frame);
        self.position.expecting = Expecting::Operand;
        punctuation(symbol)
    }

    fn enter_braces(&mut self) -> Lexeme {
        self.enter(Frame::Bracket("}", Expecting::Operator), "{")
    }

    pub(super) fn close(&mut self, symbol: &'static str) -> Lexeme {
        self.open.pop();
        self.position.expecting = Expecting::Operator;
        punctuation(symbol)
    }

    fn go_on_to(&mut self, frame: Frame<'t>, symbol: &'static str) -> Lexeme {
        self.open.pop();
        self.enter(frame, symbol)
    }

    pub(super) fn in_start_tag(&mut self, rest: &str, first: char, element: &'t str) -> Lexeme {
        match (first, scanning::qualified_name(rest)) {
            (_, name @ 1..) if self.last == "<" || self.last.starts_with(is_space) => {
                plain((K::Word, name))
            }
            (_, name @ 1..) => plain((K::Unknown, name)),
            _ if is_space(first) => plain((K::Whitespace, run(rest, is_space))),
            ('=', _) => punctuation("="),
            ('"', _) => self.enter(Frame::Attribute(first), "\""),
            ('\'', _) => self.enter(Frame::Attribute(first), "'"),
            ('>', _) => self.go_on_to(Frame::Content(element), ">"),
            _ if rest.starts_with("/>") => self.close("/>"),
            ('{', _) => self.enter_braces(),
            _ => plain((K::Unknown, first.len_utf8())),
        }
    }

    pub(super) fn in_attribute(&mut self, rest: &str, first: char, quote: char) -> Lexeme {
        characters(rest, Quoting::Attribute(quote)).unwrap_or_else(|| match first {
            '{' => self.enter_braces(),
            '"' => self.close("\""),
            '\'' => self.close("'"),
            _ => plain((K::Unknown, 1)),
        })
    }

    pub(super) fn in_content(&mut self, rest: &'t str, element: &'t str) -> Lexeme {
        characters(rest, Quoting::Content).unwrap_or_else(|| match scanning::markup(rest) {
            Some(markup) => {
                if markup.0 == K::TagStart {
                    self.open_tag(rest);
                }
                plain(markup)
            }
            None if rest.starts_with("</") => self.go_on_to(Frame::EndTag(element), "</"),
            None if rest.starts_with('{') => self.enter_braces(),
            None => plain((K::Unknown, 1)),
        })
    }

    pub(super) fn in_end_tag(&mut self, rest: &str, first: char, element: &str) -> Lexeme {
        match (first, scanning::qualified_name(rest)) {
            (_, name @ 1..) => {
                plain((if &rest[..name] == element { K::Word } else { K::Unknown }, name))
            }
            ('>', _) => self.close(">"),
            _ if is_space(first) && self.last != "</" => {
                plain((K::Whitespace, run(rest, is_space)))
            }
            _ => plain((K::Unknown, first.len_utf8())),
        }
    }

    pub(super) fn in_string_constructor(&mut self, rest: &str) -> Lexeme {
        let is_delimiter =
            |at: &usize| rest[*at..].starts_with("`{") || rest[*at..].starts_with("]``");
        match rest.match_indices(['`', ']']).map(|(at, _)| at).find(is_delimiter) {
            Some(0) if rest.starts_with('`') => self.enter(Frame::Interpolation, "`{"),
            Some(0) => self.close("]``"),
            end => plain((K::Characters, end.unwrap_or(rest.len()))),
        }
    }
}
