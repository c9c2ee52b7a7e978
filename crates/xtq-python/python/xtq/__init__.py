"""Get data out of XML, or reshape it.

>>> import xtq
>>> query = xtq.compile("query //book/title=>$t construct {book=>(title=>$t)}")
>>> list(query.records(b"<bib><book><title>Trees</title></book></bib>"))
[{'title': 'Trees'}]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import Error, InputError, QueryError, RunError, XtqWarning
from ._native import VERSION
from ._query import Query, compile

__all__ = ["Error", "InputError", "Query", "QueryError", "RunError", "XtqWarning", "compile"]
__version__ = VERSION

if TYPE_CHECKING:
    from . import spark as spark
else:

    def __getattr__(name: str) -> object:
        # PySpark is optional, and slow to import.
        if name == "spark":
            return import_module(".spark", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
