//! Counts the nodes of each path, a batch at a time.

use rustc_hash::FxHashMap;
use xtq_xml::{Batch, Kind, Name, NodeId, Tree};

use super::{DOCUMENT, Edge, Path, PathId, lineage};

// These bound the memory, whatever names the documents have.
const MAX_PATHS: usize = 10_000;
const MAX_NAMES_IN_PARENT: usize = 500;
const MAX_DEPTH: usize = 50;

pub(super) struct Survey {
    paths: Vec<Path>,
    /// One for each path.
    indexes: Vec<Index>,
    /// The elements that may go on, outermost first.
    open: Vec<Open>,
    /// For each open element, the last owners of the edges that it owns now.
    displaced: Vec<(usize, u64)>,
    /// The last element that each edge was seen in, by the edge's number.
    owners: Vec<u64>,
    elements: u64,
    is_cut: bool,
}

/// What finds the edges of a path.
#[derive(Default)]
struct Index {
    /// For children and for attributes, each edge's place in the path and its number.
    by_name: [FxHashMap<Name, (usize, usize)>; 2],
    depth: usize,
}

struct Open {
    /// `None` past a limit.
    path: Option<PathId>,
    serial: u64,
    /// One past its last node in this batch.
    end: NodeId,
    /// One past the place of its last child's edge.
    next_place: usize,
    first_displaced: usize,
    has_text: bool,
    /// The number of the outermost edge that led back, on the way to this element.
    recursion: Option<usize>,
}

impl Survey {
    pub(super) fn new() -> Survey {
        let paths = vec![Path::default()];
        let indexes = vec![Index::default()];
        Survey {
            paths,
            indexes,
            open: Default::default(),
            displaced: Default::default(),
            owners: Default::default(),
            elements: 0,
            is_cut: false,
        }
    }

    pub(super) fn add(&mut self, Batch { tree, first_new, .. }: &Batch) {
        let copies = Vec::from_iter((1..*first_new).filter(|&id| tree.kind(id) == Kind::Element));
        // The document stays open with its root.
        let kept = if copies.is_empty() { 0 } else { 1 + copies.len() };
        while self.open.len() > kept {
            self.close();
        }
        for (open, &id) in self.open.iter_mut().zip(copies.first().into_iter().chain(&copies)) {
            open.end = tree.end(id);
        }
        for id in *first_new..tree.len() {
            while self.open.last().is_some_and(|open| open.end <= id) {
                self.close();
            }
            match tree.kind(id) {
                Kind::Element => self.element(tree, id),
                Kind::Attribute => {
                    if let Some((path, _)) = self.count(tree.name(id), true) {
                        self.paths[path].values.add(tree.text(id), false);
                    }
                }
                Kind::Text => self.text(tree.text(id)),
                _ => {}
            }
        }
    }

    /// The paths, and a warning if a limit left some out.
    pub(super) fn finish(self) -> (Vec<Path>, Option<String>) {
        let warning = self.is_cut.then(|| {
            format!(
                "some paths are left out: a shape has at most {MAX_PATHS} of them, \
                 {MAX_NAMES_IN_PARENT} names in one parent, and {MAX_DEPTH} levels"
            )
        });
        (self.paths, warning)
    }

    fn element(&mut self, tree: &Tree, id: NodeId) {
        if self.open.is_empty() {
            self.paths[DOCUMENT].count += 1;
            self.start(Some(DOCUMENT), None, tree.end(id));
        }
        let (path, recursion) = self.count(tree.name(id), false).unzip();
        self.start(path, recursion.flatten(), tree.end(id));
    }

    fn start(&mut self, path: Option<PathId>, recursion: Option<usize>, end: NodeId) {
        self.elements += 1;
        let serial = self.elements;
        let first_displaced = self.displaced.len();
        self.open.push(Open {
            path,
            serial,
            end,
            next_place: 0,
            first_displaced,
            has_text: false,
            recursion,
        });
    }

    /// Where a structure recurs, an outer element has the same edges as an inner one, and gets them
    /// back.
    fn close(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.displaced
            .drain(open.first_displaced..)
            .for_each(|(edge, owner)| self.owners[edge] = owner);
    }

