//! Renaming. It is tried out first, and refused unless every name still means what it did.

use std::collections::HashMap;

use gen_lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};
use xtq_diagnostics::Span;
use xtq_sema::outline::{Mention, Symbol};

use super::diagnostics;
use crate::modules::{Target, View};
use crate::server::Answer;
use crate::workspace::{Id, Workspace};

/// The local name at the cursor, and what it stands for.
fn renamable(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Answer<Option<(Range, Target)>> {
    let (id, offset) = workspace.place(at)?;
    let view = workspace.view(id);
    let Some(mention) = view.outline.mention_at(offset) else { return Ok(None) };
    let is_declared =
        |&(owner, symbol): &Target| workspace.outline(owner).declarations(symbol).next().is_some();
    let target = view.resolve(mention).filter(is_declared);
    let text = &workspace[id].text;
    let target = target.ok_or_else(|| {
        format!("`{}` is not declared in a query", &text.as_str()[mention.span.range()])
    })?;
    Ok(Some((text.range(mention.local_span()), target)))
}

pub(crate) fn prepare(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Option<Range>> {
    Ok(renamable(workspace, &at)?.map(|(range, _)| range))
}

pub(crate) fn rename(workspace: &mut Workspace, params: RenameParams) -> Answer<WorkspaceEdit> {
    let found = renamable(workspace, &params.text_document_position_params)?;
    let (_, target) =
        found.ok_or("only a variable, a function or a type can be renamed".to_owned())?;
    let symbol = &workspace.outline(target.0)[target.1];
    let local = local_name(symbol, &params.new_name)?;
    if symbol.label.starts_with('$')
        && workspace.options.given.variables.iter().any(|given| given == local)
    {
        return Err(format!("`${local}` is a variable that the caller gives").into());
    }

    let users = workspace.users(target);
    let users: Vec<User> =
        users.into_iter().filter_map(|id| User::new(workspace, id, target)).collect();
    if let Some(broken) = users.iter().find(|user| user.view.outline.has_mistakes) {
        let name = workspace[broken.view.id].name();
        return Err(format!("mend the syntax of {name} first: a mistake can hide a use").into());
    }
    for User { view, spans, .. } in &users {
        workspace[view.id].trial_text = Some(workspace[view.id].text.replacing(spans, local));
    }
    users.iter().try_for_each(|user| user.survives(workspace, target, local))?;

    let changes = users.iter().map(|User { view, spans, .. }| {
        let document = &workspace[view.id];
        let edit =
            |&span| TextEdit { range: document.text.range(span), new_text: local.to_owned() };
        (document.uri.clone(), spans.iter().map(edit).collect())
    });
    Ok(WorkspaceEdit { changes: Some(HashMap::from_iter(changes)), ..WorkspaceEdit::default() })
}

/// The new name may come with the sign and the prefix that the old one has.
fn local_name<'n>(symbol: &Symbol, new_name: &'n str) -> Result<&'n str, String> {
    let front = symbol.label.strip_suffix(&symbol.name.local).unwrap_or_default();
    let prefix = front.trim_start_matches(['$', '#']);
    let unsigned = new_name.strip_prefix(&front[..front.len() - prefix.len()]).unwrap_or(new_name);
    Some(unsigned.strip_prefix(prefix).unwrap_or(unsigned))
        .filter(|it| xtq_xml::is_ncname(it))
        .ok_or_else(|| illegal(new_name))
}

fn illegal(name: &str) -> String {
    format!("`{name}` is not a legal name here")
}

/// A document that mentions the symbol, as it is before the renaming.
struct User {
    view: View,
    spans: Vec<Span>,
    /// The code of each error that it has already.
    errors: Vec<String>,
}

impl User {
    fn new(workspace: &mut Workspace, id: Id, target: Target) -> Option<User> {
        let view = workspace.view(id);
        let spans: Vec<Span> = view.mentions_of(target).map(Mention::local_span).collect();
        let may_hide_one = view.outline.has_mistakes
            && view.imported.iter().any(|(module, outline)| {
                *module == target.0
                    && workspace[id].text.as_str().contains(&outline[target.1].name.local)
            });
        if spans.is_empty() && !may_hide_one {
            return None;
        }
        let errors = diagnostics::own(workspace, id).into_iter().filter(|it| it.is_error());
        Some(User { view, spans, errors: errors.map(|error| error.code().to_owned()).collect() })
    }

    fn survives(
        &self,
        workspace: &mut Workspace,
        target: Target,
        local: &str,
    ) -> Result<(), String> {
        let before = &self.view;
        let after = workspace.view(self.view.id);
        let pairs = || before.outline.mentions.iter().zip(&after.outline.mentions);
        let is_misread = |(old, new): (&Mention, &Mention)| {
            before.resolve(old) == Some(target) && new.name.local != local
        };
        if after.outline.has_mistakes
            || before.outline.mentions.len() != after.outline.mentions.len()
            || pairs().any(is_misread)
        {
            return Err(illegal(local));
        }
        let document = &workspace[before.id];
        if let Some((old, _)) = pairs().find(|(old, new)| before.resolve(old) != after.resolve(new))
        {
            let written = &document.text.as_str()[old.span.range()];
            let line = document.text.position(old.span.start).line + 1;
            let name = document.name();
            return Err(format!(
                "`{local}` is taken: `{written}` at {name}:{line} would mean something else"
            ));
        }
        let mut known = self.errors.clone();
        for error in diagnostics::own(workspace, before.id).iter().filter(|it| it.is_error()) {
            let at = known.iter().position(|code| code == error.code());
            known.swap_remove(
                at.ok_or_else(|| format!("`{local}` would make an error: {}", error.message()))?,
            );
        }
        Ok(())
    }
}
