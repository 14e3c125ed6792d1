"""What was read from each linked file, in figures and in words, so that the user can check it against the bills."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.inputs.series.provenance import SeriesProvenance
from up_platform.inputs.weather.sensors import AIR, TOTAL, WIND
from up_platform.results.words import figures, number
from up_schema.catalogue.ambient import WEATHER
from up_schema.values import SeriesFile

# For a rate, the unit of its sum over time and the factor to that.
_SUMS = {"kW": ("kWh", 1.0), "kW/kW": ("kWh/kW", 1.0), "W/m2": ("kWh/m2", 1e-3)}
# No meter in use reads the same for so long.
_DEAD_METER_H = 72


@dataclass(frozen=True, eq=False)
class LinkedSeries:
    """One series that was read from a file, with the parameters that use it."""

    # As `Name.Parameter`. Many components may share one column.
    used_by: list[str]
    unit: str
    provenance: SeriesProvenance
    # For each step of the run.
    values: Array
    step_h: float

    @property
    def is_rate(self) -> bool:
        """Whether its sum over time means something, as that of a load does and that of a limit does not."""
        return self.unit in _SUMS and not self.used_by[0].endswith("Limit")

    @property
    def unchanged_h(self) -> float:
        """The longest time for which a rate stays the same."""
        if not self.is_rate:
            return 0.0
        changes = np.flatnonzero(self.values[1:] != self.values[:-1])
        return float(np.diff(changes, prepend=-1, append=len(self.values) - 1).max() * self.step_h)

    def figures(self) -> dict[str, Any]:
        """Returns its entry under `linked_series` in summary.json."""
        provenance, mean = self.provenance, float(self.values.mean())
        return {
            "used_by": list(self.used_by),
            "file": provenance.file.name,
            "sheet": provenance.sheet,
            "column": provenance.column,
            "where": provenance.where,
            "file_unit": provenance.unit,
            "unit_from": provenance.unit_origin,
            "register": provenance.is_register,
            "interval_minutes": list(provenance.intervals_min),
            "clock": provenance.clock,
            "period": list(provenance.period),
            "filled_share": provenance.filled_share,
            "unchanged_hours": self.unchanged_h,
            "unit": self.unit,
            "total": float(self.values.sum()) * self.step_h * _SUMS[self.unit][1] if self.is_rate else None,
            "mean": mean,
            "peak": float(self.values.max()),
        }


def linked_series(case: Case) -> list[LinkedSeries]:
    """Returns the series that were read without fault, followed by those of the weather.

    The table that is made for a CityLearn data set is left out, since it is not a file of the user's.
    """
    files, calendar = case.description.files, case.calendar
    users: dict[tuple[SeriesFile, str], list[str]] = {}
    for component in case.instance.components:
        for name, value in component.parameters.items():
            if isinstance(value, SeriesFile) and value.path not in files.held:
                users.setdefault((value, component.kind.parameters[name].unit), []).append(f"{component.name}.{name}")
    found = [
        LinkedSeries(used_by, unit, profile.provenance, profile.by_step(calendar), calendar.step_h)
        for (series, unit), used_by in users.items()
        if (profile := files.profile(series, calendar)) and profile.provenance
    ]
    for name in (AIR, TOTAL, WIND):
        if case.weather and name in case.weather_columns and (provenance := case.weather.provenance(calendar, name)):
            values = case.weather.at(calendar, name)
            found.append(LinkedSeries([f"Weather.{name}"], WEATHER[name].unit, provenance, values, calendar.step_h))
    return found


def described(case: Case) -> list[dict[str, Any]]:
    """Returns the `linked_series` of summary.json. The functions below put its entries into words."""
    return [series.figures() for series in linked_series(case)]


def doubts(entry: Mapping[str, Any]) -> Iterator[str]:
    """Yields the reasons why this entry's series deserves a look."""
    if entry["filled_share"]:
        yield f"{share_words(entry['filled_share'])} filled"
    if entry["unchanged_hours"] >= _DEAD_METER_H:
        yield f"unchanged for {entry['unchanged_hours']:,.0f} h"


def most_telling(entries: list[dict[str, Any]], most: int) -> list[int]:
    """Returns the indices of the entries most worth showing: the weather, those in doubt, and then the largest."""

    def rank(place: int) -> tuple[bool, bool, bool, float]:
        entry = entries[place]
        # Prices and schedules have no total. They are few, and each may bear on the whole site.
        size = np.inf if entry["total"] is None else abs(entry["total"]) * len(entry["used_by"])
        return not is_weather(entry), not any(doubts(entry)), entry["unit_from"] != "assumed", -size

    return sorted(range(len(entries)), key=rank)[:most]


def is_weather(entry: Mapping[str, Any]) -> bool:
    owner, _, name = entry["used_by"][0].rpartition(".")
    return owner == "Weather" and name in WEATHER


def share_words(share: float) -> str:
    """Writes a share as a percentage, with enough digits that a small share does not show as 0%."""
    return f"{100 * share:.2g}%" if share < 0.1 else f"{100 * share:.1f}%"


def name_words(entry: Mapping[str, Any]) -> str:
    first, *others = entry["used_by"]
    return f"{first} and {len(others):,} more" if others else str(first)


def source_words(entry: Mapping[str, Any]) -> str:
    parts = {"": entry["file"], "sheet ": entry["sheet"], "column ": entry["column"], "where ": entry["where"]}
    place = ", ".join(f"{word}'{text}'" if word else text for word, text in parts.items() if text)
    return f"{place}, in {unit_words(entry)}"


def unit_words(entry: Mapping[str, Any]) -> str:
    origin = "assumed" if entry["unit_from"] == "assumed" else f"from {entry['unit_from']}"
    return f"{entry['file_unit'] or 'no unit'} ({origin}){', a rising register' * entry['register']}"


def interval_words(entry: Mapping[str, Any]) -> str:
    lengths = entry["interval_minutes"]
    return (" and ".join(map(str, lengths)) if len(lengths) < 4 else f"{min(lengths)} to {max(lengths)}") + " min"


def period_words(entry: Mapping[str, Any]) -> str:
    return " to ".join(filter(None, entry["period"]))


def time_words(entry: Mapping[str, Any]) -> str:
    return f"every {interval_words(entry)}, {period_words(entry)}; clock: {entry['clock']}"


def total_unit(entry: Mapping[str, Any]) -> str:
    return "" if entry["total"] is None else _SUMS[entry["unit"]][0]


def amount_words(entry: Mapping[str, Any]) -> str:
    """Writes the series' total, or its mean if it has no total."""
    if entry["total"] is None:
        return f"mean {figures(entry['mean'])} {entry['unit']}".strip()
    return f"{number(entry['total'])} {total_unit(entry)}"


def peak_words(entry: Mapping[str, Any]) -> str:
    return f"{figures(entry['peak'])} {entry['unit']}".strip()
