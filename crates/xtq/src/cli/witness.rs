//! `xtq witness`

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tempfile::NamedTempFile;
use xtq::{Answer, Document, Error, Format, Search, WitnessOptions};

use crate::compile::Compile;
use crate::messages::{Failure, has_colour, print, say};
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
}

impl Witness {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let text = Text::read(self.file.as_deref(), self.query.as_ref())?;
        let (compiling, mut options) = (text.options(&self.compile)?, WitnessOptions::default());
        if compiling.format != Format::Xml {
            return Err(Failure::Usage("the answer of a witness is XML; leave out --to and -r".to_owned()));
        }
        text.check(&self.compile)?;
        options.expected = self.expect.as_deref().map(read_answer).transpose()?;
        (options.variables, options.max_steps) = (self.compile.var.clone(), self.max_steps);
        let documents = match xtq::witness(&text.text, &compiling, &options)? {
            Search::Found(witness) => witness.documents,
            Search::Impossible(report) | Search::NotFound(report) => {
                say(&report.render(has_colour()));
                return Err(Failure::NothingFound);
            }
            _ => return Err(Failure::NothingFound),
        };
        let mut folder = Folder { path: &self.out_dir, replaces: self.force, made: Vec::new() };
        folder.write(&documents).inspect_err(|_| folder.undo()).map_err(Error::Output)?;
        print(&String::from_iter(
            documents.iter().map(|it| format!("{}\n", self.out_dir.join(&it.path).display())),
        ))?;
        say(&self.how_to_run(&documents));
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
        words.extend(documents.iter().filter(|it| it.urls.is_empty()).map(|input| quoted(&file(input))));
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

/// Writes all of a witness's files, or none.
struct Folder<'a> {
    path: &'a Path,
    replaces: bool,
    /// The folders and files that did not exist before.
    made: Vec<PathBuf>,
}

fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

impl Folder<'_> {
    fn write(&mut self, documents: &[Document]) -> io::Result<()> {
        documents.iter().try_for_each(|document| self.check(Path::new(&document.path)))?;
        let mut drafts = Vec::new();
        for document in documents {
            let path = self.path.join(&document.path);
            drafts.push((self.draft(&path, &document.text).map_err(at(&path))?, path));
        }
        // New files go first, since they can still be taken back.
        drafts.sort_by_key(|(_, path)| path.exists());
        for (draft, path) in drafts {
            let is_new = !self.replaces || !path.exists();
            let saved = if is_new { draft.persist_noclobber(&path) } else { draft.persist(&path) };
            saved.map_err(|failure| at(&path)(failure.error))?;
            self.made.extend(is_new.then_some(path));
        }
        Ok(())
    }

    /// A symbolic link could lead out of the folder, so none is followed or replaced.
    fn check(&self, file: &Path) -> io::Result<()> {
        for step in file.ancestors().filter(|step| !step.as_os_str().is_empty()) {
            let path = self.path.join(step);
            let Ok(found) = fs::symlink_metadata(&path) else { continue };
            let obstacle = match step == file {
                _ if found.is_symlink() => "it is a symbolic link, and nothing is written through one",
                false if !found.is_dir() => "it is no folder",
                true if !found.is_file() => "it is no plain file",
                true if !self.replaces => "it exists; --force replaces it",
                _ => continue,
            };
            return Err(at(&path)(io::Error::other(obstacle)));
        }
        Ok(())
    }

    fn draft(&mut self, path: &Path, text: &str) -> io::Result<NamedTempFile> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let missing =
            Vec::from_iter(folder.ancestors().take_while(|it| !it.as_os_str().is_empty() && !it.exists()));
        self.made.extend(missing.into_iter().rev().map(PathBuf::from));
        fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        // As for any new file, and not only for its owner.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut draft = builder.tempfile_in(folder)?;
        draft.write_all(text.as_bytes())?;
        Ok(draft)
    }

    fn undo(&self) {
        for path in self.made.iter().rev() {
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
    }
}
