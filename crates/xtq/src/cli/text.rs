//! The query that a command is given.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use xtq::{CompileOptions, Language, Query, Schema};

use crate::Command;
use crate::compile::Compile;
use crate::messages::{Failure, has_colour, say};

/// A query's text, and what messages call it.
pub(crate) struct Text {
    name: String,
    pub(crate) text: String,
    /// Unless --lang says otherwise.
    language: Option<Language>,
    folder: PathBuf,
}

impl Text {
    pub(crate) fn read(file: Option<&Path>, word: Option<&OsString>) -> Result<Text, Failure> {
        let Some(file) = file else {
            let word = word.ok_or_else(|| Failure::Usage("give a query, or -f FILE".to_owned()))?;
            let text =
                word.to_str().ok_or_else(|| Failure::Usage("the query is not UTF-8".to_owned()))?;
            if Command::has_subcommand(text) {
                return Err(Failure::Usage(format!(
                    "options go after the command: xtq {text} [OPTIONS] …"
                )));
            }
            // `bib` and `/bib/book` are paths in XML too, whatever files there are; `bib.xml`
            // hardly is.
            let path = Path::new(text);
            if path.extension().is_some() && path.is_file() {
                return Err(Failure::Usage(format!(
                    "{text} is a file: give the query first, or name its file with -f"
                )));
            }
            return Ok(Text {
                name: "query".to_owned(),
                text: text.to_owned(),
                language: None,
                folder: PathBuf::new(),
            });
        };
        let language = Language::of_path(file);
        let folder = file.parent().map(PathBuf::from).unwrap_or_default();
        Ok(Text {
            name: file.display().to_string(),
            text: xtq::read_source(file)?,
            language,
            folder,
        })
    }

    pub(crate) fn options(&self, compile: &Compile) -> Result<CompileOptions, Failure> {
        let mut options = compile.options(&self.name, self.language);
        options.folder = self.folder.clone();
        options.schema = compile.schema.as_deref().map(Schema::read).transpose()?;
        Ok(options)
    }

    pub(crate) fn check(&self, compile: &Compile) -> Result<(), Failure> {
        let options = self.options(compile)?;
        say_notes(&options);
        say(&xtq::check(&self.text, &options)?.render(has_colour()));
        Ok(())
    }

    pub(crate) fn compile(&self, compile: &Compile) -> Result<Query, Failure> {
        let options = self.options(compile)?;
        say_notes(&options);
        let query = Query::compile_with(&self.text, &options)?;
        say(&query.warnings().render(has_colour()));
        Ok(query)
    }
}

pub(crate) fn say_notes(options: &CompileOptions) {
    options.schema.iter().flat_map(Schema::notes).for_each(|note| say(&format!("note: {note}\n")));
}
