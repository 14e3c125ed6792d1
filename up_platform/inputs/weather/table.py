"""What the readers of all weather formats return."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from up_platform.inputs.resample import Floats
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import ColumnError, DataError, Row, to_number
from up_platform.inputs.times.timeline import Timeline
from up_schema.catalogue.ambient import SUNLIGHT, WEATHER
from up_schema.catalogue.fields import Sensor
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import quoted

DIRECT, DIFFUSE, TOTAL = SUNLIGHT
AIR, HUMIDITY, PRESSURE, WIND = "DryBulbTemperature", "RelativeHumidity", "AtmosphericPressure", "WindSpeed"
LONGEST_BRIDGE_H = 3
# No sensor, but a way to the humidity.
DEW_POINT = "DewPoint"
# Nor these, but ways to the global radiation and the wind: direct sunlight on the horizontal, and the wind at 2 m.
BEAM, LOW_WIND = "DirectHorizontalRadiation", "WindSpeedAt2m"
# No sensor either. 5R3C takes the sky's temperature from it, in tenths.
CLOUD = "OpaqueSkyCover"
# The parameters of Simulation that make a `Site`, in its order.
SITE_PARAMETERS = ("Latitude", "Longitude", "TimeZone", "Elevation")
# The sensors whose units and ranges these share.
_MEASURED_AS = {DEW_POINT: AIR, CLOUD: AIR, BEAM: TOTAL, LOW_WIND: WIND}
# Each stands for a missing value where it is not physical: 999 is a fair radiation, and 99.9 a fair humidity.
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999, -99, -99.9, -999, -999.9, -9900, -9999, -99999)


@dataclass(frozen=True)
class WeatherSite:
    """A plain table may leave the first three unknown, as NaN. Its sunlight then cannot be used."""

    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(SITE_PARAMETERS, astuple(self), strict=True))


@dataclass(frozen=True)
class WeatherColumn:
    index: int
    # From the file's unit to the sensor's.
    scale: float = 1.0
    offset: float = 0.0
    # As the file writes them, and where it states the unit.
    title: str = ""
    unit: str = ""
    unit_origin: str = "the format"
    # Why it cannot be used, and the line of its title. It is said only if the column is needed.
    fault: str = ""
    title_line: int | None = None


@dataclass(frozen=True)
class WeatherTable:
    table: DataTable
    site: WeatherSite
    rows: Sequence[Row]
    timeline: Timeline
    columns: Mapping[str, WeatherColumn]
    # The title to suggest for each column that is absent.
    titles: Mapping[str, str]
    # That of the rows, in words.
    clock: str = "standard time"
    # How long after the middle of its interval a row's sunlight was measured.
    sun_offset_min: float = 0.0

    @property
    def sun_site(self) -> WeatherSite:
        """The site with the clock on which the sunlight was measured in the middle of each interval."""
        return replace(self.site, utc_offset_h=self.site.utc_offset_h - self.sun_offset_min / 60)

    def lit_at(self, minutes: float) -> "WeatherTable":
        """With sunlight that was measured so long after the start of each row. Rows move to where that falls."""
        step = self.timeline.step_min
        rows, within = divmod(minutes, step)
        return replace(self, timeline=self.timeline.moved(int(rows) * step), sun_offset_min=within - step / 2)

    def by_slot(self, name: str) -> Floats:
        """In the sensor's unit, with NaN where missing."""
        if (column := self.columns.get(name)) is None:
            return np.full(len(self.timeline.row_of_slot), np.nan)
        if column.fault:
            raise ColumnError(column.title_line, column.fault, column.index)
        written, sensor = self.table.numbers(self.rows, column.index, blanks=True), sensor_of(name)
        values = written * column.scale + column.offset
        values[np.isin(written, _MISSING_CODES) & ((values < sensor.low) | (values > sensor.high))] = np.nan
        return self.timeline.place(values)


def sensor_of(name: str) -> Sensor:
    return WEATHER[_MEASURED_AS.get(name, name)]


def split_at_spaces(text: str) -> list[Row]:
    """The rows of a table whose columns are lined up with spaces."""
    return [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t\x1a\xa0").split()]


def site_number(name: str, cell: str, line: int, column: int = 0) -> float:
    parameter, number = SIMULATION.parameters[name], to_number(cell.replace(",", ".").replace("\u2212", "-"))
    if number is None or not parameter.allows(number):
        word = "time zone" if name == "TimeZone" else name.lower()
        raise DataError(line, f"The {word} is {quoted(cell)}. Give a number from {parameter.range_text}.", column)
    return number
