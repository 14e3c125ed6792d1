"""Warnings about buildings with bills, where the bills do less than the user may think, or look wrong."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from up_platform.inputs.bills.billing_year import meter_words, spans_in_words
from up_platform.inputs.bills.site import unbilled_days
from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_platform.plausibility.net_meters import arrays_supplying
from up_platform.plausibility.values import LEAST_KWH_M2, MOST_KWH_M2
from up_platform.results.words import number
from up_schema.bills import CARRIERS, Reading
from up_schema.calendar import DAYS_PER_YEAR
from up_schema.catalogue.building import BUILDING, FABRIC_AND_DENSITIES, METERED
from up_schema.catalogue.relationships import FUEL_ARCS, NEED_ARCS
from up_schema.diagnostics import listing
from up_schema.instance import Component
from up_schema.own_equipment import needs_from_gas
from up_schema.resolve import billed_loads, bills_of, effective, model_of

# A day of one bill may use this many times that of the largest other. More is a slip of a unit or a digit.
_MOST_RATIO = 8
# Whoever gives these may expect a simulated building.
_OF_A_SIMULATION = {*FABRIC_AND_DENSITIES, "Salary"}
_FEWEST_RISING, _LEAST_RISING_DAYS = 5, 270
# A need, the parameter of its fuel, and one that removes it when 0.
_GAS_USES = (("ThermalHeatingNeed", "HeatingFuel", "HeatingCapacity"), ("DHWNeed", "DHWFuel", "DHWPowerDensity"))


def bills_that_give_no_load(case: Case) -> Iterator[Doubt]:
    for name, carriers in case.bills.meters.items():
        building = case.instance.named[name]
        if (model := model_of(building)) not in METERED:
            message = (
                f"{building.label} has Model {model}, so it is simulated and its bills change nothing. The report "
                "sets them against the run. Fit it to them with up-calibrate, or leave Model out to follow them. "
                "If its values already suit them, set Calibrated to Yes."
            )
            if building.parameters.get("Calibrated") != "Yes":
                yield Doubt(building.where("Model"), message, name, "model")
            continue
        for carrier in (carrier for carrier in carriers if carrier.sensor in building.parameters):
            message = (
                f"{carrier.sensor} of {name} is given, so its {carrier.words} bills change nothing. The report sets "
                "them against the run. Remove one of the two."
            )
            yield Doubt(building.where(carrier.sensor), message, name, "series")


def days_without_a_bill(case: Case) -> Iterator[Doubt]:
    for name, (building, _) in case.bills.shaped.items():
        for carrier in (load.carrier for load in billed_loads(building).values()):
            years = case.bills.meters[name][carrier]
            for year in (year for year in years if not year.is_billed.all()):
                if count := int((days := unbilled_days(year, case.calendar)).sum()):
                    meter = f" from {meter_words(year.meters)}" * (len(years) > 1)
                    message = (
                        f"There is no {carrier.words} bill of {name}{meter} for {count} day{'s' * (count > 1)} "
                        f"({spans_in_words(days)}). There it gets the archetype's use, scaled as on the days that are "
                        f"billed. At the daily mean of its bills, that would add {number(count * year.daily_kwh)} kWh. "
                        "Add the bills, with a Usage of 0 if it used none."
                    )
                    yield Doubt(year.bills[0].reading.location, message, name)


def _burns_gas(building: Component, typical: Mapping[str, Any]) -> bool:
    """Whether the building's archetype burns gas for a need that the building does not state."""
    return any(
        typical.get(fuel) == "NaturalGas" and typical.get(size) != 0 and effective(building)[need] == 0
        for need, fuel, size in _GAS_USES
    )


def carriers_without_bills(case: Case) -> Iterator[Doubt]:
    network = case.description.network
    for name, (building, shaping) in case.bills.shaped.items():
        known = {*building.parameters, *billed_loads(building), *needs_from_gas(effective(building))}
        for carrier in (carrier for carrier in CARRIERS.values() if carrier.sensor not in known):
            suppliers = network.senders(name, *(NEED_ARCS.get(carrier.sensor) or [FUEL_ARCS[carrier.name]]))
            if suppliers and (carrier.name != "NaturalGas" or _burns_gas(building, effective(shaping))):
                message = (
                    f"{name} is linked to {listing(suppliers, most=3)}, but has no {carrier.words} bills, so it uses "
                    f"none, unlike its archetype. Add the bills, or set {carrier.sensor} to 0 to confirm that."
                )
                yield Doubt(building.where("Bills"), message, name, carrier.name)


def bills_beside_pv(case: Case) -> Iterator[Doubt]:
    for name, (building, _) in case.bills.shaped.items():
        if "ElectricityUse" in billed_loads(building) and (arrays := arrays_supplying(case, building)):
            message = (
                f"The electricity bills of {name} are taken as its whole use, and the PV {listing(arrays, most=3)} "
                "supplies it too. If that array stood when the bills were made, it is counted twice: remove it, or add "
                "to each bill what the building used of its output. A new array needs no change."
            )
            yield Doubt(building.where("Bills"), message, name)


