//! Nested loops and filters as a flat list of clauses, and the loops around an expression.

use rustc_hash::FxHashMap;
use xtq_functions::Aggregate;
use xtq_functions::xdm::Operator;

use super::anchors::leads_up;
use crate::analysis::VarSet;
use crate::pattern::{LevelKind, Patterns, Source};
use crate::step::Step;
use crate::{Expr, Op, Operand, OperandRole, Var};

/// The loops and the variables around an expression, while a pass walks down to it.
pub(super) struct LoopScope<'a> {
    patterns: &'a Patterns,
    /// For each variable, all those that its value depends on.
    dependencies: FxHashMap<Var, VarSet>,
    /// The variables of the enclosing loops, outermost first, without the short loops.
    loops: Vec<Var>,
    /// For each variable that holds a field of a row, the variables that the row depends on.
    fields: FxHashMap<Var, VarSet>,
    /// The variables that hold the match of a whole pattern.
    roots: VarSet,
    /// To an index that outlives calls, each parameter is like the variable of a loop around the
    /// body.
    parameters: &'a [Var],
}

impl<'a> LoopScope<'a> {
    pub(super) fn new(patterns: &'a Patterns, parameters: &'a [Var]) -> LoopScope<'a> {
        LoopScope {
            patterns,
            dependencies: FxHashMap::default(),
            loops: Vec::new(),
            fields: FxHashMap::default(),
            roots: VarSet::new(),
            parameters,
        }
    }

    /// Whether a loop over this has about one iteration, and so is not worth optimizing for.
    pub(super) fn is_short(&self, source: &Expr) -> bool {
        match source.op {
            Op::Below(level, _) => match &self.patterns[level].kind {
                LevelKind::Path(steps, _) => is_one_attribute(steps),
                LevelKind::Twig(edge) => is_one_attribute(&edge.twig),
                LevelKind::Document(source) => !matches!(source, Source::Collection(_)),
                kind => matches!(kind, LevelKind::Argument | LevelKind::Value),
            },
            Op::Variable(var) => self.roots.contains(&var),
            Op::Field(_) | Op::Aggregate(_) => true,
            _ => source.gives_tokens(),
        }
    }

    /// Runs `visit` on each operand of `expr`, with what `expr` binds there in scope.
    pub(super) fn descend(
        &mut self,
        expr: &mut Expr,
        mut visit: impl FnMut(&mut LoopScope, &mut Expr, OperandRole),
    ) {
        for (position, role) in expr.op.roles().take(expr.args.len()).enumerate() {
            let depth = self.loops.len();
            if let Some(var) = role.binds {
                self.declare(var, expr, role);
            }
            xtq_value::with_stack(|| visit(self, &mut expr.args[position], role));
            self.loops.truncate(depth);
        }
    }

    /// Brings into scope the variable that `binder` binds in its operand with this role.
    fn declare(&mut self, var: Var, binder: &Expr, role: OperandRole) {
        let mut source = binder.input();
        // A lookup only narrows its source: its items do not depend on the probes.
        if let Op::Lookup(_) = source.op {
            source = &source[Operand::Source];
        }
        if let Op::Match(_) = source.op {
            self.roots.insert(var);
        }
        if role.repeats() && !self.is_short(source) {
            self.loops.push(var);
        }
        let dependencies = self.closure(&source.free_variables());
        if let Op::Field(_) = source.op {
            // Many rows hold the same match in a field, so the next row need not change it.
            self.fields.insert(var, dependencies);
            self.dependencies.insert(var, VarSet::new());
        } else if leads_up(source) && !role.repeats() {
            // Many nodes have the same ancestor, so the next node need not change it either.
            self.dependencies.insert(var, VarSet::new());
        } else {
            self.dependencies.insert(var, dependencies);
        }
    }

    /// These variables, and all that they depend on.
    fn closure(&self, vars: &VarSet) -> VarSet {
        vars.iter()
            .filter_map(|var| self.dependencies.get(var))
            .flatten()
            .chain(vars)
            .copied()
            .collect()
    }

    /// The enclosing loops that none of these variables depends on.
    pub(super) fn independent_loops(&self, reads: &VarSet) -> VarSet {
        let fixed = self.closure(reads);
        self.loops.iter().filter(|var| !fixed.contains(var)).copied().collect()
    }

    /// Whether this place may be evaluated more than once, by a loop or by calls.
    pub(super) fn may_repeat(&self) -> bool {
        !self.loops.is_empty() || !self.parameters.is_empty()
    }

    /// Whether the function has parameters, and these variables depend on none of them and on no
    /// loop.
    pub(super) fn is_same_in_all_calls(&self, reads: &VarSet) -> bool {
        let fixed = self.closure(reads);
        !self.parameters.is_empty()
            && !self.parameters.iter().chain(&self.loops).any(|var| fixed.contains(var))
    }

    /// The loops and the parameters that can change while an index of `source` stays the same.
    /// `keyed` are the variables that the source and the keys read.
    pub(super) fn sharing_index(&self, source: &Expr, keyed: &VarSet) -> VarSet {
        let mut sharing = self.independent_loops(keyed);
        // Each call must build nodes of its own. And a range may be far longer than any call looks.
        if !self.parameters.is_empty()
            && !source.may_build()
            && !source.contains(&|op| *op == Op::Apply(Operator::Range))
        {
            let fixed = self.closure(keyed);
            sharing.extend(self.parameters.iter().filter(|var| !fixed.contains(var)));
        }
        sharing
    }

    /// Whether an index would be probed several times: some loop or call changes the variables that
    /// the probes read (`probed`), and not those in `keyed`.
    pub(super) fn reuses_index(&self, source: &Expr, keyed: &VarSet, probed: &VarSet) -> bool {
        let probed = self.closure(probed);
        let rows = probed.iter().filter_map(|var| self.fields.get(var)).flatten();
        let sharing = self.sharing_index(source, keyed);
        probed.iter().chain(rows).any(|var| sharing.contains(var))
    }
}

