//! Nested loops and filters as a flat list of clauses, and the loops around an expression.

use rustc_hash::FxHashMap;
use xtq_functions::Aggregate;

use crate::analysis::VarSet;
use crate::pattern::{LevelKind, Patterns, Source, Step, Target};
use crate::{Expr, Op, Var};

/// The variables in scope, each with all those that its value depends on.
pub(super) struct Enclosing<'a> {
    patterns: &'a Patterns,
    sources: FxHashMap<Var, VarSet>,
    loops: Vec<Var>,
    /// For each field of a row, the variables that choose the row.
    fields: FxHashMap<Var, VarSet>,
    /// The variables that hold the match of a whole pattern.
    roots: VarSet,
    /// Those of all loops, short ones too.
    items: VarSet,
}

impl<'a> Enclosing<'a> {
    pub(super) fn new(patterns: &'a Patterns) -> Enclosing<'a> {
        let (sources, loops, fields, roots, items) = Default::default();
        Enclosing { patterns, sources, loops, fields, roots, items }
    }

    /// Whether a loop over this goes round about once, and so is not worth optimizing for.
    pub(super) fn is_short(&self, source: &Expr) -> bool {
        match source.op {
            Op::Below(level, _) => match &self.patterns[level].kind {
                LevelKind::Path(steps, _) => {
                    matches!(
                        steps[..],
                        [Step { descends: false, target: Target::Attribute, name: Some(_), .. }]
                    )
                }
                LevelKind::Twig(edge) => {
                    matches!(&edge.twig.0[..], [step] if step.is_attribute && !step.descends && step.has_one_name())
                }
                LevelKind::Document(source) => !matches!(source, Source::Collection(_)),
                kind => matches!(kind, LevelKind::Argument | LevelKind::Value),
            },
            Op::Variable(var) => self.roots.contains(&var),
            Op::Field(_) | Op::Aggregate(_) => true,
            _ => source.gives_tokens(),
        }
    }

    /// Runs `visit` on each argument of `expr`, with what `expr` binds there in scope.
    pub(super) fn descend(
        &mut self,
        expr: &mut Expr,
        mut visit: impl FnMut(&mut Enclosing, &mut Expr, usize),
    ) {
        for at in 0..expr.args.len() {
            let depth = self.loops.len();
            if let Some(var) = expr.op.binder(at) {
                // A lookup only narrows its source: its items do not depend on the probes.
                let source = &expr.args[0];
                let source =
                    if matches!(source.op, Op::Lookup(_)) { &source.args[0] } else { source };
                self.roots.extend(matches!(source.op, Op::Match(_)).then_some(var));
                self.items.extend(matches!(expr.op, Op::For(_)).then_some(var));
                // Many rows hold the same match in a field, so the next row need not change it.
                let is_field = matches!(source.op, Op::Field(_));
                let sources =
                    if is_field { VarSet::new() } else { self.closure(&source.free_variables()) };
                self.sources.insert(var, sources);
                self.loops.extend((expr.op.repeats(at) && !self.is_short(source)).then_some(var));
                let rows = is_field.then(|| (var, self.closure(&source.free_variables())));
                self.fields.extend(rows);
            }
            xtq_functions::with_stack(|| visit(self, &mut expr.args[at], at));
            self.loops.truncate(depth);
        }
    }

    fn closure(&self, vars: &VarSet) -> VarSet {
        vars.iter().filter_map(|var| self.sources.get(var)).flatten().chain(vars).copied().collect()
    }

    /// The enclosing loops that can go round while these variables keep their values.
    pub(super) fn idle_loops(&self, reads: &VarSet) -> VarSet {
        let fixed = self.closure(reads);
        self.loops.iter().filter(|var| !fixed.contains(var)).copied().collect()
    }

    /// Whether these variables keep their values through all the enclosing loops, of which there is one.
    pub(super) fn never_changes(&self, reads: &VarSet) -> bool {
        !self.loops.is_empty() && self.idle_loops(reads).len() == self.loops.len()
    }

    pub(super) fn holds_one_item(&self, expr: &Expr) -> bool {
        matches!(expr.op, Op::Variable(var) if self.items.contains(&var))
    }

    /// Whether one index over `keyed` would serve several different probes.
    pub(super) fn reuses(&self, keyed: &VarSet, probed: &VarSet) -> bool {
        let probed = self.closure(probed);
        let rows = probed.iter().filter_map(|var| self.fields.get(var)).flatten();
        let idle = self.idle_loops(keyed);
        probed.iter().chain(rows).any(|var| idle.contains(var))
    }
}

pub(super) struct Clause<'a> {
    /// `For` or `Let` with its source, or `If` with a test.
    pub(super) op: &'a Op,
    pub(super) expr: &'a Expr,
    /// Whether it stands inside an `exists`, where only some binding has to be found.
    pub(super) is_existential: bool,
    /// The clauses that it depends on, directly or not, itself included.
    pub(super) needs: Clauses,
}

