//! Heads: the terms that build.

use xtq_diagnostics::Span;
use xtq_syntax::rules::SyntaxKind;
use xtq_syntax::rules::ast::{self, Term};
use xtq_value::with_stack;

use super::hir::{Content, Expr, ExprKind, Head, Item, Node, NodeName, Url};
use super::resolver::{Resolver, every};

const ROOT_HELP: &str = "start it with the root's name and its content, as in `/results/name: $n`";

impl Resolver<'_> {
    pub(super) fn head(&mut self, term: &Term) -> Option<Head> {
        let span = self.span(term.syntax());
        let (token, step) = match term {
            Term::Pattern(pattern) => (pattern.url(), pattern.step()?),
            Term::Step(step) => (None, step.clone()),
            _ => return self.misplaced(span, "a head must be a path", ROOT_HELP),
        };
        let (url, computed_url) = match &token {
            None => (Url::None, None),
            Some(token) if token.kind() == SyntaxKind::Variable => {
                (Url::Computed, Some(self.read(token)?))
            }
            Some(token) => (Url::Fixed(ast::unquote(token).trim_start_matches("./").into()), None),
        };
        let mut root = match <[Item; 1]>::try_from(self.built(&step, false)?) {
            Ok([Item::Node(root)]) if !root.is_attribute => root,
            _ => return self.misplaced(span, "a document has one root element", ROOT_HELP),
        };
        let items = match root.content {
            Content::Each(values) => vec![Item::Value(values)],
            Content::Items(items) => items,
        };
        let is_grouped = items.iter().all(|item| matches!(item, Item::Group(..)));
        root.content =
            Content::Items(if is_grouped { items } else { vec![Item::Group(items, root.span)] });
        Some(Head { url, computed_url, root })
    }

    fn items(&mut self, terms: impl Iterator<Item = Term>) -> Option<Vec<Item>> {
        let each = terms.map(|term| match self.item_run_together(&term) {
            Some((name, content)) => Some(vec![self.leaf(false, &name, content)]),
            None => with_stack(|| self.item(&term)),
        });
        Some(every(each)?.concat())
    }

    fn item(&mut self, term: &Term) -> Option<Vec<Item>> {
        let span = self.span(term.syntax());
        match term {
            Term::Step(step) => self.built(step, false),
            Term::Tuple(tuple) => self.items(tuple.items()),
            Term::Group(group) => Some(vec![Item::Group(self.items(group.items())?, span)]),
            Term::Attributes(attributes) => {
                let own = attributes.tuple()?.items().map(|item| match &item {
                    Term::Step(step) => self.built(step, true),
                    _ => self.item(&item),
                });
                Some([every(own)?.concat(), self.items(attributes.content().into_iter())?].concat())
            }
            Term::Selection(_) | Term::Pattern(_) => self.misplaced(
                span,
                "a head only builds, and cannot select",
                "move this to the body",
            ),
            _ => Some(vec![Item::Value(self.expression(term)?)]),
        }
    }

    fn leaf(&mut self, is_attribute: bool, name: &str, content: Expr) -> Item {
        let span = content.span;
        let name = NodeName::Fixed(self.built_name(name, span));
        Item::Node(Node { is_attribute, name, content: Content::Each(content), span })
    }

    fn built(&mut self, step: &ast::Step, is_attribute: bool) -> Option<Vec<Item>> {
        let token = step.name()?;
        let span = self.span(step.syntax());
        let is_attribute = is_attribute || step.is_attribute();
        let name_span = self.token_span(&token);
        if step.is_deep() || token.text() == "*" {
            let span = Span::new(span.start, name_span.end);
            return self.misplaced(
                span,
                "a head must name each element",
                "`//` and `*` belong in a body",
            );
        }
        if is_attribute && token.text() == "xmlns" {
            let help = "write `declare namespace p = \"URI\";` first, and use `p:name`";
            return self.misplaced(name_span, "no attribute may be called xmlns", help);
        }
        let content = step.content();
        if let Some((name, content)) =
            content.is_none().then(|| self.run_together(&token)).flatten()
        {
            return Some(vec![self.leaf(is_attribute, &name, content)]);
        }
        let name = match token.kind() {
            SyntaxKind::Variable => NodeName::Computed(self.read(&token)?),
            _ => NodeName::Fixed(self.built_name(token.text(), name_span)),
        };
        let empty = Content::Each(Expr::new(ExprKind::Null, [], span));
        match (name, content) {
            (NodeName::Computed(whole), None) if !is_attribute => Some(vec![Item::Value(whole)]),
            (name, None) => {
                Some(vec![Item::Node(Node { is_attribute, name, content: empty, span })])
            }
            (name, Some(term)) => {
                self.filled(&Node { is_attribute, name, content: empty, span }, &term)
            }
        }
    }

    /// Nodes like `empty`, with the content that a term gives them.
    fn filled(&mut self, empty: &Node, term: &Term) -> Option<Vec<Item>> {
        let content = match term {
            Term::List(list) if !empty.is_attribute => {
                return Some(
                    every(list.members().map(|member| self.filled(empty, &member)))?.concat(),
                );
            }
            // An attribute that is given several times holds the list of its values.
            Term::Group(group) if empty.is_attribute => {
                let members = every(group.items().map(|member| self.filled(empty, &member)))?;
                return Some(vec![Item::Group(members.concat(), self.span(term.syntax()))]);
            }
            _ if empty.is_attribute => Content::Each(self.expression(term)?),
            Term::Step(_)
            | Term::Tuple(_)
            | Term::Group(_)
            | Term::Attributes(_)
            | Term::Selection(_) => Content::Items(with_stack(|| self.item(term))?),
            _ => Content::Each(self.expression(term)?),
        };
        Some(vec![Item::Node(Node { content, ..empty.clone() })])
    }

    fn built_name(&mut self, name: &str, span: Span) -> xtq_value::Name {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let namespace = self.environment.namespaces.get(prefix).filter(|_| !prefix.is_empty());
        if namespace.is_none() && !matches!(prefix, "" | "xml") {
            self.report(crate::xtq::resolve::names::undeclared_prefix(prefix, local, span));
        }
        xtq_value::Name::new(prefix, local, namespace.map_or("", String::as_str))
    }
}
