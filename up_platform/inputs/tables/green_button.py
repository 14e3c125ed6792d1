"""Reads Green Button XML as a table with a row for each reading.

Green Button is the Atom feed of NAESB's Energy Services Provider Interface (ESPI). A UsagePoint has MeterReadings, each
with a ReadingType that gives the unit and with blocks of IntervalReadings. The feed's links tie them together.
"""

import io
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from lxml import etree

from up_platform.inputs.tables.rows import Cells, ColumnList, Rows
from up_platform.inputs.tables.table import MOST_READINGS, DataTable
from up_platform.inputs.tables.text import DataError
from up_schema.diagnostics import quoted
from up_schema.values import clean
from up_schema.xml.document import Element

# The specification's codes for uom, for flowDirection and for the kind of service.
_UNITS = {
    5: "A", 29: "V", 31: "J", 38: "W", 42: "m3", 61: "VA", 63: "var", 71: "VAh", 72: "Wh", 73: "varh", 119: "ft3",
    122: "ft3/h", 125: "m3/h", 128: "US gal", 132: "Btu", 133: "Btu/h", 134: "litres", 169: "therms",
}  # fmt: skip
_FLOWS = {1: "Import", 4: "Net", 19: "Export", 20: "Total"}
_SERVICES = {0: "Electricity", 1: "Gas", 2: "Water", 4: "Heat"}
# Seconds since 1970, up to the year 2200.
_LATEST_S = 7_258_118_400


class _Reading(NamedTuple):
    line: int
    start_s: int | None
    duration_s: int | None
    value: str


def _whole(element: Element, name: str) -> int | None:
    """Returns the whole number in the first descendant of this name, or None if there is none."""
    if (found := element.find(f".//{{*}}{name}")) is None or not (text := (found.text or "").strip()):
        return None
    if not re.fullmatch(r"[+-]?[0-9]{1,12}(\.0*)?", text):
        raise DataError(
            found.sourceline, f"The {name} of this Green Button file is {quoted(text)}. Give a whole number."
        )
    return int(float(text))


def _parse(data: bytes) -> tuple[Element, dict[Element, list[_Reading]]]:
    """Returns the feed, and the readings of each block. They are taken out of the feed as they come, to save memory."""
    readings: dict[Element, list[_Reading]] = defaultdict(list)
    parser = etree.iterparse(
        io.BytesIO(data.lstrip()), tag="{*}IntervalReading", resolve_entities=False, no_network=True, load_dtd=False
    )
    try:
        for _, element in parser:
            block, value = element.getparent(), element.findtext("{*}value", "").strip()
            reading = _Reading(element.sourceline, _whole(element, "start"), _whole(element, "duration"), value)
            readings[element if block is None else block].append(reading)
            element.clear()
            if (earlier := element.getprevious()) is not None and earlier.tag == element.tag:
                block.remove(earlier)
    except etree.XMLSyntaxError as problem:
        reason = clean(re.sub(r", line \d+, column \d+$", "", problem.msg or "")).rstrip(".")
        message = f"This is no CSV file, and not well-formed XML: {reason}. Download it again, as CSV or Green Button."
        raise DataError(problem.lineno or 1, message) from None
    if parser.root.getroottree().docinfo.doctype:
        raise DataError(1, "The file has a DOCTYPE, and entities are not read. Give CSV, or Green Button without one.")
    return parser.root, readings


def _links(element: Element, *relations: str) -> list[str]:
    """Returns the addresses of these relations in the entry that holds the element."""
    entry = next(element.iterancestors("{*}entry"), None)
    links = () if entry is None else entry.iterfind("{*}link")
    return [link.get("href", "").strip().rstrip("/") for link in links if link.get("rel") in relations]


class _Feed:
    """Finds the elements that belong to a block: by the feed's links, or else as the only one of their kind."""

    def __init__(self, root: Element) -> None:
        kinds = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters")
        self._all = {kind: list(root.iter(f"{{*}}{kind}")) for kind in kinds}
        self._at = {
            (kind, link): element
            for kind, elements in self._all.items()
            for relation in ("related", "self")
            for element in elements
            for link in _links(element, relation)
        }

    def _only(self, kind: str) -> Element | None:
        return self._all[kind][0] if len(self._all[kind]) == 1 else None

    def holding(self, element: Element | None, kind: str) -> Element | None:
        """Returns the element of this kind under whose address the given element lies."""
        for link in () if element is None else _links(element, "up", "self"):
            while link:
                if (kind, link) in self._at:
                    return self._at[kind, link]
                link = link.rpartition("/")[0]
        return self._only(kind)

    def related(self, element: Element | None, kind: str) -> Element | None:
        """Returns the element of this kind to which the given element links."""
        links = () if element is None else _links(element, "related")
        return next((self._at[kind, link] for link in links if (kind, link) in self._at), self._only(kind))

    def number(self, element: Element | None, kind: str) -> str:
        """Returns an element's number among those of its kind, from 1, as a label."""
        return "" if element is None else str(self._all[kind].index(element) + 1)


