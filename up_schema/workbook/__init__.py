"""Reads and writes instances and libraries as Excel workbooks of plain tables.

`layout` derives the sheets and their columns from the catalogue, for reading and writing alike.

To read, `grid` parses the file into cells, `tables` finds each table by its headers, and `cells` turns a cell into a
value. `reader` builds the instance from those, with `names` for what users type, `series` for schedules and series,
`logical` for rules and variables, and `bills`, `bill_words` and `dates` for the bills.

To write, `contents` turns the instance into rows, and `writer` lays them out with `sheets`, `start` and `dropdowns`.
`saving` makes the bytes. This module imports none of the others, since openpyxl is slow to load.
"""

from pathlib import Path


def is_workbook(path: Path, data: bytes = b"") -> bool:
    """Whether a file is meant as a workbook, by its ending or its first bytes. `Spreadsheet` may still refuse it."""
    endings = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")
    return path.suffix.lower() in endings or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
