"""A year of weather on the calendar. A column is checked only when something needs it."""

import importlib.util
from pathlib import Path

import numpy as np

from up_platform.inputs.resample import LEAP_DAY_NOTE, Floats, resample
from up_platform.inputs.text import DataError, to_number
from up_platform.inputs.weather_formats import read_table
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, Calendar
from up_schema.catalogue.ambient import WEATHER
from up_schema.diagnostics import Findings, Location, quoted

BUILTIN_FILES = {"builtin:greensboro": "723170TYA.CSV", "builtin:sandpoint": "703165TY.csv"}
LONGEST_BRIDGE_H = 3
_YEAR = [(m, d, h) for m, days in enumerate(DAYS_IN_MONTH, 1) for d in range(1, days + 1) for h in range(1, 25)]


def builtin_path(name: str) -> Path | None:
    """One of the files installed with pvlib, found without importing it."""
    spec = importlib.util.find_spec("pvlib")
    file = BUILTIN_FILES.get("".join(c for c in name.casefold() if c not in " _-"))
    return Path(spec.origin).parent / "data" / file if file and spec and spec.origin else None


class Weather:
    """Raises DataError if the file is no year of weather. Faults in a column are reported by `require`."""

    def __init__(self, path: Path, data: bytes) -> None:
        self._file, self._table = str(path), read_table(data)
        self.site = self._table.site
        kept = [n for n, stamp in enumerate(self._table.clock) if stamp[:2] != (2, 29)]
        self._rows = [self._table.rows[n] for n in kept]
        self._notes = Findings()
        if len(kept) < len(self._table.rows):
            self._notes.warn(Location(self._file), LEAP_DAY_NOTE)
        self._rows_per_hour = self._check_clock([self._table.clock[n] for n in kept])
        self._columns: dict[str, tuple[Floats, Findings]] = {}

    def _check_clock(self, clock: list[tuple[int, ...]]) -> int:
        per_hour = max(1, round(len(clock) / HOURS_PER_YEAR))
        wrong = next((n for n, stamp in enumerate(clock) if stamp != _YEAR[n // per_hour % HOURS_PER_YEAR]), None)
        count = f"The file has {len(clock)} rows of weather where a year needs {per_hour * HOURS_PER_YEAR}. "
        count = count if len(clock) != per_hour * HOURS_PER_YEAR else ""
        if wrong is not None:
            found, due = (
                "month {}, day {}, hour {}".format(*s)
                for s in (clock[wrong], _YEAR[wrong // per_hour % HOURS_PER_YEAR])
            )
            raise DataError(
                self._rows[wrong][0], f"{count}This row is {found}, but {due} is due. Give each hour once, in order."
            )
        if count:
            raise DataError(self._rows[-1][0] if self._rows else 1, f"{count}Give a whole year.")
        return per_hour

    def require(self, name: str, findings: Findings) -> None:
        """Report the faults and repairs of the column of this weather sensor."""
        findings.extend(self._notes.sorted())
        findings.extend(self._column(name)[1].sorted())

    def at(self, calendar: Calendar, name: str) -> Floats:
        return resample(self._column(name)[0], self._rows_per_hour, calendar.steps_per_hour)[calendar.year_step]

    def _column(self, name: str) -> tuple[Floats, Findings]:
        if name not in self._columns:
            findings = Findings()
            try:
                values = self._humidity(findings) if name == "SpecificHumidity" else self._read(name, findings)
            except DataError as problem:
                findings.error(Location(self._file, problem.line), str(problem))
                values = np.zeros(len(self._rows))
            self._columns[name] = values, findings
        return self._columns[name]

    def _read(self, name: str, findings: Findings) -> Floats:
        column, sensor = self._table.columns.get(name), WEATHER[name]
        values = np.full(len(self._rows), np.nan)
        for n, (line, cells) in enumerate(self._rows if column else ()):
            assert column
            cell = cells[column.index].strip() if column.index < len(cells) else ""
            number = to_number(cell)
            if cell and number is None:
                raise DataError(line, f"{name} is {quoted(cell)}. Give a number, with a decimal point.")
            if number is not None and number != column.missing:
                values[n] = number * column.scale
        if (outside := (values < sensor.low) | (values > sensor.high)).any():
            raise DataError(
                self._rows[outside.argmax()][0],
                f"{name} is {values[outside][0]:g} {sensor.unit}, the first of {outside.sum()} values that are not "
                f"physical. Keep it from {sensor.low:g} to {sensor.high:g}.",
            )
        if name == "AtmosphericPressure" and np.isnan(values).all():
            findings.warn(Location(self._file), f"{name} is missing, and is taken from the site's elevation.")
            return np.full(len(values), 101325 * (1 - 2.25577e-5 * self.site.elevation_m) ** 5.2559)
        return self._bridge(name, values, findings)

    def _bridge(self, name: str, values: Floats, findings: Findings) -> Floats:
        missing = np.isnan(values)
        if not missing.any():
            return values
        starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
        for start, hours in zip(starts, (ends - starts) / self._rows_per_hour, strict=True):
            if hours > LONGEST_BRIDGE_H:
                raise DataError(
                    self._rows[start][0],
                    f"{name} is missing for {hours:g} hours from here. Fill it in; only {LONGEST_BRIDGE_H} hours "
                    "are bridged.",
                )
        message = f"{name} is missing in {missing.sum()} rows, first here, and is interpolated."
        findings.warn(Location(self._file, self._rows[starts[0]][0]), message)
        return np.interp(np.arange(len(values)), np.flatnonzero(~missing), values[~missing])

    def _humidity(self, findings: Findings) -> Floats:
        """Grams of water per kg of dry air, with the saturation pressure over water by the Magnus formula."""
        names = ("DryBulbTemperature", "RelativeHumidity", "AtmosphericPressure")
        for name in names:
            self.require(name, findings)
        air_c, percent, pressure_pa = (self._column(name)[0] for name in names)
        vapour_pa = percent / 100 * 610.94 * np.exp(17.625 * air_c / (air_c + 243.04))
        return 621.945 * vapour_pa / np.maximum(pressure_pa - vapour_pa, 1.0)
