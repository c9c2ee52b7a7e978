import doctest
import gzip
import io
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest

import xtq

BIB = b"""<bib>
<book year="1994"><title>Trees</title><author>Ann</author><author>Bob</author><price>0.1</price></book>
<book year="0120"><title>S\xc3\xa9ts
too</title></book>
</bib>"""
BOOKS = """query //book(@year=>$y, /title=>$t, /author=>$a, /price=>$p)
construct {book=>(year=>$y, title=>$t, {author=>$a}, twice=>($p * 2))}"""
EXPECTED = [
    {"year": "1994", "title": "Trees", "author": ["Ann", "Bob"], "twice": Decimal("0.2")},
    {"year": "0120", "title": "Séts\ntoo", "author": [], "twice": None},
]
NUMBERS = "query //n=>$n construct {$n}"


class Endless:
    def __init__(self):
        self.reads = 0

    def read(self, size):
        self.reads += 1
        return b"<r>" * (self.reads == 1) + b"<n>1</n>" * 1000


def python(script, folder, **options):
    return subprocess.Popen([sys.executable, "-c", script], cwd=folder, stdout=subprocess.PIPE, **options)


def test_the_wheel_runs_outside_the_checkout_and_needs_no_other_package(tmp_path):
    script = """import sys, xtq
print(xtq.compile('1 + 1').run(), 'site-packages' in xtq.__file__)
print({'pyarrow', 'pyspark'} & set(sys.modules))"""
    assert python(script, tmp_path).communicate()[0].split() == [b"2", b"True", b"set()"]


def test_the_stubs_fit_the_native_module(tmp_path):
    (tmp_path / "mypy.ini").write_text("[mypy]\nignore_missing_imports = true\nfollow_imports = skip")
    check = [sys.executable, "-m", "mypy.stubtest", "xtq._native", "--mypy-config-file", "mypy.ini"]
    assert subprocess.run(check, cwd=tmp_path).returncode == 0


