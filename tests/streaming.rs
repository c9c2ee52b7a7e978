//! Which queries stream, and that their results come out while the input is still coming in.

use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use xtq::{CompileOptions, Format, Input, Query, RunOptions, Stage};

fn verdict(query: &str) -> String {
    let plan = xtq::explain(query, Stage::Plan, &CompileOptions::default()).unwrap();
    plan.lines().next().unwrap().to_owned()
}

#[test]
fn explain_says_whether_a_query_streams() {
    let queries = [
        "query //item(/name=>$n, /price=>$p) where $p > 5 construct all=>{item=>(@name=>$n, $p)}",
        "query /shop(/item(/name=>$n, /tag=>$t)) where count({$t}) hid $n > 1 construct {$n}.(1..10)",
        "query //item(@id=>$i, /price=>$p) construct (count({$i}), sum({$p}), max({$p}))",
        "query //@id=>$i construct {$i}",
        "query /osm(/node@id=>$n || /way@id=>$w) construct {node=>$n | way=>$w}",
        "query /osm(/node=>$n, /way=>$w) construct (count({$n}), count({$w}))",
        "query //item(/kind=>$k, /price=>$p) construct {g=>($k%, avg({$p})) where count({$p}) > 1} orderby (avg({$p}) desc)",
        "query //item=>$i(/kind=>$k, /tag=>$t) construct {g=>($k%, {t=>($t%, count({$i} groupby $i))})}",
        "declare double(num):num as (query #input[$x] construct $x * 2) query //price=>$p construct all=>{double($p)}",
        "query //item(/kind=>$k, /name=>$n) construct {g=>($k%, {$n})}",
        "query //item/name=>$n construct {$n} orderby ($n asc)",
        "query //item/name=>$n construct string-join({$n}, ',')",
        "query //item/name=>$n construct all=>(@count=>count({$n}), {name=>$n})",
        "query //item/name=>$n construct all=>({name=>$n}, @count=>count({$n}))",
        "query (//a=>$a, //b=>$b) construct ({$a}, {$b})",
        "query (//a=>$a, //b=>$b) where $a = $b construct {$a}",
        "query /r(/a=>$a, /b=>$b) where $a > avg({$b}) construct {$a}",
        "query doc('a.xml')//a=>$a, doc('b.xml')//b=>$b where $a = $b construct {$a}",
    ];
    insta::assert_snapshot!(
        queries.map(|query| format!("{query}\n    {}\n", verdict(query))).concat()
    );
}

#[test]
fn explain_says_whether_xquery_streams() {
    let queries = [
        "//item[price > 5]/name",
        "/shop/item[1]/name",
        "/shop/item[last()]",
        "<all>{for $item at $at in //item return <row n='{$at}'>{$item/name}</row>}</all>",
        "(//item)[position() <= 10]",
        "count(//item), sum(//item/price)",
        "/osm/node/@id | /osm/way/@id",
        "//(node | way)/tag",
        "for $i in //item group by $k := $i/kind order by count($i) return <g k='{$k}'>{avg($i/price)}</g>",
        "declare variable $all := //item; declare function local:f($i) { $i/name }; $all ! local:f(.)",
        "collection()//item/name",
        "//item/../@id",
        "//item[price > avg(//price)]",
        "for $i in //item order by $i/name return $i",
        "distinct-values(//item/kind)",
        "try { //item } catch * { () }",
    ];
    insta::assert_snapshot!(
        queries.map(|query| format!("{query}\n    {}\n", verdict(query))).concat()
    );
}

pub(crate) struct Counting(pub(crate) Cursor<Vec<u8>>, pub(crate) Arc<AtomicUsize>);

impl Read for Counting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&length| _ = self.1.fetch_add(length, Ordering::Relaxed))
    }
}

/// Notes how much of the input had been read at each write.
pub(crate) struct Watching(pub(crate) Arc<AtomicUsize>, pub(crate) Vec<usize>);

impl Write for Watching {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.push(self.0.load(Ordering::Relaxed));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn every_format_is_written_as_the_input_is_read() {
    let document = format!("<r>{}</r>", "<item id='7'><name>Bolt</name></item>".repeat(20_000));
    let formats =
        [Format::Xml, Format::Text, Format::Json, Format::JsonLines, Format::Csv, Format::Tsv];
    for (format, indent) in formats.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let (mut compiling, mut running) = (CompileOptions::default(), RunOptions::default());
        (compiling.format, running.indent, running.read.window_size) = (format, indent, 4096);
        let query = "query //item(@id=>$i, /name=>$n) construct all=>{row=>(@id=>$i, name=>$n)}";
        let read = Arc::new(AtomicUsize::new(0));
        let input = Input::reader(
            "pipe",
            Box::new(Counting(Cursor::new(document.clone().into()), read.clone())),
        );
        let mut out = Watching(read, Vec::new());
        Query::compile_with(query, &compiling).unwrap().run([input], &running, &mut out).unwrap();
        let early = out.1.iter().filter(|&&read| read < document.len()).count();
        assert!(
            early > 10,
            "{format:?}, indent {indent}: only {early} writes before the input ended"
        );
    }
}
