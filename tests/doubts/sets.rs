//! Doubts about what a set ranges over.

use xtq::Format;

use super::case;

const ORDER: &str = "<o>\n<l><q>2</q><p>10</p></l>\n<l><q>3</q><p>100</p></l>\n</o>";
const SHOP: &str = "<s><c id='1' in='DE'/><c id='2' in='FR'/><c id='3'/>
<o by='1' sum='5'/><o by='1' sum='7'/><o by='2' sum='1'/></s>";

#[test]
fn paths_through_one_repeated_step_multiply() {
    case("query /o(/l/q=>$q, /l/p=>$p) construct sum({$q * $p})", ORDER)
        .draws("unjoined-sets", "550", &["<q> (d.xml:2) and <p> (d.xml:3)", "`/l(/q=>$q, /p=>$p)`"])
        .is_mended_to("320")
        .on("<o><l><q>2</q><p>10</p></l></o>")
        .is_quiet("20")
        .on("<o><l><q>2</q><q>3</q><p>10</p></l></o>")
        .is_quiet("50")
        .on("<o><l><q>2</q><p>10</p></l><l><q>3</q></l></o>")
        .draws("unjoined-sets", "50", &["<p> is paired with <q> of another <l>"])
        .with("query /o(/l/q=>$q, /l/p=>$p) construct (sum({$q}), sum({$p}))")
        .is_quiet("5 10");
    case("query //l/q=>$q, //l/p=>$p construct {r=>($q, \"x\", $p)}.(1..2)", ORDER)
        .draws("unjoined-sets", "<r>2x10</r> <r>2x100</r>", &[])
        .is_mended_to("<r>2x10</r> <r>3x100</r>");
    case(
        "query /o(/l(/q=>$q), @id=>$i, /l=>$l(/p=>$p)) where sum({$q * $p}) hid $i > 400 construct {$i}",
        "<o id='1'><l><q>2</q><p>10</p></l><l><q>3</q><p>100</p></l></o>",
    )
    .draws("unjoined-sets", "1", &["`/l=>$l(/q=>$q, /p=>$p)`"])
    .is_mended_to("");
}

#[test]
fn fields_of_one_repeated_step_multiply_across_sets_too() {
    case("query /o(/l/q=>$q, /l/p=>$p) construct {g=>(@q=>$q%, sum({$p}))}", ORDER)
        .draws("unjoined-sets", "<g q=\"2\">110</g> <g q=\"3\">110</g>", &[])
        .is_mended_to("<g q=\"2\">10</g> <g q=\"3\">100</g>");
    case("query /o(/l/q=>$q, /l/p=>$p) construct {g=>(@q=>$q, max({$p}))}", ORDER)
        .draws("unjoined-sets", "<g q=\"2\">100</g> <g q=\"3\">100</g>", &[])
        .with("query /o(/l/q=>$q, /l/q=>$all) construct {$q div sum({$all})}")
        .is_quiet("0.4 0.6");
}

#[test]
fn a_test_on_one_path_says_nothing_of_another_that_starts_alike() {
    let map = "<m><n id='1'><t k='is' v='cafe'/></n>\n<n id='2'><t k='name' v='cafe'/><t k='is' v='pub'/></n></m>";
    for query in [
        "query //n(@id=>$i, /t@k=>$k, /t@v=>$v) where $k = 'is' and $v = 'cafe' construct {$i}",
        "query //n(@id=>$i, /t@k=>'is', /t@v=>'cafe') construct {$i}",
        "query //n(@id=>$i, /t@k=>$k, /t@v=>$v) construct {$i where $k = 'is' and $v = 'cafe'}",
    ] {
        case(query, map)
            .draws("unjoined-sets", "1 2", &["@k is paired with @v of another <t>", "(d.xml:2)"])
            .is_mended_to("1")
            .on("<m><n id='1'><t k='is' v='cafe'/></n><n id='2'><t k='name' v='Z'/></n></m>")
            .is_quiet("1");
    }
    case("query //n(/t@k=>'is', /t@v=>$v) construct {$v}", map)
        .draws("unjoined-sets", "cafe cafe pub", &[])
        .is_mended_to("cafe pub")
        .with("query //n(@id=>$i, /t@k=>'is', /t@k=>'name') construct {$i}")
        .is_quiet("2");
    let staff = "<r><e><id>1</id><boss>2</boss></e><e><id>2</id><boss>3</boss></e></r>";
    case("query /r(/e/id=>$i, /e/boss=>$b) where $i = $b construct {$i}", staff).is_quiet("2");
}

