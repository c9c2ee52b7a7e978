//! What later stages rely on: stable statements, the levels of a pattern, and bounds on time and
//! stack.

use xtq_sema::xtq::hir::{ExprKind, NameTest};
use xtq_sema::xtq::levels::LevelKind;
use xtq_sema::{Externals, Statement, check_with, explain_terms};
use xtq_syntax::xtq::parse;

/// The main statement of a program that must draw no diagnostic.
fn check(text: &str) -> Statement {
    let program = xtq_sema::check(text);
    assert_eq!(program.diagnostics, [], "{text}");
    program.main().unwrap().clone()
}

/// Each level with the number of its parent.
fn levels(pattern: &str) -> String {
    let statement = check(&format!("query {pattern} construct 1"));
    let described = statement.levels.levels.iter().map(|level| {
        let kind = match &level.kind {
            LevelKind::Document(file) => file.clone().unwrap_or("inputs".into()),
            LevelKind::Path { steps, test } => {
                "/".repeat(steps.len()) + if test.is_some() { "!" } else { "" }
            }
            LevelKind::Choice { .. } => "||".into(),
            other => panic!("{other:?}"),
        };
        level.parent.map_or(kind.clone(), |parent| format!("{}{kind}", parent.0))
    });
    described.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_run_of_bare_steps_is_one_level() {
    assert_eq!(levels("/a/b=>$b/c/d"), "inputs 0// 1//!");
    assert_eq!(levels("/a(/b=>$b)"), "inputs 0/ 1/");
    assert_eq!(levels("(/a || /b/c)/d=>$d"), "inputs 0|| 0// 0///");
}

#[test]
fn parts_without_a_source_run_on_the_inputs() {
    assert_eq!(levels("/a=>$a, /b=>$b"), "inputs 0/ 0/");
    assert_eq!(levels("doc('d')/a=>$a, /b=>$b"), "d 0/ inputs 2/");
    assert_eq!(levels("(doc('d') || /r)/a=>$a"), "|| d 1/ inputs 3//");
}

const TWICE: &str = "declare twice(num):num as (query #input[$x] construct $x * 2)";
const MAIN: &str = "query //price=>$p construct {twice($p)}";

#[test]
fn comments_and_spaces_change_no_statement() {
    let text = format!("{TWICE} {MAIN}");
    let [plain, spaced] =
        [text.clone(), text.replace(' ', " (: é :)\n ")].map(|text| xtq_sema::check(&text));
    assert_eq!(plain.environment, spaced.environment);
    for ((_, plain), (_, spaced)) in plain.items.iter().zip(&spaced.items) {
        assert!(plain.statement.is_some());
        assert_eq!(plain.statement, spaced.statement);
    }
}

#[test]
fn editing_a_body_changes_no_other_item() {
    let text = format!("{TWICE} {MAIN}");
    let [before, after] =
        [text.clone(), text.replace("* 2", "+ $x (: same :)")].map(|text| xtq_sema::check(&text));
    assert_eq!(before.environment, after.environment);
    assert_ne!(before.items[0].0.syntax, after.items[0].0.syntax);
    assert_eq!(before.items[1].0.syntax, after.items[1].0.syntax);
}

#[test]
fn the_source_map_finds_the_bytes() {
    let text = format!("{TWICE} (: größe :) {MAIN}");
    let program = xtq_sema::check(&text);
    let (item, checked) = &program.items[1];
    let bytes = checked.source_map.bytes(program.main().unwrap().construct.span);
    assert_eq!(&text[item.offset as usize..][bytes.range()], "{twice($p)}");
}

#[test]
fn the_caller_gives_variables_and_namespaces() {
    let externals =
        Externals { variables: vec!["v".into()], namespaces: vec![("p".into(), "urn:p".into())] };
    let program = check_with(&parse("query /p:a construct $v"), &externals);
    let statement = program.main().unwrap();
    assert_eq!(statement.construct.kind, ExprKind::External("v".into()));
    let LevelKind::Path { steps, .. } = &statement.levels.levels[1].kind else {
        panic!("not a path")
    };
    assert_eq!(
        steps[0].test,
        NameTest::InNamespace { namespace: "urn:p".into(), local: "a".into() }
    );
}

#[test]
fn sound_queries_draw_no_diagnostic() {
    let shop = "query /shop(//customer(@id=>$id, /name=>$n), //order(@by=>$by, @total=>$t))";
    let book = "query //book(/title=>$t, (/author=>$a || /editor=>$e))";
    for text in [
        format!("{shop} where $by = $id construct {{c=>($n, sum({{$t}}))}}"),
        format!("{shop} where $by = $id construct {{row=>($n, $t)}}"),
        format!("{shop} construct {{row=>($n, $t) where $by = $id}}"),
        format!("{book} where $a = 1 par exists($e) construct {{$t}}"),
        format!("{book} where $a = 1 | $e = 2 construct {{$t}}"),
        format!("{book} where $t = 1 construct {{$a | $e}}"),
        "query /project(/name=>$n, /version=>$v) construct {p=>($n, $v)}".into(),
        "declare count(*, *):* as (query #input[$x] construct $x) query /a construct count(1, 2)".into(),
        "declare f({num}, doc):* as (query #input[$x] construct $x) query /a=>$a construct {f($a, (b=>1, $a))}".into(),
    ] {
        check(&text);
    }
}

#[test]
fn branches_are_never_listed() {
    let list = |each: fn(usize) -> String, glue| (0..60).map(each).collect::<Vec<_>>().join(glue);
    let pattern = list(|n| format!("(/a=>$a{n} || /b=>$b{n})"), ", ");
    let condition = list(|n| format!("($a{n} = 1 | $b{n} = 1)"), " and ");
    let member = list(|n| format!("$a{n} | $b{n}"), ", ");
    check(&format!("query /r({pattern}) where {condition} construct {{({member})}}"));
    let faulty =
        xtq_sema::check(&format!("query /r({pattern}) construct {{({member}, $a59, $b59)}}"));
    assert_eq!(faulty.diagnostics[0].code(), "different-branches");
}

#[test]
fn one_choice_may_have_many_branches() {
    let list = |each: fn(usize) -> String, glue| (0..150).map(each).collect::<Vec<_>>().join(glue);
    let pattern = list(|n| format!("/a=>$a{n}"), " || ");
    let member = list(|n| format!("$a{n}"), " | ");
    check(&format!("query /r({pattern}) construct {{{member}}}"));
}

#[test]
fn a_chain_of_branches_is_refused_before_it_explodes() {
    let program = xtq_sema::check(&format!("query {} construct 1", "(/a || /b)".repeat(30)));
    assert_eq!(
        program.diagnostics[0].message(),
        "this pattern is too large once its branches are written out"
    );
}

#[test]
fn the_deepest_queries_fit_the_stack() {
    let steps: String = (0..195).map(|n| format!("/a=>$v{n}")).collect();
    let statement = check(&format!(
        "query {steps} construct {{{}$v194{}}}",
        "a=>(1, ".repeat(195),
        ")".repeat(195)
    ));
    assert_eq!(statement.clone(), statement);
    assert!(explain_terms(&statement).ends_with("(set-flatten)\n"));

    let too_deep = xtq_sema::check(&format!("query /a construct {}1", "-".repeat(9000)));
    assert_eq!(too_deep.diagnostics.len(), 1);
    assert_eq!(
        too_deep.items.last().map(|(item, checked)| (&item.name, &checked.statement)),
        Some((&None, &None))
    );
}
