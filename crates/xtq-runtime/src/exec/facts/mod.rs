//! The fixpoint, and the operators on facts.
//!
//! Facts go into a [`Store`], which merges them. After each round, the new ones are made a tree, and the views
//! match it to get their new rows. So a round costs what it finds, however much was found before.

mod derive;
mod draft;
mod limits;
mod objects;
mod rows;
mod store;
mod trees;

use std::sync::Arc;

use xtq_algebra::facts::{FactOp, Fixpoint};
use xtq_algebra::{Expr, Op, Var};
use xtq_functions::{Error, Node, Value};
use xtq_xml::{NodeId, Tree};

use self::limits::Spent;
use self::rows::Views;
use self::store::Store;
use super::{Cell, Flow, Machine, Stop};
use crate::{Format, RunError};

/// How many new facts the views match at a time. It keeps their matches in the processor's cache.
const BATCH: usize = 2048;

/// The code of a file that cannot be read. It is an error of the query at first, since an index may ask for a
/// file that plain loops never come to.
const UNREADABLE: &str = "unreadable";

/// What the running fixpoint holds.
#[derive(Default)]
pub(crate) struct Facts {
    store: Store,
    draft: draft::Draft,
    views: Views,
    /// For each element of the facts that the views are matching.
    identities: Vec<(NodeId, i64)>,
    /// `None` before the first round.
    spent: Option<Spent>,
}

impl<'p> Machine<'p, '_> {
    #[inline(never)]
    pub(super) fn eval_facts(&mut self, op: &'p FactOp, expr: &'p Expr) -> Flow<Value> {
        match op {
            FactOp::Fixpoint(fixpoint) => {
                let outer = std::mem::take(&mut self.facts);
                let documents = self.fixpoint(fixpoint, expr);
                self.facts = outer;
                documents.map_err(blame_input)
            }
            FactOp::Rows { view, age, by } => {
                self.check_steps(expr)?;
                let mut keys = rows::Row::new();
                for key in &expr.args[1..] {
                    let key = self.eval(key)?;
                    let Some(id) = self.facts.store.texts.find(&key.joined_text()) else {
                        return Ok(Value::empty());
                    };
                    keys.push(id);
                }
                Ok(self.facts.views.find(*view, *age, by, &keys))
            }
            FactOp::Key if expr.args.len() > 1 => {
                let values = expr.args.iter().map(|arg| self.eval(arg)).collect::<Flow<_>>()?;
                self.at(objects::key(Value::Set(values)), expr)
            }
            _ => {
                let value = self.eval(&expr.args[0])?;
                let result = self.apply_to_object(op, value);
                self.at(result, expr)
            }
        }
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
            FactOp::Print if self.plan.format == Format::Text => {
                let contents =
                    objects::children(&value).into_iter().filter_map(|root| root.node().cloned());
                Value::sequence(
                    contents.flat_map(|root| objects::children(&Value::Content(root))).collect(),
                )
            }
            FactOp::Print => Value::sequence(objects::children(&value)),
            FactOp::Identity => {
                let (known, id) = (&self.facts.identities, value.node().map(|node| node.id));
                let found = known.binary_search_by_key(&id, |&(element, _)| Some(element));
                found.ok().map(|at| known[at].1.into()).into()
            }
            FactOp::Input => {
                let name = value.node().and_then(|node| node.tree.source(node.id));
                name.inspect(|name| self.documents.know_input(name))
                    .cloned()
                    .map_or(Value::Null, Value::text)
            }
            FactOp::Open => {
                let tree = self.documents.open(&value.to_text()?);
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

    fn fixpoint(&mut self, fixpoint: &'p Fixpoint, expr: &'p Expr) -> Flow<Value> {
        let (seeds, steps) = (&expr.args[0], &expr.args[1]);
        self.derive_all(fixpoint, seeds)?;
        let mut news = self.facts.store.end_round();
        self.facts.views = Views::new(fixpoint.views.len());
        self.facts.spent = Some(Spent::new(self.bindings, fixpoint.invents));
        let stale = indexes_of_one_round(steps, fixpoint.round);
        while !fixpoint.views.is_empty() && self.show_views(fixpoint, &news, expr)? {
            stale.iter().for_each(|&cache| *self.cell(cache) = Cell::Unset);
            self.bind(fixpoint.round, Value::Null);
            self.facts.spent.iter_mut().for_each(Spent::start_round);
            self.derive_all(fixpoint, steps)?;
            news = self.facts.store.end_round();
        }
        self.facts.views = Views::default();
        let documents =
            (0..fixpoint.documents.len()).map(|at| self.finish_document(fixpoint, at, expr));
        documents.collect::<Flow<_>>().map(Value::Tuple)
    }

    /// Gives the views the rows of the new facts. Returns whether there were any.
    fn show_views(&mut self, fixpoint: &'p Fixpoint, news: &[u32], expr: &'p Expr) -> Flow<bool> {
        self.facts.views.start_round();
        for batch in news.chunks(BATCH) {
            for at in 0..fixpoint.documents.len() {
                let Some(written) = self.facts.store.part_of_document(at, batch) else { continue };
                let written = self.at(written, expr)?;
                let facts = document(Arc::new(written.tree));
                self.facts.identities = written.identities;
                let views =
                    fixpoint.views.iter().enumerate().filter(|(_, view)| view.document == at);
                for (number, view) in views {
                    let rows = self.call(&view.function, vec![facts.clone()], expr.span)?;
                    rows.members().try_for_each(|row| self.add_row(number, row, expr))?;
                }
            }
        }
        Ok(self.facts.views.have_news())
    }

    fn add_row(&mut self, view: usize, row: &Value, expr: &Expr) -> Flow {
        let Facts { views, store, spent, .. } = &mut *self.facts;
        let bytes = views.add(&mut store.texts, view, row);
        spent.iter_mut().zip(&bytes).for_each(|(spent, &bytes)| spent.read_bytes(bytes));
        self.at(bytes, expr).and_then(|_| self.check_steps(expr))
    }

    fn finish_document(&mut self, fixpoint: &Fixpoint, at: usize, expr: &Expr) -> Flow<Value> {
        let tree = self.at(self.facts.store.document(at), expr)?.tree;
        if self.options.keep_derived {
            let files =
                self.facts.store.files(&fixpoint.documents[at], at, &tree, self.options.indent);
            files.for_each(|(url, xml)| self.derived.entry(url).or_default().push_str(&xml));
        }
        Ok(document(Arc::new(tree)))
    }
}

fn document(tree: Arc<Tree>) -> Value {
    Value::Content(Node { tree, id: Tree::DOCUMENT })
}

fn blame_input(stop: Stop) -> Stop {
    match &stop {
        Stop::Failed(error) => match &**error {
            RunError::Query { diagnostic, .. } if diagnostic.code() == UNREADABLE => {
                RunError::Input(diagnostic.message().to_owned()).into()
            }
            _ => stop,
        },
        Stop::Enough => stop,
    }
}

/// The caches of the joins whose sources are new in each round. They would otherwise keep an index for each.
fn indexes_of_one_round(steps: &Expr, round: Var) -> Vec<Var> {
    let mut caches = Vec::new();
    steps.visit(&mut |expr| match &expr.op {
        Op::Lookup(lookup) if lookup.reads.contains(&round) => caches.push(lookup.cache),
        _ => {}
    });
    caches
}
