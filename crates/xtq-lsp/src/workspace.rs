//! The texts that the client has open and those that they lead to, kept in step with the database.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gen_lsp_types::{
    Diagnostic, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    Location, TextDocumentContentChangeEvent as Change, TextDocumentPositionParams, Uri,
};
use rustc_hash::FxHashMap;
use xtq_db::{Database, File, Language, Settings};
use xtq_diagnostics::Span;
use xtq_sema::outline::Outline;

use crate::data::Data;
use crate::files::{identity, path_of, read_source, uri_of};
use crate::options::Options;
use crate::server::Answer;
use crate::text::Text;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(usize);

pub(crate) struct Document {
    pub(crate) uri: Uri,
    /// The folder that the locations in it are relative to.
    pub(crate) folder: PathBuf,
    pub(crate) text: Text,
    /// What the database gets in place of the text, while one request tries a change out.
    pub(crate) trial_text: Option<String>,
    /// `None` unless the client has it open.
    pub(crate) version: Option<i32>,
    /// The language that the client or the extension gives. Without either, it is guessed from the
    /// text.
    stated_language: Option<Language>,
    pub(crate) file: File,
    /// The database checks a library anew for each query that it is a part of.
    pub(crate) libraries: FxHashMap<Id, File>,
    /// The diagnostics that the client has, and the version that they were for.
    pub(crate) published: (Option<i32>, Vec<Diagnostic>),
}

pub(crate) struct Workspace {
    pub(crate) db: Database,
    pub(crate) options: Options,
    pub(crate) data: Data,
    /// Whether diagnostics may have changed.
    pub(crate) is_stale: bool,
    /// Messages that have yet to be shown to the user.
    pub(crate) pending_messages: Vec<String>,
    documents: Vec<Document>,
    ids: FxHashMap<PathBuf, Id>,
}

impl Document {
    pub(crate) fn language(&self) -> Language {
        self.stated_language.unwrap_or_else(|| Language::of(self.text.as_str()))
    }

    /// A byte-order mark becomes as many bytes of space, so that no span moves.
    pub(crate) fn source(&self) -> String {
        let text = self.trial_text.as_deref().unwrap_or(self.text.as_str());
        text.strip_prefix('\u{feff}').map_or_else(|| text.to_owned(), |rest| format!("   {rest}"))
    }

    pub(crate) fn location(&self, span: Span) -> Location {
        Location { uri: self.uri.clone(), range: self.text.range(span) }
    }

    /// The last part of its URI.
    pub(crate) fn name(&self) -> String {
        let name = self.uri.0.rsplit('/').next().unwrap_or_default();
        percent_encoding::percent_decode_str(name).decode_utf8_lossy().into_owned()
    }
}

impl Workspace {
    pub(crate) fn new(mut options: Options) -> Workspace {
        let pending_messages = std::mem::take(&mut options.faults);
        Workspace {
            db: Database::default(),
            options,
            data: Data::default(),
            is_stale: true,
            pending_messages,
            documents: Vec::new(),
            ids: FxHashMap::default(),
        }
    }

    /// The document for a URI, which is made on first use and then kept: the database never forgets
    /// a file.
    fn intern(&mut self, uri: &Uri) -> Id {
        let id = *self.ids.entry(key(uri)).or_insert(Id(self.documents.len()));
        if id.0 == self.documents.len() {
            let mut settings = Settings::default();
            settings.externals.variables = self.options.given.variables.clone();
            settings.externals.namespaces =
                self.options.given.namespaces.clone().into_iter().collect();
            let folder = path_of(&uri.0).and_then(|path| path.parent().map(Path::to_owned));
            self.documents.push(Document {
                uri: uri.clone(),
                folder: folder.unwrap_or_else(|| self.options.folder()),
                text: Text::new(String::new(), self.options.encoding),
                trial_text: None,
                version: None,
                stated_language: None,
                file: self.db.open("", settings),
                libraries: FxHashMap::default(),
                published: Default::default(),
            });
        }
        id
    }

    pub(crate) fn find(&self, uri: &Uri) -> Answer<Id> {
        let id = self.ids.get(&key(uri)).copied().filter(|&id| self[id].version.is_some());
        Ok(id.ok_or_else(|| format!("{uri} is not open"))?)
    }

