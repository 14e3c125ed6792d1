"""A battery in the optimiser's model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from component_models.storage import DEFAULT_C_RATE_PER_H, balance_kwh, linear_factors
from up_platform.control.problem import Problem, Variables, shifted, total

_LIMITS = {"ChargingPowerLimit": "charge_limit_kw", "DischargingPowerLimit": "discharge_limit_kw"}


class Store:
    """`sizes` has a variable for each of its parameters that the model sizes, and `given` those that the user gave."""

    def __init__(
        self,
        problem: Problem,
        steps: int,
        step_h: float,
        flows: tuple[Sequence[Variables], Sequence[Variables]],
        has_minimum: bool,
        sizes: Mapping[str, Variables],
        given: Mapping[str, Any],
    ) -> None:
        self._step_h, self._size = step_h, sizes.get("Capacity")
        self._stored, self._numbers = problem.variables("stored", steps), problem.data("battery", 6)
        self._initial = problem.variables("initial", 1)
        *factors, minimum_kwh, charge_kw, discharge_kw = self._numbers.symbols
        limits_kw = dict(zip(_LIMITS, (charge_kw, discharge_kw), strict=True))
        charged, discharged = (total(flow.symbols for flow in side) for side in flows)
        if self._size:
            (capacity_kwh,) = self._size.symbols
            problem.at_most_zero("capacity", (stored - capacity_kwh for stored in self._stored.symbols))
            limits_kw |= {name: DEFAULT_C_RATE_PER_H * capacity_kwh for name in _LIMITS if name not in given}
            self._initial_share = given["InitialState"] / 100
            problem.zero("initial", [self._initial.symbols[0] - self._initial_share * capacity_kwh])
        limits_kw |= {name: sizes[name].symbols[0] for name in _LIMITS if name in sizes}
        before = shifted(self._stored.symbols, self._initial.symbols[0])
        by_step = np.broadcast_arrays(before, self._stored.symbols, charged, discharged)
        problem.zero("store", (balance_kwh(factors, *step) for step in zip(*by_step, strict=True)))
        for side, moved, limit_kw in zip(flows, (charged, discharged), limits_kw.values(), strict=True):
            if side:
                limit_kwh = step_h * limit_kw
                problem.at_most_zero("power", (kwh - limit_kwh for kwh in moved))
        self._one_way = problem.either(*flows) if all(flows) else None
        self._below = None
        if has_minimum and flows[1]:
            # It may start below its minimum or leak below it, but cannot then discharge.
            self._deficit = problem.variables("deficit", steps)
            held = self._stored.symbols + self._deficit.symbols
            problem.at_most_zero("minimum", (minimum_kwh - kwh for kwh in held))
            self._below = problem.either(flows[1], [self._deficit], keeps=0)

    def fill(self, battery: Mapping[str, Any]) -> None:
        """From its fields in the engine, where a size is at its largest."""
        limits_kw, minimum_kwh = battery["limit_kw"], battery["minimum_kwh"]
        self._numbers.value[:] = [
            *linear_factors(battery, battery["efficiency"][:, None])[:, 0],
            minimum_kwh,
            *limits_kw,
        ]
        self._stored.high[:] = battery["capacity_kwh"]
        if self._size:
            least_kwh = self._initial_share * self._size.low[0]
        else:
            self._initial.low[:] = self._initial.high[:] = least_kwh = battery["stored_kwh"]
        most_kwh = np.array(limits_kw)[:, None] * self._step_h
        self.most_kwh = float(most_kwh.max())
        if self._one_way:
            self._one_way.most[:] = most_kwh
        if self._below:
            left = battery["step_retention"] ** np.arange(1, len(self._stored.value) + 1)
            self._deficit.high[:] = minimum_kwh - min(minimum_kwh, least_kwh) * left
            self._below.most[:] = [most_kwh[1], [minimum_kwh]]
