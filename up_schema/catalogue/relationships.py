"""The arcs of the thesis's Table 1. Each kind says which it may send and receive."""

from up_schema.catalogue.fields import Relationship, by_name, by_spelling

FUELS = {"NaturalGas": "natural gas", "Gasoline": "gasoline", "Diesel": "diesel", "Propane": "propane", "Oil": "oil"}
POWER, SELL_BACK = "SupplyPower", "SellBackPower"
DHW, CHILLED_WATER, HOT_WATER, STEAM = "SupplyDomesticHotWater", "SupplyChilledWater", "SupplyHotWater", "SupplySteam"
# For each value of a fuel parameter, the arc that brings it.
FUEL_ARCS = {**{fuel: f"Supply{fuel}" for fuel in FUELS}, "Electricity": POWER}
# For each need of a building, the arcs that serve it. A heat pump serves them in this order.
NEED_ARCS = {"ThermalCoolingNeed": (CHILLED_WATER,), "ThermalHeatingNeed": (HOT_WATER, STEAM), "DHWNeed": (DHW,)}

RELATIONSHIPS = by_name(
    [
        Relationship(POWER, "electricity", "ElectricityUse", "ElectricityGrid"),
        Relationship(SELL_BACK, "electricity sold to the grid"),
        Relationship(DHW, "domestic hot water", "DHWNeed", aliases=("SupplyDHW",)),
        Relationship(CHILLED_WATER, "chilled water", "ThermalCoolingNeed"),
        Relationship(HOT_WATER, "hot water for space heating", "ThermalHeatingNeed"),
        Relationship(STEAM, "steam for space heating", "ThermalHeatingNeed"),
        *(Relationship(FUEL_ARCS[fuel], words, f"{fuel}Use", fuel) for fuel, words in FUELS.items()),
    ]
)
RELATIONSHIP_SPELLINGS = by_spelling(RELATIONSHIPS.values())
