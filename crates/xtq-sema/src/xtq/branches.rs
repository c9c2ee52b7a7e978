//! Which branches of the pattern's `||`s an expression needs.
//!
//! The combinations of branches grow exponentially, so they are described by a formula and never
//! listed.

use std::collections::{BTreeMap, BTreeSet};

use crate::xtq::hir::{Expr, ExprKind};
use crate::xtq::levels::{LevelId, LevelKind, Levels, VariableId};

/// A Boolean formula over the branches that a row took at the `||`s of the pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Branches {
    /// The row took this branch of this choice, and so the branches around that choice too.
    Took(LevelId, usize),
    All(Vec<Branches>),
    Any(Vec<Branches>),
}

/// A partial assignment: the branch that is taken at some of the choices.
pub type Taken = BTreeMap<LevelId, usize>;

impl Branches {
    pub const ALWAYS: Branches = Branches::All(Vec::new());
    pub const NEVER: Branches = Branches::Any(Vec::new());

    pub fn all(parts: impl IntoIterator<Item = Branches>) -> Branches {
        Branches::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Branches>) -> Branches {
        Branches::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Branches>, is_all: bool) -> Branches {
        let decisive = if is_all { Branches::NEVER } else { Branches::ALWAYS };
        let mut kept: Vec<Branches> = Vec::new();
        for part in parts {
            let inner = match part {
                _ if part == decisive => return decisive,
                Branches::All(inner) if is_all => inner,
                Branches::Any(inner) if !is_all => inner,
                other => vec![other],
            };
            for part in inner {
                if !kept.contains(&part) {
                    kept.push(part);
                }
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if is_all => Branches::All(kept),
            _ => Branches::Any(kept),
        }
    }

    /// The choices that the formula names, in its order.
    pub fn choices(&self) -> Vec<LevelId> {
        self.branches().into_iter().map(|(choice, _)| choice).collect()
    }

    /// The branches that the formula names, in its order.
    pub(crate) fn branches(&self) -> Vec<(LevelId, usize)> {
        match self {
            Branches::Took(choice, branch) => vec![(*choice, *branch)],
            Branches::All(parts) | Branches::Any(parts) => {
                parts.iter().flat_map(Branches::branches).collect()
            }
        }
    }

    /// The negation. A row misses a branch by taking another, at that choice or at an enclosing
    /// one.
    pub(crate) fn negated(&self, levels: &Levels) -> Branches {
        match self {
            Branches::Took(choice, branch) => {
                Branches::any(levels.route(*choice, *branch).flat_map(|(choice, taken)| {
                    let others =
                        (0..levels.branch_count(choice)).filter(move |&other| other != taken);
                    others.map(move |other| Branches::Took(choice, other))
                }))
            }
            Branches::All(parts) => Branches::any(parts.iter().map(|part| part.negated(levels))),
            Branches::Any(parts) => Branches::all(parts.iter().map(|part| part.negated(levels))),
        }
    }

    /// The formula, simplified for a row that is known to have taken these branches.
    pub fn given(&self, taken: &Taken, levels: &Levels) -> Branches {
        match self {
            Branches::Took(choice, branch) => {
                let mut route = levels.route(*choice, *branch);
                if route.any(|(choice, branch)| {
                    taken.get(&choice).is_some_and(|&other| other != branch)
                }) {
                    Branches::NEVER
                } else if taken.contains_key(choice) {
                    Branches::ALWAYS
                } else {
                    self.clone()
                }
            }
            Branches::All(parts) => {
                Branches::all(parts.iter().map(|part| part.given(taken, levels)))
            }
            Branches::Any(parts) => {
                Branches::any(parts.iter().map(|part| part.given(taken, levels)))
            }
        }
    }

    /// Whether the formula is satisfiable.
    pub fn is_possible(&self, levels: &Levels) -> bool {
        self.is_possible_given(&Taken::new(), levels)
    }

    /// Choices are assigned from the outside in, so `taken` never holds one that the row does not
    /// reach.
    pub fn is_possible_given(&self, taken: &Taken, levels: &Levels) -> bool {
        match self.given(taken, levels) {
            Branches::Took(..) => true,
            Branches::Any(parts) => parts.iter().any(|part| part.is_possible_given(taken, levels)),
            Branches::All(parts) => {
                independent_groups(parts, taken, levels).into_iter().all(|(choice, group)| {
                    let group = Branches::all(group);
                    // The formula has no negations, so it is enough to try the branches that it
                    // names.
                    let routes = group
                        .branches()
                        .into_iter()
                        .flat_map(|(inner, branch)| levels.route(inner, branch));
                    let named: BTreeSet<usize> = routes
                        .filter(|(other, _)| *other == choice)
                        .map(|(_, branch)| branch)
                        .collect();
                    named.into_iter().any(|branch| {
                        let mut taken = taken.clone();
                        taken.insert(choice, branch);
                        group.is_possible_given(&taken, levels)
                    })
                })
            }
        }
    }
}

/// Splits the formulas into groups that share no unassigned choice. Each group comes with one of
/// its outermost unassigned choices.
fn independent_groups(
    parts: Vec<Branches>,
    taken: &Taken,
    levels: &Levels,
) -> Vec<(LevelId, Vec<Branches>)> {
    let mut groups: Vec<(Vec<LevelId>, Vec<Branches>)> = Vec::new();
    for part in parts {
        let outermost_open = |choice| {
            levels
                .route(choice, 0)
                .map(|(choice, _)| choice)
                .filter(|choice| !taken.contains_key(choice))
                .last()
        };
        let mut open: Vec<LevelId> =
            part.choices().into_iter().filter_map(outermost_open).collect();
        let mut members = vec![part];
        let own = open.clone();
        for (choices, others) in
            groups.extract_if(.., |(choices, _)| choices.iter().any(|c| own.contains(c)))
        {
            open.extend(choices);
            members.extend(others);
        }
        groups.push((open, members));
    }
    groups.into_iter().filter_map(|(open, members)| Some((*open.first()?, members))).collect()
}

impl Levels {
    pub fn branch_count(&self, choice: LevelId) -> usize {
        match &self[choice].kind {
            LevelKind::Choice { branches, .. } => branches.len(),
            _ => 0,
        }
    }

