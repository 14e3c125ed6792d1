"""The constraints of a plant that has a size or a set point."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from component_models.model import TINY
from up_platform.compile.heat_flows import is_dump, need_of
from up_platform.control.formulation.nodes import BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import summed, total

if TYPE_CHECKING:
    from up_platform.control.formulation.model import SiteModel

# A limit that never binds, and that a solver still takes for a number.
_AMPLE_KWH = 1e12


class PlantLimit:
    """The size and the least load of a plant.

        h[t] = sum over its arcs j of x[j,t], with the heat that it dumps

        h[t] <= A[t]
        h[t] <= M[t] s                    if its size is chosen
        h[t] + n[t] >= m[t] s
        h[t] or n[t]

        cost = eps n[t]

    So it stands still, or runs at its least load or more. The last two rows are left out for the last plant in the
    order of a need that nothing else can meet, since that plant starts and stops within the step. Any plant of a
    given size may do that in a step where such a need is below the least loads of all.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `x` | kWh | Heat or cold on an arc, as it arrives | `SiteModel.flows` |
    | `A` | kWh | What its size, the weather and the rules allow | `_offered` |
    | `M`, `m` | kWh | What it can send at most and at least; for each kW if its size is chosen | `_most`, `_least` |
    | `s` | kW | `RatedOutput` or `RatedPower` if it is chosen, and else 1 | `SiteModel.sized` |
    | `n` | kWh | How far it is below its least load | `_under` |
    """

    needs_plan = False

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        return site.thermal.limited

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        problem, steps = model.problem, model.steps
        self._name, self._arcs = name, [arc for arc in site.thermal.arcs if arc.sender == name]
        self._flows = [model.flows[arc] for arc in self._arcs]
        self._offered, self._most, self._least = (problem.data(part, steps) for part in ("offered", "most", "least"))
        self._variable = next((v for v in model.sizes.variables if v.component == name), None) if model.sizes else None
        size: Any = model.sized(name)[self._variable.name].symbols[0] if self._variable else 1.0
        problem.at_most_zero("plant", summed(self._flows) - self._offered.symbols)
        if self._variable:
            problem.at_most_zero("plant_size", summed(self._flows) - self._most.symbols * size)
        self._under = problem.variables("under", steps) if site.thermal.keeps_least_load(name) else None
        if self._under:
            problem.at_most_zero("least", self._least.symbols * size - summed([*self._flows, self._under]))
            self._either = problem.either(self._flows, [self._under], safe=1)

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        site, ports = window.site, window.trajectory.plants[self._name]
        # While sizing, the engine runs the largest design.
        largest = (self._variable.highest or 1.0) if self._variable else 1.0
        self._offered.value[:] = np.minimum(ports["offered"], _AMPLE_KWH)
        self._most.value[:] = np.minimum(ports["most"], _AMPLE_KWH) / largest
        self._least.value[:] = ports["least"] / largest
        if not self._under:
            return
        self._under.cost[:], self._either.big_m[:] = TIE, (self._offered.value, ports["least"])
        needs = {BalanceNode(need_of(arc), arc.receiver) for arc in self._arcs}
        is_free = self._variable or site.controlled or any(is_dump(a) or a.receiver in site.stores for a in self._arcs)
        if is_free:
            return
        need_kwh = total(window.trajectory.kwh[need] for need in needs) + TINY
        leasts = [window.trajectory.plants[name]["least"] for name in site.thermal.fellows(self._name)]
        self._either.applies[:] = need_kwh >= np.min(leasts, axis=0) if leasts else True
        # Where all its needs together are too small, no binary is needed to find that it must stand still.
        for flow in self._flows:
            flow.shut(self._either.applies & (need_kwh < ports["least"]))
