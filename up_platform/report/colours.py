"""One colour for each carrier, group of components and use, in every picture."""

from up_platform.report.plots import BLUE, BROWN, GOLD, GREEN, GREY, INK, OLIVE, ORANGE, PINK, PURPLE, RED, SKY
from up_schema.catalogue.fields import Kind
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, FUEL_ARCS, HOT_WATER, POWER, SELL_BACK, STEAM

FUELS = {"NaturalGas": BROWN, "Gasoline": "#c2a27c", "Diesel": OLIVE, "Propane": "#5c6f2e", "Oil": "#4d3a2e"}
_CARRIERS = {POWER: BLUE, SELL_BACK: PURPLE, DHW: ORANGE, CHILLED_WATER: SKY, HOT_WATER: RED, STEAM: PINK}
_CARRIERS |= {FUEL_ARCS[fuel]: colour for fuel, colour in FUELS.items()}
_GROUPS = {"Producer": GOLD, "Storage": GREEN, "DistrictSystem": RED, "Consumer": INK}
# In the order of a stack, the steady ones at the bottom.
USES = {
    "Metered use": "#6f86a0", "Appliances": BLUE, "Lighting": GOLD, "Vehicle charging": PURPLE, "Fans": GREEN,
    "Pumps": OLIVE, "Hot water": ORANGE, "Solar hot water": PINK, "Cooling": SKY, "District cooling": "#a5d8ee",
    "Heating": RED, "District heating": "#8e2a25", "Heat supplied": "#e2837d", "Cold supplied": "#2f8fbd",
    "Hot water supplied": "#eeb183", "Driving": PURPLE,
}  # fmt: skip


def of_carrier(relationship: str) -> str:
    return _CARRIERS.get(relationship, GREY)


def of_kind(kind: Kind) -> str:
    if kind.sends == (CHILLED_WATER,):
        return SKY
    return BLUE if kind.is_grid else FUELS.get(kind.name) or _GROUPS.get(kind.group, GREY)


def of_use(use: str) -> str:
    return USES.get(use, GREY)
