//! The fixpoint, and the operators on facts.
//!
//! Facts go into a [`Store`], which merges them. After each round, the new ones are made a tree,
//! and the views match it to get their new rows. So a round costs what it finds, however much was
//! found before.

mod derive;
mod limits;
mod objects;
mod pending;
mod rows;
mod store;
mod trees;

use std::sync::Arc;

use xtq_algebra::facts::{self, FactOp};
use xtq_diagnostics::Span;
use xtq_value::{Error, Node, Value};
use xtq_xml::{NodeId, Tree};

use self::limits::{Headroom, Spent};
use self::rows::Views;
use self::store::Store;
use crate::compile::{Code, Fixpoint, unknown_function};
use crate::exec::{Flow, QueryError, Stop, Worker};
use crate::{Format, RunError};

/// How many new facts the views match at a time. It keeps their matches in the processor's cache.
const BATCH: usize = 2048;

/// The code of a file that cannot be read. It is an error of the query at first, since an index may
/// ask for a file that plain loops never come to.
const UNREADABLE: &str = "unreadable";

/// What the running fixpoint holds.
#[derive(Default)]
pub(crate) struct Facts {
    store: Store,
    pending: pending::PendingFact,
    views: Views,
    /// For each element of the facts that the views are matching.
    identities: Vec<(NodeId, i64)>,
    /// `None` before the first round.
    spent: Option<Spent>,
    headroom: Headroom,
}

impl<'p> Worker<'p> {
    #[inline(never)]
    pub(crate) fn fixpoint(&mut self, fixpoint: &'p Fixpoint, span: Span) -> Flow<Value> {
        let outer = std::mem::take(&mut self.facts);
        let documents = self.run_rounds(fixpoint, span);
        self.facts = outer;
        documents.map_err(blame_input)
    }

    #[inline(never)]
    pub(crate) fn fact_operator(
        &mut self,
        op: &FactOp,
        operands: &'p [Code],
        span: Span,
    ) -> Flow<Value> {
        let result = match (op, operands) {
            (FactOp::Rows { view, age, by }, [_round, keys @ ..]) => {
                self.check_steps(span)?;
                let mut ids = rows::Row::new();
                for key in keys {
                    let key = self.eval(key)?;
                    let Some(id) = self.facts.store.texts.find(&key.joined_text()) else {
                        return Ok(Value::empty());
                    };
                    ids.push(id);
                }
                Ok(self.facts.views.find(*view, *age, by, &ids))
            }
            (_, [operand]) => {
                let value = self.eval(operand)?;
                self.apply_to_object(op, value)
            }
            _ => {
                let values = Value::Set(self.eval_all(operands)?.into_iter().collect());
                self.apply_to_object(op, values)
            }
        };
        self.at(result, span)
    }

    fn apply_to_object(&mut self, op: &FactOp, value: Value) -> Result<Value, Error> {
        Ok(match op {
            FactOp::Column { view, at } => {
                self.facts.views.value(&self.facts.store.texts, *view, &value, *at)
            }
            FactOp::Key => objects::key(value)?,
            FactOp::Trimmed => objects::trimmed(value)?,
            FactOp::Is(constant) => Value::Bool(objects::is(&value, constant)),
            FactOp::Tokens { always } => objects::tokens(value, *always),
            FactOp::Children => Value::sequence(objects::children(&value)),
            FactOp::Node => value.node().cloned().map_or(Value::Null, Value::Node),
            FactOp::Print if self.shared.plan.format == Format::Text => {
                let contents =
                    objects::children(&value).into_iter().filter_map(|root| root.node().cloned());
                Value::sequence(
                    contents.flat_map(|root| objects::children(&Value::Content(root))).collect(),
                )
            }
            FactOp::Print => Value::sequence(objects::children(&value)),
            FactOp::Identity => {
                let known = &self.facts.identities;
                let id = value.node().map(|node| node.id);
                let found = known.binary_search_by_key(&id, |&(element, _)| Some(element));
                found.ok().map(|at| known[at].1.into()).into()
            }
            FactOp::Input => {
                let name = value.node().and_then(|node| node.tree.source(node.id));
                name.inspect(|name| self.shared.documents().know_input(name))
                    .cloned()
                    .map_or(Value::Null, Value::text)
            }
            FactOp::Open => {
                let tree = self.shared.documents().open(&value.to_text()?);
                document(tree.map_err(|message| Error::new(UNREADABLE, message))?)
            }
            _ => {
                return Err(Error::new(
                    "not-reduced",
                    format!("{op:?} means nothing outside a fixpoint"),
                ));
            }
        })
    }

