"""Saves a workbook without dates, so that the same content gives the same bytes."""

import errno
import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

from lxml import etree
from openpyxl.writer.excel import ExcelWriter

_NO_DATE = datetime(2000, 1, 1)


def _no_room() -> OSError:
    return OSError(errno.ENOSPC, f"the temporary folder '{tempfile.gettempdir()}' has no room")


@contextmanager
def temporary_sheets(book: Any) -> Iterator[None]:
    """openpyxl writes each sheet to a temporary file. This makes a failure there an OSError like any other."""
    try:
        yield
    except etree.SerialisationError:
        for sheet in book if book.write_only else ():
            # A stream that is left open would print an error when the program ends.
            for stream in (sheet._rows, sheet._writer):
                with suppress(Exception):
                    stream.close()
        raise _no_room() from None


def saved(book: Any) -> bytes:
    """Return the bytes of an openpyxl workbook. Raises `OSError` if the temporary folder has no room."""
    book.properties.creator = "Urban Prosumer"
    book.properties.created = book.properties.modified = _NO_DATE
    dated, undated = io.BytesIO(), io.BytesIO()
    with temporary_sheets(book), zipfile.ZipFile(dated, "w") as archive:
        ExcelWriter(book, archive).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            # lxml does not report a failure to write the end of a file.
            if name.startswith("xl/worksheets/sheet") and not part.rstrip().endswith(b"</worksheet>"):
                raise _no_room()
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return undated.getvalue()
