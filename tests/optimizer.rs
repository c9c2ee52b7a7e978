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

/// `XTQ_SEEDS=100000 cargo test --release optimizer` tries more.
#[test]
fn random_queries_give_the_same_bytes_however_they_run() {
    let seeds = std::env::var("XTQ_SEEDS").map_or(2500, |seeds| seeds.parse().unwrap());
    // Every join gets an index, and every record a batch.
    let mut eager = RunOptions::default();
    (eager.min_indexed, eager.read.window_size, eager.read.threads) = (0, 8, 1);
    let mut seen = BTreeMap::from(
        ["hash-join", "anti-join", "range-join", "counted-join", "hoist", "streams: yes"].map(|it| (it, 0)),
    );
    for seed in 0..seeds {
        let (mut generator, mut options) = (Generator::new(seed), CompileOptions::default());
        let text = generator.query();
        options.format = if seed % 4 == 0 { Format::Json } else { Format::Xml };
        let Ok(optimized) = Query::compile_with(&text, &options) else { continue };
        let explained =
            [Stage::Laws, Stage::Plan].map(|stage| xtq::explain(&text, stage, &options).unwrap()).concat();
        seen.iter_mut().for_each(|(feature, count)| *count += usize::from(explained.contains(feature)));
        options.optimize = false;
        let plain = Query::compile_with(&text, &options).unwrap();
        for _ in 0..3 {
            let document = generator.document();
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
