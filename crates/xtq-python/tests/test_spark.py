import gzip
import os
import sys
from decimal import Decimal

import pytest
from pyarrow import fs
from pyspark.sql import SparkSession

import xtq
from xtq._storage import find_in

HEAD = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE site SYSTEM "site.dtd" [<!ENTITY town "Malmö">]>
<site xmlns:g="urn:geo" note="a > b"><people>
"""
PERSON = """<!-- <person id="no"> --><person id="p{n}"><g:city>&town;<![CDATA[</person>]]></g:city>
<pay>{n}.5</pay><pay>1</pay><person id="child{n}" kind="child"/></person>
"""
PEOPLE = """query //person(@id=>$id, @kind=>$kind, /g:city=>$city, /pay=>$pay) construct {person=>(
  id=>$id, kind=>$kind, home=>(city=>$city), {pay=>$pay}, total=>sum({$pay}),
  file=>file($id), line=>line($id))}"""
IDS = "query //person@id=>$id construct {$id}"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    settings = {
        "spark.ui.enabled": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate() as session:
        yield session


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.dtd").write_text('<!ATTLIST person kind CDATA "adult">')
    people = "".join(PERSON.format(n=n) for n in range(200))
    (tmp_path / "site.xml").write_text(HEAD + people + "</people></site>", encoding="latin-1")
    return tmp_path / "site.xml"


def rows(frame):
    return [row.asDict(recursive=True) for row in frame.collect()]


def test_partitions_of_one_file_give_the_local_result(spark, site):
    query = xtq.compile(PEOPLE, ns={"g": "urn:geo"})
    frame = xtq.spark.read(spark, query, site, partition_bytes=8000)
    found = rows(frame)
    assert frame.rdd.getNumPartitions() == 4
    assert found == list(query.records(site))
    assert len(found) == 400
    assert found[-2] == {
        "id": "p199",
        "kind": "adult",
        "home": {"city": "Malmö</person>"},
        "pay": ["199.5", "1"],
        "total": Decimal("200.5"),
        "file": str(site),
        "line": 402,
    }


def test_the_format_reads_folders_and_patterns_by_uri(spark, tmp_path):
    (tmp_path / "a.xml").write_bytes(b"<r><person id='1'/><person id='2'/></r>")
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(b"<r><person id='3'/><person id='4'/></r>"))
    (tmp_path / "c.txt").write_bytes(b"<person id='5'/>")
    xtq.spark.register(spark)
    query = "query //person@id=>$id where $id > $least construct {$id}"
    reader = spark.read.format("xtq").options(query=query, var='{"least": "1"}', partition_bytes=20)
    assert rows(reader.load(tmp_path.as_uri())) == [{"value": id} for id in "234"]
    assert rows(reader.load([str(tmp_path / "*.txt"), str(tmp_path / "a.xml")])) == [
        {"value": id} for id in "52"
    ]


def test_the_schema_needs_no_data_and_a_fault_keeps_its_place(spark, site):
    site.write_bytes(site.read_bytes().replace(b"<pay>150.5", b"<pay>150 & 5"))
    frame = xtq.spark.read(spark, IDS, site, partition_bytes=16000)
    assert frame.schema.simpleString() == "struct<value:string>"
    with pytest.raises(Exception, match=r"site\.xml:305:10"):
        frame.collect()


@pytest.mark.parametrize("construct", ["count({$id})", "{$id%}", "{$id}.(1..10)", "{$id} orderby ($id asc)"])
def test_what_reaches_across_records_is_refused(spark, site, construct):
    with pytest.raises(xtq.QueryError, match="let Spark") as caught:
        xtq.spark.read(spark, f"query //person@id=>$id construct {construct}", site)
    assert caught.value.code == "not-record-by-record"


def test_wrong_arguments_are_explained_at_once(spark, site):
    with pytest.raises(xtq.InputError, match="no such file"):
        xtq.spark.read(spark, IDS, site.with_name("none.xml"))
    with pytest.raises(ValueError, match="partition_bytes"):
        xtq.spark.read(spark, IDS, site, partition_bytes=0)


def test_the_dtd_of_a_file_that_is_not_local_is_copied(site):
    [file] = find_in(
        fs.SubTreeFileSystem(str(site.parent.parent), fs.LocalFileSystem()), site.parent.name, "x"
    )
    with file.folder() as folder:
        assert (file.name, os.listdir(folder)) == ("x/site.xml", ["site.dtd"])
