"""Constraints on the flows that the other blocks have made. This is the place for a new one.

Write a class like `DeviceLimit` and list it in `CONSTRAINTS`. "Adding a constraint" in docs/formulation.md has the
steps and an example.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from up_platform.compile.suppliers import may_run_short
from up_platform.control.formulation.nodes import LOAD, BalanceNode
from up_platform.control.formulation.outages import ReserveBlock
from up_platform.control.formulation.plants import PlantLimit
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.targets import YearlyTarget
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import total

if TYPE_CHECKING:
    from up_platform.control.formulation.model import SiteModel


class Constraint(Protocol):
    """A block of rows for one component.

    One model serves many windows, and the variants of a study. So a block must not keep `site`, or put a number into
    its rows that may differ between them: such a number goes into a `Data`, which `fill` writes.

    `needs_plan` says that automatic dispatch may break the constraint. A plan is then never replaced by automatic
    dispatch, even if that is cheaper.
    """

    needs_plan: bool = True

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        """Returns the names of the components that get a block each. Their order must be the same at every call."""

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        """Adds the variables, data and rows for one component to `model.problem`."""

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        """Writes the numbers of one window. It is called before each solve, after the flows and stores are filled."""


class NoChargingWhileShort(Constraint):
    """No tank is charged with electricity while its group of consumers goes without.

    Otherwise lost load could buy heat for a tank from a heat pump that has no electricity. The block applies to each
    group n of a site whose electricity may run short.

        u[n,t]  or  sum of x[j,t] over the arcs j that fill a tank with the electricity of n

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `u` | kWh | Lost load | `SiteModel.short` |
    | `x` | kWh | Heat or cold on an arc | `SiteModel.flows` |
    """

    needs_plan = False

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        return site.groups if may_run_short(site.case) else ()

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        node = BalanceNode(LOAD, name)
        to_tanks = (arc for arc in model.effects[node] if arc.receiver in site.stores)
        flows = [model.flows[arc] for arc in to_tanks if arc.sender in site.groups[name]]
        self._either = model.problem.either([model.short[node]], flows, keeps=0) if flows else None

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        if self._either:
            self._either.big_m[:] = model.big_m_kwh


class DeviceLimit(Constraint):
    """The capacity of a heat pump or heater, which all its arcs share.

        sum over its arcs j of  x[j,t] / o[j,t]  <=  dt P,        x[j,t] = 0 where o[j,t] is 0

    With a `NominalPower`, o is the COP. With a `RatedOutput`, it is the output over the rated one. Below the cut-out it
    is 0.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `x` | kWh | Heat or cold on an arc | `SiteModel.flows` |
    | `o` | kW/kW | Most heat or cold for each kW of size | `Trajectory.outputs` |
    | `P` | kW | `NominalPower` or `RatedOutput`; a variable if it is being sized | `_size_kw`, `SiteModel.sized` |
    """

    needs_plan = False

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        return site.thermal.devices

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        self._name, self._size_kw = name, model.problem.data("nominal", 1)
        (limit_kw,) = next(iter(model.sized(name).values()), self._size_kw).symbols
        self._takes = {arc: model.problem.data("takes", model.steps) for arc in site.thermal.arcs if arc.sender == name}
        used = total(each.symbols * model.flows[arc].symbols for arc, each in self._takes.items())
        model.problem.at_most_zero("device", used - site.step_h * limit_kw)

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        self._size_kw.value[:] = window.site.batch.value(self._name, "size_kw")
        for arc, takes in self._takes.items():
            output = window.trajectory.outputs[arc]
            takes.value[:] = 1 / np.where(output > 0, output, 1.0)
            model.flows[arc].high[output == 0] = 0.0


# Every model states these, in this order. Add a new block at the end.
CONSTRAINTS: list[type[Constraint]] = [NoChargingWhileShort, DeviceLimit, YearlyTarget, ReserveBlock, PlantLimit]