    fn text(&mut self, text: &str) {
        if let Some(Open { path: Some(path), has_text, next_place, .. }) = self.open.last_mut() {
            let path = &mut self.paths[*path];
            *has_text |= path.values.add(text, *has_text);
            path.is_mixed |= *has_text && *next_place > 0;
        }
    }

    /// Counts an attribute or a child of the open element, and returns its path and its
    /// [`Open::recursion`].
    fn count(&mut self, name: &Name, is_attribute: bool) -> Option<(PathId, Option<usize>)> {
        let &Open { path, next_place, .. } = self.open.last()?;
        let parent = path?;
        let known = self.indexes[parent].by_name[usize::from(is_attribute)].get(name).copied();
        let (place, number) =
            known.or_else(|| self.add_edge(parent, name, is_attribute, next_place))?;
        let open = self.open.last_mut()?;
        let path = &mut self.paths[parent];
        if !is_attribute {
            path.is_unordered |= place + 1 < open.next_place;
            path.is_mixed |= open.has_text;
            open.next_place = place + 1;
        }
        let edge = &mut path.edges[place];
        if edge.count == 0 || open.recursion.is_none() {
            edge.only_inside = open.recursion;
        }
        let recursion = open.recursion.or(edge.leads_back.then_some(number));
        edge.count += 1;
        if self.owners[number] != open.serial {
            edge.parents += 1;
            self.displaced.push((number, std::mem::replace(&mut self.owners[number], open.serial)));
        }
        let target = edge.target;
        self.paths[target].count += 1;
        Some((target, recursion))
    }

    /// A new child goes after the one before it, which keeps the order where it is only optional.
    #[cold]
    fn add_edge(
        &mut self,
        parent: PathId,
        name: &Name,
        is_attribute: bool,
        after: usize,
    ) -> Option<(usize, usize)> {
        let above = if is_attribute { None } else { self.recurrence(parent, name) };
        let depth = self.indexes[parent].depth + 1;
        let is_full =
            self.owners.len() == MAX_PATHS || self.paths[parent].edges.len() == MAX_NAMES_IN_PARENT;
        if is_full || depth > MAX_DEPTH {
            self.paths[parent].unlisted += 1;
            self.is_cut = true;
            return None;
        }
        let target = above.unwrap_or_else(|| {
            self.paths.push(Path { origin: Some((parent, name.clone())), ..Path::default() });
            self.indexes.push(Index { depth, ..Index::default() });
            self.paths.len() - 1
        });
        let edges = &mut self.paths[parent].edges;
        let by_name = &mut self.indexes[parent].by_name;
        let attributes = by_name[1].len();
        let place = match parent {
            DOCUMENT => edges.len(),
            _ if is_attribute => attributes,
            _ => after.max(attributes),
        };
        let name = name.clone();
        let leads_back = above.is_some();
        edges.insert(
            place,
            Edge {
                name: name.clone(),
                is_attribute,
                target,
                leads_back,
                number: self.owners.len(),
                only_inside: None,
                count: 0,
                parents: 0,
            },
        );

        let places = by_name.iter_mut().flat_map(|edges| edges.values_mut());
        places.for_each(|(other, _)| *other += usize::from(*other >= place));
        let same_path = self.open.iter_mut().filter(|open| open.path == Some(parent));
        same_path.for_each(|open| open.next_place += usize::from(open.next_place > place));
        let found = (place, self.owners.len());
        by_name[usize::from(is_attribute)].insert(name, found);
        self.owners.push(0);
        Some(found)
    }

    /// The path above that has this name, in a parent of the same name. One name alone may mean two
    /// things, as in `<order><order>5</order></order>`.
    fn recurrence(&self, parent: PathId, name: &Name) -> Option<PathId> {
        let origin = |path: PathId| self.paths[path].origin.as_ref();
        let name_of = |path: PathId| origin(path).map(|(_, name)| name);
        lineage(&self.paths, parent).find(|&path| {
            origin(path)
                .is_some_and(|(above, own)| own == name && name_of(*above) == name_of(parent))
        })
    }
}
