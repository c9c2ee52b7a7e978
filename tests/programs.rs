//! What the compile stage and the caches of the runtime must keep true: tail calls, exact numbers,
//! type checks, and indexes that outlive calls.

use crate::{Ended, finish, xtq};

/// Runs a query with the optimizer on and off, which must agree.
#[track_caller]
fn run(query: &str, flags: &[&str], input: &str) -> Ended {
    let optimized = finish(xtq().args(flags).arg(query), input.as_bytes());
    let plain = finish(xtq().args(flags).args(["--no-optimize", query]), input.as_bytes());
    assert_eq!((optimized.code, &optimized.out), (plain.code, &plain.out), "{query}");
    optimized
}

#[track_caller]
fn assert_gives(query: &str, flags: &[&str], input: &str, expected: &str) {
    let ended = run(query, flags, input);
    let items = Vec::from_iter(ended.out.lines()).join(" ");
    assert_eq!((ended.code, items.as_str()), (Some(0), expected), "{query}\n{}", ended.err);
}

#[track_caller]
fn assert_fails(query: &str, flags: &[&str], words: &[&str]) {
    let ended = run(query, flags, "<r/>");
    assert_eq!(ended.code, Some(4), "{query}\n{}", ended.err);
    assert!(words.iter().all(|words| ended.err.contains(words)), "{query}\n{}", ended.err);
}

const SHALLOW: &[&str] = &["--max-recursion", "10"];

#[test]
fn tail_calls_do_not_nest() {
    for query in [
        "declare function local:f($i, $t) { if ($i = 0) then $t else local:f($i - 1, $t + $i) };
         local:f(1000, 0)",
        "declare function local:f($i as xs:integer, $t as xs:decimal) as xs:decimal {
           let $next := $i - 1 return if ($i eq 0) then $t else local:f($next, $t + $i) };
         0 + local:f(1000, 0)",
        "declare function local:even($i, $t) { if ($i = 0) then $t else local:odd($t + $i, $i, 1) };
         declare function local:odd($t, $i, $by) { local:even($i - $by, $t) };
         string(<a>{local:even(1000, 0)}</a>)",
        "declare function local:f($s as xs:integer*, $t) { typeswitch ($s)
           case empty-sequence() return $t default return local:f(tail($s), $t + $s[1]) };
         local:f(1 to 1000, 0)",
        "declare f(num, num):num as
           (query #input[($i, $t)] construct if ($i = 0) then $t else f($i - 1, $t + $i))
         query /r construct f(1000, 0)",
    ] {
        assert_gives(query, SHALLOW, "<r/>", "500500");
    }
    let reverse = "declare onto({*}, {*}):{*} as
          (query #input([(nil, $a)] || [($x::$r, $b)]) construct $a || onto($r, $x::$b))
        query //n=>$n construct head(onto({$n}, nil))";
    let numbers = String::from_iter((1..=50).map(|n| format!("<n>{n}</n>")));
    assert_gives(reverse, SHALLOW, &format!("<r>{numbers}</r>"), "50");
}

#[test]
fn a_call_whose_result_is_still_needed_nests() {
    for body in [
        "1 + local:f($i - 1)",
        "(local:f($i - 1), 1)",
        "try { local:f($i - 1) } catch * { 0 }",
        "local:f($i - 1) treat as xs:integer",
    ] {
        let query = format!(
            "declare function local:f($i) {{ if ($i = 0) then 0 else {body} }}; local:f(20)"
        );
        assert_fails(&query, SHALLOW, &["recursion-limit", "nest more than 10 deep"]);
    }
}

