"""Does one job in one native XML reader, for `cargo xtask bench --dumps`.

    readers.py pugixml|simdxml|simdxml-threads FILE XPATH
    readers.py xml2arrow FILE PARENT RECORD,... FIELD,...

The first line of the output is the seconds from opening the file to the answer. So it leaves out starting
Python, importing, freeing the tree and printing. The rest is the answer, spelled as xtq spells it.

Each function imports its own reader, so that a process loads no other.
"""

import csv
import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory


def count_by_pugixml(file: str, xpath: str) -> None:
    from pugixml import pugi

    start = time.perf_counter()
    tree = pugi.XMLDocument()
    tree.load_file(file)
    count = int(pugi.XPathQuery(f"count({xpath})").evaluate_number(tree))
    print(time.perf_counter() - start)
    print(count)


def count_by_simdxml(file: str, xpath: str, *, parallel: bool) -> None:
    import simdxml

    start = time.perf_counter()
    tree = simdxml.parse(Path(file).read_bytes(), parallel=parallel)
    count = len(tree.xpath_string(xpath))
    print(time.perf_counter() - start)
    print(count)


def rows_by_xml2arrow(file: str, parent: str, records: list[str], fields: list[str]) -> None:
    # xml2arrow would otherwise import it while the clock runs.
    import pyarrow  # noqa: F401
    import xml2arrow

    # Its paths have no wildcard, so each name of a record gets columns of its own.
    columns = [
        {
            "name": f"{record}/{field}",
            "xml_path": f"{parent}/{record}/{field}",
            "data_type": "Utf8",
            "nullable": True,
        }
        for record in records
        for field in fields
    ]
    mapping = {"tables": [{"name": "rows", "xml_path": parent, "levels": [], "fields": columns}]}
    with TemporaryDirectory() as folder:
        # JSON is also YAML.
        config = Path(folder) / "mapping.yaml"
        config.write_text(json.dumps(mapping))
        start = time.perf_counter()
        table = xml2arrow.XmlToArrowParser(config).parse(file)["rows"]
        print(time.perf_counter() - start)

    cells = table.to_pydict()
    merged = [coalesce([cells[f"{record}/{field}"] for record in records]) for field in fields]
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(f"c{at}" for at in range(len(fields)))
    # It makes a row of every child of the parent, and leaves it empty if the child is no record.
    out.writerows(row for row in zip(*merged, strict=True) if any(row))


def coalesce(columns: list[list[str | None]]) -> list[str]:
    """The first value that each row has in any of the columns."""
    return [next(filter(None, cells), "") for cells in zip(*columns, strict=True)]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["pugixml", file, xpath]:
            count_by_pugixml(file, xpath)
        case ["simdxml", file, xpath]:
            count_by_simdxml(file, xpath, parallel=False)
        case ["simdxml-threads", file, xpath]:
            count_by_simdxml(file, xpath, parallel=True)
        case ["xml2arrow", file, parent, records, fields]:
            rows_by_xml2arrow(file, parent, records.split(","), fields.split(","))
        case _:
            sys.exit(__doc__)
