//! The loops and filters around a place in a function, and the query that they make of an
//! expression there.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use xtq_algebra::pattern::Patterns;
use xtq_algebra::{Expr, Function, Op, Operand, Role, Var, VarSet, Variables};

/// A function, with the variables that questions about it need besides its own.
pub(super) struct Frame {
    pub(super) function: Arc<Function>,
    variables: Variables,
    /// Holds a tuple of arguments for each call.
    calls: Var,
    /// A node that a pattern tests.
    pub(super) item: Var,
    /// A match of each level.
    pub(super) levels: Vec<Var>,
}

/// An operator that lacks its body. A filter is an `If` with its test.
pub(super) struct Clause {
    pub(super) op: Op,
    /// The source, the value or the test.
    pub(super) input: Expr,
    /// The key, if it is a grouping.
    key: Option<Expr>,
    reads: VarSet,
}

#[derive(Clone)]
pub(super) struct Scope {
    pub(super) frame: Rc<Frame>,
    pub(super) patterns: Rc<Patterns>,
    pub(super) clauses: Vec<Rc<Clause>>,
}

/// Asks for the items of an expression, over all the times that the query comes to it.
#[derive(Clone)]
pub(super) struct Question {
    pub(super) scope: Scope,
    pub(super) items: Expr,
}

type Clauses = BTreeSet<usize>;

impl Clause {
    pub(super) fn var(&self) -> Option<Var> {
        self.op.variable_in(Operand::Body)
    }

    fn is_loop(&self) -> bool {
        matches!(self.op, Op::For(_) | Op::Group { .. })
    }

    fn around(&self, body: Expr) -> Expr {
        let input = self.input.clone();
        match (&self.op, &self.key) {
            (Op::If, _) => Expr::new(Op::If, [input, body, Expr::nothing()]),
            (op, Some(key)) => Expr::new(op.clone(), [input, key.clone(), body]),
            (op, None) => Expr::new(op.clone(), [input, body]),
        }
    }
}

impl Scope {
    /// The scope of a function's body: a loop over its calls.
    pub(super) fn of(function: &Arc<Function>) -> Scope {
        let mut variables = function.variables.clone();
        let [calls, call, item] = ["calls", "call", "item"].map(|name| variables.fresh(name));
        let levels =
            function.patterns.iter().map(|(_, level)| variables.fresh(&level.name)).collect();
        let frame = Rc::new(Frame { function: function.clone(), variables, calls, item, levels });
        let mut scope =
            Scope { frame, patterns: Rc::new(function.patterns.clone()), clauses: Vec::new() };
        if function.name.is_some() {
            scope = scope.with(Op::For(call), Expr::variable(calls));
        }
        let argument = |at| Expr::variable(call).under(Op::Field(at));
        function
            .parameters
            .iter()
            .enumerate()
            .fold(scope, |scope, (at, &it)| scope.with(Op::Let(it), argument(at)))
    }

    /// Adds a loop, a `let` or a filter.
    pub(super) fn with(&self, op: Op, input: Expr) -> Scope {
        self.with_clause(Clause { op, input, key: None, reads: VarSet::new() })
    }

    /// Adds a loop over the groups of `rows`. `op` is the grouping.
    pub(super) fn grouped(&self, op: Op, rows: Expr, key: Expr) -> Scope {
        self.with_clause(Clause { op, input: rows, key: Some(key), reads: VarSet::new() })
    }

    fn with_clause(&self, clause: Clause) -> Scope {
        let reads = clause.around(Expr::nothing()).free_variables();
        let mut inner = self.clone();
        inner.clauses.push(Rc::new(Clause { reads, ..clause }));
        inner
    }

    pub(super) fn filtered(&self, test: &Expr) -> Scope {
        self.with(Op::If, test.clone())
    }

    pub(super) fn ask(&self, items: Expr) -> Question {
        Question { scope: self.clone(), items }
    }

