//! Completion. A word is put in at the cursor, and the outline of that text says what stands there.

use std::collections::HashSet;

use gen_lsp_types::{
    CompletionItem, CompletionItemKind as ItemKind, CompletionItemTextEdit,
    TextDocumentPositionParams, TextEdit,
};
use xtq_db::Language;
use xtq_diagnostics::Span;
use xtq_functions::xdm::Statics;
use xtq_sema::outline::{Axis, Class, Kind, Name, NameTest, Outline, RouteKind, Step};
use xtq_types::NodeTest;

use super::built_in;
use super::hover::abridge;
use crate::data::Entry;
use crate::modules::View;
use crate::server::Answer;
use crate::workspace::Workspace;

const PLACEHOLDER: &str = "xtqcursor";

struct Candidate {
    label: String,
    kind: ItemKind,
    detail: Option<String>,
}

pub(crate) fn complete(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Vec<CompletionItem>> {
    let (id, offset) = workspace.place(&at)?;
    workspace[id].trial_text =
        Some(workspace[id].text.replacing(&[Span::new(offset, offset)], PLACEHOLDER));
    let view = workspace.view(id);
    let Some((start, candidates)) = candidates(workspace, &view, offset) else {
        return Ok(Vec::new());
    };
    let range = workspace[id].text.range(Span::new(start, offset));
    let mut seen = HashSet::new();
    // A client takes only an edit within the cursor's line.
    let fresh = candidates.into_iter().filter(|candidate| {
        range.start.line == range.end.line
            && seen.insert((candidate.label.clone(), candidate.kind == ItemKind::Field))
    });
    let item = |(rank, Candidate { label, kind, detail }): (usize, Candidate)| CompletionItem {
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit {
            range,
            new_text: label.clone(),
        })),
        sort_text: Some(format!("{rank:05}")),
        kind: Some(kind),
        label,
        detail,
        ..CompletionItem::default()
    };
    Ok(fresh.enumerate().map(item).collect())
}

/// Where the word at the cursor starts, and what it could become, likeliest first.
fn candidates(
    workspace: &mut Workspace,
    view: &View,
    offset: u32,
) -> Option<(u32, Vec<Candidate>)> {
    let outline = &view.outline;
    let language = workspace[view.id].language();
    let mention = outline.mention_at(offset);
    let test = outline.test_at(offset);
    let text = workspace[view.id].text.as_str();
    if let Some(mention) = mention {
        let start = mention.span.start;
        let kind = mention.name.kind;
        // In a rule, nothing marks the place that binds a variable.
        if mention.declares && language != Language::Rules {
            return None;
        }
        if kind != Kind::Variable || language != Language::Algebra {
            let sign = text
                .get(start as usize..offset as usize)?
                .chars()
                .next()
                .filter(|it| matches!(it, '$' | '#'));
            let mut candidates = names(workspace, view, offset, kind);
            candidates
                .retain(|candidate| sign.is_none_or(|sign| candidate.label.starts_with(sign)));
            return Some((start, candidates));
        }
    }
    let (word, class) = outline.token_at(offset)?;
    let follows_sign = text
        .get(..word.start as usize)?
        .ends_with(|it: char| "/@#$".contains(it) || it.is_numeric());
    let mut candidates = test.map(|test| nodes(workspace, view, test)).unwrap_or_default();
    let is_free = test
        .map_or(!follows_sign && matches!(class, Class::Word | Class::Stray), |test| test.is_bare);
    if is_free {
        let kinds = [Kind::Variable, Kind::Function].into_iter().filter(|_| class != Class::Stray);
        candidates.extend(kinds.flat_map(|kind| names(workspace, view, offset, kind)));
        let keyword = |word: &str| Candidate {
            label: word.to_owned(),
            kind: ItemKind::Keyword,
            detail: None,
        };
        candidates.extend(built_in::keywords(language).map(keyword));
    }
    Some((word.start, candidates))
}

