//! What a text says about its own warnings, and the advice that waits for a run.

use xtq_sema::xtq::doubts::Advice;

use crate::{Database, File, Language, alg, rules, shifted, xquery, xtq};

#[doc(hidden)]
impl Database {
    /// The codes that the text's comments allow, as in `(: allow: text-order, no-group :)`.
    pub fn allowed(&self, File(source): File) -> Vec<String> {
        if !source.text(self).contains("allow") {
            return Vec::new();
        }
        let comments = match source.language(self) {
            Language::Xtq => xtq::parse(self, source).comments(),
            Language::Algebra => alg::parse(self, source).comments(),
            Language::XQuery => xquery::parse(self, source).comments(),
            Language::Rules => rules::parse(self, source).comments(),
        };
        let lists = comments.iter().filter_map(|comment| {
            comment.strip_prefix("(:")?.strip_suffix(":)")?.trim_start().strip_prefix("allow:")
        });
        let words = lists.flat_map(|list| list.split(|c: char| c == ',' || c.is_whitespace()));
        words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
    }

    /// What to add to the warnings that a run may raise. The spans count bytes of the whole text.
    pub fn advice(&self, File(source): File) -> Vec<Advice> {
        if source.language(self) != Language::Xtq {
            return Vec::new();
        }
        let of_declaration = |&declaration| {
            let offset = xtq::Declaration::offset(declaration, self);
            let own = xtq::check(self, declaration).advice.iter().cloned();
            own.map(move |advice| advice.map_spans(|span| shifted(span, offset)))
        };
        xtq::declarations(self, source).iter().flat_map(of_declaration).collect()
    }
}
