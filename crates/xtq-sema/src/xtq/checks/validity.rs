//! Term validity: whether the pattern's matches can be restructured into the shape of the
//! construct.

use xtq_diagnostics::{Diagnostic, Span};

use super::code::{Code, one_line};
use super::consistency::holds;
use super::{Checker, Outcome};
use crate::xtq::hir::{Expr, ExprKind, Set};
use crate::xtq::levels::{LevelId, LevelSet, Levels, VariableId, VariableSet};

/// The levels and variables that have a single value at some point in the construct.
#[derive(Clone, Default)]
pub(super) struct Scope<'e> {
    /// The levels that have one match here.
    pub(super) bound: LevelSet,
    /// The variables whose value a key fixes.
    pub(super) fixed: VariableSet,
    /// The innermost set around this place.
    set: Option<&'e Set>,
    construct: Option<&'e Expr>,
}

impl<'e> Scope<'e> {
    pub(super) fn with(&self, levels: &LevelSet) -> Self {
        Scope { bound: &self.bound | levels, fixed: self.fixed.clone(), ..*self }
    }

    /// The scopes of what a set shows, and of its own `where`.
    pub(super) fn inside(&self, set: &'e Set, levels: &Levels) -> (Self, Self) {
        let keys = set.keys();
        let mut scope = Scope { set: Some(set), ..self.clone() };
        scope.fixed.extend(keys.iter().flat_map(|key| key.fixed_by_key()));
        if keys.is_empty() {
            (scope.with(&levels.member_index(set)), scope.with(&levels.index_of(set)))
        } else {
            (scope.clone(), scope)
        }
    }
}

