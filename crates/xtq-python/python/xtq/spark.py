"""XML as a Spark DataFrame, by Spark 4's Python data source API. Executors need `xtq` installed too."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Unpack

import pyarrow
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from ._jobs import results
from ._query import Numbers, Path, Query, RunOptions, compile
from ._storage import File, find

__all__ = ["XtqDataSource", "read", "register"]

_PARTITION_BYTES = 64 << 20
_OF_COMPILING = ("lang", "var", "ns", "doc", "base", "max_nesting")
#: Spark's options are strings. All but these hold JSON.
_PLAIN = ("query", "path", "lang", "base", "numbers", "encoding", "directory")


def register(spark: SparkSession) -> None:
    """Makes `spark.read.format("xtq")` work."""
    spark.dataSource.register(XtqDataSource)


def read(
    spark: SparkSession,
    query: Query | str,
    path: Path | Sequence[Path],
    partition_bytes: int = _PARTITION_BYTES,
    *,
    numbers: Numbers = "decimal",
    **options: Unpack[RunOptions],
) -> DataFrame:
    """The rows that `query.to_arrow` would give, for a query that takes one record at a time.

    A path is a file, a folder or a pattern of file names, local or as a URI that pyarrow knows. Each file
    is a partition, and a larger one than `partition_bytes` is cut between records.
    """
    if isinstance(query, str):
        query = compile(query, var=options.get("var", ()))
    paths = [path] if isinstance(path, str | os.PathLike) else path
    given = {
        **{name: query._options[name] for name in _OF_COMPILING},
        **query._running(options),
        "query": query._text,
        "paths": [os.fspath(path) for path in paths],
        "directory": os.getcwd(),
        "partition_bytes": partition_bytes,
        "numbers": numbers,
    }
    texts = {name: it if name in _PLAIN else json.dumps(it) for name, it in given.items() if it is not None}
    # Spark would wrap these errors in its own.
    _Reader(texts).files()
    if not getattr(spark, "_xtq_is_registered", False):
        register(spark)
        vars(spark)["_xtq_is_registered"] = True
    return spark.read.format(XtqDataSource.name()).options(**texts).load()


class XtqDataSource(DataSource):
    """The format `xtq`. It needs the option `query`, and a path."""

    @classmethod
    def name(cls) -> str:
        return "xtq"

    def schema(self) -> StructType:
        return _Reader(self.options).schema()

    def reader(self, schema: StructType) -> DataSourceReader:
        reader = _Reader(self.options)
        if schema.simpleString() != (own := reader.schema().simpleString()):
            raise ValueError(f"the query fixes the schema, as {own}; cast the columns afterwards")
        return reader


@dataclass
class _Partition(InputPartition):
    file: File
    #: Its first field is where it starts. `None` is the whole file.
    piece: tuple[Any, ...] | None


class _Reader(DataSourceReader):
    def __init__(self, texts: Mapping[str, str]) -> None:
        options = {name.lower(): _option(name.lower(), text) for name, text in texts.items()}
        if "query" not in options:
            raise ValueError('the format xtq needs .option("query", …)')
        self.paths = options.pop("paths", []) + ([options.pop("path")] if "path" in options else [])
        if not self.paths:
            raise ValueError("the format xtq needs a path")
        self.directory = options.pop("directory", os.getcwd())
        self.numbers = options.pop("numbers", "decimal")
        self.size = options.pop("partition_bytes", _PARTITION_BYTES)
        if not isinstance(self.size, int) or self.size < 1:
            raise ValueError(f"partition_bytes must be a whole number above 0, not {self.size!r}")
        compiling = {name: options.pop(name) for name in _OF_COMPILING if name in options}
        self.query = compile(options.pop("query"), **compiling)
        # Spark gives a task one core.
        self.options = self.query._running({"threads": 1, **options})
        self.query._compiled("jsonl").check_partitions(self.options)
        self.schema()

    def schema(self) -> StructType:
        return from_arrow_schema(self.query._compiled("jsonl").schema(self.numbers))

    def files(self) -> list[File]:
        return [file for path in self.paths for file in find(path, self.directory)]

    def partitions(self) -> list[InputPartition]:
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            return [partition for some in threads.map(self._cut, self.files()) for partition in some]

    def _cut(self, file: File) -> list[_Partition]:
        if file.size <= self.size:
            return [_Partition(file, None)]
        with file.folder() as folder, file.system.open_input_file(file.path) as stream:
            source = {"name": file.name, "folder": folder, "piece": None}
            job = self.query._compiled("jsonl").cut(source, self.options, self.size)
            return [_Partition(file, piece) for piece in results(job, [stream])]

    def read(self, partition: InputPartition) -> Iterator[pyarrow.RecordBatch]:
        assert isinstance(partition, _Partition)
        file, piece = partition.file, partition.piece
        with file.folder() as folder, file.system.open_input_file(file.path) as stream:
            stream.seek(piece[0] if piece else 0)
            source = {"name": file.name, "folder": folder, "piece": piece}
            job = self.query._compiled("jsonl").tabulate([source], self.options, self.numbers)
            yield from results(job, [stream])


def _option(name: str, text: str) -> Any:
    try:
        return text if name in _PLAIN else json.loads(text)
    except ValueError:
        raise ValueError(f"the option {name} must be JSON, such as true or 5, not {text!r}") from None
