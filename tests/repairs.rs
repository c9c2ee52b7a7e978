//! Every repair that a message offers must compile, and must give what the message says.

use std::fs;
use std::path::Path;

use xtq::Format::{Csv, Json, Text, Tsv, Xml};
use xtq::{CompileOptions, Diagnostic, Error, Format, Input, Language, Query};

use crate::pages::files;
use crate::workspace;

const BOOKS: &str = r#"<r><book y="1"><t>X</t><a>1</a><e>2</e></book><book y="2"><t>Y</t><a>3</a><a>4</a></book><book y="2"><t>Z</t><e>9</e></book></r>"#;
const ORDERS: &str =
    "<r><o><n>A</n><l><q>6</q></l><l><q>7</q></l></o><o><n>B</n><l><q>11</q></l></o></r>";
/// A pattern in which one match has all the variables.
const TOGETHER: &str = "query //book(@y=>$y, /t=>$t, /a=>$a, /e=>$e)";
/// One in which `$a` and `$e` are in different branches.
const APART: &str = "query //book(/t=>$t, (/a=>$a || /e=>$e))";

fn options(language: Language, format: Format) -> CompileOptions {
    let mut options = CompileOptions::default();
    options.language = Some(language);
    options.format = format;
    options
}

fn diagnostics(text: &str, options: &CompileOptions) -> Vec<Diagnostic> {
    match xtq::check(text, options) {
        Ok(report) | Err(Error::Query(report)) => {
            let named = report.diagnostics().iter().zip(report.names());
            named
                .filter(|(_, name)| *name == options.name)
                .map(|(found, _)| found.clone())
                .collect()
        }
        Err(other) => panic!("{text}: {other}"),
    }
}

/// Applies each repair of each diagnostic, and returns how many there were. Where the text had one
/// error, none that `counts` may be left.
fn try_every_repair(
    text: &str,
    options: &CompileOptions,
    counts: fn(&&Diagnostic) -> bool,
) -> usize {
    let before = diagnostics(text, options);
    let errors = before.iter().filter(|found| found.is_error()).count();
    let mut tried = 0;
    for found in &before {
        let alike =
            |all: &[Diagnostic]| all.iter().filter(|it| it.message() == found.message()).count();
        for repair in found.repairs() {
            let mended =
                repair.apply(text).unwrap_or_else(|| panic!("{repair:?} does not fit {text}"));
            let after = diagnostics(&mended, options);
            assert!(alike(&after) < alike(&before), "`{}` remains in {mended}", found.message());
            let left = Vec::from_iter(after.iter().filter(counts).map(Diagnostic::message));
            assert!(errors > 1 || left.is_empty(), "{text} became {mended}: {left:?}");
            tried += 1;
        }
    }
    tried
}

#[test]
fn each_repair_of_each_fixture_removes_its_error() {
    let languages = [
        ("xtq", Language::Xtq),
        ("xq", Language::XQuery),
        ("xrl", Language::Rules),
        ("alg", Language::Algebra),
    ];
    let mut tried = 0;
    for (extension, language) in languages {
        for file in files(Path::new("fixtures"), extension) {
            let text = fs::read_to_string(workspace().join(&file)).unwrap();
            let mut options = options(language, if text.contains("--to csv") { Csv } else { Xml });
            options.folder = workspace().join(file.parent().unwrap());
            tried += try_every_repair(&text, &options, |found| found.is_error());
        }
    }
    for file in files(Path::new("fixtures/syntax-xquery/invalid"), "txt") {
        for query in fs::read_to_string(workspace().join(file)).unwrap().lines() {
            // These are fragments, whose names nothing declares.
            tried += try_every_repair(query, &options(Language::XQuery, Xml), |found| {
                found.code() == "XPST0003"
            });
        }
    }
    assert!(tried > 80, "only {tried} repairs were found");
}

