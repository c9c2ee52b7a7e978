//! The paths that occur in some documents, as a tree with an edge back wherever it recurs.

mod starter;
mod survey;
mod table;
mod types;
mod values;

use xtq_xml::{Batching, Input, Name, Projection, ReadError, ReadOptions, Reader};

use self::survey::Survey;
use self::values::Values;

/// The paths that occur in some documents. `Display` shows them as a tree, with counts and samples.
#[derive(Debug)]
pub struct Shape {
    /// The first stands for the documents themselves.
    paths: Vec<Path>,
    warnings: Vec<String>,
}

type PathId = usize;

const DOCUMENT: PathId = 0;

/// All the nodes that one path reaches.
#[derive(Debug, Default)]
struct Path {
    /// The path above, and the name that leads from there.
    origin: Option<(PathId, Name)>,
    count: u64,
    /// The attributes, and then the children in the order of the documents.
    edges: Vec<Edge>,
    values: Values,
    /// Whether one of the elements has both text and children.
    is_mixed: bool,
    /// Whether children came in another order than that of `edges`.
    is_unordered: bool,
    /// How many attributes and children have no edge, because of a limit.
    unlisted: u64,
}

/// The attributes or the children that have one name.
#[derive(Debug)]
struct Edge {
    name: Name,
    is_attribute: bool,
    target: PathId,
    /// Whether the target lies above, so that the structure recurs.
    leads_back: bool,
    /// Tells it from all the other edges of the shape.
    number: usize,
    /// If it was only ever seen inside a recursion: the number of the edge that led back into that,
    /// the first time.
    only_inside: Option<usize>,
    count: u64,
    /// How many parents have one or more.
    parents: u64,
}

impl Shape {
    /// Reads the inputs once, a window at a time.
    pub fn read(inputs: Vec<Input>, options: &ReadOptions) -> Result<Shape, ReadError> {
        let batching = Batching { by_record: true, by_root: false };
        let mut reader = Reader::new(inputs, options, &Projection::everything(), batching);
        let mut survey = Survey::new();
        for batch in reader.by_ref() {
            survey.add(&batch?);
        }
        let (paths, limit) = survey.finish();
        Ok(Shape { paths, warnings: reader.warnings().into_iter().chain(limit).collect() })
    }

    /// The shape of about the first `bytes` of an input, or of what comes before a fault in it.
    #[doc(hidden)]
    pub fn sample(input: Input, options: &ReadOptions, bytes: usize) -> Shape {
        let batching = Batching { by_record: true, by_root: false };
        let reader = Reader::new(vec![input], options, &Projection::everything(), batching);
        let mut survey = Survey::new();
        reader
            .take(bytes.div_ceil(options.window_size))
            .map_while(Result::ok)
            .for_each(|it| survey.add(&it));
        Shape { paths: survey.finish().0, warnings: Vec::new() }
    }

    /// What was repaired in the inputs, and what the shape leaves out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn lineage(&self, path: PathId) -> impl Iterator<Item = PathId> {
        lineage(&self.paths, path)
    }
}

/// The path and those above it, innermost first.
fn lineage(paths: &[Path], path: PathId) -> impl Iterator<Item = PathId> {
    std::iter::successors(Some(path), |&path| paths[path].origin.as_ref().map(|&(above, _)| above))
}

impl Path {
    fn has_text(&self) -> bool {
        self.values.kind.is_some()
    }

    fn has_children(&self) -> bool {
        self.unlisted > 0 || self.edges.iter().any(|edge| !edge.is_attribute)
    }
}

impl Edge {
    fn repeats(&self) -> bool {
        self.count > self.parents
    }

    fn is_optional(&self, parent: &Path) -> bool {
        self.parents < parent.count
    }

    fn at_sign(&self) -> &'static str {
        if self.is_attribute { "@" } else { "" }
    }
}

/// Whether XTQ and the algebra read this as one name. In both, a dot must stand before a letter or
/// a digit.
fn can_be_written(name: &str) -> bool {
    let is_space = |character: char| character.is_whitespace() || character == '\u{feff}';
    !name.contains(is_space)
        && name.split('.').skip(1).all(|rest| !rest.is_empty() && !rest.starts_with(['-', ':']))
}