    /// Converts a position in an open document to its id and a byte offset.
    pub(crate) fn place(&self, at: &TextDocumentPositionParams) -> Answer<(Id, u32)> {
        let id = self.find(&at.text_document.uri)?;
        Ok((id, self[id].text.offset(at.position)))
    }

    pub(crate) fn open_documents(&self) -> Vec<Id> {
        (0..self.documents.len()).map(Id).filter(|&id| self[id].version.is_some()).collect()
    }

    /// A file as the client has it, or else as it is saved.
    pub(crate) fn load(&mut self, path: &Path, language: Language) -> Result<Id, String> {
        let path = identity(path);
        if let Some(&id) = self.ids.get(&path).filter(|&&id| self[id].version.is_some()) {
            return Ok(id);
        }
        let content = read_source(&path)?;
        let id = self.intern(&uri_of(&path));
        self.set_text(id, content);
        self[id].stated_language = Some(language);
        Ok(id)
    }

    fn set_text(&mut self, id: Id, content: String) {
        if self[id].text.as_str() != content {
            self[id].text = Text::new(content, self.options.encoding);
        }
    }

    pub(crate) fn open(&mut self, params: DidOpenTextDocumentParams) -> Answer<()> {
        let item = params.text_document;
        let id = self.intern(&item.uri);
        let named = match item.language_id.to_string().to_ascii_lowercase().as_str() {
            "xtq" => Some(Language::Xtq),
            "xquery" | "xpath" => Some(Language::XQuery),
            "xrl" | "xml-rl" | "xtq-rules" => Some(Language::Rules),
            "alg" | "xtq-algebra" => Some(Language::Algebra),
            _ => None,
        };
        self.set_text(id, item.text);
        let document = &mut self[id];
        document.stated_language = named.or_else(|| Language::of_path(Path::new(&item.uri.0)));
        (document.uri, document.version, document.published) =
            (item.uri, Some(item.version), Default::default());
        self.is_stale = true;
        Ok(())
    }

    pub(crate) fn change(&mut self, params: DidChangeTextDocumentParams) -> Answer<()> {
        let id = self.find(&params.text_document.text_document_identifier.uri)?;
        for change in params.content_changes {
            let text = &self[id].text;
            let content = match change {
                Change::TextDocumentContentChangePartial(part) => {
                    text.replacing(&[text.span(part.range)], &part.text)
                }
                Change::TextDocumentContentChangeWholeDocument(whole) => whole.text,
            };
            self.set_text(id, content);
        }
        (self[id].version, self.is_stale) = (Some(params.text_document.version), true);
        Ok(())
    }

    pub(crate) fn close(&mut self, params: DidCloseTextDocumentParams) -> Answer<()> {
        let id = self.find(&params.text_document.uri)?;
        self.set_text(id, String::new());
        self.db.edit(self[id].file, "");
        (self[id].version, self.is_stale) = (None, true);
        Ok(())
    }

    /// The documents whose diagnostics may have changed: a library's change reaches all that import
    /// it.
    pub(crate) fn take_stale(&mut self) -> Vec<Id> {
        if !std::mem::take(&mut self.is_stale) {
            return Vec::new();
        }
        self.refresh_schema();
        let is_shown = |id: &Id| self[*id].version.or(self[*id].published.0).is_some();
        (0..self.documents.len()).map(Id).filter(is_shown).collect()
    }

    pub(crate) fn clear_trial_texts(&mut self) {
        self.documents.iter_mut().for_each(|document| document.trial_text = None);
    }

    /// Brings the database up to date with a document.
    pub(crate) fn file(&mut self, id: Id) -> File {
        let document = &self.documents[id.0];
        let db = &mut self.db;
        db.edit(document.file, &document.source());
        db.reconfigure(document.file, document.language(), self.data.schema());
        document.file
    }

    pub(crate) fn outline(&mut self, id: Id) -> Arc<Outline> {
        let file = self.file(id);
        self.db.outline(file)
    }
}

fn key(uri: &Uri) -> PathBuf {
    path_of(&uri.0).map_or_else(|| uri.0.clone().into(), |path| identity(&path))
}

impl std::ops::Index<Id> for Workspace {
    type Output = Document;

    fn index(&self, id: Id) -> &Document {
        &self.documents[id.0]
    }
}

impl std::ops::IndexMut<Id> for Workspace {
    fn index_mut(&mut self, id: Id) -> &mut Document {
        &mut self.documents[id.0]
    }
}
