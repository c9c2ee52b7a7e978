//! The shape in the algebra's types. An element with children gets a declaration, and the rest are
//! in line.

use xtq_types::{Scalar, Type, TypeNames};

use super::values::Kind;
use super::{DOCUMENT, Edge, Path, Shape, can_be_written};

impl Shape {
    /// Each edge: the path that it leaves, its name, its type, and the path that it enters. The
    /// documents' is 0.
    #[doc(hidden)]
    pub fn steps(&self) -> Vec<(usize, xtq_xml::Name, Type, usize)> {
        let (typing, ..) = self.typing();
        let edges = self
            .paths
            .iter()
            .enumerate()
            .flat_map(|(at, path)| path.edges.iter().map(move |it| (at, it)));
        edges.map(|(at, edge)| (at, edge.name.clone(), typing.node(edge), edge.target)).collect()
    }

    fn typing(&self) -> (Typing<'_>, Vec<&Edge>, TypeNames) {
        let mut fresh = TypeNames::default();
        let mut names = vec![None; self.paths.len()];
        let mut declared = Vec::new();
        for (at, path) in self.paths.iter().enumerate() {
            let has_declaration =
                |edge: &&Edge| at == DOCUMENT || self.paths[edge.target].has_children();
            for edge in path.edges.iter().filter(|edge| !edge.leads_back).filter(has_declaration) {
                names[edge.target] = Some(fresh.fresh(edge.name.local()));
                declared.push(edge);
            }
        }
        declared.sort_by_key(|edge| edge.target);
        (Typing { paths: &self.paths, names }, declared, fresh)
    }

    /// Declarations of types that the documents fit. As in any schema, names are local names.
    pub fn types(&self) -> String {
        let (typing, declared, mut fresh) = self.typing();
        let declare =
            |edge: &&Edge| format!("type {} = {}\n", typing.reference(edge), typing.node(edge));
        let other_roots = self.paths[DOCUMENT].unlisted > 0;
        let others = other_roots.then(|| format!("type {} = UrElement\n", fresh.fresh("other")));
        declared.iter().map(declare).chain(others).collect()
    }
}

struct Typing<'s> {
    paths: &'s [Path],
    /// The name of each path's declaration, if it has one.
    names: Vec<Option<String>>,
}

impl Typing<'_> {
    fn reference(&self, edge: &Edge) -> Type {
        self.names[edge.target].as_deref().map_or_else(|| self.node(edge), Type::name)
    }

    fn node(&self, edge: &Edge) -> Type {
        let path = &self.paths[edge.target];
        let tag = if can_be_written(edge.name.local()) { edge.name.local() } else { "~" };
        match edge.is_attribute {
            true if path.values.count < path.count => Type::attribute(tag, Scalar::String.into()),
            true => Type::attribute(tag, scalar(path)),
            false => Type::element(tag, self.content(path)),
        }
    }

    fn content(&self, path: &Path) -> Type {
        let counted = |edge: &Edge| match (edge.is_optional(path), edge.repeats()) {
            (false, false) => self.reference(edge),
            (true, false) => self.reference(edge).optional(),
            (false, true) => self.reference(edge).plus(),
            (true, true) => self.reference(edge).star(),
        };
        let (attributes, children) =
            path.edges.split_at(path.edges.partition_point(|edge| edge.is_attribute));
        let mut parts = Vec::from_iter(attributes.iter().map(counted));
        let has_text = path.values.kind.is_some();
        let is_cut = path.unlisted > 0;
        if is_cut {
            parts.push(Type::attribute("~", Scalar::String.into()).star());
        }
        if !path.has_children() {
            let is_always_there = path.values.count == path.count;
            parts.extend(
                has_text
                    .then(|| if is_always_there { scalar(path) } else { scalar(path).optional() }),
            );
        } else if has_text || is_cut || path.is_unordered {
            let others = has_text
                .then(|| Scalar::String.into())
                .into_iter()
                .chain(is_cut.then(Type::ur_element));
            parts.push(
                Type::choice(children.iter().map(|edge| self.reference(edge)).chain(others)).star(),
            );
        } else {
            parts.extend(children.iter().map(counted));
        }
        Type::sequence(parts)
    }
}

fn scalar(path: &Path) -> Type {
    Type::scalar(match path.values.kind {
        Some(Kind::Integer) => Scalar::Integer,
        Some(Kind::Decimal) => Scalar::Decimal,
        Some(Kind::Boolean) => Scalar::Boolean,
        _ => Scalar::String,
    })
}
