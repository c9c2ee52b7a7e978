use xtq_db::Target;
use xtq_diagnostics::{Diagnostic, Span};

use crate::query::Compilation;
use crate::{CompileOptions, Error, Format, Input, Report, RunOptions};

/// What a query's result is like, and the places in the query that nothing gets past.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Whether the result has no item.
    pub is_empty: bool,
    /// What the result is like, in a sentence or two.
    pub verdict: String,
    /// The steps and conditions at which nothing is left, causes first.
    pub findings: Report,
    /// What was repaired or passed over in reading.
    pub warnings: Vec<String>,
}

impl Explanation {
    /// The verdict, and then the findings with the lines that they mark.
    pub fn render(&self, colour: bool) -> String {
        format!("{}\n{}", self.verdict, self.findings.render(colour))
    }
}

/// Runs a query, and finds out where it loses what it was to find. Each document is read once, and
/// held whole.
///
/// ```
/// let input = xtq::Input::bytes("r.xml", "<r><item id='1'/></r>".as_bytes());
/// let explanation = xtq::why("/r/item/id", &Default::default(), [input], &Default::default())?;
/// assert_eq!(explanation.findings.diagnostics()[0].helps(), ["write `@id`"]);
/// # Ok::<(), xtq::Error>(())
/// ```
pub fn why(
    text: &str,
    compiling: &CompileOptions,
    inputs: impl IntoIterator<Item = Input>,
    running: &RunOptions,
) -> Result<Explanation, Error> {
    // The same nodes are found for every format.
    let compiling = CompileOptions { format: Format::Xml, ..compiling.clone() };
    Compilation::run(text, &compiling, |compilation| {
        let query = compilation.query()?;
        let source_maps = &query.source_maps;
        let texts = query.warnings();
        let program = compilation
            .db
            .lowered(compilation.file, Target::Markup)
            .ok_or_else(|| Error::Query(texts.clone()))?;
        let quote = |function: Option<&str>, span: Span| {
            let (module, marked) =
                source_maps.locate(function, Diagnostic::warning("", "").label(span, ""));
            marked
                .span()
                .and_then(|bytes| texts.text(module).get(bytes.range()))
                .unwrap_or_default()
                .to_owned()
        };
        let inquiry = xtq_insight::why(program, &quote, inputs.into_iter().collect(), running)
            .map_err(|error| query.placed(error))?;
        let located = inquiry
            .findings
            .into_iter()
            .map(|(function, found)| source_maps.locate(function.as_deref(), found));
        let findings = texts.with_all(located);
        Ok(Explanation {
            is_empty: inquiry.is_empty,
            verdict: inquiry.verdict,
            findings,
            warnings: inquiry.warnings,
        })
    })
}
