"""Warnings about values that no real site has. The usual range of a single parameter is declared in the catalogue."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt, Run
from up_platform.plausibility.unused import written_by_rules
from up_platform.results.words import NOTICED, figures, number
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.building import BUILDING, METERED, METERS
from up_schema.catalogue.equipment import PV
from up_schema.catalogue.fields import Form, Parameter, Usual
from up_schema.checks.supply import HEAT_PUMP_COP
from up_schema.diagnostics import Location
from up_schema.instance import Component
from up_schema.resolve import Overrides, applies, model_of, rules_run
from up_schema.values import Periods, SeriesFile
from up_schema.variables import priced

# A year's kWh per m2. Fast food reaches 2,000 in one meter, and an unheated store still uses 10 in all.
MOST_KWH_M2, LEAST_KWH_M2 = 3000, 2
# The mean load of a building whose area is unknown; and the same where it is typed by month, as bills come.
MOST_KW, MOST_KW_BY_MONTH = 20_000, 1000
# A battery's power limit over its capacity, per hour.
MOST_C_RATE, LEAST_C_RATE = 10, 0.01
# The best modules turn a quarter of the light into electricity, and the worst systems deliver half of their rating.
MOST_MODULE_EFFICIENCY, LEAST_PERFORMANCE = 0.3, 0.4
# Nearer the equator, or flatter, the direction matters little.
POLEWARD_DEG, LEAST_TILT_DEG, LEAST_LATITUDE_DEG = 45, 10, 10
# Against the site's use of electricity: a producer's output as a multiple, and a battery's capacity in hours.
MOST_OUTPUT_PER_USE, MOST_STORED_HOURS = 100, 500


def _judged(case: Case, usual: Usual, value: object) -> float:
    """Returns the number that is compared with the usual range.

    A series is unusual if the median of its values other than 0 is unusual, so spikes and idle hours do not count. Its
    first unusual number then stands for it. For a usual series, the answer is 0.
    """
    if isinstance(value, float):
        return value
    profile = case.description.files.profile(value, case.calendar) if isinstance(value, SeriesFile) else None
    numbers = profile.values if profile else np.array(value if isinstance(value, tuple) else ())
    in_use = numbers[numbers != 0]
    if not len(in_use) or not (slip := usual.slip(np.sort(in_use)[len(in_use) // 2])):
        return 0.0
    return next(float(number) for number in in_use if usual.slip(number) == slip)


def _unusual(where: Location, owner: str, parameter: Parameter, value: float, verb: str = "is") -> Iterator[Doubt]:
    if (usual := parameter.usual) and (slip := usual.slip(value)):
        if not parameter.unit or parameter.unit.startswith("per"):
            remedy = f"Give {usual.text} {parameter.unit}".strip()
        else:
            remedy = f"Give it in {parameter.unit}"
        remedy += ", unless your currency has small units" * usual.is_money
        message = f"{parameter.name} of {owner} {verb} {value:g}, which looks like {slip}. {remedy}."
        yield Doubt(where, message, owner, parameter.name)


def unusual_values(case: Case) -> Iterator[Doubt]:
    judged, graph = cache(partial(_judged, case)), case.description.network.graph
    # What a search chose is as plausible as the levels around it, and those are checked.
    spans = {(v.component, v.name): (v.lowest, v.highest) for v in case.instance.design_variables}
    for component in (*case.instance.components, case.instance.simulation):
        if component.kind.is_source and not graph.degree(component.name):
            continue
        for name, value in component.parameters.items():
            parameter = component.kind.parameters[name]
            if not parameter.usual or not applies(parameter.models, component):
                continue
            low, high = spans.get((component.name, name), (math.inf, math.inf))
            if isinstance(value, Periods):
                for period in value.periods:
                    yield from _unusual(period.location, component.name, parameter, period.price, "has")
            elif not isinstance(value, float):
                yield from _unusual(component.where(name), component.name, parameter, judged(parameter.usual, value))
            elif not low <= value <= high:
                yield from _unusual(component.where(name), component.name, parameter, value)


def unusual_levels(case: Case) -> Iterator[Doubt]:
    for variable in case.instance.design_variables:
        parameter = case.instance.named[variable.component].kind.parameters[variable.name]
        for value, _ in variable.levels:
            yield from _unusual(variable.location, variable.component, parameter, value, "has the level")


def unusual_variants(case: Case, variants: Mapping[int, Overrides]) -> Iterator[tuple[int, Doubt]]:
    """Yields the unusual numbers of a study, each after its row. All its variants set the same parameters."""
    for name, own in next(iter(variants.values())).items():
        component = case.instance.named.get(name, case.instance.simulation)
        for parameter in (p for key in own if (p := component.kind.parameters[key]).usual):
            assert parameter.usual
            low, high = parameter.usual.low, parameter.usual.high
            for row, variant in variants.items():
                value = variant[name][parameter.name]
                if not (isinstance(value, float) and low <= value <= high):
                    doubts = _unusual(component.location, name, parameter, _judged(case, parameter.usual, value))
                    yield from ((row, doubt) for doubt in doubts)


def loads_beyond_the_building(case: Case) -> Iterator[Doubt]:
    @cache
    def mean_kw(value: object) -> float:
        """Returns the mean of the absolute values, so that a net meter's exports do not cancel its purchases."""
        if isinstance(value, tuple):
            return float(sum(map(abs, value))) / len(value)
        profile = case.description.files.profile(value, case.calendar)
        return float(np.abs(profile.values).mean()) if profile else value if isinstance(value, float) else 0.0

    for building in (c for c in case.instance.components if c.kind is BUILDING and model_of(c) in METERED):
        given = building.parameters
        loads_kw = {name: mean_kw(given[name]) for name in METERS if name in given}
        area_m2 = area if isinstance(area := given.get("FloorArea"), float) else 0.0
        for name, kw in loads_kw.items():
            by_month, kwh = isinstance(value := given[name], tuple) and len(value) == 12, kw * HOURS_PER_YEAR
            is_too_much = kwh > MOST_KWH_M2 * area_m2 if area_m2 else kw > (MOST_KW_BY_MONTH if by_month else MOST_KW)
            if not is_too_much:
                continue
            problem = f"{name} of {building.name} averages {number(kw)} kW, or {number(kwh)} kWh a year"
            if area_m2:
                problem += f": {number(kwh / area_m2)} kWh/m2, where few buildings reach {MOST_KWH_M2:,}"
            remedy = "Give kW: divide a month's kWh by its hours, and W by 1,000."
            remedy += " Or correct FloorArea." if area_m2 else " If it is right, give FloorArea to confirm it."
            yield Doubt(building.where(name), f"{problem}. {remedy}", building.name, name)
        if area_m2 and 0 < (kwh_m2 := sum(loads_kw.values()) * HOURS_PER_YEAR / area_m2) < LEAST_KWH_M2:
            message = (
                f"{building.label} uses {kwh_m2:.2g} kWh/m2 a year in all, where few buildings stay below "
                f"{LEAST_KWH_M2}. Give {max(loads_kw, key=loads_kw.__getitem__)} in kW, not in MW or per m2. "
                "Or correct FloorArea."
            )
            yield Doubt(building.where(*loads_kw), message, building.name)


