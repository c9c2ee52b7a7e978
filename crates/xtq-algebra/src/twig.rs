//! The query nodes of a GTP++ tree pattern that no variable is bound to: chains of steps, with
//! their predicates and their AND, OR and NOT nodes. `Display` writes them in XTPL.

use std::fmt;

use xtq_diagnostics::Span;
use xtq_functions::xdm::{Atomic, NodeTest};
use xtq_value::{Comparison, with_stack};

use crate::step::Step;

/// Steps downwards. They reach each node once, in document order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Twig(pub Vec<Step>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    /// A run of the nodes that are left below one parent.
    Slice {
        skip: usize,
        take: Option<usize>,
    },
    /// The last of them.
    Last,
    Holds(Condition),
}

/// A test of one node and of what lies below it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// A required edge.
    Has(Twig),
    /// The node's value against a string or a number.
    Compare(Comparison, Atomic, Span),
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Not(Box<Condition>),
}

/// The edge from a level to its parent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub twig: Twig,
    /// Whether a node with no match of this level is no match itself.
    pub is_required: bool,
    /// What the parent must pass to have any match of this level: the other children of an AND
    /// node.
    pub guards: Vec<Condition>,
}

impl Filter {
    /// `None` for a filter by position.
    #[inline]
    pub fn condition(&self) -> Option<&Condition> {
        if let Filter::Holds(condition) = self { Some(condition) } else { None }
    }
}

impl std::ops::Deref for Twig {
    type Target = [Step];

    #[inline]
    fn deref(&self) -> &[Step] {
        &self.0
    }
}

impl Twig {
    /// Whether it has a `//` step, and so passes a whole subtree.
    pub fn descends(&self) -> bool {
        self.0.iter().any(|step| step.descends)
    }

    /// Whether no node that it reaches from one start lies inside another.
    pub fn is_flat(&self) -> bool {
        let is_leaf = |step: &Step| step.is_attribute || step.test == NodeTest::Text;
        !self.descends() || self.0.last().is_some_and(is_leaf)
    }

    pub fn filter(&mut self, filter: Filter) {
        if let Some(last) = self.0.last_mut() {
            last.filters.push(filter);
        }
    }

    pub fn can_fail(&self) -> bool {
        self.0.iter().flat_map(Step::conditions).any(Condition::can_fail)
    }

    /// In XTPL: each step holds the next in braces. `label` goes before the last, and `inside` into
    /// it.
    pub fn show(&self, optional: &str, label: &str, inside: Vec<String>) -> String {
        let steps = self.0.iter().enumerate().rev();
        let shown = steps.fold(inside, |inside, (at, step)| {
            let label = if at + 1 == self.0.len() { label } else { "" };
            let optional = if at == 0 { optional } else { "" };
            vec![format!("{label}{optional}{}", step.show(inside))]
        });
        shown.concat()
    }
}

impl Edge {
    /// The last step whose nodes can be read one at a time, because all that decides a match lies
    /// inside one of them. `None` if it takes the parent level's node.
    pub fn record_step(&self) -> Option<usize> {
        let steps = &self.twig.0;
        let counted = steps.iter().position(Step::counts_positions).unwrap_or(steps.len());
        let tested = steps.iter().position(|step| !step.filters.is_empty()).unwrap_or(steps.len());
        counted.checked_sub(1).filter(|_| self.guards.is_empty()).map(|parent| parent.min(tested))
    }
}

impl Step {
    fn show(&self, inside: Vec<String>) -> String {
        let last_count =
            self.filters.iter().rposition(|filter| !matches!(filter, Filter::Holds(_)));
        let mut head = self.head();
        let mut children = Vec::new();
        for (at, filter) in self.filters.iter().enumerate() {
            let predicate = match filter {
                Filter::Slice { skip: 0, take: Some(take) } => format!("position() <= {take}"),
                Filter::Slice { skip, take: Some(1) } => format!("position() = {}", skip + 1),
                Filter::Slice { skip, take: None } => format!("position() > {skip}"),
                Filter::Slice { skip, take: Some(take) } => {
                    format!("position() = {} to {}", skip + 1, skip + take)
                }
                Filter::Last => "position() = last()".to_owned(),
                Filter::Holds(Condition::Compare(operator, constant, _)) => {
                    format!("x {} {constant}", operator.symbol())
                }
                // What is tested before positions are counted cannot be a child, which is tested
                // after.
                Filter::Holds(condition) if last_count.is_some_and(|last| at < last) => {
                    format!("x {{ {condition} }}")
                }
                Filter::Holds(condition) => {
                    children.push(condition.to_string());
                    continue;
                }
            };
            head += &format!("[fun(x) {{ {predicate} }}]");
        }
        children.extend(inside);
        braced(&head, &children)
    }
}

/// A node of a pattern with its children.
pub(crate) fn braced(head: &str, children: &[String]) -> String {
    let flat = children.join(" ");
    match children {
        [] => format!("{head} {{}}"),
        _ if crate::print::fits(&format!("{head} {{ {flat} }}")) => format!("{head} {{ {flat} }}"),
        _ => format!("{head} {{\n{}\n}}", crate::print::indent(&children.join("\n"))),
    }
}

impl Condition {
    /// Comparing with a number fails on text that is none.
    pub fn can_fail(&self) -> bool {
        with_stack(|| match self {
            Condition::Has(twig) => twig.can_fail(),
            Condition::Compare(_, constant, _) => constant.as_str().is_none(),
            Condition::And(parts) | Condition::Or(parts) => parts.iter().any(Condition::can_fail),
            Condition::Not(inner) => inner.can_fail(),
        })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = |parts: &[Condition]| Vec::from_iter(parts.iter().map(ToString::to_string));
        f.write_str(&with_stack(|| match self {
            Condition::Has(twig) => twig.to_string(),
            Condition::Compare(operator, constant, _) => {
                format!("node()[fun(x) {{ x {} {constant} }}] {{}}", operator.symbol())
            }
            Condition::And(parts) => braced("and", &all(parts)),
            Condition::Or(parts) => braced("or", &all(parts)),
            Condition::Not(inner) => braced("not", &[inner.to_string()]),
        }))
    }
}

impl fmt::Display for Twig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.show("", "", Vec::new()))
    }
}
