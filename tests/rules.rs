//! XML-RL: its fixtures, its output folder, and random programs against a model.

mod folder;
mod random;

use xtq::{CompileOptions, Input, Language, Query, RunOptions};

use crate::snapshots::transcript;

#[test]
fn results() {
    insta::glob!("../fixtures", "{rules,rules-errors}/*.xrl", |file| {
        let result = transcript(file, &[]);
        // Naive evaluation does more work, and so meets a limit on work in an earlier round.
        if !result.contains("--max-steps") {
            assert_eq!(transcript(file, &["--no-optimize"]), result, "{}", file.display());
        }
        insta::assert_snapshot!(result);
    });
}

#[test]
fn stages() {
    insta::glob!("../fixtures", "rules-stages/*.xrl", |file| {
        let stage =
            |name| format!("==== {name}\n{}", transcript(file, &["explain", "--stage", name]));
        insta::assert_snapshot!(
            ["syntax", "terms", "algebra", "laws", "types", "plan"].map(stage).concat()
        );
    });
}

/// The work of a semi-naive chain is linear, so a budget that is too small for a quadratic one is
/// enough.
#[test]
fn a_round_costs_only_what_it_finds() {
    const EDGES: usize = 2000;
    let program = "(d)/d/n: (@id: 0, @far: 0).
        (d)/d/n: (@id: $b, @far: $f + 1) :- /g/e: (@from: $a, @to: $b), (d)/d/n: (@id: $a, @far: $f), (d)/d/n: (@id: $a).
        /last: max(#f) :- (d)//@far: #f.";
    let edges: String =
        (0..EDGES).rev().map(|at| format!("<e from='{at}' to='{}'/>", at + 1)).collect();
    let steps = (1000 * EDGES).to_string();
    let run = |flags: &[&str]| {
        let mut command = crate::xtq();
        command.args(["--lang", "rules", "--max-steps", &steps, program]).args(flags);
        crate::finish(&mut command, format!("<g>{edges}</g>").as_bytes())
    };
    assert_eq!(run(&[]).out, format!("<last>{EDGES}</last>\n"));
    assert_eq!(run(&["--no-optimize"]).code, Some(4));
}

/// Each fixture with one word dropped, doubled, or replaced by one of another fixture.
#[test]
fn a_damaged_program_runs_or_is_refused_with_a_message() {
    let folder = crate::workspace().join("fixtures/rules");
    let mut files =
        Vec::from_iter(std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()));
    files.sort();
    let texts = Vec::from_iter(files.iter().filter_map(|file| std::fs::read_to_string(file).ok()));
    let words = |text| Vec::from_iter(str::split_inclusive(text, [' ', ',', '(', ')', '/', ':']));
    let (mut options, mut running) = (CompileOptions::default(), RunOptions::default());
    (options.language, running.base, running.max_steps) =
        (Some(Language::Rules), folder.clone(), 100_000);
    let (mut rng, mut ran) = (fastrand::Rng::with_seed(1), 0);
    let seeds = std::env::var("XTQ_SEEDS").map_or(1000, |seeds| seeds.parse().unwrap());
    for _ in 0..seeds {
        let [mut own, other] = [(); 2].map(|()| words(&texts[rng.usize(..texts.len())]));
        let at = rng.usize(..own.len());
        match rng.usize(..3) {
            0 => drop(own.remove(at)),
            1 => own.insert(at, own[at]),
            _ => own[at] = other[rng.usize(..other.len())],
        }
        let run = |query: Query| {
            query.run([Input::path(folder.join("data/library.xml"))], &running, &mut Vec::new())
        };
        match Query::compile_with(&own.concat(), &options).and_then(run) {
            Ok(_) => ran += 1,
            Err(error) => assert!(error.to_string().contains("error"), "{}", own.concat()),
        }
    }
    assert!(ran * 10 > seeds, "only {ran} programs ran");
}
