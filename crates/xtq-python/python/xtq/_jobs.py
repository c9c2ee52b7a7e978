"""The caller's side of a run: it takes the results, and reads file objects for the engine."""

import io
import os
from collections.abc import Generator, Sequence
from typing import Any, Protocol, TypeAlias

from ._errors import warn
from ._native import Job

_READ_SIZE = 1 << 20


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Input: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | Readable


def source(given: Input) -> object:
    """What the engine is told of an input."""
    if isinstance(given, bytes | bytearray | memoryview):
        return bytes(given)
    if isinstance(given, str | os.PathLike):
        return os.fsdecode(given)
    if not hasattr(given, "read"):
        raise TypeError(f"an input is a path, bytes or a binary file object, not {type(given).__name__}")
    name = getattr(given, "name", None)
    return {"stream": name.encode(errors="replace").decode() if isinstance(name, str) else "<file>"}


def results(job: Job, inputs: Sequence[Any]) -> Generator[Any, None, None]:
    """The results of a job, which ends when this generator does."""
    try:
        while True:
            match job.next():
                case "read", place:
                    job.feed(_read(inputs[place]))
                case "result", result:
                    yield result
                case "end", found:
                    warn(found, stacklevel=3)
                    return
    finally:
        job.close()


def _read(file: Readable) -> bytes:
    # On a pipe, `read` would wait until it has all that was asked for.
    data: object = file.read1(_READ_SIZE) if type(file) is io.BufferedReader else file.read(_READ_SIZE)
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"a file object must give bytes, not {type(data).__name__}; open it with 'rb'")
    return bytes(data)
