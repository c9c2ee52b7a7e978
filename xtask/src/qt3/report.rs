//! The counts, and the failures in brief.

use std::collections::BTreeMap;

use super::catalog::Case;
use super::claims::is_for_version_1;
use super::{Results, Verdict};

const CHARACTERS_SHOWN: usize = 500;

/// The start of `text`, on one line.
pub(super) fn brief(text: &str) -> String {
    let line = text
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ");
    match line.char_indices().nth(CHARACTERS_SHOWN) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

#[derive(Default)]
struct Counts {
    passed: usize,
    failed: usize,
    skipped: usize,
}

impl Counts {
    fn of<'r>(cases: impl IntoIterator<Item = &'r (Case, Verdict)>) -> Counts {
        let mut counts = Counts::default();
        for (_, verdict) in cases {
            match verdict {
                Verdict::Passed => counts.passed += 1,
                Verdict::Failed(_) => counts.failed += 1,
                Verdict::Skipped(_) => counts.skipped += 1,
            }
        }
        counts
    }

    fn row(&self, name: &str) -> String {
        let Counts { passed, failed, skipped } = *self;
        // Rounded down, so that only a run with no failure shows 100%.
        let share = (passed * 10_000).checked_div(passed + failed);
        let share =
            share.map_or("-".into(), |share| format!("{}.{:02}%", share / 100, share % 100));
        format!("{name:44} {passed:7} {failed:7} {skipped:7} {share:>8}")
    }
}

/// One set's counts, as a row of the table.
pub(super) fn row(results: &Results) -> String {
    Counts::of(&results.cases).row(&results.set)
}

pub(super) fn print(all: &[Results], absent: &[&str], verbose: bool) {
    if verbose {
        all.iter().for_each(print_failures);
        print_skips(all);
    }
    println!("{:44} {:>7} {:>7} {:>7} {:>8}", "", "passed", "failed", "skipped", "of run");
    for results in all.iter().filter(|results| verbose || Counts::of(&results.cases).failed > 0) {
        println!("{}", row(results));
    }
    let total = |name, includes: fn(bool, bool) -> bool| {
        let cases = all.iter().flat_map(|results| {
            let is_use_case = results.set.starts_with("app-UseCase");
            results
                .cases
                .iter()
                .filter(move |(case, _)| includes(is_for_version_1(case), is_use_case))
        });
        println!("{}", Counts::of(cases).row(name));
    };
    println!();
    total("XQuery 1.0", |is_first, _| is_first);
    total("use cases, of any version", |_, is_use_case| is_use_case);
    total("the rest", |is_first, is_use_case| !is_first && !is_use_case);
    total("all", |_, _| true);
    if !absent.is_empty() {
        println!("\nabsent test sets: {} ({})", absent.len(), absent.join(", "));
    }
}

fn print_failures(results: &Results) {
    for (case, verdict) in &results.cases {
        if let Verdict::Failed(outcome) = verdict {
            let version = if is_for_version_1(case) { "1.0" } else { "3.x" };
            println!("FAIL {} {} [{version}]", results.set, case.name);
            println!(
                "  query:    {}",
                brief(&case.query.read().unwrap_or_else(|error| error.to_string()))
            );
            println!("  expected: {}", brief(&format!("{:?}", case.expected)));
            println!("  outcome:  {outcome}\n");
        }
    }
}

fn print_skips(all: &[Results]) {
    let mut reasons = BTreeMap::<&str, usize>::new();
    for (_, verdict) in all.iter().flat_map(|results| &results.cases) {
        if let Verdict::Skipped(reason) = verdict {
            *reasons.entry(reason).or_default() += 1;
        }
    }
    for (reason, count) in reasons {
        println!("skipped {count:5} that need {reason}");
    }
    println!();
}
