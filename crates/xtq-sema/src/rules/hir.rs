//! Checked rules.

use std::sync::Arc;

use xtq_diagnostics::Span;
use xtq_functions::Builtin;
use xtq_value::{Arithmetic, Comparison, Name};

pub use crate::xtq::hir::{Constant, NameTest};

/// Rules, and the order in which their documents can be made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// In the order of the text, each with the number of tokens before it.
    pub rules: Vec<(u32, Rule)>,
    pub documents: Vec<Document>,
    /// Each reads only its own documents and those of the strata before it.
    pub strata: Vec<Stratum>,
    /// The document that is the result.
    pub printed: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Document {
    pub url: Url,
    /// The rules that make it.
    pub rules: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Url {
    /// The output.
    None,
    Fixed(Arc<str>),
    /// Stands for all the documents whose heads take their URL from a variable.
    Computed,
}

/// Documents that all depend on one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stratum {
    pub documents: Vec<usize>,
    /// Whether its recursion computes new values, and so might never end.
    pub invents: bool,
}

/// A head with one body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub head: Head,
    /// In an order in which each can be evaluated.
    pub goals: Vec<Goal>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariableId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// With its `$` or `#`. A variable that the compiler has introduced is named by that sign
    /// alone.
    pub name: String,
    /// Whether the caller gives its value.
    pub is_external: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    pub url: Url,
    pub computed_url: Option<Expr>,
    /// The root element. All facts share it, so its content consists of groups only.
    pub root: Node,
}

/// An element or an attribute that a head makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub is_attribute: bool,
    pub name: NodeName,
    pub content: Content,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NodeName {
    Fixed(Name),
    Computed(Expr),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// An element for each value of a list, or one attribute with them all.
    Each(Expr),
    Items(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Node(Node),
    Value(Expr),
    Group(Vec<Item>, Span),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    Match(Match),
    /// `#list = …`
    Assign(VariableId, Expr),
    Test(Expr),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub source: Source,
    pub parts: Vec<Part>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    Inputs,
    /// A derived document if a head has this URL, and else a file.
    Url(Arc<str>),
    /// The file that a value names.
    Named(Expr),
    /// Each value of a list, or the one value of any other expression.
    Each(Expr),
    /// A document of the rule's own stratum. Each match lies on one line of merged facts.
    Growing(usize),
}

/// One constraint of a pattern on a value. A variable that is not bound yet is bound to the value,
/// and one that is bound must equal it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Step(Step),
    Is(Constant),
    Null,
    Whole(VariableId),
    /// The node itself, not its content.
    Node(VariableId),
    Name(VariableId),
    /// The name of the input that the node is in.
    Input(VariableId),
    /// Binds the identity of an element of a growing document, on which the pieces of a pattern are
    /// joined.
    Identity(VariableId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub path: crate::xtq::hir::Step,
    pub parts: Vec<Part>,
    /// With a list, the step takes all its nodes at once, and always matches.
    pub list: Option<VariableId>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Constant(Constant),
    Null,
    Variable(VariableId),
    /// A list constructor. An operand that is a list itself is flattened into it.
    List,
    Call(Builtin),
    /// A value of a list, counted from 0.
    Nth(usize),
    Last,
    FirstTwo,
    /// The list of the elements and texts in a value.
    Children,
    Arithmetic(Arithmetic),
    Compare(Comparison),
    In,
    Not,
    And,
    Or,
    If,
    /// Whether the goals have a solution. They bind none of the variables that the text names.
    Exists(Vec<Goal>),
}

impl Program {
    /// The derived document with this URL.
    pub fn document(&self, url: &str) -> Option<usize> {
        self.documents.iter().position(|document| document.url.names(url))
    }
}

impl Url {
    pub(super) fn names(&self, url: &str) -> bool {
        matches!(self, Url::Fixed(own) if **own == *url.trim_start_matches("./"))
    }
}

impl Variable {
    pub fn is_list(&self) -> bool {
        self.name.starts_with('#')
    }

    pub(super) fn is_hidden(&self) -> bool {
        self.name.len() == 1
    }
}

impl Rule {
    /// Calls `visit` on each match of the body, with whether it stands inside a condition.
    pub fn visit_matches<'a>(&'a self, visit: &mut dyn FnMut(&'a Match, bool)) {
        self.goals.iter().for_each(|goal| goal.visit_matches(false, visit));
        self.head.expressions().into_iter().for_each(|expr| expr.visit_matches(visit));
    }
}

impl Head {
    pub(super) fn expressions(&self) -> Vec<&Expr> {
        let mut found = Vec::from_iter(&self.computed_url);
        self.root.add_expressions(&mut found);
        found
    }
}

impl Node {
    pub fn items(&self) -> &[Item] {
        if let Content::Items(items) = &self.content { items } else { &[] }
    }

    /// Whether there is a group anywhere in it.
    pub fn holds_group(&self) -> bool {
        self.items().iter().any(|item| match item {
            Item::Node(node) => node.holds_group(),
            item => matches!(item, Item::Group(..)),
        })
    }

    fn add_expressions<'a>(&'a self, found: &mut Vec<&'a Expr>) {
        if let NodeName::Computed(name) = &self.name {
            found.push(name);
        }
        if let Content::Each(values) = &self.content {
            found.push(values);
        }
        for (item, _) in ungrouped(self.items()) {
            match item {
                Item::Node(node) => node.add_expressions(found),
                Item::Value(value) => found.push(value),
                Item::Group(..) => {}
            }
        }
    }
}

