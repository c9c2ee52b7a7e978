//! Splits the main query into folds, which are fed a batch at a time, and a frame around their results.
//!
//! The frame may also hold one loop over the batches themselves, whose items are written as they come.

use xtq_algebra::pattern::{LevelId, LevelKind, Source};
use xtq_algebra::{Expr, Function, Op, Var, Variables};
use xtq_functions::{Aggregate, with_stack};

use super::records::{Records, Share, Whole, identities};
use super::{Plan, has_late_attribute};

const RELATES: &str =
    "it relates different parts of the document, as a join or a comparison with an aggregate does";

#[derive(Debug)]
pub(crate) struct Stream {
    /// Its body is the frame.
    pub(crate) main: Function,
    pub(crate) source: Source,
    pub(crate) root: LevelId,
    /// In the folds: the match of one batch.
    pub(crate) batch: Var,
    /// In the frame: the matches of all batches, in turn.
    pub(crate) batches: Var,
    /// In the frame: a tuple of the folds' results.
    pub(crate) results: Var,
    pub(crate) folds: Vec<Fold>,
    pub(crate) records: Vec<LevelId>,
}

#[derive(Debug)]
pub(crate) enum Fold {
    /// The expression is the aggregate, of one batch.
    Aggregate(Aggregate, Expr),
    /// Gives a tuple of the inner folds' results for each key. They see a batch's rows of it as `group`.
    Groups { rows: Expr, item: Var, key: Expr, group: Var, folds: Vec<Fold> },
}

pub(super) fn split(plan: &Plan) -> Result<Stream, String> {
    let original = plan.unsplit_main();
    let source = match Vec::from_iter(original.patterns.sources()).as_slice() {
        [] => return Err("its pattern names no document".to_owned()),
        [source] => (*source).clone(),
        _ => return Err("its pattern names several sources".to_owned()),
    };
    if plan.functions.values().any(|function| function.patterns.sources().any(|other| *other == source)) {
        return Err("a declared function reads the same document".to_owned());
    }
    let (batch, root, mut frame) = match (&original.body.op, original.body.args.as_slice()) {
        (Op::Let(var), [Expr { op: Op::Match(root), .. }, frame]) => (*var, *root, frame.clone()),
        _ => return Err("it is not one match of a pattern".to_owned()),
    };
    let mut variables = original.variables.clone();
    let (batches, results) = (variables.fresh("batches"), variables.fresh("results"));
    let mut splitter = Splitter {
        plan,
        analysis: Records::new(original),
        variables,
        batches: Some(batches),
        records: Vec::new(),
    };
    let mut folding =
        Folding { share: Share { var: batch, of: Whole::Matches(root) }, results, folds: Vec::new() };
    splitter.split(&mut frame, &mut folding, None)?;
    splitter.records.sort();
    splitter.records.dedup();
    let main = Function { body: frame, variables: splitter.variables, ..original.clone() };
    Ok(Stream {
        main,
        source,
        root,
        batch,
        batches,
        results,
        folds: folding.folds,
        records: splitter.records,
    })
}

struct Splitter<'a> {
    plan: &'a Plan,
    analysis: Records<'a>,
    variables: Variables,
    /// Until a loop has taken it.
    batches: Option<Var>,
    records: Vec<LevelId>,
}