    /// If the innermost clause is a loop that binds this variable: its source, in the scope
    /// outside.
    pub(super) fn source_of(&self, variable: &Expr) -> Option<Question> {
        let (last, outside) = self.clauses.split_last()?;
        let is_bound_here = matches!((&last.op, &variable.op), (Op::For(bound), Op::Variable(read)) if bound == read);
        is_bound_here
            .then(|| Scope { clauses: outside.to_vec(), ..self.clone() }.ask(last.input.clone()))
    }

    /// The loops that an expression depends on, outermost first.
    pub(super) fn loops_of(&self, expr: &Expr) -> Vec<&Clause> {
        let needed = self.needed_by(expr.free_variables()).into_iter().map(|at| &*self.clauses[at]);
        needed.filter(|clause| matches!(clause.op, Op::For(_))).collect()
    }

    /// The clauses that bind these variables, and those that they depend on.
    fn needed_by(&self, mut reads: VarSet) -> Clauses {
        let mut needed = Clauses::new();
        for (at, clause) in self.clauses.iter().enumerate().rev() {
            if clause.var().is_some_and(|var| reads.contains(&var)) {
                needed.insert(at);
                reads.extend(&clause.reads);
            }
        }
        needed
    }

    /// The clauses that bind the variables that one reads.
    fn binders(&self, at: usize) -> impl Iterator<Item = usize> {
        (0..at).filter(move |&other| {
            self.clauses[other].var().is_some_and(|var| self.clauses[at].reads.contains(&var))
        })
    }

    /// The other clauses, in groups that share no variable of their own.
    fn groups(&self, needed: &Clauses) -> Vec<Clauses> {
        let mut groups: Vec<Clauses> = Vec::new();
        for at in (0..self.clauses.len()).filter(|at| !needed.contains(at)) {
            let joined = groups
                .extract_if(.., |group| self.binders(at).any(|binder| group.contains(&binder)));
            let group = joined.flatten().chain([at]).collect();
            groups.push(group);
        }
        groups.sort();
        groups
    }

    /// `items` inside the clauses. One that they do not depend on only has to have some binding, so
    /// it becomes a test, as far out as it can stand. Otherwise each side of a join would be asked
    /// about once for each pair.
    fn slice(&self, items: Expr) -> Expr {
        let needed = self.needed_by(items.free_variables());
        let mut kept = needed.clone();
        let mut tests = Vec::new();
        for group in self.groups(&needed) {
            let after = group
                .iter()
                .flat_map(|&at| self.binders(at))
                .filter(|at| needed.contains(at))
                .max();
            let first_loop = group.iter().copied().find(|&at| self.clauses[at].is_loop());
            if first_loop.is_some() && first_loop < after {
                // Turning the query's loops inside out could cost more than the query does.
                kept.extend(group);
            } else if group.iter().any(|&at| !matches!(self.clauses[at].op, Op::Let(_))) {
                let test = match Vec::from_iter(group.iter().map(|&at| &self.clauses[at]))[..] {
                    [only] if only.op == Op::If => only.input.clone(),
                    ref all => {
                        all.iter().rfold(Expr::unit(), |body, clause| clause.around(body)).exists()
                    }
                };
                tests.push((after, test));
            }
        }
        let mut tested = |after: Option<usize>, body: Expr| {
            let here = tests.extract_if(.., |(place, _)| *place == after).map(|(_, test)| test);
            Expr::choose(Expr::all(here), body, Expr::nothing())
        };
        let nest =
            kept.iter().rfold(items, |body, &at| self.clauses[at].around(tested(Some(at), body)));
        tested(None, nest)
    }
}

impl Question {
    /// A function of the calls that gives what `finish` makes of the items.
    pub(super) fn function(&self, finish: fn(Expr) -> Expr) -> Function {
        let Frame { function, variables, calls, .. } = &*self.scope.frame;
        let body = finish(self.scope.slice(self.items.clone()));
        Function {
            parameters: vec![*calls],
            patterns: (*self.scope.patterns).clone(),
            model: function.model,
            ..Function::new(None, Role::Function, body, variables.clone())
        }
    }
}
