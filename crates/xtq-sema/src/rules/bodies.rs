//! Bodies: patterns and conditions become goals.
//!
//! A term that a tree pattern cannot hold, such as `price: $p + 1`, leaves a hidden variable in its
//! place, and adds goals about that variable after the pattern.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_functions::Builtin;
use xtq_syntax::rules::ast::{self, Term, View};
use xtq_syntax::rules::{SyntaxKind, SyntaxToken};
use xtq_value::{Comparison, with_stack};

use super::hir::{Constant, Expr, ExprKind, Goal, Match, Part, Source, Step};
use super::resolver::{Resolver, every, short_selection};

/// Collects the goals that must be evaluated after the current pattern.
type LaterGoals<'g> = &'g mut Vec<Goal>;

impl Resolver<'_> {
    pub(super) fn goals(&mut self, terms: impl Iterator<Item = Term>) -> Option<Vec<Goal>> {
        Some(every(terms.map(|term| with_stack(|| self.goal(&term))))?.concat())
    }

    pub(super) fn goal(&mut self, term: &Term) -> Option<Vec<Goal>> {
        let span = self.span(term.syntax());
        let mut later = Vec::new();
        let (source, parts) = match term {
            Term::Tuple(tuple) => return self.goals(tuple.items()),
            Term::Logic(logic) if logic.operator()?.text() == "and" => {
                return self.goals(logic.parts());
            }
            Term::Pattern(pattern) => {
                (self.source(&pattern.url()?)?, vec![self.root_step(&pattern.step()?, &mut later)?])
            }
            Term::Step(step) if step.has_axis() => {
                (Source::Inputs, vec![self.root_step(step, &mut later)?])
            }
            Term::Step(step) => {
                let Some((variable, step)) = short_selection(step) else {
                    let help =
                        "start it with `/` or `//`, or select from a variable: `$book(title: $t)`";
                    return self.misplaced(span, "this pattern does not say where to look", help);
                };
                (Source::Each(self.read(&variable)?), self.step(&step, false, &mut later)?)
            }
            Term::Selection(selection) => (
                Source::Each(self.read(&selection.variable()?.name()?)?),
                self.tuple(selection.tuple()?.items(), &mut later)?,
            ),
            _ => return Some(vec![Goal::Test(self.condition(term)?)]),
        };
        later.insert(0, Goal::Match(Match { source, parts, span }));
        Some(later)
    }

    fn source(&mut self, url: &SyntaxToken) -> Option<Source> {
        Some(match url.kind() {
            SyntaxKind::Variable if url.text() == "$" => Source::Inputs,
            SyntaxKind::Variable => Source::Named(self.read(url)?),
            _ => Source::Url(ast::unquote(url).into()),
        })
    }

    /// A document holds no text, so here a lone variable takes each element.
    fn root_step(&mut self, step: &ast::Step, later: LaterGoals) -> Option<Part> {
        self.any_step(step, step.is_attribute(), later).map(Part::Step)
    }

    fn step(
        &mut self,
        step: &ast::Step,
        is_attribute: bool,
        later: LaterGoals,
    ) -> Option<Vec<Part>> {
        let is_attribute = is_attribute || step.is_attribute();
        let name = step.name()?;
        if step.content().is_none()
            && !is_attribute
            && !step.is_deep()
            && self.variable(&name).is_some()
        {
            let parts = vec![Part::Whole(self.variable(&name)?)];
            return Some(self.some_child(parts, self.span(step.syntax()), later));
        }
        Some(vec![Part::Step(with_stack(|| self.any_step(step, is_attribute, later))?)])
    }

    fn any_step(
        &mut self,
        step: &ast::Step,
        is_attribute: bool,
        later: LaterGoals,
    ) -> Option<Step> {
        let token = step.name()?;
        let span = self.span(step.syntax());
        let name = if token.kind() == SyntaxKind::Variable { "*" } else { token.text() };
        let mut resolved = self.bare_step(name, Span::new(span.start, self.token_span(&token).end));
        match (self.variable(&token), step.content()) {
            (Some(variable), None) if !is_attribute => resolved.parts.push(Part::Node(variable)),
            (None, None) => {
                resolved = self.run_together(&token).map_or(resolved, |it| self.leaf_step(it))
            }
            (variable, content) => {
                resolved.parts.extend(variable.map(Part::Name));
                content.map_or(Some(()), |content| self.fill(&mut resolved, &content, later))?;
            }
        }
        (resolved.path.descends, resolved.path.is_attribute) = (step.is_deep(), is_attribute);
        Some(Step { span, ..resolved })
    }

    fn bare_step(&self, name: &str, span: Span) -> Step {
        let test = crate::xtq::resolve::names::name_test(name, self.environment);
        let path = crate::xtq::hir::Step { descends: false, is_attribute: false, test, span };
        Step { path, parts: Vec::new(), list: None, span }
    }

    fn leaf_step(&self, (name, content): (String, Expr)) -> Step {
        Step { parts: Vec::from_iter(constant(&content)), ..self.bare_step(&name, content.span) }
    }

    /// Resolves the term after a step's colon, and adds it to the step.
    fn fill(&mut self, step: &mut Step, content: &Term, later: LaterGoals) -> Option<()> {
        let span = self.span(content.syntax());
        match content {
            Term::Variable(variable) if variable.name()?.kind() == SyntaxKind::ListVariable => {
                step.list = self.variable(&variable.name()?);
            }
            Term::List(list) => {
                let (id, all) = self.hidden('#', span);
                let members = Vec::from_iter(list.members());
                let length = ExprKind::Constant(Constant::Number(members.len().to_string()));
                let count = Expr::new(ExprKind::Call(Builtin::Count), [all.clone()], span);
                later.push(equation(count, Expr::new(length, [], span)));
                step.list = Some(id);
                for (at, member) in members.iter().enumerate() {
                    let place = later.len();
                    let parts = self.content(member, later)?;
                    let source = Source::Each(Expr::new(ExprKind::Nth(at), [all.clone()], span));
                    later.insert(place, Goal::Match(Match { source, parts, span }));
                }
            }
            _ => step.parts.extend(self.content(content, later)?),
        }
        Some(())
    }

    /// Resolves a term that is matched against a whole value.
    fn content(&mut self, term: &Term, later: LaterGoals) -> Option<Vec<Part>> {
        let span = self.span(term.syntax());
        match term {
            Term::Variable(variable) => self.whole(&variable.name()?),
            Term::Selection(selection) => {
                let whole = self.whole(&selection.variable()?.name()?);
                Some([whole?, self.tuple(selection.tuple()?.items(), later)?].concat())
            }
            Term::Step(step) => match short_selection(step) {
                Some((variable, step)) => {
                    Some([self.whole(&variable)?, self.step(&step, false, later)?].concat())
                }
                None => self.step(step, false, later),
            },
            Term::Tuple(tuple) => self.tuple(tuple.items(), later),
            Term::Attributes(attributes) => {
                let own = attributes.tuple()?.items().map(|item| match &item {
                    Term::Step(step) => self.step(step, true, later),
                    _ => self.child(&item, later),
                });
                Some(
                    [every(own)?.concat(), self.tuple(attributes.content().into_iter(), later)?]
                        .concat(),
                )
            }
            _ => {
                let value = self.expression_in_body(term)?;
                Some(vec![constant(&value).unwrap_or_else(|| {
                    let (id, found) = self.hidden('$', span);
                    later.push(equation(found, value));
                    Part::Whole(id)
                })])
            }
        }
    }

    fn whole(&mut self, variable: &SyntaxToken) -> Option<Vec<Part>> {
        match self.variable(variable) {
            Some(id) if self.is_list(id) => {
                let help =
                    format!("take its values one at a time: `$x in {}, $x(…)`", variable.text());
                self.misplaced(
                    self.token_span(variable),
                    "one value is needed, but this is a list",
                    &help,
                )
            }
            id => Some(Vec::from_iter(id.map(Part::Whole))),
        }
    }

    fn tuple(&mut self, items: impl Iterator<Item = Term>, later: LaterGoals) -> Option<Vec<Part>> {
        Some(every(items.map(|item| with_stack(|| self.child(&item, later))))?.concat())
    }

    /// Resolves an item of a tuple, which is matched against one attribute or child.
    fn child(&mut self, item: &Term, later: LaterGoals) -> Option<Vec<Part>> {
        let span = self.span(item.syntax());
        if let Some(leaf) = self.item_run_together(item) {
            return Some(vec![Part::Step(self.leaf_step(leaf))]);
        }
        match item {
            Term::Step(step) => self.step(step, false, later),
            Term::Tuple(_) | Term::Attributes(_) => self.content(item, later),
            Term::Prefix(_) | Term::Binary(_) | Term::Logic(_) if is_condition(item) => {
                let help = "bind a variable here, and put the condition after the pattern";
                self.misplaced(span, "a pattern holds no conditions", help)
            }
            Term::Variable(variable) if variable.name()?.kind() == SyntaxKind::ListVariable => {
                let (id, whole) = self.hidden('$', span);
                let children = Expr::new(ExprKind::Children, [whole], span);
                later.push(equation(self.read(&variable.name()?)?, children));
                Some(vec![Part::Whole(id)])
            }
            _ => {
                let mut inner = Vec::new();
                let parts = self.content(item, &mut inner)?;
                let parts =
                    if parts == [Part::Null] { parts } else { self.some_child(parts, span, later) };
                later.extend(inner);
                Some(parts)
            }
        }
    }

    /// A pattern that matches if some child element or text of the value matches `parts`.
    fn some_child(&mut self, parts: Vec<Part>, span: Span, later: LaterGoals) -> Vec<Part> {
        let (id, whole) = self.hidden('$', span);
        let source = Source::Each(Expr::new(ExprKind::Children, [whole], span));
        later.push(Goal::Match(Match { source, parts, span }));
        vec![Part::Whole(id)]
    }

    pub(super) fn expression_in_body(&mut self, term: &Term) -> Option<Expr> {
        let Some(group) = term.syntax().descendants().find(|node| node.kind() == SyntaxKind::Group)
        else {
            return self.expression(term);
        };
        let span = self.span(&group);
        let error = Diagnostic::error("grouping-in-body", "only a head may group")
            .label(span, "this group is in a body");
        let braces = |open, close| {
            [
                (Span::new(span.start, span.start + 1), open),
                (Span::new(span.end - 1, span.end), close),
            ]
        };
        let is_after_in = group.parent().and_then(ast::Binary::cast).is_some_and(|test| {
            let is_right = test.right().is_some_and(|right| *right.syntax() == group);
            is_right && test.operator().is_some_and(|operator| ast::operator(&operator) == "in")
        });
        if is_after_in {
            return self.fail(
                error.help("a list is written `[a, b]`").repair("write a list", braces("[", "]")),
            );
        }
        let items = Vec::from_iter(ast::Group::cast(group)?.items());
        let [open, close] = match &items[..] {
            [Term::Variable(_) | Term::Step(_)] => ["", ""],
            [_] => ["(", ")"],
            [_, ..] if items.iter().all(|item| matches!(item, Term::Step(_))) => ["(", ")"],
            _ => return self.fail(error.help("take all values as a list: `author: #a`")),
        };
        let change =
            if open.is_empty() { "drop the braces" } else { "write parentheses for the braces" };
        self.fail(
            error
                .help(format!(
                    "{change} to take one value at a time, or take all as a list: `author: #a`"
                ))
                .repair("drop the braces", braces(open, close)),
        )
    }
}

fn equation(left: Expr, right: Expr) -> Goal {
    let span = right.span;
    Goal::Test(Expr::new(ExprKind::Compare(Comparison::Equal), [left, right], span))
}

fn constant(value: &Expr) -> Option<Part> {
    match &value.kind {
        ExprKind::Constant(constant) => Some(Part::Is(constant.clone())),
        ExprKind::Null => Some(Part::Null),
        _ => None,
    }
}

fn is_condition(term: &Term) -> bool {
    let operator = ast::tokens(term.syntax()).next();
    operator.is_some_and(|operator| {
        !matches!(ast::operator(&operator), "+" | "-" | "*" | "div" | "mod")
    })
}
