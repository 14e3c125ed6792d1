"""Declares the parameters of Model Rooms. Where a meaning cites Table 1, the default is from Shi et al. 2024."""

from functools import partial

from up_schema.catalogue.fields import Form, Parameter

ROOMS = ("Rooms",)
# These replace a building's usual defaults in this model, unless it is heated by gas.
USUAL = {"HeatingFuel": "Electricity", "HeatingCOP": 3.0}

_rooms = partial(Parameter, models=ROOMS)
_resistance = partial(_rooms, unit="K/W", low=1e-4, high=1000)
_capacity = partial(_rooms, unit="J/K", low=1000, high=1e11)
_temperature = partial(_rooms, unit="degC", low=-50, high=100)

PARAMETERS = [
    _rooms("RoomCount", "", "Rooms, all alike", Form.INTEGER, low=1, high=1e6),
    _resistance("RoomWallResistance", meaning="From the middle of a plain wall to either side (Table 1)", default=0.06),
    _resistance("RoomWindowWallResistance", meaning="The same for the wall with the window (Table 1)", default=0.08),
    _resistance("RoomWindowResistance", meaning="Through the window (Table 1)", default=0.02),
    _capacity("RoomWallCapacity", meaning="Of a plain wall (Table 1)", default=7.9e5),
    _capacity("RoomWindowWallCapacity", meaning="Of the wall with the window (Table 1)", default=2.6e7),
    _capacity("RoomAirCapacity", meaning="Of the room's air and furniture (Table 1)", default=2.5e5),
    _rooms("RoomWallArea", "m2", "Sunlit area of each of the two outside walls", high=1000, default=0),
    _rooms("RoomWindowArea", "m2", "Sunlit area of the window", high=1000, default=0),
    _rooms("RoomWindowTransmittance", "", "Share of sunlight that the window lets in", high=1, default=0.7),
    _rooms("RoomOrientation", "deg", "Where the window faces; the other outside wall faces 90 degrees to its left",
           Form.COMPASS, high=360, default=180),
    _rooms("RoomHeatGain", "W", "From people and appliances, in one room", Form.SERIES, high=1e6, default=0),
    _temperature("AdjacentTemperature", meaning="Behind the two inside walls", form=Form.SERIES,
                 absent="that of the room"),
    _rooms("RoomAirFlow", "kg/s", "Supply air to one room, at all times", low=1e-3, high=100, default=0.15),
    _temperature("LowestSupplyTemperature", meaning="Of the supply air", default=10),
    _temperature("HighestSupplyTemperature", meaning="Of the supply air", default=45),
    _rooms("SupplyTemperatureRamp", "K/h", "How fast the supply air may warm or cool", above_low=True, high=1e4,
           absent="no limit"),
    _rooms("FanStaticPressure", "Pa", "Static pressure rise of the fan (Table 1)", high=1e4, default=135),
    _rooms("DuctAirSpeed", "m/s", "Sets the fan's velocity pressure (Table 1)", high=50, default=4),
    _rooms("FanEfficiency", "", "Of motor and fan together (Table 1)", low=0.01, high=1, default=0.15),
]  # fmt: skip
