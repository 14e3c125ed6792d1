"""The result of one run, as scripts hold it."""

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
    """The result of one run. Get one from `Model.run` or `Model.optimize`.

    The attributes are those parts of summary.json, which docs/commands.md describes key by key. They cover the
    simulated period. Money is in the currency of the prices.

    Attributes:
        totals: The site's figures by name, such as `electricity_import_kwh`, `peak_import_kw`, `utility_cost`,
            `net_present_cost` and `co2_kg`.
        components: For each component's name, the sum of each of its energy sensors, in kWh.
        rules: For each branch of the rules in order, its `condition` and the number of `steps` in which it ran.
        bill: For each source, twelve monthly values of `bought_kwh`, `sold_kwh`, `peak_kw` and the parts of its bill.
            A ratchet adds `billing_demand_kw`, and coincident peaks add `coincident_cost`.
        monthly: Twelve values, from January, for each total but `upfront_cost` and `net_present_cost`.
        load_shape: Measures such as `peak_kw` and `ramping_kw` of the net electricity: as run (`net`), without storage
            (`no_storage`) and without PV too (`no_pv_no_storage`), and their ratios.
        warnings: A line for each warning of the checks and of the run.

    Example:
        >>> import up_platform as up
        >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
        >>> model = up.load("instances/first.xml").with_values(day)
        >>> result = model.run()
        >>> round(result.totals["utility_cost"]), round(result.components["Roof"]["ElectricityGeneration"])
        (182, 340)
        >>> result.rules[0]
        {'condition': 'if ElectricityPrice > 0.2', 'steps': 5}
        >>> round(result.bill["ElectricityGrid"]["bought_kwh"][6]), round(result.monthly["co2_kg"][6])  # July
        (1571, 585)
        >>> round(result.load_shape["net"]["peak_kw"]), result.warnings
        (107, [])
    """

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
        """The best design that a search found.

        Returns:
            Its values by `Name.Parameter`, as `Model.with_values` takes them. The dict is empty without a search.

        Example:
            >>> import up_platform as up
            >>> quick = {"Simulation.EndHour": 24, "Simulation.MaximumGenerations": 2}
            >>> campus = up.load("instances/campus/setting3a.xml").with_values(quick)
            >>> best = campus.run()
            >>> "CommunityPV.ModuleArea" in best.design
            True
            >>> chosen = campus.with_values(best.design)
        """
        return dict(self._parts.get("design", {}))

    @property
    def evaluations(self) -> int:
        """How many designs the search simulated.

        Returns:
            Their number, summed over the islands of the search. It is 0 without a search.

        Example:
            >>> import up_platform as up
            >>> quick = {"Simulation.EndHour": 24, "Simulation.MaximumGenerations": 2}
            >>> campus = up.load("instances/campus/setting3a.xml").with_values(quick)
            >>> campus.optimize("PeakImport").evaluations  # Two generations of 20.
            40
        """
        return int(self._parts.get("evaluations", 0))

    @property
    def search(self) -> dict[str, Any]:
        """How the search went, and what its optimum saves. docs/search.md describes each key.

        Returns:
            A dict with the `objectives`, `generations`, `islands`, the totals `as_is`, the `saving` against those with
            a `saving_note`, the `variables`, the `convergence` and the `front`. It is empty without a search.

        Example:
            >>> import up_platform as up
            >>> quick = {"Simulation.EndHour": 24, "Simulation.MaximumGenerations": 2}
            >>> campus = up.load("instances/campus/setting3a.xml").with_values(quick)
            >>> search = campus.run().search
            >>> search["generations"], search["objectives"]["Cost"] <= search["as_is"]["net_present_cost"]
            (2, True)
        """
        return dict(self._parts.get("search", {}))

    @property
    def sizes(self) -> dict[str, float]:
        """The sizes that were picked automatically, since the instance gives none.

        Returns:
            Each size by `Name.Parameter`, as `Model.with_values` takes it. `size_units` has the units.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> sizes = model.run().sizes
            >>> round(sizes["Office.CoolingCapacity"]), sizes["Battery.ChargingPowerLimit"]
            (377, 75.0)
        """
        return dict(self._parts.get("sizes", {}))

    @property
    def size_units(self) -> dict[str, str]:
        """The units of `sizes`.

        Returns:
            The unit of each parameter that is among the sizes, by the parameter's name alone.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> model.run().size_units["SupplyAirRate"]
            'L/s/m2'
        """
        return dict(self._parts.get("size_units", {}))

    @property
    def finance(self) -> dict[str, Any]:
        """The investment case. docs/investment.md describes each key.

        Returns:
            A dict with the `investment`, the `life_cycle_cost` with it and as it is, the `npv`, the `irr`, the
            paybacks, the `cash_flow` by year, and more. A figure that does not exist is None. It is empty if nothing
            has a price.

        Example:
            >>> import up_platform as up
            >>> finance = up.load("instances/first.xml").with_values({"Roof.CostPerKW": 1500}).run().finance
            >>> round(finance["investment"]), round(finance["payback_years"])
            (270000, 11)
        """
        return dict(self._parts.get("finance", {}))

    @property
    def solver(self) -> dict[str, Any]:
        """How optimal control went. docs/control.md describes each key.

        Returns:
            A dict with the solver's `status` and `gap`, the `planned_cost`, the `replayed_cost` of the plan in the
            engine, whether the optimum is `proven`, and more. It is empty without optimal control.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> solver = model.with_values({"Simulation.Type": "OP"}).run().solver
            >>> solver["status"], round(solver["planned_cost"]), round(solver["replayed_cost"])
            ('optimal', 182, 182)
        """
        return dict(self._parts.get("solver", {}))

    @property
    def robustness(self) -> dict[str, Any]:
        """How a schedule for uncertain PV was made, and how it fares on unseen days. docs/robust.md has each key.

        Returns:
            A dict with the `method`, the `radius_kwh`, the `expected_cost`, the `margin` that the method adds to it,
            the replay on the `unseen` days, and more. It is empty unless the type is `DRO`.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> values = {"Simulation.Type": "DRO", "Simulation.Radius": 100, "Simulation.SampleWindow": 4}
            >>> robustness = model.with_values(values).run().robustness
            >>> robustness["samples"], round(robustness["margin"]), robustness["unseen"]["days"]
            (4, 24, 4)
        """
        return dict(self._parts.get("robustness", {}))

    @property
    def outage(self) -> dict[str, Any]:
        """How the site came through the outage from `OutageStart` to `OutageEnd`.

        Returns:
            A dict with its `start_hour`, `end_hour` and `hours`, the `unserved_kwh`, the `critical_unserved_kwh`
            among them, and the `hours_survived` until critical load first went unserved. `overheating_kh` is in
            kelvin-hours, for the worst building, and `buildings` has each one's, with its `highest_c` and `lowest_c`.
            The dict is empty without an outage.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> outage = model.with_values({"Simulation.OutageStart": 4407, "Simulation.OutageEnd": 4414}).run().outage
            >>> outage["hours"], outage["hours_survived"], round(outage["unserved_kwh"])
            (8.0, 1.0, 518)
        """
        return dict(self._parts.get("outage", {}))

    @property
    def survival(self) -> dict[str, Any]:
        """The chance of coming through an unforeseen outage of `OutageDuration` hours that starts at any hour.

        Returns:
            A dict with those `hours` and the `chance`, which is the share of start hours that serve all critical load.
            `chance_by_hours` has it for outages of 1, 2, ... hours, and `hours_by_start` has the hours survived from
            each start. Under a `SurvivalChance`, `wanted` is that. If a design was chosen for it, `without` has the
            `design`, `chance` and `life_cycle_cost` of the best one that need not reach it, and `extra_cost` is the
            difference in that cost. The dict is empty without `OutageDuration`.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> survival = model.with_values({"Simulation.OutageDuration": 3}).run().survival
            >>> [round(chance, 2) for chance in survival["chance_by_hours"]]
            [0.41, 0.23, 0.0]
        """
        return dict(self._parts.get("survival", {}))

    @property
    def front(self) -> "pd.DataFrame":
        """The Pareto front of a search, or of optimal control, with several objectives.

        Returns:
            A table with a row for each point of the front, in the order of the first objective. Its columns are the
            design's values by `Name.Parameter`, the objectives and the totals. It is empty with one objective.

        Example:
            >>> import up_platform as up
            >>> quick = {"Simulation.EndHour": 24, "Simulation.MaximumGenerations": 2}
            >>> campus = up.load("instances/campus/setting3a.xml").with_values(quick)
            >>> front = campus.optimize("Cost CO2").front
            >>> front["Cost"].is_monotonic_increasing, front["CO2"].is_monotonic_decreasing
            (True, True)
        """
        import pandas as pd

        entries = self.search.get("front") or self.solver.get("front", ())
        return pd.DataFrame([e["design"] | e["objectives"] | e["totals"] for e in entries])

    @cached_property
    def _tables(self) -> "dict[str, pd.DataFrame]":
        return _frames(list(self._record.replay()))

    @property
    def timeseries(self) -> "pd.DataFrame":
        """Every sensor, and every actuator that is driven. The table is computed when it is first used.

        Returns:
            A table with a row for each step. Its columns are `CumulativeHour`, then each `Name.Sensor` and
            `Name.Actuator`, in the units of docs/reference.md. Energy is in kWh per step.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> columns = ["CumulativeHour", "Roof.ElectricityGeneration", "Battery.State"]
            >>> model.run().timeseries[columns][10:13].round()
                CumulativeHour  Roof.ElectricityGeneration  Battery.State
            10            4403                        32.0          100.0
            11            4404                        35.0          100.0
            12            4405                        37.0          100.0
        """
        return self._tables["timeseries"]

    @property
    def flows(self) -> "pd.DataFrame":
        """The energy on every arc. The table is computed when it is first used.

        Returns:
            A table with a row for each step. Its columns are `CumulativeHour`, then the kWh received along each arc,
            headed `Relationship:Sender>Receiver`.

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> round(model.run().flows["SupplyPower:Roof>Office"].sum())
            278
        """
        return self._tables["flows"]

    @property
    def net_electricity(self) -> "pd.DataFrame":
        """The electricity that the site bought less what it sold.

        Returns:
            A table with a row for each step. After `CumulativeHour`, it has the kWh as run (`net_kwh`), without
            batteries and tanks (`no_storage_kwh`), and without PV too (`no_pv_no_storage_kwh`).

        Example:
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> model.run().net_electricity[10:13].round()
                CumulativeHour  net_kwh  no_storage_kwh  no_pv_no_storage_kwh
            10            4403     75.0            75.0                 107.0
            11            4404     66.0            66.0                 101.0
            12            4405     65.0            65.0                 102.0
        """
        return _frames([self._record.net_block()])[NET_TABLE]

    def save(self, folder: str | PathLike[str], series: SeriesFormat = "csv", report: bool = True) -> None:
        """Writes the result folder, as `up-run` does. It appears whole or not at all, and other files in it are kept.

        Args:
            folder: The folder to write to. It is made if it does not exist, and earlier results in it are replaced.
            series: The format of the tables by step: `csv` (the default), `parquet`, or `none` to leave them out.
            report: Whether to write report.html and results.xlsx too, which is the default.

        Returns:
            None.

        Raises:
            OSError: The folder cannot be written, or a file in the way was edited or is not from a run.
            ValueError: `series` is none of the three.

        Example:
            >>> import os, tempfile
            >>> import up_platform as up
            >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
            >>> model = up.load("instances/first.xml").with_values(day)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     model.run().save(folder, report=False)
            ...     print(sorted(os.listdir(folder)))
            ['flows.csv', 'net_electricity.csv', 'summary.json', 'timeseries.csv']
        """
        # A script may have put its own values in the place of these.
        names = ("totals", "components", "rules", "bill", "monthly", "load_shape", "warnings")
        record = replace(self._record, **{name: getattr(self, name) for name in names})
        save(record, Path(folder), series, report, show_progress=True)


def _frames(blocks: list[SeriesBlock]) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    tables = {}
    for table, (names, _) in blocks[0].tables.items():
        tables[table] = pd.DataFrame(np.concatenate([block.tables[table].values for block in blocks]), columns=names)
        tables[table].insert(0, "CumulativeHour", np.concatenate([block.hours for block in blocks]))
    return tables