pub(super) type Clauses = std::collections::BTreeSet<usize>;

/// An expression gives an item only if some binding of the clauses passes all their tests.
pub(super) struct Nest<'a> {
    pub(super) clauses: Vec<Clause<'a>>,
    /// Whether each such binding gives exactly one constant item, so that the clauses say it all.
    pub(super) is_exact: bool,
}

impl<'a> Nest<'a> {
    pub(super) fn of(expr: &'a Expr) -> Nest<'a> {
        let mut nest = Nest { clauses: Vec::new(), is_exact: true };
        nest.add_items(expr, false);
        nest
    }

    pub(super) fn of_test(test: &'a Expr) -> Nest<'a> {
        let mut nest = Nest { clauses: Vec::new(), is_exact: true };
        nest.add_test(test, false);
        nest
    }

    fn add_items(&mut self, mut expr: &'a Expr, is_existential: bool) {
        loop {
            match (&expr.op, expr.args.as_slice()) {
                (Op::For(_) | Op::Let(_), [source, _]) => {
                    self.push(&expr.op, source, is_existential)
                }
                (Op::If, [test, _, otherwise]) if otherwise.is_nothing() => {
                    self.add_test(test, is_existential)
                }
                _ => break,
            }
            expr = &expr.args[1];
        }
        self.is_exact &= matches!(expr.op, Op::Constant(_));
    }

    fn add_test(&mut self, test: &'a Expr, is_existential: bool) {
        xtq_functions::with_stack(|| match (&test.op, test.args.as_slice()) {
            (Op::And, tests) => tests.iter().for_each(|test| self.add_test(test, is_existential)),
            (Op::Not, [empty]) if empty.op == Op::Aggregate(Aggregate::Empty) => {
                self.add_items(&empty.args[0], true)
            }
            _ => self.push(&Op::If, test, is_existential),
        });
    }

    fn push(&mut self, op: &'a Op, expr: &'a Expr, is_existential: bool) {
        let mut needs = self.needed_by(expr);
        needs.insert(self.clauses.len());
        self.clauses.push(Clause { op, expr, is_existential, needs });
    }

    /// The clauses that bind the variables of `expr`, and those that they depend on.
    pub(super) fn needed_by(&self, expr: &Expr) -> Clauses {
        let reads = expr.free_variables();
        let binders = self
            .clauses
            .iter()
            .filter(|clause| clause.var().is_some_and(|var| reads.contains(&var)));
        binders.flat_map(|clause| &clause.needs).copied().collect()
    }

    /// `item` for each binding of the chosen clauses. The result shares its binders with the original.
    pub(super) fn around(&self, chosen: &Clauses, item: Expr) -> Expr {
        chosen.iter().rev().map(|&at| &self.clauses[at]).fold(item, |body, clause| {
            match clause.op {
                Op::If => Expr::choose(clause.expr.clone(), body, Expr::nothing()),
                binder => Expr::new(binder.clone(), [clause.expr.clone(), body]),
            }
        })
    }
}

impl Clause<'_> {
    pub(super) fn var(&self) -> Option<Var> {
        self.op.binder(1)
    }
}
