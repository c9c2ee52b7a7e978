use crate::query::Compilation;
use crate::{CompileOptions, Error, Language};

/// A stage of the compiler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The syntax tree.
    Syntax,
    /// The terms of the pattern and of the construct, and the rules that lead from one to the
    /// other.
    Terms,
    /// The algebra, before any law is applied.
    Algebra,
    /// The laws that the optimizer applied.
    Laws,
    /// The type of the result, for each query.
    Types,
    /// Whether the query streams, what it keeps of each document, and the optimized algebra.
    Plan,
    /// The executable code that the algebra is compiled to.
    Code,
}

/// What a stage makes of a query. The text is for people, and its form may change.
pub fn explain(text: &str, stage: Stage, options: &CompileOptions) -> Result<String, Error> {
    Compilation::run(text, options, |compilation| show(compilation, stage, options))
}

fn show(
    compilation: &Compilation,
    stage: Stage,
    options: &CompileOptions,
) -> Result<String, Error> {
    let Compilation { db, file, target, .. } = compilation;
    // Even a faulty query has a tree.
    if stage == Stage::Syntax {
        return Ok(db.syntax(*file));
    }
    let query = compilation.query()?;
    Ok(match stage {
        Stage::Terms if compilation.language == Language::Rules => {
            db.strata(*file).unwrap_or_default()
        }
        Stage::Terms if compilation.language != Language::Xtq => "only XTQ has terms\n".to_owned(),
        Stage::Types => {
            compilation.result_types().iter().map(|result| format!("{result}\n")).collect()
        }
        Stage::Terms => db
            .statements(*file)
            .into_iter()
            .map(xtq_sema::explain_terms)
            .collect::<Vec<_>>()
            .join("\n"),
        Stage::Algebra => {
            db.lowered(*file, *target).map(|program| program.to_string()).unwrap_or_default()
        }
        Stage::Laws => match db.laws(*file, *target, options.optimize).as_slice() {
            [] => "no law applies\n".to_owned(),
            laws => laws.iter().map(|(law, count)| format!("{count:>3} × {law}\n")).collect(),
        },
        Stage::Code => query.plan.code(),
        _ => query.plan.to_string(),
    })
}