/// The nodes and values directly in some content, with groups unwrapped. The flag says whether the
/// item was inside a group.
pub fn ungrouped(items: &[Item]) -> Vec<(&Item, bool)> {
    let each = items.iter().flat_map(|item| match item {
        Item::Group(members, _) => {
            ungrouped(members).into_iter().map(|(member, _)| (member, true)).collect()
        }
        _ => vec![(item, false)],
    });
    each.collect()
}

impl Goal {
    /// The expression whose variables need their values before this can be evaluated.
    pub(super) fn input(&self) -> Option<&Expr> {
        match self {
            Goal::Match(Match { source: Source::Named(expr) | Source::Each(expr), .. })
            | Goal::Assign(_, expr)
            | Goal::Test(expr) => Some(expr),
            Goal::Match(_) => None,
        }
    }

    fn visit_matches<'a>(&'a self, is_inside: bool, visit: &mut dyn FnMut(&'a Match, bool)) {
        if let Goal::Match(found) = self {
            visit(found, is_inside);
        }
        self.input().into_iter().for_each(|expr| expr.visit_matches(visit));
    }
}

impl Part {
    /// Each mention of a variable in these parts, in order.
    pub fn variables(parts: &[Part]) -> Vec<VariableId> {
        let each = parts.iter().flat_map(|part| match part {
            Part::Step(step) => Part::variables(&step.parts).into_iter().chain(step.list).collect(),
            Part::Is(_) | Part::Null => Vec::new(),
            Part::Whole(id)
            | Part::Node(id)
            | Part::Name(id)
            | Part::Input(id)
            | Part::Identity(id) => {
                vec![*id]
            }
        });
        each.collect()
    }
}

impl Expr {
    pub(super) fn new(kind: ExprKind, arguments: impl Into<Vec<Expr>>, span: Span) -> Expr {
        Expr { kind, arguments: arguments.into(), span }
    }

    pub fn variable(&self) -> Option<VariableId> {
        if let ExprKind::Variable(id) = self.kind { Some(id) } else { None }
    }

    fn visit_matches<'a>(&'a self, visit: &mut dyn FnMut(&'a Match, bool)) {
        if let ExprKind::Exists(goals) = &self.kind {
            goals.iter().for_each(|goal| goal.visit_matches(true, visit));
        }
        self.arguments.iter().for_each(|argument| argument.visit_matches(visit));
    }
}
