//! Term validity: whether the pattern's matches can be restructured into the shape of the construct.

use xtq_diagnostics::{Diagnostic, Span};

use super::{Checker, Outcome};
use crate::hir::{Expr, ExprKind, Set};
use crate::levels::{LevelId, LevelSet, Levels, VariableId, VariableSet};

/// What is single at some place in the construct.
#[derive(Clone, Default)]
pub(super) struct Scope<'e> {
    /// The levels that have one match here.
    pub(super) bound: LevelSet,
    /// The variables whose value a key fixes.
    pub(super) fixed: VariableSet,
    /// The innermost set around this place.
    set: Option<&'e Set>,
}

impl<'e> Scope<'e> {
    pub(super) fn with(&self, levels: &LevelSet) -> Self {
        Scope { bound: &self.bound | levels, fixed: self.fixed.clone(), set: self.set }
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
        self.term(construct, None, &Scope::default());
    }

    /// `holder` is the element that `expr` is the whole content of.
    fn term<'e>(&mut self, expr: &'e Expr, holder: Option<&Expr>, scope: &Scope<'e>) {
        if self.report.is_full() {
            return;
        }
        match &expr.kind {
            ExprKind::Variable(variable) => {
                _ = self.record(self.is_single(*variable, expr.span, holder, scope))
            }
            ExprKind::Set(set) => self.set(set, expr.span, scope),
            ExprKind::Key(inner) => self.term(inner, None, &scope.with(&self.levels.closure(&expr.direct()))),
            ExprKind::Quantified(_, domain, test) => {
                let index = domain.as_set().map(|set| self.levels.index_of(set)).unwrap_or_default();
                self.term(test, None, &scope.with(&index));
            }
            kind => {
                let outcome = match kind {
                    ExprKind::Option(parts) | ExprKind::Union(parts) => self.exclude_each_other(parts, false),
                    _ => self.occurs_together(expr, false),
                };
                if self.record(outcome) {
                    let holder = matches!(kind, ExprKind::Element(..)).then_some(expr);
                    expr.shown_parts().into_iter().for_each(|part| self.term(part, holder, scope));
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

    fn is_single(&self, variable: VariableId, span: Span, holder: Option<&Expr>, scope: &Scope) -> Outcome {
        let repeating = self.repeating(&VariableSet::from([variable]), &scope.bound);
        let Some(level) = repeating.filter(|_| !scope.fixed.contains(&variable)) else { return Ok(()) };
        let name = self.name(variable);
        let wrapped = holder.map_or(span, |element| element.span);
        let error = Diagnostic::error("many-values", format!("`{name}` can have many values here"))
            .label(span, "one value is needed here")
            .label(self.levels[level].span, "this can match many times")
            .help(format!("to build one for each, put it in a set: `{{{}}}`", self.report.quote(wrapped)))
            .repair("put it in a set", [(wrapped, format!("{{{}}}", self.report.text(wrapped)))]);
        Err(match scope.set.and_then(|set| set.keys().first().copied()) {
            Some(key) => error
                .label(key.span, "this key makes each member a group of matches")
                .help(format!("to group by it as well, make it a key: `{name}%`"))
                .repair("make it a key", [(span, format!("{name}%"))]),
            None => error.help(format!("to take only the first, write `head({{{name}}})`")),
        })
    }

    fn set<'e>(&mut self, set: &'e Set, span: Span, outer: &Scope<'e>) {
        if !self.record(self.set_is_valid(set, span, outer)) {
            return;
        }
        let (shown, tested) = outer.inside(set, self.levels);
        set.shown_parts().for_each(|part| self.term(part, None, &shown));
        set.filter.iter().for_each(|filter| self.term(filter, None, &tested));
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
        let Some(inner) = keys.iter().flat_map(|key| key.outer_sets()).next() else { return Ok(()) };
        Err(Diagnostic::error("misplaced-key", "a key cannot hold a set")
            .label(inner.span, "this set would range over the group that the key is yet to make")
            .help(
                "bind the element that holds them, as in `//book=>$b`, and use a path: `count($b/author)%`",
            ))
    }

    fn union_of_members(&self, union: &Expr) -> Diagnostic {
        let operators = self.operators(&union.parts());
        let sides: Vec<String> = union.parts().into_iter().map(|side| self.quote(side)).collect();
        Diagnostic::error("different-branches", "members from different branches are joined by `|`, not `||`")
            .label(operators[0], "each member comes from just one branch")
            .note("`||` puts whole sets side by side, as in `{$a} || {$b}`")
            .help(format!("write `{}`", sides.join(" | ")))
            .repair("write `|`", operators.into_iter().map(|span| (span, "|")))
    }

    fn has_index(&self, set: &Set, span: Span, scope: &Scope) -> Outcome {
        let index = self.levels.index_of(set);
        let mut repeating = index.iter().filter(|&&id| self.levels[id].is_set()).peekable();
        let is_literal = repeating.peek().is_none() && set.member.outer_sets().is_empty();
        if is_literal || repeating.any(|id| !scope.bound.contains(id)) {
            return Ok(());
        }
        let mut error = Diagnostic::error("set-without-index", "this set has nothing to range over")
            .label(span, "it could only ever have one member");
        let Some(&variable) = set.own_variables().first() else {
            let error =
                error.note("it reads no variable itself, and its inner sets share no repeating element");
            return Err(error.help("drop its braces, or say what each member stands for: `{…} groupby $x`"));
        };
        let name = self.name(variable);
        let mut reads = scope.set.into_iter().flat_map(Set::parts).flat_map(Expr::occurrences);
        let is_outer = |at: Span| at.end <= span.start || at.start >= span.end;
        if let Some((_, at)) = reads.find(|&(other, at)| other == variable && is_outer(at)) {
            error = error.label(at, format!("this gives each member of the outer set a single `{name}`"));
        }
        Err(error
            .note(format!("an enclosing set already goes through the matches of `{name}` one by one"))
            .help(format!("for the one at hand, drop the braces: `{}`", self.quote(&set.member)))
            .help(format!("for all with the same value, make the outer `{name}` a key: `{name}%`"))
            .repair("drop the braces", [(span, format!("({})", self.report.text(set.member.span)))]))
    }
}
