//! Times subtyping on large and on hostile types, and checks documents against schemas.
//!
//! `cargo run --release -p xtq-types --example measure [SCHEMA [DOCUMENT…]]`

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use xtq_types::{Definitions, Scalar, Schema, Type};
use xtq_xml::{Input, Projection, ReadOptions};

const TYPES: usize = 500;

fn timed<R>(what: &str, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    println!("{:9.1} ms  {what}", start.elapsed().as_secs_f64() * 1e3);
    result
}

/// Declares a family of types twice under different names, and asks whether one copy includes the
/// other.
fn compare(what: &str, body: impl Fn(usize, &dyn Fn(usize) -> Type) -> Type) {
    let answer = timed(what, || {
        let copy = |side| (0..TYPES).map(move |n| (side, n));
        let declared = copy('L').chain(copy('R')).map(|(side, n)| {
            (
                format!("{side}{n}"),
                body(n, &|other| Type::name(&format!("{side}{}", other % TYPES))),
            )
        });
        Definitions::new(declared).0.is_subtype(&Type::name("L0"), &Type::name("R0"))
    });
    println!("{:14}{answer:?}", "");
}

fn families() {
    let tagged = |n: usize, content| Type::element(&*format!("e{n}"), content);
    compare("records of 10 attributes and 8 children", |n, name| {
        let attributes =
            (0..10).map(|k| Type::attribute(&*format!("a{k}"), Scalar::String.into()).optional());
        tagged(n, Type::sequence(attributes.chain((1..=8).map(|k| name(n * 7 + k).star()))))
    });
    compare("mixed content of 100 elements each", |n, name| {
        tagged(
            n,
            Type::choice((1..=100).map(|k| name(n + k)).chain([Scalar::String.into()])).star(),
        )
    });
    compare("one tag, two ways to go on", |n, name| {
        Type::element(
            "a",
            Type::choice([name(n + 1).star(), Type::sequence([name(n + 1), name(n * 3)])]),
        )
    });
    compare("one tag, three ambiguous pairs", |n, name| {
        let pairs = (1..=3).map(|k| Type::sequence([name(n * 2 + k), name(n * 5 + k)]));
        Type::element("a", Type::choice(pairs.chain([tagged(n % 7, Type::empty())])))
    });
}

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let Some((path, documents)) = paths.split_first() else {
        families();
        return Ok(());
    };
    let read = if path.ends_with(".dtd") { Schema::from_dtd } else { Schema::from_xsd };
    let Schema { definitions, roots, notes, .. } = timed(path, || read(Path::new(path)))?;
    println!("{} types, {} notes", definitions.iter().count(), notes.len());
    for document in documents {
        let tree = xtq_xml::read(
            vec![Input::path(document)],
            &ReadOptions::default(),
            &Projection::everything(),
        )?;
        if let Err(misfit) = timed(&format!("{document}, {} nodes", tree.len()), || {
            definitions.validate(&tree, &roots)
        }) {
            println!("{misfit}");
        }
    }
    Ok(())
}
