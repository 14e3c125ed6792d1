"""The `WeatherTable`, which the readers of all weather formats return, and the helpers that they share."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from up_platform.inputs.arrays import Floats
from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import ColumnError, DataError, to_number
from up_platform.inputs.times.timeline import Timeline
from up_platform.inputs.weather.sensors import sensor_of
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import quoted

LONGEST_BRIDGE_H = 3
# The parameters of Simulation that make a `WeatherSite`, in the order of its fields.
SITE_PARAMETERS = ("Latitude", "Longitude", "TimeZone", "Elevation")
# Each stands for a missing value where it is not physical: 999 is a fair radiation, and 99.9 a fair humidity.
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999, -99, -99.9, -999, -999.9, -9900, -9999, -99999)


@dataclass(frozen=True)
class WeatherSite:
    """Where the weather was measured.

    A plain table may leave the first three NaN, and its sunlight is then of no use.
    """

    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float

    @staticmethod
    def of(known: Mapping[str, float]) -> "WeatherSite":
        """Makes a site from values by the names in `SITE_PARAMETERS`. An absent one is NaN."""
        return WeatherSite(*(float(known.get(name, math.nan)) for name in SITE_PARAMETERS))

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(SITE_PARAMETERS, astuple(self), strict=True))


@dataclass(frozen=True)
class WeatherColumn:
    """Where a quantity stands in the table, and how it is converted."""

    index: int
    # A value in the sensor's unit is the file's value times `scale`, plus `offset`.
    scale: float = 1.0
    offset: float = 0.0
    # The title and the unit as the file writes them, and where it states the unit.
    title: str = ""
    unit: str = ""
    unit_origin: str = "the format"
    # Why it cannot be used, and the line of its title. It is said only if the column is needed.
    fault: str = ""
    title_line: int | None = None


@dataclass(frozen=True)
class WeatherTable:
    """A weather file whose site, times and columns are known, but whose values have not been read yet."""

    table: DataTable
    site: WeatherSite
    rows: Rows
    timeline: Timeline
    columns: Mapping[str, WeatherColumn]
    # The title to suggest for each column that is absent.
    titles: Mapping[str, str]
    # The clock of the rows, in words.
    clock: str = "standard time"
    # How long after the middle of its interval a row's sunlight was measured.
    sun_offset_min: float = 0.0

    @property
    def sun_site(self) -> WeatherSite:
        """The site with the clock on which the sunlight was measured in the middle of each interval."""
        return replace(self.site, utc_offset_h=self.site.utc_offset_h - self.sun_offset_min / 60)

    def lit_at(self, minutes: float) -> "WeatherTable":
        """Returns the table with its sunlight measured so many minutes after the start of each row.

        If that moment falls in another interval, the rows are moved there.
        """
        step = self.timeline.step_min
        rows, within = divmod(minutes, step)
        return replace(self, timeline=self.timeline.moved(int(rows) * step), sun_offset_min=within - step / 2)

    def by_slot(self, name: str) -> Floats:
        """Returns a quantity for each slot of the year, in its sensor's unit and with NaN where it is missing."""
        if (column := self.columns.get(name)) is None:
            return np.full(len(self.timeline.row_of_slot), np.nan)
        if column.fault:
            raise ColumnError(column.title_line, column.fault, column.index)
        written, sensor = self.table.numbers(self.rows, column.index, blanks=True), sensor_of(name)
        values = written * column.scale + column.offset
        values[np.isin(written, _MISSING_CODES) & ((values < sensor.low) | (values > sensor.high))] = np.nan
        return self.timeline.place(values)


def split_at_spaces(text: str) -> list[tuple[int, list[str]]]:
    """Returns the line number and the cells of each row of a table whose columns are lined up with spaces."""
    return [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t\x1a\xa0").split()]


def site_number(name: str, cell: str, line: int, column: int = 0) -> float:
    """Reads the value of one of `SITE_PARAMETERS`. Raises DataError if it is no number or is out of range."""
    parameter, number = SIMULATION.parameters[name], to_number(cell.replace(",", ".").replace("\u2212", "-"))
    if number is None or not parameter.allows(number):
        word = "time zone" if name == "TimeZone" else name.lower()
        raise DataError(line, f"The {word} is {quoted(cell)}. Give a number from {parameter.range_text}.", column)
    return number


def read_site(line: int, cells: list[str]) -> WeatherSite:
    """Reads a site from four cells: latitude, longitude, time zone and elevation."""
    return WeatherSite(*(site_number(name, cell, line) for name, cell in zip(SITE_PARAMETERS, cells, strict=True)))


def last_four(cells: list[str]) -> list[str]:
    """Returns the last four cells that are not empty, with empty ones in front if there are fewer."""
    return ["", "", "", "", *(cell for cell in cells if cell.strip())][-4:]