    /// A branch, then the branches around it.
    pub fn route(&self, choice: LevelId, branch: usize) -> impl Iterator<Item = (LevelId, usize)> {
        std::iter::successors(Some((choice, branch)), |&(choice, _)| self[choice].branch)
    }

    /// The formula for the rows that contain a level, as a match or as null.
    pub fn holding(&self, level: LevelId) -> Branches {
        self[level]
            .branch
            .map_or(Branches::ALWAYS, |(choice, branch)| Branches::Took(choice, branch))
    }

    /// The first variable that is bound in this branch and in no other.
    pub(crate) fn variable_of_branch(&self, choice: LevelId, branch: usize) -> Option<VariableId> {
        let mut variables = (0..self.variables.len()).map(VariableId);
        variables
            .find(|&variable| self.holding_variable(variable) == Branches::Took(choice, branch))
    }

    /// The formula for the rows that contain a variable. A choice does not matter if all its
    /// branches bind the variable.
    pub fn holding_variable(&self, variable: VariableId) -> Branches {
        let mut sides: Vec<Branches> =
            self.places(variable).map(|level| self.holding(level)).collect();
        let is_covered = |sides: &[Branches], choice| {
            (0..self.branch_count(choice))
                .all(|branch| sides.contains(&Branches::Took(choice, branch)))
        };
        while let Some(choice) =
            sides.iter().flat_map(Branches::choices).find(|&c| is_covered(&sides, c))
        {
            sides.retain(|side| !matches!(side, Branches::Took(other, _) if *other == choice));
            sides.push(self.holding(choice));
        }
        Branches::any(sides)
    }

    /// The formula for the rows that contain all the variables of `expr`, including those inside
    /// its sets.
    pub fn needed_by(&self, expr: &Expr) -> Branches {
        self.needs(expr, true)
    }

    /// The formula for the rows that contain the variables that `expr` reads outside its sets.
    pub fn needed_directly_by(&self, expr: &Expr) -> Branches {
        self.needs(expr, false)
    }

    fn needs(&self, expr: &Expr, into_sets: bool) -> Branches {
        let parts = || expr.shown_parts().into_iter().map(|part| self.needs(part, into_sets));
        match &expr.kind {
            ExprKind::Variable(variable) => self.holding_variable(*variable),
            ExprKind::Set(_) if !into_sets => Branches::ALWAYS,
            ExprKind::Option(_) | ExprKind::Union(_) => Branches::any(parts()),
            _ => Branches::all(parts()),
        }
    }
}