def test_the_examples_of_the_manual_hold():
    manual = (Path(__file__).parents[3] / "docs/python.md").read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(manual + xtq.__doc__, {}, "python.md", None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_run_gives_each_format():
    query = xtq.compile("query //book(@year=>$y, /price=>$p) construct {b=>(y=>$y, p=>concat('=', $p))}")
    assert query.run(BIB) == "<b><y>1994</y><p>=0.1</p></b>\n<b><y>0120</y><p>=</p></b>\n"
    with pytest.warns(xtq.XtqWarning, match="guarded-cells"):
        assert query.run(BIB, to="csv") == "y,p\n1994,'=0.1\n0120,'=\n"
    assert query.run(BIB, to="tsv", verbatim=True) == "y\tp\n1994\t=0.1\n0120\t=\n"
    assert query.run(BIB, to="json", indent=True).startswith('[\n  {\n    "y": "1994",')


def test_every_kind_of_input_gives_the_same_records(tmp_path):
    path, query = tmp_path / "bib.xml", xtq.compile(BOOKS)
    path.write_bytes(BIB)
    with path.open("rb") as file:
        packed = io.BytesIO(gzip.compress(BIB))
        inputs = [path, str(path), tmp_path, BIB, bytearray(BIB), memoryview(BIB), file, packed]
        assert list(query.records(*inputs)) == EXPECTED * len(inputs)


def test_xquery_items_are_records_too():
    assert list(xtq.compile("//book[1] ! (@year, ., count(*))", "xquery").records(BIB)) == [
        "1994",
        {"@year": "1994", "title": ["Trees"], "author": ["Ann", "Bob"], "price": ["0.1"]},
        4,
    ]


@pytest.mark.parametrize(("limit", "flag"), [("max_facts", "--max-facts"), ("max_steps", "--max-steps")])
def test_endless_rules_stop_at_the_given_limit(limit, flag):
    counting = xtq.compile('("n")/n/i: 0. ("n")/n/i: $i + 1 :- ("n")/n/i: $i.', "rules")
    with pytest.raises(xtq.RunError, match=flag) as caught:
        counting.run(**{limit: 5000})
    assert caught.value.code == "recursion-limit"


@pytest.mark.parametrize("limit", [16 << 20, "16M"])
def test_running_out_of_memory_is_an_error(limit):
    doubling = xtq.compile(
        "declare function local:f($s, $n) { if ($n = 0) then $s else local:f($s || $s, $n - 1) };"
        "string-length(local:f('ab', 40))"
    )
    with pytest.raises(xtq.RunError, match="16 MiB") as caught:
        doubling.run(max_memory=limit)
    assert caught.value.code == "memory-limit"


def test_rules_are_a_language_too():
    assert (
        xtq.compile("/r/y: $y :- //book: (@year: $y).", "rules").run(BIB) == "<r><y>1994</y><y>0120</y></r>\n"
    )


def test_numbers_keep_every_digit():
    query = xtq.compile("query //n=>$n construct {$n + 1}")
    numbers = query.records(b"<r><n>0.12345678901234567890123456789012</n><n>1e30</n><n>1e5000</n></r>")
    assert list(numbers) == [Decimal("1.12345678901234567890123456789012"), 10**30 + 1, 10**5000 + 1]


def test_options_are_those_of_the_command(tmp_path):
    query = xtq.compile("query //p:n=>$n where $n > $x construct {$n}", var={"x": "1"}, ns={"p": "urn:a"})
    xml = b"<r xmlns='urn:a'><n>2</n><n>3</n></r>"
    assert list(query.records(xml)) == ["2", "3"]
    assert list(pickle.loads(pickle.dumps(query)).records(xml, var={"x": "2"}, threads=1)) == ["3"]
    assert xtq.compile("query //n=>$n construct count({$n})").run(xml, xml, each=True) == "2\n2\n"
    assert xtq.compile(NUMBERS).run(b"<n>\xe9</n>", encoding="latin1") == "é\n"
    (tmp_path / "a.xml").write_bytes(xml)
    assert xtq.compile("sum(doc('a.xml')//*:n)", base=tmp_path).run() == "5\n"
    assert xtq.compile("sum(doc('urn:d')//*:n)", doc={"urn:d": tmp_path / "a.xml"}).run() == "5\n"
    with pytest.warns(xtq.XtqWarning, match="recovered from 1 fault"):
        assert list(xtq.compile(NUMBERS).records(b"<n>a & b</n>", recover=True)) == ["a & b"]


@pytest.mark.parametrize(
    ("call", "kind", "text"),
    [
        (lambda query: query.run(BIB, to="yaml"), ValueError, "to must be one of xml"),
        (lambda query: query.run(BIB, thread=2), TypeError, "no option"),
        (lambda query: query.run(BIB, threads="2"), TypeError, "in the option threads"),
        (lambda query: query.records(BIB, var={"x": "1"}), ValueError, "must be named"),
        (lambda query: query.records(7), TypeError, "a path, bytes or"),
        (lambda query: query.run(io.StringIO("<r/>")), TypeError, "'rb'"),
        (lambda query: query.run(), xtq.InputError, "given none"),
    ],
)
def test_wrong_arguments_are_explained(call, kind, text):
    with pytest.raises(kind, match=text):
        call(xtq.compile(NUMBERS))


def test_errors_carry_their_code_and_their_message():
    with pytest.raises(xtq.QueryError, match=r"(?s)error\[many-values\].*construct \$n") as caught:
        xtq.compile("query //n=>$n construct $n")
    assert pickle.loads(pickle.dumps(caught.value)).code == "many-values"
    query = xtq.compile("query //n=>$n construct sum({$n})")
    with pytest.raises(xtq.InputError, match="<bytes>:2:4"):
        query.run(b"<r>\n<n>")
    with pytest.raises(xtq.RunError) as caught:
        list(query.records(b"<n>x</n>"))
    assert (caught.value.code, caught.value.message) == ("not-a-number", str(caught.value))


def test_the_exception_of_a_file_object_comes_through():
    failure = ConnectionResetError("gone")

    class Failing(Endless):
        def read(self, size):
            if self.reads == 100:
                raise failure
            return super().read(size)

    with pytest.raises(ConnectionResetError) as caught:
        xtq.compile(NUMBERS).run(Failing())
    assert caught.value is failure


def test_records_are_lazy():
    file = Endless()
    records = xtq.compile(NUMBERS).records(file)
    assert next(records) == "1"
    assert file.reads < 100


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize("use", ["", "next(records)"])
def test_dropping_the_records_ends_the_run(tmp_path, use):
    script = f"""import os, time, xtq
records = xtq.compile("(1 to 15000, sum(1 to 9000000000000000))").records()
{use}
print(len(os.listdir("/proc/self/task")))
del records
while len(os.listdir("/proc/self/task")) > 1: time.sleep(0.01)"""
    with python(script, tmp_path) as child:
        try:
            assert child.communicate(timeout=60)[0] == b"2\n"
        finally:
            child.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_other_threads_go_on_during_a_run_and_ctrl_c_ends_it(tmp_path):
    script = """import signal, threading, xtq
signal.signal(signal.SIGINT, signal.default_int_handler)
query = xtq.compile("sum(1 to 9000000000000000)")
try:
    threading.Timer(0.3, lambda: print("running", flush=True)).start()
    query.run()
except KeyboardInterrupt:
    print(xtq.compile("6 * 7").run(), end="")"""
    with python(script, tmp_path) as child:
        watchdog = threading.Timer(60, child.kill)
        watchdog.start()
        first = child.stdout.readline()
        child.send_signal(signal.SIGINT)
        rest = child.stdout.read()
        watchdog.cancel()
    assert (first, rest) == (b"running\n", b"42\n")


def test_one_query_runs_on_many_threads():
    query = xtq.compile("query //n=>$n construct sum({$n})")
    with ThreadPoolExecutor(4) as threads:
        sums = threads.map(lambda n: query.run(io.BytesIO(b"<n>%d</n><n>1</n>" % n)), range(20))
    assert list(sums) == [f"{n + 1}\n" for n in range(20)]
