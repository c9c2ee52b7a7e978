//! Advice for a mistyped command, and for the flags that other tools choose a format with.

use std::ffi::OsStr;
use std::io::{self, IsTerminal};
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgMatches, ValueEnum};
use xtq::Error;
use xtq_diagnostics::nearest;

use crate::compile::FormatName;
use crate::help;
use crate::messages::{Failure, exit_code, say};
use crate::run::Run;

/// A shorter start of a command's name, such as `rep`, is as likely the name of an element.
const SHORTEST_ABBREVIATION: usize = 4;

/// Flags whose value is a format.
const FORMAT_FLAGS: &[&str] =
    &["format", "output-format", "out-format", "output-type", "fmt", "as", "t"];

/// The commands that print a query's result, or compile a query for a format.
const COMMANDS_WITH_FORMATS: &[&str] = &["check", "explain", "why", "repl"];

/// Runs a query that may be a mistyped command. A bare name is valid XPath, so the run goes as it
/// would have, and the hint comes only if nothing was found.
pub(crate) fn run_with_hint(run: &Run, matches: &ArgMatches) -> u8 {
    let words = Vec::from_iter(matches.get_raw("words").into_iter().flatten());
    // After -f, the first word is an input.
    let is_query = !matches.contains_id("file");
    let suspect = words.first().filter(|word| is_query || !Path::new(word).exists());
    let Some(advice) = suspect.and_then(|word| command_advice(word.to_str()?)) else {
        return exit_code(run.run(None));
    };
    let hint = format!("hint: {advice}\n");
    // The run is about to wait for XML from someone who does not mean to type any.
    if is_query && words.len() == 1 && io::stdin().is_terminal() {
        say(&hint);
        return exit_code(run.run(None));
    }
    let result = run.run(Some(&hint));
    let is_unrelated =
        matches!(result, Ok(()) | Err(Failure::NothingFound | Failure::Engine(Error::Output(_))));
    let code = exit_code(result);
    if !is_unrelated {
        say(&hint);
    }
    code
}

/// Puts better tips into the error for an unknown flag, where there are any.
pub(crate) fn with_tips(mut error: clap::Error) -> clap::Error {
    let flag = match (error.kind(), error.get(ContextKind::InvalidArg)) {
        (ErrorKind::UnknownArgument, Some(ContextValue::String(flag))) => flag,
        _ => return error,
    };
    let lossy = |word: &OsStr| word.to_string_lossy().into_owned();
    let words = Vec::from_iter(std::env::args_os().skip(1).map(|word| lossy(&word)));
    let advice = [words.first().and_then(|word| command_advice(word)), format_advice(flag, &words)];
    let tips = Vec::from_iter(advice.into_iter().flatten().map(Into::into));
    if !tips.is_empty() {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tips));
    }
    error
}

fn command_names() -> Vec<String> {
    let mut command = help::command();
    // This adds `help`.
    command.build();
    command.get_subcommands().map(|command| command.get_name().to_owned()).collect()
}

fn command_advice(word: &str) -> Option<String> {
    if !word.starts_with(char::is_alphabetic) || !word.chars().all(char::is_alphanumeric) {
        return None;
    }
    let names = command_names();
    let names = || names.iter().map(String::as_str);
    let abbreviated =
        names().find(|name| word.len() >= SHORTEST_ABBREVIATION && name.starts_with(word));
    let meant = abbreviated.or_else(|| nearest(word, names())).filter(|&meant| meant != word)?;
    Some(format!("`{word}` is no command; did you mean `xtq {meant}`?"))
}

/// `flag` is as clap reports it: without its `=value`, and only the first letter of `-json`.
fn format_advice(flag: &str, words: &[String]) -> Option<String> {
    let is_short = !flag.starts_with("--");
    let is_the_flag = |word: &String| match word.strip_prefix(flag) {
        Some(rest) => is_short || rest.is_empty() || rest.starts_with('='),
        None => false,
    };
    let position = words.iter().position(is_the_flag)?;
    let written = words[position].trim_start_matches('-').to_lowercase();
    let (name, value) = match written.split_once('=') {
        Some((name, value)) => (name, Some(value)),
        None => (written.as_str(), words.get(position + 1).map(String::as_str)),
    };
    let format = if FORMAT_FLAGS.contains(&name) {
        value.and_then(format_named)
    } else {
        Some(format_in_flag(name)?)
    };
    let replacement = format!("--to {}", format.as_deref().unwrap_or("FORMAT"));
    let command = &words[0];
    Some(
        if command_names().contains(command) && !COMMANDS_WITH_FORMATS.contains(&command.as_str()) {
            format!(
                "`xtq {command}` has no choice of format; `{replacement}` is for the result of a query"
            )
        } else if format.is_some() {
            format!("write `{replacement}`")
        } else {
            let formats = Vec::from_iter(FormatName::value_variants().iter().filter_map(name_of));
            format!("write `{replacement}`, with one of {}", formats.join(", "))
        },
    )
}

/// The format in a flag such as `json`, `to-json` or `json-output`.
fn format_in_flag(name: &str) -> Option<String> {
    let after_prefix =
        ["to-", "as-", "output-"].iter().find_map(|prefix| name.strip_prefix(prefix));
    format_named(after_prefix.or(name.strip_suffix("-output")).unwrap_or(name))
}

/// What `--to` calls a format.
fn format_named(name: &str) -> Option<String> {
    let format = match name.to_lowercase().as_str() {
        "ndjson" | "jsonlines" | "json-lines" => FormatName::Jsonl,
        "txt" | "plain" | "raw" => FormatName::Text,
        other => FormatName::from_str(other, false).ok()?,
    };
    name_of(&format)
}

fn name_of(format: &FormatName) -> Option<String> {
    Some(format.to_possible_value()?.get_name().to_owned())
}
