"""Warnings about generators: settings that do nothing, running beside the grid, and a store that runs dry."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_platform.results.words import NOTICED
from up_schema.catalogue.equipment import GENERATOR
from up_schema.resolve import rules_run
from up_schema.variables import is_planned

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch


def idle_settings(case: Case) -> Iterator[Doubt]:
    """Finds a store that no outage draws on, and rules that `StandbyOnly` overrides."""
    has_outage = {"OutageStart", "OutageDuration"} & case.instance.simulation.parameters.keys()
    rules = case.description.rules.rules if rules_run(case.instance) and not is_planned(case.instance) else ()
    is_beside_grid = case.description.network.is_beside_grid
    ruled = {a.actuator.component for rule in rules for a in rule.assignments}
    for own in (c for c in case.instance.components if c.kind is GENERATOR and is_beside_grid(c.name)):
        if "FuelStore" in own.parameters and not has_outage:
            message = (
                f"FuelStore of {own.name} limits nothing, as it is kept full while the grid is there. Give "
                "OutageDuration, or OutageStart and OutageEnd."
            )
            yield Doubt(own.where("FuelStore"), message, own.name, "store")
        if own.parameters.get("StandbyOnly") == "Yes" and own.name in ruled:
            message = f"{own.label} is StandbyOnly, so no rule runs it while the grid is there. Remove one of the two."
            yield Doubt(own.where("StandbyOnly"), message, own.name, "standby")


CHECKS = (idle_settings,)


def counted_hours(batch: "Batch") -> Iterator[tuple[int, Doubt]]:
    """Finds generators that a plan runs beside the grid, and those that run dry while load goes unserved."""
    case, dispatch = batch.step.case, batch.step.dispatch
    for block in (block for block in batch.step.program.blocks if block.kind is GENERATOR):
        fields = ("on_grid_h", "dry_steps", "steps_before_dry")
        on_grid_h, dry_steps, before = (batch.read_field(block, field) for field in fields)
        for place, variant in np.argwhere(on_grid_h * bool(batch.step.steered)).tolist():
            if "StandbyOnly" not in (own := block.components[place]).parameters:
                message = (
                    f"The plan runs {own.name} for {on_grid_h[place, variant]:,g} h while the grid is there, which its "
                    "permit may forbid. Give StandbyOnly Yes to keep it for outages, or No to confirm it."
                )
                yield variant, Doubt(own.location, message, own.name, "permit")
        is_short = batch.read(dispatch.unserved) - batch.read(dispatch.shed[0]) > NOTICED
        for place, variant in np.argwhere(dry_steps * is_short).tolist():
            own, hour = block.components[place], case.calendar.sensors["CumulativeHour"][int(before[place, variant])]
            is_alone = not case.description.network.is_beside_grid(own.name)
            remedy = " With no grid, nothing refills it; leave it out if fuel is delivered." * is_alone
            message = f"{own.label} ran dry in CumulativeHour {hour}. Raise its FuelStore.{remedy}"
            yield variant, Doubt(own.where("FuelStore"), message, own.name, "dry")
