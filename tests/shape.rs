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
    let folders = ["data", "shape", "xml/good", "xml/menu"]
        .map(|name| workspace().join("fixtures").join(name));
    let files = folders
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(|it| it.unwrap().path());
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
    let tree =
        xtq_xml::read(vec![input], &ReadOptions::default(), &Projection::everything()).unwrap();
    let step = |id| match tree.kind(id) {
        Kind::Element => format!("/*:{}", tree.name(id).local()),
        Kind::Attribute => format!("/@*:{}", tree.name(id).local()),
        Kind::Text if !tree.text(id).trim_ascii().is_empty() => "/text()".to_owned(),
        _ => String::new(),
    };
    let path =
        |id| Vec::from_iter(tree.lineage(id)).into_iter().rev().map(step).collect::<String>();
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
    let query = Query::compile_with(&shape.starter_query(), &options)
        .unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(query.warnings().render(false), "");
    query.run_to_string([Input::path(file)]).unwrap_or_else(|error| panic!("{file:?}: {error}"))
}

#[test]
fn shapes() {
    insta::glob!("../fixtures", "shape/*.xml", |file| {
        let shape = xtq::shape([Input::path(file)], &ReadOptions::default()).unwrap();
        // A query's result is not escaped for a terminal, and a snapshot is read on one.
        let rows =
            run_starter(&shape, file, Format::JsonLines).replace(['\u{9b}', '\u{202e}'], "?");
        insta::assert_snapshot!(
            [shape.to_string(), shape.types(), shape.starter_query(), rows].join("\n")
        );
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
    fs::write(&types, finish(xtq().args(["shape", "--types", "fixtures/data/shop.xml"]), b"").out)
        .unwrap();
    let query = "query //customer/tier=>$t construct {$t}";
    let ended =
        finish(xtq().arg("--schema").arg(types).args([query, "fixtures/data/shop.xml"]), b"");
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

/// The starter's table for a document.
fn starter_table(xml: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("input.xml");
    fs::write(&file, xml).unwrap();
    run_starter(&shape_of(xml, &ReadOptions::default()), &file, Format::Csv)
}

#[test]
fn the_starter_query_has_a_column_for_each_field() {
    let names = Vec::from_iter((1..=300).map(|n| format!("f{n}")));
    let record: String = names.iter().map(|name| format!("<{name}>{name}</{name}>")).collect();
    let table = starter_table(&format!("<d><r>{record}</r><r>{record}</r></d>"));
    assert_eq!(table, format!("{}\n", names.join(",")).repeat(3));
}

#[test]
fn the_starter_query_has_one_row_for_each_record() {
    for (xml, expected) in [
        (
            "<d><r k='1'><p a='2'/><p><q>3</q><q>4</q></p></r><r k='5'/></d>",
            "k,p\n1,\"a=2, q=; a=, q=3 | 4\"\n5,\n",
        ),
        ("<d><r><w><a>1</a><b>2</b></w></r><r/></d>", "a,b\n1,2\n,\n"),
        ("<d><g k='x'><r a='1' b='2' c='3'/><r/></g><g k='y'/></d>", "g_k,a,b,c\nx,1,2,3\nx,,,\n"),
        (
            "<d><r k='1'><w><p a='2' b='3'/><p a='4'/></w><w/></r><r k='5'/></d>",
            "k,w\n1,\"a=2, b=3; a=4, b=\"\n5,\n",
        ),
    ] {
        assert_eq!(starter_table(xml), expected, "{xml}");
    }
}

#[test]
fn each_row_of_the_tree_is_a_path_that_exists() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..30 {
        let mut xml = "<r>".to_owned();
        let mut open = vec!["r"];
        for _ in 0..40 {
            let name = ["a", "b", "a", "b", "c", "d"][random.usize(..6)];
            if random.u8(..3) > 0 {
                xml += &format!("<{name}{}>", if random.u8(..6) == 0 { " k='1'" } else { "" });
                open.push(name);
            } else if open.len() > 1 {
                xml.extend(open.pop().map(|name| format!("</{name}>")));
            }
        }
        xml.extend(open.iter().rev().map(|name| format!("</{name}>")));
        let table = shape_of(&xml, &ReadOptions::default()).to_string();
        let mut steps = Vec::new();
        let mut tests = Vec::new();
        for row in table.lines().skip(1) {
            let label = row.split_whitespace().next().unwrap();
            steps.truncate(row.find(label).unwrap() / 2);
            steps.push(if label.starts_with("//") {
                label.to_owned()
            } else {
                format!("/{label}")
            });
            tests.push(format!("exists({})", steps.concat()));
        }
        let query = Query::compile(&tests.join(", ")).unwrap();
        let found = query.run_to_string([Input::bytes("input", xml.as_bytes())]).unwrap();
        assert_eq!(found, "true\n".repeat(tests.len()), "{xml}\n{table}");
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
        assert_eq!(
            (cut.to_string(), cut.types()),
            (whole.to_string(), whole.types()),
            "{window_size}"
        );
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
    assert_eq!(
        shape.to_string().lines().last(),
        Some("    a  0..1     4998  recurs: as the a above")
    );
    assert!(shape.warnings().is_empty());
}

#[test]
fn it_reads_inputs_as_a_run_does() {
    let faulty = b"<a>this & that</a>";
    let refused = finish(xtq().arg("shape"), faulty);
    assert!(refused.code == Some(3) && refused.err.contains("--recover"), "{refused:?}");
    let recovered = finish(xtq().args(["shape", "--recover", "-"]), faulty);
    assert!(
        recovered.out.contains("\"this & that\"") && recovered.err.contains("1 fault"),
        "{recovered:?}"
    );
}
