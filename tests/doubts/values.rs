//! Doubts about what tests and comparisons meet.

use super::case;

#[test]
fn the_text_false_holds_as_a_test() {
    let flags = "<r><i n='a' on='true'><x>true</x></i>\n<i n='b' on='false'><x> False </x></i><i n='c'/></r>";
    for query in [
        "query //i(@n=>$n, @on=>$on) where $on construct {$n}",
        "query //i(@n=>$n, /x=>$x) where $x construct {$n}",
        "query //i=>$i(@n=>$n) where $i@on construct {$n}",
        "query //i(@n=>$n, @on=>$on) construct {$n where $on}",
        "query /r(/i(@n=>$n, @on=>$on)? on ($on)) construct {$n}",
        "query //i(@n=>$n, @on=>$on) construct {if ($on) then $n else ~}",
    ] {
        case(query, flags)
            .draws("text-as-test", "a b", &["(d.xml:2)", "= \"true\""])
            .is_mended_to("a")
            .on("<r><i n='a' on='yes'><x>not false</x></i></r>")
            .is_quiet("a");
    }
    case("query //i(@n=>$n, @on=>$on) where exists($on) construct {$n}", flags)
        .is_quiet("a b")
        .with("query //i(@n=>$n, @on=>$on) where $on and $on = \"true\" construct {$n}")
        .is_quiet("a");
}

#[test]
fn one_unequal_match_keeps_a_record() {
    let ways = "<m><w id='1'>\n<t k='road'/><t k='name'/></w><w id='2'><t k='name'/></w></m>";
    for query in [
        "query //w(@id=>$i, /t@k=>$k) where not($k = \"road\") construct {$i}",
        "query //w(@id=>$i, /t(@k=>$k)) where $k != \"road\" construct {$i}",
        "query //w(@id=>$i, /t@k=>$k) where $i > 0 and \"road\" != $k construct {$i}",
        "query //w(@id=>$i, /t@k=>$k) construct {$i where $k != \"road\"}",
        "query //w(@id=>$i, /t@k=>$k) where not($k = 'road' or $k = 'rail') construct {$i}",
        "query //w(@id=>$i, /t@k=>$k) where $k != 'road' or $i = 9 construct {$i}",
        "query //w(@id=>$i, /t(@k=>$k, @v=>$v)) where not($k = 'road' and empty($v)) construct {$i}",
        "query //w(@id=>$i, /t@k=>$k) where $k != ('road', 'rail') construct {$i}",
        "query //w=>$w(@id=>$i) where $w/t@k != \"road\" construct {$i}",
    ] {
        case(query, ways)
            .draws("some-not-all", "1 2", &["\"road\" (d.xml:2)"])
            .is_mended_to("2")
            .on("<m><w id='1'><t k='road'/></w><w id='2'><t k='name'/><t k='ref'/></w></m>")
            .is_quiet("2");
    }
    case("query //w(/t@k=>$k) where $k != \"road\" construct {$k}", ways)
        .is_quiet("name name")
        .with("query //w(/t=>$t(@k=>$k)) where $k != \"road\" construct count({$t})")
        .is_quiet("2")
        .with("query //w(@id=>$i, /t@k=>$a, /t@k=>$b) where $a != $b construct {$i}")
        .is_quiet("1");
    case(
        "query /s(/c@id=>$i, /o@by=>$b) where $i != $b construct {$i}",
        "<s><c id='1'/><c id='2'/><o by='1'/><o by='9'/></s>",
    )
    .draws("some-not-all", "1 2", &["foreach $b."])
    .is_mended_to("2");
}

#[test]
fn text_is_ordered_among_numbers() {
    let values = "<r><v>10</v>\n<v>N/A</v><v/><v>9</v></r>";
    case("query //v=>$v construct max({$v})", values)
        .draws("text-order", "N/A", &["\"N/A\" (d.xml:2)", "number($v)"])
        .is_mended_to("10")
        .with("query //v=>$v where $v > \"9\" construct {$v}")
        .draws("text-order", "10 N/A", &[])
        .is_mended_to("10")
        .with("query //v=>$v where $v > 9 construct {$v}")
        .draws("text-order", "10", &["was compared with a number but is none"])
        .is_mended_to("10")
        .with("query //v=>$v where $v = 9 construct {$v}")
        .draws("compared-with-text", "9", &[])
        .is_mended_to("9");
    case("query //v=>$v construct (min({$v}), max({$v}))", "<r><v>10</v><v/><v>9</v></r>")
        .is_quiet("9 10")
        .with("query //v=>$v where $v < \"10\" construct count({$v})")
        .draws("text-order", "2", &[])
        .is_mended_to("1");
    case("query //v=>$v construct max({$v})", "<r><v>apple</v><v>pear</v></r>").is_quiet("pear");
}

