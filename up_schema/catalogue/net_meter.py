"""The producer that stands for what net meters export. No file states one: the platform adds it for a run."""

from up_schema.catalogue.fields import Kind, Role, Sensor
from up_schema.catalogue.relationships import POWER, SELL_BACK

# The parameter of a building whose negative values are exports.
NET_USE = "ElectricityUse"
SURPLUS = Kind(
    "NetMeterSurplus",
    Role.RENEWABLE,
    "",
    "What is generated behind the meters of some buildings beyond their metered use",
    {},
    (Sensor("ElectricityGeneration", "kWh", "The negative part of their ElectricityUse", is_output=True),),
    sends=(POWER, SELL_BACK),
)
