"""Reads the totals of each variant from a batch that has run."""

from typing import TYPE_CHECKING

import numpy as np

from component_models.model import Array
from up_platform.finance.discounting import Discounting
from up_platform.finance.ledger import BILL, LEVELS, SIZE, SURVIVAL, entries, under
from up_platform.finance.outlay import level_cost
from up_platform.results.planning import operating_cost
from up_platform.results.words import FUEL_TOTALS
from up_platform.tariffs.bill import MeterReadings, monthly_bill
from up_platform.tariffs.months import total
from up_schema.instance import DesignVariable, Instance
from up_schema.variables import priced

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch

TOTALS = (
    "electricity_import_kwh", "electricity_export_kwh", "electricity_generation_kwh", "curtailed_kwh", "unserved_kwh",
    "unmet_kwh", "natural_gas_kwh", "gasoline_kwh", "diesel_kwh", "propane_kwh", "oil_kwh", "peak_import_kw",
    "energy_cost", "demand_cost", "fixed_cost", "export_revenue", "utility_cost",
    "comfort_cost", "subsidy_cost", "upfront_cost", "net_present_cost", "primary_energy_kwh", "co2_kg", "shed_kwh",
)  # fmt: skip
# What a study adds for Type DRO.
ROBUST_COSTS = ("planned_cost", "unseen_mean_cost", "unseen_worst_cost")
_TRADED = {"electricity_import_kwh": "bought_kwh", "electricity_export_kwh": "sold_kwh", "peak_import_kw": "peak_kw"}
_BILL_PARTS = ("energy_cost", "demand_cost", "fixed_cost", "export_revenue")


def row_names(instance: Instance) -> tuple[str, ...]:
    """Returns the names of what a batch gives for each variant."""
    return (*TOTALS, *entries(instance))


def read_bills(batch: "Batch") -> dict[str, dict[str, Array]]:
    """Returns the parts of each source's bill, with a row for each month and a column for each variant."""
    bills = {}
    for source, meter in batch.step.meters.items():
        readings = MeterReadings(**{name: batch.read(slots) for name, slots in meter.slots.items()})
        bills[source] = monthly_bill(
            meter.tariff, meter.buckets, readings, batch.bill_parameters(source), batch.step.case.calendar
        )
    return bills


def read_running(batch: "Batch") -> dict[str, Array]:
    """Returns the totals that the engine adds up step by step, as they stand now, for each variant."""
    dispatch = batch.step.dispatch
    names = ("electricity_generation_kwh", "curtailed_kwh", "unserved_kwh", "unmet_kwh")
    slots = [dispatch.generation, dispatch.curtailed, dispatch.unserved, dispatch.unmet]
    totals = dict(zip(names, batch.read(slots), strict=True))
    totals["shed_kwh"] = total(batch.read(dispatch.shed))
    for block in batch.step.program.blocks:
        for name, field in block.model.totals.items():
            totals[name] = totals.get(name, 0.0) + total(batch.read_field(block, field))
    totals["unserved_kwh"] = totals["unserved_kwh"] + totals["unmet_kwh"]
    return totals


def _metered(source: str, bill: dict[str, Array]) -> dict[str, Array]:
    """Returns what a source's meter counted by month and variant, under the names of the totals."""
    if source in FUEL_TOTALS:
        return {FUEL_TOTALS[source]: bill["bought_kwh"]}
    return {name: bill[part] for name, part in _TRADED.items()}


def monthly_totals(running: dict[str, Array], bills: dict[str, dict[str, Array]]) -> dict[str, Array]:
    """Returns the totals that can be split by month, with a row for each month and a column for each variant.

    `running` has what each month added to the totals of `read_running`.
    """
    zeros = np.zeros_like(running["unserved_kwh"])
    monthly = {name: running.get(name, zeros) for name in TOTALS if name not in ("upfront_cost", "net_present_cost")}
    for source, bill in bills.items():
        monthly |= {name: monthly[name] + bill[name] for name in (*_BILL_PARTS, "utility_cost")}
        monthly |= _metered(source, bill)
    return monthly


def read_totals(batch: "Batch") -> dict[str, Array]:
    """Returns each of `row_names`, with a value for each variant. With a cash flow, that is the ledger."""
    instance, bills = batch.step.case.instance, read_bills(batch)
    totals = {name: np.zeros(batch.width) for name in TOTALS} | read_running(batch)
    for source, bill in bills.items():
        for name in _BILL_PARTS:
            totals[name] += total(bill[name])
        for name, by_month in _metered(source, bill).items():
            totals[name] = by_month.max(axis=0) if name == "peak_import_kw" else total(by_month)
    totals["utility_cost"] = (
        totals["energy_cost"] + totals["demand_cost"] + totals["fixed_cost"] - totals["export_revenue"]
    )
    levels = [(v.component, level_cost(v, design_values(batch, v))) for v in priced(instance)]
    for _, cost in levels:
        totals["upfront_cost"] += cost
    if instance.has_cash_flow:
        return totals | {"net_present_cost": np.full(batch.width, np.nan)} | _read_ledger(batch, bills, levels)
    factors = np.array([Discounting.of(instance, variant).factor for variant in batch.variants])
    totals["net_present_cost"] = operating_cost(totals) * factors + totals["upfront_cost"]
    return totals


def _read_ledger(
    batch: "Batch", bills: dict[str, dict[str, Array]], levels: list[tuple[str, Array]]
) -> dict[str, Array]:
    """Returns the entries that a ledger has beside the totals. `levels` has the cost of each variable, by its owner."""
    step = batch.step
    found = dict(zip(step.ledger, batch.read(list(step.ledger.values())), strict=True))
    found |= {BILL + source: total(bill["utility_cost"]) for source, bill in bills.items()}
    found |= dict.fromkeys(SURVIVAL, np.full(batch.width, np.nan))
    for name, cost in levels:
        found[LEVELS + name] = found.get(LEVELS + name, 0.0) + cost
    for name in under(SIZE, dict.fromkeys(step.entries)):
        found[SIZE + name] = np.array([own[name][step.case.instance.named[name].kind.sized] for own in batch.variants])
    return {name: found[name] for name in step.entries}


def design_values(batch: "Batch", variable: DesignVariable) -> Array:
    """Returns the value that each variant gives to this design variable."""
    units = batch.units_of(variable.component)
    first = units.block.place[variable.component] * batch.width
    return units[variable.name][first : first + batch.width]
