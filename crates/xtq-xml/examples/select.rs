//! Prints the inputs, or what one path keeps of them.
//!
//! `cargo run -p xtq-xml --example select -- [--count] [--stream] [--indent] [--recover]
//! [--external-entities] [--threads=N] [--window=BYTES] [--path=/a//b/@c] [INPUT...]`

use std::error::Error;
use std::process::ExitCode;

use xtq_xml::{
    Axis, Batching, Input, NodeTest, Projection, ReadOptions, Reader, Sink, Tree, XmlWriter,
};

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(3)
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let flag = |name: &str| flags.iter().find_map(|flag| flag.strip_prefix(name));
    let mut options = ReadOptions::default();
    options.recover = flag("--recover").is_some();
    options.external_entities = flag("--external-entities").is_some();
    options.threads = flag("--threads=").map_or(Ok(0), str::parse)?;
    options.window_size = flag("--window=").map_or(Ok(options.window_size), str::parse)?;
    let inputs = if paths.is_empty() {
        vec![Input::stdin()]
    } else {
        paths.iter().map(Input::path).collect()
    };
    let batching = Batching { by_record: flag("--stream").is_some(), by_root: false };

    let mut reader =
        Reader::new(inputs, &options, &projection(flag("--path=").unwrap_or("")), batching);
    let mut writer = XmlWriter::new(flag("--indent").is_some());
    let mut nodes = 0;
    for batch in &mut reader {
        let tree = batch?.tree;
        nodes += u64::from(tree.len());
        for root in tree.children(Tree::DOCUMENT).filter(|_| flag("--count").is_none()) {
            writer.copy(&tree, root)?;
            writer.newline();
        }
        writer.drain_to(&mut std::io::stdout())?;
    }
    if flag("--count").is_some() {
        println!("{nodes}");
    }
    reader.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}

fn projection(path: &str) -> Projection {
    let mut projection = Projection::new();
    let mut last = Projection::ROOT;
    let mut axis = Axis::Child;
    for step in path.split('/').skip(1) {
        if step.is_empty() {
            axis = Axis::Descendant;
            continue;
        }
        let test = match step.strip_prefix('@') {
            Some(name) => NodeTest::Attribute(Some(name.into())),
            None => NodeTest::Element(Some(step.into())),
        };
        last = projection.step(last, std::mem::replace(&mut axis, Axis::Child), test);
    }
    projection.keep_subtree(last);
    projection.mark_record(last);
    projection
}
