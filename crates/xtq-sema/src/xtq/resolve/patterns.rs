//! Patterns over documents, as levels.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_syntax::xtq::ast::{self, Link, Pattern};
use xtq_syntax::xtq::{SyntaxKind, SyntaxToken};

use super::{Resolver, constant};
use crate::xtq::hir::{Expr, ExprKind};
use crate::xtq::levels::{
    BindingSite, Level, LevelId, LevelKind, Part, Reading, Test, Variable, VariableId,
};

/// Whether the document to match against is already decided where a pattern stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Open,
    Settled,
}

impl Resolver<'_> {
    pub(super) fn whole_pattern(&mut self, pattern: &Pattern) -> Option<Part> {
        self.pattern(pattern, &[], Source::Open)
    }

    /// `suffix` holds the links after the parenthesis around `pattern`: `(A || B)P` is
    /// `(A P || B P)`.
    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        suffix: &[Link],
        source: Source,
    ) -> Option<Part> {
        let span = self.span(pattern.syntax());
        if source == Source::Open && !names_source(pattern) {
            let inputs = self.level(LevelKind::Document(None), span);
            return self.fill(inputs, |this| this.pattern(pattern, suffix, Source::Settled));
        }
        match pattern {
            Pattern::Chain(chain) => {
                let links: Vec<Link> = chain.links().chain(suffix.iter().cloned()).collect();
                self.chain(&links, source)
            }
            Pattern::Any(any) => self.choice(span, false, |this| {
                any.branches().map(|branch| this.pattern(&branch, suffix, source)).collect()
            }),
            Pattern::Optional(optional) => self.optional(optional, suffix, source),
            Pattern::All(all) => {
                self.refuse_suffix(suffix, span, "a list of patterns")?;
                all.parts()
                    .map(|part| self.pattern(&part, &[], source))
                    .collect::<Option<_>>()
                    .map(Part::All)
            }
            Pattern::Fold(fold) => {
                self.refuse_suffix(suffix, span, "a pattern with `;`")?;
                self.fold(fold)
            }
        }
    }

    fn optional(
        &mut self,
        optional: &ast::OptionalPattern,
        suffix: &[Link],
        source: Source,
    ) -> Option<Part> {
        let inner = optional.inner()?;
        let part =
            |this: &mut Self| Some(Part::Optional(Box::new(this.pattern(&inner, suffix, source)?)));
        let Some(condition) = optional.join() else { return part(self) };
        let span = self.span(optional.syntax());
        let join =
            self.level(LevelKind::Join { condition: Expr { kind: ExprKind::Nil, span } }, span);
        self.joins.push((join, condition));
        self.fill(join, part)
    }

    fn fold(&mut self, fold: &ast::FoldPattern) -> Option<Part> {
        let left = fold.left()?;
        match self.pattern(&left, &[], Source::Settled)? {
            Part::Level(id)
                if !self.levels[id.0].is_switch() && self.levels[id.0].beside == Part::EMPTY =>
            {
                self.levels[id.0].beside = self.pattern(&fold.right()?, &[], Source::Settled)?;
                Some(Part::Level(id))
            }
            _ => self.fail(
                Diagnostic::error("syntax", "the left side of `;` must be one path")
                    .label(self.span(left.syntax()), "this is more than a path")
                    .note("`A; B` gives each match of A its own set of the sibling B")
                    .help("to match them side by side, write `,`"),
            ),
        }
    }

    fn chain(&mut self, links: &[Link], source: Source) -> Option<Part> {
        let Some((link, rest)) = links.split_first() else { return Some(Part::EMPTY) };
        let span = self.span(link.syntax());
        self.visit_link(span)?;
        let kind = match link {
            Link::Group(group) => return self.pattern(&group.pattern()?, rest, source),
            Link::Step(_) => return self.path(links),
            Link::Value(value) => {
                self.refuse_suffix(rest, span, "`[…]`")?;
                return self.value(&value.value()?);
            }
            Link::Func(function) => {
                self.refuse_suffix(rest, span, "`#func[…]`")?;
                return self.function(function);
            }
            Link::Doc(doc) => LevelKind::Document(Some(ast::unquote(&doc.file()?))),
            Link::Input(_) => LevelKind::Input,
        };
        let level = self.level(kind, span);
        self.fill(level, |this| this.chain(rest, Source::Settled))
    }

    /// A run of bare steps is one level. A step that binds or tests ends the run.
    fn path(&mut self, links: &[Link]) -> Option<Part> {
        let mut run = Vec::new();
        for link in links {
            let Link::Step(step) = link else { break };
            run.push(step);
            if step.target().is_some() || step.test()?.kind() == SyntaxKind::Variable {
                break;
            }
        }
        let last = run.last()?;
        let rest = &links[run.len()..];
        let steps = run.iter().map(|step| self.step(step)).collect::<Option<Vec<_>>>()?;
        let span = steps.first()?.span.cover(steps.last()?.span);
        let name_variable = last.test().filter(|test| test.kind() == SyntaxKind::Variable);
        let target = last.target().and_then(|target| target.value());
        let test = match &target {
            Some(target) if target.kind() != SyntaxKind::Variable => {
                Some(Test::Equals(constant(target)))
            }
            None if rest.is_empty() && name_variable.is_none() => Some(Test::Exists),
            _ => None,
        };
        let level = self.level(LevelKind::Path { steps, test }, span);
        let variable = target.filter(|target| target.kind() == SyntaxKind::Variable);
        for (token, reading) in [(name_variable, Reading::LocalName), (variable, Reading::Value)] {
            if let Some(token) = token {
                self.bind(&token, level, reading);
            }
        }
        self.fill(level, |this| this.chain(rest, Source::Settled))
    }

    fn refuse_suffix(&mut self, suffix: &[Link], span: Span, what: &str) -> Option<()> {
        let Some(link) = suffix.first() else { return Some(()) };
        let error = Diagnostic::error("syntax", format!("{what} cannot be continued"))
            .label(self.span(link.syntax()), "this would have to apply inside one match")
            .label(span, "but this is not one match");
        self.fail(error.help(if what == "`[…]`" {
            "in `[…]`, steps go after a variable: `[$x/title=>$t]`. Unlike XPath's, `[…]` picks no position"
        } else {
            "move it inside, after the part that it belongs to, or put a `,` before it"
        }))
    }

    fn visit_link(&mut self, span: Span) -> Option<()> {
        if self.links_left == 0 {
            return self.fail(
                Diagnostic::error("syntax", "this pattern is too large once its branches are written out")
                    .label(span, "this is repeated in every branch before it")
                    .note("`(A || B)P` is `(A P || B P)`, so each `||` in a chain doubles what follows it")
                    .help("match any name with `/$n`, and test `$n` in `where`"),
            );
        }
        self.links_left -= 1;
        Some(())
    }

    pub(super) fn level(&mut self, kind: LevelKind, span: Span) -> LevelId {
        self.levels.push(Level::new(kind, span));
        LevelId(self.levels.len() - 1)
    }

    /// Resolves the part below a level. The level is created first, so that it has the lower
    /// number.
    pub(super) fn fill(
        &mut self,
        id: LevelId,
        below: impl FnOnce(&mut Self) -> Option<Part>,
    ) -> Option<Part> {
        self.levels[id.0].below = below(self)?;
        Some(Part::Level(id))
    }

    pub(super) fn choice(
        &mut self,
        span: Span,
        by_side: bool,
        branches: impl FnOnce(&mut Self) -> Option<Vec<Part>>,
    ) -> Option<Part> {
        let id = self.level(LevelKind::Choice { branches: Vec::new(), by_side }, span);
        self.levels[id.0].kind = LevelKind::Choice { branches: branches(self)?, by_side };
        Some(Part::Level(id))
    }

    pub(super) fn bind(
        &mut self,
        token: &SyntaxToken,
        level: LevelId,
        reading: Reading,
    ) -> VariableId {
        let place = BindingSite { level, reading, span: self.token_span(token) };
        let name = &token.text()[1..];
        let id =
            *self.variable_ids.entry(name.to_owned()).or_insert(VariableId(self.variables.len()));
        if id.0 == self.variables.len() {
            self.variables.push(Variable { name: name.to_owned(), places: Vec::new() });
        }
        self.variables[id.0].places.push(place);
        id
    }
}

fn names_source(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::All(all) => all.parts().any(|part| names_source(&part)),
        Pattern::Any(any) => any.branches().any(|branch| names_source(&branch)),
        Pattern::Optional(optional) => optional.inner().is_some_and(|inner| names_source(&inner)),
        // The right side is matched from where the left side is, so they need a place in common.
        Pattern::Fold(_) => false,
        Pattern::Chain(chain) => match chain.links().next() {
            Some(Link::Group(group)) => group.pattern().is_some_and(|inner| names_source(&inner)),
            first => matches!(first, Some(Link::Doc(_) | Link::Input(_) | Link::Func(_))),
        },
    }
}
