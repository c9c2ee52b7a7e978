//! The examples that open the help of each command.

use clap::{Command, CommandFactory};

use crate::Arguments;

/// The command line, with the examples in place.
pub(crate) fn command() -> Command {
    Arguments::command().mut_subcommands(|command| {
        let Some(examples) = examples(command.get_name()) else { return command };
        let lines: String = examples.iter().map(|example| format!("\n  {example}")).collect();
        // They stay out of the text about it, which the list of commands and the completions show
        // too.
        command.help_template(format!("{{about}}\n\nExamples:{lines}\n\n{REST_OF_HELP}"))
    })
}

const REST_OF_HELP: &str = "{usage-heading} {usage}\n\n{all-args}{after-help}";

fn examples(command: &str) -> Option<&'static [&'static str]> {
    Some(match command {
        "check" => &["xtq check queries/*.xtq", "xtq check --schema shop.dtd report.xq"],
        "explain" => {
            &["xtq explain '//order[note]/@no'", "xtq explain --stage terms -f report.xtq"]
        }
        "shape" => &[
            "xtq shape dump.xml.gz",
            "xtq shape --query feed.xml",
            "xtq shape --types reports/ > reports.alg",
        ],
        "why" => &[
            "xtq why 'query //book(/titel=>$t) construct {$t}' bib.xml",
            "xtq why -f report.xtq shop.xml",
        ],
        "witness" => &[
            "xtq witness -f report.xtq --out-dir example",
            "xtq witness -f report.xtq --expect result.xml --out-dir example",
        ],
        "fmt" => &[
            "xtq fmt report.xtq",
            "xtq fmt --check queries/*.xtq",
            "xtq fmt --lang algebra - < types.alg",
        ],
        "repl" => &[
            "xtq repl bib.xml",
            "xtq repl --to json reports/",
            "unzip -p letter.docx word/document.xml | xtq repl -",
        ],
        "lsp" => &["xtq lsp"],
        "completions" => &[
            "source <(xtq completions bash)",
            "xtq completions fish > ~/.config/fish/completions/xtq.fish",
        ],
        _ => return None,
    })
}
