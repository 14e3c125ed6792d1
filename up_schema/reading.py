"""Reads an instance or a library from a file of any supported format."""

from pathlib import Path

from up_schema.diagnostics import Findings
from up_schema.instance import Instance
from up_schema.workbook import is_workbook
from up_schema.xml import reader

# The workbook's modules are imported where they are used, since openpyxl is slow to load.


def _is_workbook(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return is_workbook(path, stream.read(8))
    except (OSError, ValueError):
        return False  # The XML reader then reports why the file cannot be opened.


def read_instance(path: Path, findings: Findings, as_library: bool = False) -> Instance | None:
    """Return as much of the instance as can be read, or None if nothing can. Faults go to `findings`."""
    if _is_workbook(path):
        from up_schema.workbook.reader import read_workbook

        return read_workbook(path, findings, as_library)
    return reader.read_library(path, findings) if as_library else reader.read_xml(path, findings)


def read_library(path: Path, findings: Findings) -> Instance | None:
    """Read a library, which is an instance that holds only components and settings."""
    return read_instance(path, findings, as_library=True)


def is_library(path: Path) -> bool:
    """Whether the file declares itself a library, by its root element or on its first sheet."""
    if _is_workbook(path):
        from up_schema.workbook.reader import holds_library

        return holds_library(path)
    return reader.holds_library(path)
