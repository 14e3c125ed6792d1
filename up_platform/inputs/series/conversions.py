"""Finds the conversion from the unit that a file states to the unit of a parameter."""

from typing import NamedTuple

from up_schema.catalogue.fields import Parameter
from up_schema.diagnostics import BadValueError, quoted
from up_schema.units import Unit, kwh_per

AMOUNTS = ("energy", "volume", "mass")
# For each unit of a parameter: the kinds of unit that convert to it, with the factor from their base unit.
_KINDS: dict[str, dict[str, float]] = {
    "kW": dict.fromkeys(("power", "volume/time", "mass/time", *AMOUNTS), 1),
    "kWh": {"energy": 1},
    "W": dict.fromkeys(("power", "energy"), 1000),
    "per kWh": dict.fromkeys(("money", "energy", "volume", *(f"money/{amount}" for amount in AMOUNTS)), 1),
    "kg/kWh": dict.fromkeys(("mass/energy", "mass/volume"), 1),
    "W/m2": dict.fromkeys(("power/area", "energy/area"), 1000),
    "kW/kW": dict.fromkeys(("power/power", "energy/power", "share", "power", "energy"), 1),
    "degC": {"temperature": 1},
    "%": {"share": 100},
    "": {"share": 1},
}


class WantedUnit(NamedTuple):
    """The unit in which a series is wanted, and how other units may be converted to it."""

    unit: str = "kW"
    # Whether a mass is steam, unless a heating value says otherwise.
    may_be_steam: bool = True
    # A remedy for terms with different times. A series cannot add those, but a calibration can.
    how_else_to_add: str = ""

    def fits(self, unit: Unit) -> bool:
        """Returns whether values in this unit can be converted to the wanted one."""
        return unit.kind in _KINDS.get(self.unit, {})

    @property
    def is_pure_number(self) -> bool:
        """Whether a share is wanted. A unit in its title may then name what it is a share of, and is not its own."""
        return self.unit in ("", "%", "kW/kW")


def target_of(parameter: Parameter) -> WantedUnit:
    """Returns the unit in which a parameter's series is wanted."""
    return WantedUnit(parameter.unit, may_be_steam=parameter.name in ("ThermalHeatingNeed", "DHWNeed"))


class Conversion(NamedTuple):
    """A value in the wanted unit is `(value - zero) * factor`."""

    factor: float = 1.0
    zero: float = 0.0
    # Whether a value is an amount in its row, to be divided by the row's hours.
    is_amount: bool = False


def conversion(unit: Unit, target: WantedUnit, heating_value: str) -> Conversion:
    """Returns the conversion from a unit to the wanted one. Raises BadValueError if there is none.

    `heating_value` is the link's HeatingValue as it is written, for volumes and masses of fuel.
    """
    if not target.fits(unit):
        wanted = target.unit or "a share"
        apparent = " With a power factor of 1, give kW or kWh as the Unit." * (unit.kind == "apparent power")
        remedy = apparent or " Name another Column, or give the true Unit."
        raise BadValueError(f"is in {quoted(unit.text)}, which cannot be turned into {wanted}.{remedy}")
    above, _, below = unit.kind.partition("/")
    factor = unit.size * _KINDS[target.unit][unit.kind]
    if target.unit in ("per kWh", "kg/kWh") and unit.kind != "money":
        # In `Price MWh`, the unit is what the price is for.
        factor = factor if below else 1 / unit.size
        return Conversion(factor / kwh_per(below or above, unit, heating_value, target.may_be_steam))
    if target.unit == "kWh":
        # This is the energy of one thing, such as a session, and not that of the row's hours.
        return Conversion(factor)
    if above in ("volume", "mass"):
        factor *= kwh_per(above, unit, heating_value, target.may_be_steam)
    return Conversion(factor, unit.zero, above in AMOUNTS and below != "time")
