//! Where a query's routes lead in the data.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use xtq_db::Language;
use xtq_sema::outline::{Outline, RouteId, RouteKind, Step};
use xtq_types::Schema;

use super::vocabulary::{DOCUMENT, Entries, Entry, Vocabulary};
use crate::workspace::{Id, Workspace};

/// The entries that a route reaches, in each vocabulary that it enters.
#[derive(Clone, Default)]
pub(crate) struct Reach(Vec<(Rc<Vocabulary>, Entries)>);

impl Reach {
    fn of(sources: &[Rc<Vocabulary>], entries: impl Fn(&Vocabulary) -> Entries) -> Reach {
        Reach(sources.iter().map(|source| (source.clone(), entries(source))).collect())
    }

    fn documents(sources: &[Rc<Vocabulary>]) -> Reach {
        Reach::of(sources, |_| [DOCUMENT].into())
    }

    fn add(mut self, other: &Reach) -> Reach {
        for (source, entries) in &other.0 {
            match self.0.iter_mut().find(|(known, _)| Rc::ptr_eq(known, source)) {
                Some((_, known)) => known.extend(entries),
                None => self.0.push((source.clone(), entries.clone())),
            }
        }
        self
    }

    fn sources(&self) -> Vec<Rc<Vocabulary>> {
        self.0.iter().map(|(source, _)| source.clone()).collect()
    }

    pub(crate) fn step(&self, step: &Step) -> Reach {
        Reach(
            self.0.iter().map(|(source, from)| (source.clone(), source.step(from, step))).collect(),
        )
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter().flat_map(|(source, entries)| {
            entries.iter().filter(|&&entry| entry != DOCUMENT).map(|&entry| &source.entries[entry])
        })
    }
}

impl Workspace {
    /// A route whose start is not known starts anywhere in anything that the query reads.
    pub(crate) fn reach(&mut self, id: Id, outline: &Outline, route: RouteId) -> Reach {
        let folder = self[id].folder.clone();
        let declared = self.declared_types(id);
        let mut reached = BTreeMap::<RouteId, Reach>::new();
        let mut anywhere = None;
        for needed in parts(outline, route) {
            let reach = match &outline[needed].kind {
                RouteKind::Inputs => Reach::documents(&self.of_inputs()),
                RouteKind::Document(url) => Reach::documents(&self.of_document(url, &folder)),
                RouteKind::Typed(name) => Reach::of(&declared, |it| {
                    it.typed.get(name).into_iter().flatten().copied().collect()
                }),
                RouteKind::Root(from) => Reach::documents(&reached[from].sources()),
                RouteKind::Step(from, step) => reached[from].step(step),
                RouteKind::Any(routes) => {
                    routes.iter().fold(Reach::default(), |all, it| all.add(&reached[it]))
                }
                RouteKind::Unknown => {
                    anywhere.get_or_insert_with(|| self.anywhere(id, outline, &declared)).clone()
                }
            };
            reached.insert(needed, reach);
        }
        reached.remove(&route).unwrap_or_default()
    }

    fn anywhere(&mut self, id: Id, outline: &Outline, declared: &[Rc<Vocabulary>]) -> Reach {
        let mut sources = if declared.is_empty() { self.of_inputs() } else { declared.to_vec() };
        let folder = self[id].folder.clone();
        let urls = outline.routes.iter().filter_map(|route| match &route.kind {
            RouteKind::Document(url) => Some(url),
            _ => None,
        });
        sources.extend(
            BTreeSet::from_iter(urls).into_iter().flat_map(|url| self.of_document(url, &folder)),
        );
        Reach::default().add(&Reach::of(&sources, |source| source.all().collect()))
    }

    fn declared_types(&mut self, id: Id) -> Vec<Rc<Vocabulary>> {
        let file = self.file(id);
        let types = (self[id].language() == Language::Algebra).then(|| self.db.definitions(file));
        types
            .into_iter()
            .map(|types| Rc::new(Vocabulary::of_schema(&Schema::from_definitions(types))))
            .collect()
    }
}

/// A route and all that it is made of, each after its own parts.
fn parts(outline: &Outline, route: RouteId) -> BTreeSet<RouteId> {
    let mut found = BTreeSet::new();
    let mut pending = vec![route];
    while let Some(route) = pending.pop() {
        match &outline[route].kind {
            _ if !found.insert(route) => {}
            RouteKind::Root(from) | RouteKind::Step(from, _) => pending.push(*from),
            RouteKind::Any(routes) => pending.extend(routes),
            _ => {}
        }
    }
    found
}
