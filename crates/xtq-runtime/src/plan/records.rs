//! Which expressions treat each record by itself.
//!
//! The reader can cut a document into batches of whole records, each under copies of their
//! ancestors. An expression is record by record if its items over the document are its items over
//! each batch in turn.

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Patterns, Source};
use xtq_algebra::view::For;
use xtq_algebra::{Expr, Function, MatchFilter, Model, Op, Reading, Semantics, Var};
use xtq_functions::Aggregate;
use xtq_functions::xdm::{NodeTest, Operator};
use xtq_value::with_stack;

use super::routes::can_have_role;

/// A variable that holds the part of something that lies in the current batch.
#[derive(Clone, Copy)]
pub(super) struct BatchVariable<'a> {
    pub(super) var: Var,
    pub(super) holds: Contents<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Contents<'a> {
    /// The matches of this root.
    Matches(LevelId),
    /// One match, of an ancestor of the records.
    Ancestor,
    /// The rows of a group, each of which lies in a record of these levels.
    Rows(&'a [LevelId]),
}

pub(super) struct Records<'a> {
    patterns: &'a Patterns,
    model: Model,
    /// The levels whose matches are stored in rows and looked into later, and so must be whole.
    revisited: Vec<LevelId>,
    has_join: bool,
}

impl Records<'_> {
    pub(super) fn new(function: &Function) -> Records<'_> {
        let mut fields = Vec::new();
        let mut revisited = Vec::new();
        function.body.visit(&mut |expr| match (&expr.op, expr.args.as_slice()) {
            (Op::For(var) | Op::Let(var), [Expr { op: Op::Field(_), .. }, _]) => fields.push(*var),
            (Op::Below(level, _), [parent]) if is_one_of(parent, &fields) => {
                revisited.extend(function.patterns[*level].parent.map(|(parent, _)| parent));
            }
            (Op::Read(level, reading), [read])
                if *reading != Reading::Identity && is_one_of(read, &fields) =>
            {
                revisited.push(*level);
            }
            _ => {}
        });
        let has_join = has_join(&function.body);
        Records { patterns: &function.patterns, model: function.model, revisited, has_join }
    }

    /// The levels of the records, if `expr` takes them one at a time from `batch`.
    pub(super) fn of(&self, expr: &Expr, batch: BatchVariable) -> Option<Vec<LevelId>> {
        let ignores_batch = |operand: &Expr| !self.looks_at(operand, batch.var);
        // Sorting or grouping stays within a record if its keys include the record itself.
        let keyed_by = |source: &Expr, keys: Vec<LevelId>| {
            self.of(source, batch)
                .filter(|records| records.iter().all(|record| keys.contains(record)))
        };
        with_stack(|| match (&expr.op, expr.args.as_slice(), batch.holds) {
            (Op::Variable(var), _, Contents::Rows(records)) if *var == batch.var => {
                Some(records.to_vec())
            }
            (Op::For(item), [source, body], _) if ignores_batch(body) => {
                self.of_loop(*item, source, body, batch)
            }
            (Op::Below(_, MatchFilter::Matched), _, Contents::Ancestor)
                if self.model == Model::Xdm =>
            {
                self.of_loop(batch.var, expr, &Expr::nothing(), batch)
            }
            (Op::Let(_), [value, body], _) if self.reads_only_root_fields(value, batch.var) => {
                self.of(body, batch)
            }
            (Op::If, [test, then, otherwise], _)
                if otherwise.is_nothing() && ignores_batch(test) =>
            {
                self.of(then, batch)
            }
            // The nodes of one batch come before those of the next, and a record's lie in its own.
            (Op::InOrder | Op::Path(Model::Xdm, _), [nodes], _)
                if nodes.free_variables().len() == 1 && !leaves_record(nodes) =>
            {
                self.of(nodes, batch)
            }
            (Op::Apply(Operator::Combine(_)), [left, right], Contents::Matches(_))
                if !leaves_record(expr) && expr.free_variables().len() == 1 =>
            {
                Some([self.of(left, batch)?, self.of(right, batch)?].concat())
            }
            (Op::Arrange(keys), [rows], _) => {
                keyed_by(rows, keys.iter().map(|key| key.1).collect())
            }
            (Op::Group { .. }, [rows, key, body], _)
                if ignores_batch(key) && ignores_batch(body) =>
            {
                keyed_by(rows, identities(key))
            }
            _ => None,
        })
    }

    /// Whether `expr` does more with a variable than store it in a row, or read a field of the root.
    fn looks_at(&self, expr: &Expr, var: Var) -> bool {
        match expr.op {
            Op::Variable(other) => other == var,
            Op::Row => false,
            // A total is of many nodes, which would make too large a header.
            Op::Aggregate(aggregate)
                if aggregate != Aggregate::Empty && self.model == Model::Xdm =>
            {
                expr.mentions(var)
            }
            _ if self.root_field(expr, var).is_some() => false,
            _ => with_stack(|| expr.args.iter().any(|arg| self.looks_at(arg, var))),
        }
    }

    /// Whether it reads fields of the root, and gives the same in each batch.
    pub(super) fn reads_only_root_fields(&self, expr: &Expr, matches: Var) -> bool {
        self.model == Model::Xdm
            && expr.mentions(matches)
            && !self.looks_at(expr, matches)
            && !expr.may_build()
    }

    /// The level, if `expr` is a plain path of XQuery from the input to a field of its root element,
    /// such as `/osm/@version`. Each batch can be given that field as a header.
    pub(super) fn root_field(&self, expr: &Expr, matches: Var) -> Option<LevelId> {
        let roots = expr.as_for().filter(|each| each.source.is_variable(matches))?;
        let documents =
            roots.body.as_for().filter(|_| self.model == Model::Xdm && !self.has_join)?;
        let is_read = |each: &For<&Expr>| matches!(each.body.op, Op::Read(..));
        let nodes = documents.body.as_for().filter(is_read).map_or(documents.body, |it| it.source);
        let (Op::Below(document, _), Op::Below(id, _)) = (&documents.source.op, &nodes.op) else {
            return None;
        };
        let LevelKind::Twig(edge) = &self.patterns[*id].kind else { return None };
        let is_plain = self.patterns[*document].kind == LevelKind::Document(Source::Inputs)
            && nodes.operand().is_variable(documents.var)
            && self.patterns[*id].children.is_empty()
            && edge.guards.is_empty()
            && edge.twig.len() > 1
            && can_have_role(&edge.twig)
            && edge.twig.iter().all(|step| !step.descends && step.filters.is_empty());
        is_plain.then_some(*id)
    }

    fn of_loop(
        &self,
        item: Var,
        source: &Expr,
        body: &Expr,
        batch: BatchVariable,
    ) -> Option<Vec<LevelId>> {
        let level = match (&source.op, batch.holds) {
            (Op::Variable(var), Contents::Matches(root)) if *var == batch.var => root,
            (Op::Below(level, filter), Contents::Ancestor)
                if source.operand().is_variable(batch.var) =>
            {
                // A batch with no match of the level has a null one, which the whole document may
                // lack.
                let is_document = matches!(self.patterns[*level].kind, LevelKind::Document(_));
                if !is_document
                    && *filter != MatchFilter::Matched
                    && !gives_nothing(body, &mut vec![item])
                {
                    return None;
                }
                *level
            }
            _ => return self.of(source, batch),
        };
        let deeper = self
            .can_be_cut(level)
            .then(|| self.of(body, BatchVariable { var: item, holds: Contents::Ancestor }));
        deeper.flatten().or_else(|| match &self.patterns[level].kind {
            LevelKind::Choice { branches, .. } if !self.revisited.contains(&level) => {
                let records = branches.iter().map(|branch| match branch {
                    Part::Level(record) if self.can_be_record(*record) => Some(*record),
                    _ => None,
                });
                records
                    .collect::<Option<Vec<_>>>()
                    .filter(|records| only_loops_over(body, item, records.len()))
            }
            _ => self.can_be_record(level).then(|| vec![level]),
        })
    }

    pub(super) fn is_revisited(&self, level: LevelId) -> bool {
        self.revisited.contains(&level)
    }

    fn can_be_record(&self, id: LevelId) -> bool {
        match &self.patterns[id].kind {
            LevelKind::Twig(edge) => edge.record_step().is_some(),
            LevelKind::Document(source) => matches!(source, Source::Collection(_)),
            _ => self.patterns.holds_nodes(id) && self.patterns[id].beside.is_empty(),
        }
    }

    /// Whether a match of this level may be split across batches: matching each piece must find the
    /// same matches below as matching it whole.
    fn can_be_cut(&self, id: LevelId) -> bool {
        let level = &self.patterns[id];
        let never_nests = match &level.kind {
            LevelKind::Root | LevelKind::Document(_) => true,
            LevelKind::Path(steps, None) => {
                steps.iter().all(|step| !step.descends && step.is_element())
            }
            LevelKind::Twig(edge) => {
                edge.guards.is_empty()
                    && edge.twig.0.iter().all(|step| {
                        !step.descends
                            && step.filters.is_empty()
                            && matches!(step.test, NodeTest::Element(_))
                    })
            }
            _ => false,
        };
        never_nests
            && !self.revisited.contains(&id)
            && level.beside.is_empty()
            && (matches!(level.below, Part::Level(_)) || self.always_matches(&level.below))
    }

    pub(super) fn always_matches(&self, part: &Part) -> bool {
        match part {
            Part::All(parts) => parts.iter().all(|part| self.always_matches(part)),
            // A required edge only drops a match that would give nothing in this batch anyway.
            Part::Level(_) if self.model == Model::Xdm => true,
            Part::Optional(inner) => matches!(**inner, Part::Level(_)),
            Part::Level(id) => {
                let level = &self.patterns[*id];
                matches!(level.kind, LevelKind::Path(_, None))
                    && level.beside.is_empty()
                    && self.always_matches(&level.below)
            }
            _ => false,
        }
    }
}

