"""The model that scripts hold. The engine and pandas are imported only when something is computed."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from up_platform.inputs.case import Case, read_case
from up_platform.results.result import Result
from up_platform.results.totals import TOTALS
from up_platform.variants import group_variants
from up_schema.diagnostics import Findings, Location
from up_schema.resolve import read_overrides

if TYPE_CHECKING:
    import pandas as pd

FileName = str | PathLike[str]


def load(path: FileName, weather: FileName | None = None, library: FileName | None = None) -> "Model":
    """Read and check an instance. Raises InputError with every fault found.

    `weather` replaces the instance's weather. `library` replaces the `library.xml` beside the instance.
    """
    findings = Findings()
    changes = {} if weather is None else {"weather": {"Simulation.Weather": fspath(weather)}}
    case = read_case(Path(path), None if library is None else Path(library), changes, findings)
    findings.raise_errors()
    assert case
    return Model(case)


class Model:
    """A checked instance. It never changes; get one from `load`."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def __repr__(self) -> str:
        return f"<Model of {self._case.instance.location.file}: {len(self._case.instance.components)} components>"

    @property
    def warnings(self) -> list[str]:
        """What the checks found short of an error."""
        return list(map(str, self._case.diagnostics))

    def run(self) -> Result:
        """Run the instance by its simulation type."""
        Findings(self._case.unsupported(as_typed=True)).raise_errors()
        from up_platform.simulate import run_case

        return run_case(self._case, show_progress=True)

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A new model with these values, by `Name.Parameter`. A series may be a sequence of numbers."""
        findings, where = Findings(), Location("with_values")
        case = self._case.changed(read_overrides(self._case.instance, values, where, findings), where, findings)
        findings.raise_errors()
        return Model(case)

    def evaluate(self, variants: "pd.DataFrame | Iterable[Mapping[str, Any]]", jobs: int = 1) -> "pd.DataFrame":
        """Simulate each variant as given, on `jobs` threads.

        `variants` has a column per `Name.Parameter`, or is a list of dicts. The answer has the same index and a
        column per total. Its `attrs["warnings"]` lists what the variants gave rise to.
        """
        import pandas as pd

        from up_platform.simulate import run_variants

        if jobs < 1:
            raise ValueError(f"jobs is {jobs}. Give 1 or more.")
        if isinstance(variants, Mapping):
            variants = pd.DataFrame(variants)
        findings = Findings()
        if isinstance(variants, pd.DataFrame):
            for column in variants.columns[variants.columns.duplicated()]:
                findings.error(Location("variants"), f"The column '{column}' is given twice. Keep one.")
            index = variants.index
            rows = [dict(zip(variants.columns, row, strict=True)) for row in variants.to_numpy(object).tolist()]
        else:
            rows = [dict(row) for row in variants]
            index = pd.RangeIndex(len(rows))
        places = [Location(f"variant {label}") for label in index]
        totals, warnings = run_variants(group_variants(self._case, rows, places, findings), jobs)
        table = pd.DataFrame([totals[row] for row in range(len(rows))], index, TOTALS, dtype=float)
        findings.extend(replace(warning, location=places[row]) for row, warning in warnings)
        table.attrs["warnings"] = list(map(str, findings.sorted()))
        return table

    def sweep(self, values: Mapping[str, Iterable[Any]], jobs: int = 1) -> "pd.DataFrame":
        """Evaluate every combination, the last parameter changing fastest. The values come first in each row."""
        import pandas as pd

        choices = [[v] if isinstance(v, str) or not isinstance(v, Iterable) else list(v) for v in values.values()]
        rows = [dict(zip(values, combination, strict=True)) for combination in itertools.product(*choices)]
        table = self.evaluate(rows, jobs)
        for place, name in enumerate(values):
            table.insert(place, name, pd.Series([row[name] for row in rows]))
        return table
