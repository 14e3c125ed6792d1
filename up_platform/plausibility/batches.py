"""Warnings from what the engine counted while a batch ran. They read only a few numbers, so studies make them too."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from component_models.model import Array
from up_platform.plausibility.charging import undelivered_charge
from up_platform.plausibility.doubt import Doubt, as_warnings
from up_platform.plausibility.generators import counted_hours
from up_platform.results.totals import design_values, read_running
from up_platform.results.words import NOTICED
from up_schema.diagnostics import Diagnostic
from up_schema.variables import priced

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch

# Each doubt with the number of its variant.
Found = Iterator[tuple[int, Doubt]]


def read_warnings(batch: "Batch") -> Iterator[tuple[int, Diagnostic]]:
    """Yields each warning, after the number of the variant that it belongs to."""
    for check in (
        clamped_actuators,
        counted_steps,
        unserved_load,
        counted_hours,
        undelivered_charge,
        extrapolated_costs,
    ):
        by_variant = defaultdict(list)
        for variant, doubt in check(batch):
            by_variant[variant].append(doubt)
        yield from ((variant, warning) for variant, own in by_variant.items() for warning in as_warnings(own))


def clamped_actuators(batch: "Batch") -> Found:
    """Finds actuators to which the rules gave values outside their range."""
    case = batch.step.case
    places = {a.actuator: rule.branch for rule in case.description.rules.rules[::-1] for a in rule.assignments}
    for point, slot in batch.step.rules.clamped.items():
        actuator = case.instance.named[point.component].kind.actuator[point.name]
        for variant, count in _where(batch.read(slot)):
            message = (
                f"{point} was clamped in {count:.0f} steps: the rules asked for a value that it cannot take "
                f"({actuator.range_text}). Bound the value with min and max."
            )
            yield variant, Doubt(places[point].statement_location, message, point.component, point.name)


def counted_steps(batch: "Batch") -> Found:
    """Reports the events that the models count, such as steps in which a set point was missed."""
    ruled = {point.component for point in batch.step.rules.driven}
    for block in batch.step.program.blocks:
        for field, text in block.model.counters.items():
            counts = batch.read_field(block, field)
            for place, variant in np.argwhere(counts):
                component = block.components[place]
                remedy = "Check its rules." if component.name in ruled else "Check its set points and equipment."
                message = f"{component.label}: in {counts[place, variant]:.0f} steps {text}. {remedy}"
                yield int(variant), Doubt(component.location, message, component.name, field)


def unserved_load(batch: "Batch") -> Found:
    """Reports electricity, heat, cold and vehicle charge that were needed and not supplied."""
    instance, calendar = batch.step.case.instance, batch.step.case.calendar
    is_priced = instance.has_cash_flow and instance.simulation.parameters.get("ValueOfLostLoad")
    where, counted = instance.location, "is in no bill" if is_priced else "is in no cost"
    # What an outage may shed is no cause for a warning.
    shed_power_kwh, shed_heat_kwh = batch.read(batch.step.dispatch.shed)
    for variant, kwh in _where(batch.read(batch.step.dispatch.unserved) - shed_power_kwh):
        message = f"{kwh:,.1f} kWh of electricity could not be served, and {counted}. Add supply or arcs."
        yield variant, Doubt(where, message)
    for variant, kwh in _where(read_running(batch)["unmet_kwh"] - shed_heat_kwh):
        steps, before = batch.read(batch.step.unmet_steps)[:, variant]
        first = calendar.sensors["CumulativeHour"][min(int(before), calendar.steps - 1)]
        message = (
            f"{kwh:,.1f} kWh of heat, cold or vehicle charge went unmet, and {counted}. Some is lacking for "
            f"{steps * calendar.step_h:,g} h, first at CumulativeHour {first}. Enlarge the plants, heat pumps, "
            "heaters or chargers. For heat, KeepsOwnHeating lets a building's own equipment make up the rest."
        )
        yield variant, Doubt(where, message)


def extrapolated_costs(batch: "Batch") -> Found:
    """Finds design variables whose value lies outside the levels that give its cost."""
    for variable in priced(batch.step.case.instance):
        values = design_values(batch, variable)
        for variant, _ in _where((values < variable.lowest) | (values > variable.highest)):
            message = (
                f"{variable.name} of {variable.component} is {values[variant]:g}, outside its levels, so its upfront "
                "cost is extrapolated. Add a level."
            )
            yield variant, Doubt(variable.location, message, variable.component)


def _where(values: Array) -> Iterator[tuple[int, float]]:
    """Yields the number and the value of each variant whose value is more than rounding."""
    return ((int(variant), float(values[variant])) for variant in np.flatnonzero(values > NOTICED))
