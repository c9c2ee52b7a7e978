//! Inputs that are read ahead of the runs that use them.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use xtq_xml::{
    Batching, Folders, Held, Input, Kind, Projection, ReadError, ReadOptions, Reader, Tree, Warning,
};

use super::locations::uri_of;
use crate::RunError;

/// Inputs in memory, and their whole trees.
#[doc(hidden)]
pub struct Loaded {
    held: Vec<Held>,
    options: ReadOptions,
    /// The data models differ in what a tree holds, so each has its own, parsed when it is first
    /// needed.
    forms: Mutex<FxHashMap<Form, Vec<Part>>>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Form {
    keep_comments: bool,
    by_root: bool,
}

/// A batch that runs may share.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) tree: Arc<Tree>,
    pub(super) ends_root: bool,
}

impl Loaded {
    /// Reads the inputs, and parses them so that any fault shows now.
    pub fn read(inputs: Vec<Input>, options: &ReadOptions) -> Result<Loaded, RunError> {
        let skipped = Folders::among(&inputs).warning();
        let held = Held::read(inputs)?;
        let form = Form { keep_comments: options.keep_comments, by_root: false };
        let (parts, mut warnings): (_, Vec<String>) =
            if held.is_empty() { Default::default() } else { parse(&held, options, form)? };
        warnings.extend(skipped.map(|warning| warning.to_string()));
        let mut options = options.clone();
        options.progress = None;
        let forms = Mutex::new((!held.is_empty()).then_some((form, parts)).into_iter().collect());
        Ok(Loaded { held, options, forms, warnings })
    }

    /// The inputs again, from memory.
    pub fn inputs(&self) -> Vec<Input> {
        self.held.iter().map(Held::input).collect()
    }

    pub(super) fn input_named(&self, name: &str) -> Option<Input> {
        self.held.iter().find(|held| held.name() == name).map(Held::input)
    }

    /// What was repaired or passed over.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names of all the elements or attributes, as the documents spell them.
    pub fn names(&self, kind: Kind) -> BTreeSet<String> {
        let forms = self.forms.lock().unwrap_or_else(PoisonError::into_inner);
        let mut names = BTreeSet::new();
        for Part { tree, .. } in forms.values().next().into_iter().flatten() {
            let mut is_used = vec![false; tree.names().len()];
            for id in (0..tree.len()).filter(|&id| tree.kind(id) == kind) {
                is_used[tree.name_index(id) as usize] = true;
            }
            let used = tree.names().iter().zip(is_used).filter(|&(_, is_used)| is_used);
            names.extend(used.map(|(name, _)| name.qualified().to_owned()));
        }
        names
    }

    /// What a reader with these settings would yield, but in whole documents.
    pub(super) fn batches(
        &self,
        run: &ReadOptions,
        batching: Batching,
    ) -> Result<Batches, ReadError> {
        let form = Form { keep_comments: run.keep_comments, by_root: batching.by_root };
        let mut forms = self.forms.lock().unwrap_or_else(PoisonError::into_inner);
        let parts = match forms.get(&form) {
            Some(parts) => parts.clone(),
            None => {
                let mut options = self.options.clone();
                options.cancel = run.cancel.clone();
                let (parts, _) = parse(&self.held, &options, form)?;
                forms.entry(form).or_insert(parts).clone()
            }
        };
        Ok(Batches::Loaded(parts.into_iter()))
    }
}

impl fmt::Debug for Loaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.held.iter().map(Held::name)).finish()
    }
}

fn parse(
    held: &[Held],
    options: &ReadOptions,
    form: Form,
) -> Result<(Vec<Part>, Vec<String>), ReadError> {
    let mut options = options.clone();
    options.keep_comments = form.keep_comments;
    let batching = Batching { by_record: false, by_root: form.by_root };
    let inputs = held.iter().map(Held::input).collect();
    let mut reader = Reader::new(inputs, &options, &Projection::everything(), batching);
    let mut parts = Vec::new();
    for batch in reader.by_ref() {
        let mut batch = batch?;
        // Once the tree is shared, it is too late for this.
        if let Some(uri) = uri_of(&batch.tree).filter(|_| form.keep_comments) {
            batch.tree.set_uri(uri.into());
        }
        parts.push(Part { tree: Arc::new(batch.tree), ends_root: batch.ends_root });
    }
    Ok((parts, reader.warnings()))
}

/// Where the trees of one source come from.
pub(super) enum Batches {
    Read(Box<Reader>),
    Loaded(std::vec::IntoIter<Part>),
}

impl Batches {
    /// Those of loaded inputs were given when they were loaded.
    pub(super) fn warnings(&self) -> Vec<Warning> {
        match self {
            Batches::Read(reader) => reader.coded_warnings(),
            Batches::Loaded(_) => Vec::new(),
        }
    }
}

impl Iterator for Batches {
    type Item = Result<Part, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(match self {
            Batches::Read(reader) => reader
                .next()?
                .map(|batch| Part { tree: Arc::new(batch.tree), ends_root: batch.ends_root }),
            Batches::Loaded(parts) => Ok(parts.next()?),
        })
    }
}
