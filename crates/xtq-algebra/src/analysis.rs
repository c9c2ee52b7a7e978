//! What can be told of an expression without running it: the side conditions of the laws.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_functions::xdm::Operator;
use xtq_value::with_stack;

use crate::pattern::{Patterns, Source};
use crate::properties::{Cardinality, Cost, Failure, Nodes, Nullability, ResultKind};
use crate::{Constant, Expr, Function, Op, Var};

/// A set of variables.
pub type VarSet = BTreeSet<Var>;

#[doc(hidden)]
impl Expr {
    /// Calls `visit` on this expression and on all inside it, outermost first.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        with_stack(|| self.args.iter().for_each(|arg| arg.visit(visit)));
    }

    pub fn contains(&self, wanted: &impl Fn(&Op) -> bool) -> bool {
        wanted(&self.op) || with_stack(|| self.args.iter().any(|arg| arg.contains(wanted)))
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.contains(&|op| matches!(op, Op::Variable(other) if *other == var))
    }

    /// The function or the global that the top operator calls.
    pub fn callee(&self) -> Option<&Arc<str>> {
        if let Op::Call(name) | Op::Global(name) = &self.op { Some(name) } else { None }
    }

    /// The names of the functions and the globals that it may call, directly or not.
    pub fn callees(&self, functions: &[Arc<Function>]) -> FxHashSet<Arc<str>> {
        let bodies: FxHashMap<_, _> =
            functions.iter().filter_map(|it| Some((it.name.as_ref()?, &it.body))).collect();
        let mut called = FxHashSet::default();
        let mut waiting = vec![self];
        while let Some(body) = waiting.pop() {
            body.visit(&mut |expr| {
                if let Some(name) = expr.callee()
                    && called.insert(name.clone())
                {
                    waiting.extend(bodies.get(name));
                }
            });
        }
        called
    }

    /// The document that it stands for, if that is known without running it.
    pub fn named_source(&self) -> Option<Source> {
        let Op::Apply(Operator::Call(function, statics)) = &self.op else {
            return (self.op == Op::Input).then_some(Source::Inputs);
        };
        let url = match self.args.as_slice() {
            [] => None,
            [Expr { op: Op::Constant(Constant::Text(url)), .. }] => Some(url),
            _ => return None,
        };
        let located = |url: &str| statics.locate(url).ok().map(Into::into);
        match (function.name(), url) {
            ("fn:doc", Some(url)) => located(url).map(Source::Url),
            ("fn:collection", Some(url)) => located(url).map(|url| Source::Collection(Some(url))),
            ("fn:collection", None) => Some(Source::Collection(None)),
            _ => None,
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    pub fn free_variables(&self) -> VarSet {
        let mut read = VarSet::new();
        let mut bound = VarSet::new();
        self.visit(&mut |expr| match expr.op {
            Op::Variable(var) => read.extend([var]),
            _ => bound.extend(expr.op.declared_operands().1.into_iter().flatten()),
        });
        &read - &bound
    }

    /// Whether each item comes from an operator that `wanted` accepts.
    pub fn gives_only(&self, wanted: &impl Fn(&Expr) -> bool) -> bool {
        if self.has_tails() {
            with_stack(|| self.tails().all(|tail| tail.gives_only(wanted)))
        } else {
            self.is_nothing() || wanted(self)
        }
    }

    /// Whether it gives exactly one item, by its form alone.
    pub fn is_single(&self) -> bool {
        match self.op.properties().cardinality {
            Cardinality::One => true,
            Cardinality::Many => false,
            Cardinality::OfTails => with_stack(|| self.tails().all(Expr::is_single)),
            Cardinality::OfOperand => with_stack(|| self.operand().is_single()),
        }
    }

    /// Whether each item is a truth value.
    pub fn is_test(&self) -> bool {
        self.gives_only(&|tail| tail.op.properties().kind == ResultKind::Boolean)
    }

    /// Whether each item is null, a number, a string or a truth value.
    pub fn is_atomic(&self) -> bool {
        self.gives_only(&|tail| tail.op.properties().kind <= ResultKind::Atomic)
    }

    /// Whether no item is a set.
    pub fn is_scalar(&self, patterns: &Patterns) -> bool {
        self.gives_only(&|tail| {
            matches!(tail.op, Op::Read(level, _) if patterns.holds_nodes(level))
                || tail.op.properties().kind <= ResultKind::NotSet
        })
    }

    pub fn is_never_null(&self) -> bool {
        self.gives_only(&|tail| tail.op.properties().nullability == Nullability::NotNull)
    }

    /// Whether evaluating it is never an error, so that it may be skipped if its value is unused.
    pub fn cannot_fail(&self) -> bool {
        !self.contains(&|op| op.properties().failure == Failure::Fallible)
    }

    /// Whether it may make a node, whose identity would tell one evaluation from two.
    pub fn may_build(&self) -> bool {
        self.contains(&|op| op.properties().nodes == Nodes::Builds)
    }

    /// Whether it has a path with a `//` step, which is costly even if it finds few nodes.
    pub fn searches_subtree(&self) -> bool {
        self.contains(&|op| matches!(op, Op::Path(_, twig) if twig.descends()))
    }

    /// Whether it holds a loop, a call, a path or other work that is worth doing only once.
    pub fn is_costly(&self) -> bool {
        self.contains(&|op| op.properties().cost == Cost::Costly)
    }
}
