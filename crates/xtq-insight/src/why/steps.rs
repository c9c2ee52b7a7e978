//! What is there instead of what a step asks for, and how to mend the step.

use indexmap::IndexSet;
use xtq_algebra::step::Step;
use xtq_algebra::{Expr, Model, Op};
use xtq_diagnostics::{Diagnostic, Span, nearest};
use xtq_functions::xdm::{Axis, NamePattern, NodeTest};
use xtq_value::Node;
use xtq_xml::Kind;

use super::census::{self, Sighting, full_path};
use super::oracle::Oracle;
use super::scope::{Question, Scope};
use crate::words::{escaped, listed};

const MOST_PATHS: usize = 4;
const MOST_NAMES: usize = 12;
/// How many of the nodes that a step starts from are asked for their paths.
const MOST_STARTS: usize = 1000;

pub(super) struct EmptyStep {
    pub(super) starts: Question,
    pub(super) wanted: Wanted,
}

/// What a step of either model asks for.
pub(super) struct Wanted {
    axis: Axis,
    /// Whether a `//` comes before it.
    pub(super) descends: bool,
    name: NamePattern,
}

impl Wanted {
    pub(super) fn of_axis(axis: Axis, test: &NodeTest) -> Wanted {
        let name = if let NodeTest::Element(name) | NodeTest::Attribute(name) = test {
            name.clone()
        } else {
            NamePattern::default()
        };
        let descends = matches!(axis, Axis::Descendant | Axis::DescendantOrSelf);
        Wanted { axis: if descends { Axis::Child } else { axis }, descends, name }
    }

    pub(super) fn of_pattern(step: &Step) -> Wanted {
        let axis = if step.is_attribute { Axis::Attribute } else { Axis::Child };
        Wanted { axis, descends: step.descends, name: NamePattern::new(None, step.local_name()) }
    }

    pub(super) fn is_downward(&self) -> bool {
        matches!(self.axis, Axis::Child | Axis::Attribute)
    }

    fn has_kind_of(&self, seen: &Sighting) -> bool {
        seen.is_attribute() == (self.axis == Axis::Attribute)
    }
}

/// A step that finds nothing, with the nodes around it.
struct Scene<'s> {
    wanted: &'s Wanted,
    model: Model,
    /// In document order.
    starts: Vec<Node>,
    /// What lies where the step looks.
    near: Vec<Sighting>,
}

/// What to tell the user: a reason, and what to write.
type Advice = (String, String);

pub(super) fn advise(
    diagnostic: Diagnostic,
    span: Span,
    step: &EmptyStep,
    oracle: &mut Oracle,
) -> Diagnostic {
    let wanted = &step.wanted;
    let scope = &step.starts.scope;
    let values = oracle.items(&step.starts).unwrap_or_default();
    let mut starts = Vec::from_iter(
        values.iter().filter_map(|start| start.node().cloned().or_else(|| start.to_content().ok())),
    );
    starts.sort_by_key(Node::order);
    let near = census::along(&starts, if wanted.descends { Axis::Descendant } else { wanted.axis });
    let scene = Scene { wanted, model: scope.frame.function.model, starts, near };
    let diagnostic = diagnostic.label(span, scene.label());
    let Some(local) = wanted.name.local.as_deref() else {
        return diagnostic.note(scene.inventory());
    };
    if let Some((note, help)) = scene.other_namespace(local).or_else(|| scene.other_kind(local)) {
        return diagnostic.note(note).help(help);
    }

    let documents = oracle.documents();
    let paths = census::paths(&documents);
    let names_files = documents.len() > 1;
    let named =
        |name: &str| Vec::from_iter(paths.iter().filter(|seen| seen.name().local() == name));
    let elsewhere = named(local);
    // If other nodes of the same kind as the starts have this name, the step is right, and an
    // earlier test kept the wrong nodes.
    let own = IndexSet::<String>::from_iter(scene.starts.iter().take(MOST_STARTS).map(full_path));
    let is_beside =
        |seen: &Sighting| seen.parent().is_some_and(|parent| own.contains(&full_path(&parent)));
    let is_filtered = wanted.is_downward()
        && elsewhere.iter().any(|seen| wanted.has_kind_of(seen) && is_beside(seen));
    let deeper = scene.deeper(local);
    let alike = scene.alike(local).filter(|_| !is_filtered && deeper.is_none());

    let mut diagnostic = if alike.is_some() || is_filtered {
        diagnostic
    } else {
        diagnostic.note(scene.inventory())
    };
    if !elsewhere.is_empty() {
        let but = if is_filtered { ", but in none of those that are left" } else { "" };
        diagnostic = diagnostic
            .note(format!("`{local}` occurs at {}{but}", places(&elsewhere, names_files)));
    }
    if let Some(seen) = alike {
        let note = format!("there is {}", full_path(&seen.first));
        return diagnostic.note(note).help(format!("did you mean `{}`?", seen.step()));
    }
    let anywhere = || {
        nearest(local, paths.iter().map(|seen| seen.name().local()))
            .filter(|_| elsewhere.is_empty())
    };
    match deeper.or_else(|| other_variable(scope, wanted, local, oracle).filter(|_| !is_filtered)) {
        Some(help) => diagnostic.help(help),
        None => match anywhere() {
            Some(name) => {
                diagnostic.note(format!("there is {}", places(&named(name), names_files)))
            }
            None => diagnostic,
        },
    }
}

