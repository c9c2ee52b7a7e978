//! The conditions under which a row gives a member of a set some content. A member with none is
//! dropped.

use xtq_algebra::{Expr, Op};
use xtq_sema::xtq::branches::Branches;
use xtq_sema::xtq::hir::{self, ExprKind};
use xtq_sema::xtq::levels::{LevelId, LevelKind, LevelSet};
use xtq_sema::xtq::terms::direct_in;

use super::Lowerer;
use super::scope::{Rule, Scope};

/// Any one of these ways is enough.
pub(crate) struct Shows(Vec<Way>);

#[derive(PartialEq)]
struct Way {
    matched: LevelId,
    null: Vec<LevelId>,
    branches: Branches,
}

impl Way {
    fn matching(level: LevelId) -> Way {
        Way { matched: level, null: Vec::new(), branches: Branches::ALWAYS }
    }
}

impl<'a> Lowerer<'a> {
    /// Keeps the rows that make a member. `ranged` is as in [`super::scope::RowContext`].
    pub(crate) fn keep_showing(
        &self,
        scope: &mut Scope<'a>,
        set: &hir::Set,
        ranged: Option<&LevelSet>,
    ) {
        let keys = set.keys();
        let candidates =
            [direct_in(keys.iter().copied()), set.shown_variables(), set.own_variables()];
        let Some(own) = candidates.into_iter().find(|variables| !variables.is_empty()) else {
            let anchors: Vec<Way> =
                self.levels.anchors(set).into_iter().flatten().map(Way::matching).collect();
            if !anchors.is_empty() {
                self.keep(scope, anchors);
            }
            return;
        };
        let read: Vec<&hir::Expr> =
            if keys.is_empty() { set.parts().collect() } else { keys.clone() };
        let mut ways = Vec::new();
        for variable in own {
            let is_defaulted = read.iter().any(|part| part.defaulted().contains(&variable));
            for level in self.levels.places(variable) {
                ways.push(Way::matching(level));
                ways.extend(self.outliving(level, |parenthesis| match ranged {
                    _ if is_defaulted => Branches::ALWAYS,
                    Some(ranged) if keys.is_empty() && !ranged.contains(&parenthesis) => {
                        self.as_field(&set.member, level, parenthesis)
                    }
                    _ => Branches::NEVER,
                }));
            }
        }
        self.keep(scope, ways);
    }

    /// Keeps the rows in which this level has a match.
    pub(crate) fn keep_matching(&self, scope: &mut Scope<'a>, level: LevelId) {
        self.keep(scope, vec![Way::matching(level)]);
    }

    /// The cases in which a member is kept although `level` is null. Its parenthesis is its parent,
    /// or for a null `?` part the first level above that has a match.
    fn outliving(&self, level: LevelId, when: impl Fn(LevelId) -> Branches) -> Vec<Way> {
        let mut ways = Vec::new();
        let mut null = Vec::new();
        for above in self.levels.ancestors(level) {
            let branches = Branches::all([self.levels.holding(level), when(above)]);
            ways.push(Way { matched: above, null: null.clone(), branches });
            if !self.levels[above].is_optional {
                break;
            }
            null.push(above);
        }
        ways
    }

    /// The rows in which the member is a record of `parenthesis` that has more to it than `level`.
    fn as_field(&self, member: &hir::Expr, level: LevelId, parenthesis: LevelId) -> Branches {
        let is_record = matches!(&member.kind, ExprKind::Element(_, content) if matches!(content.kind, ExprKind::Tuple(_)));
        let around = &self.levels[parenthesis];
        if !is_record || !around.is_set() || matches!(around.kind, LevelKind::Document(_)) {
            return Branches::NEVER;
        }
        let field = self
            .levels
            .ancestors(level)
            .take_while(|&above| above != parenthesis)
            .last()
            .unwrap_or(level);
        let others =
            member.mentioned().into_iter().flat_map(|variable| self.levels.places(variable));
        Branches::any(
            others
                .filter(|&other| !self.levels.is_within(other, field))
                .map(|other| self.levels.holding(other)),
        )
    }

    /// The levels that have a match wherever this one has.
    fn implied(&self, level: LevelId) -> LevelSet {
        let up =
            |&level: &LevelId| self.levels[level].parent.filter(|_| !self.levels[level].is_folded);
        std::iter::successors(Some(level), up).collect()
    }

    fn keep(&self, scope: &mut Scope<'a>, mut ways: Vec<Way>) {
        for way in &mut ways {
            way.branches = way.branches.given(&scope.taken, &self.levels);
        }
        ways.retain(|way| way.branches != Branches::NEVER && !self.is_absent(scope, way.matched));
        let enough: LevelSet = ways
            .iter()
            .filter(|way| **way == Way::matching(way.matched))
            .map(|way| way.matched)
            .collect();
        let mut distinct = Vec::new();
        for way in ways {
            let is_implied = self
                .implied(way.matched)
                .iter()
                .any(|above| *above != way.matched && enough.contains(above));
            if !is_implied && !distinct.contains(&way) {
                distinct.push(way);
            }
        }
        let required = distinct
            .iter()
            .map(|way| self.implied(way.matched))
            .reduce(|common, next| &common & &next);
        scope.required = required.unwrap_or_default();
        let read = distinct
            .iter()
            .flat_map(|way| [vec![way.matched], way.null.clone(), way.branches.choices()].concat());
        scope.add(self.with_holders(read), Rule::Shows(Shows(distinct)));
    }

    pub(crate) fn shows_test(&self, scope: &Scope, Shows(ways): &Shows) -> Expr {
        Expr::any(ways.iter().map(|way| {
            let null = way.null.iter().map(|&level| self.is_matched(scope, level).negated());
            Expr::all(
                null.chain([self.is_matched(scope, way.matched), self.took(scope, &way.branches)]),
            )
        }))
    }

    pub(crate) fn is_matched(&self, scope: &Scope, level: LevelId) -> Expr {
        match level {
            _ if scope.matched.contains(&level) => Expr::truth(true),
            _ if self.is_absent(scope, level) => Expr::truth(false),
            _ => scope.variable(level).under(Op::IsMatched),
        }
    }
}
