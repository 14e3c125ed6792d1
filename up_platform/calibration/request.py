"""Checks what a calibration is asked to do, before any computing."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from up_platform.calibration.metering import coverage, needs_on_meter
from up_platform.calibration.methods import ALL_MONTHS
from up_platform.calibration.targets import Target, meter_target
from up_platform.inputs.case import Case
from up_platform.inputs.readings import read_meter
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.diagnostics import Findings, Location, listing, quoted, suggest
from up_schema.instance import Component
from up_schema.resolve import effective, model_of
from up_schema.values import SeriesFile, clean, format_spans, linked_path

# Without --fit: for each meter, what a building's use of it depends on most.
_USUAL = {
    "ElectricityUse": ("AppliancePowerDensity", "LightingPowerDensity", "CoolingCOP", "PumpPowerRatio"),
    "NaturalGasUse": ("InfiltrationRate", "OutdoorAirRate", "DHWPowerDensity", "WindowSHGC"),
    "ThermalHeatingNeed": ("InfiltrationRate", "OutdoorAirRate"),
    "ThermalCoolingNeed": ("WindowSHGC", "AppliancePowerDensity"),
}
# These are fitted even where they are 0. The bounds widen to hold the building's own value.
_USUAL_BOUNDS = {"CoolingCOP": (2, 7), "PumpPowerRatio": (0, 0.5), "WindowSHGC": (0.15, 0.8)}
_USUAL_BY_HOUR = {
    "ElectricityUse": ("ApplianceSchedule/48",),
    "NaturalGasUse": ("HeatingSetPoint/48", "VentilationSchedule/48", "DHWSchedule/48"),
    "ThermalHeatingNeed": ("HeatingSetPoint/48", "VentilationSchedule/48"),
    "ThermalCoolingNeed": ("CoolingSetPoint/48", "VentilationSchedule/48"),
}


def choose_buildings(case: Case, name: str | None, to_meters: bool, findings: Findings) -> list[Component]:
    """Without a name: the only building, or for a fit to EPC those of 5R3C, or else those of EPC."""
    models = ("EPC", "5R3C", "External") if to_meters else ("EPC", "5R3C")
    buildings = {c.name: c for c in case.instance.components if c.kind is BUILDING}
    able = [building for building in buildings.values() if model_of(building) in models]
    if name is not None:
        if (building := buildings.get(clean(name))) is None:
            findings.error(Location("--building"), f"There is no building {quoted(name)}. {suggest(name, buildings)}")
        elif building not in able:
            remedy = f"Give it Model {listing(models, 'or')}."
            findings.error(building.where("Model"), f"{building.label} has no physics to calibrate. {remedy}")
        return [building] if building in able else []
    if not able:
        findings.error(
            case.instance.location, f"No building can be calibrated. Add one of Model {listing(models, 'or')}."
        )
    elif to_meters and len(able) > 1:
        remedy = f"Add --building with {listing((quoted(b.name) for b in able[:8]), 'or')}."
        findings.error(case.instance.location, f"It is not said which building the meters belong to. {remedy}")
        return []
    return [building for building in able if model_of(building) == "5R3C"] or able


def _column(text: str) -> SeriesFile:
    """`FILE`, `FILE:COLUMN` or `FILE:SHEET!COLUMN`. A path and a title may both hold a colon."""
    cuts = [n for n, mark in enumerate(text) if mark == ":" and n > 1]
    cut = next((n for n in (len(text), *cuts) if linked_path(text[:n], Path()).is_file()), (*cuts, len(text))[0])
    path, title = linked_path(text[:cut], Path()), text[cut + 1 :]
    sheet, _, column = title.rpartition("!") if path.suffix.lower() == ".xlsx" else ("", "", title)
    return SeriesFile(path, column, sheet)


def read_targets(
    case: Case, meters: Mapping[str, tuple[str, str]], test_months: frozenset[int], findings: Findings
) -> list[Target]:
    """`meters` has, for each sensor, its option and that option's text."""
    targets = []
    for sensor, (option, text) in meters.items():
        column, own = _column(text), Findings()
        where = Location(str(column.path))
        if meter := read_meter(column, case.description.files, case.calendar, Location(option), own):
            target = meter_target(sensor, meter, case.calendar, where, own)
            for words, months in {"to fit": ALL_MONTHS - test_months, "to test on": test_months}.items():
                if not own.failed and not target.sums(target.kwh)[target.within(months)].sum() > 0:
                    own.error(
                        where,
                        f"The meter of {option} shows no use in the months {words} ({format_spans(months)}) that lie "
                        "in the period simulated. Lengthen the period, or change --test-months.",
                    )
            targets.append(target)
        findings.extend(own.sorted())
    return targets


def _uses_shown(case: Case, building: Component, sensor: str) -> Iterator[str]:
    """The rows of the usual unknowns that a meter can settle: its own, and those of the needs that it pays for."""
    values, network = effective(building), case.description.network
    needs = needs_on_meter(case, coverage(case, building.name, sensor))
    heats_itself = not network.plant_meets(building.name, "ThermalHeatingNeed")
    if sensor == "ElectricityUse" and heats_itself:
        is_electric = values["HeatingFuel"] == "Electricity" or values["ElectricReheat"] == "Yes"
        needs |= {"ThermalHeatingNeed"} if is_electric else set()
    yield sensor
    yield from (need for need in NEED_ARCS if need in needs and need in _USUAL)


def usual_unknowns(case: Case, building: Component, targets: list[Target]) -> list[str]:
    values = effective(building)
    numbers: list[str] = []
    patterns: list[str] = []
    # Where a plant cools, the building's own chiller never runs.
    idle = {"CoolingCOP"} if case.description.network.plant_meets(building.name, "ThermalCoolingNeed") else set()
    for target in targets:
        uses = list(_uses_shown(case, building, target.sensor))
        # Pumps would only stand in for the heating.
        skipped = idle | ({"PumpPowerRatio"} if "ThermalHeatingNeed" in uses else set())
        for use in uses:
            numbers += [name for name in _USUAL[use] if name not in skipped]
            patterns += _USUAL_BY_HOUR[use] if target.interval == "hour" else ()
    bounds: dict[str, tuple[float, float]] = {}
    for name, (low, high) in _USUAL_BOUNDS.items():
        own = values.get(name, low)
        bounds[name] = min(low, own), max(high, own)
    # Appliances can stand in for lights, so without close bounds the fit would drop these.
    if lights_w_m2 := values.get("LightingPowerDensity"):
        bounds["LightingPowerDensity"] = lights_w_m2 / 2, min(lights_w_m2 * 2, 1000)
    numbers = [name for name in numbers if values.get(name) or name in bounds]
    stated = {name: f"{name}={low}:{high}" for name, (low, high) in bounds.items()}
    return [stated.get(text, text) for text in dict.fromkeys(numbers + patterns)]
