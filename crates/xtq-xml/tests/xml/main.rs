//! Tests of the crate through its public interface.

mod batches;
mod compressed;
mod data_model;
mod fixtures;
mod indexing;
mod limits;
mod projection;
mod properties;
mod well_formedness;
mod writer;

use xtq_xml::{
    Axis, Input, NodeId, NodeTest, PathId, Projection, ReadOptions, Sink, Tree, XmlWriter,
};

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn input(xml: impl AsRef<[u8]>) -> Vec<Input> {
    vec![Input::bytes("in", xml.as_ref())]
}

fn tree(xml: &str) -> Tree {
    xtq_xml::read(input(xml), &ReadOptions::default(), &Projection::everything()).unwrap()
}

fn written(indent: bool, write: impl FnOnce(&mut XmlWriter)) -> String {
    let mut writer = XmlWriter::new(indent);
    let mut out = Vec::new();
    write(&mut writer);
    writer.drain_to(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn show(tree: &Tree, id: NodeId) -> String {
    written(false, |writer| writer.copy(tree, id).unwrap())
}

/// All of the inputs written back, or the error.
fn outcome(inputs: Vec<Input>, options: &ReadOptions) -> String {
    let tree = xtq_xml::read(inputs, options, &Projection::everything());
    tree.map_or_else(|error| error.to_string(), |tree| show(&tree, Tree::DOCUMENT))
}

/// Adds a path such as `/a//*/@b` or `//text()`.
fn add_path(projection: &mut Projection, path: &str) -> PathId {
    path.replace("//", "/~").split('/').skip(1).fold(Projection::ROOT, |from, step| {
        let (axis, step) =
            step.strip_prefix('~').map_or((Axis::Child, step), |step| (Axis::Descendant, step));
        let name = Some(step.trim_start_matches('@').to_owned()).filter(|name| name != "*");
        let test = match step {
            "text()" => NodeTest::Text,
            _ if step.starts_with('@') => NodeTest::Attribute(name),
            _ => NodeTest::Element(name),
        };
        projection.step(from, axis, test)
    })
}
