//! Which expressions treat each record by itself.
//!
//! The reader can cut a document into batches of whole records, each under copies of their ancestors. An
//! expression is record by record if its items over the document are its items over each batch in turn.

use xtq_algebra::pattern::{LevelId, LevelKind, Part, Patterns, Source, Target};
use xtq_algebra::{Expr, Function, Model, Only, Op, Reading, Var};
use xtq_functions::with_stack;
use xtq_functions::xdm::{NodeTest, Operator};

/// A variable that holds a batch's share of something.
#[derive(Clone, Copy)]
pub(super) struct Share<'a> {
    pub(super) var: Var,
    pub(super) of: Whole<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Whole<'a> {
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
}

impl Records<'_> {
    pub(super) fn new(function: &Function) -> Records<'_> {
        let (mut fields, mut revisited) = (Vec::new(), Vec::new());
        function.body.visit(&mut |expr| match (&expr.op, expr.args.as_slice()) {
            (Op::For(var) | Op::Let(var), [Expr { op: Op::Field(_), .. }, _]) => fields.push(*var),
            (Op::Below(level, _), [holder]) if holds_one_of(holder, &fields) => {
                revisited.extend(function.patterns[*level].holder.map(|(holder, _)| holder));
            }
            (Op::Read(level, reading), [read])
                if *reading != Reading::Identity && holds_one_of(read, &fields) =>
            {
                revisited.push(*level);
            }
            _ => {}
        });
        Records { patterns: &function.patterns, model: function.model, revisited }
    }

    /// The levels of the records, if `expr` takes them one at a time from `share`.
    pub(super) fn of(&self, expr: &Expr, share: Share) -> Option<Vec<LevelId>> {
        let is_apart = |others: &[Expr]| !others.iter().any(|other| looks_at(other, share.var));
        let telling_apart = |source: &Expr, told: Vec<LevelId>| {
            self.of(source, share)
                .filter(|records| records.iter().all(|record| told.contains(record)))
        };
        with_stack(|| match (&expr.op, expr.args.as_slice(), share.of) {
            (Op::Variable(var), _, Whole::Rows(records)) if *var == share.var => {
                Some(records.to_vec())
            }
            (Op::For(item), [source, body], _) if is_apart(&expr.args[1..]) => {
                self.of_loop(*item, source, body, share)
            }
            (Op::Below(_, Only::Matched), _, Whole::Ancestor) if self.model == Model::Xdm => {
                self.of_loop(share.var, expr, &Expr::nothing(), share)
            }
            (Op::If, [_, then, otherwise], _)
                if otherwise.is_nothing() && is_apart(&expr.args[..1]) =>
            {
                self.of(then, share)
            }
            // The nodes of one batch come before those of the next, and a record's lie in its own.
            (Op::InOrder, [nodes], _)
                if nodes.free_variables().len() == 1 && !leaves_record(nodes) =>
            {
                self.of(nodes, share)
            }
            (Op::Apply(Operator::Combine(_)), [left, right], Whole::Matches(_))
                if !leaves_record(expr) && expr.free_variables().len() == 1 =>
            {
                Some([self.of(left, share)?, self.of(right, share)?].concat())
            }
            (Op::Arrange(keys), [rows], _) => {
                telling_apart(rows, keys.iter().map(|key| key.1).collect())
            }
            (Op::Group { .. }, [rows, key, _], _) if is_apart(&expr.args[1..]) => {
                telling_apart(rows, identities(key))
            }
            _ => None,
        })
    }

    fn of_loop(&self, item: Var, source: &Expr, body: &Expr, share: Share) -> Option<Vec<LevelId>> {
        let level = match (&source.op, share.of) {
            (Op::Variable(var), Whole::Matches(root)) if *var == share.var => root,
            (Op::Below(level, only), Whole::Ancestor)
                if source.args[0].op == Op::Variable(share.var) =>
            {
                // A batch with no match of the level has a null one, which the whole document may lack.
                let is_document = matches!(self.patterns[*level].kind, LevelKind::Document(_));
                if !is_document && *only != Only::Matched && !is_silent(body, &mut vec![item]) {
                    return None;
                }
                *level
            }
            _ => return self.of(source, share),
        };
        let deeper =
            self.can_be_cut(level).then(|| self.of(body, Share { var: item, of: Whole::Ancestor }));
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

    fn can_be_record(&self, id: LevelId) -> bool {
        match &self.patterns[id].kind {
            LevelKind::Twig(edge) => edge.record_step().is_some(),
            LevelKind::Document(source) => matches!(source, Source::Collection(_)),
            _ => self.patterns.holds_nodes(id) && self.patterns[id].beside.is_empty(),
        }
    }

    /// Whether a part of a match of this level has just the matches below that the whole has there.
    fn can_be_cut(&self, id: LevelId) -> bool {
        let level = &self.patterns[id];
        let never_nests = match &level.kind {
            LevelKind::Root | LevelKind::Document(_) => true,
            LevelKind::Path(steps, None) => {
                steps.iter().all(|step| !step.descends && step.target == Target::Element)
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

    fn always_matches(&self, part: &Part) -> bool {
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
        _ => matches!(op, Op::Global(_) | Op::Call(_) | Op::Given(_) | Op::Invariant { .. }),
    })
}

/// Whether `expr` does more with a variable than store it in a row.
fn looks_at(expr: &Expr, var: Var) -> bool {
    expr.op == Op::Variable(var)
        || expr.op != Op::Row && with_stack(|| expr.args.iter().any(|arg| looks_at(arg, var)))
}

/// The levels by whose matches a key tells rows apart.
pub(super) fn identities(key: &Expr) -> Vec<LevelId> {
    let levels = key.args.iter().filter_map(|part| match part.op {
        Op::Read(level, Reading::Identity) => Some(level),
        _ => None,
    });
    levels.collect()
}

/// Whether `body` is loops over all the `count` levels below `choice`, and looks below it nowhere else.
fn only_loops_over(body: &Expr, choice: Var, count: usize) -> bool {
    let is_below =
        |expr: &Expr| matches!(expr.op, Op::Below(..)) && expr.args[0].op == Op::Variable(choice);
    let nest = std::iter::successors(Some(body), |outer| match outer.op {
        Op::For(_) => Some(&outer.args[1]),
        Op::If if outer.args[2].is_nothing() => Some(&outer.args[1]),
        _ => None,
    });
    let mut looks = 0;
    body.visit(&mut |expr| looks += usize::from(is_below(expr)));
    looks == count
        && nest.filter(|expr| matches!(expr.op, Op::For(_)) && is_below(&expr.args[0])).count()
            == count
}

/// Whether `expr` gives nothing when these variables hold matches in which all is null.
fn is_silent(expr: &Expr, null: &mut Vec<Var>) -> bool {
    with_stack(|| match (&expr.op, expr.args.as_slice()) {
        (Op::Below(_, Only::Matched), [holder]) => holds_one_of(holder, null),
        (Op::For(item), [source, body]) => {
            if matches!(source.op, Op::Below(..)) && holds_one_of(&source.args[0], null) {
                null.push(*item);
            }
            is_silent(source, null) || is_silent(body, null)
        }
        (Op::If, [test, then, otherwise]) => {
            (fails(test, null) || is_silent(then, null)) && is_silent(otherwise, null)
        }
        (Op::Arrange(_) | Op::Group { .. }, [rows, ..]) => is_silent(rows, null),
        _ => expr.is_nothing(),
    })
}

fn fails(test: &Expr, null: &[Var]) -> bool {
    match test.op {
        Op::IsMatched => holds_one_of(&test.args[0], null),
        Op::And => test.args.iter().any(|part| fails(part, null)),
        Op::Or => test.args.iter().all(|part| fails(part, null)),
        _ => false,
    }
}

fn holds_one_of(expr: &Expr, vars: &[Var]) -> bool {
    matches!(expr.op, Op::Variable(var) if vars.contains(&var))
}
