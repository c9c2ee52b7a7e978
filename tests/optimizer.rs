//! The optimizer, the indexes and streaming change no result and no doubt, and lose no error but
//! that of a test which an index makes needless.

use std::collections::BTreeMap;

use xtq::{CompileOptions, Format, Input, Query, RunOptions, Stage};

use crate::generate::Generator;

/// The result, and the warnings.
fn result(
    query: &Query,
    document: &str,
    options: &RunOptions,
) -> Result<(String, Vec<String>), String> {
    let mut out = Vec::new();
    let outcome = query
        .run([Input::bytes("random.xml", document.as_bytes())], options, &mut out)
        .map_err(|error| error.to_string())?;
    Ok((String::from_utf8(out).unwrap(), outcome.warnings))
}

/// Whether two lists of warnings differ only in those about text that met a number.
fn is_only_about_numbers(one: &[String], other: &[String]) -> bool {
    let is_other = |warning: &&String| {
        !warning.contains("with a number") && !warning.contains("among numbers")
    };
    one.iter().filter(is_other).eq(other.iter().filter(is_other))
}

/// Runs random queries with and without the optimizer, and makes sure that they showed these
/// features. Returns how many runs failed both ways.
/// `XTQ_SEEDS=100000 cargo test --release optimizer` tries more.
fn compare(
    seeds: u64,
    features: &[&str],
    query: fn(&mut Generator) -> String,
    document: fn(&mut Generator) -> String,
) -> usize {
    let seeds = std::env::var("XTQ_SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    // Every join gets an index, and every record a batch.
    let mut eager = RunOptions::default();
    (eager.min_indexed, eager.read.window_size, eager.read.threads) = (0, 8, 1);
    let mut in_batches = eager.clone();
    in_batches.min_indexed = RunOptions::default().min_indexed;
    let mut on_workers = eager.clone();
    on_workers.read.threads = 3;
    let mut seen = BTreeMap::from_iter(features.iter().map(|&feature| (feature, 0)));
    let mut failures = 0;
    for seed in 0..seeds {
        let (mut generator, mut options) = (Generator::new(seed), CompileOptions::default());
        let text = query(&mut generator);
        options.format = if seed % 4 == 0 { Format::Json } else { Format::Xml };
        let Ok(optimized) = Query::compile_with(&text, &options) else { continue };
        let explained = [Stage::Laws, Stage::Plan]
            .map(|stage| xtq::explain(&text, stage, &options).unwrap())
            .concat();
        seen.iter_mut()
            .for_each(|(feature, count)| *count += usize::from(explained.contains(feature)));
        let has_index = ["lookup(", "count-related("].iter().any(|call| explained.contains(call));
        options.optimize = false;
        let plain = Query::compile_with(&text, &options).unwrap();
        for _ in 0..3 {
            let document = document(&mut generator);
            let given = result(&optimized, &document, &eager);
            let case = format!("seed {seed}\n{text}\n{document}");
            assert_eq!(result(&optimized, &document, &on_workers), given, "{case}");
            match result(&plain, &document, &RunOptions::default()) {
                Ok((expected, expected_warnings)) => {
                    let (given, warnings) = given.unwrap_or_else(|error| panic!("{case}\n{error}"));
                    assert_eq!(given, expected, "{case}");
                    // Within one record, an index may spare a comparison, and so what that would
                    // have noticed.
                    if warnings != expected_warnings {
                        assert!(
                            has_index && is_only_about_numbers(&warnings, &expected_warnings),
                            "{case}"
                        );
                        let (_, warnings) = result(&optimized, &document, &in_batches).unwrap();
                        assert_eq!(warnings, expected_warnings, "{case}");
                    }
                }
                // Where there are several errors, either run may meet any of them first.
                Err(_) if given.is_err() => failures += 1,
                Err(error) => {
                    assert!(has_index, "{case}\nfails only without the optimizer:\n{error}")
                }
            }
        }
    }
    assert!(
        seen.values().all(|&count| count >= 5),
        "the queries must exercise the optimizer: {seen:?}"
    );
    failures
}

#[test]
fn random_xtq_gives_the_same_bytes_however_it_runs() {
    let features =
        ["hash-join", "anti-join", "range-join", "counted-join", "hoist", "streams: yes"];
    compare(2500, &features, Generator::query, Generator::document);
}

#[test]
fn random_xquery_gives_the_same_bytes_however_it_runs() {
    let joins = ["hash-join", "range-join", "counted-join", "hoist", "streams: yes"];
    let patterns = ["twig-position", "twig-predicate", "required-edge", "or {", "not {"];
    let with_comments = |generator: &mut Generator| {
        let document = generator.document().replace(">x<", ">x<!--c-->1<");
        if generator.percent(20) { format!("<!--first-->{document}<?last?>") } else { document }
    };
    compare(1500, &[&joins[..], &patterns].concat(), Generator::xquery, with_comments);
}

/// The usual queries of XTQ cannot fail, so these calculate with text that is often no number.
#[test]
fn random_xtq_fails_however_it_runs() {
    let query = |generator: &mut Generator| {
        generator.query().replace("number(", "(1 * ").replace("min(", "sum(")
    };
    let failures = compare(1000, &["hash-join", "streams: yes"], query, Generator::document);
    assert!(failures >= 50, "only {failures} runs failed");
}

#[test]
fn random_xquery_fails_however_it_runs() {
    let query =
        |generator: &mut Generator| generator.xquery().replace("number(@k)", "xs:integer(@k)");
    let failures = compare(750, &["hash-join", "streams: yes"], query, Generator::document);
    assert!(failures >= 50, "only {failures} runs failed");
}

#[test]
fn a_test_that_no_index_serves_keeps_its_error() {
    for text in [
        "/r/a[/r/a/xs:integer(@k) = 1]",
        "//a[xs:integer(@k) > 1 and b]",
        "count(for $a in //a where /r/a/xs:integer(@k) < 0 for $b in $a/a/b return $b)",
    ] {
        let query = Query::compile(text).unwrap();
        let given = result(&query, "<r><a k='1'/><a k='x'/></r>", &RunOptions::default());
        assert!(given.as_ref().is_err_and(|error| error.contains("FORG0001")), "{text}: {given:?}");
    }
}
