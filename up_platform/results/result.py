"""The result of one run."""

import json
import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.results.folder import SUMMARY, staged
from up_schema.resolve import effective, simulation_type

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT = 1
SeriesFormat = Literal["csv", "parquet", "none"]


@dataclass(frozen=True)
class SeriesBlock:
    """A stretch of steps: their cumulative hours, and for each table its column names and a row per step."""

    hours: Array
    tables: dict[str, tuple[list[str], Array]]


class Result:
    """`totals`, `components`, `rules`, `bill` and `warnings` are as in summary.json. Get a result from `Model.run`."""

    def __init__(
        self,
        totals: dict[str, float],
        components: dict[str, dict[str, float]],
        rules: list[dict[str, Any]],
        bill: dict[str, dict[str, list[float]]],
        warnings: list[str],
        case: Case,
        series: Callable[[], Iterator[SeriesBlock]],
    ) -> None:
        self.totals, self.components, self.rules, self.warnings = totals, components, rules, warnings
        self.bill = bill
        self._case, self._series = case, series

    def __repr__(self) -> str:
        return f"<Result of {self._case.instance.location.file}: utility_cost {self.totals['utility_cost']:,.2f}>"

    @cached_property
    def _tables(self) -> "dict[str, pd.DataFrame]":
        import pandas as pd

        blocks, tables = list(self._series()), {}
        for table, (names, _) in blocks[0].tables.items():
            tables[table] = pd.DataFrame(np.concatenate([block.tables[table][1] for block in blocks]), columns=names)
            tables[table].insert(0, "CumulativeHour", np.concatenate([block.hours for block in blocks]))
        return tables

    @property
    def timeseries(self) -> "pd.DataFrame":
        """Every sensor and driven actuator, a row per step."""
        return self._tables["timeseries"]

    @property
    def flows(self) -> "pd.DataFrame":
        """kWh on every arc, a row per step."""
        return self._tables["flows"]

    def save(self, folder: str | PathLike[str], series: SeriesFormat = "csv") -> None:
        """Write the result folder, whole or not at all. Other files in it are kept."""
        save(self, Path(folder), series, show_progress=True)


def save(result: Result, folder: Path, series: SeriesFormat, show_progress: bool) -> None:
    if series not in ("csv", "parquet", "none"):
        raise ValueError(f"series is {series!r}. Use 'csv', 'parquet' or 'none'.")
    case = result._case
    summary = {
        "format": RESULT_FORMAT,
        "type": simulation_type(case.instance),
        "warnings": result.warnings,
        "provenance": _provenance(case),
        "totals": result.totals,
        "components": result.components,
        "rules": result.rules,
        "bill": result.bill,
    }
    with staged(folder) as stage:
        if series != "none":
            from up_platform.results.tables import write_tables

            write_tables(result._series(), case.calendar.steps, stage, series, show_progress)
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (stage / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def _provenance(case: Case) -> dict[str, Any]:
    packages = ("urban-prosumer", "numpy", "numba", "pvlib")
    everything = (*case.instance.components, case.instance.simulation)
    return {
        "versions": {"python": platform.python_version(), **{name: metadata.version(name) for name in packages}},
        "inputs": [{"file": path.name, "sha256": case.description.files.hashes[path]} for path in case.paths],
        # Values from a command line or a script, which no file's hash covers.
        "overrides": {
            f"{component.name}.{name}": value.name if isinstance(value, Path) else value
            for component in everything
            for name, value in component.parameters.items()
            if name in component.overridden
        },
        "seed": int(effective(case.instance.simulation)["RandomSeed"]),
    }
