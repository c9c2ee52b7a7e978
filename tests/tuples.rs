//! Several values never run together into one number, and one record is a table.

use xtq::{CompileOptions, Error, Format, Input, Query};

const BOOKS: &str = r#"<r><book y="1"><t>X</t><a>1</a><e>2</e></book><book y="-2"><t>Y</t><a>3</a><a>4</a></book><book><t>Z</t></book></r>"#;
/// `same` hides the form of its argument until the query runs.
const SAME: &str = "declare same(*):* as (query #input[$x] construct $x)";
const TOGETHER: &str = "query //book=>$b(@y=>$y, /t=>$t, /a=>$a, /e=>$e)";
const APART: &str = "query //book(/t=>$t, (/a=>$a || /e=>$e))";

/// The result with spaces for line ends, or the stage and the code of the error. The optimizer
/// changes neither.
fn run(query: &str, format: Format, input: &str) -> String {
    let [optimized, plain] = [true, false].map(|optimize| {
        let mut options = CompileOptions::default();
        options.format = format;
        options.optimize = optimize;
        let input = Input::bytes("in.xml", input.as_bytes().to_vec());
        match Query::compile_with(query, &options).and_then(|query| query.run_to_string([input])) {
            Ok(written) => written.trim_end().replace('\n', " "),
            Err(Error::Query(report)) => format!("refused: {}", report.diagnostics()[0].code()),
            Err(Error::Run(report)) => format!("failed: {}", report.diagnostics()[0].code()),
            Err(other) => panic!("{query}: {other}"),
        }
    });
    assert_eq!(optimized, plain, "{query}");
    optimized
}

fn check(pattern: &str, cases: &[(&str, &str)]) {
    for (construct, expected) in cases {
        let query = format!("{SAME} {pattern} construct {construct}");
        assert_eq!(run(&query, Format::Text, BOOKS), *expected, "{construct}");
    }
}

