//! What hovering shows.

use super::*;

fn check(name: &str, cases: &[(&str, &[&str])]) {
    let mut client = Client::new();
    for (text, expected) in cases {
        let shown =
            client.open(name, text).here("hover", json!({})).unwrap()["contents"]["value"].take();
        assert_eq!(
            Vec::from_iter(shown.as_str().into_iter().flat_map(|it| it.split("\n\n"))),
            *expected,
            "{text}"
        );
    }
}

#[test]
fn of_xtq() {
    let (path, data) =
        ("Path: `doc(\"bib.xml\")//book/title`", "Type in the data: `title[String]`");
    let query = |rest| format!("query doc('bib.xml')//book(/title=>$t, @year=>$y) {rest}");
    check(
        "a.xtq",
        &[
            (
                &query("construct {$¦t}"),
                &["$t: doc", path, "One here, for each member of `{$t}`.", data],
            ),
            (
                &query("construct {($¦t, $no"),
                &["$t: doc", path, "One here, for each member of `{($t, $no`.", data],
            ),
            (
                &query("construct {($t¦%, {$y})}"),
                &["$t: doc", path, "One here: it is a key of the group.", data],
            ),
            (
                &query("where ¦$t = 1"),
                &["$t: doc", path, "One here: the condition tests each match in turn.", data],
            ),
            (
                &query("construct {($y%, $¦t)}"),
                &[
                    "$t: doc",
                    path,
                    "Many here: `/title` can match many times, so it needs `{ }` or `%`.",
                    data,
                ],
            ),
            (
                "query //a(@b=>$¦b)",
                &["$b: cdata", "Path: `//a/@b`", "One for each match of `//a`."],
            ),
            (
                "query /a(/b=>$¦x || /c=>$x)",
                &[
                    "$x: doc",
                    "Path: `(/a/b | /a/c)`",
                    "Many: it can match any number of times for each match of `/a`.",
                ],
            ),
            ("declare f(num):num as (query #input[$n] construct $¦n)", &["$n: num", "One here."]),
            ("declare f(num):{num} as (query #input[$n] construct ¦f($n))", &["f(num):{num}"]),
            ("query /a=>$a construct cou¦nt({$a})", &["count({*}):num", "Built in."]),
            (
                "query doc('bib.xml')//pri¦ce",
                &["doc(\"bib.xml\")//price", "Type in the data: `price[Decimal]`"],
            ),
            ("que¦ry /a", &[]),
        ],
    );
}

#[test]
fn of_xquery() {
    let many = "Many here: it can hold any number of items.";
    check(
        "a.xq",
        &[
            (
                "for $b in doc('bib.xml')//book let $y := $b/@year return ($¦y",
                &[
                    "$y: attribute(year)?",
                    "Path: `doc(\"bib.xml\")//book/@year`",
                    "One item here, or none.",
                    "Type in the data: `@year[Integer]`",
                ],
            ),
            (
                "for $b in //b where $¦b group by $k := 1 return $b",
                &["$b: element(b)", "Path: `//b`", "One item here."],
            ),
            (
                "for $b in //b where $b group by $k := 1 return $¦b",
                &["$b: element(b)*", "Path: `//b`", many],
            ),
            ("let $a := 1 let $a := 'x' return $¦a", &["$a: xs:string", "One item here."]),
            ("let $¦a := 1 to 3 return 1", &["$a: xs:integer*", many]),
            ("declare function local:f($p as xs:date+) { $¦p }; 1", &["$p: xs:date+", many]),
            (
                "declare function local:f($p) as item() { 1 }; local:¦f(1)",
                &["local:f($p) as item()"],
            ),
            ("cou¦nt(1)", &["fn:count(item()*) as xs:integer", "Built in."]),
        ],
    );
}

#[test]
fn of_the_algebra() {
    let program = |query| format!("type B = b[t[String]+] let all : B* = () query {query}");
    check(
        "a.alg",
        &[
            (&program("for x in all do ¦x"), &["x: B", "Path: `all`", "One item here."]),
            (
                &program("for x in all do let ¦ts = x/t do count(ts)"),
                &["ts: t[String]+", "Path: `all/t`", "Many here: it can hold several items."],
            ),
            (
                &program("for ¦x in all/t do ("),
                &["x", "Path: `all/t`", "One.", "Type in the data: `t[String]`"],
            ),
            (&program("() : ¦B*"), &["B = b[t[String]+]"]),
        ],
    );
}

#[test]
fn of_rules() {
    check(
        "a.xrl",
        &[
            (
                "/r: $¦t :- (\"bib.xml\")/bib/book: (title: $t",
                &[
                    "$t",
                    "Path: `doc(\"bib.xml\")/bib/book/title`",
                    "One: each way to satisfy the body gives it one value.",
                    "Type in the data: `title[String]`",
                ],
            ),
            ("/r: #¦v :- /a/b: #v.", &["#v", "Path: `/a/b`", "Many: a list of all the values."]),
        ],
    );
}
