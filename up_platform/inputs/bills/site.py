"""Puts the bills of a case on its calendar, and prepares the buildings whose loads come from bills.

Such a building gets the shape of its load from a simulated building, its *shaping building*, and the amount from its
bills. `compile.billed_loads` does that simulation.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from up_platform.inputs.bills.billing_year import MeterYear, place
from up_platform.inputs.blocks import make_blocks
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.physics_checks import unit_faults
from up_platform.inputs.series.profile import Profile
from up_schema.billed import retrofitted, shaping
from up_schema.bills import Carrier
from up_schema.calendar import DAYS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings
from up_schema.instance import Component, Instance
from up_schema.network import Network
from up_schema.resolve import billed_loads, bills_of
from up_schema.values import SeriesFile


class BilledBuilding(NamedTuple):
    """A building that takes loads from its bills, and the one that is simulated for the shape of those loads."""

    building: Component
    shaping: Component


@dataclass(frozen=True, eq=False)
class SiteBills:
    """The bills of all buildings of a case."""

    # By building and carrier, a year of each meter.
    meters: Mapping[str, Mapping[Carrier, list[MeterYear]]] = field(default_factory=dict)
    shaped: Mapping[str, BilledBuilding] = field(default_factory=dict)
    # The loads that come from bills, by building and sensor. The first run fills this, and all variants share it.
    loads: dict[tuple[str, str], Profile] = field(default_factory=dict)
    # The same over the whole year, if a building's hot water is to be told from its space heat.
    years: dict[tuple[str, str], Profile] = field(default_factory=dict)


def shaping_buildings(instance: Instance) -> dict[str, Component]:
    """Returns the shaping building of each building that takes loads from its bills.

    A design variable does not change the shape, so that a design has the same loads in a search as after it.
    """
    chosen = defaultdict(set)
    for variable in instance.design_variables:
        chosen[variable.component].add(variable.name)
    billed = (c for c in instance.components if "Bills" in c.parameters and billed_loads(c))
    return {building.name: shaping(building, chosen[building.name]) for building in billed}


def retrofitted_shapers(instance: Instance, shapers: Mapping[str, Component]) -> tuple[Component, ...]:
    """Returns those of the shaping buildings that a retrofit changes, as they are after it."""
    return tuple(
        own for name, before in shapers.items() if (own := retrofitted(instance.named[name], before)).as_written
    )


def place_bills(
    instance: Instance, network: Network, calendar: Calendar, files: LinkedFiles, findings: Findings
) -> SiteBills:
    """Puts the bills of every building on the calendar, and checks the shaping buildings."""
    meters = {}
    for building in (c for c in instance.components if "Bills" in c.parameters and bills_of(c)):
        key = MeterYear, building.name, bills_of(building), calendar.year, calendar.first_hour
        meters[building.name] = files.keep_with_findings(key, partial(_placed, building, calendar), findings)
    if shapers := shaping_buildings(instance):
        for own in (tuple(shapers.values()), retrofitted_shapers(instance, shapers)):
            _check_shapers(Instance(own), network, calendar, files, findings)
    return SiteBills(meters, {name: BilledBuilding(instance.named[name], shaper) for name, shaper in shapers.items()})


def _check_shapers(shapers: Instance, network: Network, run: Calendar, files: LinkedFiles, findings: Findings) -> None:
    """Checks the shaping buildings for a whole year, since they are simulated for one however short the run is."""
    year = run.whole_year(run.step_minutes)
    for building in shapers.components:
        for name in (name for name, value in building.parameters.items() if isinstance(value, SeriesFile)):
            files.check_series(building, name, year, findings)
    for block in make_blocks(shapers, network):
        findings.extend(fault.diagnostic for fault in unit_faults(block, [{}], files, year))


def _placed(building: Component, calendar: Calendar, findings: Findings) -> dict[Carrier, list[MeterYear]]:
    return {
        carrier: place(meters, calendar, f"The {carrier.words} bills of {building.name}", findings)
        for carrier, meters in bills_of(building).readings.items()
    }


def unbilled_days(year: MeterYear, calendar: Calendar) -> NDArray[np.bool_]:
    """Returns, for each day of the year, whether it is in the run and has no bill."""
    in_run = np.zeros(DAYS_PER_YEAR, dtype=bool)
    in_run[calendar.sensors["Date"] - 1] = True
    return in_run & ~year.is_billed