def _moments(seconds: list[int], offset_s: int) -> Cells:
    """Writes seconds since 1970 as ISO 8601 times with this offset from UTC."""
    distinct, codes = np.unique(np.array(seconds, dtype=np.int64), return_inverse=True)
    zone = f"{'-' if offset_s < 0 else '+'}{abs(offset_s) // 3600:02}:{abs(offset_s) // 60 % 60:02}"
    return Cells([f"{text}{zone}" for text in np.datetime_as_string((distinct + offset_s).astype("M8[s]"))], codes)


def _periods(block: Element, readings: list[_Reading], kind: Element) -> list[tuple[int, int]]:
    """Returns the start and end of each reading, in seconds since 1970.

    A reading without a start of its own follows the one before it, and the first begins with its block.
    """
    periods, following, usual_s = [], _whole(block, "start"), _whole(kind, "intervalLength")
    for reading in readings:
        start_s = following if reading.start_s is None else reading.start_s
        duration_s = reading.duration_s or usual_s or 0
        if start_s is None or not 0 <= start_s <= start_s + duration_s < _LATEST_S:
            raise DataError(
                reading.line, "This IntervalReading has no time from 1970 to 2199. Download the file again."
            )
        periods.append((start_s, following := start_s + duration_s))
    return periods


def read_green_button(file: str, data: bytes) -> DataTable:
    """Returns a table with the columns Start, End and Value, and labels that tell the series apart."""
    if data.count(b"IntervalReading>") / 2 + data.count(b"IntervalReading/>") > MOST_READINGS:
        raise DataError(None, f"This Green Button file passes the limit of {MOST_READINGS:,} readings. Split it.")
    root, blocks = _parse(data)
    if not blocks:
        raise DataError(1, "This XML file has no IntervalReading, as Green Button has. Give such a file, or CSV.")
    feed, periods, values, offsets_s = _Feed(root), [], [], []
    labels: dict[str, list[str]] = defaultdict(list)
    for block, readings in blocks.items():
        meter, point = feed.holding(block, "MeterReading"), feed.holding(block, "UsagePoint")
        if (kind := feed.related(meter, "ReadingType")) is None or (code := _whole(kind, "uom")) is None:
            message = "No ReadingType with a uom is linked to these readings, so their unit is not known."
            raise DataError(readings[0].line, f"{message} Download the file again.")
        periods += _periods(block, readings, kind)
        power = _whole(kind, "powerOfTenMultiplier") or 0
        values += [f"{reading.value}e{power}" if power and reading.value else reading.value for reading in readings]
        if (clock := feed.related(point, "LocalTimeParameters")) is not None:
            offsets_s.append(_whole(clock, "tzOffset") or 0)
        service = None if point is None else _whole(point, "kind")
        labels["Service"].append("" if service is None else _SERVICES.get(service, "Other"))
        labels["UsagePoint"].append(feed.number(point, "UsagePoint"))
        labels["Flow"].append(_FLOWS.get(_whole(kind, "flowDirection") or 1, "Other"))
        labels["MeterReading"].append(feed.number(meter, "MeterReading"))
        labels["Unit"].append(_UNITS.get(code, f"uom {code}"))
    # The site's standard time, for an instance that does not give it.
    offset_s = next((offset for offset in offsets_s if abs(offset) <= 14 * 3600), 0)
    block_of_row = np.arange(len(blocks)).repeat([len(readings) for readings in blocks.values()])
    columns = {
        "Start": _moments([start for start, _ in periods], offset_s),
        "End": _moments([end for _, end in periods], offset_s),
        "Value": Cells.of(values),
        **{title: Cells.of(texts).take(block_of_row) for title, texts in labels.items()},
    }
    lines = np.array([reading.line for readings in blocks.values() for reading in readings])
    return DataTable(file, Rows(ColumnList(lines, columns)), ",", format_name="Green Button")