def _number(component: Component, name: str) -> float:
    """Returns the parameter's value, or NaN unless it is given as one number."""
    return value if isinstance(value := component.parameters.get(name), float) else math.nan


def _batteries(case: Case) -> list[Component]:
    return [c for c in case.instance.components if c.kind.is_battery or c.kind.is_vehicle]


def battery_rates(case: Case) -> Iterator[Doubt]:
    varied = {variable.component for variable in case.instance.design_variables}
    for battery in (c for c in _batteries(case) if c.name not in varied and _number(c, "Capacity") > 0):
        for name in ("Power", "ChargingPowerLimit", "DischargingPowerLimit"):
            kw, kwh = _number(battery, name), _number(battery, "Capacity")
            if kw > MOST_C_RATE * kwh or 0 < kw < LEAST_C_RATE * kwh:
                message = (
                    f"{name} of {battery.name} is {figures(kw)} kW for {figures(kwh)} kWh, a C-rate of {kw / kwh:.3g}, "
                    f"where batteries have {LEAST_C_RATE:g} to {MOST_C_RATE:g}. Give it in kW, and Capacity in kWh."
                )
                yield Doubt(battery.where(name), message, battery.name)


def module_efficiency(case: Case) -> Iterator[Doubt]:
    """Judges PeakPower and PerformanceFactor together.

    Some users give 1,000 W/m2 as the first and the module's efficiency as the second, which is sound too.
    """
    for array in (c for c in case.instance.components if c.kind is PV and not c.own_weather):
        peak_w_m2, factor = _number(array, "PeakPower"), _number(array, "PerformanceFactor")
        factor = 1.0 if "Mounting" in array.parameters else factor
        if (efficiency := peak_w_m2 / 1000 * factor) > MOST_MODULE_EFFICIENCY:
            message = (
                f"{array.label} turns {efficiency:.0%} of the light into electricity, which no module does. "
                "Give PeakPower per m2, often 180 to 230, and not per module."
            )
            yield Doubt(array.where("PeakPower"), message, array.name, "high")
        elif 1 <= peak_w_m2 <= 100 * MOST_MODULE_EFFICIENCY:
            message = (
                f"PeakPower of {array.name} is {peak_w_m2:g}, which looks like an efficiency in %. Give it in W/m2."
            )
            yield Doubt(array.where("PeakPower"), message, array.name, "percent")
        elif 0 < factor < LEAST_PERFORMANCE and not peak_w_m2 / 1000 > MOST_MODULE_EFFICIENCY:
            message = (
                f"PerformanceFactor of {array.name} is {factor:g}, which looks like the losses or the modules' "
                "efficiency. Give the share of the rated output that is left, often 0.75 to 0.9."
            )
            yield Doubt(array.where("PerformanceFactor"), message, array.name, "low")


