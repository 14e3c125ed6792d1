"""The workbook: an instance as plain tables."""

from pathlib import Path


def is_workbook(path: Path, data: bytes = b"") -> bool:
    """Whether this is meant as a workbook, by its ending or its first bytes; it may be one that `Grid` refuses."""
    endings = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")
    return path.suffix.lower() in endings or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