impl Scene<'_> {
    fn label(&self) -> String {
        let steps = IndexSet::<String>::from_iter(
            self.starts.iter().map(|start| census::step(&start.tree, start.id)),
        );
        let place = if self.wanted.is_downward() { "in" } else { "from" };
        let owners = match (&self.starts[..], Vec::from_iter(&steps).as_slice()) {
            ([only], _) if only.kind() == Kind::Document => "the document".to_owned(),
            ([first, ..], [_]) if first.kind() == Kind::Document => {
                format!("{} documents", self.starts.len())
            }
            (starts, [name]) => format!("{} {name}", starts.len()),
            (starts, _) => format!("{} nodes", starts.len()),
        };
        format!(
            "not found {place} {owners}{}",
            if self.wanted.descends { ", at any depth" } else { "" }
        )
    }

    /// The names that are there.
    fn inventory(&self) -> String {
        let names = IndexSet::<String>::from_iter(self.near.iter().map(Sighting::step));
        let names = listed(names.into_iter(), MOST_NAMES);
        let Some(start) = self.starts.first() else { return "it starts from no node".to_owned() };
        let is_alike = |other: &Node| {
            other.kind() == start.kind() && other.tree.name(other.id) == start.tree.name(start.id)
        };
        let owner = match start.kind() {
            _ if !self.starts.iter().all(is_alike) => "what it starts from".to_owned(),
            Kind::Document if !self.wanted.descends && self.wanted.is_downward() => {
                return format!("the root is {names}");
            }
            Kind::Document => "the document".to_owned(),
            _ => full_path(start),
        };
        match self.wanted.axis {
            Axis::Child | Axis::Attribute if self.near.is_empty() => {
                format!("{owner} has no attributes and no elements")
            }
            Axis::Child | Axis::Attribute => format!("{owner} has {names}"),
            axis => format!("the {} axis of {owner} has {names}", axis.name()),
        }
    }

    /// The name is where the step looks, so it must be its namespace that the step refuses.
    fn other_namespace(&self, local: &str) -> Option<Advice> {
        let seen = self
            .near
            .iter()
            .find(|seen| seen.name().local() == local && self.wanted.has_kind_of(seen))?;
        let prefix = seen.name().prefix();
        let namespace = escaped(seen.name().namespace());
        let step = seen.step();
        let at_sign = if seen.is_attribute() { "@" } else { "" };
        let describe = |uri: &str| {
            if uri.is_empty() {
                "no namespace".to_owned()
            } else {
                format!("the namespace \"{uri}\"")
            }
        };
        let asked = self
            .wanted
            .name
            .namespace()
            .map(|asked| format!(", and the step looks in {}", describe(&escaped(asked))));
        let note = format!(
            "{} is in {}{}",
            full_path(&seen.first),
            describe(&namespace),
            asked.unwrap_or_default()
        );
        let mend = match self.wanted.name.namespace() {
            _ if self.model == Model::Content => format!("write `{step}`"),
            _ if namespace.is_empty() => format!("write `{at_sign}Q{{}}{local}`"),
            Some("") if prefix.is_empty() => {
                format!("start the query with `declare default element namespace \"{namespace}\";`")
            }
            _ if prefix == "xml" => format!("write `{step}`"),
            _ if prefix.is_empty() => format!("declare the step's namespace as \"{namespace}\""),
            _ => format!(
                "start the query with `declare namespace {prefix} = \"{namespace}\";` and write `{step}`"
            ),
        };
        Some((
            note,
            format!("{mend}\nor write `{at_sign}*:{local}`, which matches in any namespace"),
        ))
    }

    fn other_kind(&self, local: &str) -> Option<Advice> {
        let seen = self.near.iter().find(|seen| seen.name().local() == local)?;
        let kind = if seen.is_attribute() { "an attribute" } else { "an element" };
        let slash = if self.model == Model::Content && !seen.is_attribute() && !self.wanted.descends
        {
            "/"
        } else {
            ""
        };
        Some((
            format!("`{local}` is {kind}: {}", full_path(&seen.first)),
            format!("write `{slash}{}`", seen.step()),
        ))
    }

    fn deeper(&self, local: &str) -> Option<String> {
        if self.wanted.descends || !self.wanted.is_downward() {
            return None;
        }
        let below = census::along(&self.starts, Axis::Descendant);
        let seen = below
            .iter()
            .filter(|seen| seen.name().local() == local)
            .min_by_key(|seen| !self.wanted.has_kind_of(seen))?;
        let route = census::route(&seen.first, |node| {
            self.starts.binary_search_by_key(&node.order(), Node::order).is_ok()
        });
        Some(format!("it lies deeper: write `/{route}`, or `//{}`", seen.step()))
    }

    /// A name where the step looks that it may be a misspelling of.
    fn alike(&self, local: &str) -> Option<&Sighting> {
        let name = nearest(local, self.near.iter().map(|seen| seen.name().local()))?;
        self.near
            .iter()
            .filter(|seen| seen.name().local() == name)
            .min_by_key(|seen| !self.wanted.has_kind_of(seen))
    }
}

