//! Matching terms. A tuple is a list of terms, so regrouping is never needed, and the empty list is
//! `ε`.

use std::fmt;

use crate::xtq::hir::{Expr, ExprKind, NameTest, Set};
use crate::xtq::levels::{LevelId, LevelKind, LevelSet, Levels, Part, VariableId, VariableSet};

pub(super) type Tuple = Vec<Term>;

#[derive(Clone)]
pub(super) enum Term {
    Variable(VariableId, String),
    /// In an index, a level that binds no variable.
    Unnamed(String),
    Set(SetTerm),
    /// `t || t`
    Union(Vec<Tuple>),
    /// `t | t`
    Option(Vec<Tuple>),
    /// `t%`
    Content(Tuple),
}

#[derive(Clone, Default)]
pub(super) struct SetTerm {
    pub(super) member: Tuple,
    pub(super) index: Tuple,
    /// The levels that the index stands for.
    pub(super) levels: LevelSet,
    /// Whether it has become a set of the construct, and is no longer there to be restructured.
    pub(super) is_built: bool,
}

impl Term {
    /// The tuples inside that can still be restructured.
    fn open_tuples(&self) -> &[Tuple] {
        match self {
            Term::Set(set) if !set.is_built => std::slice::from_ref(&set.member),
            Term::Union(sides) | Term::Option(sides) => sides,
            _ => &[],
        }
    }

    pub(super) fn variables(&self) -> VariableSet {
        match self {
            Term::Variable(variable, _) => VariableSet::from([*variable]),
            _ => self.open_tuples().iter().flatten().flat_map(Term::variables).collect(),
        }
    }

    /// Whether this is a set over one of `levels`.
    pub(super) fn ranges_over(&self, levels: &LevelSet) -> bool {
        matches!(self, Term::Set(set) if !set.is_built && !set.levels.is_disjoint(levels))
    }

    /// Whether such a set is anywhere in this term.
    pub(super) fn holds_set_over(&self, levels: &LevelSet) -> bool {
        self.ranges_over(levels)
            || self.open_tuples().iter().flatten().any(|term| term.holds_set_over(levels))
    }

    /// Whether this is a set, or a union that can be merged into one.
    pub(super) fn can_be_set(&self) -> bool {
        match self {
            Term::Set(set) => !set.is_built,
            Term::Union(sides) => sides.iter().all(|side| side.iter().any(Term::can_be_set)),
            _ => false,
        }
    }
}

pub(super) struct Terms<'l> {
    pub(super) levels: &'l Levels,
}

