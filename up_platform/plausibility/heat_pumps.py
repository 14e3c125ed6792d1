"""Warnings about heat pumps that are described in a way that is legal, but that no unit on sale matches."""

from collections.abc import Iterator

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_schema.catalogue.heat_pumps import CERTIFIED_SHARE, HEAT_PUMP
from up_schema.catalogue.relationships import DHW, HOT_WATER
from up_schema.resolve import effective

# Units in the field reach about 0.33 of Carnot's COP.
LOW_SHARE = 0.3
# Hot water for the taps is seldom stored any cooler.
LEAST_TAP_C = 50.0


def low_carnot_share(case: Case) -> Iterator[Doubt]:
    """Finds heat pumps that heat at a share of Carnot's COP far below that of certified units.

    CityLearn's data sets have such shares, and must keep them to be comparable.
    """
    if any(path.suffix.lower() == ".json" for path in case.description.paths[:1]):
        return
    varied = {v.component for v in case.instance.design_variables if v.name == "TechnicalEfficiency"}
    usual = HEAT_PUMP.parameters["TechnicalEfficiency"].usual
    for unit in (c for c in case.instance.components if c.kind is HEAT_PUMP and c.name not in varied):
        share, heats = unit.parameters.get("TechnicalEfficiency"), case.description.network.receivers
        # A still lower value has the warning of an unusual one.
        if usual and isinstance(share, float) and usual.low <= share <= LOW_SHARE and heats(unit.name, HOT_WATER, DHW):
            below = 1 - share / CERTIFIED_SHARE
            message = (
                f"TechnicalEfficiency of {unit.name} is {share:g}, so it heats at a COP {below:.0%} "
                f"below that of certified units. Give about {CERTIFIED_SHARE:g}, or the RatedCOP of its data sheet."
            )
            yield Doubt(unit.where("TechnicalEfficiency"), message, unit.name)


def assumed_water(case: Case) -> Iterator[Doubt]:
    """Finds heat pumps with a data sheet whose water is left at a default, on which their COP then rests."""
    receivers = case.description.network.receivers
    for unit in (c for c in case.instance.components if c.kind is HEAT_PUMP and "RatedCOP" in c.parameters):
        given, water_c = unit.parameters, effective(unit)["HeatingTargetTemperature"]
        if "HeatingTargetTemperature" not in given and receivers(unit.name, HOT_WATER):
            message = (
                f"{unit.label} is taken to heat water to {water_c:g} degC, and its COP rests on that. Give "
                "HeatingTargetTemperature: often 35 for floors, and 55 or more for radiators."
            )
            yield Doubt(unit.where("RatedCOP"), message, unit.name, "heating")
        if "DHWTargetTemperature" not in given and water_c < LEAST_TAP_C and receivers(unit.name, DHW):
            message = f"{unit.label} is taken to make hot water of only {water_c:g} degC. Give DHWTargetTemperature."
            yield Doubt(unit.where("HeatingTargetTemperature", "RatedCOP"), message, unit.name, "taps")


CHECKS = (low_carnot_share, assumed_water)