def _only_rise(readings: Sequence[Reading]) -> bool:
    """Whether the readings never fall over most of a year. The seasons make any real use fall at some time."""
    if len(readings) < _FEWEST_RISING or (readings[-1].stop - readings[0].first).days < _LEAST_RISING_DAYS:
        return False
    steps = np.diff([reading.kwh for reading in readings])
    return bool(steps.min() >= 0 and (steps > 0).mean() >= 0.5)


def registers_as_usage(case: Case) -> Iterator[Doubt]:
    for name in case.bills.meters:
        for carrier, meters in bills_of(case.instance.named[name]).readings.items():
            for meter, own in ((meter, own) for meter, own in meters.items() if _only_rise(own)):
                source = f" from {meter_words([meter])}" * bool(meter)
                message = (
                    f"The {carrier.words} bills of {name}{source} only rise, as the readings of a register do, and "
                    f"are added up to {number(sum(bill.kwh for bill in own))} kWh. If they are readings, give as "
                    "Usage each one less the one before."
                )
                yield Doubt(own[0].location, message, name)


def unlikely_bills(case: Case) -> Iterator[Doubt]:
    for name, carriers in case.bills.meters.items():
        building, yearly_kwh = case.instance.named[name], 0.0
        for carrier, years in carriers.items():
            for year in years:
                readings = sorted((bill.reading for bill in year.bills), key=lambda reading: reading.kwh / reading.days)
                daily_kwh = [reading.kwh / reading.days for reading in readings]
                yearly_kwh += DAYS_PER_YEAR * year.daily_kwh
                if len(readings) > 5 and daily_kwh[-1] > _MOST_RATIO * daily_kwh[-2] > 0:
                    message = (
                        f"This {carrier.words} bill of {name} comes to {number(daily_kwh[-1])} kWh a day, and no other "
                        f"to more than {number(daily_kwh[-2])}. Check its Usage, Unit and dates."
                    )
                    yield Doubt(readings[-1].location, message, name, "one")
        area_m2 = building.parameters.get("FloorArea")
        if isinstance(area_m2, float) and not LEAST_KWH_M2 <= yearly_kwh / area_m2 <= MOST_KWH_M2:
            message = (
                f"The bills of {name} come to {number(yearly_kwh / area_m2)} kWh/m2 a year, where most buildings use "
                f"{LEAST_KWH_M2} to {MOST_KWH_M2:,}. Check their Unit, or correct FloorArea."
            )
            yield Doubt(building.where("Bills"), message, name, "all")


def changes_that_bills_undo(case: Case) -> Iterator[Doubt]:
    for name, (building, shaping) in case.bills.shaped.items():
        changed = [p for p in building.overridden if "EPC" in BUILDING.parameters[p].models and p != "Archetype"]
        if changed:
            message = (
                f"{name} adds up to its bills whatever is set for {listing(changed)}, which can only move its use "
                "between hours. To study a change, give it as a Retrofit, or fit the building with up-calibrate."
            )
            yield Doubt(building.where(*changed), message, name, "set")
        elif "Model" not in building.parameters and (given := sorted(shaping.parameters.keys() & _OF_A_SIMULATION)):
            message = (
                f"{name} has bills and no Model, so it is metered: its {listing(given, most=4)} cannot change its "
                "energy or its comfort. Set Model to Metered to confirm that, or to EPC to simulate it."
            )
            yield Doubt(building.where(*given), message, name, "given")


def estimated_peaks(case: Case) -> Iterator[Doubt]:
    names = [name for name, (building, _) in case.bills.shaped.items() if "ElectricityUse" in billed_loads(building)]
    if not names:
        return
    instance, tariff = case.instance, case.grid.tariff if case.grid else None
    grid = effective(case.grid.component) if case.grid else {}
    by_peak = tariff and (
        tariff.demand_charges or tariff.coincident_peaks or any(tier.per_peak_kw for tier in tariff.energy_tiers)
    )
    uses = {
        "the demand charge": by_peak
        or np.any((tariff.monthly if tariff else {}).get("DemandCharge", grid.get("DemandCharge"))),
        "the ImportLimit": "ImportLimit" in grid,
        "the objective PeakImport": "PeakImport" in str(instance.simulation.parameters.get("Objective")),
        "the worth of a battery": any(component.kind.is_battery for component in instance.components),
    }
    if dependents := [words for words, is_there in uses.items() if is_there]:
        message = (
            f"The peak of {listing(names, most=3)} is an estimate: bills give the energy, and the archetype gives the "
            f"hours. That bears on {listing(dependents)}. Compare it with the kW on the bills, or give interval "
            "readings as ElectricityUse."
        )
        yield Doubt(instance.named[names[0]].where("Bills"), message)


OF_RUNS = (
    bills_that_give_no_load,
    days_without_a_bill,
    carriers_without_bills,
    bills_beside_pv,
    changes_that_bills_undo,
    estimated_peaks,
)
CHECKS = (*OF_RUNS, unlikely_bills, registers_as_usage)
