//! Filters warnings, and adds source spans and repairs to those that a run raises.

use xtq_diagnostics::{Diagnostic, Span};
use xtq_runtime::Warning;
use xtq_sema::xtq::doubts::Advice;

use crate::{CompileOptions, Error, Outcome, Query, Report, RunOptions, check};

/// The code of every warning. Any of them may be allowed.
#[doc(hidden)]
pub const WARNING_CODES: &[&str] = &[
    "compared-with-text",
    "counted-twice",
    "counts-tests",
    "doubtful-encoding",
    "fields-joined",
    "format-differs",
    "guarded-cells",
    "ignored-option",
    "in-a-namespace",
    "loose-attribute",
    "lost-attributes",
    "lost-name",
    "missing-value",
    "mixed-text",
    "never-matches",
    "no-group",
    "nothing-derived",
    "one-member",
    "recovered",
    "run-together",
    "skipped-folders",
    "skipped-null",
    "some-not-all",
    "sum-over-join",
    "text-as-test",
    "text-order",
    "total-and-parts",
    "two-namespaces",
    "unfiltered-branch",
    "unjoined-sets",
    "unread-dtd",
    "unread-inputs",
];

/// Refuses a code that no warning has, with a message for whoever typed it.
#[doc(hidden)]
pub fn warning_code(code: &str) -> Result<String, String> {
    match xtq_diagnostics::nearest(code, WARNING_CODES.iter().copied()) {
        Some(known) if known == code => Ok(code.to_owned()),
        Some(meant) => Err(format!("no warning has the code `{code}`; did you mean `{meant}`?")),
        None => {
            Err(format!("no warning has the code `{code}`; a warning shows its code in brackets"))
        }
    }
}

/// The warning for inputs that are given to a query which does not read them.
#[doc(hidden)]
pub fn unread_inputs() -> Diagnostic {
    Diagnostic::warning(
        "unread-inputs",
        "the inputs are not read, because the query does not use them",
    )
}

impl Report {
    /// This report without the warnings of these codes.
    pub(crate) fn allowing(&self, codes: &[impl AsRef<str>]) -> Report {
        let is_allowed = |found: &Diagnostic| {
            !found.is_error() && codes.iter().any(|it| it.as_ref() == found.code())
        };
        self.with_all(self.entries().filter(|(_, found)| !is_allowed(found)))
    }

    /// If `is_strict` and there are warnings, this report with each of them made an error.
    pub(crate) fn failing(&self, is_strict: bool) -> Option<Report> {
        let refused = |found: Diagnostic| {
            let note = format!(
                "--strict makes this warning an error; `--allow {}` accepts it",
                found.code()
            );
            found.into_error().note(note)
        };
        let entries = self.entries().map(|(origin, found)| (origin, refused(found)));
        (is_strict && !self.diagnostics().is_empty()).then(|| self.with_all(entries))
    }
}

impl Query {
    /// The warnings of a run, each with its code, its place in the query, an example from the data
    /// and what to write instead.
    ///
    /// ```
    /// use xtq::{Input, Query};
    ///
    /// let text = "query //v=>$v construct max({$v})";
    /// let query = Query::compile(text)?;
    /// let input = Input::bytes("v.xml", "<r><v>10</v><v>N/A</v></r>".as_bytes());
    /// let outcome = query.run([input], &Default::default(), &mut Vec::new())?;
    ///
    /// let report = query.report(&outcome);
    /// let doubt = &report.diagnostics()[0];
    /// assert_eq!(doubt.code(), "text-order");
    /// assert_eq!(doubt.repairs()[0].apply(text).unwrap(), "query //v=>$v construct max({number($v)})");
    /// # Ok::<(), xtq::Error>(())
    /// ```
    pub fn report(&self, outcome: &Outcome) -> Report {
        self.report_of(&outcome.placed)
    }

    pub(crate) fn report_of(&self, warnings: &[Warning]) -> Report {
        self.warnings().with_all(warnings.iter().map(|warning| self.explained(warning)))
    }