#[test]
fn a_sum_takes_a_total_along_with_its_parts() {
    let statement = "<s><e><a>10</a>\n<d><t><a>6</a></t><t><a>4</a></t></d></e><e><a>1</a></e></s>";
    case("query //e//a=>$a construct sum({$a})", statement)
        .draws("total-and-parts", "21", &["<a> (d.xml:1)", "<a> (d.xml:2)", "`e/a`", "`t/a`"])
        .with("query //t//a=>$a construct sum({$a})")
        .is_quiet("10")
        .with("query //a=>$a construct count({$a})")
        .is_quiet("4")
        .with("query //a=>$a construct sum({$a})")
        .on("<s><e><a>1</a><e><a>2</a></e></e><f><a>3</a></f></s>")
        .is_quiet("6");
}

#[test]
fn siblings_multiply_only_if_both_repeat_in_one_record_and_nothing_joins_them() {
    let pairs = case(
        "query //b(/a=>$a, /k=>$k) construct count({($a, $k)})",
        "<r><b><a/><a/><k/><k/></b></r>",
    );
    pairs.draws("unjoined-sets", "4", &["<b> (d.xml:1)", "compare a variable of each"]);
    pairs.on("<r><b><a/><a/><k/></b><b><a/><k/><k/></b></r>").is_quiet("4");
    pairs.with("query //b(/a=>$a, /k=>$k) construct {(count({$a}), count({$k}))}").is_quiet("2 2");
    pairs.with("query //b(/a=>$a || /k=>$k) construct count({$a | $k})").is_quiet("4");
    case("query /s(/c(@id=>$i), /o(@by=>$b)) construct count({($i, $b)})", SHOP)
        .draws("unjoined-sets", "9", &[])
        .with("query /s(/c(@id=>$i), /o(@by=>$b)) where $i = $b construct count({($i, $b)})")
        .is_quiet("3")
        .with("query /s(/c(@id=>$i), /o(@by=>$b)) where $i = \"1\" construct count({($i, $b)})")
        .is_quiet("3")
        .with("query /s(/c(@id=>$i), /o(@sum=>$s)) construct {g=>(@c=>$i%, sum({$s}))}.(1..1)")
        .draws("unjoined-sets", "<g c=\"1\">13</g>", &[]);
}

#[test]
fn a_declared_function_is_probed_too() {
    let query =
        "declare total(doc):num as (query #input(/l/q=>$q, /l/p=>$p) construct sum({$q * $p}))
        query /o=>$o construct {total($o)}";
    case(query, ORDER).draws("unjoined-sets", "550", &[]).is_mended_to("320");
}

#[test]
fn nested_ancestors_count_a_node_twice() {
    let nested = "<r><s n='a'><t d='1'/><s n='b'>\n<t d='2'/></s></s></r>";
    case("query //s(//t@d=>$d) construct sum({$d})", nested)
        .draws("counted-twice", "5", &["@d (d.xml:2)", "`//s//t@d=>$d`"])
        .is_mended_to("3")
        .on("<r><s><t d='1'/></s><s><t d='1'/><s/></s></r>")
        .is_quiet("2");
    case("query //s(@n=>$n, //t=>$t) construct count({$t})", nested)
        .draws("counted-twice", "3", &["`//s//t`"])
        .with("query //s(@n=>$n, //t@d=>$d) construct {s=>(@n=>$n, sum({$d}))}")
        .is_quiet("<s n=\"a\">3</s> <s n=\"b\">2</s>")
        .with("query //s(@n=>$n, //t@d=>$d) construct {s=>(@n=>$n%, sum({$d}))}")
        .is_quiet("<s n=\"a\">3</s> <s n=\"b\">2</s>")
        .with("query //s(@n=>$n, //t@d=>$d) where $n = \"a\" construct sum({$d})")
        .is_quiet("3")
        .with("query //s(@n=>$n, //t@d=>$d) construct sum({$d hid $n})")
        .is_quiet("5");
}

