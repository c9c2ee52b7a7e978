import pickle

import pytest

import xtq

MAX = "query //v=>$v construct max({$v})"
COUNT = "query //v=>$v construct count({$v = '10'})"
VALUES = b"<r><v>10</v><v>N/A</v></r>"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "run",
    [
        lambda query: query.run(VALUES).strip(),
        lambda query: "".join(query.records(VALUES)),
        lambda query: query.to_arrow(VALUES)["value"][0].as_py(),
    ],
)
def test_a_doubt_is_a_warning_with_its_code_and_its_offer(run):
    with pytest.warns(xtq.XtqWarning, match=r"number\(\$v\)") as caught:
        assert run(xtq.compile(MAX)) == "N/A"
    assert [warning.message.code for warning in caught] == ["text-order"]


def test_strict_raises_for_a_query_or_for_one_run():
    with pytest.raises(xtq.QueryError) as before:
        xtq.compile(COUNT, strict=True)
    assert before.value.code == "counts-tests"
    strict = pickle.loads(pickle.dumps(xtq.compile(MAX, strict=True)))
    for run in (lambda: strict.run(VALUES), lambda: xtq.compile(MAX).to_arrow(VALUES, strict=True)):
        with pytest.raises(xtq.RunError) as during:
            run()
        assert during.value.code == "text-order"
    with pytest.raises(xtq.QueryError, match="unread-inputs"):
        xtq.compile("1").run(VALUES, strict=True)


def test_an_allowed_code_is_silent():
    assert xtq.compile(COUNT, allow="counts-tests").run(VALUES, strict=True) == "2\n"
    assert xtq.compile(MAX, strict=True).run(VALUES, allow=["text-order"]) == "N/A\n"
    assert xtq.compile(f"(: allow: text-order :) {MAX}").run(VALUES) == "N/A\n"
    with pytest.raises(ValueError, match="did you mean `text-order`"):
        xtq.compile(MAX, allow=["text-ordre"])


def test_a_query_that_was_pickled_without_these_options_runs():
    options = {"lang": None, "var": [], "ns": {}, "doc": {}, "base": None, "schema": None, "optimize": True}
    query = xtq.Query("count(//v)", {**options, "max_nesting": None}, {})
    assert query.run(VALUES) == "2\n"


def test_attributes_can_be_kept():
    amounts = xtq.compile("//Amt")
    entry = b"<e><Amt Ccy='EUR'>5</Amt></e>"
    assert list(amounts.records(entry, keep_attributes=True)) == [{"@Ccy": "EUR", "#text": "5"}]
    with pytest.warns(xtq.XtqWarning, match="lost-attributes"):
        assert list(amounts.records(entry)) == ["5"]


def test_nil_is_null_in_arrow():
    xml = b"<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'><v i:nil='true'/><v/></r>"
    table = xtq.compile("query //v=>$v construct {r=>(a=>$v, @b=>$v)}").to_arrow(xml)
    assert table.to_pydict() == {"a": [None, ""], "b": [None, ""]}
