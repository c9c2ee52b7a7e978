//! The list of known failures, which may only shrink.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;

use super::{Options, Results, Verdict, report};
use crate::Result;

const HEADER: &str = "# The cases of the W3C's suite that are known to fail, under each test set that this list covers.\n\
                      # `cargo xtask qt3 --suite DIR --update` strikes off those that pass. None may be added.\n";

/// The failing cases of each covered set.
type Known = BTreeMap<String, BTreeSet<String>>;

fn parse(text: &str) -> Result<Known> {
    let mut known = Known::new();
    let mut set = None;
    for line in
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        match line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
            Some(name) => set = Some(known.entry(name.into()).or_default()),
            None => {
                _ = set
                    .as_mut()
                    .ok_or(format!("the known failure {line} is under no set"))?
                    .insert(line.into())
            }
        }
    }
    Ok(known)
}

fn write(known: &Known, options: &Options) -> Result {
    let mut text = HEADER.to_owned();
    for (set, cases) in known {
        text += &format!("[{set}]\n");
        text.extend(cases.iter().map(|case| format!("{case}\n")));
    }
    if let Some(folder) = options.known.parent() {
        std::fs::create_dir_all(folder)?;
    }
    Ok(std::fs::write(&options.known, text)?)
}

fn start_list(all: &[Results], options: &Options) -> Result {
    if !options.update {
        println!("\nthere is no list of known failures; `--update` makes one");
        return Ok(());
    }
    if !options.case.is_empty() {
        return Err("a new list needs whole test sets; leave out `--case`".into());
    }
    let failures = |results: &Results| {
        let failed =
            results.cases.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Failed(_)));
        (results.set.clone(), failed.map(|(case, _)| case.name.clone()).collect())
    };
    write(&all.iter().map(failures).collect(), options)
}

pub(super) fn enforce(all: &[Results], options: &Options) -> Result {
    let mut known = match std::fs::read_to_string(&options.known) {
        Err(error) if error.kind() == ErrorKind::NotFound => return start_list(all, options),
        text => parse(&text?)?,
    };
    let mut broken = 0;
    let mut mended = 0;
    for results in all {
        let Some(listed) = known.get_mut(&results.set) else {
            println!("not covered by the list: {}", report::row(results));
            continue;
        };
        for (case, verdict) in &results.cases {
            match verdict {
                Verdict::Failed(_) if !listed.contains(&case.name) => {
                    println!("newly fails: {} {}", results.set, case.name);
                    broken += 1;
                }
                Verdict::Passed if listed.remove(&case.name) => {
                    println!("now passes: {} {}", results.set, case.name);
                    mended += 1;
                }
                _ => {}
            }
        }
    }
    if options.update && mended > 0 {
        write(&known, options)?;
    }
    match (broken, mended) {
        (1.., _) => Err(format!("failures that are not on the list: {broken}").into()),
        (_, 1..) if !options.update => {
            Err(format!("known failures that pass: {mended}; run with `--update`").into())
        }
        _ => Ok(()),
    }
}
