"""The result of one run."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from up_platform.results.folder import NET_TABLE
from up_platform.results.record import RunRecord
from up_platform.results.series import SeriesBlock
from up_platform.runs.saving import SeriesFormat, save

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """`totals`, `components`, `rules`, `bill`, `monthly`, `load_shape` and `warnings` are as in summary.json."""

    def __init__(self, record: RunRecord) -> None:
        self._record, self._parts = record, record.parts
        self.totals, self.components, self.rules = record.totals, record.components, record.rules
        self.bill, self.monthly, self.load_shape = record.bill, record.monthly, record.load_shape
        self.warnings = record.warnings

    def __repr__(self) -> str:
        file = self._record.case.instance.location.file
        return f"<Result of {file}: utility_cost {self.totals['utility_cost']:,.2f}>"

    @property
    def design(self) -> dict[str, float]:
        """The optimum by `Name.Parameter`, as `Model.with_values` takes it. Empty without a search."""
        return dict(self._parts.get("design", {}))

    @property
    def evaluations(self) -> int:
        """How many designs the search simulated."""
        return int(self._parts.get("evaluations", 0))

    @property
    def search(self) -> dict[str, Any]:
        """As in summary.json: the saving, the convergence and more. Empty without a search."""
        return dict(self._parts.get("search", {}))

    @property
    def sizes(self) -> dict[str, float]:
        """Each size that was picked automatically, by `Name.Parameter`, as `Model.with_values` takes it."""
        return dict(self._parts.get("sizes", {}))

    @property
    def size_units(self) -> dict[str, str]:
        """The unit of each parameter among `sizes`."""
        return dict(self._parts.get("size_units", {}))

    @property
    def solver(self) -> dict[str, Any]:
        """As in summary.json: status, gap, the planned cost and more. Empty without optimal control."""
        return dict(self._parts.get("solver", {}))

    @property
    def robustness(self) -> dict[str, Any]:
        """As in summary.json: the radius, and how the schedule fares on unseen days. Empty but for Type DRO."""
        return dict(self._parts.get("robustness", {}))

    @property
    def outage(self) -> dict[str, Any]:
        """As in summary.json: unserved energy, hours survived and overheating. Empty without an outage."""
        return dict(self._parts.get("outage", {}))

    @property
    def survival(self) -> dict[str, Any]:
        """As in summary.json: the chance of coming through an outage. Empty without `OutageDuration`."""
        return dict(self._parts.get("survival", {}))

    @property
    def front(self) -> "pd.DataFrame":
        """The Pareto front: a row per design, with its values, objectives and totals. Empty for one objective."""
        import pandas as pd

        entries = self.search.get("front") or self.solver.get("front", ())
        return pd.DataFrame([e["design"] | e["objectives"] | e["totals"] for e in entries])

    @cached_property
    def _tables(self) -> "dict[str, pd.DataFrame]":
        return _frames(list(self._record.replay()))

    @property
    def timeseries(self) -> "pd.DataFrame":
        """Every sensor and driven actuator, a row per step."""
        return self._tables["timeseries"]

    @property
    def flows(self) -> "pd.DataFrame":
        """kWh on every arc, a row per step."""
        return self._tables["flows"]

    @property
    def net_electricity(self) -> "pd.DataFrame":
        """kWh bought less sold, a row per step: as run, without storage, and without PV too."""
        return _frames([self._record.net_block()])[NET_TABLE]

    def save(self, folder: str | PathLike[str], series: SeriesFormat = "csv", report: bool = True) -> None:
        """Write the result folder, whole or not at all. Other files in it are kept.

        `report` adds report.html and results.xlsx.
        """
        # A script may have put its own values in the place of these.
        names = ("totals", "components", "rules", "bill", "monthly", "warnings")
        record = replace(self._record, **{name: getattr(self, name) for name in names})
        save(record, Path(folder), series, report, show_progress=True)


def _frames(blocks: list[SeriesBlock]) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    tables = {}
    for table, (names, _) in blocks[0].tables.items():
        tables[table] = pd.DataFrame(np.concatenate([block.tables[table].values for block in blocks]), columns=names)
        tables[table].insert(0, "CumulativeHour", np.concatenate([block.hours for block in blocks]))
    return tables