    fn run_rounds(&mut self, fixpoint: &'p Fixpoint, span: Span) -> Flow<Value> {
        let spec = &fixpoint.spec;
        self.derive_all(spec, &fixpoint.seeds)?;
        let mut news = self.facts.store.end_round();
        self.facts.views = Views::new(spec.views.len());
        self.facts.spent = Some(Spent::new(self.meter.steps, spec.invents));
        while !spec.views.is_empty() && self.show_views(spec, &news, span)? {
            fixpoint.round_caches.iter().for_each(|&cache| self.clear_cache(cache));
            self.step(span)?;
            self.bind(fixpoint.round, Value::integer(self.meter.steps as i64));
            self.facts.spent.iter_mut().for_each(Spent::start_round);
            self.derive_all(spec, &fixpoint.steps)?;
            news = self.facts.store.end_round();
        }
        self.facts.views = Views::default();
        let documents = (0..spec.documents.len()).map(|at| self.finish_document(spec, at, span));
        documents.collect::<Flow<_>>().map(Value::Tuple)
    }

    /// Gives the views the rows of the new facts. Returns whether there were any.
    fn show_views(&mut self, fixpoint: &facts::Fixpoint, news: &[u32], span: Span) -> Flow<bool> {
        self.facts.views.start_round();
        for batch in news.chunks(BATCH) {
            for at in 0..fixpoint.documents.len() {
                let Some(written) = self.facts.store.part_of_document(at, batch) else { continue };
                let written = self.at(written, span)?;
                let facts = document(Arc::new(written.tree));
                self.facts.identities = written.identities;
                let views =
                    fixpoint.views.iter().enumerate().filter(|(_, view)| view.document == at);
                for (number, view) in views {
                    let routine = self.shared.executable.routine_named(&view.function);
                    let routine =
                        self.at(routine.ok_or_else(|| unknown_function(&view.function)), span)?;
                    let rows = self.call_with(routine, [facts.clone()], span, Self::eval)?;
                    rows.members().try_for_each(|row| self.add_row(number, row, span))?;
                }
            }
        }
        Ok(self.facts.views.have_news())
    }

    fn add_row(&mut self, view: usize, row: &Value, span: Span) -> Flow {
        let Facts { views, store, spent, .. } = &mut *self.facts;
        let bytes = views.add(&mut store.texts, view, row);
        spent.iter_mut().zip(&bytes).for_each(|(spent, &bytes)| spent.read_bytes(bytes));
        let bytes = self.at(bytes, span)?;
        self.keep_headroom(bytes, span)?;
        self.check_steps(span)
    }

    fn finish_document(
        &mut self,
        fixpoint: &facts::Fixpoint,
        at: usize,
        span: Span,
    ) -> Flow<Value> {
        let tree = self.at(self.facts.store.document(at), span)?.tree;
        if self.shared.options.keep_derived {
            let files = self.facts.store.files(
                &fixpoint.documents[at],
                at,
                &tree,
                self.shared.options.indent,
            );
            files.for_each(|(url, xml)| self.derived.entry(url).or_default().push_str(&xml));
        }
        Ok(document(Arc::new(tree)))
    }
}

fn document(tree: Arc<Tree>) -> Value {
    Value::Content(Node { tree, id: Tree::DOCUMENT })
}

fn blame_input(stop: Stop) -> Stop {
    match stop.query_error() {
        Some(QueryError { error, .. }) if error.code() == UNREADABLE => {
            RunError::Input(error.to_string()).into()
        }
        _ => stop,
    }
}
