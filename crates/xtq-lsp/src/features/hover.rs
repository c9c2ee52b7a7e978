//! What a name stands for: a variable's type, path and count, a function's signature, a step's
//! type.

use gen_lsp_types::{Contents, Hover, MarkupContent, MarkupKind, TextDocumentPositionParams};
use xtq_db::Language;
use xtq_sema::outline::{Kind, Mention, Outline, RouteId, RouteKind, SymbolId};

use super::built_in;
use crate::modules::View;
use crate::server::Answer;
use crate::workspace::{Id, Workspace};

const MAX_TYPES: usize = 4;
const MAX_TYPE_LENGTH: usize = 300;

/// A line of code, and paragraphs about it.
struct HoverText(String, Vec<String>);

pub(crate) fn hover(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Option<Hover>> {
    let (id, offset) = workspace.place(&at)?;
    let view = workspace.view(id);
    let found = match (view.outline.mention_at(offset), view.outline.test_at(offset)) {
        (Some(mention), _) => {
            of_mention(workspace, &view, mention).map(|card| (mention.span, card))
        }
        (_, Some(test)) => {
            let types = Vec::from_iter(type_in_data(workspace, id, &view.outline, test.route));
            Some((test.span, HoverText(view.outline[test.route].text.clone(), types)))
        }
        _ => None,
    };
    let Some((span, HoverText(code, paragraphs))) = found else { return Ok(None) };
    let (kind, code) = match workspace.options.shows_markdown {
        true => (MarkupKind::Markdown, format!("```\n{code}\n```")),
        false => (MarkupKind::PlainText, code),
    };
    let value = [vec![code], paragraphs].concat().join("\n\n");
    let range = Some(workspace[id].text.range(span));
    Ok(Some(Hover { contents: Contents::MarkupContent(MarkupContent { kind, value }), range }))
}

fn of_mention(workspace: &mut Workspace, view: &View, mention: &Mention) -> Option<HoverText> {
    let Some((owner, id)) = view.resolve(mention) else {
        return of_undeclared(workspace, view.id, mention);
    };
    let outline = workspace.outline(owner);
    let symbol = &outline[id];
    let origin = (owner != view.id).then(|| format!("From {}.", workspace[owner].name()));
    if symbol.name.kind != Kind::Variable {
        return Some(HoverText(
            symbol.detail.as_ref().unwrap_or(&symbol.label).clone(),
            Vec::from_iter(origin),
        ));
    }
    let (detail, count) = match workspace[owner].language() {
        Language::Algebra => inferred(workspace, view, mention, id).unzip(),
        _ => (mention.detail.clone(), mention.count.clone()),
    };
    let code = match detail.as_ref().or(symbol.detail.as_ref()) {
        Some(detail) => format!("{}: {}", symbol.label, abridge(detail)),
        None => symbol.label.clone(),
    };
    let count = count.or_else(|| match workspace[owner].language() {
        // Here the count depends on the place, and a mistake has left this place unknown.
        Language::Xtq => None,
        _ => outline.declarations(id).next()?.count.clone(),
    });
    let route = &outline[symbol.route];
    let has_path = !matches!(route.kind, RouteKind::Unknown)
        && !route.text.is_empty()
        && route.text != symbol.label;
    let path = has_path.then(|| format!("Path: `{}`", route.text));
    let is_typed = workspace[owner].language() == Language::Algebra && code != symbol.label;
    let in_data =
        if is_typed { None } else { type_in_data(workspace, owner, &outline, symbol.route) };
    Some(HoverText(code, [path, count, in_data, origin].into_iter().flatten().collect()))
}

/// The algebra infers the type of each use. A binder has that of its first use.
fn inferred(
    workspace: &mut Workspace,
    view: &View,
    mention: &Mention,
    id: SymbolId,
) -> Option<(String, String)> {
    let used = if mention.declares {
        view.mentions_of((view.id, id)).find(|it| !it.declares)?
    } else {
        mention
    };
    let file = workspace.file(view.id);
    let found = workspace.db.type_of_variable(file, used.span)?;
    let count = match workspace.db.definitions(file).count(&found)? {
        (xtq_types::Count::One, xtq_types::Count::One) => "One item here.",
        (_, xtq_types::Count::Many) => "Many here: it can hold several items.",
        _ => "One item here, or none.",
    };
    Some((found.to_string(), count.to_owned()))
}

fn of_undeclared(workspace: &Workspace, id: Id, mention: &Mention) -> Option<HoverText> {
    if mention.name.kind == Kind::Variable {
        let given =
            workspace.options.given.variables.iter().find(|name| **name == mention.name.local)?;
        return Some(HoverText(
            format!("${given}"),
            vec!["One text, which the caller gives.".to_owned()],
        ));
    }
    let (_, signature) = built_in::all(workspace[id].language())
        .into_iter()
        .find(|(name, _)| *name == mention.name)?;
    Some(HoverText(signature, vec!["Built in.".to_owned()]))
}

fn type_in_data(
    workspace: &mut Workspace,
    id: Id,
    outline: &Outline,
    route: RouteId,
) -> Option<String> {
    let reach = outline[route].is_known.then(|| workspace.reach(id, outline, route))?;
    let mut units = Vec::new();
    for entry in reach.entries() {
        if units.len() <= MAX_TYPES && !units.contains(&&entry.unit) {
            units.push(&entry.unit);
        }
    }
    let mut shown: Vec<String> = units.iter().map(|unit| abridge(&unit.to_string())).collect();
    shown.iter_mut().skip(MAX_TYPES).for_each(|surplus| *surplus = "…".to_owned());
    (!shown.is_empty()).then(|| format!("Type in the data: `{}`", shown.join(" | ")))
}

pub(super) fn abridge(text: &str) -> String {
    text.char_indices()
        .nth(MAX_TYPE_LENGTH)
        .map_or_else(|| text.to_owned(), |(cut, _)| format!("{}…", &text[..cut]))
}
