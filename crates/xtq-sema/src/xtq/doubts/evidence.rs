//! Builds the statements of searches. They are ordinary XTQ, so they see the rows that the query
//! sees.

use xtq_diagnostics::Span;
use xtq_functions::Builtin;
use xtq_functions::doubts::{Criteria, Verdict};

use super::walk::Frame;
use super::{Analysis, DoubtSearch};
use crate::xtq::hir::{Callee, Constant, Expr, ExprKind, Set, Statement};
use crate::xtq::levels::{
    BindingSite, LevelId, LevelKind, LevelSet, Reading, Variable, VariableId,
};

pub(super) fn expr(kind: ExprKind) -> Expr {
    Expr { kind, span: Span::default() }
}

pub(super) fn tuple(parts: impl IntoIterator<Item = Expr>) -> Expr {
    expr(ExprKind::Tuple(parts.into_iter().collect()))
}

/// `shown hid hidden`
pub(super) fn hid(shown: Expr, hidden: Expr) -> Expr {
    expr(ExprKind::Hid(Box::new(shown), Box::new(hidden)))
}

pub(super) fn call(builtin: Builtin, argument: Expr) -> Expr {
    expr(ExprKind::Call(Callee::Builtin(builtin), vec![argument]))
}

pub(super) fn location(variable: VariableId) -> Expr {
    call(Builtin::Loc, expr(ExprKind::Variable(variable)))
}

/// `{member where tests}`
pub(super) fn set_of(member: Expr, tests: Vec<Expr>) -> Expr {
    let filter = (!tests.is_empty()).then(|| expr(ExprKind::And(tests)));
    expr(ExprKind::Set(Box::new(Set { member, group_by: None, order_by: Vec::new(), filter })))
}

/// `set.(first..last)`
pub(super) fn slice(set: Expr, first: usize, last: usize) -> Expr {
    expr(ExprKind::Slice(Box::new(set), first, Some(last)))
}

/// Whether the test contains a set, and so depends on more than the current row.
pub(super) fn holds_set(test: &Expr) -> bool {
    test.descendants().iter().any(|part| matches!(part.kind, ExprKind::Set(_) | ExprKind::Union(_)))
}

/// The conjuncts of a set's `where` that filter single rows. In a grouped set, `where` filters
/// groups instead.
pub(super) fn row_tests(set: &Set) -> Vec<Expr> {
    let conjuncts = set.filter.iter().filter(|_| set.keys().is_empty()).flat_map(Expr::conjuncts);
    conjuncts.filter(|test| !holds_set(test)).cloned().collect()
}

/// The condition with one conjunct replaced by true. The conjunct's variables are kept, since they
/// decide which rows the rest is evaluated on.
pub(super) fn without(condition: &Expr, conjunct: &Expr) -> Expr {
    let parts = |parts: &[Expr]| parts.iter().map(|part| without(part, conjunct)).collect();
    let kind = match &condition.kind {
        _ if std::ptr::eq(condition, conjunct) => {
            return hid(expr(ExprKind::Constant(Constant::Bool(true))), conjunct.clone());
        }
        ExprKind::And(tests) => ExprKind::And(parts(tests)),
        ExprKind::With(stages) => ExprKind::With(parts(stages)),
        ExprKind::Par(stages) => ExprKind::Par(parts(stages)),
        other => other.clone(),
    };
    Expr { kind, span: condition.span }
}