/// A loop, a `let` or a filter, without its body.
pub(super) struct Clause<'a> {
    /// `For` or `Let` with its source, or `If` with a test.
    pub(super) op: &'a Op,
    pub(super) expr: &'a Expr,
    /// Whether it stands inside an `exists`, where only some binding has to be found.
    pub(super) is_existential: bool,
    /// The clauses that it depends on, directly or not, itself included.
    pub(super) needs: Clauses,
}

/// A set of clauses, by their positions in a [`Nest`].
pub(super) type Clauses = std::collections::BTreeSet<usize>;

/// An expression as a list of clauses. It gives an item only if some binding of the clauses passes
/// all their tests.
pub(super) struct Nest<'a> {
    pub(super) clauses: Vec<Clause<'a>>,
    /// Whether each such binding gives exactly one constant item, so that nothing but the clauses
    /// matters.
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
        while let Some(body) = expr.clause_body() {
            if expr.op == Op::If {
                self.add_test(expr.input(), is_existential);
            } else {
                self.push(&expr.op, expr.input(), is_existential);
            }
            expr = body;
        }
        self.is_exact &= matches!(expr.op, Op::Constant(_));
    }

    fn add_test(&mut self, test: &'a Expr, is_existential: bool) {
        xtq_value::with_stack(|| match (&test.op, test.args.as_slice()) {
            (Op::And, tests) => tests.iter().for_each(|test| self.add_test(test, is_existential)),
            (Op::Not, [empty]) if empty.op == Op::Aggregate(Aggregate::Empty) => {
                self.add_items(empty.operand(), true)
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

    /// Wraps the chosen clauses around `item`. The result shares its binders with the original.
    pub(super) fn around(&self, chosen: &Clauses, item: Expr) -> Expr {
        chosen
            .iter()
            .rev()
            .map(|&at| &self.clauses[at])
            .fold(item, |body, clause| Expr::clause(clause.op.clone(), clause.expr.clone(), body))
    }
}

impl Clause<'_> {
    pub(super) fn var(&self) -> Option<Var> {
        self.op.variable_in(Operand::Body)
    }
}

/// Whether the path is one step to an attribute of a given name.
fn is_one_attribute(steps: &[Step]) -> bool {
    matches!(steps, [step] if step.is_attribute && !step.descends && step.local_name().is_some())
}
