use xtq_diagnostics::Diagnostic;

use crate::query::Compilation;
use crate::{CompileOptions, Error, Format, Language, Report, RunOptions, Witness, WitnessOptions};

/// How a search for a witness ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Search {
    /// The query has been run on these documents, and gave the answer.
    Found(Witness),
    /// It is proved that no documents give the answer.
    Impossible(Report),
    /// The search met its bound, or a construct that it cannot invert.
    NotFound(Report),
}

/// Looks for small documents on which a query gives an expected answer, or any answer. Answers are
/// XML, whatever format the options name. No document is read, and none is written.
///
/// ```
/// use xtq::{CompileOptions, Search, WitnessOptions};
///
/// let search = xtq::witness("/bib/book[@year > 2000]", &CompileOptions::default(), &WitnessOptions::default())?;
/// let Search::Found(witness) = search else { panic!("{search:?}") };
/// assert_eq!(witness.documents[0].path, "input.xml");
/// assert!(witness.documents[0].text.contains("<book year=\"2001\""));
/// # Ok::<(), xtq::Error>(())
/// ```
pub fn witness(
    text: &str,
    compiling: &CompileOptions,
    options: &WitnessOptions,
) -> Result<Search, Error> {
    let compiling = CompileOptions { format: Format::Xml, ..compiling.clone() };
    Compilation::run(text, &compiling, |compilation| {
        let query = compilation.query()?;
        let Compilation { db, file, target, language, .. } = compilation;
        let is_supported = matches!(language, Language::Xtq | Language::XQuery);
        let Some(mut program) = db.rewritten(*file, *target, false).filter(|_| is_supported) else {
            let message = "no witness found: cannot invert rules or the algebra's own syntax, only XTQ and XQuery";
            return Ok(Search::NotFound(
                query.warnings().with((0, Diagnostic::error("witness-not-found", message))),
            ));
        };
        if *language == Language::XQuery {
            program.drop_uncalled();
        }
        let mut running = RunOptions::default();
        running.max_memory = options.max_memory;
        let found = running.within_limits(|| Ok(xtq_witness::find(&program, &query.plan, options)));
        Ok(match found.map_err(|error| query.placed(error))? {
            Ok(witness) => Search::Found(witness),
            Err(failure) => {
                let placed = db
                    .source_maps(*file, *target)
                    .locate(failure.function.as_deref(), *failure.diagnostic);
                (if failure.is_proved { Search::Impossible } else { Search::NotFound })(
                    query.warnings().with(placed),
                )
            }
        })
    })
}
