//! Stratification: orders the documents so that each is complete before any rule negates it or
//! aggregates over it.

use std::collections::{BTreeMap, VecDeque};

use xtq_diagnostics::{Diagnostic, Span};

use super::growth::{NonMonotonic, Splitter};
use super::hir::*;
use super::{Checked, in_program};

/// Each stratum is a loop around those after it.
const MAX_DOCUMENTS: usize = 500;

/// An edge of the dependency graph: a rule for one document reads another.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    span: Span,
    /// Why the document that is read must be complete first, if it must.
    needs_all: Option<&'static str>,
}

/// The documents that one document depends on, directly or not. Each comes with the last edge of a
/// shortest path to it.
type Dependencies = BTreeMap<usize, Edge>;

/// Combines checked rules into a program. Each rule comes with the number of tokens before it.
/// Returns the program if there are no errors, and the errors that concern several rules.
pub fn stratify(checked: &[(u32, &Checked)]) -> (Option<Program>, Vec<Diagnostic>) {
    let sound = checked
        .iter()
        .flat_map(|(offset, it)| it.rules.iter().flatten().map(|rule| (*offset, rule.clone())));
    let mut program = gather(sound.collect());
    if let Some(surplus) = program.documents.get(MAX_DOCUMENTS) {
        let (offset, rule) = &program.rules[surplus.rules[0]];
        let message = format!("there are more than {MAX_DOCUMENTS} derived documents");
        let error = Diagnostic::error("too-complex", message);
        return (
            None,
            vec![error.label(in_program(rule.head.root.span, *offset), "this is one too many")],
        );
    }
    let mut errors: Vec<_> =
        program.documents.iter().filter_map(|it| two_roots(&program, it)).collect();
    let mut edges = edges(&program);
    let reached: Vec<Dependencies> =
        (0..edges.len()).map(|document| reach(&edges, document)).collect();
    for documents in components(&reached) {
        let invents = cut_patterns(&mut program, &documents, &mut edges);
        let mut inside = documents.iter().flat_map(|&document| &edges[document]);
        let negative = inside.find(|edge| edge.needs_all.is_some() && documents.contains(&edge.to));
        errors.extend(negative.map(|edge| negation_cycle(&program, edge, &reached[edge.to])));
        program.strata.push(Stratum { documents, invents });
    }
    let is_whole = checked.iter().all(|(_, it)| it.rules.is_some()) && !program.rules.is_empty();
    ((is_whole && errors.is_empty()).then_some(program), errors)
}

fn gather(rules: Vec<(u32, Rule)>) -> Program {
    let mut documents = Vec::<Document>::new();
    let mut last = 0;
    for (at, (_, rule)) in rules.iter().enumerate() {
        last = documents.iter().position(|known| known.url == rule.head.url).unwrap_or_else(|| {
            documents.push(Document { url: rule.head.url.clone(), rules: Vec::new() });
            documents.len() - 1
        });
        documents[last].rules.push(at);
    }
    let printed = documents.iter().position(|document| document.url == Url::None).unwrap_or(last);
    Program { rules, documents, strata: Vec::new(), printed }
}

fn two_roots(program: &Program, document: &Document) -> Option<Diagnostic> {
    let mut roots =
        document.rules.iter().map(|&at| &program.rules[at]).filter_map(|(offset, rule)| {
            let (NodeName::Fixed(name), span) = (&rule.head.root.name, rule.head.root.span) else {
                return None;
            };
            Some((name, in_program(Span::new(span.start, span.start + 2), *offset)))
        });
    let (first, first_span) = roots.next().filter(|_| document.url != Url::Computed)?;
    let (other, span) = roots.find(|(name, _)| *name != first)?;
    let error =
        Diagnostic::error("two-roots", format!("{} would have two root elements", document.url))
            .label(span, format!("this rule calls it `{}`", other.qualified()))
            .label(first_span, format!("this one calls it `{}`", first.qualified()))
            .help("give both heads the same root, or give one a URL of its own");
    Some(error)
}

/// For each document, what its rules read.
fn edges(program: &Program) -> Vec<Vec<Edge>> {
    let of_document = |(from, document): (usize, &Document)| {
        let mut edges = Vec::new();
        for (offset, rule) in document.rules.iter().map(|&at| &program.rules[at]) {
            rule.visit_matches(&mut |found, is_inside| {
                let Source::Url(url) = &found.source else { return };
                let span = in_program(found.span, *offset);
                let needs_all = is_inside.then_some(NEGATED);
                edges.extend(program.document(url).map(|to| Edge { from, to, span, needs_all }));
            });
        }
        edges
    };
    program.documents.iter().enumerate().map(of_document).collect()
}

const NEGATED: &str = "a pattern under `not` or in a condition";
const LISTED: &str = "a list";
const GROUPED: &str = "the whole of what holds a group";

