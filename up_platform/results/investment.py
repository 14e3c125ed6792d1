"""Writes the key `finance` of summary.json from the cash flow of a run and that of the site as it is."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.finance.cash_flow import DEPRECIATION, CashFlow, added, after_tax, flow_of
from up_platform.finance.degradation import new_output_kwh, share_left
from up_platform.finance.ledger import BILL, is_electric, under
from up_platform.finance.outlay import amounts_of
from up_platform.finance.targets import renewable_share
from up_platform.results.summary import Summary
from up_platform.results.words import KWH_OF_FUEL, NOTICED
from up_schema.catalogue.money import KWH
from up_schema.instance import Component
from up_schema.purchases import purchases

# The lines of the first year's saving, beside the bills.
_RUNNING = ("carbon", "occupants", "lost_load", "upkeep", "insurance", "property_tax")


def _number(value: Array | float) -> float | None:
    """Returns a figure of one variant for JSON, in which one that does not exist is None."""
    number = float(np.ravel(value)[0])
    return number + 0.0 if math.isfinite(number) else None


def sizes_by_unit(purchase: Component, sizes: Mapping[str, Array]) -> dict[str, float | None]:
    """Returns a purchase's sizes for summary.json. A generator's kWh would pass for electricity, so they say more."""
    renamed = {KWH: KWH_OF_FUEL} if purchase.kind.is_generator else {}
    return {renamed.get(unit, unit): _number(size) for unit, size in sizes.items()}


def _by_year(amounts: Array, flow: CashFlow) -> list[float]:
    by_year: list[float] = (np.broadcast_to(amounts, flow.years.number.shape)[:, 0] + 0.0).tolist()
    return by_year


def _purchases(design: CashFlow) -> list[Summary]:
    found = []
    for purchase in purchases(design.values.instance):
        amounts, outlay = amounts_of(design.values, purchase), design.outlays[purchase.name]
        found.append(
            {
                "name": purchase.name,
                "kind": purchase.kind.name,
                "bought": bool(amounts.is_bought[0]),
                "new": sizes_by_unit(purchase, amounts.new),
                "in_all": sizes_by_unit(purchase, amounts.whole),
                "investment": _number(outlay.price),
                "grants": _number(outlay.grants + outlay.rebates),
            }
        )
    return found


def _cost_per_kwh(design: CashFlow, as_is: CashFlow) -> Summary:
    """Returns the levelised cost of the electricity that new arrays and turbines make, with that of new batteries.

    It leaves out what they add to the curtailed energy. A generator's fuel is no part of its own cost, so a site that
    buys one gets no figure.
    """
    years, values, ledger = design.years, design.values, design.ledger
    bought = [c for c in purchases(values.instance) if is_electric(c) and amounts_of(values, c).is_bought[0]]
    made = {c.name: (c, new_output_kwh(values, c, ledger)) for c in bought if c.kind.is_renewable}
    first_kwh = float(sum(kwh[0] for _, kwh in made.values()))
    used_kwh = first_kwh - max(float((ledger["curtailed_kwh"] - as_is.ledger["curtailed_kwh"])[0]), 0.0)
    if used_kwh <= NOTICED or any(purchase.kind.is_generator for purchase in bought):
        return {"cost_per_kwh": None, "real_cost_per_kwh": None}
    kwh = sum(own * share_left(years, values, c) for c, own in made.values()) * years.counts * used_kwh / first_kwh
    own, before = (added(flow.equipment.get(c.name, {}) for c in bought) for flow in (design, as_is))
    cost = -years.present_value(flow_of(after_tax(years, values, {n: own[n] - before.get(n, 0.0) for n in own})))
    return {
        "cost_per_kwh": _number(cost / years.present_value(kwh)),
        "real_cost_per_kwh": _number(cost / (kwh * years.real_discount).sum()),
    }


def _co2(design: CashFlow, as_is: CashFlow, npv: float) -> Summary:
    """Returns the CO2 that is avoided, and what each tonne costs before a CarbonPrice pays for it."""
    years, first_kg = design.years, as_is.ledger["co2_kg"] - design.ledger["co2_kg"]
    lost_kg = design.degradation.lost("co2_kg") if design.degradation else 0.0
    by_year_kg = (first_kg - lost_kg) * years.counts
    price = design.values.number(design.values.instance.simulation, "CarbonPrice") * years.inflated
    paid = years.present_value(flow_of(after_tax(years, design.values, {"carbon": by_year_kg * price})))
    tonnes = float(by_year_kg.sum()) / 1000
    return {
        "co2_avoided_kg": _number(first_kg),
        "cost_per_tonne_co2": _number((paid - npv) / tonnes) if tonnes > NOTICED else None,
    }


def finance_summary(
    design: CashFlow, as_is: CashFlow, returns: Mapping[str, Array], as_is_totals: Mapping[str, float]
) -> dict[str, Any]:
    """Returns the figures of one run. Where its `npv` cannot be stated, no other saving is."""
    npv, none = float(returns["npv"][0]), np.zeros((1, 1))
    gains = {name: own - as_is.lines.get(name, none) for name, own in design.lines.items()}
    gains |= {name: -own for name, own in as_is.lines.items() if name not in gains}
    lines = {name: _by_year(gain, design) for name, gain in gains.items() if np.abs(gain).max() > NOTICED}
    running = [amounts[1] for name, amounts in lines.items() if name.startswith(BILL) or name in _RUNNING]
    savings = {
        "cash_flow": _by_year(design.flow - as_is.flow, design),
        "lines": {name: amounts for name, amounts in lines.items() if name != DEPRECIATION},
        "depreciation": _by_year(-gains[DEPRECIATION], design),
        "first_year_saving": float(sum(running)),
        **_co2(design, as_is, npv),
    }
    before = under(BILL, as_is.ledger)
    return {
        "investment": _number(returns["investment"]),
        "grants": _number(gains["grants"][0]),
        "life_cycle_cost": _number(design.life_cycle_cost),
        **{name: _number(values) for name, values in returns.items()},
        **(savings if math.isfinite(npv) else dict.fromkeys(savings)),
        **_cost_per_kwh(design, as_is),
        "renewable_share": _number(renewable_share(design.ledger)),
        "nominal_discount_rate": _number(design.years.nominal_rate),
        "cost_by_year": _by_year(-design.flow, design),
        "purchases": _purchases(design),
        "bills": {
            source: {"as_is": _number(before[source]), "design": _number(bill)}
            for source, bill in under(BILL, design.ledger).items()
        },
        "as_is": dict(as_is_totals),
    }
