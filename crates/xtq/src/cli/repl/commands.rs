//! The entries that are commands: those that start with a colon, and `help`, `exit` and `quit`.

use clap::ValueEnum;

use crate::compile::{FormatName, LanguageName};
use crate::explain::StageName;
use crate::messages::Failure;

/// What an entry asks for. An empty query stands for the last one.
pub(super) enum Entry<'e> {
    Nothing,
    Query(&'e str),
    Help,
    To(FormatName),
    /// With `None`, the opposite of what it was.
    Indent(Option<bool>),
    Lang(Option<LanguageName>),
    Limit(usize),
    Shape,
    Why(&'e str),
    Explain(StageName, &'e str),
    Quit,
}

/// The name of each command, its arguments and what it does.
pub(super) const COMMANDS: &[(&str, &str, &str)] = &[
    (":shape", "", "the paths in the documents, with counts and samples"),
    (":why", "[QUERY]", "where a query, or the last one, has nothing left"),
    (":explain", "[STAGE] [QUERY]", "what the compiler makes of a query, or of the last one"),
    (":to", "FORMAT", "the format of results: xml, text, json, jsonl, csv, tsv or algebra"),
    (":indent", "[on|off]", "lay out XML and JSON on several lines"),
    (":lang", "LANGUAGE", "xtq, xquery, rules or algebra; auto tells the first two apart"),
    (":limit", "LINES", "where a long result is cut; 0 for nowhere"),
    (":help", "", "this"),
    (":quit", "", "end the session, as exit, quit and Ctrl-D do"),
];

pub(super) fn help() -> String {
    let line =
        |(name, arguments, purpose)| format!("  {:<26}{purpose}\n", format!("{name} {arguments}"));
    format!(
        "Type a query, such as  //title  or  query //title=>$t construct {{$t}}\n\
         An unfinished one goes on to the next line, until a blank one. Tab completes names. Ctrl-C stops a query.\n\n{}",
        COMMANDS.iter().copied().map(line).collect::<String>()
    )
}

/// The words that may follow a command.
pub(super) fn choices(command: &str) -> Vec<String> {
    match command {
        ":to" => names::<FormatName>(),
        ":lang" => [vec!["auto".to_owned()], names::<LanguageName>()].concat(),
        ":indent" => vec!["on".to_owned(), "off".to_owned()],
        ":explain" => names::<StageName>(),
        _ => Vec::new(),
    }
}

fn names<T: ValueEnum>() -> Vec<String> {
    let values = T::value_variants().iter().filter_map(T::to_possible_value);
    values.map(|value| value.get_name().to_owned()).collect()
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) =
        text.trim_start().split_once(char::is_whitespace).unwrap_or((text.trim_start(), ""));
    (word, rest.trim())
}

impl Entry<'_> {
    pub(super) fn parse(text: &str) -> Result<Entry<'_>, Failure> {
        // People bring `exit()` from Python and `quit;` from SQL.
        match text.trim().trim_end_matches(';').trim_end_matches("()") {
            "help" => return Ok(Entry::Help),
            "exit" | "quit" => return Ok(Entry::Quit),
            _ => {}
        }
        let (command, rest) = first_word(text);
        let wrong =
            |_| Failure::Usage(format!("{command} takes one of {}", choices(command).join(", ")));
        Ok(match (command, rest) {
            ("", _) => Entry::Nothing,
            _ if !command.starts_with(':') => Entry::Query(text.trim_end()),
            (":help" | ":h" | ":?", _) => Entry::Help,
            (":quit" | ":q" | ":exit", _) => Entry::Quit,
            (":shape", "") => Entry::Shape,
            (":shape", _) => return Err(Failure::Usage(":shape takes nothing".to_owned())),
            (":why", _) => Entry::Why(rest),
            (":to", _) => Entry::To(ValueEnum::from_str(rest, true).map_err(wrong)?),
            (":lang", "auto") => Entry::Lang(None),
            (":lang", _) => Entry::Lang(Some(ValueEnum::from_str(rest, true).map_err(wrong)?)),
            (":indent", "") => Entry::Indent(None),
            (":indent", "on" | "off") => Entry::Indent(Some(rest == "on")),
            (":indent", _) => return Err(wrong(String::new())),
            (":limit", _) => Entry::Limit(
                rest.parse()
                    .map_err(|_| Failure::Usage(":limit takes a number of lines".to_owned()))?,
            ),
            (":explain", _) => match StageName::from_str(first_word(rest).0, false) {
                Ok(stage) => Entry::Explain(stage, first_word(rest).1),
                Err(_) => Entry::Explain(StageName::Plan, rest),
            },
            _ => {
                return Err(Failure::Usage(format!(
                    "there is no command {command}; :help lists them"
                )));
            }
        })
    }

    /// The query that is written out in it.
    pub(super) fn query(&self) -> Option<&str> {
        match self {
            Entry::Query(query) | Entry::Why(query) | Entry::Explain(_, query) => {
                Some(*query).filter(|query| !query.is_empty())
            }
            _ => None,
        }
    }
}