/// Whether it may give the same node for two records.
fn leaves_record(nodes: &Expr) -> bool {
    nodes.contains(&|op| match op {
        Op::Apply(operator) => operator.opens_documents(),
        Op::Invariant { reads, .. } => reads.is_empty(),
        _ => matches!(op, Op::Global(_) | Op::Call(_) | Op::External(_, Semantics::XPath)),
    })
}

pub(super) fn has_join(expr: &Expr) -> bool {
    expr.contains(&|op| matches!(op, Op::Lookup(_) | Op::CountRelated(_)))
}

/// The levels by whose matches a key tells rows apart.
pub(super) fn identities(key: &Expr) -> Vec<LevelId> {
    let levels = key.args.iter().filter_map(|part| match part.op {
        Op::Read(level, Reading::Identity) => Some(level),
        _ => None,
    });
    levels.collect()
}

/// Whether `body` is loops over all the `count` levels below `choice`, and looks below it nowhere
/// else.
pub(super) fn only_loops_over(body: &Expr, choice: Var, count: usize) -> bool {
    let is_below =
        |expr: &Expr| matches!(expr.op, Op::Below(..)) && expr.operand().is_variable(choice);
    let nest = std::iter::successors(Some(body), |outer| {
        outer.clause_body().filter(|_| outer.as_let().is_none())
    });
    let mut looks = 0;
    body.visit(&mut |expr| looks += usize::from(is_below(expr)));
    looks == count
        && nest.filter_map(Expr::as_for).filter(|each| is_below(each.source)).count() == count
}

