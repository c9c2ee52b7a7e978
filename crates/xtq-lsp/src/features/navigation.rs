//! From a name to its declaration and its other uses.

use gen_lsp_types::{
    DocumentHighlight, DocumentHighlightKind, DocumentSymbol, DocumentSymbolParams, Location,
    ReferenceParams, SymbolKind, TextDocumentPositionParams,
};
use xtq_diagnostics::Span;
use xtq_sema::outline::{Kind, Mention, holds};

use crate::modules::{Target, View};
use crate::server::Answer;
use crate::workspace::Workspace;

fn target_at(view: &View, offset: u32) -> Option<Target> {
    view.resolve(view.outline.mention_at(offset)?)
}

/// An import leads to its module.
pub(crate) fn definition(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Vec<Location>> {
    let (id, offset) = workspace.place(&at)?;
    let view = workspace.view(id);
    if let Some((_, import)) = view.outline.imports.iter().find(|(span, _)| holds(*span, offset)) {
        let modules = workspace.modules(id, import).into_iter().flatten();
        return Ok(modules.map(|module| workspace[module].location(Span::default())).collect());
    }
    let Some((owner, symbol)) = target_at(&view, offset) else { return Ok(Vec::new()) };
    let outline = workspace.outline(owner);
    Ok(outline
        .declarations(symbol)
        .map(|mention| workspace[owner].location(mention.span))
        .collect())
}

pub(crate) fn references(
    workspace: &mut Workspace,
    params: ReferenceParams,
) -> Answer<Vec<Location>> {
    let (id, offset) = workspace.place(&params.text_document_position_params)?;
    let Some(target) = target_at(&workspace.view(id), offset) else { return Ok(Vec::new()) };
    let mut found = Vec::new();
    for user in workspace.users(target) {
        let view = workspace.view(user);
        let wanted = view
            .mentions_of(target)
            .filter(|it| params.context.include_declaration || !it.declares);
        found.extend(wanted.map(|mention| workspace[user].location(mention.span)));
    }
    Ok(found)
}

pub(crate) fn highlights(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Answer<Vec<DocumentHighlight>> {
    let (id, offset) = workspace.place(&at)?;
    let view = workspace.view(id);
    let highlight = |mention: &Mention| DocumentHighlight {
        range: workspace[id].text.range(mention.span),
        kind: Some(if mention.declares {
            DocumentHighlightKind::Write
        } else {
            DocumentHighlightKind::Read
        }),
    };
    Ok(target_at(&view, offset)
        .into_iter()
        .flat_map(|it| view.mentions_of(it))
        .map(highlight)
        .collect())
}

/// The declarations at the top of a text.
pub(crate) fn symbols(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Answer<Vec<DocumentSymbol>> {
    let id = workspace.find(&params.text_document.uri)?;
    let outline = workspace.outline(id);
    let text = &workspace[id].text;
    let describe = |mention: &Mention| {
        let symbol = &outline[mention.symbol?];
        #[expect(deprecated, reason = "the struct has no default")]
        Some(DocumentSymbol {
            name: symbol.label.clone(),
            detail: symbol.detail.clone(),
            kind: match symbol.name.kind {
                Kind::Variable => SymbolKind::Variable,
                Kind::Function => SymbolKind::Function,
                Kind::Type => SymbolKind::Struct,
            },
            range: text.range(symbol.item?),
            selection_range: text.range(mention.span),
            tags: None,
            deprecated: None,
            children: None,
        })
    };
    Ok(outline.mentions.iter().filter(|mention| mention.declares).filter_map(describe).collect())
}
