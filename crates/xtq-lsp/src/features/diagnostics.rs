//! Diagnostics, and their repairs as quick fixes.

use gen_lsp_types::{
    self as lsp, CodeAction, CodeActionKind, CodeActionParams, DiagnosticRelatedInformation,
    DiagnosticSeverity, PublishDiagnosticsParams, TextEdit, WorkspaceEdit,
};
use xtq_db::Target;
use xtq_diagnostics::{Diagnostic, Repair, Span};

use crate::server::Answer;
use crate::workspace::{Document, Id, Workspace};

/// The notification for a document's diagnostics, if they have changed since the last. A closed
/// document has no diagnostics.
pub(crate) fn changed(workspace: &mut Workspace, id: Id) -> Option<PublishDiagnosticsParams> {
    let version = workspace[id].version;
    let now = (version, version.map(|_| all(workspace, id)).unwrap_or_default());
    let document = &mut workspace[id];
    if document.published == now {
        return None;
    }
    document.published = now.clone();
    Some(PublishDiagnosticsParams { uri: document.uri.clone(), version, diagnostics: now.1 })
}

pub(crate) fn own(workspace: &mut Workspace, id: Id) -> Vec<Diagnostic> {
    workspace.link(id);
    workspace.db.diagnostics(workspace[id].file, Target::Markup)
}

/// All the diagnostics of a document. A library with errors gives one, at the import that leads to
/// it.
fn all(workspace: &mut Workspace, id: Id) -> Vec<lsp::Diagnostic> {
    let libraries = workspace.link(id);
    let mut all = Vec::new();
    let db = &workspace.db;
    let document = &workspace[id];
    for library in libraries {
        let faults = db.diagnostics(library.file, Target::Markup);
        let module = &workspace[library.id];
        let errors: Vec<_> = faults.iter().filter(|fault| fault.is_error()).collect();
        let Some(first) = errors.first() else { continue };
        let summary = Diagnostic::error(
            first.code().to_owned(),
            format!("in {}: {}", module.name(), first.message()),
        );
        let related = errors
            .iter()
            .map(|error| related(module, error.span().unwrap_or_default(), error.message()));
        let related_information = Some(related.collect());
        all.push(lsp::Diagnostic {
            related_information,
            ..convert(document, &summary.label(library.import, ""))
        });
    }
    all.extend(
        db.diagnostics(document.file, Target::Markup).iter().map(|it| convert(document, it)),
    );
    all
}

fn related(document: &Document, span: Span, message: &str) -> DiagnosticRelatedInformation {
    DiagnosticRelatedInformation { location: document.location(span), message: message.to_owned() }
}

fn convert(document: &Document, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let (first, others) = diagnostic.labels().split_at(diagnostic.labels().len().min(1));
    let lines = std::iter::once(diagnostic.message().to_owned())
        .chain(first.iter().map(|label| label.text.clone()).filter(|text| !text.is_empty()))
        .chain(diagnostic.notes().iter().map(|note| format!("note: {note}")))
        .chain(diagnostic.helps().iter().map(|help| format!("help: {help}")));
    let others: Vec<_> =
        others.iter().map(|label| related(document, label.span, &label.text)).collect();
    lsp::Diagnostic {
        range: document.text.range(diagnostic.span().unwrap_or_default()),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::Error
        } else {
            DiagnosticSeverity::Warning
        }),
        code: Some(lsp::Code::String(diagnostic.code().to_owned())),
        source: Some("xtq".to_owned()),
        message: lsp::Message::String(Vec::from_iter(lines).join("\n")),
        related_information: (!others.is_empty()).then_some(others),
        ..lsp::Diagnostic::default()
    }
}

pub(crate) fn quick_fixes(
    workspace: &mut Workspace,
    params: CodeActionParams,
) -> Answer<Vec<CodeAction>> {
    let id = workspace.find(&params.text_document.uri)?;
    let is_quick_fix =
        |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
    if params.context.only.is_some_and(|kinds| !kinds.iter().any(is_quick_fix)) {
        return Ok(Vec::new());
    }
    let diagnostics = own(workspace, id);
    let document = &workspace[id];
    let asked = document.text.span(params.range);
    let touches = |span: Span| span.start <= asked.end && asked.start <= span.end;
    // Some clients give the diagnostics of the whole line, and only the cursor as the range.
    let is_named = |span: Span| {
        params.context.diagnostics.iter().any(|it| it.range == document.text.range(span))
    };
    let meant = diagnostics
        .iter()
        .filter(|it| it.span().is_some_and(|span| touches(span) || is_named(span)));
    Ok(meant
        .flat_map(|it| it.repairs().iter().map(|repair| quick_fix(document, it, repair)))
        .collect())
}

fn quick_fix(document: &Document, diagnostic: &Diagnostic, repair: &Repair) -> CodeAction {
    let edit = |(span, text): &(Span, String)| TextEdit {
        range: document.text.range(*span),
        new_text: text.clone(),
    };
    let changes = [(document.uri.clone(), repair.edits.iter().map(edit).collect())];
    CodeAction {
        title: repair.title.clone(),
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![convert(document, diagnostic)]),
        is_preferred: Some(diagnostic.repairs().len() == 1),
        edit: Some(WorkspaceEdit { changes: Some(changes.into()), ..WorkspaceEdit::default() }),
        ..CodeAction::default()
    }
}
