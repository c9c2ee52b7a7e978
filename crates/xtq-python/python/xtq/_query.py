"""Compiled queries, and their results as text, as Python's values and as Arrow."""

from __future__ import annotations

import json
import os
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

from ._errors import InputError, warn
from ._jobs import Input, results, source
from ._native import Compiled

if TYPE_CHECKING:
    import pyarrow

Language: TypeAlias = Literal["xtq", "xquery", "rules", "algebra"]
Format: TypeAlias = Literal["xml", "text", "json", "jsonl", "csv", "tsv", "algebra"]
Numbers: TypeAlias = Literal["decimal", "float", "text"]
Path: TypeAlias = str | os.PathLike[str]


class RunOptions(TypedDict, total=False):
    """The options of a run. Each is the command's option of that name."""

    var: Mapping[str, str]
    each: bool
    strict: bool
    allow: str | Iterable[str]
    keep_attributes: bool
    encoding: str
    recover: bool
    external_entities: bool
    threads: int
    max_depth: int
    max_expansion: int
    max_recursion: int
    max_facts: int
    max_steps: int
    max_memory: int | str


def compile(
    text: str,
    lang: Language | None = None,
    *,
    var: Mapping[str, str] | Iterable[str] = (),
    ns: Mapping[str, str] | None = None,
    doc: Mapping[str, Path] | None = None,
    base: Path | None = None,
    schema: Path | None = None,
    optimize: bool = True,
    max_nesting: int | None = None,
    strict: bool = False,
    allow: str | Iterable[str] = (),
) -> Query:
    """Compiles a query. With no `lang`, it is XTQ if it starts as XTQ does, and else XQuery.

    `var` names the external variables, and may give their values; a run may give others. `base` is the
    folder that `doc(…)` and imported modules are relative to. The rest are the command's options.
    `strict` and `allow` hold for each run too.
    """
    options = {
        "lang": lang,
        "var": _listed(var),
        "ns": dict(ns or {}),
        "doc": {url: os.fspath(file) for url, file in (doc or {}).items()},
        "base": base and os.fspath(base),
        "schema": schema and os.fspath(schema),
        "optimize": optimize,
        "max_nesting": max_nesting,
        "strict": strict,
        "allow": _listed(allow),
    }
    query = Query(text, options, dict(var) if isinstance(var, Mapping) else {})
    warn(query._compiled("xml").warnings(), stacklevel=2)
    return query


class Query:
    """What `compile` gives. It runs any number of times, from any thread, and can be pickled.

    An input is the path of a file or a folder, bytes, or a binary file object.
    """

    def __init__(self, text: str, options: dict[str, Any], values: dict[str, str]) -> None:
        self._text, self._options, self._values = text, options, values
        self._by_format: dict[str, Compiled] = {}

    def __repr__(self) -> str:
        return f"<xtq.Query {self._text!r}>"

    def __reduce__(self) -> tuple[type[Query], tuple[Any, ...]]:
        return Query, (self._text, self._options, self._values)

    def run(
        self,
        *inputs: Input,
        to: Format = "xml",
        indent: bool = False,
        verbatim: bool = False,
        **options: Unpack[RunOptions],
    ) -> str:
        """The text that the command would print."""
        running = self._running({**options, "indent": indent, "verbatim": verbatim})
        job = self._compiled(to).write(self._sources(inputs, to, running), running)
        return b"".join(results(job, inputs)).decode()

    def records(self, *inputs: Input, **options: Unpack[RunOptions]) -> Generator[Any, None, None]:
        """The members of the result in their JSON shape, as they are made. Dropping it ends the run.

        A number is an `int` or a `Decimal`.
        """
        running = self._running(options)
        job = self._compiled("jsonl").write(self._sources(inputs, "jsonl", running), running)
        return _records(results(job, inputs))

    def to_arrow(
        self, *inputs: Input, numbers: Numbers = "decimal", **options: Unpack[RunOptions]
    ) -> pyarrow.Table:
        """A table with a row for each of `records`. Its schema comes from the query alone."""
        import pyarrow

        compiled = self._compiled("jsonl")
        running = self._running(options)
        job = compiled.tabulate(self._sources(inputs, "jsonl", running), running, numbers)
        return pyarrow.Table.from_batches(list(results(job, inputs)), compiled.schema(numbers))

    def _compiled(self, to: str) -> Compiled:
        if to not in self._by_format:
            self._by_format[to] = Compiled(self._text, {**self._options, "to": to})
        return self._by_format[to]

    def _sources(self, inputs: tuple[Input, ...], to: str, running: dict[str, Any]) -> list[object]:
        reads_inputs = self._compiled(to).reads_inputs()
        if reads_inputs and not inputs:
            raise InputError("input", "error: the query reads its input, but was given none")
        if inputs and not reads_inputs:
            warn(self._compiled(to).warn_of_unread_inputs(running), stacklevel=3)
        return [source(given) for given in inputs]

    def _running(self, options: Mapping[str, Any]) -> dict[str, Any]:
        values = {**self._values, **(options.get("var") or {})}
        if unknown := values.keys() - set(self._options["var"]):
            raise ValueError(f"${min(unknown)} must be named in the var of compile")
        own = {"doc": self._options["doc"], "base": self._options["base"]}
        # A query that was pickled by an earlier release has neither of these.
        strict = self._options.get("strict") or options.get("strict")
        allow = [*self._options.get("allow", ()), *_listed(options.get("allow") or ())]
        return {**own, **options, "var": values, "strict": strict, "allow": allow}


def _listed(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _records(chunks: Generator[bytes, None, None]) -> Generator[Any, None, None]:
    with closing(chunks):
        for lines in chunks:
            array = b"[" + lines[:-1].replace(b"\n", b",") + b"]"
            try:
                members = json.loads(array, parse_float=Decimal)
            except ValueError:
                # `int` refuses a text of several thousand digits, but takes such a `Decimal`.
                members = json.loads(array, parse_float=Decimal, parse_int=lambda text: int(Decimal(text)))
            yield from members