/// Whether `expr` gives nothing when these variables hold matches in which all is null.
fn gives_nothing(expr: &Expr, null: &mut Vec<Var>) -> bool {
    with_stack(|| match (&expr.op, expr.args.as_slice()) {
        (Op::Below(_, MatchFilter::Matched), [parent]) => is_one_of(parent, null),
        (Op::For(item), [source, body]) => {
            if matches!(source.op, Op::Below(..)) && is_one_of(source.operand(), null) {
                null.push(*item);
            }
            gives_nothing(source, null) || gives_nothing(body, null)
        }
        (Op::If, [test, then, otherwise]) => {
            (is_false(test, null) || gives_nothing(then, null)) && gives_nothing(otherwise, null)
        }
        (Op::Arrange(_) | Op::Group { .. }, [rows, ..]) => gives_nothing(rows, null),
        _ => expr.is_nothing(),
    })
}

/// Whether `test` is false when these variables hold matches in which all is null.
fn is_false(test: &Expr, null: &[Var]) -> bool {
    match test.op {
        Op::IsMatched => is_one_of(test.operand(), null),
        Op::And => test.args.iter().any(|part| is_false(part, null)),
        Op::Or => test.args.iter().all(|part| is_false(part, null)),
        _ => false,
    }
}

fn is_one_of(expr: &Expr, vars: &[Var]) -> bool {
    matches!(expr.op, Op::Variable(var) if vars.contains(&var))
}
