//! What is due next in an expression. That tells a tag from `<`, a keyword from a name, and the uses of `*` apart.

use super::K;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Due {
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
    pub(super) due: Due,
    /// The last significant token, and what was due there.
    previous: (&'t str, Due),
    /// For each switch that has not come to its default, whether its cases are types.
    switches: Vec<bool>,
    /// Whether this is between a typeswitch's `case` and `return`, where `|` joins types.
    in_case_types: bool,
}

impl<'t> Position<'t> {
    /// What will be due after the partner of the `opener` that comes now.
    pub(super) fn after_brackets(&self, opener: &str) -> Due {
        let is_in_type = matches!(self.due, Due::SequenceType | Due::Occurrence);
        if opener == "(" && is_in_type && self.previous.0 != "empty-sequence" {
            Due::Occurrence
        } else {
            Due::Operator
        }
    }

    /// Moves past a significant token.
    pub(super) fn pass(&mut self, kind: K, text: &'t str) {
        match (self.previous, text) {
            ((word @ ("switch" | "typeswitch"), Due::Operand), "(") => {
                self.switches.push(word == "typeswitch")
            }
            (("default", Due::Operator | Due::Occurrence | Due::QuestionMark), "return" | "$") => {
                self.switches.pop();
            }
            _ => {}
        }
        let next = match kind {
            K::Word => self.after_word(text),
            K::Punctuation => self.after_punctuation(text),
            _ => Due::Operator,
        };
        self.previous = (text, std::mem::replace(&mut self.due, next));
    }

    fn after_word(&mut self, word: &str) -> Due {
        match (self.due, word) {
            (Due::Operand | Due::Name | Due::Key, _) => Due::Operator,
            // `function` is in that place after an annotation.
            (Due::SequenceType, _) | (Due::Occurrence, "function") => Due::Occurrence,
            (Due::SingleType, _) => Due::QuestionMark,
            (_, "as")
                if matches!(
                    self.previous,
                    ("cast" | "castable", Due::Operator | Due::QuestionMark)
                ) =>
            {
                Due::SingleType
            }
            (_, "as" | "of") => Due::SequenceType,
            (_, "case") if self.switches.last() == Some(&true) => {
                self.in_case_types = true;
                Due::SequenceType
            }
            _ => {
                self.in_case_types = false;
                if BEFORE_OPERAND.contains(&word) { Due::Operand } else { Due::Operator }
            }
        }
    }

    fn after_punctuation(&self, symbol: &str) -> Due {
        match (self.due, symbol) {
            (Due::Occurrence, "?" | "*" | "+") | (Due::QuestionMark, "?") => Due::Operator,
            (Due::Operand | Due::Key, "*") | (_, ")" | "]" | "}" | "." | "..") => Due::Operator,
            (Due::SequenceType, "%") => Due::SequenceType,
            (_, "|") if self.in_case_types => Due::SequenceType,
            (_, "$" | "=>") => Due::Name,
            (_, "?") => Due::Key,
            _ => Due::Operand,
        }
    }
}
