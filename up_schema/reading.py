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
        return False  # Either reader explains it.


def read_instance(path: Path, findings: Findings, as_library: bool = False) -> Instance | None:
    """The instance as far as it can be read, or None if it cannot be read at all."""
    if _is_workbook(path):
        from up_schema.workbook.reader import read_workbook

        return read_workbook(path, findings, as_library)
    return reader.read_library(path, findings) if as_library else reader.read_xml(path, findings)


def read_library(path: Path, findings: Findings) -> Instance | None:
    """Read a library, which is an instance that holds only components and settings."""
    return read_instance(path, findings, as_library=True)


def is_library(path: Path) -> bool:
    """Whether the file says that it is one."""
    if _is_workbook(path):
        from up_schema.workbook.reader import holds_library

        return holds_library(path)
    return reader.holds_library(path)
