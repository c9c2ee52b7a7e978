//! The `xtq` command.

mod arguments;
mod destination;
mod progress;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use xtq::{CompileOptions, Error, Input, Language, Outcome, Query, Schema, Stage};

use crate::arguments::{Arguments, Command, Compile, Run};
use crate::destination::Destination;
use crate::progress::{Displacing, Progress};

enum Failure {
    Usage(String),
    Engine(Error),
    NothingFound,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Engine(error)
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    ExitCode::from(match &arguments.command {
        None => exit_code(run(&arguments.run)),
        Some(Command::Check { files, compile }) => {
            files.iter().map(|file| exit_code(check(file, compile))).max().unwrap_or(0)
        }
        Some(Command::Explain { query, file, stage, compile }) => exit_code(
            Text::read(file.as_deref(), query.as_ref())
                .and_then(|text| explain(&text, (*stage).into(), compile)),
        ),
    })
}

/// Reports a failure.
fn exit_code(result: Result<(), Failure>) -> u8 {
    match result {
        Ok(()) => 0,
        Err(Failure::Engine(Error::Output(error))) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(Failure::Engine(error)) => {
            say(&error.render(has_colour()));
            match error {
                Error::Query(_) => 1,
                Error::Input(_) => 3,
                _ => 4,
            }
        }
        Err(Failure::Usage(message)) => {
            say(&format!("error: {message}\n"));
            2
        }
        Err(Failure::NothingFound) => 5,
    }
}

/// There is nowhere to report that standard error cannot be written.
fn say(message: &str) {
    let _ = io::stderr().write_all(message.as_bytes());
}

fn has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A query's text, and what messages call it.
struct Text {
    name: String,
    text: String,
    /// Unless --lang says otherwise.
    language: Language,
}

impl Text {
    fn read(file: Option<&Path>, word: Option<&OsString>) -> Result<Text, Failure> {
        let Some(file) = file else {
            let word = word.ok_or_else(|| Failure::Usage("give a query, or -f FILE".to_owned()))?;
            let text = word.to_str().ok_or_else(|| Failure::Usage("the query is not UTF-8".to_owned()))?;
            if matches!(text, "check" | "explain") {
                return Err(Failure::Usage(format!("options go after the command: xtq {text} [OPTIONS] …")));
            }
            if !text.contains(char::is_whitespace) && Path::new(text).is_file() {
                return Err(Failure::Usage(format!(
                    "{text} is a file: give the query first, or name its file with -f"
                )));
            }
            return Ok(Text { name: "query".to_owned(), text: text.to_owned(), language: Language::Xtq });
        };
        let language =
            if file.extension().is_some_and(|it| it == "alg") { Language::Algebra } else { Language::Xtq };
        Ok(Text { name: file.display().to_string(), text: xtq::read_source(file)?, language })
    }

    fn options(&self, compile: &Compile) -> Result<CompileOptions, Failure> {
        let mut options = compile.options(&self.name, self.language);
        options.schema = compile.schema.as_deref().map(Schema::read).transpose()?;
        Ok(options)
    }

    fn compile(&self, compile: &Compile) -> Result<Query, Failure> {
        let options = self.options(compile)?;
        options.schema.iter().flat_map(Schema::notes).for_each(|note| say(&format!("note: {note}\n")));
        let query = Query::compile_with(&self.text, &options)?;
        say(&query.warnings().render(has_colour()));
        Ok(query)
    }
}

fn check(file: &Path, compile: &Compile) -> Result<(), Failure> {
    Text::read(Some(file), None)?.compile(compile).map(drop)
}

fn explain(text: &Text, stage: Stage, compile: &Compile) -> Result<(), Failure> {
    let explanation = xtq::explain(&text.text, stage, &text.options(compile)?)?;
    io::stdout().write_all(explanation.as_bytes()).map_err(Error::Output)?;
    if stage == Stage::Syntax { text.compile(compile).map(drop) } else { Ok(()) }
}

fn run(run: &Run) -> Result<(), Failure> {
    let query = Text::read(run.file.as_deref(), run.words.first())?.compile(&run.compile)?;
    let inputs = &run.words[usize::from(run.file.is_none())..];
    if !inputs.is_empty() && !query.reads_inputs() {
        say("warning: the inputs are not read, because the query names its own documents\n");
    }
    let outcome = match run.output.as_deref().filter(|path| *path != Path::new("-")) {
        None => execute(&query, run, inputs, &mut io::stdout().lock(), io::stdout().is_terminal())?,
        Some(path) => {
            let naming = |error: io::Error| {
                Error::Output(io::Error::new(error.kind(), format!("{}: {error}", path.display())))
            };
            let mut destination = Destination::create(path).map_err(naming)?;
            let outcome =
                execute(&query, run, inputs, destination.writer(), false).map_err(|error| match error {
                    Error::Output(error) => naming(error),
                    other => other,
                })?;
            destination.commit().map_err(naming)?;
            outcome
        }
    };
    outcome.warnings.iter().for_each(|warning| say(&format!("warning: {warning}\n")));
    if run.exit_status && outcome.is_empty { Err(Failure::NothingFound) } else { Ok(()) }
}

fn execute(
    query: &Query,
    run: &Run,
    paths: &[OsString],
    out: &mut dyn Write,
    is_terminal: bool,
) -> Result<Outcome, Error> {
    let mut inputs: Vec<Input> =
        paths.iter().map(|path| if path == "-" { Input::stdin() } else { Input::path(path) }).collect();
    let is_typed = paths.is_empty() && query.reads_inputs() && io::stdin().is_terminal();
    if is_typed {
        say("reading XML from the terminal; end it with Ctrl-D\n");
    }
    inputs.extend(paths.is_empty().then(Input::stdin));

    let mut options = run.options();
    let progress = (io::stderr().is_terminal() && !is_typed).then(|| {
        let sizes = paths
            .iter()
            .map(|path| std::fs::metadata(path).ok().filter(|file| file.is_file()).map(|file| file.len()));
        let total = sizes.sum::<Option<u64>>().filter(|&total| total > 0);
        Progress::start(options.read.progress.insert(Arc::default()).clone(), total)
    });
    if is_terminal {
        query.run(inputs, &options, &mut Displacing { progress, out })
    } else {
        query.run(inputs, &options, out)
    }
}
