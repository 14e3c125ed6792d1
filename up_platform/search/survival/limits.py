"""Finds what holds down the chance of a design that does not reach the `SurvivalChance`.

Many sizes may stand at their limits, and most of them to no effect. So each size of the supply is raised alone, whether
it was chosen or given, and the outages that failed are tried again. The one that rescues most of them binds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.steering import Plan
from up_platform.finance.ledger import wanted_chance
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_platform.runs.sweep import start_hours, trial_batch, try_outages
from up_platform.search.survival.trials import sampled
from up_schema.resolve import Overrides, effective

_FACTORS = (1.5, 4.0, 16.0)


class Limit(NamedTuple):
    """Some sizes of a component, and the chance with `factor` times as much of them.

    With no sizes, the limit is the charge that a battery has when the outage begins.
    """

    component: str
    sizes: dict[str, float]
    factor: float = 1.0
    chance: float = 0.0


def _limits(searched: Case, case: Case) -> Iterator[Limit]:
    """Yields each size alone and each battery's charge, and last all sizes of a component, which may bind at once."""
    highest, together = {(v.component, v.name): v.highest for v in searched.instance.design_variables}, []
    for component in case.instance.components:
        kind, name = component.kind, component.name
        supplies = kind.is_store or kind.is_generator or kind.is_renewable or kind.is_plant_or_device
        own = (n for n, p in kind.parameters.items() if p.is_size or n in kind.linear) if supplies else ()
        given = {n: size for n in own if isinstance(size := effective(component).get(n), float)}
        sizes = {n: base for n, size in given.items() if (base := size or highest.get((name, n), 0.0) / 4)}
        yield from (Limit(name, {n: size}) for n, size in sizes.items())
        yield from [Limit(name, {})] * kind.is_battery
        together += [Limit(name, sizes)] * (len(sizes) > 1)
    yield from together


def _tried(case: Case, plan: Plan | None, limits: list[Limit], starts: Array) -> tuple[Array, Array]:
    """Returns the share of the starts that each raised limit rescues, and the share of the unserved energy."""
    variants: list[Overrides] = [{}]
    variants += [{own.component: {n: own.factor * size for n, size in own.sizes.items()}} for own in limits]
    batch = trial_batch(case, variants, plan)
    batteries = [component.name for component in case.instance.components if component.kind.is_battery]
    is_full = {name: [False, *(own.component == name and not own.sizes for own in limits)] for name in batteries}

    def charge(start: int) -> None:
        # A larger battery is taken to be as full as the design's own.
        for name in batteries:
            stored_kwh, capacity_kwh = (batch.lanes(name, field) for field in ("stored_kwh", "capacity_kwh"))
            share = stored_kwh[0] / capacity_kwh[0] if capacity_kwh[0] else 1.0
            stored_kwh[:] = np.where(is_full[name], 1.0, share) * capacity_kwh

    trials = try_outages(batch, plan, starts.tolist(), at_start=charge, to_the_end=True)
    kwh = trials.unserved_kwh.sum(axis=0)
    return trials.chance[1:], 1 - kwh[1:] / max(kwh[0], NOTICED)


def binding_limit(searched: Case, case: Case, plan: Plan | None, failing: Array) -> Limit | None:
    """Returns the limit that binds, with the least factor that does most good. It is None if raising none helps.

    `case` has the design that was found in the case `searched`, and `failing` has the starts that it does not survive.
    """
    if not (limits := list(_limits(searched, case))):
        return None
    raised, starts = [own._replace(factor=factor) for own in limits for factor in _FACTORS], sampled(case, failing)
    parts = (_tried(case, plan, raised[n : n + LANES - 1], starts) for n in range(0, len(raised), LANES - 1))
    rescued, served = (np.concatenate(own).reshape(len(limits), -1) for own in zip(*parts, strict=True))
    chances = 1 - (1 - rescued) * len(failing) / len(start_hours(case))
    useful = np.minimum(chances, wanted_chance(case.instance))
    is_alone = np.array([len(own.sizes) < 2 for own in limits])
    ranks = zip(rescued.any(axis=1) & is_alone, useful.sum(axis=1), is_alone, served.sum(axis=1), strict=True)
    best, _ = max(enumerate(ranks), key=lambda pair: pair[1])
    if not rescued[best].any() and served[best].max() < 1e-3:
        return None
    least = int(useful[best].argmax())
    return limits[best]._replace(factor=_FACTORS[least], chance=float(chances[best, least]))
