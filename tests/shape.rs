//! `xtq shape`: the tree, the types and the starter query.

use std::fs;
use std::path::{Path, PathBuf};

use xtq::{CompileOptions, Format, Input, Query, ReadOptions, Schema, Shape};
use xtq_xml::{Kind, Projection};

use crate::{finish, workspace, xtq};

fn shape_of(xml: &str, options: &ReadOptions) -> Shape {
    xtq::shape([Input::bytes("input", xml.as_bytes())], options).unwrap()
}

/// Every well-formed document among the fixtures, with its shape.
fn documents() -> impl Iterator<Item = (PathBuf, Shape)> {
    let folders =
        ["data", "shape", "xml/good", "xml/menu"].map(|name| workspace().join("fixtures").join(name));
    let files =
        folders.into_iter().flat_map(|folder| fs::read_dir(folder).unwrap()).map(|it| it.unwrap().path());
    files.filter(|file| file.file_name().unwrap().to_string_lossy().contains(".xml")).map(|file| {
        let shape = xtq::shape([Input::path(&file)], &ReadOptions::default()).unwrap();
        (file, shape)
    })
}

/// Checks that the types load, and rule out no path of the document.
fn assert_types_allow(shape: &Shape, input: Input) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("types.alg"), shape.types()).unwrap();
    let mut options = CompileOptions::default();
    options.schema = Some(Schema::read(&folder.path().join("types.alg")).unwrap());
    let tree = xtq_xml::read(vec![input], &ReadOptions::default(), &Projection::everything()).unwrap();
    let step = |id| match tree.kind(id) {
        Kind::Element => format!("/*:{}", tree.name(id).local()),
        Kind::Attribute => format!("/@*:{}", tree.name(id).local()),
        Kind::Text if !tree.text(id).trim_ascii().is_empty() => "/text()".to_owned(),
        _ => String::new(),
    };
    let path = |id| Vec::from_iter(tree.lineage(id)).into_iter().rev().map(step).collect::<String>();
    let paths: std::collections::BTreeSet<String> = (1..tree.len()).map(path).collect();
    let all = Vec::from_iter(paths.iter().map(String::as_str)).join(", ");
    assert_eq!(xtq::check(&all, &options).unwrap().render(false), "", "{}", shape.types());
    let in_xtq = paths.iter().filter(|path| !path.contains("./") && !path.ends_with('.')).take(40);
    for path in in_xtq {
        let query = format!("query {}=>$x construct {{$x}}", path.replace("text()", "~"));
        assert_eq!(xtq::check(&query, &options).unwrap().render(false), "", "{}", shape.types());
    }
}

fn run_starter(shape: &Shape, file: &Path, format: Format) -> String {
    let mut options = CompileOptions::default();
    options.format = format;
    let query =
        Query::compile_with(&shape.starter_query(), &options).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(query.warnings().render(false), "");
    query.run_to_string([Input::path(file)]).unwrap_or_else(|error| panic!("{file:?}: {error}"))
}

#[test]
fn shapes() {
    insta::glob!("../fixtures", "shape/*.xml", |file| {
        let shape = xtq::shape([Input::path(file)], &ReadOptions::default()).unwrap();
        // A query's result is not escaped for a terminal, and a snapshot is read on one.
        let rows = run_starter(&shape, file, Format::JsonLines).replace(['\u{9b}', '\u{202e}'], "?");
        insta::assert_snapshot!([shape.to_string(), shape.types(), shape.starter_query(), rows].join("\n"));
    });
}

#[test]
fn the_types_allow_every_path_that_occurs() {
    documents().for_each(|(file, shape)| assert_types_allow(&shape, Input::path(file)));
}

#[test]
fn the_types_rule_out_a_path_that_does_not_occur() {
    let folder = tempfile::tempdir().unwrap();
    let types = folder.path().join("shop.alg");
    fs::write(&types, finish(xtq().args(["shape", "--types", "fixtures/data/shop.xml"]), b"").out).unwrap();
    let query = "query //customer/tier=>$t construct {$t}";
    let ended = finish(xtq().arg("--schema").arg(types).args([query, "fixtures/data/shop.xml"]), b"");
    assert!(ended.err.contains("`@tier`"), "{ended:?}");
}

#[test]
fn the_starter_query_gives_rows_in_every_format() {
    for (file, shape) in documents() {
        assert!(run_starter(&shape, &file, Format::Xml).starts_with("<row>"), "{file:?}");
        assert!(run_starter(&shape, &file, Format::Json).starts_with("[{"), "{file:?}");
        assert!(run_starter(&shape, &file, Format::Csv).lines().count() > 1, "{file:?}");
    }
}

#[test]
fn windows_and_threads_change_nothing() {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut xml, mut open) = ("<r>".to_owned(), Vec::new());
    for _ in 0..3000 {
        let name = ["a", "b", "c"][random.usize(..3)];
        match random.u8(..5) {
            0 | 1 if open.len() < 7 => {
                xml += &format!("<{name}{}>", ["", " k='1'"][random.usize(..2)]);
                open.push(name);
            }
            2 => xml += "12",
            _ => xml.extend(open.pop().map(|name| format!("</{name}>"))),
        }
    }
    xml.extend(open.iter().rev().chain(&["r"]).map(|name| format!("</{name}>")));
    let xml = xml.repeat(2);
    let whole = shape_of(&xml, &ReadOptions::default());
    for (window_size, threads) in [(1, 1), (7, 1), (64, 2), (500, 2)] {
        let mut options = ReadOptions::default();
        (options.window_size, options.threads) = (window_size, threads);
        let cut = shape_of(&xml, &options);
        assert_eq!((cut.to_string(), cut.types()), (whole.to_string(), whole.types()), "{window_size}");
    }
}

#[test]
fn endless_names_and_depth_are_cut_short_with_a_warning() {
    let wide: String = (0..900).map(|n| format!("<k{n} a{n}='1'/>")).collect();
    let deep = (0..80).rev().fold(String::new(), |inner, n| format!("<d{n}>{inner}</d{n}>"));
    for (xml, most_lines) in [(format!("<r>{wide}</r>"), 1003), (wide, 1002), (deep, 52)] {
        let shape = shape_of(&xml, &ReadOptions::default());
        assert_eq!(shape.to_string().lines().count(), most_lines);
        assert!(shape.warnings()[0].starts_with("some paths are left out"));
        assert_types_allow(&shape, Input::bytes("input", xml.as_bytes()));
    }
}

#[test]
fn deep_recursion_is_a_short_tree() {
    let shape = shape_of(&("<a>".repeat(5000) + &"</a>".repeat(5000)), &ReadOptions::default());
    assert_eq!(shape.to_string().lines().last(), Some("    a  0..1     4998  recurs: as the a above"));
    assert!(shape.warnings().is_empty());
}

#[test]
fn it_reads_inputs_as_a_run_does() {
    let faulty = b"<a>this & that</a>";
    let refused = finish(xtq().arg("shape"), faulty);
    assert!(refused.code == Some(3) && refused.err.contains("--recover"), "{refused:?}");
    let recovered = finish(xtq().args(["shape", "--recover", "-"]), faulty);
    assert!(recovered.out.contains("\"this & that\"") && recovered.err.contains("1 fault"), "{recovered:?}");
}
