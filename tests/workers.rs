//! Several workers give the bytes, the doubts and the errors of one.

use xtq::{CompileOptions, Format, Input, Query, RunOptions};

/// Records that are alike, but for a few late ones that change what a writer, a probe or a fold does.
fn document() -> String {
    let item = |n: usize| {
        let (name, price) = match n {
            411 => ("=1+1".to_owned(), "0.1".to_owned()),
            523 => ("<a>x</a><b u='1'>y</b> z".to_owned(), "7".to_owned()),
            677 => ("Nut".to_owned(), "1</price><price>2".to_owned()),
            _ => (format!("Bolt \"{n}\", &lt;é>"), format!("{}.{}1", n % 97, n % 7)),
        };
        let code = if n == 750 { "none".to_owned() } else { (n % 13).to_string() };
        let tag =
            if n > 300 && n.is_multiple_of(5) { "<tag xmlns:p='u' k='p:v'>t</tag>" } else { "" };
        format!(
            "<item id='{n}' kind='k{}'><name>{name}</name><price>{price}</price><code>{code}</code>{tag}</item>\n",
            n % 11
        )
    };
    format!("<shop>{}</shop>", String::from_iter((0..900).map(item)))
}

const XTQ: &[&str] = &[
    "query //item(@id=>$i, /name=>$n, /price=>$p) construct {row=>(id=>$i, name=>$n, price=>$p)}",
    "query //item(@id=>$i, /name=>$n) construct all=>{row=>(@id=>$i, name=>$n)}",
    "query //item(@id=>$i, /tag=>$t) where $t = 't' construct all=>(title=>'late', rows=>{$t})",
    "query //item/name=>$n construct all=>{$n}",
    "query //item(@id=>$i, /code=>$c) where $c > 11 construct all=>({row=>$i}, n=>count({$i}))",
    "query //item(@id=>$i, /code=>$c) construct {row=>(id=>$i, twice=>$c * 2)}",
    "query //item(/price=>$p, /name=>$n) construct (sum({$p}), max({$n}), min({$p}), count({$n}))",
    "query //item(/code=>$c) construct sum({$c})",
    "query //item(/code=>$c) construct max({$c})",
    "query //item(@kind=>$k, /price=>$p) construct {g=>(k=>$k%, n=>count({$p}), avg=>avg({$p}))}",
    "query //item(@kind=>$k, /code=>$c) construct {g=>(k=>$k%, sum=>sum({$c})) where $k% != 'k2'}",
    "query //item=>$i(@kind=>$k, /code=>$c) construct {g=>(k=>$k%, {c=>(c=>$c%, n=>count({$i}))})}",
    "query //item(@id=>$i) construct {row=>(id=>$i)}.(400..410)",
];

const XQUERY: &[&str] = &[
    "//item/name",
    "//tag",
    "//item/upper-case(name)",
    "<all>{//item/@id/string()}</all>",
    "<all>{//item/(if (@id mod 50 = 0) then name else string(@id))}</all>",
    "<all>{//item[@id > 500]/name}{count(//item)}</all>",
    "<all>{//item[@id = 600]/@id, ()}</all>",
    "<all>{//item/(if (@id = 600) then @kind else name)}</all>",
    "let $unit := <unit>kg</unit> for $i in //item return <row>{$i/@id, $unit}</row>",
    "declare variable $step := sum(1 to 9); //item/(@id * $step)",
    "//item/(xs:integer(code) + 1)",
    "sum(//price), avg(for $p in //price return $p div 3), max(//price), exists(//tag)",
    "sum(//item/(if (@id = 700) then xs:dayTimeDuration('P1D') else 1))",
    "for $i in //item group by $k := $i/@kind return <g k='{$k}'>{count($i), sum($i/price)}</g>",
    "//item/(if (@id = 300) then 1 to 400000 else @id + 0)",
];

/// What was written and the warnings, or the error.
fn outcome(
    query: &Query,
    xml: &str,
    options: &RunOptions,
) -> Result<(String, Vec<String>), String> {
    let mut out = Vec::new();
    let outcome = query.run([Input::bytes("shop.xml", xml.as_bytes())], options, &mut out);
    let warnings = outcome.map_err(|error| error.to_string())?.warnings;
    Ok((String::from_utf8(out).unwrap(), warnings))
}

fn assert_same_on_any_threads(text: &str, format: Format, xml: &str, mut options: RunOptions) {
    let mut compiling = CompileOptions::default();
    compiling.format = format;
    let query = match Query::compile_with(text, &compiling) {
        Ok(query) => query,
        Err(_) if matches!(format, Format::Csv | Format::JsonLines) => return,
        Err(error) => panic!("{text}\n{error}"),
    };
    (options.read.window_size, options.read.threads) = (1000, 1);
    let expected = outcome(&query, xml, &options);
    options.read.threads = 3;
    assert!(outcome(&query, xml, &options) == expected, "{text}, {format:?}: {expected:.300?}");
}

#[test]
fn every_format_and_fold_is_the_same_on_any_threads() {
    let xml = document();
    let formats = [Format::Xml, Format::Text, Format::Json, Format::JsonLines, Format::Csv];
    for text in XTQ.iter().chain(XQUERY) {
        let plan = xtq::explain(text, xtq::Stage::Plan, &CompileOptions::default()).unwrap();
        assert!(plan.starts_with("streams: yes"), "{text}");
        for format in formats {
            assert_same_on_any_threads(text, format, &xml, RunOptions::default());
        }
        let mut indented = RunOptions::default();
        indented.indent = true;
        assert_same_on_any_threads(text, Format::Xml, &xml, indented);
    }
}

#[test]
fn the_first_error_is_the_one_reported() {
    let faulty_late = document().replace("id='800'", "id=800");
    let faulty_early = document().replace("id='700'", "id=700");
    for xml in [faulty_late, faulty_early] {
        for text in ["//item/(xs:integer(code) + 1)", "count(//item)"] {
            assert_same_on_any_threads(text, Format::Xml, &xml, RunOptions::default());
        }
    }
}

#[test]
fn each_document_has_a_run_of_its_own() {
    let xml = document().repeat(3);
    let mut each = RunOptions::default();
    each.each = true;
    for text in [XTQ[1], XTQ[9], "count(//item)", "<all>{//item/name}</all>"] {
        assert_same_on_any_threads(text, Format::Xml, &xml, each.clone());
    }
}

#[test]
fn an_error_stops_a_worker_that_has_gone_ahead() {
    let endless = "count((1 to 1000000000000)[. lt 0])";
    let text =
        format!("//item/(if (@id = 500) then error() else if (@id > 500) then {endless} else 1)");
    assert_same_on_any_threads(&text, Format::Xml, &document(), RunOptions::default());
}
