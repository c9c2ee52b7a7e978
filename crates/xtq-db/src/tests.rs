//! Counts what salsa executes after an edit.

use std::sync::{Arc, Mutex};

use salsa::Database as _;

use crate::{Database, Language, Settings, Target};

const PROGRAM: &str = "declare twice(num):num as (query #input[$x] construct $x * 2)
declare half(num):num as (query #input[$x] construct $x div 2)
query //price=>$p construct {twice(half($p))}";

/// How many declarations are checked, lowered and optimized anew after replacing `old` with `new`.
fn executions(old: &str, new: &str) -> [usize; 3] {
    count(Language::Xtq, PROGRAM, (old, new), ["check", "lower", "rewrite"])
}

fn count(
    language: Language,
    program: &str,
    (old, new): (&str, &str),
    queries: [&str; 3],
) -> [usize; 3] {
    assert!(program.contains(old));
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let storage = salsa::Storage::new(Some(Box::new(move |event| {
        if let salsa::EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    })));
    let mut db = Database { storage };
    let file = db.open(program, Settings { language, ..Settings::default() });
    assert!(db.rewritten(file, Target::Markup, true).is_some());
    executed.lock().unwrap().clear();

    db.edit(file, &program.replace(old, new));
    assert_eq!(db.diagnostics(file, Target::Markup), []);
    assert!(db.rewritten(file, Target::Markup, true).is_some());
    let executed = executed.lock().unwrap();
    let names: Vec<_> =
        executed.iter().map(|key| db.ingredient_debug_name(key.ingredient_index())).collect();
    queries.map(|query| names.iter().filter(|name| **name == query).count())
}

#[test]
fn editing_a_body_redoes_that_function_alone() {
    assert_eq!(executions("$x * 2", "$x + $x + 0"), [1, 1, 1]);
}

#[test]
fn a_comment_between_declarations_redoes_nothing() {
    assert_eq!(executions("declare half", "(: rounds nothing :)\ndeclare half"), [0, 0, 0]);
}

#[test]
fn a_comment_or_layout_inside_a_body_lowers_nothing() {
    assert_eq!(executions(" construct $x * 2", " (: doubled :)\n  construct $x*2"), [1, 0, 0]);
}

#[test]
fn editing_a_signature_checks_all_and_lowers_one() {
    assert_eq!(executions("twice(num):num", "twice(num):*"), [3, 1, 0]);
}

#[test]
fn xquery_is_checked_a_declaration_at_a_time() {
    let program = "declare variable $rate := 2;
        declare function local:scale($x) { $x * $rate };
        declare function local:half($x) { $x div 2 };
        //price ! local:scale(local:half(.))";
    let executions = |edit| count(Language::XQuery, program, edit, ["check", "lower", "rewrite"]);
    assert_eq!(executions(("$x div 2", "$x * 0.5"))[..2], [1, 1]);
    assert_eq!(executions(("$x div 2", "$x (: exactly :)  div 2")), [1, 0, 0]);
    assert_eq!(
        executions(("declare function local:half", "(: halves :) declare function local:half")),
        [0, 0, 0]
    );
}

#[test]
fn the_algebra_is_typed_an_item_at_a_time() {
    let program = "fun next(n : Integer) : Integer = n + 1  let one : Integer = next(0)  query one";
    let executions =
        |edit| count(Language::Algebra, program, edit, ["read", "mismatches", "rewrite"]);
    assert_eq!(executions(("n + 1", "n + 2")), [1, 1, 1]);
    assert_eq!(executions(("n + 1", "n (: the one before :) + 1")), [1, 0, 0]);
}

#[test]
fn rules_are_checked_one_at_a_time_and_lowered_together() {
    let program = "(d)/d/v: $x + 1 :- //v: $x.  /r/v: $x :- (d)//v: $x.";
    let executions = |edit| {
        count(Language::Rules, program, edit, ["check_rule", "lower_rules", "rewrite_rules"])
    };
    assert_eq!(executions(("$x + 1", "$x * 2 + 1")), [1, 1, 1]);
    assert_eq!(executions(("$x + 1", "$x (: the next :) + 1")), [1, 0, 0]);
    assert_eq!(executions(("/r/v", "(: copies :) /r/v")), [0, 0, 0]);
}
