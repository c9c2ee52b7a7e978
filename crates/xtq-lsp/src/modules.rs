//! XQuery's library modules: what a text imports, and what imports it.

use std::sync::Arc;

use xtq_db::{File, Language};
use xtq_diagnostics::Span;
use xtq_sema::outline::{Mention, Outline, SymbolId};
use xtq_sema::xquery::Import;

use crate::files::{self, locate, read_source};
use crate::workspace::{Id, Workspace};

/// A symbol, and the document that declares it.
pub(crate) type Target = (Id, SymbolId);

/// A document's outline, with those of the modules that it imports.
pub(crate) struct View {
    pub(crate) id: Id,
    pub(crate) outline: Arc<Outline>,
    pub(crate) imported: Vec<(Id, Arc<Outline>)>,
}

/// A module that a query imports, directly or not.
pub(crate) struct Library {
    pub(crate) id: Id,
    pub(crate) file: File,
    /// The query's own import that leads to it.
    pub(crate) import: Span,
}

impl View {
    pub(crate) fn resolve(&self, mention: &Mention) -> Option<Target> {
        if let Some(own) = mention.symbol {
            return Some((self.id, own));
        }
        let imported = self.imported.iter().flat_map(|(id, outline)| {
            let symbols = outline.symbols.iter().enumerate();
            let named =
                symbols.filter(|(_, symbol)| symbol.item.is_some() && symbol.name == mention.name);
            named.map(|(at, symbol)| {
                ((symbol.arity != mention.arity, !symbol.is_exported), (*id, SymbolId(at)))
            })
        });
        imported.min_by_key(|(misfit, _)| *misfit).map(|(_, target)| target)
    }

    pub(crate) fn mentions_of(&self, target: Target) -> impl Iterator<Item = &Mention> {
        self.outline.mentions.iter().filter(move |mention| self.resolve(mention) == Some(target))
    }
}

impl Workspace {
    pub(crate) fn view(&mut self, id: Id) -> View {
        let outline = self.outline(id);
        let modules = outline.imports.iter().flat_map(|(_, import)| self.modules(id, import));
        let modules: Vec<Id> = modules.flatten().collect();
        View {
            id,
            outline,
            imported: modules.into_iter().map(|it| (it, self.outline(it))).collect(),
        }
    }

    /// The files that the options give for an import's namespace or locations, or else the
    /// locations.
    pub(crate) fn modules(&mut self, importer: Id, import: &Import) -> Vec<Result<Id, String>> {
        let given = |name: &String| self.options.given.documents.get(name).cloned();
        let located = |location: &String| {
            let path = given(location).or_else(|| locate(location, &self[importer].folder));
            path.ok_or_else(|| {
                format!("nothing is ever fetched: save {location}, and name it in `documents`")
            })
        };
        let paths: Vec<_> = match given(&import.namespace) {
            Some(path) => vec![Ok(path)],
            None => import.locations.iter().map(located).collect(),
        };
        paths.into_iter().map(|path| self.module(&path?, &import.namespace)).collect()
    }

    fn module(&mut self, path: &std::path::Path, namespace: &str) -> Result<Id, String> {
        let id = self.load(path, Language::XQuery)?;
        let file = self.file(id);
        let name = path.display();
        match self.db.header(file).namespace {
            Some(declared) if declared == namespace => Ok(id),
            Some(declared) => {
                Err(format!("{name} is a module of another namespace, \"{declared}\""))
            }
            None => Err(format!(
                "{name} is no library module: it does not start with `module namespace`"
            )),
        }
    }

    /// Tells the database of every library of a query. They may import one another, and the query
    /// too.
    pub(crate) fn link(&mut self, query: Id) -> Vec<Library> {
        let root = self.file(query);
        let mut libraries = Vec::<Library>::new();
        let mut unread = Vec::new();
        let mut pending = vec![(query, None)];
        while let Some((importer, first_import)) = pending.pop() {
            for (span, import) in &self.outline(importer).imports {
                for module in self.modules(importer, import) {
                    match module {
                        Ok(id) if id == query || libraries.iter().any(|known| known.id == id) => {}
                        Ok(id) => {
                            let import = first_import.unwrap_or(*span);
                            libraries.push(Library { id, file: self.copy_for(query, id), import });
                            pending.push((id, Some(import)));
                        }
                        Err(reason) => unread.push((import.namespace.clone(), reason)),
                    }
                }
            }
        }
        self.db.link(root, libraries.iter().map(|library| library.file), unread);
        libraries
    }

    fn copy_for(&mut self, query: Id, library: Id) -> File {
        let root = self[query].file;
        let known = self[query].libraries.get(&library).copied();
        let file = known.unwrap_or_else(|| self.db.open_library(root, "", None));
        self[query].libraries.insert(library, file);
        let source = self[library].source();
        self.db.edit(file, &source);
        file
    }

    /// The documents that may mention a symbol: its own, and for a library's, all XQuery in the
    /// workspace.
    pub(crate) fn users(&mut self, (owner, symbol): Target) -> Vec<Id> {
        let symbol = &self.outline(owner)[symbol];
        let mut users = vec![owner];
        if symbol.is_exported {
            users.extend(self.open_documents());
            for path in files::below(&self.options.roots) {
                if Language::of_path(&path) == Some(Language::XQuery)
                    && read_source(&path).is_ok_and(|text| text.contains(&symbol.name.local))
                {
                    users.extend(self.load(&path, Language::XQuery));
                }
            }
        }
        users.sort();
        users.dedup();
        users
    }
}