#[test]
fn the_last_side_of_a_union_keeps_the_sides_before_it() {
    let query = "declare f({*}):{*} as
          (query #input([$x::$rest] || [$y::$more]) construct $x || f($more))
        query //n=>$n construct f({$n})";
    let same = "declare f({*}):{*} as
          (query #input([$x::$rest] || [$y::$more]) construct $x || default(f($more), nil))
        query //n=>$n construct f({$n})";
    let input = "<r><n>1</n><n>2</n><n>3</n></r>";
    assert_gives(query, &[], input, "1 2 3");
    assert_gives(same, &[], input, "1 2 3");
}

#[test]
fn a_nested_union_is_returned_alike_by_tail_calls_and_by_nested_ones() {
    for (calls, expected) in [(0, "[[null,2],null]"), (1, "[null,2]"), (2, "2"), (5, "2")] {
        for next in ["down($n - 1)", "default(down($n - 1), 0)"] {
            let query = format!(
                "declare second(*, *):* as
                   (query #input([(1, $a)] || [(2, $b)] || [(3, $c)] || [(4, $d)] || [(5, $e)])
                    construct ((($a || $b) || $c) || $d) || $e)
                 declare down(num):* as
                   (query #input[$n] construct if ($n = 0) then second(2, 2) else {next})
                 query /r construct down({calls})"
            );
            let ended = run(&query, &["--to", "json"], "<r/>");
            assert_eq!(String::from_iter(ended.out.split_whitespace()), expected, "{query}");
        }
    }
}

#[test]
fn an_endless_tail_call_stops_however_much_each_call_does() {
    let limits = ["--max-recursion", "10", "--max-steps", "20000"];
    for argument in ["$i + 1", "count((1 to 5000)[. > $i])", "($i, 1)", "concat($i, 'x')"] {
        let query = format!(
            "declare function local:f($i) {{ local:f({argument}) }};
             try {{ local:f(0) }} catch * {{ 'caught' }}"
        );
        assert_fails(&query, &limits, &["recursion-limit", "tail calls", "--max-steps"]);
    }
    let query =
        "declare up(num):num as (query #input[$x] construct up($x + 1)) query /r construct up(1)";
    assert_fails(query, &limits, &["recursion-limit", "tail calls of `up`"]);
}

#[test]
fn tail_calls_that_could_have_nested_may_do_any_amount_of_work() {
    let query = "declare function local:f($i, $t) {
          if ($i = 0) then $t else local:f($i - 1, $t + count((1 to 500)[. > 0])) };
        local:f(9, 0)";
    assert_gives(query, &["--max-recursion", "10", "--max-steps", "100"], "", "4500");
}

#[test]
fn machine_numbers_give_way_to_exact_ones() {
    for (expression, expected) in [
        ("$max + 1", "9223372036854775808"),
        ("$max + 1 - 1 = $max", "true"),
        ("$max * $max idiv $max", "9223372036854775807"),
        ("(-$max - 1) idiv -1", "9223372036854775808"),
        ("(-$max - 1) mod -1", "0"),
        ("-7 mod 2, -7 idiv 2, 7 div 2", "-1 -3 3.5"),
        ("(4 div 2) instance of xs:integer", "false"),
        ("1 + 0.5e0, 7e0 idiv 2, 1e0 div 0", "1.5 3 INF"),
        ("let $nan := 0e0 div 0 return ($nan = $nan, $nan != 1, $nan < 1)", "false true false"),
        ("(xs:int(1) + 1) instance of xs:int", "false"),
        ("count(() + 1), count(1 * ())", "0 0"),
        ("($max - 1 to $max + 1)[3]", "9223372036854775808"),
    ] {
        let query = format!("let $max := 9223372036854775807 return ({expression})");
        assert_gives(&query, &[], "", expected);
    }
    assert_fails("for $i in (1, 0) return 1 mod $i", &[], &["FOAR0001"]);
}

#[test]
fn a_type_is_checked_wherever_it_is_not_known() {
    let list = "declare function local:f($s as xs:integer*, $n) as xs:integer+ {
          if ($n = 0) then $s else local:f(($s, if ($n = 2) then $last else $n), $n - 1) };";
    let with = |last: &str| format!("declare variable $last := {last}; {list} local:f((), 3)");
    assert_gives(&with("<a>7</a>"), &[], "", "3 7 1");
    assert_fails(&with("'7'"), &[], &["XPTY0004", "xs:integer*", "$s as xs:integer*"]);
    assert_fails(
        &format!("declare variable $last := 1; {list} local:f((), 0)"),
        &[],
        &["XPTY0004"],
    );

    let promoted = "declare function local:f($x as xs:double, $n) as xs:double {
          if ($n = 0) then 1 else local:f($n, $n - 1) };
        local:f(1, 2) instance of xs:double";
    assert_gives(promoted, &[], "", "true");
    let narrower = "declare function local:wide($n) as item() { if ($n) then 'a' else local:wide(1) };
        declare function local:narrow($n) as xs:integer { if ($n) then local:wide(0) else local:narrow(1) };
        local:narrow(0)";
    assert_fails(narrower, &[], &["XPTY0004"]);
}