/// Runs the query as each repair of its first diagnostic mends it. `expected` has the start of each
/// repair's title and the result, with spaces for line ends. No other repair may be offered.
fn check_in(
    language: Language,
    query: &str,
    format: Format,
    input: &str,
    expected: &[(&str, &str)],
) {
    let options = options(language, format);
    let found = diagnostics(query, &options);
    let repairs = found.first().unwrap_or_else(|| panic!("{query} draws nothing")).repairs();
    let titles = Vec::from_iter(repairs.iter().map(|repair| &repair.title));
    assert_eq!(titles.len(), expected.len(), "{query}: {titles:?}");
    for (repair, (title, result)) in repairs.iter().zip(expected) {
        assert!(repair.title.starts_with(title), "{query}: {titles:?}");
        let mended = repair.apply(query).unwrap();
        let run = Query::compile_with(&mended, &options).and_then(|query| {
            query.run_to_string([Input::bytes("in.xml", input.as_bytes().to_vec())])
        });
        let written = run.unwrap_or_else(|error| panic!("{mended}: {}", error.render(false)));
        assert_eq!(written.trim_end().replace('\n', " "), *result, "{mended}");
    }
}

fn check(pattern: &str, rest: &str, format: Format, expected: &[(&str, &str)]) {
    check_in(Language::Xtq, &format!("{pattern} {rest}"), format, BOOKS, expected);
}

