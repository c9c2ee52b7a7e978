//! One step down a tree, in a path or on an edge of a pattern, in any of the languages.

use std::fmt;

use xtq_diagnostics::Span;
use xtq_functions::xdm::{NodeTest, Space};

use crate::twig::{Condition, Filter};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Whether it starts at any descendant too, as `//` does.
    pub descends: bool,
    /// Whether it goes to attributes, and not to children.
    pub is_attribute: bool,
    pub test: NodeTest,
    /// Applied in turn. Only the laws that extract XQuery's tree pattern add any.
    pub filters: Vec<Filter>,
    pub span: Span,
}

impl Step {
    /// A step with no filters. It goes to attributes if the test asks for them.
    pub fn new(descends: bool, test: NodeTest, span: Span) -> Step {
        let is_attribute = matches!(test, NodeTest::Attribute(_));
        Step { descends, is_attribute, test, filters: Vec::new(), span }
    }

    pub fn axis(&self) -> xtq_types::Axis {
        if self.descends { xtq_types::Axis::Descendant } else { xtq_types::Axis::Child }
    }

    /// Whether it gives nothing but elements.
    pub fn is_element(&self) -> bool {
        matches!(self.test, NodeTest::Element(_))
    }

    /// The local name that it asks for, if any.
    pub fn local_name(&self) -> Option<&str> {
        self.test.name()?.local.as_deref()
    }

    /// The test by local name alone, as projections and schemas take it. For `node()` it covers
    /// only the elements: see [`Step::local_tests`].
    pub fn local_test(&self) -> xtq_types::NodeTest {
        use xtq_types::NodeTest::{Attribute, Element, Text};
        let local = self.local_name().map(str::to_owned);
        match &self.test {
            NodeTest::Attribute(_) if self.is_attribute => Attribute(local),
            _ if self.is_attribute => Attribute(None),
            NodeTest::Element(_) | NodeTest::Any => Element(local),
            _ => Text,
        }
    }

    /// Tests by local name that together accept at least the nodes that this step does.
    pub fn local_tests(&self) -> Vec<xtq_types::NodeTest> {
        let mut tests = vec![self.local_test()];
        if self.test == NodeTest::Any && !self.is_attribute {
            tests.push(xtq_types::NodeTest::Text);
        }
        tests
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.filters.iter().filter_map(Filter::condition)
    }

    #[inline]
    pub fn counts_positions(&self) -> bool {
        self.filters.iter().any(|filter| filter.condition().is_none())
    }

    /// The step without its filters, as XPath writes it.
    pub fn head(&self) -> String {
        match (&self.test, self.is_attribute) {
            (NodeTest::Element(name), false) | (NodeTest::Attribute(name), true) => {
                format!("{}{name}", self.axis_symbols())
            }
            (test, _) => format!("{}{test}", self.axis_symbols()),
        }
    }

    fn axis_symbols(&self) -> &'static str {
        match (self.descends, self.is_attribute) {
            (false, false) => "/",
            (false, true) => "/@",
            (true, false) => "//",
            (true, true) => "//@",
        }
    }
}

/// As XTQ writes it. There a plain name may be in a namespace, so one that is in none says so.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.test.name().map(|name| &name.space), self.local_name()) {
            (Some(Space::Namespace(namespace)), Some(local)) if namespace.is_empty() => {
                write!(f, "{}Q{{}}{local}", self.axis_symbols())
            }
            _ => f.write_str(&self.head()),
        }
    }
}
