"""What the readers of all weather formats return."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass

import numpy as np

from up_platform.inputs.resample import Floats
from up_platform.inputs.table import Table
from up_platform.inputs.text import ColumnError, DataError, Row, to_number
from up_platform.inputs.timeline import Timeline
from up_schema.catalogue.ambient import SUNLIGHT, WEATHER
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import quoted

DIRECT, DIFFUSE, TOTAL = SUNLIGHT
AIR, HUMIDITY, PRESSURE, WIND = "DryBulbTemperature", "RelativeHumidity", "AtmosphericPressure", "WindSpeed"
LONGEST_BRIDGE_H = 3
# No sensor, but a way to the humidity.
DEW_POINT = "DewPoint"
# No sensor either. 5R3C takes the sky's temperature from it, in tenths.
CLOUD = "OpaqueSkyCover"
# The parameters of Simulation that make a `Site`, in its order.
SITE_PARAMETERS = ("Latitude", "Longitude", "TimeZone", "Elevation")
# Each stands for a missing value where it is not physical: 999 is a fair radiation, and 99.9 a fair humidity.
_MISSING_CODES = (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999, -99, -99.9, -999, -999.9, -9900, -9999, -99999)


@dataclass(frozen=True)
class Site:
    """A plain table may leave the first three unknown, as NaN. Its sunlight then cannot be used."""

    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(SITE_PARAMETERS, astuple(self), strict=True))


@dataclass(frozen=True)
class Column:
    index: int
    # From the file's unit to the sensor's. A NaN scale is a unit that is not known.
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class WeatherTable:
    table: Table
    site: Site
    rows: list[Row]
    timeline: Timeline
    columns: Mapping[str, Column]
    # The title to suggest for each column that is absent.
    titles: Mapping[str, str]

    def by_slot(self, name: str) -> Floats:
        """In the sensor's unit, with NaN where missing."""
        if (column := self.columns.get(name)) is None:
            return np.full(len(self.timeline.row_of_slot), np.nan)
        if np.isnan(column.scale):
            line = self.table.rows[self.table.rows.index(self.rows[0]) - 1][0]
            message = f"is in a unit that is not known. Convert it, and title it {self.titles[name]}."
            raise ColumnError(line, message, column.index)
        written, sensor = self.table.numbers(self.rows, column.index, blanks=True), WEATHER.get(name, WEATHER[AIR])
        values = written * column.scale + column.offset
        values[np.isin(written, _MISSING_CODES) & ((values < sensor.low) | (values > sensor.high))] = np.nan
        return self.timeline.place(values)


def site_number(name: str, cell: str, line: int, column: int = 0) -> float:
    parameter, number = SIMULATION.parameters[name], to_number(cell.replace(",", ".").replace("\u2212", "-"))
    if number is None or not parameter.allows(number):
        word = "time zone" if name == "TimeZone" else name.lower()
        raise DataError(line, f"The {word} is {quoted(cell)}. Give a number from {parameter.range_text}.", column)
    return number
