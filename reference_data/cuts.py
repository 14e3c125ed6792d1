"""The steps that cut a reference file out of larger public files. No value is changed."""

import ast
import csv
import io
import json
from collections.abc import Callable, Iterator

from reference_data.manifest import File


def contents(file: File, download: Callable[[str], bytes]) -> bytes:
    """Returns the bytes of a public reference file. `download` gives those of a path in the file's repository."""
    if file.columns:
        return _joined_columns(file, download)
    if file.rate_label:
        return _rate(file, download(file.path).decode("utf-8-sig"))
    return download(file.path)


def _joined_columns(file: File, download: Callable[[str], bytes]) -> bytes:
    """Sets columns of several CSV files side by side. The first column of each of those files is a time stamp."""
    columns = []
    for source in file.columns:
        titles, *rows = csv.reader(download(source["path"]).decode("utf-8-sig").splitlines())
        place = titles.index(source["column"]) if isinstance(source["column"], str) else source["column"]
        columns.append([source["title"], *(row[place] for row in rows if row[0].startswith(str(file.year)))])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def _rate(file: File, text: str) -> bytes:
    """Lifts the first URDB rate with the file's label out of a JSON file or a Python file, which is never run."""
    document = list(_python_dictionaries(text)) if file.path.endswith(".py") else json.loads(text)
    for found in _objects(document):
        if found.get("label") == file.rate_label:
            return json.dumps(found, separators=(",", ":") if file.compact else None).encode()
    raise ValueError(f"{file.path} has no rate with the label {file.rate_label}")


def _objects(value: object) -> Iterator[dict]:
    """Yields every object in a JSON document, also from texts that hold JSON in their turn."""
    if isinstance(value, str) and value.startswith("{"):
        try:
            value = json.loads(value)
        except ValueError:
            return
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _objects(item)


def _python_dictionaries(code: str) -> Iterator[dict]:
    """Yields the dictionaries in Python code that are written out as plain values."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Dict):
            try:
                yield ast.literal_eval(node)
            except ValueError:
                continue
