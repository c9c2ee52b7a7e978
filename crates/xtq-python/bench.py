"""Times each way to get a table out of an XMark document: `cargo xtask python --bench FILE`.

All must give the same rows. Each figure is the median of three runs, taken in turns after one to warm up.
"""

import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas
import pyarrow
from lxml import etree
from pyspark.sql import DataFrame, SparkSession, functions

import xtq.spark

ROUNDS = 3


@dataclass
class Task:
    """A row for each `record`, with its id and the text of some children."""

    record: str
    fields: tuple[str, ...]

    def query(self) -> xtq.Query:
        pattern = ", ".join(f"/{field}=>${field}" for field in self.fields)
        row = ", ".join(f"{field}=>${field}" for field in self.fields)
        return xtq.compile(f"query //{self.record}(@id=>$id, {pattern}) construct {{row=>(id=>$id, {row})}}")


def by_xtq(task: Task, file: str, **options: Any) -> pyarrow.Table:
    return task.query().to_arrow(file, **options)


def by_lxml(task: Task, file: str) -> pyarrow.Table:
    columns: dict[str, list[str | None]] = {name: [] for name in ("id", *task.fields)}
    for _, element in etree.iterparse(file, tag=task.record):
        columns["id"].append(element.get("id"))
        for field in task.fields:
            columns[field].append(element.findtext(field))
        element.clear()
    return pyarrow.table(columns)


def by_pandas(task: Task, file: str) -> pyarrow.Table:
    frame = pandas.read_xml(file, xpath=f"//{task.record}", dtype=str)
    return pyarrow.Table.from_pandas(frame[["id", *task.fields]])


def digest(frame: DataFrame) -> tuple[int, int]:
    """Reads every cell, and brings none to the driver."""
    return tuple(
        frame.select(functions.count("*"), functions.sum(functions.hash(*frame.columns))).collect()[0]
    )


def by_data_source(spark: SparkSession, task: Task, file: str) -> tuple[int, int]:
    return digest(xtq.spark.read(spark, task.query(), file))


def by_spark(spark: SparkSession, task: Task, file: str, gives_schema: bool) -> tuple[int, int]:
    reader = spark.read.format("xml").options(rowTag=task.record, ignoreSurroundingSpaces=False)
    if gives_schema:
        reader = reader.schema(", ".join(f"{name} string" for name in ("_id", *task.fields)))
    return digest(
        reader.load(file).select(*(functions.col(it).cast("string") for it in ("_id", *task.fields)))
    )


def cpu_seconds() -> float:
    """Of this process and all below it, which include Spark's. It needs Linux."""
    processes = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        processes[int(path.parent.name)] = int(fields[1]), sum(map(int, fields[11:15]))
    family = [os.getpid()]
    for member in family:
        family += [child for child, (parent, _) in processes.items() if parent == member]
    return sum(processes[member][1] for member in family) / os.sysconf("SC_CLK_TCK")


def race(ways: dict[str, Callable[[], Any]]) -> None:
    """Prints a line for each way, with its time as a multiple of the first's."""
    answers = [run() for run in ways.values()]
    answers = [it.to_pydict() if isinstance(it, pyarrow.Table) else it for it in answers]
    if any(answer != answers[0] for answer in answers):
        sys.exit(f"the rows differ among {', '.join(ways)}")
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, run in ways.items():
            cpu, wall = cpu_seconds(), time.perf_counter()
            run()
            times[name].append((time.perf_counter() - wall, cpu_seconds() - cpu))
    medians = {
        name: [statistics.median(it) for it in zip(*runs, strict=True)] for name, runs in times.items()
    }
    first = next(iter(medians.values()))
    for name, (wall, cpu) in medians.items():
        figures = f"{wall:.2f} s | {cpu:.2f} s | {wall / first[0]:.1f} | {cpu / first[1]:.1f}"
        print(f"| {name} | {figures} |", flush=True)


def write_records_alone(task: Task, file: str, target: Path) -> None:
    """Fills a file of about the same size with the records, of which the document itself has few."""
    records = xtq.compile(f"//{task.record}").run(file)
    copies = max(1, round(os.path.getsize(file) / len(records)))
    target.write_text(f"<records>\n{records * copies}</records>\n", encoding="utf-8")


def race_locally(task: Task, file: str) -> None:
    ways: dict[str, Callable[[], Any]] = {
        "`to_arrow`": partial(by_xtq, task, file),
        "`to_arrow`, one thread": partial(by_xtq, task, file, threads=1),
        "lxml's `iterparse`": partial(by_lxml, task, file),
        "`pandas.read_xml`": partial(by_pandas, task, file),
    }
    race(ways)


def race_in_spark(spark: SparkSession, task: Task, file: str) -> None:
    ways: dict[str, Callable[[], Any]] = {
        "`xtq.spark.read`": partial(by_data_source, spark, task, file),
        "Spark's reader, given the schema": partial(by_spark, spark, task, file, True),
        "Spark's reader, inferring it": partial(by_spark, spark, task, file, False),
    }
    race(ways)


def main(document: str) -> None:
    task = Task("person", ("name", "emailaddress", "phone", "homepage", "creditcard"))
    print(f"The load average at the start is {os.getloadavg()[0]:.1f}.")
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    quiet: dict[str, Any] = {"spark.ui.enabled": False, "spark.ui.showConsoleProgress": False}
    builder = SparkSession.builder.master("local[2]").config(map=quiet)
    with TemporaryDirectory() as folder, builder.getOrCreate() as spark:
        write_records_alone(task, document, alone := Path(folder, "people.xml"))
        for title, file in (("The document", document), ("Its people alone", str(alone))):
            print(f"\n{title}: {os.path.getsize(file) / 1e6:.0f} MB, {len(by_xtq(task, file)):,} rows\n")
            print("| by | wall | CPU | wall, relative | CPU, relative |\n|---|--:|--:|--:|--:|")
            race_locally(task, file)
            race_in_spark(spark, task, file)


if __name__ == "__main__":
    main(sys.argv[1])
