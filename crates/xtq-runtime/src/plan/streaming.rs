//! Splits the main query into folds, which are fed a batch at a time, and a *frame*: the rest of
//! the query, which runs once and reads their results.
//!
//! The frame may also hold one loop over the batches themselves, whose items are written as they
//! come.

use xtq_algebra::pattern::{LevelId, LevelKind, Source};
use xtq_algebra::view::Let;
use xtq_algebra::{Expr, Function, Model, Op, Operand, Semantics, Var, Variables};
use xtq_diagnostics::Span;
use xtq_functions::Aggregate;
use xtq_value::with_stack;

use super::records::{BatchVariable, Contents, Records, identities};
use super::{Plan, has_late_attribute};

pub(super) const RELATES: &str =
    "it relates different parts of the document, as a join or a comparison with an aggregate does";

#[derive(Debug)]
pub(crate) struct Stream {
    /// Its body is the frame.
    pub(crate) main: Function,
    pub(crate) source: Source,
    /// Where the query names the source.
    pub(crate) source_span: Span,
    pub(crate) root: LevelId,
    /// In the folds: the match of one batch.
    pub(crate) batch: Var,
    /// In the frame: the matches of all batches, in turn.
    pub(crate) batches: Var,
    /// In the frame: a tuple of the folds' results.
    pub(crate) results: Var,
    pub(crate) folds: Vec<Fold>,
    pub(crate) records: Vec<LevelId>,
    /// By which nodes it streams, in words.
    pub(super) summary: String,
}

#[derive(Debug)]
pub(crate) enum Fold {
    /// The expression is the aggregate, of one batch.
    Aggregate(Aggregate, Expr),
    /// Gives a tuple of the inner folds' results for each key. They see a batch's rows of it as
    /// `group`.
    Groups { rows: Expr, item: Var, key: Expr, group: Var, folds: Vec<Fold> },
}

pub(super) fn split(plan: &Plan) -> Result<Stream, String> {
    let original = plan.unsplit_main();
    let source = match Vec::from_iter(original.patterns.sources()).as_slice() {
        [] => return Err("its pattern names no document".to_owned()),
        [source] => (*source).clone(),
        _ => return Err("its pattern names several sources".to_owned()),
    };
    if plan
        .functions
        .values()
        .any(|function| function.patterns.sources().any(|other| *other == source))
    {
        return Err("a declared function reads the same document".to_owned());
    }
    if let Some(reason) = plan.reach.needs_all_of(&source) {
        return Err(reason);
    }
    let Some(Let { var: batch, value: matched @ &Expr { op: Op::Match(root), .. }, body }) =
        original.body.as_let()
    else {
        return Err("it is not one match of a pattern".to_owned());
    };
    let mut frame = body.clone();
    let mut variables = original.variables.clone();
    let batches = variables.fresh("batches");
    let results = variables.fresh("results");
    let mut splitter = Splitter {
        plan,
        analysis: Records::new(original),
        variables,
        batches: Some(batches),
        records: Vec::new(),
    };
    let mut folding = Folding {
        batch: BatchVariable { var: batch, holds: Contents::Matches(root) },
        results,
        folds: Vec::new(),
    };
    splitter.split(&mut frame, &mut folding, None)?;
    splitter.records.sort();
    splitter.records.dedup();
    let main = Function { body: frame, variables: splitter.variables, ..original.clone() };
    Ok(Stream {
        main,
        source,
        source_span: matched.span,
        root,
        batch,
        batches,
        results,
        folds: folding.folds,
        records: splitter.records,
        summary: String::new(),
    })
}

struct Splitter<'a> {
    plan: &'a Plan,
    analysis: Records<'a>,
    variables: Variables,
    /// The variable for the one loop over the batches. `None` once that loop is made.
    batches: Option<Var>,
    records: Vec<LevelId>,
}

/// The folds over one variable.
struct Folding<'a> {
    batch: BatchVariable<'a>,
    results: Var,
    folds: Vec<Fold>,
}

impl Folding<'_> {
    /// Adds a fold, and returns what reads its result.
    fn add(&mut self, fold: Fold) -> Expr {
        self.folds.push(fold);
        Expr::variable(self.results).under(Op::Field(self.folds.len() - 1))
    }
}

