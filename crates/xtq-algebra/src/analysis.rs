//! What can be told of an expression without running it: the side conditions of the laws.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xtq_functions::xdm::Operator;
use xtq_functions::{Aggregate, Sort, with_stack};

use crate::pattern::{Patterns, Source};
use crate::{Constant, Expr, Function, Op, Reading, Var};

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

    /// The function or the global that this very operator calls.
    pub fn callee(&self) -> Option<&Arc<str>> {
        if let Op::Call(name) | Op::Global(name) = &self.op { Some(name) } else { None }
    }

    /// The names of the functions and the globals that it may come to, directly or not.
    pub fn callees(&self, functions: &[Arc<Function>]) -> FxHashSet<Arc<str>> {
        let bodies: FxHashMap<_, _> =
            functions.iter().filter_map(|it| Some((it.name.as_ref()?, &it.body))).collect();
        let (mut called, mut waiting) = (FxHashSet::default(), vec![self]);
        while let Some(body) = waiting.pop() {
            body.visit(&mut |expr| {
                let new = expr.callee().filter(|&name| called.insert(name.clone()));
                waiting.extend(new.and_then(|name| bodies.get(name)));
            });
        }
        called
    }

    /// The source that it names outright.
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
        let (mut read, mut bound) = (VarSet::new(), VarSet::new());
        self.visit(&mut |expr| match expr.op {
            Op::Variable(var) => read.extend([var]),
            _ => bound.extend((0..expr.args.len()).filter_map(|at| expr.op.binder(at))),
        });
        &read - &bound
    }

    /// The arguments whose items are this expression's items. For most operators there are none.
    pub fn tails(&self) -> std::ops::Range<usize> {
        match self.op {
            Op::Sequence => 0..self.args.len(),
            Op::If | Op::Case(..) => 1..3,
            Op::Let(_) | Op::TypedLet(..) | Op::For(_) | Op::Where => 1..2,
            Op::Group { .. } => 2..3,
            _ => 0..0,
        }
    }

    /// Whether each item comes from an operator that `wanted` accepts.
    pub fn gives_only(&self, wanted: &impl Fn(&Expr) -> bool) -> bool {
        match self.tails() {
            tails if tails.is_empty() => self.is_nothing() || wanted(self),
            tails => with_stack(|| self.args[tails].iter().all(|tail| tail.gives_only(wanted))),
        }
    }

    /// Whether it gives exactly one item, by its form alone.
    pub fn is_single(&self) -> bool {
        use Op::*;
        match &self.op {
            If | Case(..) | Let(_) | TypedLet(..) => {
                with_stack(|| self.args[self.tails()].iter().all(Expr::is_single))
            }
            Ascribe(_) | Invariant { .. } => self.args[0].is_single(),
            Facts(op) => op.is_single(),
            Apply(operator) => operator.is_test(),
            Aggregate(aggregate) => !matches!(aggregate, xtq_functions::Aggregate::Typed(..)),
            Given(_)
            | Step(..)
            | Follow(_)
            | InOrder
            | Numbered
            | OrderBy(_)
            | Windows { .. }
            | Try(..) => false,
            Variable(_)
            | Sequence
            | For(_)
            | Call(_)
            | Children
            | Project(_)
            | Where
            | Fail
            | Field(_)
            | Members
            | Slice { .. }
            | Sort(_)
            | Group { .. }
            | Match(_)
            | MatchResult(_)
            | Below(..)
            | Arrange(_)
            | Lookup(_)
            | Global(_)
            | Document(..)
            | Distinct => false,
            _ => true,
        }
    }

    /// Whether it gives a truth value.
    pub fn is_test(&self) -> bool {
        use Op::*;
        self.gives_only(&|tail| match &tail.op {
            Builtin(builtin) => {
                builtin.signature().result == xtq_functions::Sort::Bool
                    && !builtin.signature().may_be_null
            }
            Apply(operator) => operator.is_test(),
            Aggregate(aggregate) => *aggregate == xtq_functions::Aggregate::Empty,
            op => {
                tail.as_truth().is_some()
                    || matches!(
                        op,
                        Compare(..)
                            | And
                            | Or
                            | Not
                            | Holds
                            | IsNull
                            | IsTuple
                            | JustBefore
                            | IsMatched
                            | Took(_)
                            | Vouched(_)
                            | Order(_)
                    )
            }
        })
    }

    /// Whether each item is null, a number, a string or a truth value.
    pub fn is_atomic(&self) -> bool {
        self.gives_only(&|tail| match &tail.op {
            Op::Constant(_)
            | Op::Total(_)
            | Op::Arithmetic(_)
            | Op::CountRelated(_)
            | Op::External(_)
            | Op::Name => true,
            Op::Aggregate(aggregate) => {
                matches!(
                    aggregate,
                    Aggregate::Count
                        | Aggregate::Sum
                        | Aggregate::Avg
                        | Aggregate::Empty
                        | Aggregate::Typed(..)
                )
            }
            Op::Builtin(builtin) => {
                matches!(builtin.signature().result, Sort::Text | Sort::Number | Sort::Bool)
            }
            Op::Read(_, reading) => *reading == Reading::LocalName,
            Op::Apply(operator) => operator.is_atomic(),
            _ => tail.is_test(),
        })
    }

    /// Whether no item is a set.
    pub fn is_scalar(&self, patterns: &Patterns) -> bool {
        self.gives_only(&|tail| match &tail.op {
            Op::Read(level, reading) => {
                patterns.holds_nodes(*level) || *reading == Reading::Location
            }
            Op::Element(_) | Op::Attribute(_) | Op::Tuple => true,
            _ => tail.is_atomic(),
        })
    }

    pub fn is_never_null(&self) -> bool {
        self.gives_only(&|tail| match &tail.op {
            Op::Constant(constant) => *constant != Constant::Null,
            Op::Element(_)
            | Op::Attribute(_)
            | Op::Tuple
            | Op::Union
            | Op::Record(_)
            | Op::Labelled(_)
            | Op::Set
            | Op::Cons
            | Op::External(_) => true,
            Op::Aggregate(aggregate) => {
                matches!(aggregate, Aggregate::Count | Aggregate::Sum | Aggregate::Empty)
            }
            Op::Builtin(builtin) => !builtin.signature().may_be_null,
            _ => tail.is_test(),
        })
    }

    /// Whether evaluating it can never be an error, and so need not be done for its own sake.
    pub fn cannot_fail(&self) -> bool {
        use Op::*;
        !self.contains(&|op| {
            !matches!(
                op,
                Constant(_)
                    | Variable(_)
                    | Sequence
                    | Element(Some(_))
                    | If
                    | Let(_)
                    | For(_)
                    | And
                    | Or
                    | Not
                    | Where
                    | Tuple
                    | Union
                    | Labelled(_)
                    | Set
                    | Members
                    | Holds
                    | IsNull
                    | IsTuple
                    | External(_)
                    | Below(..)
                    | Read(..)
                    | IsMatched
                    | Took(_)
                    | Row
                    | Children
                    | Name
                    | Case(..)
                    | Order(_)
                    | Ascribe(_)
            )
        })
    }

    /// Whether it may make a node, whose identity would tell one evaluation from two.
    pub fn may_build(&self) -> bool {
        self.contains(&|op| match op {
            Op::Apply(operator) => operator.is_fresh(),
            Op::NewElement { .. } | Op::NewDocument(_) => true,
            _ => matches!(op, Op::Element(_) | Op::Attribute(_) | Op::Call(_) | Op::CallByName),
        })
    }
}