impl Checker<'_> {
    pub(super) fn keys_are_in_sets(&mut self, expr: &Expr) -> bool {
        let keys = expr.outer_keys();
        for key in &keys {
            let written = self.quote(key);
            self.report.push(
                Diagnostic::error("misplaced-key", format!("the key `{written}` is outside every set"))
                    .label(key.span, "this has no set to group")
                    .note("`%` makes the set around it have one member for each distinct value; a remainder is `mod`")
                    .help(format!("to group, build a set: `{{group=>({written}, …)}}`"))
                    .help(format!("to filter groups, give that set a `where`: `{{group=>({written}, …) where …}}`")),
            );
        }
        keys.is_empty()
    }

    pub(super) fn check_construct(&mut self, construct: &Expr) {
        self.term(construct, &Scope { construct: Some(construct), ..Scope::default() });
    }

    fn term<'e>(&mut self, expr: &'e Expr, scope: &Scope<'e>) {
        if self.report.is_full() {
            return;
        }
        match &expr.kind {
            ExprKind::Variable(variable) => {
                _ = self.record(self.is_single(*variable, expr.span, scope))
            }
            ExprKind::Set(set) => self.set(set, expr.span, scope),
            ExprKind::Key(inner) => {
                self.term(inner, &scope.with(&self.levels.closure(&expr.direct())))
            }
            ExprKind::Quantified(_, domain, test) => {
                let index =
                    domain.as_set().map(|set| self.levels.index_of(set)).unwrap_or_default();
                self.term(test, &scope.with(&index));
            }
            kind => {
                let outcome = match kind {
                    ExprKind::Option(_) | ExprKind::Union(_) => {
                        self.exclude_each_other(expr, false)
                    }
                    _ => self.occurs_together(expr, false),
                };
                if self.record(outcome) {
                    expr.shown_parts().into_iter().for_each(|part| self.term(part, scope));
                }
            }
        }
    }

    /// The innermost level of these variables that can have several matches here.
    pub(super) fn repeating(&self, variables: &VariableSet, bound: &LevelSet) -> Option<LevelId> {
        self.levels
            .closure(variables)
            .difference(bound)
            .copied()
            .filter(|&id| self.levels[id].is_set())
            .last()
    }

    fn is_single(&self, variable: VariableId, span: Span, scope: &Scope) -> Outcome {
        let repeating = self.repeating(&VariableSet::from([variable]), &scope.bound);
        let Some(level) = repeating.filter(|_| !scope.fixed.contains(&variable)) else {
            return Ok(());
        };
        let name = self.name(variable);
        let mut error =
            Diagnostic::error("many-values", format!("`{name}` can have many values here"))
                .label(span, "one value is needed here")
                .label(self.levels[level].span, "this can match many times");
        if let Some(key) = scope.set.and_then(|set| set.keys().first().copied()) {
            error = error.label(key.span, "this key makes each member a group of matches");
        }
        Err(match scope.set.map(|set| &set.member).or(scope.construct) {
            Some(shown) => self.offer_for_many(error, span, shown, scope.set.is_some()),
            None => error,
        })
    }

    fn set<'e>(&mut self, set: &'e Set, span: Span, outer: &Scope<'e>) {
        if !self.record(self.set_is_valid(set, span, outer)) {
            return;
        }
        let (shown, tested) = outer.inside(set, self.levels);
        set.shown_parts().for_each(|part| self.term(part, &shown));
        set.filter.iter().for_each(|filter| self.term(filter, &tested));
    }

    fn set_is_valid(&self, set: &Set, span: Span, scope: &Scope) -> Outcome {
        for union in set.member.outside_sets(|kind| matches!(kind, ExprKind::Union(_))) {
            if self.repeating(&union.direct(), &scope.bound).is_some() {
                return Err(self.union_of_members(union));
            }
        }
        set.filter.iter().try_for_each(|filter| self.can_fail(filter))?;
        let keys = set.keys();
        if keys.is_empty() {
            return self.has_index(set, span, scope);
        }
        let Some(inner) = keys.iter().flat_map(|key| key.outer_sets()).next() else {
            return Ok(());
        };
        Err(Diagnostic::error("misplaced-key", "a key cannot hold a set")
            .label(inner.span, "this set would range over the group that the key is yet to make")
            .help(
                "bind the element that holds them, as in `//book=>$b`, and use a path: `count($b/author)%`",
            ))
    }

    fn union_of_members(&self, union: &Expr) -> Diagnostic {
        let operators = self.operators(&union.parts());
        let error = Diagnostic::error(
            "different-branches",
            "members from different branches are joined by `|`, not `||`",
        )
        .label(operators[0], "each member comes from just one branch")
        .note("`||` puts whole sets side by side, as in `{$a} || {$b}`");
        let alternatives = Code::joined(self.codes(union.parts()), "|");
        let help = format!("write `{}`", one_line(alternatives.text()));
        let edits = operators.into_iter().map(|span| self.report.replace_operator(span, "|"));
        let error = self.offer(error, &help, "take whichever matched", edits.collect());
        match error.repairs() {
            [] => self.offer_for_same_branch(error, union, false),
            _ => error,
        }
    }

    fn has_index(&self, set: &Set, span: Span, scope: &Scope) -> Outcome {
        let index = self.levels.index_of(set);
        let mut repeating = index.iter().filter(|&&id| self.levels[id].is_set()).peekable();
        let is_literal = repeating.peek().is_none() && set.member.outer_sets().is_empty();
        if is_literal || repeating.any(|id| !scope.bound.contains(id)) {
            return Ok(());
        }
        let mut error =
            Diagnostic::error("set-without-index", "this set has nothing to range over")
                .label(span, "it could only ever have one member");
        let Some(&variable) = set.own_variables().first() else {
            error = error
                .note("it reads no variable itself, and its inner sets share no repeating element");
            return Err(self
                .offer_no_braces(error, "to build it once", set, span)
                .help("to build one for each match of a variable, name it: `{…} groupby $x`"));
        };
        let name = self.name(variable);
        let mut reads = scope.set.into_iter().flat_map(Set::parts).flat_map(Expr::occurrences);
        let outer =
            reads.find(|&(other, at)| other == variable && !holds(span, at)).map(|(_, at)| at);
        error = error.note(format!(
            "an enclosing set already goes through the matches of `{name}` one by one"
        ));
        error = self.offer_no_braces(error, "to take the one at hand", set, span);
        let Some(outer) = outer else { return Err(error) };
        error = error
            .label(outer, format!("this gives each member of the outer set a single `{name}`"));
        if !scope.set.is_some_and(|set| holds(set.member.span, outer)) {
            return Err(error);
        }
        let help = format!("for all with the same value, make the outer `{name}` a key: `{name}%`");
        Err(self.offer(error, &help, "make it a key", vec![(outer, format!("{name}%"))]))
    }

    /// Offers the member in place of its set. The set's own `where` becomes an `if`.
    fn offer_no_braces(
        &self,
        error: Diagnostic,
        purpose: &str,
        set: &Set,
        span: Span,
    ) -> Diagnostic {
        let member = self.code(&set.member);
        let code = match &set.filter {
            Some(filter) => Code::choice(&self.code(filter), &member, "nil"),
            None => member,
        };
        self.offer_code(error, purpose, span, &code)
    }
}
