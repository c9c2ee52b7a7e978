//! Finds and reads the library modules that an XQuery text imports. Nothing is ever fetched.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use xtq_db::{Database, File};
use xtq_functions::xdm::Statics;
use xtq_sema::xquery::Import;

use crate::error::Text;
use crate::{CompileOptions, Error, read_source};

/// One text of a program.
pub(crate) struct Module {
    pub(crate) file: File,
    pub(crate) text: Text,
    /// What the locations in its imports are relative to.
    folder: PathBuf,
    /// Where it was imported from, relative to the query.
    uri: Option<String>,
}

/// A file to read for an import.
struct ImportedFile {
    path: PathBuf,
    uri: Option<String>,
}

/// The query, and then every library that it imports, directly or not. The database is told of
/// them.
pub(crate) fn load(
    db: &mut Database,
    query: File,
    text: &str,
    options: &CompileOptions,
) -> Vec<Module> {
    let text = Text::new(&options.name, text);
    let mut modules = vec![Module {
        file: query,
        text,
        folder: options.folder.clone(),
        uri: options.base_uri.clone(),
    }];
    let mut unread = Vec::new();
    let mut next = 0;
    while next < modules.len() {
        for import in db.header(modules[next].file).imports {
            for wanted in modules[next].wanted(&import, options) {
                if let Err(reason) =
                    wanted.and_then(|wanted| add(db, &mut modules, wanted, &import.namespace))
                {
                    unread.push((import.namespace.clone(), reason));
                }
            }
        }
        next += 1;
    }
    if modules.len() > 1 || !unread.is_empty() {
        db.link(query, modules[1..].iter().map(|module| module.file), unread);
    }
    modules
}

impl Module {
    /// The files that the caller gives for an import's locations or namespace, and failing those,
    /// the locations.
    fn wanted(
        &self,
        import: &Import,
        options: &CompileOptions,
    ) -> Vec<Result<ImportedFile, String>> {
        let given = |name: &str| {
            options
                .modules
                .iter()
                .filter(|(known, _)| known == name)
                .map(|(_, path)| path.clone())
                .collect::<Vec<_>>()
        };
        let statics =
            Statics { base_uri: self.uri.as_deref().map(Into::into), ..Statics::default() };
        let of_namespace = given(&import.namespace);
        let mut wanted = Vec::new();
        for location in &import.locations {
            let uri = statics.locate(location).ok();
            let located = |path| ImportedFile { path, uri: uri.clone() };
            match given(location).pop().or_else(|| given(uri.as_deref()?).pop()) {
                Some(path) => wanted.push(Ok(located(path))),
                None if of_namespace.is_empty() => {
                    wanted.push(local_file(location, &self.folder).map(located))
                }
                None => {}
            }
        }
        wanted.extend(of_namespace.into_iter().map(|path| Ok(ImportedFile { path, uri: None })));
        wanted
    }
}

fn local_file(location: &str, folder: &Path) -> Result<PathBuf, String> {
    let path =
        location.strip_prefix("file://").or(location.strip_prefix("file:")).unwrap_or(location);
    if path.contains("://") {
        return Err(format!(
            "nothing is ever fetched: save the module, and pass `--doc {location}=FILE`"
        ));
    }
    let decoded = folder.join(&*percent_decode_str(path).decode_utf8_lossy());
    Ok(if decoded.exists() { decoded } else { folder.join(path) })
}

/// A text is added once, however many imports and paths lead to it.
fn add(
    db: &mut Database,
    modules: &mut Vec<Module>,
    wanted: ImportedFile,
    namespace: &str,
) -> Result<(), String> {
    let ImportedFile { path, uri } = wanted;
    let name = path.display().to_string();
    let text = read_source(&path).map_err(|error| match error {
        Error::Input(message) => message,
        other => other.to_string(),
    })?;
    let file = modules.iter().find(|module| *module.text.text == text).map(|module| module.file);
    let file = file.unwrap_or_else(|| {
        let file = db.open_library(modules[0].file, &text, uri.clone());
        let folder = path.parent().map(PathBuf::from).unwrap_or_default();
        modules.push(Module { file, text: Text::new(&name, &text), folder, uri });
        file
    });
    match db.header(file).namespace {
        Some(declared) if declared == namespace => Ok(()),
        Some(declared) => Err(format!("{name} is a module of another namespace, \"{declared}\"")),
        None => {
            Err(format!("{name} is no library module: it does not start with `module namespace`"))
        }
    }
}
