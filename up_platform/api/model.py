"""The model that scripts hold, with its studies. The engine and pandas are imported only when they are needed."""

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
    """Reads an instance and makes every check that a run would make. Nothing is simulated.

    Args:
        path: An `.xml` or `.xlsx` instance, or the `schema.json` of a CityLearn data set.
        weather: A weather file, or a name such as `builtin:greensboro`. By default, the instance's own is used.
        library: A file that fills in what the instance leaves out. By default, it is the `library.xml` beside the
            instance, if there is one.

    Returns:
        The checked model.

    Raises:
        InputError: A file is missing or wrong. The error lists every fault found.

    Example:
        >>> import up_platform as up
        >>> model = up.load("instances/first.xml", weather="builtin:greensboro")
        >>> model.warnings
        []
    """
    changes = {} if weather is None else {"weather": {"Simulation.Weather": fspath(weather)}}
    case = strictly(read_case, Path(path), None if library is None else Path(library), changes)
    assert case
    return Model(reviewed(case, Findings()))


class Model:
    """A checked instance, ready to run. Get one from `load`.

    A model never changes; `with_values` makes another. It can be pickled, with its weather and series. Its methods name
    a value as `Name.Parameter`: the name of a component, or `Simulation`, and a parameter from docs/reference.md, which
    gives the units.

    Example:
        >>> import up_platform as up
        >>> model = up.load("instances/first.xml")
        >>> without = model.with_values({"Roof.ModuleArea": 0})
        >>> round(without.run().totals["utility_cost"] - model.run().totals["utility_cost"], -2)
        24500.0
    """

    def __init__(self, case: Case) -> None:
        self._case = case
        self._steps: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[type["Model"], tuple[Case]]:
        """A pickle leaves out the steps that earlier studies compiled."""
        return Model, (self._case,)

    def __repr__(self) -> str:
        return f"<Model of {self._case.instance.location.file}: {len(self._case.instance.components)} components>"

    @property
    def warnings(self) -> list[str]:
        """What the checks found short of an error.

        Returns:
            A line for each warning, in the form `place: warning: text`. A run may add more to `Result.warnings`.

        Example:
            >>> import up_platform as up
            >>> model = up.load("instances/first.xml").with_values({"ElectricityGrid.Price": 12})
            >>> model.warnings[0].split(",")[0]
            'with_values: warning: Price of ElectricityGrid is 12'
        """
        return list(map(str, self._case.diagnostics))

    @property
    def linked_series(self) -> list[dict[str, Any]]:
        """What was read from each file of series or weather, so that you can set it against a bill.

        Returns:
            A dict for each series, as under `linked_series` in summary.json. `used_by` lists what reads it, and `file`,
            `sheet` and `column` say where it is from. `mean` and `peak` are in its `unit`. `total` is the sum over the
            run, such as the kWh of a series in kW, or None where a sum means nothing. `filled_share` is the share of
            gaps that were filled.

        Example:
            >>> import up_platform as up
            >>> for series in up.load("instances/first.xml").linked_series:
            ...     print(series["used_by"], round(series["mean"], 1), series["unit"])
            ['Weather.DryBulbTemperature'] 14.4 degC
            ['Weather.HorizontalSolarRadiation'] 178.8 W/m2
        """
        return described(self._case)

    def run(self) -> Result:
        """Runs the instance by its simulation type: a simulation, a search, optimal control or a robust schedule.

        A search uses every core; `optimize` has the options for it. The first run on a machine also compiles the
        engine.

        Returns:
            The result. After a search, it is the run of the best design.

        Raises:
            InfeasibleError: No design or plan meets the instance's limits.
            InputError: A building model of your own failed.
            RuntimeError: The solver failed.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> round(model.run().totals["electricity_import_kwh"])
            1571
        """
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
        """Searches for the best design.

        Under the type `None` or `RBC`, every variable of the instance is searched. Any other type runs as it is.

        Args:
            objective: What to minimise; by default the instance's `Objective`. Give `Cost`, `CO2` or `PeakImport`, or
                several with spaces between for a Pareto front. Or give a function. It gets a dict of a design's totals
                and its values by `Name.Parameter`, and returns a number, several numbers for a front, or NaN to rule
                the design out.
            jobs: The number of threads. By default there is one for each core.
            client: A `dask.distributed.Client`, whose workers then take the place of the threads.
            checkpoint: A file to keep the progress in, and to go on from if it exists. By default none is kept.

        Returns:
            The run of the best design. Its `design`, `search` and `front` describe the search.

        Raises:
            InfeasibleError: No design is within the budget, or none serves all load.
            InputError: There is nothing to search, the objective is unknown, or the checkpoint is of other input.
            ValueError: The function returns no numbers, or it is given for optimal control with no design to search.

        Example:
            >>> import up_platform as up
            >>> quick = {"Simulation.EndHour": 24, "Simulation.MaximumGenerations": 2}
            >>> campus = up.load("instances/campus/setting3a.xml").with_values(quick)
            >>> best = campus.optimize(lambda row: -row["electricity_generation_kwh"], jobs=1)
            >>> best.totals["electricity_generation_kwh"] > best.search["as_is"]["electricity_generation_kwh"]
            True
        """
        from up_platform.studies.by_type import run_by_type

        instance, changes = self._case.instance, {}
        if (kind := simulation_type(instance)) in ("None", "RBC"):
            parts = {"RBC": kind == "RBC", "POP": bool(instance.control_variables)}
            parts["DO"] = bool(instance.design_variables or instance.undecided) or not parts["POP"]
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
        """Fits buildings to their bills or meters, as `up-calibrate` does. With neither, it fits 5R3C to EPC.

        A meter is written as `FILE`, `FILE:COLUMN` or `FILE.xlsx:SHEET!COLUMN`, and a list of meters is added up. It
        takes the place of the bills of its carrier. docs/calibration.md has the details.

        Args:
            buildings: The name of a building, or several. By default, all that have bills are fitted.
            fit: The parameters to fit, each like `WallUValue`, `WallUValue=0.2:1.5` or `ApplianceSchedule/48`. By
                default they are those on which the readings depend most.
            test_months: The months to hold out of the fit and to test it on, like `"2,4,6-8"` or `[2, 4]`. By default
                they are the even ones.
            electricity: The meter of the building's electricity use.
            gas: The meter of its natural gas use.
            heating: The meter of its heating need.
            cooling: The meter of its cooling need.

        Returns:
            The calibration, with the fitted `model`, the scores under `buildings`, the `warnings`, and `save`.

        Raises:
            InputError: An argument or a meter is wrong, or no building can be fitted.

        Example:
            >>> import pandas as pd
            >>> import up_platform as up
            >>> starts = pd.date_range("2023-01-01", periods=5, freq="MS")
            >>> kwh = [49_500, 40_600, 39_900, 34_900]
            >>> bills = pd.DataFrame({"Start": starts[:-1], "End": starts[1:], "Electricity (kWh)": kwh})
            >>> values = {"Office.Bills": bills, "Office.Model": "EPC", "Simulation.EndHour": 2880}
            >>> found = up.load("instances/first.xml").with_values(values).calibrate(fit="AppliancePowerDensity")
            >>> round(found.buildings["Office"]["parameters"]["AppliancePowerDensity"], 1)  # W/m2
            14.0
        """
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
        """Makes a variant of the model, and checks it like a file.

        Args:
            values: New values by `Name.Parameter`. A series may be a sequence of numbers, or a dict that names a file,
                like `{"File": "meters.csv", "Column": "Hall"}`.

        Returns:
            A new model. This one stays as it is.

        Raises:
            InputError: A name is unknown, or a value is wrong.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> larger = model.with_values({"Roof.ModuleArea": 1800, "Office.CoolingSetPoint": [26] * 24})
            >>> [round(each.run().totals["electricity_generation_kwh"]) for each in (model, larger)]
            [340, 680]
        """
        return Model(self._changed(values, Location("with_values")))

    def _changed(self, values: Mapping[str, Any], where: Location) -> Case:
        findings = Findings()
        case = self._case.changed(read_overrides(self._case.instance, values, where, findings), where, findings)
        findings.raise_errors()
        return reviewed(case, findings)

    def evaluate(
        self,
        variants: "pd.DataFrame | Iterable[Mapping[str, Any]]",
        jobs: int | None = 1,
        client: Any = None,
        *,
        returns: bool = False,
    ) -> "pd.DataFrame":
        """Runs many variants for their totals. Each is run as given, with no search.

        Variants that differ only in numbers and series run side by side, which is many times faster than `with_values`
        in a loop. Under optimal control, each variant is planned.

        Args:
            variants: A DataFrame with a column for each `Name.Parameter`, or a list of dicts.
            jobs: The number of threads, 1 by default. None gives one for each core.
            client: A `dask.distributed.Client`, whose workers then take the place of the threads.
            returns: Whether to give the returns of what is bought even where the rows differ in the site as it is,
                such as in a load or a tariff. That site is then run for each row too, which doubles the time.

        Returns:
            A table with the index of `variants`, and a column for each of `Result.totals`. Type `DRO` adds
            `planned_cost`, `unseen_mean_cost` and `unseen_worst_cost`. Where something is bought, the returns are
            `investment`, `life_cycle_cost_as_is`, `npv`, `irr`, `payback_years` and `discounted_payback_years`, with
            NaN for a figure that does not exist. A `SurvivalChance` adds `survival_chance`. `attrs["warnings"]` lists
            the variants' warnings.

        Raises:
            InputError: A name is unknown, or a value is wrong. The error names each such variant.
            ValueError: `jobs` is not a whole number of 1 or more.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> table = model.evaluate([{"Roof.ModuleArea": 500}, {"Roof.ModuleArea": 1000}])
            >>> table[["electricity_generation_kwh", "utility_cost"]].round()
               electricity_generation_kwh  utility_cost
            0                       189.0         202.0
            1                       378.0         177.0
        """
        import pandas as pd

        from up_platform.studies.evaluation import run_variants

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
            figures, warnings = run_variants(groups, workers, self._steps, returns)
        table = pd.DataFrame(figures, index)
        findings.extend(replace(warning, location=places[row]) for row, warning in warnings)
        table.attrs["warnings"] = list(map(str, findings.sorted()))
        return table

    def sweep(self, values: Mapping[str, Iterable[Any]], jobs: int | None = 1, client: Any = None) -> "pd.DataFrame":
        """Evaluates every combination of some values.

        Args:
            values: The values to try for each `Name.Parameter`. The last parameter changes fastest.
            jobs: The number of threads, 1 by default. None gives one for each core.
            client: A `dask.distributed.Client`, whose workers then take the place of the threads.

        Returns:
            A table with a row for each combination. Its columns are the parameters, then those of `evaluate`.

        Raises:
            InputError: A name is unknown, or a value is wrong.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> table = model.sweep({"Roof.ModuleArea": [500, 1000], "Battery.Capacity": [100, 200]})
            >>> table[["Roof.ModuleArea", "Battery.Capacity", "utility_cost"]].round()
               Roof.ModuleArea  Battery.Capacity  utility_cost
            0              500               100         209.0
            1              500               200         195.0
            2             1000               100         183.0
            3             1000               200         170.0
        """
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
        """Evaluates random variants, with each parameter drawn independently.

        Args:
            distributions: A distribution for each `Name.Parameter`. It is `(low, high)` for even draws, one from
                `scipy.stats`, or a function that takes a numpy generator and returns one value or series.
            samples: The number of variants, 1,000 by default.
            seed: The seed of the draws. By default it is the instance's `RandomSeed`.
            jobs: The number of threads. By default there is one for each core.
            client: A `dask.distributed.Client`, whose workers then take the place of the threads.

        Returns:
            A table with a row for each sample. Its columns are the drawn values, then those of `evaluate`.

        Raises:
            InputError: A name or a distribution is wrong, or a draw lies outside its parameter's range.
            ValueError: `samples` is not a whole number of 1 or more.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> table = model.monte_carlo({"Office.AppliancePowerDensity": (5, 15)}, samples=100, seed=1)
            >>> table["utility_cost"].quantile([0.05, 0.5, 0.95]).round().tolist()
            [151.0, 176.0, 203.0]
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
        """Finds each parameter's share in the variance of a total, by Sobol's method.

        Args:
            distributions: A distribution for each `Name.Parameter`: `(low, high)`, or one from `scipy.stats`.
            total: The key of `Result.totals` to explain, `net_present_cost` by default. With prices, `npv` will do too.
            samples: A power of two, 256 by default. `samples * (parameters + 2)` variants are simulated.
            seed: The seed of the draws. By default it is the instance's `RandomSeed`.
            jobs: The number of threads. By default there is one for each core.
            client: A `dask.distributed.Client`, whose workers then take the place of the threads.

        Returns:
            A table with a row for each parameter. `S1` is its own share of the variance, and `ST` includes its
            interactions with the others. `S1_conf` and `ST_conf` are their 95% margins.

        Raises:
            InputError: A name or a distribution is wrong, or a draw lies outside its parameter's range.
            ValueError: The total is unknown or never varies, or `samples` is not a power of two.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> ranges = {"Office.AppliancePowerDensity": (5, 15), "Roof.ModuleArea": (500, 1500)}
            >>> model.sensitivity(ranges, "utility_cost", samples=128)["ST"].round(1).to_dict()
            {'Office.AppliancePowerDensity': 0.6, 'Roof.ModuleArea': 0.4}
        """
        from up_platform.studies.sampling import sobol

        evaluate = partial(self.evaluate, jobs=jobs, client=client, returns=total == "npv")
        return sobol(self._case.instance, distributions, total, samples, self._seed(seed), evaluate)

    def _seed(self, seed: int | None) -> int:
        return int(effective(self._case.instance.simulation)["RandomSeed"]) if seed is None else seed

    def _with_totals(
        self, names: Iterable[str], rows: list[dict[str, Any]], jobs: int | None, client: Any
    ) -> "pd.DataFrame":
        import pandas as pd

        table = self.evaluate(rows, jobs, client, returns=True)
        for place, name in enumerate(names):
            table.insert(place, name, pd.Series([row[name] for row in rows]))
        return table


def case_of(model: Model) -> Case:
    """Returns a model's case, for the layers above this one. It is no method, since those are all public."""
    return model._case
