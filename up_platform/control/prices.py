"""Tariffs as linear prices, and the true bill of a plan.

Tiers, net metering and minimum charges make the price of a kWh depend on the whole month or year. The optimiser
then gets the slope of the bill at the course that it expects.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

import numpy as np

from component_models.model import Array
from up_platform.control.site import Site, Trade
from up_platform.tariffs.bill import Readings, monthly_bill
from up_platform.tariffs.tariff import Tier
from up_schema.catalogue.sources import GRID

_NUDGE = 1e-6
# Where the slope is zero, this share of the plain price still keeps the optimiser from wasting energy.
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Charge:
    """A price per kW on the highest import in each period, during some steps."""

    period: Array
    during: Array
    price: Array


@dataclass(frozen=True)
class Prices:
    """For each step of the run."""

    buying: dict[str, Array]
    selling: Array
    charges: list[Charge]

    def is_like(self, other: "Prices") -> bool:
        return all(np.allclose(a, b, rtol=1e-3, atol=1e-9) for a, b in zip(self._all(), other._all(), strict=True))

    def _all(self) -> list[Array]:
        return [*self.buying.values(), self.selling, *(charge.price for charge in self.charges)]


def _readings(site: Site, source: str, trade: Trade) -> Readings:
    bucket = site.batch.step.meters[source].buckets.of_step
    peak_kwh = np.zeros(bucket.max() + 1)
    np.maximum.at(peak_kwh, bucket, trade.bought_kwh)

    def summed(values: Array) -> Array:
        return np.bincount(bucket, values)[:, None]

    bought, sold = trade.bought_kwh, trade.sold_kwh
    return Readings(
        summed(bought), summed(bought * trade.price), peak_kwh[:, None],
        summed(sold), summed(sold * trade.sell_price), summed(sold * trade.price),
    )  # fmt: skip


def _bills(site: Site, source: str, readings: Readings) -> Array:
    meter = site.batch.step.meters[source]
    bill = monthly_bill(meter.tariff, meter.buckets, readings, site.batch.units_of(source), site.case.calendar)
    return np.asarray(bill["utility_cost"].sum(axis=0))


def utility_cost(site: Site, trades: Mapping[str, Trade]) -> float:
    return float(sum(_bills(site, source, _readings(site, source, trade))[0] for source, trade in trades.items()))


def _monthly(site: Site, source: str, name: str) -> Array:
    tariff = site.case.tariffs[source]
    return np.broadcast_to(tariff.monthly.get(name, site.batch.units_of(source).get(name, 0.0)), 12)


def _is_pooled(site: Site, source: str) -> bool:
    tariff = site.case.tariffs[source]
    has_minimum = tariff.yearly_minimum or _monthly(site, source, "MinimumCharge").any()
    return bool(tariff.energy_tiers or tariff.net_metering or has_minimum)


def are_linear(site: Site) -> bool:
    """Whether the prices are the same for any course."""
    tiered = any(tier.above for tariff in site.case.tariffs.values() for c in tariff.demand_charges for tier in c)
    return not (tiered or any(_is_pooled(site, source) for source in site.case.tariffs))


def marginal_prices(site: Site, expected: Mapping[str, Trade]) -> Prices:
    both = {source: _slopes(site, source, trade) for source, trade in expected.items()}
    selling = both[GRID.name][1] if GRID.name in both else np.zeros(site.case.calendar.steps)
    charges = list(_charges(site, expected[GRID.name])) if GRID.name in both else []
    return Prices({source: buying for source, (buying, _) in both.items()}, selling, charges)


def _slopes(site: Site, source: str, trade: Trade) -> tuple[Array, Array]:
    if not _is_pooled(site, source):
        return trade.price, trade.sell_price
    readings, names = _readings(site, source, trade), [field.name for field in fields(Readings)]
    stacked = np.concatenate([getattr(readings, name) for name in names])
    nudge = _NUDGE * max(np.abs(stacked).max(), 1.0)
    # A variant for each reading, and the last as it is.
    variants = stacked + nudge * np.eye(len(stacked), len(stacked) + 1)
    bills = _bills(site, source, Readings(*np.split(variants, len(names))))
    by_step = ((bills[:-1] - bills[-1]) / nudge).reshape(len(names), -1)[
        :, site.batch.step.meters[source].buckets.of_step
    ]
    per = dict(zip(names, by_step, strict=True))
    buying = per["bought_kwh"] + per["bought_value"] * trade.price
    selling = -(per["sold_kwh"] + per["sold_value"] * trade.sell_price + per["sold_retail_value"] * trade.price)
    buying = np.where(trade.price > 0, np.maximum(buying, _LEAST_SHARE * trade.price), buying)
    # Credit is never worth more than the energy that it pays for, whatever the rounding.
    return buying, np.where(trade.sell_price <= trade.price, np.minimum(selling, buying), selling)


def _charges(site: Site, trade: Trade) -> Iterator[Charge]:
    month, buckets = site.case.calendar.sensors["Month"] - 1, site.batch.step.meters[GRID.name].buckets
    if (flat := _monthly(site, GRID.name, "DemandCharge")).any():
        yield Charge(month, np.ones(len(month), bool), flat)
    for tiers in site.case.tariffs[GRID.name].demand_charges:
        during, peak_kw = buckets.within(tiers[0])[buckets.of_step], np.zeros(12)
        np.maximum.at(peak_kw, month[during], trade.bought_kwh[during] / site.case.calendar.step_h)
        yield Charge(month, during, np.array([_tier_price(tiers, kw) for kw in peak_kw]))


def _tier_price(tiers: tuple[Tier, ...], peak_kw: float) -> float:
    return max(next((tier.price for tier in reversed(tiers) if tier.above <= peak_kw), 0.0), 0.0)