#[test]
fn alternatives_that_name_no_branch_are_given_one() {
    let own = "give each its own branch";
    let factorial =
        "declare f(num):num as (query #input([0] || [$n]) construct 1 || $n * f($n - 1))";
    check(factorial, "query /r construct (f(0), f(5))", Text, &[(own, "1 120")]);
    let fibonacci = "declare f(num):num as
        (query #input([0] || [1] || [$n]) where $n > 1 construct 0 || 1 || f($n - 1) + f($n - 2))";
    check(fibonacci, "query /r construct f(10)", Text, &[(own, "55")]);
    let length = "declare f({*}):num as (query #input[nil | $h::$t] construct 0 | 1 + f($t))";
    check(length, "query //a=>$a construct f({$a})", Text, &[(own, "3")]);
    let is_zero = r#"declare f(num):cdata as (query #input([0] || [*]) construct "yes" | "no")"#;
    check(is_zero, "query /r construct (f(0), f(3))", Text, &[(own, "yes no")]);
    check(APART, r#"construct {$a | "editor"}"#, Text, &[(own, "1 editor 3 4 editor")]);
}

#[test]
fn alternatives_in_one_branch() {
    let member = [
        ("build both", "<p>12</p> <p>3</p> <p>4</p> <p>9</p>"),
        ("fall back", "<p>1</p> <p>3</p> <p>4</p> <p>9</p>"),
    ];
    check(TOGETHER, "construct {p=>($a | $e)}", Xml, &member);
    let three = [("build both", "2 1 X 3 Y 4 Y 9 Z"), ("fall back", "2 3 4 9")];
    check(TOGETHER, "construct {$e | $a | $t}", Text, &three);
    let argument = [("build both", "12! 3! 4! 9!"), ("fall back", "1! 3! 4! 9!")];
    check(TOGETHER, r#"construct {concat($a | $e, "!")}"#, Text, &argument);
    // An empty set is not null, so `default` would never take the second.
    check(TOGETHER, "construct {$a} || {$e}", Text, &[("build both", "1 3 4 2 9")]);
    check(TOGETHER, "where not($a = 1 | $e = 9) construct {$t}", Text, &[("pass if either", "Y")]);
    let stages = [("pass if both", "X"), ("pass if either", "X Y"), ("filter in two", "X")];
    check(TOGETHER, "where $a = 1 or $a = 3 par $e = 2 construct {$t}", Text, &stages);
}

#[test]
fn variables_of_different_branches() {
    check(
        APART,
        "construct (a=>count({$a}), e=>count({$e}))",
        Json,
        &[("match both", r#"{"a":3,"e":2}"#)],
    );
    let counts = [("match both", "t,a,e X,1,1 Y,2,0 Z,0,1")];
    check(APART, "construct {r=>(t=>$t, a=>count({$a}), e=>count({$e}))}", Csv, &counts);
    let fields = [("take whichever", "X1 X2 Y3 Y4 Z9"), ("match both", "X12 Y3 Y4 Z9")];
    check(APART, "construct {b=>($t, $a, $e)}", Text, &fields);
    let sets = [("build each one", "X12 Y34 Z9"), ("match both", "X12 Y34 Z9")];
    check(APART, "construct {b=>($t, {$a}, {$e})}", Text, &sets);
    check(APART, "construct sum({$a + $e})", Text, &[("match both", "3")]);
    check(APART, "construct {$a || $e}", Text, &[("take whichever", "1 2 3 4 9")]);
    let tests = [("filter each branch", "Y Z"), ("match both", "Y Z")];
    check(APART, "where $a = 3 or $a = 4 or $e = 9 construct {$t}", Text, &tests);
    let with_common = [("take whichever", "Z"), ("match both", "")];
    check(APART, r#"where $t != "X" and $a = 1 and $e = 9 construct {$t}"#, Text, &with_common);
}

#[test]
fn values_as_tests() {
    check(TOGETHER, "where $a = 1 || $e = 9 construct {$t}", Text, &[("pass if either", "X Z")]);
    check(APART, "where $a = 3 || $e = 9 construct {$t}", Text, &[("filter each branch", "Y Z")]);
    check(
        TOGETHER,
        "where ($a = 3 or $a = 1, $e = 2) construct {$t}",
        Text,
        &[("pass if all", "X")],
    );
    check(TOGETHER, "where count({$e}) hid $t construct {$t}", Text, &[("compare it", "X Z")]);
    check(
        TOGETHER,
        "where $y - if ($e) then 1 else 2 construct {$t}",
        Text,
        &[("compare it", "Z")],
    );
    check(TOGETHER, "where not string($e) construct {$t}", Text, &[("compare it", "Y")]);
    check(TOGETHER, "where $y = 1 || 2 construct {$t}", Text, &[]);
}

#[test]
fn many_values() {
    let (set, first) = ("put it in a set", "take only the first");
    check(TOGETHER, "construct $a * 2", Text, &[(set, "2 6 8"), (first, "2")]);
    check(TOGETHER, "construct sum($a * $y)", Text, &[(set, "15")]);
    check(TOGETHER, "construct name($e)", Text, &[(set, "e e")]);
    check(
        TOGETHER,
        "construct all=>low=>lower-case($t)",
        Csv,
        &[(set, "low x y z"), (first, "low x")],
    );
    let record = [(set, "k,t 0,X 0,Y 0,Z"), ("join them", "k,t 0,\"X, Y, Z\""), (first, "k,t 0,X")];
    check(TOGETHER, "construct r=>(k=>0, @t=>$t)", Csv, &record);
    let group =
        [(set, "1X 2YZ"), ("group by it", "1X 2Y 2Z"), ("join them", "1X 2Y, Z"), (first, "1X 2Y")];
    check(TOGETHER, "construct {g=>(y=>$y%, t=>$t)}", Text, &group);
    check(TOGETHER, "construct {$y%} orderby ($t desc)", Text, &[(first, "2 1")]);
}

#[test]
fn sets_in_the_wrong_layer() {
    let alone = [("take the one at hand", "20 21 21"), ("make it a key", "20 22")];
    let query = "query //v=>$v construct {n=>($v, count({$v where $v/k}))}";
    let values = "<r><v>2</v><v>2<k/></v><v>2<k/></v></r>";
    check_in(Language::Xtq, query, Text, values, &alone);
    let staged = [("filter the members", "Y")];
    check(TOGETHER, "where count({$a}) = 1 and ($a = 3 or $a = 7) construct {$t}", Text, &staged);
    check(
        TOGETHER,
        "where count({$a}) = 1 with $y > 0 with $a > 3 construct {$t}",
        Text,
        &[("swap", "Y")],
    );
    check(
        TOGETHER,
        "where count({$a where ($a > 3)}) = 1 construct {$t}",
        Text,
        &[("remove them", "Y")],
    );
    let readings = [("take it for each `/r/o`", "A"), ("take it for each `/l`", "")];
    let query = "query /r/o(/n=>$n, /l(/q=>$q)) where sum({$q}) > 12 construct {$n}";
    check_in(Language::Xtq, query, Text, ORDERS, &readings);
}

#[test]
fn tuples_as_numbers() {
    check(
        TOGETHER,
        "construct 2 * (1, 2)",
        Text,
        &[("add them up", "6"), ("read their joined", "24")],
    );
    check(TOGETHER, "construct 2 * sum({$a, $e})", Text, &[("add them all up", "38")]);
    check(TOGETHER, "construct sum({($a, $e) where $y = 2})", Text, &[("add them all up", "16")]);
    check(TOGETHER, "construct avg({$a, $e})", Text, &[("average them all", "3.8")]);
    check(TOGETHER, "construct sum({$a, 10})", Text, &[("add up the parts", "38")]);
    let bounds = [("compare with the least", "1"), ("compare with the greatest", "1 3")];
    check(TOGETHER, "where $a < (4, 2) construct {$a}", Text, &bounds);
}

#[test]
fn tables() {
    let (join, drop) = ("join its members", "drop the braces");
    let both = [(join, "t,a X,1 Y,\"3, 4\" Z,"), (drop, "t,a X,1 Y,3 Y,4 Z,")];
    check(TOGETHER, "construct {r=>(t=>$t, {a=>$a})}", Csv, &both);
    check(TOGETHER, "construct {r=>(t=>$t, a=>{$a})}", Csv, &both);
    let counted = [(join, "n\ta 1\t1 2\t3, 4")];
    check(
        TOGETHER,
        "construct {r=>(n=>count({$a}), a=>{$a}) where count({$a}) > 0}",
        Tsv,
        &counted,
    );
    check(TOGETHER, "construct {r=>(y=>$y%, t=>{$t})}", Csv, &[(join, "y,t 1,X 2,\"Y, Z\"")]);
    check(
        TOGETHER,
        "construct {r=>(t=>$t, a=>{$a where $a > 3})}",
        Csv,
        &[(join, "t,a X, Y,4 Z,")],
    );
    check(TOGETHER, r#"construct r=>(n=>1, w=>tokenize("a b"))"#, Csv, &[(join, "n,w 1,\"a, b\"")]);
    let second = [("take its member", "t,a X, Y,4 Z,")];
    check(TOGETHER, "construct {r=>(t=>$t, {a=>$a}.(2..2))}", Csv, &second);
    check(TOGETHER, "construct count({$a}) + 1", Csv, &[("name the column", "value 4")]);
}

#[test]
fn slips_of_syntax_and_names() {
    check(TOGETHER, "construct {x=>($t", Text, &[("add `)}`", "X Y Z")]);
    check(TOGETHER, "where count({$a} > 1 construct {$t}", Text, &[]);
    check("query //t=>t", "construct {$t}", Text, &[("write `$t`", "X Y Z")]);
    check(TOGETHER, "where $a==3 construct {$t}", Text, &[("write `=`", "Y")]);
    check(TOGETHER, "where!$e construct {$t}", Text, &[("write `not`", "Y")]);
    check(TOGETHER, "construct {t}", Text, &[("write `$t`", "X Y Z")]);
    check(TOGETHER, "construct {title}", Text, &[]);
    check("query //book(/a>3)", "construct 1", Text, &[]);
    check(
        "query //t=>a-b",
        "construct 1",
        Text,
        &[("write `$a_b`", "1"), ("write `\"a-b\"`", "1")],
    );
    check("query //t=>$title", "construct {$titel}", Text, &[("write `$title`", "X Y Z")]);
    check(TOGETHER, "construct length({$a})", Text, &[("write `count`", "3")]);
    check(TOGETHER, r#"construct length("four")"#, Text, &[("write `string-length`", "4")]);
    check(TOGETHER, "construct coalesce(1, 2, 3)", Text, &[]);
    check(TOGETHER, "construct {n=>$e + 1}", Xml, &[("add parentheses", "<n>3</n> <n>10</n>")]);
}

#[test]
fn the_other_languages() {
    let xquery = |query, expected: &[_]| check_in(Language::XQuery, query, Text, BOOKS, expected);
    xquery("7%4", &[("write `mod`", "3")]);
    xquery("sum((1, count(//a", &[("add `)))`", "4")]);
    xquery("for $x := (1, 2) return $x", &[("write `in`", "1 2")]);
    xquery("cuont(//a)", &[("write `count`", "3")]);
    xquery("cuont(//a, 2)", &[]);

    let rules = |query, expected: &[_]| check_in(Language::Rules, query, Xml, BOOKS, expected);
    let drop = "drop the braces";
    rules("/r/x: $a :- //a: $a, 2 * {$a + 1} = 8.", &[(drop, "<r><x>3</x></r>")]);
    rules("/r/x: $t :- //book: (t: $t, a:{1}).", &[(drop, "<r><x>X</x></r>")]);
    rules("/r/x: $a :- //book: {a: $a, e: 2}.", &[(drop, "<r><x>1</x></r>")]);
    rules("/r/x: $a :- //a: $a, $a in {1, 4}.", &[("write a list", "<r><x>1</x><x>4</x></r>")]);
    rules(
        "/r/x: $titel :- //t: $title, $titel > X.",
        &[("write `$title`", "<r><x>Y</x><x>Z</x></r>")],
    );
    rules("/r/x: $a :- //a: $a, $a<>3.", &[("write `!=`", "<r><x>1</x><x>4</x></r>")]);

    let algebra = |query, expected: &[_]| check_in(Language::Algebra, query, Text, BOOKS, expected);
    algebra("query cuont((1, 2))", &[("write `count`", "2")]);
    algebra("query cuont(1; 2)", &[]);
}

/// Some help only quotes code. Each is put to use here, in a table where that is the stricter test.
#[test]
fn the_code_that_a_help_quotes_works() {
    let cases = [
        (
            "query //book(/t=>$t, /a[1]=>$a) construct 1",
            "head({$a})",
            "{r=>(t=>$t, a=>…)}",
            "t,a X,1 Y,3 Z,",
        ),
        (
            "query //book(/t=>$t, /a[2]=>$a) construct 1",
            "head({$a}.(2..2))",
            "{r=>(t=>$t, a=>…)}",
            "t,a X, Y,4 Z,",
        ),
        (
            "query //b=>$b construct {$b/a[2]}",
            "head(($b/a).(2..2))",
            "{r=>(t=>$t, a=>…)}",
            "t,a X, Y,4 Z,",
        ),
        ("query /r construct (1, 2)", "(low=>min({$p}), high=>max({$p}))", "…", "low,high 2,9"),
        (
            "query //a=>$x where $x in (1, 2) construct 1",
            "$x = (1, 2)",
            "{x=>$x where …}",
            "x 1 2 2",
        ),
    ];
    let options = options(Language::Xtq, Csv);
    for (faulty, code, construct, expected) in cases {
        let helps = diagnostics(faulty, &options)[0].helps().concat();
        assert!(helps.contains(&format!("`{code}`")), "{helps}");
        let construct = construct.replace('…', code);
        let query =
            format!("query //book=>$b(@y=>$x, /t=>$t, /a=>$a, /e=>$p) construct {construct}");
        let query = Query::compile_with(&query, &options).unwrap();
        let written = query.run_to_string([Input::bytes("in.xml", BOOKS.as_bytes())]).unwrap();
        assert_eq!(written.trim_end().replace('\n', " "), expected, "{code}");
    }
}

#[test]
fn a_table_is_offered_no_set_for_a_cell() {
    let grouped = "query //book(@y=>$y, /t=>$t) construct {r=>(y=>$y%, t=>$t)}";
    let offers_a_set = |format| {
        let error = &diagnostics(grouped, &options(Language::Xtq, format))[0];
        let is_repair = error.repairs().iter().any(|repair| repair.title == "put it in a set");
        assert_eq!(error.helps().concat().contains("`{t=>$t}`"), is_repair);
        is_repair
    };
    assert!(offers_a_set(Xml) && !offers_a_set(Csv));
}
