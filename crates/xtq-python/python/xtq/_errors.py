"""The exceptions, and the category of warnings."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """`code` names the kind of fault. `message` is what the command would print."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class QueryError(Error):
    """The query is faulty, or cannot give what is asked of it."""


class InputError(Error):
    """An input is missing, faulty or past a limit."""


class RunError(Error):
    """The query met a value that it cannot work with, or a limit."""


class XtqWarning(UserWarning):
    """Something doubtful in a query or in what the data makes of it, or repaired in an input."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        #: The kind of warning, such as `text-order`.
        self.code = code


def warn(found: Iterable[tuple[str, str]], stacklevel: int) -> None:
    """Issues the engine's warnings. `stacklevel` counts from the caller."""
    for code, message in found:
        warnings.warn(XtqWarning(message.rstrip(), code), stacklevel=stacklevel + 1)


# Tracebacks then show the names that users import.
for _class in (Error, QueryError, InputError, RunError, XtqWarning):
    _class.__module__ = "xtq"