/// Another variable of the query from which the step would match.
fn other_variable(
    scope: &Scope,
    wanted: &Wanted,
    local: &str,
    oracle: &mut Oracle,
) -> Option<String> {
    let function = &scope.frame.function;
    let (test, at_sign) = match wanted.axis {
        _ if function.model != Model::Xdm || wanted.descends => return None,
        Axis::Child => (NodeTest::Element(wanted.name.clone()), ""),
        Axis::Attribute => (NodeTest::Attribute(wanted.name.clone()), "@"),
        _ => return None,
    };
    let own = scope.clauses.iter().rev().filter_map(|clause| clause.var());
    own.filter(|var| (var.0 as usize) < function.variables.count()).find_map(|var| {
        // Lowering has variables too.
        let name = format!("${}", function.variables.name(var));
        let mut is_written = false;
        function.body.visit(&mut |expr| {
            is_written |=
                expr.op == Op::Variable(var) && oracle.text(&scope.place(expr.span)) == name
        });
        let step = scope.ask(Expr::variable(var).under(Op::Step(wanted.axis, test.clone())));
        (is_written && oracle.has(&step)?)
            .then(|| format!("`{name}` has it: did you mean `{name}/{at_sign}{local}`?"))
    })
}

/// The full paths, each with its count.
fn places(seen: &[&Sighting], names_files: bool) -> String {
    let place = |seen: &&Sighting| {
        let file = seen.first.tree.place(seen.first.id).filter(|_| names_files);
        let file = file.map(|(file, _)| format!(", first in {file}")).unwrap_or_default();
        format!("{} ({}{file})", full_path(&seen.first), seen.count)
    };
    listed(seen.iter().map(place), MOST_PATHS)
}