#[test]
fn lists_that_share_storage_stay_apart() {
    let query = "declare function local:f($s, $n) {
          if ($n = 0) then sum($s) else (local:f(($s, $n), $n - 1), local:f((-$n, $s), $n - 1)) };
        local:f(1 to 10, 2)";
    assert_gives(query, &[], "", "58 56 54 52");
}

#[test]
fn elements_built_in_a_call_are_as_if_copied() {
    let query = "declare function local:f($n) as node()* {
          if ($n = 0) then (attribute last { 'yes' }, text { 'a' }) else <e xmlns='urn:e'>{local:f($n - 1), $n, $n}</e> };
        let $tree := <r xmlns:p='urn:p'>{local:f(2)}</r>
        return ($tree, sort(in-scope-prefixes(($tree//*)[last()])) ! concat('[', ., ']'))";
    let expected =
        r#"<r xmlns:p="urn:p"><e xmlns="urn:e"><e last="yes">a1 1</e>2 2</e></r> [] [p] [xml]"#;
    assert_gives(query, &[], "", expected);

    let undeclared = "declare function local:f($n) {
          if ($n > 0) then local:f($n - 1) else <p:b xmlns='' xmlns:p='v'/> };
        <a xmlns='u'>{local:f(1)}</a>";
    assert_gives(undeclared, &[], "", r#"<a xmlns="u"><p:b xmlns:p="v"/></a>"#);
}

/// People in two towns. Each names a friend, who may live in the other.
fn towns() -> String {
    let town = |first: usize| {
        let person = |n| format!("<p id='{n}' friend='{}'/>", (n + 7) % 40);
        format!("<town>{}</town>", String::from_iter((first..first + 20).map(person)))
    };
    format!("<r>{}{}</r>", town(0), town(20))
}

/// The key is traced, so the lines on standard error count how often one is computed. Scans would
/// take 800 or more.
#[test]
fn an_index_outlives_calls_and_paths_that_lead_up() {
    let friend = "[trace(@id) = $p/@friend]";
    let chain = |source: &str, parameters: &str, arguments: &str, first: &str| {
        format!(
            "declare variable $all := //p;
             declare function local:f($p, $n{parameters}) {{
               if ($n = 0) then string($p/@id) else local:f({source}{friend}, $n - 1{arguments}) }};
             local:f($all[1], 41{first})"
        )
    };
    for (query, expected) in [
        (chain("$all", "", "", ""), "7"),
        (chain("$list", ", $list", ", $list", ", $all"), "7"),
        (chain("$root//p", ", $root", ", $root", ", /"), "7"),
        (chain("root($p)//p", "", "", ""), "7"),
        (format!("count(for $p in //p return $p/ancestor::r/town/p{friend})"), "40"),
        (format!("count(for $p in //p return $p/../p{friend})"), "26"),
    ] {
        let ended = run(&query, &[], &towns());
        assert_eq!(ended.out.trim(), expected, "{query}");
        assert!(ended.err.lines().count() <= 200, "{query}: {}", ended.err.lines().count());
    }
}

#[test]
fn a_cache_is_not_shared_by_other_nodes_or_other_inputs() {
    let fresh = "declare function local:f($n) { if ($n < 0) then local:f(0) else
          for $round in 1 to 3 return (for $i in 1 to 20 return <a>{$i}</a>)[. = $round + $n] };
        count(local:f(0) | local:f(0))";
    assert_gives(fresh, &[], "", "6");
    assert_gives("count(distinct-values(for $i in 1 to 3 return generate-id(<a/>)))", &[], "", "3");

    let folder = tempfile::tempdir().unwrap();
    for (name, offset) in [("a.xml", 0), ("b.xml", 100)] {
        let items = String::from_iter((0..20).map(|n| format!("<p id='{n}'>{}</p>", n + offset)));
        std::fs::write(folder.path().join(name), format!("<r>{items}</r>")).unwrap();
    }
    let query = "declare variable $all := //p;
        declare function local:f($n) { if ($n = 0) then 0 else $all[@id = $n] + local:f($n - 1) };
        local:f(10)";
    let ended = finish(xtq().current_dir(&folder).args([query, "a.xml", "b.xml"]), b"");
    assert_eq!(ended.out, "55\n1055\n");
}

#[test]
fn a_hashed_list_answers_as_a_scan_does() {
    for (query, expected) in [
        ("let $k := //town[1]/p return count(//p[. intersect $k])", "20"),
        ("let $k := //town[1]/p return count(//p[$k intersect .])", "20"),
        ("let $k := //p[@id > 4] return //town ! count(reverse(p) except $k)", "5 0"),
        ("let $k := //p[@id > 4] return count(//p ! (../p except $k))", "100"),
        ("let $ids := //town[1]/p/@id return count(//p[@friend = $ids])", "20"),
        ("let $ids := //p/@id return count((1 to 60)[. = $ids])", "39"),
        ("let $list := (1 to 30) ! (. div 2) return count((1 to 60)[$list = .])", "15"),
    ] {
        assert_gives(query, &[], &towns(), expected);
    }
    let late = "let $list := 1 to 30 return ((1 to 9, 'x') ! (. = $list))";
    assert_fails(late, &[], &["XPTY0004"]);
    let stray = "let $k := (1 to 30) ! <a/> return count(($k, 1) ! (. intersect $k))";
    assert_fails(stray, &[], &["XPTY0004"]);
}

#[test]
fn a_stack_is_changed_in_place_only_where_nothing_else_sees_it() {
    let query =
        "declare function local:f($n, $stack, $saved) { if ($n = 0) then (sum($stack), sum($saved))
          else local:f($n - 1, (100, tail($stack)), if ($n = 1) then $saved else $stack) };
        declare function local:g($n, $stack, $last) { if ($n = 0) then (sum($stack), sum($last))
          else local:g($n - 1, ($n, $n, tail($stack)), $stack) };
        let $list := 1 to 20 return (local:f(2, $list, ()), local:g(3, $list, ()), sum($list))";
    assert_gives(query, &[], "", "309 210 216 216 210");
}

#[test]
fn positions_up_to_a_variable_are_a_slice() {
    for (bound, expected) in [
        ("2", "1 2 3 4"),
        ("0", "0 0 5 5"),
        ("-3", "0 0 5 5"),
        ("9", "5 5 0 0"),
        ("2.5", "2 2 3 3"),
        ("()", "0 0 0 0"),
    ] {
        let query = format!(
            "declare function local:f($s, $n) {{ if ($s[9]) then local:f($s, $n) else
               (count($s[position() < $n]), count($s[position() le $n]),
                count($s[position() > $n]), count($s[position() ge $n])) }};
             local:f(11 to 15, {bound})"
        );
        assert_gives(&query, &[], "", expected);
    }
}

