//! The documents so far. A copy costs nothing, so the search undoes an edit by keeping one.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use xtq_value::with_stack;
use xtq_xml::{Kind, Name, NodeId, Sink, Tree, TreeBuilder};

/// A node's number, which no edit changes. The documents come first.
pub(crate) type Id = usize;

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) name: Name,
    pub(crate) text: String,
    pub(crate) parent: Option<Id>,
    /// Its attributes are among them.
    pub(crate) children: Vec<Id>,
    /// Whether nothing has asked for its name yet.
    pub(crate) is_unnamed: bool,
    /// Whether the answer shows its text or, for an element, all its children.
    pub(crate) is_shown: bool,
    /// The version in which something asked for its text. Until then the text is a filler.
    pub(crate) written_at: Option<u64>,
}

/// The documents that the search is editing. The comments of this crate call them *the draft*.
#[derive(Clone)]
pub(crate) struct DraftDocuments {
    nodes: Rc<Vec<Rc<Node>>>,
    documents: usize,
    /// Equal for two drafts only if they hold the same, and greater after each edit.
    pub(crate) version: u64,
    clock: Rc<Cell<u64>>,
    view: Rc<OnceCell<View>>,
}

/// A draft as the engine's trees, for the functions of the library to work on.
pub(crate) struct View {
    pub(crate) trees: Vec<Arc<Tree>>,
    ids: Vec<Vec<Id>>,
    places: Vec<Option<(usize, NodeId)>>,
}

pub(crate) fn plain(local: &str) -> Name {
    Name::new("", local, "")
}

impl DraftDocuments {
    /// Documents that each hold a root with no name yet.
    pub(crate) fn new(documents: usize) -> DraftDocuments {
        let mut draft = DraftDocuments {
            nodes: Rc::default(),
            documents,
            version: 0,
            clock: Rc::default(),
            view: Rc::default(),
        };
        (0..documents).for_each(|_| _ = draft.create(Kind::Document, plain("")));
        for document in 0..documents {
            let root = draft.create(Kind::Element, plain("root"));
            draft.edit(root).is_unnamed = true;
            draft.insert(document, 0, root);
        }
        draft
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn touch(&mut self) {
        self.clock.set(self.clock.get() + 1);
        self.version = self.clock.get();
        self.view = Rc::default();
    }

    pub(crate) fn edit(&mut self, id: Id) -> &mut Node {
        self.touch();
        self.annotate(id)
    }

    /// For a change that no query can see.
    pub(crate) fn annotate(&mut self, id: Id) -> &mut Node {
        Rc::make_mut(&mut Rc::make_mut(&mut self.nodes)[id])
    }

    /// A node that is in no document yet.
    pub(crate) fn create(&mut self, kind: Kind, name: Name) -> Id {
        let node = Node {
            kind,
            name,
            text: String::new(),
            parent: None,
            children: Vec::new(),
            is_unnamed: false,
            is_shown: false,
            written_at: None,
        };
        Rc::make_mut(&mut self.nodes).push(Rc::new(node));
        self.nodes.len() - 1
    }

    pub(crate) fn insert(&mut self, parent: Id, at: usize, id: Id) {
        self.detach(id);
        let children = &mut self.edit(parent).children;
        children.insert(at.min(children.len()), id);
        self.edit(id).parent = Some(parent);
    }

    pub(crate) fn detach(&mut self, id: Id) {
        if let Some(parent) = self.edit(id).parent.take() {
            self.edit(parent).children.retain(|&child| child != id);
        }
    }

    /// The parent, and the node's place among its children.
    pub(crate) fn place(&self, id: Id) -> Option<(Id, usize)> {
        let parent = self[id].parent?;
        Some((parent, self[parent].children.iter().position(|&child| child == id)?))
    }

    pub(crate) fn is_root(&self, id: Id) -> bool {
        self[id].parent.is_some_and(|parent| parent < self.documents)
    }

    /// The node and its ancestors, upwards.
    pub(crate) fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The node and all below it, in document order.
    pub(crate) fn subtree(&self, id: Id) -> Vec<Id> {
        let mut found = Vec::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            found.push(id);
            pending.extend(self[id].children.iter().rev());
        }
        found
    }

    /// Whether [`DraftDocuments::view`] has work to do.
    pub(crate) fn is_unseen(&self) -> bool {
        self.view.get().is_none()
    }

    pub(crate) fn view(&self) -> &View {
        self.view.get_or_init(|| {
            // A draft is small, and its trees must be whole even once the search has met a limit.
            let _guard = xtq_limits::Limits::default().enter();
            let mut view =
                View { trees: Vec::new(), ids: Vec::new(), places: vec![None; self.len()] };
            for document in 0..self.documents {
                let mut builder = TreeBuilder::new();
                let mut ids = vec![document];
                self.build_inside(document, &mut builder, &mut ids);
                ids.iter().zip(0..).for_each(|(&id, at)| view.places[id] = Some((document, at)));
                view.trees.push(Arc::new(builder.finish()));
                view.ids.push(ids);
            }
            view
        })
    }

    /// Lists in `ids` the nodes that the tree gets, in its order.
    fn build_inside(&self, id: Id, builder: &mut TreeBuilder, ids: &mut Vec<Id>) {
        for &child in self[id].children.iter().filter(|&&child| self[child].kind == Kind::Attribute)
        {
            ids.extend(
                builder.attribute(&self[child].name, &self[child].text).ok().map(|()| child),
            );
        }
        let mut follows_text = false;
        for &child in &self[id].children {
            let Node { kind, name, text, .. } = &self[child];
            match kind {
                Kind::Attribute => continue,
                Kind::Text if text.is_empty() => continue,
                Kind::Text => {
                    builder.text(text);
                    if !follows_text {
                        ids.push(child);
                    }
                }
                Kind::Element => {
                    builder.start(name);
                    ids.push(child);
                    with_stack(|| self.build_inside(child, builder, ids));
                    builder.end();
                }
                _ => {
                    let name = (*kind != Kind::Comment).then_some(name);
                    let Ok(leaf) = TreeBuilder::leaf(*kind, name, text) else { continue };
                    ids.extend(builder.copy(&leaf, leaf.root()).ok().map(|()| child));
                }
            }
            follows_text = *kind == Kind::Text;
        }
    }
}

impl std::ops::Index<Id> for DraftDocuments {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

impl View {
    /// `None` for a node that has been removed, or for text that is no node of its own.
    pub(crate) fn node(&self, id: Id) -> Option<xtq_value::Node> {
        let (document, id) = (*self.places.get(id)?)?;
        Some(xtq_value::Node { tree: self.trees[document].clone(), id })
    }

    /// `None` for a node that the query built.
    pub(crate) fn id(&self, node: &xtq_value::Node) -> Option<Id> {
        let document = self.trees.iter().position(|tree| Arc::ptr_eq(tree, &node.tree))?;
        self.ids[document].get(node.id as usize).copied()
    }
}