#[test]
fn functions_of_a_set_take_the_parts() {
    check(
        TOGETHER,
        &[
            ("sum((1, (2, 3)))", "6"),
            ("avg(({$a}, {$e}))", "2.5"),
            ("{max(($a, $e))}", "2 3 4"),
            ("min(({$a}, 0.5))", "0.5"),
            ("sum(pair&(1, 2))", "3"),
            ("sum(if (exists({$a})) then (1, 2) else 7)", "3"),
            ("sum(default(head({$b/none}), (1, 2)))", "3"),
            ("sum(head({($a, $e)}))", "3"),
            ("sum(same((1, {$a})))", "9"),
            ("max((same((1, 2)), 0))", "2"),
            (r#"string-join((1, 2), ",")"#, "1,2"),
            (r#"string-join(same((1, {$a})), ",")"#, "1,1,3,4"),
            ("codepoints-to-string((72, 105))", "Hi"),
            ("count(({$a}, {$e}))", "4"),
            ("distinct-values(({$a}, {$a}))", "1 3 4"),
            ("count((1, 2))", "1"),
        ],
    );
    check(
        APART,
        &[
            ("sum({$a} || {$e})", "10"),
            ("sum(same({$a} || {$e}))", "10"),
            ("count({$a} || {$e})", "4"),
            ("{concat($t, empty({$a} || {$e}))}", "Xfalse Yfalse Ztrue"),
            ("{sum(($a, 10) | ($e, 20))}", "11 22 13 14"),
            ("({$a} || {$e}) > 4", "false"),
        ],
    );
    let called = r#"query #func[{("same", {($in, $out)})}] where $in = (1, 2)"#;
    check(called, &[("{sum($out)}", "3")]);
}

#[test]
fn a_tuple_is_no_number() {
    check(
        TOGETHER,
        &[
            ("2 * (1, 1)", "refused: type-mismatch"),
            ("-(1, 1)", "refused: type-mismatch"),
            (r#"substring("abc", (1, 2))"#, "refused: type-mismatch"),
            ("avg({$a, $e})", "refused: type-mismatch"),
            ("{$a < (1, 2)}", "refused: type-mismatch"),
            ("same((1, 2)) + 1", "failed: type-mismatch"),
            ("abs(same(pair&(1, 2)))", "failed: type-mismatch"),
            ("sum({same(($a, $e))})", "failed: type-mismatch"),
            ("sum({row=>(a=>$a, e=>$e)})", "failed: type-mismatch"),
            ("(all=>{$a}) + 1", "failed: many-values"),
            (r#"(price=>(@in=>"EUR", 5)) + 1"#, "6"),
        ],
    );
    check(APART, &[("({$a} || {$e}) + 1", "failed: many-values")]);
    check(&format!(r#"{APART} where $t = "Y""#), &[("({$a} || {$e}) + 1", "failed: many-values")]);
    check(&format!("{APART} where $a = 3 par $e = 0"), &[("({$a} || {$e}) + 1", "4")]);
}

#[test]
fn other_tuples_are_their_text() {
    check(
        TOGETHER,
        &[
            ("number((1, 2))", "12"),
            ("string((1, 2))", "12"),
            ("max({($a, $e)})", "12"),
            ("count({($t, $y)%})", "3"),
            ("{$t hid $a} orderby (($a, $e))", "Y Y X Z"),
            ("{$t where ($a, $e) = 12}", "X"),
            ("{$t where ($a, $e) > 11}", "X"),
        ],
    );
}

#[test]
fn the_numbers_of_several_children_are_no_number() {
    let sum = |input| run("query /r=>$r construct sum({$r})", Format::Text, input);
    assert_eq!(sum("<r><q>2</q><p>10</p></r>"), "failed: not-a-number");
    assert_eq!(sum("<r> <w><q>2</q><x/><p>10</p></w> </r>"), "failed: not-a-number");
    assert_eq!(sum("<r>12<sup>.99</sup></r>"), "12.99");
    assert_eq!(sum("<r><sign>-</sign><v>5</v></r>"), "-5");
    assert_eq!(sum(r#"<r in="EUR"> <v>5</v> <note/> </r>"#), "5");
    let number = "query /r=>$r construct {number($r)}";
    assert_eq!(run(number, Format::Text, "<r><q>2</q><p>10</p></r>"), "210");
}

#[test]
fn equality_with_a_list_of_constants() {
    check(
        TOGETHER,
        &[
            (r#"{$t where $t = ("X", "Z")}"#, "X Z"),
            (r#"{$t where ("X", "Z") != $t}"#, "Y"),
            ("{$t where $y = (-2, 7)}", "Y"),
            ("{$t where $y != (-2, 7)}", "X"),
            ("{$t where not($y = (-2, 7))}", "X Z"),
            ("{$t where $y * 2 = (2, 3)}", "X"),
            ("{$t where $b/a = (4, 5)}", "Y"),
            ("{$t where $b/a != (1, 3)}", "Y"),
            ("{$t where $b/a != (3, 4)}", "X"),
            ("{$t where {$a} != (3, 4)}", "X"),
            (r#"{$t where ($t, $a) = ("Y", "3")}"#, "Y"),
            ("(12 = (1, 2), same(2) = (1, 2), same({$a}) = (4, 5))", "false true true"),
            (
                "(same((1, 2)) = (1, 2), same((1, 2)) = (12, 3), same((1, 2)) != (2, 1))",
                "true false true",
            ),
        ],
    );
}

#[test]
fn one_record_is_a_table() {
    let table = |construct| run(&format!("{TOGETHER} construct {construct}"), Format::Csv, BOOKS);
    assert_eq!(table("r=>(low=>min({$a}), high=>max({$a}))"), "low,high 1,4");
    assert_eq!(table("all=>stats=>r=>(@n=>count({$a}), a=>(low=>min({$a})))"), "n,a.low 3,1");
    assert_eq!(table("(low=>min({$a}), none=>max({$b/none}))"), "low,none 1,");
    assert_eq!(table("r=>(total=>sum({$a}))"), "total 8");
    assert_eq!(table("total=>sum({$a})"), "total 8");
    assert_eq!(table("all=>head({r=>(t=>$t, y=>$y)})"), "t,y X,1");
    assert_eq!(table("first=>head({$t})"), "first X");
    assert_eq!(table("(1, 2)"), "refused: not-a-table");
}
