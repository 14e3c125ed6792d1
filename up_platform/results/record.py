"""All that one run found. A search or a plan adds its parts by making a changed copy."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import Plan
from up_platform.inputs.case import Case
from up_platform.results.equipment import equipment_of
from up_platform.results.exports import export_terms
from up_platform.results.folder import NET_TABLE
from up_platform.results.linked_series import described
from up_platform.results.load_shape import SERIES, LoadShapes
from up_platform.results.series import Columns, SeriesBlock
from up_platform.results.summary import RESULT_FORMAT, Summary, basis, provenance
from up_schema.resolve import simulation_type


@dataclass(frozen=True)
class RunRecord:
    """The outcome of one run. The fields from `totals` to `warnings` are those of summary.json."""

    case: Case
    totals: dict[str, float]
    components: dict[str, dict[str, float]]
    rules: list[dict[str, Any]]
    bill: dict[str, dict[str, list[float]]]
    monthly: dict[str, list[float]]
    load_shape: LoadShapes
    warnings: list[str]
    # Runs the case again, and yields its series.
    replay: Callable[[], Iterator[SeriesBlock]]
    # Electricity bought less sold: a row for each step, and a column for each of SERIES.
    net_kwh: Array
    # The keys of summary.json that only some runs have, such as `solver`.
    parts: Summary
    # After a search: the case that was searched, and the case that optimized.xml is written from.
    searched: Case | None = None
    optimum: Case | None = None
    # With a cash flow: what the run gave, from which `totals` were completed.
    ledger: dict[str, float] = field(default_factory=dict)
    # The plan that was replayed, if any.
    plan: Plan | None = None

    def with_parts(self, **parts: Any) -> "RunRecord":
        return replace(self, parts=self.parts | parts)

    def with_warnings(self, warnings: Iterable[object]) -> "RunRecord":
        return replace(self, warnings=[*self.warnings, *map(str, warnings)])

    def with_search(self, searched: Case, optimum: Case, parts: Summary) -> "RunRecord":
        return replace(self, searched=searched, optimum=optimum, parts=parts | self.parts)

    def net_block(self) -> SeriesBlock:
        """Returns `net_kwh` in the form in which series are written."""
        hours, titles = self.case.calendar.sensors["CumulativeHour"], [f"{name}_kwh" for name in SERIES]
        return SeriesBlock(0, hours, {NET_TABLE: Columns(titles, self.net_kwh)}, [], np.zeros((len(hours), 0)), {})

    def summary(self) -> Summary:
        """Returns what summary.json says of the run."""
        return {
            "format": RESULT_FORMAT,
            "type": simulation_type((self.searched or self.case).instance),
            "warnings": self.warnings,
            "provenance": provenance(self.searched or self.case),
            "basis": basis(self.case),
            "totals": self.totals,
            "components": self.components,
            "equipment": equipment_of(self.case, self.parts.get("sizes", {})),
            "rules": self.rules,
            "bill": self.bill,
            "monthly": self.monthly,
            "load_shape": self.load_shape,
            **({"linked_series": series} if (series := described(self.case)) else {}),
            **({"exports": terms} if (terms := export_terms(self.case, self.parts.get("sizes", {}))) else {}),
            **self.parts,
        }