impl Splitter<'_> {
    fn records_of(&mut self, expr: &Expr, batch: BatchVariable) -> Option<Vec<LevelId>> {
        let is_closed = expr.free_variables().iter().all(|&var| var == batch.var);
        if is_closed { self.records_of_open(expr, batch) } else { None }
    }

    /// A loop over the batches runs in its place in the frame, and so may read the frame's
    /// variables.
    fn records_of_open(&mut self, expr: &Expr, batch: BatchVariable) -> Option<Vec<LevelId>> {
        let records = self.analysis.of(expr, batch)?;
        self.records.extend(&records);
        Some(records)
    }

    /// Replaces each use of the batch in `expr` by a fold or by the loop over the batches. If the
    /// items of `expr` cannot be written as they come, `blocked` says why.
    fn split(
        &mut self,
        expr: &mut Expr,
        folding: &mut Folding,
        blocked: Option<&str>,
    ) -> Result<(), String> {
        let batch = folding.batch;
        if !expr.mentions(batch.var) {
            return Ok(());
        }
        if self.records_of_open(expr, batch).is_some() {
            return self.loop_over_batches(expr, folding, blocked);
        }
        if self.inline_root_fields(expr, batch.var) {
            return with_stack(|| self.split(expr, folding, blocked));
        }
        match expr.op {
            Op::Variable(_) => return Err(RELATES.to_owned()),
            Op::Try(..) => return Err("an error could take back what `try` has given".to_owned()),
            Op::Aggregate(aggregate) if self.records_of(expr.operand(), batch).is_some() => {
                *expr = folding.add(Fold::Aggregate(aggregate, expr.take()));
                return Ok(());
            }
            Op::Group { item, group } if identities(&expr[Operand::Key]).is_empty() => {
                return self.split_groups(expr, item, group, folding);
            }
            Op::Invariant { ref mut reads, .. }
            | Op::Lookup(xtq_algebra::Lookup { ref mut reads, .. }) => {
                reads
                    .iter_mut()
                    .filter(|read| **read == batch.var)
                    .for_each(|read| *read = folding.results);
            }
            _ => {}
        }
        for (position, role) in expr.op.roles().take(expr.args.len()).enumerate() {
            let reason = self.why_blocking(expr, role.name, &expr.args[position], batch.var);
            let operand = &mut expr.args[position];
            with_stack(|| self.split(operand, folding, blocked.or(reason.as_deref())))?;
        }
        Ok(())
    }

    /// Moves a `let` of the root's fields to where it is read, which may be in a loop over records.
    fn inline_root_fields(&self, expr: &mut Expr, batch: Var) -> bool {
        let Some(Let { var, value, body }) = expr.as_let() else { return false };
        if !self.analysis.reads_only_root_fields(value, batch) {
            return false;
        }
        let mut uses = 0;
        body.visit(&mut |part| uses += usize::from(part.is_variable(var)));
        // A cache lists the variables that it reads. A second use could make a record of a header.
        if uses != 1 || body.contains(&|op| matches!(op, Op::Invariant { .. })) {
            return false;
        }
        let mut body = body.clone();
        body.replace(var, value);
        *expr = body;
        true
    }

    fn loop_over_batches(
        &mut self,
        expr: &mut Expr,
        folding: &Folding,
        blocked: Option<&str>,
    ) -> Result<(), String> {
        match (blocked, self.batches.take()) {
            (Some(reason), _) => Err(reason.to_owned()),
            (_, None) => {
                Err("it lists two sets, and the second must wait for the end of the first"
                    .to_owned())
            }
            _ if !folding.folds.is_empty() => {
                Err("it writes an aggregate before a set, which must wait for it".to_owned())
            }
            (_, Some(batches)) => {
                *expr = Expr::for_each(folding.batch.var, Expr::variable(batches), expr.take());
                Ok(())
            }
        }
    }

    fn split_groups(
        &mut self,
        expr: &mut Expr,
        item: Var,
        group: Var,
        folding: &mut Folding,
    ) -> Result<(), String> {
        let rows = expr[Operand::Source].take();
        let key = expr[Operand::Key].take();
        let mut body = expr[Operand::Body].take();
        let is_own_key = key.free_variables().iter().all(|&var| var == item);
        let records =
            self.records_of(&rows, folding.batch).filter(|_| is_own_key).ok_or(RELATES)?;
        let results = self.variables.fresh("results");
        let mut inner = Folding {
            batch: BatchVariable { var: group, holds: Contents::Rows(&records) },
            results,
            folds: Vec::new(),
        };
        let blocked = Some("a group lists its members, where only aggregates can be kept");
        self.split(&mut body, &mut inner, blocked)?;
        self.split(&mut body, folding, blocked)?;
        *expr = Expr::for_each(
            results,
            folding.add(Fold::Groups { rows, item, key, group, folds: inner.folds }),
            body,
        );
        Ok(())
    }

    /// Why `expr` must have all of an operand before it can give anything, if it must.
    fn why_blocking(
        &self,
        expr: &Expr,
        name: Operand,
        operand: &Expr,
        batch: Var,
    ) -> Option<String> {
        let is_xdm = self.plan.model() == Model::Xdm;
        Some(match &expr.op {
            Op::Tuple if is_xdm => "a row holds a whole sequence".to_owned(),
            Op::Element(_) if has_late_attribute(self.plan, self.plan.unsplit_main(), operand) => {
                "an element may get an attribute after its set".to_owned()
            }
            Op::Element(Some(_))
            | Op::Tuple
            | Op::Record(_)
            | Op::Set
            | Op::Sequence
            | Op::Slice { .. } => {
                return None;
            }
            Op::Let(_) if name == Operand::Body => return None,
            Op::If if name != Operand::Test => return None,
            Op::NewElement { .. } if name == Operand::Part => return None,
            Op::For(_)
                if name == Operand::Source && is_xdm && !expr[Operand::Body].mentions(batch) =>
            {
                return None;
            }
            Op::Numbered => return None,
            Op::Sort(_, Semantics::XPath) => {
                "order by must see every item before the first".to_owned()
            }
            Op::Apply(operator) => format!("{operator} takes its whole sequence at once"),
            Op::Sort(_, Semantics::Xtq) => {
                "orderby must see every member before the first".to_owned()
            }
            Op::Builtin(builtin) => format!("{} takes its whole set at once", builtin.name()),
            Op::Call(name) => format!("{name} takes its whole set at once"),
            _ => "it uses a whole set as one value".to_owned(),
        })
    }
}

impl Stream {
    /// Whether a batch may end inside a document.
    pub(crate) fn cuts_documents(&self) -> bool {
        !self
            .records
            .iter()
            .any(|&record| matches!(self.main.patterns[record].kind, LevelKind::Document(_)))
    }
}
