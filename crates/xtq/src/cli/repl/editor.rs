//! The prompt on a terminal: editing, history and Ctrl-C.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::{fs, io};

use etcetera::BaseStrategy;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context};
use signal_hook::consts::SIGINT;
use xtq::{Error, Language};

use super::completion::Names;
use super::session::{Next, Session};
use super::unfinished::is_unfinished;
use crate::messages::{Failure, say};

const HISTORY_LENGTH: usize = 1000;

pub(super) struct Editor(rustyline::Editor<Assistant, FileHistory>);

impl Editor {
    pub(super) fn open() -> Result<Editor, Failure> {
        // Standard input may be the documents, and standard output a file.
        let config =
            Config::builder().behavior(Behavior::PreferTerm).completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_LENGTH).map_err(unusable)?.build();
        let mut editor = rustyline::Editor::with_config(config).map_err(unusable)?;
        if editor.dimensions().is_none() && !io::IsTerminal::is_terminal(&io::stdin()) {
            let message = "standard input is the documents, so the queries need a terminal, and there is none";
            return Err(Failure::Usage(message.to_owned()));
        }
        Ok(Editor(editor))
    }

    pub(super) fn converse(self, mut session: Session) -> Result<(), Failure> {
        let Editor(mut editor) = self;
        let history = history_file();
        let cancel = session.cancel_flag();
        // The first Ctrl-C sets the flag. One that finds it still set ends the process.
        signal_hook::flag::register_conditional_default(SIGINT, cancel.clone())
            .map_err(unusable)?;
        signal_hook::flag::register(SIGINT, cancel.clone()).map_err(unusable)?;
        editor.set_helper(Some(Assistant { names: Names::of(&session.documents), language: None }));
        // A history that cannot be loaded is no error.
        history.iter().for_each(|file| _ = editor.load_history(file));
        say("Type a query, or :help. Ctrl-D ends.\n");
        loop {
            editor
                .helper_mut()
                .into_iter()
                .for_each(|assistant| assistant.language = session.language());
            let entry = match editor.readline("xtq> ") {
                Ok(entry) => entry,
                Err(ReadlineError::Interrupted) => continue,
                Err(ReadlineError::Eof) => return Ok(()),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    say("error: what was typed is not UTF-8\n");
                    continue;
                }
                Err(error) => return Err(unusable(error)),
            };
            if editor.add_history_entry(entry.trim()).unwrap_or(false) {
                history.iter().for_each(|file| _ = editor.append_history(file));
            }
            cancel.store(false, Ordering::Relaxed);
            if session.answer(&entry) == Next::End {
                return Ok(());
            }
        }
    }
}

fn unusable(error: impl std::fmt::Display) -> Failure {
    Error::Input(format!("the terminal cannot be read: {error}")).into()
}

fn history_file() -> Option<PathBuf> {
    let folders = etcetera::choose_base_strategy().ok()?;
    let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("xtq");
    fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

struct Assistant {
    names: Names,
    language: Option<Language>,
}

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        entry: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.names.complete(&entry[..cursor], self.language))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match is_unfinished(context.input(), self.language) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Assistant {}

impl rustyline::Helper for Assistant {}