#[test]
fn a_group_that_is_dropped_raises_nothing() {
    let query = "query //v(@g=>$g, @x=>$x) construct {(k=>$g%, max({$x})) where $g = \"a\"}";
    case(query, "<r><v g='a' x='1'/><v g='b' x='1'/><v g='b' x='?'/></r>").is_quiet("<k>a</k> 1");
}

#[test]
fn dates_are_ordered_as_text() {
    let zones = "<r><t>2024-01-01T23:00:00-08:00</t>\n<t>2024-01-02T01:00:00Z</t></r>";
    let feed = "<r><t>Wed, 13 Mar 2013 10:00:00 GMT</t><t>Mon, 1 Jan 2024 10:00:00 GMT</t></r>";
    let plain = "<r><t>2024-01-02T01:00:00Z</t><t>2024-01-01T23:00:00Z</t></r>";
    case("query //t=>$t construct max({$t})", zones)
        .draws("text-order", "2024-01-02T01:00:00Z", &["(d.xml:1)", "(d.xml:2)"])
        .on(plain)
        .is_quiet("2024-01-02T01:00:00Z");
    case("query //t=>$t construct {substring($t, 1, 10)} orderby ($t)", feed)
        .draws("text-order", "Mon, 1 Jan Wed, 13 Ma", &[])
        .on(plain)
        .is_quiet("2024-01-01 2024-01-02");
    case("query //t=>$t where $t >= \"2020\" construct count({$t})", feed)
        .draws("text-order", "2", &[])
        .on(zones)
        .is_quiet("2")
        .with("query //t=>$t where $t >= 2020 construct count({$t})")
        .draws("compared-with-text", "0", &["\"2024\""]);
}

#[test]
fn versions_are_ordered_as_text() {
    case("query //v=>$v construct max({$v})", "<r><v>1.9.0</v><v>1.10.0</v></r>")
        .draws("text-order", "1.9.0", &["several dots"])
        .on("<r><v>1.9.0</v><v>2.10.0</v></r>")
        .is_quiet("2.10.0");
}

#[test]
fn an_index_hides_no_doubt() {
    let range = "query /r(/a@x=>$x, /b@y=>$y) construct {count({$y where $y < $x}) hid $x}";
    case(range, "<r><a x='5'/><a x='7'/><b y='6'/><b y='1'/>\n<b y='none'/></r>")
        .draws("text-order", "1 2", &["\"none\" (d.xml:2)"])
        .on("<r><a x='2024-01-01'/><a x='2024-01-02T01:00:00Z'/><b y='2024-01-01T23:00:00-08:00'/></r>")
        .draws("text-order", "0 1", &["dates"])
        .on("<r><a x='5'/><a x='7'/><b y='6'/><b y='1'/></r>")
        .is_quiet("1 2");
    let joined =
        "query /r(/a@x=>$x, /b(@y=>$y, @n=>$n)) where $n > 0 and $x = $y construct {m=>($x, {$n})}";
    case(joined, "<r><a x='1'/><a x='2'/><b y='1' n='3'/><b y='9' n='?'/></r>").draws(
        "text-order",
        "<m>13</m>",
        &[],
    );
}

#[test]
fn unequal_is_false_for_a_missing_value() {
    case(
        "query //d(@n=>$n, @scope=>$s) where $s != \"test\" construct {$n}",
        "<r><d n='a'/><d n='b' scope='x'/></r>",
    )
    .draws("missing-value", "b", &[])
    .is_mended_to("a b")
    .on("<r><d n='a' scope='test'/><d n='b' scope='x'/></r>")
    .is_quiet("b");
}
