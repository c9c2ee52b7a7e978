//! The `xtq` command. Each subcommand has a module with its arguments, a variant and an arm.

mod check;
mod compile;
mod completions;
mod destination;
mod explain;
mod fmt;
mod folder;
mod help;
mod lsp;
mod messages;
mod progress;
mod reading;
mod repl;
mod request;
mod run;
mod screen;
mod shape;
mod text;
mod typos;
mod why;
mod witness;

use std::process::ExitCode;

use clap::{ColorChoice, FromArgMatches, Parser, Subcommand};

use crate::messages::exit_code;

const EXAMPLES: &str = "\
Get data out of XML, or reshape it.

Examples:
  xtq -r '//book[price < 30]/title' bib.xml
  xtq -r 'query //title=>$t construct {$t}' feed.xml
  xtq --to csv 'query //a(@href=>$h, /b=>$b) construct {row=>(url=>$h, text=>$b)}' page.xml
  xtq --to json 'query //testcase(@name=>$n, /failure) construct {$n}' reports/
  xtq -f report.xtq dump.xml.gz -o report.xml";

const EXIT_CODES: &str = "Exit codes: 0 done, 1 faulty query, 2 wrong usage, 3 faulty input, \
4 error at run time or in writing, 5 empty result under -e, or no witness";

#[derive(Parser)]
#[command(name = "xtq", version, about = EXAMPLES, after_help = EXIT_CODES)]
#[command(
    args_conflicts_with_subcommands = true,
    arg_required_else_help = true,
    args_override_self = true
)]
#[command(
    override_usage = "xtq [OPTIONS] QUERY [INPUT]...\n       xtq [OPTIONS] -f FILE [INPUT]...\n       xtq COMMAND"
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Run,
    /// When to colour results and messages. auto is on a terminal, unless NO_COLOR is set
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Output"
    )]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    /// Report the errors and warnings of query files, without running them
    Check(check::Check),
    /// Show what a stage of the compiler makes of a query
    Explain(explain::Explain),
    /// Show the paths in unknown XML, with counts and sample values
    Shape(shape::Shape),
    /// Find the step or the condition at which a query has nothing left
    Why(why::Why),
    /// Load the inputs once, and answer one query after another
    Repl(repl::Repl),
    /// Lay out query files
    Fmt(fmt::Fmt),
    /// Print a script that makes a shell complete xtq's commands and options
    Completions(completions::Completions),
    /// Write small documents on which a query gives an expected answer, or any answer
    Witness(witness::Witness),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(lsp::Lsp),
}

fn main() -> ExitCode {
    let matches =
        help::command().try_get_matches().unwrap_or_else(|error| typos::with_tips(error).exit());
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    screen::choose_colour(arguments.color);
    let code = match &arguments.command {
        None => typos::run_with_hint(&arguments.run, &matches),
        Some(Command::Check(check)) => check.run(),
        Some(Command::Explain(explain)) => exit_code(explain.run()),
        Some(Command::Shape(shape)) => exit_code(shape.run()),
        Some(Command::Why(why)) => exit_code(why.run()),
        Some(Command::Repl(repl)) => repl.run(),
        Some(Command::Fmt(fmt)) => fmt.run(),
        Some(Command::Completions(completions)) => exit_code(completions.run()),
        Some(Command::Witness(witness)) => exit_code(witness.run()),
        Some(Command::Lsp(lsp)) => lsp.run(),
    };
    destination::die_if_signalled();
    ExitCode::from(code)
}