impl Analysis<'_> {
    /// A new variable that is bound at all these levels. It reads the deepest of them that has a
    /// match.
    pub(super) fn variable_at(&mut self, levels: impl IntoIterator<Item = LevelId>) -> VariableId {
        let levels = LevelSet::from_iter(levels);
        let above: LevelSet =
            levels.iter().flat_map(|&level| self.levels.ancestors(level)).collect();
        let place = |&level: &LevelId| BindingSite {
            level,
            reading: Reading::Value,
            span: Span::default(),
        };
        let places = levels.difference(&above).map(place).collect();
        self.added.push(Variable { name: String::new(), places });
        VariableId(self.levels.variables.len() + self.added.len() - 1)
    }

    pub(super) fn location_of(&mut self, level: LevelId) -> Expr {
        location(self.variable_at([level]))
    }

    /// An expression which, hidden in a member with `hid`, makes the set range over these levels.
    pub(super) fn ranging_over(&mut self, levels: LevelSet) -> Expr {
        if levels.is_empty() {
            tuple([])
        } else {
            expr(ExprKind::Variable(self.variable_at(levels)))
        }
    }

    /// A set with the members of `set`, each of which gives `inner`. It keeps all groups, since a
    /// search sees only a part of a group at a time.
    pub(super) fn in_each_member(&mut self, set: &Set, inner: Expr) -> Expr {
        let mut hidden = Vec::from_iter(set.shown_parts().cloned());
        if set.shown_variables().is_empty() {
            hidden.push(self.ranging_over(self.levels.member_index(set)));
        }
        let group_by = set.group_by.clone();
        let filter = set.filter.clone().filter(|_| set.keys().is_empty());
        let member = hid(inner, tuple(hidden));
        expr(ExprKind::Set(Box::new(Set { member, group_by, order_by: Vec::new(), filter })))
    }

    /// A search that evaluates `evidence` on the same rows as the query evaluates the current
    /// expression. `None` if the statement has used up its budget of searches.
    pub(super) fn search_here(
        &mut self,
        span: Span,
        verdict: Verdict,
        mut evidence: Expr,
    ) -> Option<DoubtSearch> {
        if self.is_full() {
            return None;
        }
        let mut condition = self.statement.condition.clone();
        let mut loosened = None;
        for frame in self.scope.frames.clone().into_iter().rev() {
            evidence = match frame {
                Frame::On { join, conjunct } => {
                    loosened = Some((join, conjunct));
                    set_of(hid(evidence, conjunct.clone()), Vec::new())
                }
                Frame::Member(set) => self.in_each_member(set, evidence),
                Frame::Branch(test, _) if holds_set(test) => evidence,
                Frame::Branch(test, outcome) => {
                    let mut branches = [evidence, expr(ExprKind::Nil)].map(Box::new);
                    branches.rotate_left(usize::from(!outcome));
                    let [then, otherwise] = branches;
                    expr(ExprKind::If(Box::new(test.clone()), then, otherwise))
                }
                Frame::Filter { set, conjunct } => {
                    let index = self.ranging_over(self.levels.index_of(set));
                    let others = set.filter.iter().map(|filter| without(filter, conjunct));
                    set_of(hid(evidence, tuple([index, conjunct.clone()])), others.collect())
                }
                Frame::Where { predicate, conjunct } => {
                    condition =
                        self.statement.condition.as_ref().map(|whole| without(whole, conjunct));
                    let context = match holds_set(conjunct) {
                        true => self.ranging_over(self.levels.context(predicate)),
                        false => conjunct.clone(),
                    };
                    set_of(hid(evidence, context), Vec::new())
                }
            };
        }
        let mut search = self.search(span, verdict, condition, evidence);
        if let Some((join, conjunct)) = loosened
            && let LevelKind::Join { condition } = &self.levels[join].kind
        {
            search.statement.levels.levels[join.0].kind =
                LevelKind::Join { condition: without(condition, conjunct) };
        }
        Some(search)
    }

    /// A search that evaluates `evidence` once, on the rows that pass `condition`.
    pub(super) fn search(
        &self,
        span: Span,
        verdict: Verdict,
        condition: Option<Expr>,
        evidence: Expr,
    ) -> DoubtSearch {
        let mut levels = self.levels.clone();
        levels.variables.extend(self.added.iter().cloned());
        DoubtSearch {
            span,
            statement: Statement {
                levels,
                condition,
                construct: evidence,
                signature: None,
                doubts: Default::default(),
            },
            criteria: Criteria::new(verdict),
            path: Vec::new(),
        }
    }
}