#[test]
fn a_grouping_that_keeps_only_aggregates_fails_only_for_those_that_are_read() {
    let groups = "for $v in (1, 'a', 2, 3, 'b') group by $text := $v instance of xs:string";
    assert_gives(&format!("{groups} return count($v)"), &[], "", "3 2");
    assert_gives(&format!("{groups} where not($text) return sum($v)"), &[], "", "6");
    assert_gives(&format!("{groups} return try {{ sum($v) }} catch * {{ 'no' }}"), &[], "", "6 no");
    assert_fails(&format!("{groups} return sum($v)"), &[], &["FORG0006"]);
}

/// An index would hold a thousand million integers, or compute keys that take years.
#[test]
fn a_search_that_stops_early_is_not_indexed() {
    let range = "for $i in 1 to 3 return some $x in 1 to 1000000000 satisfies $x = $i";
    assert_gives(range, &["--max-memory", "64M"], "", "true true true");
    let keys = "declare function local:g($n) { if ($n < 2) then $n else local:g($n - 1) + local:g($n - 2) };
        declare function local:f($s, $k) { if (empty($k)) then () else
          ((some $x in $s satisfies local:g($x) = head($k)), local:f($s, tail($k))) };
        count(local:f(1 to 90, (1, 2, 3, 5, 8, 13))[.])";
    assert_gives(keys, &[], "", "6");
}
