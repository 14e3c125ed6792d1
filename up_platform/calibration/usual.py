"""Chooses the parameters to fit when the user names none."""

from collections.abc import Iterator

from up_platform.calibration.targets import FitTarget
from up_platform.inputs.case import Case
from up_platform.results.metering import coverage, needs_on_meter
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.instance import Component
from up_schema.resolve import effective

# Without --fit: for each meter, what a building's use of it depends on most.
_USUAL = {
    "ElectricityUse": ("AppliancePowerDensity", "LightingPowerDensity", "CoolingCOP", "PumpPowerRatio"),
    "NaturalGasUse": ("InfiltrationRate", "OutdoorAirRate", "DHWPowerDensity", "WindowSHGC"),
    "ThermalHeatingNeed": ("InfiltrationRate", "OutdoorAirRate"),
    "ThermalCoolingNeed": ("WindowSHGC", "AppliancePowerDensity"),
    "DHWNeed": ("DHWPowerDensity",),
}
# These are fitted even where they are 0. The bounds widen to hold the building's own value.
_USUAL_BOUNDS = {"CoolingCOP": (2, 7), "PumpPowerRatio": (0, 0.5), "WindowSHGC": (0.15, 0.8)}
_USUAL_BY_HOUR = {
    "ElectricityUse": ("ApplianceSchedule/48",),
    "NaturalGasUse": ("HeatingSetPoint/48", "VentilationSchedule/48", "DHWSchedule/48"),
    "ThermalHeatingNeed": ("HeatingSetPoint/48", "VentilationSchedule/48"),
    "ThermalCoolingNeed": ("CoolingSetPoint/48", "VentilationSchedule/48"),
}


def _uses_shown(case: Case, building: Component, sensor: str) -> Iterator[str]:
    """Yields the keys of `_USUAL` that a meter can settle: its own sensor, and the needs whose energy it counts."""
    values, network = effective(building), case.description.network
    needs = needs_on_meter(case, coverage(case, building.name, sensor))
    heats_itself = not network.plant_meets(building.name, "ThermalHeatingNeed")
    if sensor == "ElectricityUse" and heats_itself:
        is_electric = values["HeatingFuel"] == "Electricity" or values["ElectricReheat"] == "Yes"
        needs |= {"ThermalHeatingNeed"} if is_electric else set()
    yield sensor
    yield from (need for need in NEED_ARCS if need in needs and need in _USUAL_BY_HOUR)


def usual_unknowns(case: Case, building: Component, targets: list[FitTarget]) -> list[str]:
    """Returns the parameters to fit to these targets, as the texts that `--fit` would take."""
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
