//! Wherever a file is cut, its pieces give the result of the whole, or else the query is refused.

use std::io::Cursor;

use xtq::{CompileOptions, Format, Input, Query, RunOptions};
use xtq_xml::{Piece, cut_into_pieces};

use crate::generate::Generator;

fn compile(text: &str) -> Option<Query> {
    let mut options = CompileOptions::default();
    options.format = Format::JsonLines;
    Query::compile_with(text, &options).ok()
}

fn run(query: &Query, input: Input, options: &RunOptions) -> Result<String, String> {
    let mut out = Vec::new();
    query.run([input], options, &mut out).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(out).unwrap())
}

/// Checks the pieces against the whole, and returns how many there were: none if the query is
/// refused.
fn compare(text: &str, query: &Query, file: &[u8], size: u64, options: &RunOptions) -> usize {
    let Ok(records) = query.records_to_keep_whole(options.each) else { return 0 };
    let whole = || Input::bytes("file.xml", file);
    let pieces = cut_into_pieces(whole(), &options.read, &records, size).unwrap();
    let of_piece = |piece: &Piece| {
        let bytes = Box::new(Cursor::new(file[piece.start as usize..].to_vec()));
        run(query, Input::piece("file.xml", piece.clone(), None, bytes), options)
    };
    let (found, expected) =
        (pieces.iter().map(of_piece).collect::<Result<String, _>>(), run(query, whole(), options));
    // If the input has a fault and the query meets another, either may come first.
    let has_code = |error: &str| error.starts_with("error[");
    if !matches!((&found, &expected), (Err(one), Err(other)) if has_code(one) != has_code(other)) {
        assert_eq!(found, expected, "{text}\n{}\n{pieces:#?}", String::from_utf8_lossy(file));
    }
    pieces.len()
}

fn pieces_of(text: &str, file: &[u8]) -> usize {
    compare(text, &compile(text).unwrap(), file, 1, &RunOptions::default())
}

impl Generator {
    /// One to three documents, full of what looks like a tag and is none.
    fn file(&mut self) -> Vec<u8> {
        let (mark, label) = self.pick(&[
            ("", "utf-8"),
            ("\u{FEFF}", "utf-8"),
            ("", "iso-8859-1"),
            ("\u{FEFF}", "utf-16"),
        ]);
        let mut is_first = true;
        let text = self.several(3, "\n", |this| {
            let declares = std::mem::take(&mut is_first) || this.percent(50);
            let declaration = if declares {
                format!("<?xml version='1.0' encoding='{label}'?>")
            } else {
                String::new()
            };
            declaration + &this.awkward_document()
        });
        let text = format!("{mark}{text}");
        match label {
            "utf-8" => text.into_bytes(),
            "utf-16" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        }
    }

    fn awkward_document(&mut self) -> String {
        let doctype = self.pick(&[
            "",
            "",
            "<!DOCTYPE r [<!ENTITY e '<a k=\"7\">é</a>'> <!-- <r> ] > -->\n<!ATTLIST b k CDATA 'y'>]>",
            "<!-- c --><!DOCTYPE r [<!ENTITY e '2'><!ATTLIST r k CDATA '2' xmlns:p CDATA 'urn:q'>]>",
        ]);
        let root = self.pick(&["<r xmlns:p='urn:p'>", "<r\nk='1' xmlns:p='urn:é' xmlns='urn:d'>"]);
        let entity = if doctype.is_empty() { "&lt;" } else { "&e;" };
        let extras = [
            "<!-- </a><a k='9'> -->",
            "<![CDATA[</b><b>]]>",
            "<?a <a> ?>",
            "\r\n",
            "é",
            "<p:a k='1'><a>2</a></p:a>",
            "<é t='/>' k=\"'>\"><a/><b/></é\n>",
            entity,
        ];
        let content = self.document().replace("<r>", "");
        let parts = content.split_inclusive('>').map(|part| match self.percent(25) {
            true => format!("{}{part}", self.pick(&extras)),
            false => part.to_owned(),
        });
        format!("{doctype}{root}{}<!-- <r> -->", String::from_iter(parts))
    }

    fn xquery_rows(&mut self) -> String {
        if self.percent(50) {
            return self.xquery();
        }
        let steps =
            ["/r", "/*", "//a", "//*:b", "/*:a[@k = '2']", "/*[1]", "/*[last()]", "//*:a[2]"];
        let path = self.several(3, "", |this| this.pick(&steps).to_owned());
        path + self.pick(&["", "/@k", "//@k", "//text()", "//comment()", "/node()", "/count(*)"])
    }