    /// Applies `allow` and `strict` to a warning that the caller raises.
    #[doc(hidden)]
    pub fn admit(&self, warning: Diagnostic, options: &RunOptions) -> Result<Report, Report> {
        let report = self
            .warnings()
            .with((0, warning))
            .allowing(&self.options.allow)
            .allowing(&options.allow);
        report.failing(self.options.strict || options.strict).map_or(Ok(report), Err)
    }

    /// The options of a run, with the query's own rules for warnings added.
    pub(crate) fn running(&self, options: &RunOptions) -> Result<RunOptions, Error> {
        if let Some(report) = self.warnings().allowing(&options.allow).failing(options.strict) {
            return Err(Error::Query(report));
        }
        let mut options = options.clone();
        options.strict |= self.options.strict;
        options.allow.extend(self.options.allow.iter().cloned());
        Ok(options)
    }

    fn explained(&self, warning: &Warning) -> (usize, Diagnostic) {
        let finding = &warning.finding;
        let (origin, mut diagnostic) =
            self.source_maps.locate(warning.function.as_deref(), warning.diagnostic());
        let text = self.warnings().text(origin);
        let applies = |advice: &&Advice| {
            (advice.code, Some(advice.span)) == (finding.code, diagnostic.span())
                && advice.fits(&finding.cases)
        };
        let mut offers = Vec::from_iter(self.advice.iter().filter(applies).cloned());
        offers.extend(columns(&diagnostic, &finding.fields, text));
        let count = offers.len();
        offers.retain(|advice| self.compiles_with(advice, text));
        if offers.len() < count || offers.iter().all(|advice| advice.help.is_none()) {
            diagnostic = finding.helps.iter().fold(diagnostic, Diagnostic::help);
        }
        diagnostic = offers.iter().fold(diagnostic, |diagnostic, advice| advice.add_to(diagnostic));
        if finding.code == "in-a-namespace" {
            diagnostic = in_any_namespace(diagnostic, text);
        }
        (origin, diagnostic)
    }

    /// A repair may clash with some other part of the query. It is then not offered.
    fn compiles_with(&self, advice: &Advice, text: &str) -> bool {
        let offered = advice.add_to(Diagnostic::warning(advice.code, ""));
        let options = CompileOptions { strict: false, ..self.options.clone() };
        offered
            .repairs()
            .iter()
            .all(|repair| repair.apply(text).is_some_and(|it| check(&it, &options).is_ok()))
    }
}

/// Offers `(a=>$r/a, b=>$r/b)` for `$r`, given the paths to its fields.
fn columns(diagnostic: &Diagnostic, fields: &[String], text: &str) -> Option<Advice> {
    let span = diagnostic.span().filter(|_| !fields.is_empty())?;
    let value = text.get(span.range())?;
    let column = |path: &String| {
        format!("{}=>{value}/{path}", path.rsplit(['/', ':']).next().unwrap_or(path))
    };
    let record = format!("({})", Vec::from_iter(fields.iter().map(column)).join(", "));
    Some(Advice::new("fields-joined", span).replace("give each a column", span, record))
}

/// Offers `*:name` for the name in each marked step.
fn in_any_namespace(diagnostic: Diagnostic, text: &str) -> Diagnostic {
    let edit = |step: Span| {
        let written = text.get(step.range())?.split('[').next()?.trim_end();
        let name = written.rsplit("::").next()?.trim_start_matches(['/', '@', ' ']);
        let local = name.rsplit([':', '}']).next().filter(|local| xtq_xml::is_ncname(local))?;
        let end = step.start + written.len() as u32;
        Some((Span::new(end - name.len() as u32, end), format!("*:{local}")))
    };
    match diagnostic.labels().iter().map(|label| edit(label.span)).collect::<Option<Vec<_>>>() {
        Some(edits) if !edits.is_empty() => diagnostic.repair("match any namespace", edits),
        _ => diagnostic,
    }
}
