//! The `xtq` crate as its users call it.

use xtq::{CompileOptions, Error, Input, Query, RunOptions};

fn input(xml: &str) -> [Input; 1] {
    [Input::bytes("test.xml", xml.as_bytes())]
}

fn run(query: &str, xml: &str) -> String {
    Query::compile(query).unwrap().run_to_string(input(xml)).unwrap()
}

#[test]
fn one_compiled_query_runs_on_many_threads() {
    let query = Query::compile("query //n=>$n construct sum({$n})").unwrap();
    std::thread::scope(|scope| {
        for n in 1..=4 {
            let query = &query;
            scope.spawn(move || {
                let sum = query.run_to_string(input(&format!("<r><n>{n}</n><n>0.5</n></r>")));
                assert_eq!(sum.unwrap(), format!("{n}.5\n"));
            });
        }
    });
}

#[test]
fn errors_tell_the_query_from_the_input_and_the_run() {
    let Err(Error::Query(report)) = Query::compile("query //n=>$n construct $n") else { panic!() };
    assert_eq!(report.diagnostics()[0].code(), "many-values");
    let query = Query::compile("query //n=>$n construct sum({$n})").unwrap();
    assert!(
        matches!(query.run_to_string(input("<n>")), Err(Error::Input(message)) if message.starts_with("test.xml:1:4"))
    );
    let Err(Error::Run(report)) = query.run_to_string(input("<n>x</n>")) else { panic!() };
    assert_eq!(report.diagnostics()[0].code(), "not-a-number");
}

#[test]
fn recursion_goes_deep_on_a_small_stack() {
    let xml = format!("<r>{}</r>", "<n>2</n>".repeat(10_000));
    let fold = "declare total({num}):num as (query #input[$x::$rest] construct $x + default(total($rest), 0))
        query //n=>$n construct total({$n})";
    assert_eq!(run(fold, &xml), "20000\n");
    let reverse = "declare onto({*}, {*}):{*} as (query #input([(nil, $a)] || [($x::$r, $b)]) construct $a || onto($r, $x::$b))
        query //n=>$n construct count(onto({$n}, nil))";
    assert_eq!(run(reverse, &xml), "10000\n");
    let nest = "declare nest({*}):doc as (query #input[$x::$rest] construct in=>(nest($rest), ~))
        query //n=>$n construct nest({$n})";
    assert_eq!(run(nest, &xml), format!("{}<in/>{}\n", "<in>".repeat(9999), "</in>".repeat(9999)));
}

#[test]
fn endless_recursion_stops_at_the_limit() {
    let query = Query::compile(
        "declare up(num):num as (query #input[$x] construct up($x + 1) + 1) query /r construct up(1)",
    );
    let error = query.unwrap().run_to_string(input("<r/>")).unwrap_err().to_string();
    assert!(
        error.starts_with("error[recursion-limit]") && error.contains("--max-recursion"),
        "{error}"
    );
}

#[test]
fn a_deep_document_is_compared_and_copied() {
    let deep = format!("{}x{}", "<a>".repeat(5000), "</a>".repeat(5000));
    let result = run(
        "query /r(/p=>$p, /q=>$q) where $p = $q construct {$p%}",
        &format!("<r><p>{deep}</p><q>{deep}</q></r>"),
    );
    assert_eq!(result, deep + "\n");
}

#[test]
fn a_deep_query_runs_once_its_limit_is_raised() {
    let query = format!("query /r construct {}1{}", "a=>(2 + ".repeat(600), ")".repeat(600));
    assert!(Query::compile(&query).unwrap_err().to_string().contains("--max-nesting"));
    let mut options = CompileOptions::default();
    options.max_nesting = 5000;
    assert_eq!(
        Query::compile_with(&query, &options).unwrap().run_to_string(input("<r/>")).unwrap(),
        "<a>1201</a>\n"
    );
}

#[test]
fn a_wide_record_runs() {
    let each = |part: fn(usize) -> String| (0..300).map(part).collect::<Vec<_>>().join(", ");
    let query = format!(
        "query /r({}) construct {{r=>({})}}",
        each(|at| format!("/f{at}=>$v{at}")),
        each(|at| format!("f=>$v{at}"))
    );
    assert_eq!(run(&query, "<r><f299>z</f299><f0>a</f0></r>"), "<r><f>a</f><f>z</f></r>\n");
}

/// Their product would be 27 billion rows.
#[test]
fn sibling_sets_are_never_multiplied() {
    let xml = format!("<r>{}</r>", "<a>1</a><b>2</b><c>3</c>".repeat(3000));
    let query = Query::compile(
        "query /r(/a=>$a, /b=>$b, /c=>$c) where $a < 2 and $b > 1 construct sum({$a}) + sum({$b}) + sum({$c})",
    );
    assert_eq!(query.unwrap().run_to_string(input(&xml)).unwrap(), "18000\n");
}

#[test]
fn a_guard_spares_the_test_after_it() {
    let xml = "<r><i><v>n/a</v><t>text</t></i><i><v>4</v><t>number</t></i></r>";
    for glue in ["and", "with"] {
        let query = format!(
            "query //i(/v=>$v, /t=>$t) where $t = 'number' {glue} $v * 2 > 3 construct {{($v, $t)}}"
        );
        assert_eq!(run(&query, xml), "4\nnumber\n");
    }
    let groups =
        "query //i(/v=>$v, /t=>$t) construct {g=>(@t=>$t%, sum({$v})) where $t = 'number'}";
    assert_eq!(run(groups, xml), "<g t=\"number\">4</g>\n");
}

#[test]
fn text_that_is_compared_with_a_number_draws_a_warning() {
    let query = Query::compile("query //p=>$p where $p > 5 construct count({$p})").unwrap();
    let outcome = query
        .run(input("<r><p>9</p><p/>\n<p>7,50</p></r>"), &RunOptions::default(), &mut Vec::new())
        .unwrap();
    assert_eq!(
        outcome.warnings,
        [
            "\"7,50\" (test.xml:2) was compared with a number but is none, so the comparison was false"
        ]
    );
}

#[test]
fn a_long_path_compiles_and_drops_on_a_small_stack() {
    let run = || {
        Query::compile(&format!("count(<a/>{})", "/a".repeat(5000)))
            .unwrap()
            .run_to_string([])
            .unwrap()
    };
    assert_eq!(
        std::thread::Builder::new().stack_size(512 << 10).spawn(run).unwrap().join().unwrap(),
        "0\n"
    );
}
