from decimal import Decimal

import polars
import pyarrow as pa
import pytest

import xtq

SHOP = b"""<shop>
<order no="007"><line qty="2" each="0.10"/><line qty="1" each="5"/><to><city>Oslo</city></to></order>
<order no="8"/>
</shop>"""
PATTERN = "query //order(@no=>$no, /line(@qty=>$q, @each=>$e), /to=>$to/city=>$c) construct "
DECIMAL = pa.decimal128(38, 18)


@pytest.mark.parametrize(
    ("field", "kind", "values"),
    [
        ("$c", pa.string(), ["Oslo", None]),
        ("count({$q})", pa.int64(), [2, 0]),
        ("count({$q}) * 2 - 1", pa.int64(), [3, -1]),
        ("count({$q}) div 3", DECIMAL, [Decimal("0.666666666666666667"), 0]),
        ("0 - sum({$q * $e})", DECIMAL, [Decimal("-5.2"), 0]),
        ("max({number($e)})", DECIMAL, [5, None]),
        ("$no > 7", pa.bool_(), [False, True]),
        ("{$q} orderby ($q asc)", pa.list_(pa.string()), [["1", "2"], []]),
        ("{l=>(@q=>($q + 0))}", pa.list_(pa.struct({"q": DECIMAL})), [[{"q": 2}, {"q": 1}], []]),
        ("city=>$c", pa.struct({"city": pa.string()}), [{"city": "Oslo"}, {"city": None}]),
        ("tokenize($c, 's')", pa.list_(pa.string()), [["O", "lo"], []]),
        ("default($c, 0)", pa.string(), ["Oslo", "0"]),
    ],
)
def test_the_construct_gives_the_types(field, kind, values):
    query = xtq.compile(PATTERN + "{order=>(no=>$no, field=>(" + field + "))}")
    table = query.to_arrow(SHOP)
    table.validate(full=True)
    assert table.schema == pa.schema({"no": pa.string(), "field": kind})
    assert table.to_pydict() == {"no": ["007", "8"], "field": values}
    assert query.to_arrow(b"<none/>") == table.schema.empty_table()


def test_many_batches_reach_pandas_and_polars():
    xml = b"<r>" + b"".join(b"<n>%050d</n>" % n for n in range(30000)) + b"</r>"
    table = xtq.compile("query //n=>$n construct {r=>(text=>$n, n=>number($n))}").to_arrow(
        xml, numbers="float"
    )
    assert table["n"].num_chunks > 1
    assert table.to_pandas()["n"].tolist() == list(range(30000))
    assert polars.from_arrow(table)["text"][29999] == "0" * 45 + "29999"


@pytest.mark.parametrize("number", ["100000000000000000000", "0.0000000000000000001"])
def test_a_number_never_loses_digits_in_silence(number):
    query, xml = xtq.compile("query //n=>$n construct {$n * 1}"), f"<n>{number}</n>".encode()
    with pytest.raises(xtq.RunError, match="too-many-digits"):
        query.to_arrow(xml)
    assert query.to_arrow(xml, numbers="text").to_pydict() == {"value": [number]}


def test_what_has_no_fixed_shape_is_text_or_an_error():
    assert xtq.compile("//order/@no, 1.5").to_arrow(SHOP).to_pydict() == {"value": ["007", "8", "1.5"]}
    for text in ["//order", PATTERN + "{order=>(no=>$no, to=>$to)}"]:
        with pytest.raises(xtq.RunError, match="shape the query does not fix"):
            xtq.compile(text).to_arrow(SHOP)
    with pytest.raises(xtq.QueryError, match="name must be written"):
        xtq.compile("query //order(@no=>$no, /$n=>$v) construct {o=>(no=>$no, {$n=>$v})}").to_arrow(SHOP)