#[test]
fn a_sum_takes_a_joined_node_once() {
    let twice = "<r><p id='1' v='5'/>\n<o p='1'/>\n<o p='1'/></r>";
    for query in [
        "query /r(/o@p=>$p, /p(@id=>$i, @v=>$v)) where $i = $p construct sum({$v})",
        "query /r(/o(@p=>$p), /p(@id=>$i, @v=>$v)) construct sum({$v where $p = $i})",
        "query /r(/o@p=>$p, /p(@id=>$i, @v=>$v)) where $i = $p or $v = 99 construct sum({$v})",
        "query /r/o@p=>$p, /r/p(@id=>$i, @v=>$v) where $i = $p construct sum({$v})",
        "query //r(/o@p=>$p, /p(@id=>$i, @v=>$v)? on ($i = $p)) construct sum({$v})",
        "query /r(/o@p=>$p, /p(@id=>$i, @v=>$v)) where number($i) = number($p) construct sum({$v})",
    ] {
        case(query, twice)
            .draws("sum-over-join", "5", &["@p (d.xml:2) and to @p (d.xml:3)", "`$v hid $p`"])
            .is_mended_to("10")
            .on("<r><p id='1' v='5'/><p id='2' v='1'/><o p='1'/><o p='2'/><o p='3'/><o p='3'/></r>")
            .is_quiet("6");
    }
    case("query /s(/c(@id=>$i, @in=>\"DE\"), /o(@by=>$b, @sum=>$s)) where $i = $b construct sum({$s})", SHOP)
        .is_quiet("12");
}

#[test]
fn a_sum_inside_a_record_takes_a_joined_node_once() {
    let shop = "<r><o n='1'><l p='1' q='2'/><l p='1' q='3'/></o><p id='1' v='5'/></r>";
    let pattern = "query /r(/o(@n=>$n, /l(@p=>$p, @q=>$q)), /p(@id=>$i, @v=>$v)) where $i = $p";
    case(&format!("{pattern} construct {{o=>(@n=>$n, sum({{$v}}))}}"), shop)
        .draws("sum-over-join", "<o n=\"1\">5</o>", &["once for each `/l`"])
        .is_mended_to("<o n=\"1\">10</o>")
        .with(&format!("{pattern} construct {{o=>(@n=>$n, sum({{$q}}))}}"))
        .is_quiet("<o n=\"1\">5</o>")
        .on("<r><o n='1'><l p='1' q='2'/></o><p id='1' v='5'/><p id='1' v='6'/></r>")
        .draws("sum-over-join", "<o n=\"1\">2</o>", &[]);
}

#[test]
fn a_record_with_no_key_is_in_no_group() {
    let table = |query, document| case(query, document).to(Format::Csv);
    table(
        "query //b(@c=>$c, @p=>$p) construct {r=>(c=>$c%, t=>sum({$p}))}",
        "<r><b c='x' p='1'/>\n<b p='5'/></r>",
    )
    .draws("no-group", "c,t x,1", &["<b> (d.xml:2)", "default($c, \"none\")%"])
    .is_mended_to("c,t x,1 none,5")
    .with("query //b(@c=>$c, @p=>$p) where $p < 3 construct {r=>(c=>$c%, t=>sum({$p}))}")
    .is_quiet("c,t x,1")
    .with("query //b(@c=>$c, @p=>$p) construct {r=>(c=>$c%, k=>1)}")
    .is_quiet("c,k x,1");
    let by_country =
        "query //b(/at(/c=>$c), @p=>$p) construct {r=>(c=>upper-case($c)%, t=>sum({$p}))}";
    table(by_country, "<r><b p='5'/><b p='1'><at><c>x</c></at></b></r>")
        .draws("no-group", "c,t X,1", &["`/at(/c=>$c)?`"])
        .is_mended_to("c,t NONE,5 X,1")
        .on("<r><b p='5'/><b p='1'><at><c>x</c><c>y</c></at></b></r>")
        .is_quiet("c,t X,1 Y,1");
    table(
        "query /s(/c(@id=>$i, @in=>$n), /o(@by=>$b, @sum=>$s)) where $i = $b construct {r=>(n=>$n%, t=>sum({$s}))}",
        SHOP,
    )
    .is_quiet("n,t DE,12 FR,1")
    .on("<s><c id='1' in='DE'/><c id='3'/><o by='1' sum='5'/><o by='3' sum='7'/></s>")
    .draws("no-group", "n,t DE,5", &[])
    .is_mended_to("n,t DE,5 none,7");
}

