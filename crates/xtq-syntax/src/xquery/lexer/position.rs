//! Tracks what is expected next in an expression. That tells a tag from `<`, a keyword from a name,
//! and the uses of `*` apart.

use super::K;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Expecting {
    #[default]
    Operand,
    Operator,
    /// The name of a variable, or of a function after `=>`.
    Name,
    /// What a `?` looks up. A colon is no part of it.
    Key,
    SequenceType,
    /// An occurrence indicator, which binds before any operator.
    Occurrence,
    /// The type after `cast as`.
    SingleType,
    /// The `?` that it may have.
    QuestionMark,
}

/// The keywords that an operand follows.
#[rustfmt::skip]
const BEFORE_OPERAND: &[&str] = &[
    "return", "in", "where", "then", "else", "and", "or", "by", "satisfies", "when", "case", "catch", "to", "div",
    "idiv", "mod", "union", "intersect", "except", "eq", "ne", "lt", "le", "gt", "ge", "is",
];

#[derive(Default)]
pub(super) struct Position<'t> {
    pub(super) expecting: Expecting,
    /// The last significant token, and what was expected there.
    previous: (&'t str, Expecting),
    /// For each switch that has not come to its default, whether its cases are types.
    switches: Vec<bool>,
    /// Whether this is between a typeswitch's `case` and `return`, where `|` joins types.
    in_case_types: bool,
}

impl<'t> Position<'t> {
    /// What will be expected after the bracket that closes `opener`.
    pub(super) fn after_brackets(&self, opener: &str) -> Expecting {
        let is_in_type = matches!(self.expecting, Expecting::SequenceType | Expecting::Occurrence);
        if opener == "(" && is_in_type && self.previous.0 != "empty-sequence" {
            Expecting::Occurrence
        } else {
            Expecting::Operator
        }
    }

    /// Moves past a significant token.
    pub(super) fn pass(&mut self, kind: K, text: &'t str) {
        match (self.previous, text) {
            ((word @ ("switch" | "typeswitch"), Expecting::Operand), "(") => {
                self.switches.push(word == "typeswitch")
            }
            (
                ("default", Expecting::Operator | Expecting::Occurrence | Expecting::QuestionMark),
                "return" | "$",
            ) => {
                self.switches.pop();
            }
            _ => {}
        }
        let next = match kind {
            K::Word => self.after_word(text),
            K::Punctuation => self.after_punctuation(text),
            _ => Expecting::Operator,
        };
        self.previous = (text, std::mem::replace(&mut self.expecting, next));
    }

    fn after_word(&mut self, word: &str) -> Expecting {
        match (self.expecting, word) {
            (Expecting::Operand | Expecting::Name | Expecting::Key, _) => Expecting::Operator,
            // `function` is in that place after an annotation.
            (Expecting::SequenceType, _) | (Expecting::Occurrence, "function") => {
                Expecting::Occurrence
            }
            (Expecting::SingleType, _) => Expecting::QuestionMark,
            (_, "as")
                if matches!(
                    self.previous,
                    ("cast" | "castable", Expecting::Operator | Expecting::QuestionMark)
                ) =>
            {
                Expecting::SingleType
            }
            (_, "as" | "of") => Expecting::SequenceType,
            (_, "case") if self.switches.last() == Some(&true) => {
                self.in_case_types = true;
                Expecting::SequenceType
            }
            _ => {
                self.in_case_types = false;
                if BEFORE_OPERAND.contains(&word) {
                    Expecting::Operand
                } else {
                    Expecting::Operator
                }
            }
        }
    }

    fn after_punctuation(&self, symbol: &str) -> Expecting {
        match (self.expecting, symbol) {
            (Expecting::Occurrence, "?" | "*" | "+") | (Expecting::QuestionMark, "?") => {
                Expecting::Operator
            }
            (Expecting::Operand | Expecting::Key, "*") | (_, ")" | "]" | "}" | "." | "..") => {
                Expecting::Operator
            }
            (Expecting::SequenceType, "%") => Expecting::SequenceType,
            (_, "|") if self.in_case_types => Expecting::SequenceType,
            (_, "$" | "=>") => Expecting::Name,
            (_, "?") => Expecting::Key,
            _ => Expecting::Operand,
        }
    }
}
