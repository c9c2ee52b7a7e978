//! Doubts: each is raised where the data makes two readings differ, is silent on a twin where it
//! does not, and offers a repair that gives the other reading.

mod formats;
mod names;
mod options;
mod sets;
mod values;

use xtq::{CompileOptions, Format, Input, Query, Report, RunOptions};

/// A query on a document. It is run three ways, which must agree on the result and on every word of
/// the warnings.
#[derive(Clone, Copy)]
struct Case<'a> {
    query: &'a str,
    document: &'a str,
    format: Format,
}

fn case<'a>(query: &'a str, document: &'a str) -> Case<'a> {
    Case { query, document, format: Format::Xml }
}

impl<'a> Case<'a> {
    fn to(self, format: Format) -> Case<'a> {
        Case { format, ..self }
    }

    fn on(self, document: &'a str) -> Case<'a> {
        Case { document, ..self }
    }

    fn with(self, query: &'a str) -> Case<'a> {
        Case { query, ..self }
    }

    fn run_with(self, optimize: bool, running: &RunOptions) -> (String, Report) {
        let mut compiling = CompileOptions::default();
        compiling.format = self.format;
        compiling.optimize = optimize;
        let query =
            Query::compile_with(self.query, &compiling).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(query.warnings().render(false), "");
        let mut out = Vec::new();
        let outcome =
            query.run([Input::bytes("d.xml", self.document.as_bytes())], running, &mut out);
        let report = query.report(&outcome.unwrap_or_else(|error| panic!("{error}")));
        (String::from_utf8(out).unwrap().lines().collect::<Vec<_>>().join(" "), report)
    }

    /// The lines of the result with spaces between them, and the warnings.
    fn run(self) -> (String, Report) {
        // Every join gets an index, and every record a batch.
        let mut eager = RunOptions::default();
        eager.min_indexed = 0;
        eager.read.window_size = 8;
        eager.read.threads = 2;
        let (result, report) = self.run_with(true, &RunOptions::default());
        for (other, other_report) in
            [self.run_with(true, &eager), self.run_with(false, &RunOptions::default())]
        {
            assert_eq!(other, result, "{}", self.query);
            assert_eq!(other_report.render(false), report.render(false));
        }
        (result, report)
    }

    #[track_caller]
    fn is_quiet(self, expected: &str) -> Case<'a> {
        let (result, report) = self.run();
        assert_eq!(
            (result.as_str(), report.render(false).as_str()),
            (expected, ""),
            "{}",
            self.query
        );
        self
    }

    /// It gives this result and draws this code alone, in a message that has all these parts.
    #[track_caller]
    fn draws(self, code: &str, expected: &str, parts: &[&str]) -> Case<'a> {
        let (result, report) = self.run();
        let message = report.render(false);
        let mut codes = Vec::from_iter(report.diagnostics().iter().map(|found| found.code()));
        codes.dedup();
        assert_eq!((result.as_str(), codes), (expected, vec![code]), "{}\n{message}", self.query);
        assert!(
            parts.iter().all(|part| message.contains(part)),
            "{parts:?} are not all in\n{message}"
        );
        self
    }

    /// Its first warning has one repair, and the mended query gives this result in silence.
    #[track_caller]
    fn is_mended_to(self, expected: &str) -> Case<'a> {
        let (_, report) = self.run();
        let [repair] = report.diagnostics()[0].repairs() else {
            panic!("not one repair:\n{}", report.render(false))
        };
        Case { query: &repair.apply(self.query).unwrap(), ..self }.is_quiet(expected);
        self
    }
}
