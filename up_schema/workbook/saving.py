"""Saves a workbook without dates, so that the same content gives the same bytes."""

import io
import zipfile
from datetime import datetime
from typing import Any

from openpyxl.writer.excel import ExcelWriter

_NO_DATE = datetime(2000, 1, 1)


def saved(book: Any) -> bytes:
    book.properties.creator = "Urban Prosumer"
    book.properties.created = book.properties.modified = _NO_DATE
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
