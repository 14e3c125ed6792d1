"""Reads an instance or a library from a file of any supported format."""

from pathlib import Path

from up_schema.diagnostics import Findings
from up_schema.instance import Instance
from up_schema.xml import reader


def read_instance(path: Path, findings: Findings) -> Instance | None:
    """The instance as far as it can be read, or None if it cannot be read at all."""
    return reader.read_xml(path, findings)


def read_library(path: Path, findings: Findings) -> Instance | None:
    return reader.read_library(path, findings)
