//! Probes on names: `two-namespaces` for XTQ, whose names take any namespace, and `in-a-namespace`
//! for XPath, whose names take just one.
//!
//! They look at each tree as it arrives, and judge each document by itself. A tree's table of names
//! rules out most trees at a glance.

use std::sync::Arc;

use xtq_algebra::pattern::Source;
use xtq_algebra::probe::{NameWatch, Watch};
use xtq_algebra::step::Step;
use xtq_algebra::{Model, Program};
use xtq_diagnostics::Span;
use xtq_functions::doubts::Finding;
use xtq_functions::xdm::NamePattern;
use xtq_value::Node;
use xtq_xml::{Kind, Name, NodeId, Tree};

use super::Warning;
use super::depths::DepthProbe;

/// A probe may keep a tree of so many nodes until the next one arrives.
const SMALL_TREE: u32 = 4096;

pub(crate) struct NameProbes<'p> {
    model: Model,
    probes: Vec<NameProbe<'p>>,
    depths: Vec<DepthProbe<'p>>,
}

struct NameProbe<'p> {
    span: Span,
    watch: &'p NameWatch,
    /// The step that is watched.
    step: &'p Step,
    local: &'p str,
    /// The document that `matched` and `missed` are about.
    document: Option<Arc<str>>,
    /// The first node that the step matched there.
    matched: Option<Example>,
    /// The first that it would have matched but for its namespace.
    missed: Option<Example>,
    /// A root that need only be searched if its document goes on in the next tree. That spares many
    /// small files.
    put_off: Option<Node>,
    /// With the namespace that it is about.
    found: Option<(Finding, String)>,
}

struct Example {
    name: Name,
    described: String,
}

impl<'p> NameProbes<'p> {
    pub(crate) fn new(program: &'p Program) -> NameProbes<'p> {
        let all = program.iter().flat_map(|function| function.probes.iter());
        let probes = all.filter_map(|probe| {
            let Watch::Name(watch) = &probe.watch else { return None };
            let step = watch.routes.first()?.last()?;
            let local = step.local_name()?;
            let span = probe.span;
            Some(NameProbe {
                span,
                watch,
                step,
                local,
                document: None,
                matched: None,
                missed: None,
                put_off: None,
                found: None,
            })
        });
        let probes: Vec<NameProbe> = probes.collect();
        let depths = probes
            .iter()
            .filter(|it| it.watch.is_summed)
            .map(|it| DepthProbe::new(it.span, it.watch))
            .collect();
        NameProbes { model: program.main.model, probes, depths }
    }

    pub(crate) fn observe(&mut self, source: &Source, tree: &Arc<Tree>) {
        let is_of_source = |own: &Source| own == source || own.is_given() && source.is_given();
        for probe in
            self.probes.iter_mut().filter(|it| it.found.is_none() && is_of_source(&it.watch.source))
        {
            probe.observe(tree, self.model);
        }
        self.depths
            .iter_mut()
            .filter(|it| is_of_source(&it.watch.source))
            .for_each(|it| it.observe(tree));
    }

    /// The names that missed one namespace share a warning.
    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        let mut warnings: Vec<(Warning, String)> = Vec::new();
        for mut probe in std::mem::take(&mut self.probes) {
            probe.end_document();
            let Some((finding, namespace)) = probe.found else { continue };
            let warning = Warning::new(probe.watch.function.as_deref(), probe.span, finding);
            let is_alike = |it: &&mut (Warning, String)| {
                it.1 == namespace && it.0.function == warning.function
            };
            match warnings.iter_mut().find(is_alike).filter(|_| self.model == Model::Xdm) {
                Some((first, _)) if first.spans.contains(&probe.span) => {}
                Some((first, _)) => first.spans.extend(warning.spans),
                None => warnings.push((warning, namespace)),
            }
        }
        let of_depths = self.depths.drain(..).filter_map(|probe| probe.found);
        warnings.into_iter().map(|(warning, _)| warning).chain(of_depths).collect()
    }
}