    /// Most random queries relate records, so half are a set over one random path.
    fn rows(&mut self) -> String {
        if self.percent(50) {
            let query = self.query();
            return query.replace("construct out=>", "construct ");
        }
        let path = self.several(3, "", |this| {
            this.pick(&["/r", "/*", "//a", "//b", "/a", "//*:a"]).to_owned()
        });
        let last =
            self.pick(&["=>$x", "@k=>$x", "//@k=>$x", "//~=>$x", "(/b=>$x)", "(/a=>$x || /b=>$x)"]);
        format!("query {path}{last} construct {{row=>(x=>$x, file=>file($x), line=>line($x))}}")
    }
}

/// `XTQ_SEEDS=100000 cargo test --release pieces` tries more.
#[test]
fn any_cut_gives_the_result_of_the_whole() {
    let seeds = std::env::var("XTQ_SEEDS").map_or(1200, |seeds| seeds.parse().unwrap());
    let (mut refused, mut cut) = (0, [0, 0]);
    for seed in 0..seeds {
        let (mut generator, is_xquery) = (Generator::new(seed), seed % 3 == 0);
        let text = if is_xquery { generator.xquery_rows() } else { generator.rows() };
        let Some(query) = compile(&text) else { continue };
        let mut options = RunOptions::default();
        (options.read.window_size, options.read.threads) = (generator.pick(&[8, 100, 1 << 16]), 1);
        options.each = generator.percent(10);
        let (mut file, size) = (generator.file(), generator.pick(&[1, 1, 40, 150]));
        if generator.percent(15) {
            let at = file.len() * generator.pick(&[3, 5, 7, 9]) / 10;
            file[at] = generator.pick(b"<>&x'\xFF");
        }
        match compare(&text, &query, &file, size, &options) {
            0 => refused += 1,
            pieces => cut[usize::from(is_xquery)] += usize::from(pieces > 3),
        }
    }
    assert!(refused > 50 && cut[0] > 100 && cut[1] > 30, "{refused} were refused, and {cut:?} cut");
}

#[test]
fn records_are_cut_apart_but_never_open() {
    let nested = b"<r><a><a>1</a><a>2</a></a><!-- <a> --><a>3</a><a>4</a></r>";
    assert_eq!(pieces_of("query //a=>$a construct {$a}", nested), 4);
    assert_eq!(pieces_of("//a", nested), 4);
    assert_eq!(pieces_of("query /r=>$r construct {$r}", nested), 1);
    assert_eq!(pieces_of("query /r=>$r construct {$r}", &nested.repeat(3)), 3);
}

#[test]
fn a_fault_keeps_its_place() {
    for file in [
        "<r>\n<a/><a/>\n<a/><a>é&</a></r>",
        "<r>\n<a/><b x='1' x='2'><a/><a/></b></r>",
        "<r>\n<a/><a><b></a><a/><a/></r>",
        "<r>\n<a/><a/><a>",
    ] {
        assert!(pieces_of("query //a=>$a construct {$a}", file.as_bytes()) > 1, "{file}");
    }
}

#[test]
fn what_reaches_across_records_is_refused_with_its_reason() {
    for (text, reason) in [
        ("query //a=>$a construct sum({$a})", "aggregates"),
        ("query //a=>$a construct {$a%}", "drops duplicates"),
        ("query //a=>$a construct distinct-values({$a})", "whole set"),
        ("query //a=>$a construct {$a}.(1..10)", "positions"),
        ("query //a=>$a construct {$a} orderby ($a asc)", "orderby"),
        ("query //a=>$a construct (all=>{$a}, n=>1)", "one value"),
        ("query //a=>$a, //b=>$b where $a = $b construct {($a, $b)}", "join"),
        ("query /r(/a=>$a, /b=>$b) where $a = $b construct {($a, $b)}", "join"),
        ("query doc('x.xml')//a=>$a construct {$a}", "does not read its inputs"),
        ("for $a at $n in //a return $n", "positions"),
        ("count(//a)", "aggregates"),
    ] {
        let error = compile(text).unwrap().records_to_keep_whole(false).unwrap_err().to_string();
        assert!(error.contains(reason) && error.contains("let Spark"), "{text}: {error}");
    }
}
