//! Answers questions, by running them on the query's documents.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xtq_algebra::{Expr, Op, Program};
use xtq_diagnostics::Span;
use xtq_runtime::{Probed, Session};
use xtq_value::Value;
use xtq_xml::Tree;

use super::Quote;
use super::scope::{Question, Scope};

/// How many characters of the query a message repeats.
const LONGEST_QUOTE: usize = 60;

pub(super) struct Oracle<'a> {
    pub(super) program: &'a Program,
    pub(super) quote: Quote<'a>,
    pub(super) session: Session<'a>,
    /// For each run, the calls that it made.
    pub(super) calls: Vec<Probed>,
}

/// A span of a declared function, or of the main query.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct QuerySpan {
    pub(super) function: Option<String>,
    pub(super) span: Span,
}

impl Scope {
    pub(super) fn place(&self, span: Span) -> QuerySpan {
        let (function, span) = self.frame.function.origin(span);
        QuerySpan { function: function.map(str::to_owned), span }
    }
}

impl Oracle<'_> {
    /// Whether there is an item. `None` if asking is an error, as it may be where the query never
    /// looks.
    pub(super) fn has(&mut self, question: &Question) -> Option<bool> {
        let mut verdict = Some(false);
        for answer in self.answers(question, Expr::exists) {
            match answer {
                Some(found) if found.holds() => return Some(true),
                Some(_) => {}
                None => verdict = None,
            }
        }
        verdict
    }

    /// The items, with each node once.
    pub(super) fn items(&mut self, question: &Question) -> Option<Vec<Value>> {
        let mut items = Vec::new();
        let mut seen = FxHashSet::default();
        for answer in self.answers(question, |items| items) {
            let is_new = |item: &&Value| item.node().is_none_or(|node| seen.insert(node.order()));
            items.extend(answer?.members().flat_map(Value::members).filter(is_new).cloned());
        }
        Some(items)
    }

    /// One for each run.
    fn answers(
        &mut self,
        question: &Question,
        finish: fn(Expr) -> Expr,
    ) -> impl Iterator<Item = Option<Value>> {
        let function =
            xtq_algebra::optimize(&question.function(finish), &self.program.declared).function;
        let name = question.scope.frame.function.name.clone();
        let session = &mut self.session;
        self.calls.iter().enumerate().map(move |(run, probed)| {
            let calls = name
                .as_ref()
                .and_then(|name| probed.get(name))
                .cloned()
                .unwrap_or(Some(Vec::new()))?;
            session
                .evaluate(run, &function, vec![Value::sequence(calls)])
                .ok()
                .map(|(value, _)| value)
        })
    }

    /// Whether the query called a function.
    pub(super) fn was_called(&self, name: &str) -> bool {
        self.calls.iter().any(|probed| probed.contains_key(name))
    }

    /// The inputs and the documents that the query names, also those that it never came to.
    pub(super) fn documents(&mut self) -> Vec<Arc<Tree>> {
        let mut named = Vec::new();
        for function in self.program.iter() {
            function.body.visit(&mut |expr| {
                let opens = expr.operator().is_some_and(|operator| operator.opens_documents());
                let is_fixed = expr.args.iter().all(|arg| matches!(arg.op, Op::Constant(_)));
                if opens && is_fixed {
                    named.push(expr.clone());
                }
            });
        }
        let main = Scope::of(&self.program.main);
        for document in named {
            self.has(&main.ask(document));
        }
        self.session.trees()
    }

    pub(super) fn text(&self, place: &QuerySpan) -> String {
        (self.quote)(place.function.as_deref(), place.span)
    }

    /// The text at a place, on one line and cut short.
    pub(super) fn excerpt(&self, place: &QuerySpan) -> String {
        let text = Vec::from_iter(self.text(place).split_whitespace()).join(" ");
        match text.char_indices().nth(LONGEST_QUOTE) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    /// The text of one token. Spans count tokens.
    pub(super) fn token(&self, place: &QuerySpan, at: u32) -> String {
        (self.quote)(place.function.as_deref(), Span::new(at, at + 1))
    }
}
