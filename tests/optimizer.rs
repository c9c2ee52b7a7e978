//! The optimizer, the indexes and streaming change no result.

use std::collections::BTreeMap;

use xtq::{CompileOptions, Format, Input, Query, RunOptions, Stage};

use crate::generate::Generator;

fn result(query: &Query, document: &str, options: &RunOptions) -> Result<String, String> {
    let mut out = Vec::new();
    query
        .run([Input::bytes("random.xml", document.as_bytes())], options, &mut out)
        .map_err(|error| error.to_string())?;
    Ok(String::from_utf8(out).unwrap())
}

/// Runs random queries with and without the optimizer, and makes sure that they showed these features.
/// `XTQ_SEEDS=100000 cargo test --release optimizer` tries more.
fn compare(
    seeds: u64,
    features: &[&str],
    query: fn(&mut Generator) -> String,
    document: fn(&mut Generator) -> String,
) {
    let seeds = std::env::var("XTQ_SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    // Every join gets an index, and every record a batch.
    let mut eager = RunOptions::default();
    (eager.min_indexed, eager.read.window_size, eager.read.threads) = (0, 8, 1);
    let mut seen = BTreeMap::from_iter(features.iter().map(|&feature| (feature, 0)));
    for seed in 0..seeds {
        let (mut generator, mut options) = (Generator::new(seed), CompileOptions::default());
        let text = query(&mut generator);
        options.format = if seed % 4 == 0 { Format::Json } else { Format::Xml };
        let Ok(optimized) = Query::compile_with(&text, &options) else { continue };
        let explained =
            [Stage::Laws, Stage::Plan].map(|stage| xtq::explain(&text, stage, &options).unwrap()).concat();
        seen.iter_mut().for_each(|(feature, count)| *count += usize::from(explained.contains(feature)));
        options.optimize = false;
        let plain = Query::compile_with(&text, &options).unwrap();
        for _ in 0..3 {
            let document = document(&mut generator);
            // An index may skip a comparison that would have been an error.
            if let Ok(expected) = result(&plain, &document, &RunOptions::default()) {
                assert_eq!(
                    result(&optimized, &document, &eager),
                    Ok(expected),
                    "seed {seed}\n{text}\n{document}"
                );
            }
        }
    }
    assert!(seen.values().all(|&count| count >= 5), "the queries must exercise the optimizer: {seen:?}");
}

#[test]
fn random_xtq_gives_the_same_bytes_however_it_runs() {
    let features = ["hash-join", "anti-join", "range-join", "counted-join", "hoist", "streams: yes"];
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
