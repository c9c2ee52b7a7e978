//! Runs the real engine on a draft, and removes from the draft all that the answer does not need.

use std::sync::Arc;

use xtq_runtime::{Plan, RunOptions};
use xtq_xml::{Input, Kind, Sink, Tree, XmlWriter};

use crate::Document;
use crate::draft::{DraftDocuments, Id};
use crate::sources::{Sources, files};

/// How many nodes all the runs that shrink one witness may read.
const MAX_SHRINKING: usize = 400_000;

/// Indentation grows with the square of the depth, so deeper documents go without.
const MAX_INDENTED: usize = 64;

pub(crate) struct Judge<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) options: RunOptions,
    pub(crate) runs: usize,
    /// Why the last run failed, if it did.
    pub(crate) last_error: Option<String>,
}

/// The text of each document. One that the query can do without has none.
pub(crate) type Texts = Vec<Option<String>>;

pub(crate) fn texts(draft: &DraftDocuments, indents: bool) -> Texts {
    let text = |tree: &Arc<Tree>| {
        let mut writer = XmlWriter::new(indents);
        let mut bytes = Vec::new();
        writer.copy(tree, Tree::DOCUMENT).ok()?;
        writer.newline();
        writer.drain_to(&mut bytes).ok()?;
        String::from_utf8(bytes).ok()
    };
    draft.view().trees.iter().map(text).collect()
}

impl Judge<'_> {
    /// What the query writes, if it runs to its end. `None` inside stands for an empty result.
    pub(crate) fn run(&mut self, sources: &Sources, texts: &Texts) -> Option<Option<String>> {
        let mut inputs = Vec::new();
        let mut held = Vec::new();
        let mut out = Vec::new();
        for (urls, text) in sources.urls.iter().zip(texts) {
            let Some(bytes) = text.as_ref().map(|text| Arc::<[u8]>::from(text.as_bytes())) else {
                continue;
            };
            if urls.is_empty() {
                inputs.push(Input::bytes("input.xml", bytes.clone()));
            }
            held.extend(urls.iter().map(|url| (url.clone(), bytes.clone())));
        }
        self.options.in_memory = Some(held);
        let outcome = self.plan.run(inputs, &self.options, &mut out);
        self.runs += 1;
        self.last_error = outcome.as_ref().err().map(ToString::to_string);
        let outcome = outcome.ok()?;
        Some(String::from_utf8(out).ok().filter(|_| !outcome.is_empty))
    }

    /// The documents of a draft, as small and as readable as they can be with the same answer.
    pub(crate) fn finish(
        &mut self,
        sources: &Sources,
        mut draft: DraftDocuments,
        answer: &Option<String>,
    ) -> Vec<Document> {
        let mut budget = MAX_SHRINKING;
        for simplify in [remove, merge, remove, lift] {
            for id in (0..sources.urls.len())
                .flat_map(|document| draft.subtree(document))
                .collect::<Vec<_>>()
            {
                let mut smaller = draft.clone();
                let is_attached =
                    || draft.lineage(id).last().is_some_and(|top| top < sources.urls.len());
                if budget > 0 && is_attached() && simplify(&mut smaller, id).is_some() {
                    budget = budget.saturating_sub(100 + draft.len());
                    if self.run(sources, &texts(&smaller, false)).as_ref() == Some(answer) {
                        draft = smaller;
                    }
                }
            }
        }
        let is_shallow = (0..draft.len()).all(|id| draft.lineage(id).nth(MAX_INDENTED).is_none());
        let mut texts = texts(&draft, false);
        for (at, indented) in self::texts(&draft, is_shallow).into_iter().enumerate() {
            for text in [indented].into_iter().chain((at >= sources.named).then_some(None)) {
                let before = std::mem::replace(&mut texts[at], text);
                if self.run(sources, &texts).as_ref() != Some(answer) {
                    texts[at] = before;
                }
            }
        }
        let kept = sources
            .urls
            .iter()
            .zip(texts)
            .filter_map(|(urls, text)| Some((urls.as_slice(), text?)));
        let (urls, texts): (Vec<_>, Vec<_>) = kept.unzip();
        let named = files(&urls).into_iter().zip(urls).zip(texts);
        named.map(|((path, urls), text)| Document { path, text, urls: urls.to_vec() }).collect()
    }
}

/// An element's only text stays, since an element with a value reads better than an empty one.
fn remove(draft: &mut DraftDocuments, id: Id) -> Option<()> {
    let parent = draft[id].parent.filter(|_| !draft.is_root(id))?;
    let has_elements =
        draft[parent].children.iter().any(|&child| draft[child].kind == Kind::Element);
    (draft[id].kind != Kind::Text || has_elements).then(|| draft.detach(id))
}

/// Moves what an element holds to an earlier sibling of its name.
fn merge(draft: &mut DraftDocuments, id: Id) -> Option<()> {
    let has_elements =
        |id: Id| draft[id].children.iter().any(|&child| draft[child].kind == Kind::Element);
    let (parent, at) = draft.place(id).filter(|_| has_elements(id))?;
    let mut earlier = draft[parent].children[..at].iter().copied();
    let twin =
        earlier.rfind(|&other| draft[other].name == draft[id].name && has_elements(other))?;
    draft[id].children.clone().into_iter().for_each(|child| draft.insert(twin, usize::MAX, child));
    draft.detach(id);
    Some(())
}

/// Puts an element's only child in its place, if nothing has asked for that element.
fn lift(draft: &mut DraftDocuments, id: Id) -> Option<()> {
    let (parent, at) = draft.place(id).filter(|_| draft[id].is_unnamed)?;
    let [only] = draft[id].children[..] else { return None };
    (draft[only].kind == Kind::Element).then(|| {
        draft.detach(id);
        draft.insert(parent, at, only);
    })
}