/// The folds over one variable.
struct Folding<'a> {
    share: Share<'a>,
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
    fn records_of(&mut self, expr: &Expr, share: Share) -> Option<Vec<LevelId>> {
        let is_closed = expr.free_variables().iter().all(|&var| var == share.var);
        let records = self.analysis.of(expr, share).filter(|_| is_closed)?;
        self.records.extend(&records);
        Some(records)
    }

    /// `held` says why a list at this place could not be written as it comes.
    fn split(&mut self, expr: &mut Expr, folding: &mut Folding, held: Option<&str>) -> Result<(), String> {
        let share = folding.share;
        if !expr.mentions(share.var) {
            return Ok(());
        }
        if self.records_of(expr, share).is_some() {
            return self.make_live(expr, folding, held);
        }
        match &mut expr.op {
            Op::Variable(_) => return Err(RELATES.to_owned()),
            &mut Op::Aggregate(aggregate) if self.records_of(&expr.args[0], share).is_some() => {
                *expr = folding.add(Fold::Aggregate(aggregate, expr.take()));
                return Ok(());
            }
            &mut Op::Group { item, group } if identities(&expr.args[1]).is_empty() => {
                return self.split_groups(expr, item, group, folding);
            }
            Op::Invariant { reads, .. } | Op::Lookup(xtq_algebra::Lookup { reads, .. }) => {
                reads.iter_mut().filter(|read| **read == share.var).for_each(|read| *read = folding.results);
            }
            _ => {}
        }
        for at in 0..expr.args.len() {
            let reason = self.holder(expr, at);
            with_stack(|| self.split(&mut expr.args[at], folding, held.or(reason.as_deref())))?;
        }
        Ok(())
    }

    fn make_live(&mut self, expr: &mut Expr, folding: &Folding, held: Option<&str>) -> Result<(), String> {
        match (held, self.batches.take()) {
            (Some(reason), _) => Err(reason.to_owned()),
            (_, None) => {
                Err("it lists two sets, and the second must wait for the end of the first".to_owned())
            }
            _ if !folding.folds.is_empty() => {
                Err("it writes an aggregate before a set, which must wait for it".to_owned())
            }
            (_, Some(batches)) => {
                expr.replace(folding.share.var, &Expr::variable(batches));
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
        let (rows, key, mut body) = (expr.args[0].take(), expr.args[1].take(), expr.args[2].take());
        let is_own_key = key.free_variables().iter().all(|&var| var == item);
        let records = self.records_of(&rows, folding.share).filter(|_| is_own_key).ok_or(RELATES)?;
        let results = self.variables.fresh("results");
        let mut inner =
            Folding { share: Share { var: group, of: Whole::Rows(&records) }, results, folds: Vec::new() };
        let held = Some("a group lists its members, where only aggregates can be kept");
        self.split(&mut body, &mut inner, held)?;
        self.split(&mut body, folding, held)?;
        *expr = Expr::for_each(
            results,
            folding.add(Fold::Groups { rows, item, key, group, folds: inner.folds }),
            body,
        );
        Ok(())
    }

    /// Why `expr` must have all of an argument before it can give anything, if it must.
    fn holder(&self, expr: &Expr, argument: usize) -> Option<String> {
        Some(match &expr.op {
            Op::Element(_)
                if has_late_attribute(self.plan, self.plan.unsplit_main(), &expr.args[argument]) =>
            {
                "an element may get an attribute after its set".to_owned()
            }
            Op::Element(Some(_)) | Op::Tuple | Op::Record(_) | Op::Set | Op::Sequence | Op::Slice { .. } => {
                return None;
            }
            Op::Let(_) | Op::If if argument > 0 => return None,
            Op::Sort(_) => "orderby must see every member before the first".to_owned(),
            Op::Builtin(builtin) => format!("{} takes its whole set at once", builtin.name()),
            Op::Call(name) => format!("{name} takes its whole set at once"),
            _ => "it uses a whole set as one value".to_owned(),
        })
    }
}

impl Stream {
    pub(super) fn summary(&self) -> String {
        let patterns = &self.main.patterns;
        let steps = |record: LevelId| {
            let upwards = std::iter::successors(Some(record), |&level| Some(patterns[level].holder?.0));
            let paths = upwards.filter_map(|level| match &patterns[level].kind {
                LevelKind::Path(steps, _) => Some(steps),
                _ => None,
            });
            Vec::from_iter(paths).into_iter().rev().flatten().collect::<Vec<_>>()
        };
        let records: Vec<_> = self.records.iter().map(|&record| steps(record)).collect();
        let is_root = |steps: &Vec<&xtq_algebra::pattern::Step>| matches!(steps[..], [only] if !only.descends || only.name.is_none());
        if records.iter().any(is_root) {
            return "streams: no, only a whole root element at a time, because each result may depend on all of it, as in a join".to_owned();
        }
        let paths = records.iter().map(|steps| steps.iter().map(ToString::to_string).collect::<String>());
        match paths.collect::<Vec<_>>().join(" and ") {
            paths if paths.is_empty() => "streams: yes".to_owned(),
            paths => format!("streams: yes, by {paths}"),
        }
    }
}