impl NameProbe<'_> {
    fn observe(&mut self, tree: &Arc<Tree>, model: Model) {
        let mut roots = tree
            .children(Tree::DOCUMENT)
            .filter(|&root| tree.kind(root) == Kind::Element)
            .peekable();
        let goes_on = |root: &Node| {
            roots.peek().is_some_and(|&next| tree.source(next) == root.tree.source(root.id))
        };
        if let Some(root) = self.put_off.take().filter(goes_on) {
            self.search(&root, model);
        }
        let is_plain = self.is_plain(tree, model);
        while let Some(root) = roots.next() {
            if !is_plain || tree.source(root) == self.document.as_ref() {
                self.search(&Node { tree: tree.clone(), id: root }, model);
            } else if roots.peek().is_none() {
                let last = Node { tree: tree.clone(), id: root };
                if tree.len() <= SMALL_TREE {
                    self.put_off = Some(last)
                } else {
                    self.search(&last, model)
                }
            }
        }
    }

    /// Whether the tree has the step's name in one namespace only, which for XPath is the wanted
    /// one. A document that lies wholly in such a tree raises no doubt.
    fn is_plain(&self, tree: &Tree, model: Model) -> bool {
        let mut names = tree.names().iter().filter(|name| name.local() == self.local);
        match model {
            Model::Xdm => names.all(|name| self.is_wanted(name)),
            Model::Content => {
                names.next().is_none_or(|first| names.all(|it| it.namespace() == first.namespace()))
            }
        }
    }

    fn search(&mut self, root: &Node, model: Model) {
        let tree = &root.tree;
        if tree.source(root.id) != self.document.as_ref() {
            self.end_document();
            self.document = tree.source(root.id).cloned();
        }
        let mut from = root.id;
        while let Some(id) = self.next_candidate(tree, from..tree.end(root.id), model) {
            self.examine(&root.at(id), model);
            from = id + 1;
        }
    }

    /// The next node of the step's name that could tell something new, and that lies where the step
    /// looks.
    fn next_candidate(
        &self,
        tree: &Tree,
        nodes: std::ops::Range<NodeId>,
        model: Model,
    ) -> Option<NodeId> {
        let is_news = |name: &Name| match (&self.matched, model) {
            (Some(_), Model::Xdm) => false,
            (Some(matched), Model::Content) => matched.name.namespace() != name.namespace(),
            (None, Model::Xdm) => {
                self.is_wanted(name) || self.missed.is_none() && !self.is_known(name)
            }
            (None, Model::Content) => true,
        };
        let names =
            (0..).zip(tree.names()).filter(|(_, name)| name.local() == self.local && is_news(name));
        let indexes: smallvec::SmallVec<[u32; 4]> = names.map(|(index, _)| index).collect();
        if indexes.is_empty() || self.found.is_some() {
            return None;
        }
        let kind = if self.step.is_attribute { Kind::Attribute } else { Kind::Element };
        let mut named =
            nodes.filter(|&id| indexes.contains(&tree.name_index(id)) && tree.kind(id) == kind);
        named.find(|&id| {
            (model == Model::Xdm || self.step.test.accepts(tree, id))
                && self.watch.routes.iter().any(|route| leads_to_parent(route, tree, id))
        })
    }

    fn is_wanted(&self, name: &Name) -> bool {
        self.step.test.name().and_then(NamePattern::namespace) == Some(name.namespace())
    }

    fn is_known(&self, name: &Name) -> bool {
        self.watch.known.iter().any(|known| known == name.namespace())
    }

    fn examine(&mut self, node: &Node, model: Model) {
        let example = Example { name: node.tree.name(node.id).clone(), described: node.describe() };
        match &self.matched {
            Some(first) => self.found = Some((two_namespaces(first, &example), String::new())),
            None if model == Model::Content || self.is_wanted(&example.name) => {
                self.matched = Some(example)
            }
            None => self.missed = Some(example),
        }
    }

    fn end_document(&mut self) {
        if let (None, Some(missed)) = (self.matched.take(), self.missed.take()) {
            let finding =
                in_a_namespace(self.step, &missed, self.document.as_deref().unwrap_or("the input"));
            self.found.get_or_insert((finding, missed.name.namespace().to_owned()));
        }
    }
}

/// Whether all but the last step of a route reach a node from which the last could reach `id`.
pub(super) fn leads_to_parent(route: &[Step], tree: &Tree, id: NodeId) -> bool {
    // Going up, each count is that of the steps that must reach the ancestor at hand.
    let mut counts = smallvec::SmallVec::<[usize; 8]>::from_elem(route.len() - 1, 1);
    for ancestor in tree.lineage(id).skip(1) {
        if ancestor == Tree::DOCUMENT {
            return counts.contains(&0);
        }
        for count in std::mem::take(&mut counts) {
            let passes_over = route[count].descends;
            let is_reached = count > 0 && route[count - 1].test.accepts(tree, ancestor);
            if passes_over && count == 0 {
                return true;
            }
            counts.extend(
                passes_over.then_some(count).into_iter().chain(is_reached.then(|| count - 1)),
            );
        }
        counts.dedup();
        if counts.is_empty() {
            break;
        }
    }
    false
}

fn namespace_of(example: &Example) -> String {
    match example.name.namespace() {
        "" => format!("{} is in no namespace", example.described),
        namespace => format!("{} is in {namespace}", example.described),
    }
}

fn two_namespaces(first: &Example, second: &Example) -> Finding {
    let local = first.name.local();
    let mut finding =
        Finding::warning("two-namespaces", format!("`{local}` matched in two namespaces"))
            .label("a name with no prefix takes its parent's namespace, whatever that is")
            .note(format!("{}, and {}", namespace_of(first), namespace_of(second)));
    for (example, which) in [(first, "first"), (second, "second")] {
        finding = match (example.name.prefix(), example.name.namespace()) {
            (_, "") => finding.help(format!(
                "for the {which} kind alone, name its parent and take a `/` step to it"
            )),
            ("", uri) => finding.help(format!(
                "for the {which} kind alone, write `p:{local}` and pass --ns 'p={uri}'"
            )),
            (prefix, _) => {
                finding.help(format!("for the {which} kind alone, write `{prefix}:{local}`"))
            }
        };
    }
    finding
}

fn in_a_namespace(step: &Step, missed: &Example, document: &str) -> Finding {
    let local = missed.name.local();
    let finding = Finding::warning(
        "in-a-namespace",
        format!("`{local}` matched nothing in {document}, because of its namespace"),
    )
    .label("this asks for another namespace, or for none")
    .note(namespace_of(missed))
    .help(format!("to match it in any namespace, write `*:{local}`"));
    let has_none = step.test.name().and_then(NamePattern::namespace) == Some("");
    match (missed.name.prefix(), missed.name.namespace()) {
        (_, "") => finding,
        ("", uri) if has_none => {
            finding.help(format!("to make that the namespace of all names, pass --ns '={uri}'"))
        }
        (_, uri) => finding
            .help(format!("to match it in that one, write `p:{local}` and pass --ns 'p={uri}'")),
    }
}
