//! What the caller of a run gives: its inputs, and the values of external variables.

use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_diagnostics::Span;
use xtq_value::{Error, Node, Value};
use xtq_xml::Tree;

use super::{Flow, Stop, Worker};
use crate::compile::Code;
use crate::documents::Unread;

/// The name that a caller gives the context item by.
pub(crate) const CONTEXT_ITEM: &str = ".";

impl<'p> Worker<'p> {
    /// XQuery's external variables have a default, if only one that fails. XTQ's have none.
    #[inline(never)]
    pub(super) fn external(
        &mut self,
        name: &str,
        default: Option<&'p Code>,
        span: Span,
    ) -> Flow<Value> {
        let Some(default) = default else {
            let missing =
                || Error::new("unbound-variable", format!("no value was given for ${name}"));
            return self
                .at(self.shared.given_text(name).map(Value::text).ok_or_else(missing), span);
        };
        match self.shared.given(name) {
            Some(value) => Ok(value),
            None if name == CONTEXT_ITEM && self.shared.has_inputs => self.input(span),
            None => self.eval(default),
        }
    }

    #[inline(never)]
    pub(super) fn input(&mut self, span: Span) -> Flow<Value> {
        Ok(self.documents_of(&Source::Inputs, span)?.pop().unwrap_or_else(Value::empty))
    }

    /// The document nodes of a source: all of them, or if it streams, the current batch's.
    pub(crate) fn documents_of(&mut self, source: &Source, span: Span) -> Flow<Vec<Value>> {
        if let Some(item) = self.shared.given(CONTEXT_ITEM).filter(|_| *source == Source::Inputs) {
            return Ok(vec![item]);
        }
        if let Some(tree) = self.batch.tree_of(source) {
            return Ok(vec![Value::Node(Node { tree, id: Tree::DOCUMENT })]);
        }
        let nodes = self.shared.documents().nodes(source);
        Ok(nodes
            .map_err(|unread| self.unread(unread, span))?
            .into_iter()
            .map(Value::Node)
            .collect())
    }

    /// The one tree in which XTQ sees all the documents of a source, or its current batch.
    pub(super) fn forest_of(&mut self, source: &Source) -> Flow<Arc<Tree>> {
        match self.batch.tree_of(source) {
            Some(tree) => Ok(tree),
            None => Ok(self.shared.documents().load(source)?),
        }
    }

    pub(crate) fn unread(&self, unread: Unread, span: Span) -> Stop {
        match unread {
            Unread::Query(error) => self.fail(error, span),
            Unread::Input(error) => error.into(),
        }
    }
}
