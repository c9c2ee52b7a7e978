//! Semantic tokens.

use gen_lsp_types::{Position, SemanticToken, SemanticTokens, SemanticTokensParams};
use xtq_diagnostics::Span;
use xtq_sema::outline::{Class, Kind, holds};

use super::built_in;
use crate::server::Answer;
use crate::workspace::Workspace;

#[rustfmt::skip]
pub(crate) const TYPES: [&str; 11] = [
    "comment", "keyword", "operator", "string", "number", "class", "property", "type", "namespace", "variable",
    "function",
];
pub(crate) const MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];

pub(crate) fn tokens(
    workspace: &mut Workspace,
    params: SemanticTokensParams,
) -> Answer<SemanticTokens> {
    let id = workspace.find(&params.text_document.uri)?;
    let outline = workspace.outline(id);
    let document = &workspace[id];
    let built_in = std::collections::HashMap::<_, _>::from_iter(built_in::all(document.language()));
    let names = outline.mentions.iter().map(|mention| {
        let is_built_in = mention.symbol.is_none() && built_in.contains_key(&mention.name);
        (
            mention.span,
            of_kind(mention.name.kind),
            u32::from(mention.declares) | u32::from(is_built_in) << 1,
        )
    });
    let is_in_name =
        |span: Span| outline.mention_at(span.start).is_some_and(|it| holds(it.span, span.start));
    let others = outline.tokens.iter().filter(|(span, _)| !is_in_name(*span));
    let mut marks: Vec<_> = names
        .chain(others.filter_map(|&(span, class)| Some((span, of_class(class)?, 0))))
        .collect();
    marks.sort();

    let mut data = Vec::new();
    let mut last = Position { line: 0, character: 0 };
    let mut covered = 0;
    for (span, name, token_modifiers_bitset) in marks {
        if span.start < covered {
            continue;
        }
        covered = span.end;
        let token_type = TYPES.iter().position(|known| *known == name).unwrap_or_default() as u32;
        for range in lines(document.text.as_str(), span).map(|line| document.text.range(line)) {
            let delta_line = range.start.line - last.line;
            let delta_start =
                range.start.character - if delta_line == 0 { last.character } else { 0 };
            let length = range.end.character - range.start.character;
            data.push(SemanticToken {
                delta_line,
                delta_start,
                length,
                token_type,
                token_modifiers_bitset,
            });
            last = range.start;
        }
    }
    Ok(SemanticTokens { result_id: None, data })
}

/// Few clients take a token that runs over several lines.
fn lines(text: &str, span: Span) -> impl Iterator<Item = Span> {
    let pieces = text[span.range()].split(['\n', '\r']).scan(span.start, |start, line| {
        let piece = Span::new(*start, *start + line.len() as u32);
        *start = piece.end + 1;
        Some(piece)
    });
    pieces.filter(|piece| piece.start < piece.end)
}

fn of_kind(kind: Kind) -> &'static str {
    match kind {
        Kind::Variable => "variable",
        Kind::Function => "function",
        Kind::Type => "type",
    }
}

fn of_class(class: Class) -> Option<&'static str> {
    Some(match class {
        Class::Comment => "comment",
        Class::Keyword => "keyword",
        Class::Operator => "operator",
        Class::String => "string",
        Class::Number => "number",
        Class::Element => "class",
        Class::Attribute => "property",
        Class::Type => "type",
        Class::Prefix => "namespace",
        Class::Stray | Class::Word => return None,
    })
}
