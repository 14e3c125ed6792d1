"""The model that scripts hold. The engine and pandas are imported only when something is computed."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from up_platform.api.result import Result
from up_platform.inputs.case import Case
from up_platform.inputs.reading import read_case
from up_platform.plausibility.checks import reviewed
from up_platform.results.linked_series import described
from up_platform.results.totals import ROBUST_COSTS, TOTALS
from up_platform.runs.variants import group_variants
from up_platform.runs.workers import open_workers
from up_schema.diagnostics import Findings, Location, strictly
from up_schema.resolve import effective, read_overrides, simulation_type
from up_schema.values import BadValueError, parse_spans
from up_schema.variables import is_planned, searched

if TYPE_CHECKING:
    import pandas as pd

    from up_platform.api.calibrated import Calibrated
    from up_platform.search.objective import Function

FileName = str | PathLike[str]


def load(path: FileName, weather: FileName | None = None, library: FileName | None = None) -> "Model":
    """Read and check an instance. Raises InputError with every fault found.

    `weather` replaces the instance's weather. `library` replaces the `library.xml` beside the instance.
    """
    changes = {} if weather is None else {"weather": {"Simulation.Weather": fspath(weather)}}
    case = strictly(read_case, Path(path), None if library is None else Path(library), changes)
    assert case
    return Model(reviewed(case, Findings()))


class Model:
    """A checked instance. It never changes; get one from `load`."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._steps: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[type["Model"], tuple[Case]]:
        """Without the steps that earlier studies compiled."""
        return Model, (self._case,)

    def __repr__(self) -> str:
        return f"<Model of {self._case.instance.location.file}: {len(self._case.instance.components)} components>"

    @property
    def warnings(self) -> list[str]:
        """What the checks found short of an error."""
        return list(map(str, self._case.diagnostics))

    @property
    def linked_series(self) -> list[dict[str, Any]]:
        """What was read for each series of a file and for the weather, as in summary.json."""
        return described(self._case)

    def run(self) -> Result:
        """Run the instance by its simulation type. A search uses every core; `optimize` has the options."""
        from up_platform.studies.by_type import run_by_type

        return Result(run_by_type(self._case, show_progress=True))

    def optimize(
        self,
        objective: "str | Function | None" = None,
        *,
        jobs: int | None = None,
        client: Any = None,
        checkpoint: FileName | None = None,
    ) -> Result:
        """Search for the best design, and return its run. Raises InfeasibleError if none is acceptable.

        `objective` replaces the instance's. A function gets a dict of a design's totals and its values by
        `Name.Parameter`, and returns the number to minimise, or several. Under a plain type, every variable is
        searched, and under optimal control it runs as typed. `checkpoint` is a file to keep the progress in,
        and to go on from if it exists.
        """
        from up_platform.studies.by_type import run_by_type

        instance, changes = self._case.instance, {}
        if (kind := simulation_type(instance)) in ("None", "RBC"):
            parts = {"RBC": kind == "RBC", "POP": bool(instance.control_variables)}
            parts["DO"] = bool(instance.design_variables) or not parts["POP"]
            changes["Simulation.Type"] = "+".join(part for part in ("RBC", "DO", "POP") if parts[part])
        if objective is not None and not callable(objective):
            changes["Simulation.Objective"] = objective
        case = self._changed(changes, Location("optimize"))
        function, path = objective if callable(objective) else None, None if checkpoint is None else Path(checkpoint)
        if function and is_planned(case.instance) and not searched(case.instance):
            raise ValueError("Optimal control cannot minimise a function. Give Cost, CO2 or PeakImport.")
        return Result(run_by_type(case, True, jobs, client, path, resume=True, function=function))

    def calibrate(
        self,
        buildings: str | Iterable[str] = (),
        *,
        fit: str | Iterable[str] = (),
        test_months: str | Iterable[int] | None = None,
        electricity: FileName | Iterable[FileName] | None = None,
        gas: FileName | Iterable[FileName] | None = None,
        heating: FileName | Iterable[FileName] | None = None,
        cooling: FileName | Iterable[FileName] | None = None,
    ) -> "Calibrated":
        """Fit buildings to their bills, or to these meters. The arguments are up-calibrate's. Lists add up."""
        from up_platform.api.calibrated import calibrate
        from up_platform.calibration.request import METER_OPTIONS, Request

        findings, months = Findings(), None
        try:
            if test_months is not None:
                spans = test_months if isinstance(test_months, str) else ",".join(map(str, test_months))
                months = parse_spans(spans, 12)
        except BadValueError as problem:
            findings.error(Location("calibrate"), f"test_months {problem}")
        names, texts = ([own] if isinstance(own, str) else list(map(str, own)) for own in (buildings, fit))
        given = zip(METER_OPTIONS, (electricity, gas, heating, cooling), strict=True)
        lists = {sensor: [own] if isinstance(own, str | PathLike) else own for sensor, own in given if own is not None}
        meters = {sensor: files for sensor, own in lists.items() if (files := [fspath(name) for name in own])}
        return calibrate(self._case, Request(names, meters, texts, months), findings)

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A new model with these values, by `Name.Parameter`. A series may be a sequence of numbers."""
        return Model(self._changed(values, Location("with_values")))

    def _changed(self, values: Mapping[str, Any], where: Location) -> Case:
        findings = Findings()
        case = self._case.changed(read_overrides(self._case.instance, values, where, findings), where, findings)
        findings.raise_errors()
        return reviewed(case, findings)

    def evaluate(
        self, variants: "pd.DataFrame | Iterable[Mapping[str, Any]]", jobs: int | None = 1, client: Any = None
    ) -> "pd.DataFrame":
        """Run each variant as given, on `jobs` threads (None for every core) or on a Dask client's workers.

        `variants` has a column per `Name.Parameter`, or is a list of dicts. The answer has the same index and a
        column per total. Its `attrs["warnings"]` lists what the variants gave rise to.
        """
        import numpy as np
        import pandas as pd

        from up_platform.studies.batches import run_variants

        if isinstance(variants, Mapping):
            variants = pd.DataFrame(variants)
        findings = Findings()
        if isinstance(variants, pd.DataFrame):
            for column in variants.columns[variants.columns.duplicated()]:
                findings.error(Location("variants"), f"The column '{column}' is given twice. Keep one.")
            index, columns = variants.index, list(variants.columns)
            rows = [dict(zip(columns, row, strict=True)) for row in variants.to_numpy(object).tolist()]
        else:
            rows = [dict(row) for row in variants]
            index = pd.RangeIndex(len(rows))
        places = [Location(f"variant {label}") for label in index]
        checked = {structure: step.case for structure, step in dict(self._steps).items()}
        with open_workers(jobs, client) as workers:
            groups = group_variants(self._case, rows, places, findings, checked)
            totals, warnings = run_variants(groups, workers, self._steps)
        table = pd.DataFrame(
            [totals[row] for row in range(len(rows))] or np.zeros((0, len(TOTALS))), index, dtype=float
        )
        table.columns = [*TOTALS, *ROBUST_COSTS][: table.shape[1]]
        findings.extend(replace(warning, location=places[row]) for row, warning in warnings)
        table.attrs["warnings"] = list(map(str, findings.sorted()))
        return table

    def sweep(self, values: Mapping[str, Iterable[Any]], jobs: int | None = 1, client: Any = None) -> "pd.DataFrame":
        """Evaluate every combination, the last parameter changing fastest. The values come first in each row."""
        choices = [[v] if isinstance(v, str) or not isinstance(v, Iterable) else list(v) for v in values.values()]
        rows = [dict(zip(values, combination, strict=True)) for combination in itertools.product(*choices)]
        return self._with_totals(values, rows, jobs, client)

    def monte_carlo(
        self,
        distributions: Mapping[str, Any],
        samples: int = 1000,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        client: Any = None,
    ) -> "pd.DataFrame":
        """Evaluate random variants. The values come first in each row.

        A distribution is `(low, high)`, one from scipy.stats, or a function that takes a numpy generator and returns
        one value or series. `seed` replaces the instance's RandomSeed.
        """
        from up_platform.studies.sampling import draw

        rows = draw(self._case.instance, distributions, samples, self._seed(seed))
        return self._with_totals(distributions, rows, jobs, client)

    def sensitivity(
        self,
        distributions: Mapping[str, Any],
        total: str = "net_present_cost",
        samples: int = 256,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        client: Any = None,
    ) -> "pd.DataFrame":
        """Sobol's indices of a total: a row per parameter, with `S1`, `ST` and their 95% margins.

        A distribution is `(low, high)` or one from scipy.stats. It takes `samples * (parameters + 2)` variants.
        """
        from up_platform.studies.sampling import sobol

        evaluate = partial(self.evaluate, jobs=jobs, client=client)
        return sobol(self._case.instance, distributions, total, samples, self._seed(seed), evaluate)

    def _seed(self, seed: int | None) -> int:
        return int(effective(self._case.instance.simulation)["RandomSeed"]) if seed is None else seed

    def _with_totals(
        self, names: Iterable[str], rows: list[dict[str, Any]], jobs: int | None, client: Any
    ) -> "pd.DataFrame":
        import pandas as pd

        table = self.evaluate(rows, jobs, client)
        for place, name in enumerate(names):
            table.insert(place, name, pd.Series([row[name] for row in rows]))
        return table


def case_of(model: Model) -> Case:
    """For the layers above this one. It is no method, since every method of a model is public."""
    return model._case