impl Terms<'_> {
    pub(super) fn of_pattern(&self) -> Tuple {
        self.of_part(&self.levels.root)
    }

    fn of_part(&self, part: &Part) -> Tuple {
        let Part::Level(id) = *part else {
            return part.parts().into_iter().flat_map(|part| self.of_part(part)).collect();
        };
        let level = &self.levels[id];
        if let LevelKind::Choice { branches, .. } = &level.kind {
            return vec![Term::Union(branches.iter().map(|branch| self.of_part(branch)).collect())];
        }
        let member =
            [self.bound_at(id), self.of_part(&level.below), self.of_part(&level.beside)].concat();
        // A test binds nothing. It shows only in a branch, which would otherwise be no set.
        if !self.repeats(id) || member.is_empty() && level.branch.is_none() {
            return member;
        }
        vec![Term::Set(SetTerm {
            member,
            index: self.index_of(id),
            levels: [id].into(),
            is_built: false,
        })]
    }

    /// Whether a level counts as a set. A source has one match, however many files it stands for.
    fn repeats(&self, id: LevelId) -> bool {
        self.levels[id].is_set() && !matches!(self.levels[id].kind, LevelKind::Document(_))
    }

    fn variable(&self, variable: VariableId) -> Term {
        Term::Variable(variable, self.levels[variable].name.clone())
    }

    fn bound_at(&self, id: LevelId) -> Tuple {
        let variables = (0..self.levels.variables.len()).map(VariableId);
        let here =
            variables.filter(|&variable| self.levels.places(variable).any(|place| place == id));
        here.map(|variable| self.variable(variable)).collect()
    }

    fn index_of(&self, id: LevelId) -> Tuple {
        let bound = self.bound_at(id);
        let name = match &self.levels[id].kind {
            _ if !bound.is_empty() => return bound,
            LevelKind::Path { steps, .. } => match steps.last().map(|step| &step.test) {
                Some(NameTest::Plain(local) | NameTest::AnyNamespace(local)) => local,
                Some(NameTest::Prefixed { local, .. } | NameTest::InNamespace { local, .. }) => {
                    local
                }
                Some(NameTest::Text) => "~",
                _ => "*",
            },
            _ => "member",
        };
        vec![Term::Unnamed(name.to_owned())]
    }

    pub(super) fn of_construct(&self, construct: &Expr) -> Tuple {
        self.of_expr(construct, &LevelSet::new())
    }

    /// Names, constants and functions leave no trace in a term.
    fn of_expr(&self, expr: &Expr, bound: &LevelSet) -> Tuple {
        let sides = |parts: &[Expr]| parts.iter().map(|part| self.of_expr(part, bound)).collect();
        let term = match &expr.kind {
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Key(inner) => Term::Content(self.of_expr(inner, bound)),
            ExprKind::Option(parts) => Term::Option(sides(parts)),
            ExprKind::Union(parts) => Term::Union(sides(parts)),
            ExprKind::Set(set) => Term::Set(self.of_set(set, bound)),
            ExprKind::Quantified(_, domain, _) => return self.of_expr(domain, bound),
            _ => {
                return expr
                    .shown_parts()
                    .into_iter()
                    .flat_map(|part| self.of_expr(part, bound))
                    .collect();
            }
        };
        vec![term]
    }

    fn of_set(&self, set: &Set, bound: &LevelSet) -> SetTerm {
        let keys = set.keys();
        let (index, bound) = if keys.is_empty() {
            let levels = self.levels.member_index(set);
            (self.index_in(&self.levels.root, &(&levels - bound)), &levels | bound)
        } else {
            (keys.into_iter().flat_map(|key| self.of_expr(key, bound)).collect(), bound.clone())
        };
        SetTerm { member: self.of_expr(&set.member, &bound), index, ..SetTerm::default() }
    }

    /// The index for those of `levels` that lie in `part`, with `|` between branches.
    fn index_in(&self, part: &Part, levels: &LevelSet) -> Tuple {
        let Part::Level(id) = *part else {
            return part.parts().into_iter().flat_map(|part| self.index_in(part, levels)).collect();
        };
        let level = &self.levels[id];
        if let LevelKind::Choice { branches, .. } = &level.kind {
            let sides = branches.iter().map(|branch| self.index_in(branch, levels));
            return factored(sides.filter(|side| !side.is_empty()).collect());
        }
        let own =
            if levels.contains(&id) && self.repeats(id) { self.index_of(id) } else { Vec::new() };
        [own, self.index_in(&level.below, levels), self.index_in(&level.beside, levels)].concat()
    }
}

/// The option of `sides`, with their common parts factored out.
pub(super) fn factored(mut sides: Vec<Tuple>) -> Tuple {
    let mut shared = Tuple::new();
    for term in sides.first().cloned().unwrap_or_default() {
        let text = term.to_string();
        let places =
            sides.iter().map(|side| side.iter().position(|other| other.to_string() == text));
        let Some(places) = places.collect::<Option<Vec<usize>>>() else { continue };
        shared.extend(
            sides.iter_mut().zip(places).map(|(side, at)| side.remove(at)).reduce(same_term),
        );
    }
    if sides.iter().any(|side| !side.is_empty()) {
        shared.insert(0, Term::Option(sides));
    }
    shared
}

/// Two terms that read the same may stand for the levels of different branches. The result stands
/// for both.
fn same_term(first: Term, second: Term) -> Term {
    let (Term::Set(one), Term::Set(other)) = (&first, second) else { return first };
    let member = one
        .member
        .iter()
        .cloned()
        .zip(other.member)
        .map(|(one, other)| same_term(one, other))
        .collect();
    Term::Set(SetTerm {
        member,
        index: one.index.clone(),
        levels: &one.levels | &other.levels,
        is_built: false,
    })
}

pub(super) fn show(tuple: &[Term]) -> String {
    match tuple {
        [] => "ε".to_owned(),
        [only] => only.to_string(),
        _ => format!("({})", tuple.iter().map(Term::to_string).collect::<Vec<_>>().join(", ")),
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let joined = |sides: &[Tuple], glue| {
            sides.iter().map(|side| show(side)).collect::<Vec<_>>().join(glue)
        };
        match self {
            Term::Variable(_, name) => write!(f, "${name}"),
            Term::Unnamed(name) => f.write_str(name),
            Term::Set(set) => write!(f, "{{{}}}{}", show(&set.member), show(&set.index)),
            Term::Union(sides) => write!(f, "({})", joined(sides, " || ")),
            Term::Option(sides) => write!(f, "({})", joined(sides, " | ")),
            Term::Content(inner) => write!(f, "{}%", show(inner)),
        }
    }
}
