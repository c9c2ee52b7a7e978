//! What the documents and the schema say of the names at each path. Each is read again only once it
//! has changed.

mod reach;
mod vocabulary;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use xtq_db::{Language, Target};
use xtq_insight::Shape;
use xtq_types::Schema;
use xtq_xml::{Input, ReadOptions};

pub(crate) use self::vocabulary::Entry;
use self::vocabulary::Vocabulary;
use crate::files::{FileVersion, locate, stamp};
use crate::workspace::Workspace;

/// Of a longer document, only about this much is read.
const SAMPLE_BYTES: usize = 4 << 20;
/// The most files that are read from a folder or a glob.
const MAX_FILES: usize = 8;
/// With more documents than this in the cache, it starts afresh.
const MAX_CACHED: usize = 256;

#[derive(Default)]
pub(crate) struct Data {
    samples: FxHashMap<PathBuf, (FileVersion, Rc<Vocabulary>)>,
    schema: Option<(Schema, Rc<Vocabulary>)>,
    /// The state of the schema's file when it was last read, or tried.
    schema_stamp: Option<Option<FileVersion>>,
}

impl Data {
    pub(crate) fn schema(&self) -> Option<&Schema> {
        self.schema.as_ref().map(|(schema, _)| schema)
    }

    fn sample(&mut self, path: PathBuf) -> Option<Rc<Vocabulary>> {
        let now = stamp(&path)?;
        if let Some((_, known)) = self.samples.get(&path).filter(|(then, _)| *then == now) {
            return Some(known.clone());
        }
        let mut options = ReadOptions::default();
        (options.recover, options.threads) = (true, 1);
        let vocabulary = Rc::new(Vocabulary::of_shape(&Shape::sample(
            Input::path(&path),
            &options,
            SAMPLE_BYTES,
        )));
        if self.samples.len() >= MAX_CACHED {
            self.samples.clear();
        }
        self.samples.insert(path, (now, vocabulary.clone()));
        Some(vocabulary)
    }
}

impl Workspace {
    pub(crate) fn refresh_schema(&mut self) {
        let Some(path) = self.options.given.schema.clone() else { return };
        let now = stamp(&path);
        if self.data.schema_stamp.replace(now) != Some(now) {
            let missing = || format!("{}: there is no such file", path.display());
            let schema = now.ok_or_else(missing).and_then(|_| self.read_schema(&path));
            let schema = schema.map_err(|cause| {
                self.pending_messages.push(format!("the schema is not used: {cause}"))
            });
            self.data.schema =
                schema.ok().map(|schema| (schema.clone(), Rc::new(Vocabulary::of_schema(&schema))));
            self.is_stale = true;
        }
    }

    fn read_schema(&mut self, path: &Path) -> Result<Schema, String> {
        if Language::of_path(path) == Some(Language::Algebra) {
            let id = self.load(path, Language::Algebra)?;
            let file = self.file(id);
            return match self.db.diagnostics(file, Target::Markup).first() {
                Some(fault) => Err(format!("{}: {}", path.display(), fault.message())),
                None => Ok(Schema::from_definitions(self.db.definitions(file))),
            };
        }
        let is_xsd =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xsd"));
        if is_xsd { Schema::from_xsd(path) } else { Schema::from_dtd(path) }
            .map_err(|error| error.to_string())
    }

    fn samples(&mut self, url: &str, folder: &Path) -> Vec<Rc<Vocabulary>> {
        let path = self.options.given.documents.get(url).cloned().or_else(|| locate(url, folder));
        path.iter()
            .flat_map(|path| files(path, url, folder))
            .filter_map(|file| self.data.sample(file))
            .collect()
    }

    fn of_schema(&mut self) -> Vec<Rc<Vocabulary>> {
        self.refresh_schema();
        self.data.schema.iter().map(|(_, vocabulary)| vocabulary.clone()).collect()
    }

    /// The schema stands in for a document that cannot be read.
    fn of_document(&mut self, url: &str, folder: &Path) -> Vec<Rc<Vocabulary>> {
        Some(self.samples(url, folder))
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| self.of_schema())
    }

    fn of_inputs(&mut self) -> Vec<Rc<Vocabulary>> {
        let inputs = self.options.given.inputs.clone();
        let folder = self.options.folder();
        let mut all = self.of_schema();
        all.extend(inputs.iter().flat_map(|input| self.samples(input, &folder)));
        all
    }
}

/// The first files of a folder or a glob, or else the one file.
fn files(path: &Path, url: &str, folder: &Path) -> Vec<PathBuf> {
    let escaped = |path: &Path| PathBuf::from(glob::Pattern::escape(&path.to_string_lossy()));
    let patterns = if path.is_dir() {
        vec![escaped(path).join("*.xml*")]
    } else if !path.exists() && url.contains(['*', '?', '[']) {
        // `**` could walk a whole disk, so it stands for two folders at most.
        let bounded = |depth| {
            escaped(folder).join(url.replacen("**/", &"*/".repeat(depth), 1).replace("**", "*"))
        };
        (0..if url.contains("**/") { 3 } else { 1 }).map(bounded).collect()
    } else {
        return vec![path.to_owned()];
    };
    let found = patterns.iter().filter_map(|pattern| glob::glob(&pattern.to_string_lossy()).ok());
    found.flatten().flatten().take(MAX_FILES).collect()
}
