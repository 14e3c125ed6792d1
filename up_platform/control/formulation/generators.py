"""The block of a generator that has a least load, burns fuel at no load, or has a store of fuel."""

from typing import Any, NamedTuple

import numpy as np

from component_models.model import UNLIMITED
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.stores import Ports, Sizes
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Problem, shifted, summed

# With binaries for more steps than this, a solve may take minutes.
_MOST_EXACT_STEPS = 200


class GeneratorShape(NamedTuple):
    """What decides the rows of a generator. `switches` says that it matters whether it runs, beside what it makes."""

    name: str
    switches: bool
    has_store: bool


def generator_shapes(site: SiteView) -> tuple[GeneratorShape, ...]:
    """Returns the shape of each generator that needs a block."""
    values = {name: site.batch.values(name) for name in site.fuels if name in site.producers}
    shapes = (
        GeneratorShape(name, own["least_load"] + own["fuel_per_kw"] > 0, own["store_kwh"] < UNLIMITED)
        for name, own in values.items()
    )
    return tuple(shape for shape in shapes if shape.switches or shape.has_store)


class GeneratorBlock:
    """A generator's least load, its fuel at no load, and its store.

        on[t] + off[t] = dt P,        on[t] or off[t]
        x[t] <= on[t]
        x[t] + w[t] >= m on[t]
        z[t] = a w[t] + b on[t]

        U[t] = d[t] (U[t-1] + a x[t] + z[t]) <= S

        cost = sum_t v[t] z[t]

    The fuel a x is priced with the flows. Without the choice between on and off, the generator would burn as at full
    load, so that is the bound from which the gap is counted.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `x`, `w` | kWh | Electricity sent, and wasted to keep the least load | `SiteModel.flows`, `_wasted` |
    | `on`, `off` | kWh | What it could make while it runs, and while it stands still | `_either` |
    | `P`, `S` | kW, kWh | `RatedPower` and `FuelStore`; variables if they are being sized | `_sizes` |
    | `m`, `a`, `b` | 1 | `MinimumLoad`, and the fuel for each kWh and for running | `_line` |
    | `z` | kWh | Fuel beyond that for what it sends | `further_fuel` |
    | `U` | kWh | Fuel drawn from the store since it was last full | `"drawn"` |
    | `d` | 1 | Whether the step has no grid | `_is_dark` |
    | `v` | 1/kWh | Weight of the fuel | `WindowData.fuel_weight` |
    """

    def __init__(self, problem: Problem, shape: GeneratorShape, ports: Ports, sized: Sizes, window: WindowData) -> None:
        steps, self._shape = len(ports.outward[0].value), shape
        self._sizes, self._line = problem.data("generator", 2), problem.data("line", 3)
        given = dict(zip(("RatedPower", "FuelStore"), self._sizes.symbols, strict=True))
        rated_kw, store_kwh = (sized[name].symbols[0] if name in sized else own for name, own in given.items())
        sent, (least, per_kwh, per_kw) = summed(ports.outward), self._line.symbols
        self.further_fuel = problem.variables("further_fuel", steps)
        further: Any = 0.0
        if shape.switches:
            on, off, wasted = (problem.variables(name, steps) for name in ("on", "off", "wasted"))
            self._wasted = wasted
            problem.zero("switch", on.symbols + off.symbols - window.site.step_h * rated_kw)
            problem.at_most_zero("running", sent - on.symbols)
            problem.at_most_zero("least", least * on.symbols - sent - wasted.symbols)
            further = per_kwh * wasted.symbols + per_kw * on.symbols
            self._either = problem.either([on], [off], keeps=0, is_exact=steps <= _MOST_EXACT_STEPS)
        problem.zero("further_fuel", self.further_fuel.symbols - further)
        if shape.has_store:
            self._is_dark, self._before = problem.data("dark", 2, steps), problem.data("drawn_before", steps)
            drawn = problem.variables("drawn", steps)
            dark, dark_per_kwh = self._is_dark.symbols
            burnt = dark * shifted(drawn.symbols, 0.0) + dark * self.further_fuel.symbols + dark_per_kwh * sent
            problem.zero("drawn", burnt + self._before.symbols - drawn.symbols)
            problem.at_most_zero("store", drawn.symbols - store_kwh)

    def fill(self, window: WindowData) -> None:
        site, name = window.site, self._shape.name
        own = site.batch.values(name)
        self._sizes.value[:] = own["rated_kw"], own["store_kwh"] * self._shape.has_store
        self._line.value[:] = own["least_load"], own["fuel_per_kwh"], own["fuel_per_kw"]
        self.further_fuel.cost[:] = window.fuel_weight(site.fuels[name])
        if self._shape.switches:
            # While sizing, the engine has the largest design.
            self._either.big_m[:] = own["rated_kw"] * site.step_h
            self._wasted.high[:] = own["least_load"] * own["rated_kw"] * site.step_h
        if self._shape.has_store:
            is_dark = np.asarray(window.is_outage | (own["has_grid"] == 0))
            self._is_dark.value[:] = is_dark, is_dark * own["fuel_per_kwh"]
            self._before.value[0] = is_dark[0] * (own["store_kwh"] - own["stored_kwh"])
