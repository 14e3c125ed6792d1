"""A source's rate, whether it comes from parameters or from a URDB file.

Rates repeat by month, type of day and hour. A *grid* is an array of that shape: 12 x 2 x 24, the weekend first.
Its hours are those of the site's clocks.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from component_models.model import Array
from up_schema.calendar import WORKDAY, Calendar, PatternTime
from up_schema.instance import Component
from up_schema.values import Period, Periods

GRID_SHAPE = (12, 2, 24)
# The series of a source that are part of its tariff.
PRICES = ("Price", "SellPrice")
_DAY_TYPES = {"All": [0, 1], "Weekend": [0], "Weekday": [1]}


@dataclass(frozen=True, eq=False)
class Tier:
    """The price of what is above a threshold in a month, during the hours of the grid `when`."""

    when: Array
    above: float
    price: float
    # The threshold is in kWh for each kW of the month's peak, or for each of its days.
    per_peak_kw: bool = False
    per_day: bool = False


@dataclass(frozen=True, eq=False)
class Tariff:
    # Grids of the first tier's `Price` and of `SellPrice`, NaN where the parameter of that name applies.
    overlays: Mapping[str, Array]
    energy_tiers: tuple[Tier, ...] = ()
    # Each is the rising tiers of one charge on the month's peak in the hours that they share.
    demand_charges: tuple[tuple[Tier, ...], ...] = ()
    net_metering: bool = False
    # Amounts in each month that replace the parameters of these names.
    monthly: Mapping[str, Array] = field(default_factory=dict)
    yearly_minimum: float = 0.0


def cells(time: PatternTime) -> Array:
    return np.asarray(np.ravel_multi_index((time.month, time.kind_of_day == WORKDAY, time.hour), GRID_SHAPE))


def _when(period: Period) -> Array:
    when = np.zeros(GRID_SHAPE, dtype=bool)
    when[np.ix_([m - 1 for m in period.months], _DAY_TYPES[period.days], [h - 1 for h in period.hours])] = True
    return when


def _periods(source: Component, name: str) -> list[Period]:
    value = source.parameters.get(name)
    return sorted(dict.fromkeys(value.periods), key=lambda p: p.above) if isinstance(value, Periods) else []


def from_parameters(source: Component) -> Tariff:
    overlays: dict[str, Array] = {}
    for name in PRICES:
        for period in (period for period in _periods(source, f"{name}Periods") if period.above == 0):
            overlays.setdefault(name, np.full(GRID_SHAPE, np.nan))[_when(period)] = period.price
    charges = defaultdict(list)
    for period in _periods(source, "DemandPeriods"):
        charges[period.months, period.days, period.hours].append(Tier(_when(period), period.above, period.price))
    return Tariff(
        overlays,
        tuple(Tier(_when(p), p.above, p.price) for p in _periods(source, "PricePeriods") if p.above > 0),
        tuple(map(tuple, charges.values())),
        source.parameters.get("NetMetering") == "Yes",
    )


@dataclass(frozen=True, eq=False)
class Buckets:
    """Groups of steps that lie in one month and that no tier or demand charge tells apart."""

    of_step: Array
    # For each bucket, one of its cells.
    cell: Array

    @property
    def month(self) -> Array:
        return self.cell // (GRID_SHAPE[1] * GRID_SHAPE[2])

    def within(self, tier: Tier) -> Array:
        return np.asarray(tier.when.ravel()[self.cell])


def make_buckets(tariff: Tariff, calendar: Calendar) -> Buckets:
    as_billed = calendar.tariff_time._replace(month=calendar.billing_month)
    used, step_cell = np.unique(cells(as_billed), return_inverse=True)
    tiers = (*tariff.energy_tiers, *(charge[0] for charge in tariff.demand_charges))
    grids = [np.indices(GRID_SHAPE)[0], *(tier.when for tier in tiers)]
    traits = np.column_stack([grid.ravel()[used] for grid in grids])
    _, first, bucket = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    return Buckets(bucket.ravel()[step_cell], used[first])