# Gas holds this many times its lower heating value.
_BEST_ON_LOWER_VALUE = 1.11


def burners_as_heat_pumps(case: Case) -> Iterator[Doubt]:
    for plant in (c for c in case.instance.components if c.kind.is_plant):
        fuel = case.description.network.fuel(plant)
        if fuel != "Electricity" and (cop := _number(plant, "HeatingCOP")) > HEAT_PUMP_COP:
            message = (
                f"HeatingCOP of {plant.name} is {cop:g}, a heat pump's, but it burns {fuel}. Give a boiler's, often "
                "0.75 to 0.95, or run it on Electricity."
            )
            yield Doubt(plant.where("HeatingCOP"), message, plant.name)
        elif fuel != "Electricity" and 1 < cop <= _BEST_ON_LOWER_VALUE:
            message = (
                f"HeatingCOP of {plant.name} is {cop:g}, which a boiler reaches only on the lower heating value. Fuel "
                "is billed by the higher one, so for gas multiply it by 0.9."
            )
            yield Doubt(plant.where("HeatingCOP"), message, plant.name)


def facing_the_pole(case: Case) -> Iterator[Doubt]:
    latitude = case.weather.site.latitude_deg if case.weather else math.nan
    if not abs(latitude) >= LEAST_LATITUDE_DEG:
        return
    pole, pole_deg, sun = ("north", 0, "S or 180") if latitude > 0 else ("south", 180, "N or 0")
    turned = {v.component for v in priced(case.instance) if "Orientation" in v.name}
    turned |= written_by_rules(case) if rules_run(case.instance) else set()
    for component in (c for c in case.instance.components if c.kind.group == "Producer" and c.name not in turned):
        if component.own_weather or component.parameters.get("OrientationTracking"):
            continue
        for name in (name for name in component.parameters if component.kind.parameters[name].form is Form.COMPASS):
            faces, tilt = _number(component, name), _number(component, name.replace("Orientation", "TiltAngle"))
            if tilt >= LEAST_TILT_DEG and abs((faces - pole_deg + 180) % 360 - 180) <= POLEWARD_DEG:
                message = (
                    f"{component.label} faces {pole}, away from the sun at latitude {latitude:g}: its {name} is "
                    f"{faces:g}. Degrees count clockwise from north, so give {sun} to face the equator."
                )
                yield Doubt(component.where(name), message, component.name)


def out_of_scale(run: Run) -> Iterator[Doubt]:
    """Finds equipment that dwarfs its site, as it does when W are typed for kW."""
    use_kwh = sum(sums.get("ElectricityUse", 0.0) for sums in run.sums.values())
    if use_kwh <= NOTICED:
        return
    for component in (c for c in run.case.instance.components if c.kind.group == "Producer"):
        if (times := run.sums[component.name].get("ElectricityGeneration", 0.0) / use_kwh) > MOST_OUTPUT_PER_USE:
            sizes = [name for name in component.parameters if component.kind.parameters[name].is_size]
            message = (
                f"{component.label} makes {times:,.0f} times the electricity that the site uses. Check that its "
                f"{sizes[0] if sizes else 'size'} and the loads are in their units: kW, not W or MW."
            )
            yield Doubt(component.where(*sizes), message, component.name, "producer")
    for battery in (c for c in _batteries(run.case) if c.kind.is_battery):
        if (hours := _number(battery, "Capacity") * run.case.calendar.hours / use_kwh) > MOST_STORED_HOURS:
            message = (
                f"{battery.label} holds {hours / 24:,.0f} days of the electricity that the site uses. Check that its "
                "Capacity is in kWh, not Wh, and the loads in kW."
            )
            yield Doubt(battery.where("Capacity"), message, battery.name, "battery")