/// The variables, the functions or the types that are in scope, innermost first.
fn names(workspace: &Workspace, view: &View, offset: u32, kind: Kind) -> Vec<Candidate> {
    let outline = &view.outline;
    let language = workspace[view.id].language();
    let own = outline
        .symbols
        .iter()
        .rev()
        .filter(|it| it.is_visible_at(offset) && !it.label.contains(PLACEHOLDER));
    let own = own.map(|symbol| {
        let path = Some(&outline[symbol.route].text)
            .filter(|_| language == Language::Xtq || symbol.detail.is_none());
        let path =
            path.filter(|_| outline[symbol.route].is_known && symbol.name.kind == Kind::Variable);
        (symbol.name.kind, symbol.label.clone(), path.or(symbol.detail.as_ref()).cloned())
    });
    let written = outline.token_at(offset).and_then(|(word, _)| {
        workspace[view.id].text.as_str().get(word.start as usize..offset as usize)
    });
    let spell = |name| spell(name, outline, written.is_some_and(|it| it.contains(':')));
    let imported =
        view.imported.iter().flat_map(|(_, module)| &module.symbols).filter(|it| it.is_exported);
    let imported = imported.map(|it| (it.name.kind, spell(it.name.clone()), it.detail.clone()));
    let given = workspace.options.given.variables.iter().filter(|_| language != Language::Algebra);
    let given = given.map(|name| (Kind::Variable, format!("${name}"), None));
    let built_in = built_in::all(language).into_iter();
    let built_in = built_in.map(|(name, signature)| (name.kind, spell(name), Some(signature)));

    let item_kind = match kind {
        Kind::Variable => ItemKind::Variable,
        Kind::Function => ItemKind::Function,
        Kind::Type => ItemKind::Struct,
    };
    let all = own.chain(imported).chain(given).chain(built_in).filter(|(found, ..)| *found == kind);
    all.map(|(_, label, detail)| Candidate {
        label,
        kind: item_kind,
        detail: detail.as_deref().map(abridge),
    })
    .collect()
}

fn prefix_for<'s>(namespace: &str, statics: &'s Statics) -> Option<&'s str> {
    let prefixes = statics.namespaces.iter().rev().map(|(prefix, _)| &**prefix);
    prefixes
        .filter(|prefix| !prefix.is_empty())
        .find(|prefix| statics.namespace(prefix) == Some(namespace))
}

/// How this text writes a name that is declared elsewhere: with a prefix if it needs one, or if one
/// is wanted.
fn spell(Name { kind, namespace, local }: Name, outline: &Outline, wants_prefix: bool) -> String {
    let (sign, default) =
        if kind == Kind::Variable { ("$", "") } else { ("", &*outline.function_namespace) };
    match prefix_for(&namespace, &outline.statics).filter(|_| wants_prefix || namespace != default)
    {
        None if namespace == default => format!("{sign}{local}"),
        Some(prefix) => format!("{sign}{prefix}:{local}"),
        None => format!("{sign}Q{{{namespace}}}{local}"),
    }
}

/// The names that a step could find. Where an element could be named, so could `@` and an
/// attribute.
fn nodes(workspace: &mut Workspace, view: &View, test: &NameTest) -> Vec<Candidate> {
    let RouteKind::Step(from, step) = &view.outline[test.route].kind else { return Vec::new() };
    let language = workspace[view.id].language();
    let before = workspace[view.id].text.as_str();
    let has_axis =
        before.get(..test.span.start as usize).is_some_and(|it| it.trim_end().ends_with("::"));
    let mut wanted = match step.test {
        NodeTest::Attribute(_) => vec![("", NodeTest::Attribute(None))],
        _ => vec![("", NodeTest::Element(None)), ("@", NodeTest::Attribute(None))],
    };
    if has_axis || step.axis != Axis::Child || language == Language::Algebra {
        wanted.truncate(1);
    }
    let start = workspace.reach(view.id, &view.outline, *from);
    let mut candidates = Vec::new();
    for (sign, any) in wanted {
        candidates.extend(start.step(&Step { test: any, ..step.clone() }).entries().map(|entry| {
            Candidate {
                label: format!("{sign}{}", spell_node(entry, language, &test.statics)),
                kind: ItemKind::Field,
                detail: Some(abridge(&entry.unit.to_string())),
            }
        }));
    }
    candidates
}

/// A name test that finds these nodes.
fn spell_node(entry: &Entry, language: Language, statics: &Statics) -> String {
    let prefix = entry.name.prefix();
    let local = entry.name.local();
    let namespace = entry.name.namespace();
    let default = statics.namespace("").filter(|_| !entry.is_attribute).unwrap_or_default();
    let is_xquery = language == Language::XQuery;
    let needs_no_prefix = if is_xquery { namespace == default } else { prefix.is_empty() };
    match prefix_for(namespace, statics) {
        _ if needs_no_prefix || !entry.knows_namespace || language == Language::Algebra => {
            local.to_owned()
        }
        Some(declared) => format!("{declared}:{local}"),
        // Elsewhere, a prefix that the query does not declare is matched as the document spells it.
        None if !is_xquery && statics.namespace(prefix).is_none() => format!("{prefix}:{local}"),
        None => format!("*:{local}"),
    }
}
