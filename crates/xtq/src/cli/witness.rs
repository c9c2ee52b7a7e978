//! `xtq witness`

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use xtq::{Answer, Document, Error, Format, Search, WitnessOptions};

use crate::compile::Compile;
use crate::destination::{Batch, Existing, at};
use crate::messages::{Failure, has_colour, print, say};
use crate::reading::Memory;
use crate::text::Text;

#[derive(Args)]
pub(crate) struct Witness {
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    query: Option<OsString>,
    /// Read the query from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// The whole answer that the query should give, as XML [default: any answer]
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// The folder to write the documents to
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    compile: Compile,
    /// How many steps the search may take
    #[arg(long, value_name = "N", default_value_t = WitnessOptions::default().max_steps, help_heading = "Limits")]
    max_steps: u64,
    #[command(flatten)]
    memory: Memory,
}

impl Witness {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let text = Text::read(self.file.as_deref(), self.query.as_ref())?;
        let compiling = text.options(&self.compile)?;
        let mut options = WitnessOptions::default();
        if compiling.format != Format::Xml {
            return Err(Failure::Usage(
                "the answer of a witness is XML; leave out --to and -r".to_owned(),
            ));
        }
        text.check(&self.compile)?;
        options.expected = self.expect.as_deref().map(read_answer).transpose()?;
        options.variables = self.compile.var.clone();
        options.max_steps = self.max_steps;
        options.max_memory = self.memory.max_memory;
        let documents = match xtq::witness(&text.text, &compiling, &options)? {
            Search::Found(witness) => witness.documents,
            Search::Impossible(report) | Search::NotFound(report) => {
                say(&report.render(has_colour()));
                return Err(Failure::NothingFound);
            }
            _ => return Err(Failure::NothingFound),
        };
        self.write(&documents).map_err(Error::Output)?;
        print(&String::from_iter(
            documents.iter().map(|it| format!("{}\n", self.out_dir.join(&it.path).display())),
        ))?;
        say(&self.how_to_run(&documents));
        Ok(())
    }

    /// Writes all of a witness's files, or none.
    fn write(&self, documents: &[Document]) -> io::Result<()> {
        documents.iter().try_for_each(|document| self.check(Path::new(&document.path)))?;
        let mut batch = Batch::default();
        for document in documents {
            batch.add(&self.out_dir.join(&document.path), &document.text)?;
        }
        batch.commit(if self.force { Existing::Replace } else { Existing::Refuse })
    }

    /// A symbolic link could lead out of the folder, so none is followed or replaced.
    fn check(&self, file: &Path) -> io::Result<()> {
        for step in file.ancestors().filter(|step| !step.as_os_str().is_empty()) {
            let path = self.out_dir.join(step);
            let Ok(found) = fs::symlink_metadata(&path) else { continue };
            let obstacle = match step == file {
                _ if found.is_symlink() => {
                    "it is a symbolic link, and nothing is written through one"
                }
                false if !found.is_dir() => "it is no folder",
                true if !found.is_file() => "it is no plain file",
                true if !self.force => "it exists; --force replaces it",
                _ => continue,
            };
            return Err(at(&path)(io::Error::other(obstacle)));
        }
        Ok(())
    }

    fn how_to_run(&self, documents: &[Document]) -> String {
        if documents.is_empty() {
            return "note: the query gives the answer with no document\n".to_owned();
        }
        let file = |document: &Document| self.out_dir.join(&document.path).display().to_string();
        let mut words = Vec::new();
        for document in documents {
            words.extend(
                document
                    .urls
                    .iter()
                    .map(|url| format!("--doc {}", quoted(&format!("{url}={}", file(document))))),
            );
        }
        words.extend(
            documents.iter().filter(|it| it.urls.is_empty()).map(|input| quoted(&file(input))),
        );
        format!("note: to run the query on the witness, add: {}\n", words.join(" "))
    }
}

fn read_answer(path: &Path) -> Result<Answer, Error> {
    Answer::parse(&path.display().to_string(), &xtq::read_source(path)?)
        .map_err(|error| Error::Input(error.to_string()))
}

/// As one word of a shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "/.-_=:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