fn reach(edges: &[Vec<Edge>], start: usize) -> Dependencies {
    let mut reached = Dependencies::new();
    let mut queue = VecDeque::from([start]);
    while let Some(document) = queue.pop_front() {
        for edge in &edges[document] {
            reached.entry(edge.to).or_insert_with(|| {
                queue.push_back(edge.to);
                *edge
            });
        }
    }
    reached
}

/// The strongly connected components of the dependency graph, in topological order.
fn components(reached: &[Dependencies]) -> Vec<Vec<usize>> {
    let reaches = |from: usize, to: usize| from == to || reached[from].contains_key(&to);
    let all = || 0..reached.len();
    let with = |document| {
        all().filter(|&other| reaches(document, other) && reaches(other, document)).collect()
    };
    let mut components: Vec<Vec<usize>> = all().map(with).collect();
    // A component reaches more documents than any that it depends on, so this sorts topologically.
    components.sort_by_cached_key(|it| (all().filter(|&to| reaches(it[0], to)).count(), it[0]));
    components.dedup();
    components
}

/// Splits the patterns with which a stratum reads its own documents (see `growth`), and adds an
/// edge for each that needs a complete document. Returns whether the stratum computes new values.
fn cut_patterns(program: &mut Program, documents: &[usize], edges: &mut [Vec<Edge>]) -> bool {
    let roots = |&document: &usize| {
        let Document { url, rules } = &program.documents[document];
        let roots = rules.iter().map(|&at| Item::Node(program.rules[at].1.head.root.clone()));
        (document, url.clone(), Vec::from_iter(roots))
    };
    let growing = Vec::from_iter(documents.iter().map(roots));
    let mut invents = false;
    for (from, at) in
        documents.iter().flat_map(|&it| program.documents[it].rules.iter().map(move |&at| (it, at)))
    {
        let (offset, rule) = &mut program.rules[at];
        let computes = computes(rule);
        let mut goals = Vec::new();
        for goal in std::mem::take(&mut rule.goals) {
            let Goal::Match(Match { source: Source::Url(url), parts, span }) = &goal else {
                goals.push(goal);
                continue;
            };
            let read = growing.iter().find(|(_, own, _)| own.names(url));
            let (Some(&(to, _, ref roots)), [Part::Step(step)]) = (read, parts.as_slice()) else {
                goals.push(goal);
                continue;
            };
            let mut splitter = Splitter {
                variables: &mut rule.variables,
                non_monotonic: None,
                takes_built: false,
            };
            goals.extend(splitter.pieces(step, roots).into_iter().map(|piece| {
                Goal::Match(Match {
                    source: Source::Growing(to),
                    parts: vec![Part::Step(piece)],
                    span: *span,
                })
            }));
            invents |= computes || splitter.takes_built;
            edges[from].extend(splitter.non_monotonic.map(|whole| {
                let (span, why) = match whole {
                    NonMonotonic::List(span) => (span, LISTED),
                    NonMonotonic::Group(span) => (span, GROUPED),
                };
                Edge { from, to, span: in_program(span, *offset), needs_all: Some(why) }
            }));
        }
        rule.goals = goals;
    }
    invents
}

/// Whether a rule may give its head a value that is in no document.
fn computes(rule: &Rule) -> bool {
    fn is_new(expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Arithmetic(_) | ExprKind::Call(_) | ExprKind::List)
            || expr.arguments.iter().any(is_new)
    }
    let sources =
        rule.goals.iter().filter(|goal| !matches!(goal, Goal::Test(_))).filter_map(Goal::input);
    rule.head.expressions().into_iter().chain(sources).any(is_new)
}

/// The error for a cycle through negation. `back` has the dependencies of the document that `edge`
/// reads.
fn negation_cycle(program: &Program, edge: &Edge, back: &Dependencies) -> Diagnostic {
    let url = |document: usize| &program.documents[document].url;
    let mut way = Vec::new();
    let mut at = edge.from;
    while let Some(step) = back.get(&at).filter(|_| at != edge.to) {
        way.insert(0, step);
        at = step.from;
    }
    let why = edge.needs_all.unwrap_or(NEGATED);
    let own = url(edge.from);
    let error =
        Diagnostic::error("negation-cycle", format!("{own} depends on itself through negation"))
            .label(edge.span, format!("{why} needs {} to be finished", url(edge.to)));
    let error = way.iter().fold(error, |error, step| {
        error.label(step.span, format!("but {} is made from {} here", url(step.from), url(step.to)))
    });
    let rest: String = way.iter().map(|step| format!(" → {}", url(step.to))).collect();
    let cycle = format!(
        "the cycle is {own} → {} {}{rest}",
        if why == NEGATED { "not" } else { "all of" },
        url(edge.to)
    );
    error.note(cycle).help(match why {
        NEGATED => "derive what is negated in a document of its own, which does not depend on this one",
        _ => "this counts as negation; take one value at a time with `$`, or make this head another document",
    })
}
