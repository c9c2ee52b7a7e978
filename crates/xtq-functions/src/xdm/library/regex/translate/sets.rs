//! The parts of a pattern that stand for one character: escapes and classes.

use regex_syntax::hir::ClassUnicode;

use super::super::classes::{self, range};
use super::{Parsed, Translator};

pub(super) enum Escape {
    Character(char),
    Class(ClassUnicode),
}

impl Translator<'_> {
    /// What follows a backslash.
    pub(super) fn escape(&mut self) -> Parsed<Escape> {
        let letter = self.next().ok_or("it ends in a `\\`")?;
        let mut class = match letter {
            'n' => return Ok(Escape::Character('\n')),
            'r' => return Ok(Escape::Character('\r')),
            't' => return Ok(Escape::Character('\t')),
            _ if r"\|.?*+(){}-[]^$".contains(letter) => return Ok(Escape::Character(letter)),
            'p' | 'P' => {
                let braced = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
                let (name, rest) = braced.ok_or("a name in braces must follow `\\p`")?;
                self.rest = rest;
                classes::property(name)
                    .ok_or_else(|| format!("Unicode has no category or block `{name}`"))?
            }
            _ => classes::escaped(letter.to_ascii_lowercase())
                .ok_or_else(|| format!("XPath has no escape `\\{letter}`"))?,
        };
        if letter.is_ascii_uppercase() {
            class.negate();
        }
        Ok(Escape::Class(class))
    }

    /// What follows a `[`.
    pub(super) fn class(&mut self) -> Parsed<ClassUnicode> {
        let is_negated = self.eat("^");
        let mut class = self.class_part(true)?;
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            class.union(&self.class_part(false)?);
        }
        if is_negated {
            class.negate();
        }
        if self.eat("-[") {
            class.difference(&self.nested(Self::class)?);
        }
        if self.eat("]") {
            Ok(class)
        } else {
            Err("a `]` must follow a subtracted class".to_owned())
        }
    }

    fn class_part(&mut self, is_first: bool) -> Parsed<ClassUnicode> {
        // As in XSD 1.1, a hyphen that cannot be part of a range is itself, so `[a-z0-9-_]` works.
        if (is_first || !self.rest.starts_with("-[")) && self.eat("-") {
            return Ok(range('-', '-'));
        }
        let first = match self.class_member()? {
            Escape::Character(first) => first,
            Escape::Class(class) => return Ok(class),
        };
        if ["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end)) || !self.eat("-") {
            return Ok(self.cased(first, first));
        }
        match self.class_member()? {
            Escape::Character(last) if first <= last => Ok(self.cased(first, last)),
            _ => Err(format!("the range from {first:?} does not end at a later character")),
        }
    }

    fn class_member(&mut self) -> Parsed<Escape> {
        match self.next().ok_or("a `[` is never closed")? {
            '\\' => self.escape(),
            c @ ('[' | ']' | '-') => {
                Err(format!("at that place in a class, write `\\{c}` for `{c}`"))
            }
            c => Ok(Escape::Character(c)),
        }
    }

    /// A range, with its other cases if the flags ask for them.
    pub(super) fn cased(&self, first: char, last: char) -> ClassUnicode {
        let mut class = range(first, last);
        if self.flags.ignores_case {
            class.case_fold_simple();
        }
        class
    }
}
