"""Finds the first charge of a vehicle without `InitialState`: what it holds at the same hour a week or a day later.

The first night is then like the others, whatever rules or limits shape them.
"""

from typing import TYPE_CHECKING

import numpy as np

from component_models.model import Array
from up_platform.engine.machine import advance

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch

_WEEK_H, _DAY_H = 168, 24


def usual_charge_kwh(batch: "Batch", given: Array | None = None) -> dict[str, Array]:
    """Return that charge by vehicle and variant, from a trial run without any outage.

    The batch must be at its first step, and is left there. `given` has the rows of a plan, if there is one. The charge
    is NaN where the vehicle's own first charge stands, and the result is empty if that holds for all.
    """
    calendar, blocks = batch.step.case.calendar, batch.step.program.blocks
    block = next((block for block in blocks if block.kind.is_vehicle), None)
    if block is None or calendar.hours < _DAY_H:
        return {}
    hours = _WEEK_H if calendar.hours >= _WEEK_H else _DAY_H
    has_other_weekends = batch.read_field(block, "stays_at_weekends") + batch.read_field(block, "away_at_weekends") > 0
    is_open = (batch.read_field(block, "is_unsettled") > 0) & ~(has_other_weekends & (hours < _WEEK_H))
    if not is_open.any():
        return {}
    steps, go_back = hours * calendar.steps_per_hour, batch.snapshot()
    sky = batch.step.sky[:steps].copy()
    sky["grid_connected"], sky["load_cut"], sky["outage_left_h"] = 1.0, 0.0, 0.0
    advance(batch.state._replace(sky=sky), 0, steps - 1, None if given is None else given[:steps])
    kwh = np.where(is_open, batch.read_field(block, "stored_kwh"), np.nan)
    go_back()
    return {component.name: own for component, own in zip(block.components, kwh, strict=True)}


def warm_up(batch: "Batch") -> None:
    """Set the first charge of the batch's vehicles to their usual one."""
    for name, kwh in usual_charge_kwh(batch).items():
        stored_kwh = np.where(np.isnan(kwh), batch.lanes(name, "stored_kwh"), kwh)
        batch.lanes(name, "stored_kwh")[:] = stored_kwh
        batch.lanes(name, "state_percent")[:] = stored_kwh * batch.lanes(name, "percent_per_kwh")
