"""The result of one run."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.results.digest import Digest
from up_platform.results.equipment import equipment_of
from up_platform.results.exports import export_terms
from up_platform.results.folder import NET_TABLE, SUMMARY, with_files
from up_platform.results.linked_series import described
from up_platform.results.load_shape import SERIES, load_shapes
from up_platform.results.series import SeriesBlock
from up_platform.results.staging import staged
from up_platform.results.summary import RESULT_FORMAT, Summary, basis, provenance
from up_platform.runs.progress import progress
from up_schema.resolve import simulation_type

if TYPE_CHECKING:
    import pandas as pd

SeriesFormat = Literal["csv", "parquet", "none"]


@dataclass(frozen=True)
class Search:
    """The case that was searched, that with the optimum, and what the search adds to summary.json."""

    case: Case
    optimum: Case
    summary: Summary


class Result:
    """`totals`, `components`, `rules`, `bill`, `monthly`, `load_shape` and `warnings` are as in summary.json."""

    def __init__(
        self,
        totals: dict[str, float],
        components: dict[str, dict[str, float]],
        rules: list[dict[str, Any]],
        bill: dict[str, dict[str, list[float]]],
        monthly: dict[str, list[float]],
        warnings: list[str],
        case: Case,
        series: Callable[[], Iterator[SeriesBlock]],
        parts: Summary,
        net_kwh: Array,
    ) -> None:
        self.totals, self.components, self.rules, self.warnings = totals, components, rules, warnings
        self.bill, self.monthly = bill, monthly
        self._case, self._series = case, series
        self._search: Search | None = None
        # The parts of summary.json that only some runs have.
        self._parts = parts
        hours, titles = case.calendar.sensors["CumulativeHour"], [f"{name}_kwh" for name in SERIES]
        self._net = SeriesBlock(0, hours, {NET_TABLE: (titles, net_kwh)}, ([], np.zeros((len(hours), 0))), {})
        self.load_shape = load_shapes(net_kwh, case.calendar)

    def __repr__(self) -> str:
        return f"<Result of {self._case.instance.location.file}: utility_cost {self.totals['utility_cost']:,.2f}>"

    @property
    def design(self) -> dict[str, float]:
        """The optimum by `Name.Parameter`, as `Model.with_values` takes it. Empty without a search."""
        return dict(self._search.summary["design"]) if self._search else {}

    @property
    def evaluations(self) -> int:
        """How many designs the search simulated."""
        return int(self._search.summary["evaluations"]) if self._search else 0

    @property
    def search(self) -> dict[str, Any]:
        """As in summary.json: the saving, the convergence and more. Empty without a search."""
        return dict(self._search.summary["search"]) if self._search else {}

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
        return _frames(list(self._series()))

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
        return _frames([self._net])[NET_TABLE]

    def save(self, folder: str | PathLike[str], series: SeriesFormat = "csv", report: bool = True) -> None:
        """Write the result folder, whole or not at all. Other files in it are kept.

        `report` adds report.html and results.xlsx.
        """
        save(self, Path(folder), series, report, show_progress=True)


def _frames(blocks: list[SeriesBlock]) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    tables = {}
    for table, (names, _) in blocks[0].tables.items():
        tables[table] = pd.DataFrame(np.concatenate([block.tables[table][1] for block in blocks]), columns=names)
        tables[table].insert(0, "CumulativeHour", np.concatenate([block.hours for block in blocks]))
    return tables


def summary_of(result: Result) -> Summary:
    """What summary.json says of the run."""
    case, search = result._case, result._search
    return {
        "format": RESULT_FORMAT,
        "type": simulation_type(case.instance),
        "warnings": result.warnings,
        "provenance": provenance(search.case if search else case),
        "basis": basis(case),
        "totals": result.totals,
        "components": result.components,
        "equipment": equipment_of(case, result.sizes),
        "rules": result.rules,
        "bill": result.bill,
        "monthly": result.monthly,
        "load_shape": result.load_shape,
        **({"linked_series": series} if (series := described(case)) else {}),
        **({"exports": terms} if (terms := export_terms(case)) else {}),
        **(search.summary if search else {}),
        **result._parts,
    }


def save(result: Result, folder: Path, series: SeriesFormat, report: bool, show_progress: bool) -> None:
    if series not in ("csv", "parquet", "none"):
        raise ValueError(f"series is {series!r}. Use 'csv', 'parquet' or 'none'.")
    case, summary = result._case, summary_of(result)
    with staged(folder, case.paths) as stage:
        if result._search:
            from up_platform.results.optimized import optimized_files

            for path, data in optimized_files(result._search.optimum, folder).items():
                (stage / path.name).write_bytes(data)
        digest = Digest(case, result.components, result.sizes) if report else None
        with ExitStack() as stack, progress("Writing results", case.calendar.steps, show_progress) as done:
            # One replay feeds every file.
            readers: list[Callable[[SeriesBlock], None]] = [digest.add] if digest else []
            if series != "none":
                from up_platform.results.tables import TableWriter

                writer = TableWriter(stage, series, case.calendar.steps, stack)
                writer.add(result._net)
                readers.append(writer.add)
            for block in result._series() if readers else ():
                for read in readers:
                    read(block)
                done(len(block.hours))
        if digest:
            from up_platform.report.run import write_report

            write_report(case, summary, digest, result._net.tables[NET_TABLE][1], stage)
        record = with_files(summary, {path.name: path for path in stage.iterdir()})
        text = json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False)
        (stage / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