#[test]
fn a_null_operand_drops_its_record_from_an_aggregate() {
    case(
        "query //l(@p=>$p, @d=>$d) construct sum({$p - $d})",
        "<r><l p='10' d='1'/>\n<l p='20'/></r>",
    )
    .draws("skipped-null", "9", &["<l> (d.xml:2)", "default($d, 0)"])
    .is_mended_to("29")
    .on("<r><l p='10' d='1'/><l p='20' d=' '/></r>")
    .draws("skipped-null", "9", &[])
    .is_mended_to("29")
    .on("<r><l p='10' d='1'/><l/></r>")
    .is_quiet("9")
    .on("<r><l p='10' d='1'/><l p='20'/></r>")
    .with("query //l(@p=>$p, @d=>$d) where exists($d) construct sum({$p - $d})")
    .is_quiet("9")
    .with("query //l(@p=>$p, @d=>$d) construct sum({2 * $d})")
    .is_quiet("2")
    .with("query //l=>$l construct max({round($l@p * $l@d)})")
    .draws("skipped-null", "10", &["default($l@d, 1)"])
    .is_mended_to("20");
    for member in ["if ($p > 0) then $p - $d else 0", "net=>($p - $d)", "net($p, $d)"] {
        let query = format!(
            "declare net(num, num):num as (query #input[($a, $b)] construct $a - $b)
            query //l(@p=>$p, @d=>$d) construct sum({{{member}}})"
        );
        case(&query, "<r><l p='10' d='1'/><l p='20'/></r>")
            .draws("skipped-null", "9", &[])
            .is_mended_to("29")
            .with("query //l(@p=>$p, @d=>$d) construct sum({if ($d) then $p - $d else $p})")
            .is_quiet("29");
    }
    // An order with no lines lacks no field.
    case(
        "query //o(@rate=>$r, /l/a=>$a) construct sum({$a * $r})",
        "<r><o rate='2'/><o rate='3'><l><a>1</a></l><l><a>2</a></l></o></r>",
    )
    .is_quiet("9");
}

#[test]
fn aggregates_of_one_value_each_were_meant_for_all() {
    case(
        "query //p(@x=>$x) construct {r=>(@lo=>min({$x}), @hi=>max({$x}))}",
        "<g><p x='1'/><p x='2'/></g>",
    )
    .draws("one-member", "<r lo=\"1\" hi=\"1\"/> <r lo=\"2\" hi=\"2\"/>", &[])
    .is_mended_to("<r lo=\"1\" hi=\"2\"/>")
    .on("<g><p x='1'/></g>")
    .is_quiet("<r lo=\"1\" hi=\"1\"/>");
    case(
        "query //p(/x=>$x) construct {sum({$x})}",
        "<g><p><x>1</x></p><p><x>2</x></p><p><x>3</x><x>4</x></p></g>",
    )
    .is_quiet("1 2 7")
    .on("<g><p><x>1</x></p><p><x>2</x></p></g>")
    .with("query //p(/x=>$x) construct {count({$x})}")
    .is_quiet("1 1");
}

#[test]
fn counting_tests_needs_no_run() {
    let document = "<r><b><p>1</p></b><b><p>5</p></b><b/></r>";
    for (counted, expected) in
        [("{$p > 2}", "1"), ("{empty($p)}", "1"), ("{$p > 2 or $p < 2 where $p < 9}", "2")]
    {
        let text = format!("query //b(/p=>$p) construct count({counted})");
        let report = xtq::check(&text, &Default::default()).unwrap();
        let [warning] = report.diagnostics() else { panic!("{}", report.render(false)) };
        assert_eq!(warning.code(), "counts-tests");
        case(&warning.repairs()[0].apply(&text).unwrap(), document).is_quiet(expected);
    }
}
