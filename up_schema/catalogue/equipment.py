"""Declares the producers of electricity, and solar collectors."""

import math
from functools import partial

from up_schema.catalogue.ambient import SUNLIGHT
from up_schema.catalogue.fields import (
    COMPASS_DEG,
    GENERATION,
    WATTS,
    Actuator,
    Control,
    Form,
    Kind,
    Parameter,
    Rating,
    Role,
    Sensor,
    Usual,
    by_name,
    efficiency,
    factor,
    output,
    size,
    sizing_factor,
)
from up_schema.catalogue.money import KW, KWH, M2, with_prices
from up_schema.catalogue.relationships import DHW, FUEL_ARCS, FUELS, POWER, SELL_BACK


def _mounting(part: str, unless: str = "") -> list[Parameter]:
    return [
        Parameter(f"{part}TiltAngle", "deg", "Tilt from the horizontal", high=90, unless=unless),
        Parameter(f"{part}Orientation", "deg", "Direction faced, clockwise from north", Form.COMPASS, high=360,
                  unless=unless),
    ]  # fmt: skip


_tracking = partial(Parameter, form=Form.INTEGER, high=1, absent="off")
_TRACKER = [
    _tracking("TiltTracking", "", "1 for a tracker that takes the tilt with the most light in each step"),
    _tracking("OrientationTracking", "", "1 for a tracker that takes the compass point with the most light"),
    Parameter("LeastTrackedTilt", "deg", "Of that tracker", high=90, absent="the variable's Min, else 0"),
    Parameter("MostTrackedTilt", "deg", "Of that tracker", high=90, absent="the variable's Max, else 90"),
    Parameter("LeastTrackedOrientation", "deg", "Where its range begins, clockwise from north", low=-180, high=360,
              absent="the variable's Min, else 0"),
    Parameter("MostTrackedOrientation", "deg", "Where that range ends", low=-180, high=360,
              absent="the variable's Max, else 360"),
]  # fmt: skip


def _trackers(part: str) -> tuple[Actuator, ...]:
    return (
        Actuator(f"{part}TiltAngle", "deg", "Tilt from the horizontal", high=90, levels=(0, 30, 45, 60, 90),
                 aliases=(f"{part}Angle",)),
        Actuator(f"{part}Orientation", "deg", "Direction faced", high=315, levels=tuple(COMPASS_DEG.values()),
                 compass=True),
    )  # fmt: skip


_TRACKING = (
    Control("TiltAngle", "deg", "Tilt at each step", 0, 90),
    Control("Orientation", "deg", "Direction faced at each step", -180, 360),
)

_RATED = "NominalPower or SizingFactor"
MOUNTINGS = ("Roof", "OpenRack", "OneAxis")
# The defaults are those with which REopt calls PVWatts, and for the rows that of PVWatts in SAM.
_PVWATTS = [
    Parameter("Mounting", "", "Turns on the PVWatts model. For OneAxis, the tilt and orientation are those of the axis",
              Form.CHOICE, choices=MOUNTINGS, absent="the plain model, with PerformanceFactor"),
    Parameter("Losses", "", "Share of the DC power lost to dirt, wiring, mismatch and stoppages; not to heat or in the "
              "inverter", high=0.99, default=0.14, models=MOUNTINGS,
              usual=Usual(high=0.5, above="the share that is left")),
    Parameter("DCACRatio", "", "Rating of the modules over that of the inverter", low=0.1, high=10, default=1.2,
              models=MOUNTINGS, usual=Usual(0.9, 2.5, "the inverter's rating over the modules'", "a rating in kW")),
    efficiency("InverterEfficiency", "", "Efficiency of the inverter at its rating", default=0.96, models=MOUNTINGS),
    Parameter("GroundCoverageRatio", "", "Width of a row over the distance from row to row; 0 for a single row",
              high=0.99, default=0.3, models=("OpenRack", "OneAxis")),
]  # fmt: skip
# With PVWatts's standard module, this comes to 114 W for each m2 of roof. REopt assumes 108.
ROOF_COVERAGE, MODULE_W_M2 = 0.6, 190.0

PV = Kind(
    "PV",
    Role.RENEWABLE,
    "P",
    "An array of photovoltaic modules",
    by_name(
        [
            size("ModuleArea", "m2", "Area of all modules", unless=_RATED),
            factor(
                "PeakPower",
                "W/m2",
                "Output per module area at 1,000 W/m2",
                high=1000,
                unless=_RATED,
                usual=Usual(1, below="kW/m2"),
            ),
            factor(
                "PerformanceFactor",
                "",
                "Share of the rated output left after all losses",
                high=1,
                unless="Profile or Mounting",
            ),
            *_mounting("Module", unless="Irradiance or Profile or Mounting OneAxis"),
            factor("Irradiance", "W/m2", "On the module plane", Form.SERIES, high=2000, absent="from the weather"),
            size(
                "NominalPower",
                "kW",
                "Rated DC power, at 1,000 W/m2",
                absent="ModuleArea times PeakPower",
                usual=WATTS,
            ),
            factor("Profile", "kW/kW", "Output per rated power", Form.SERIES, high=2, absent="from the weather"),
            sizing_factor("NominalPower", "what would make its consumers' energy"),
            Parameter("RoofArea", "m2", "Of the roof or the plot, which limits the array's size", absent="no limit"),
            Parameter(
                "RoofCoverage",
                "",
                "Share of RoofArea that modules can cover",
                high=1,
                absent=f"the GroundCoverageRatio of rows, else {ROOF_COVERAGE}",
            ),
            *_TRACKER,
            *_PVWATTS,
        ]
    ),
    (
        GENERATION,
        Sensor("ClippedEnergy", "kWh", "Electricity not generated because of the inverter's rating", models=MOUNTINGS),
        Sensor("CellTemperature", "degC", "Temperature of the cells", low=-90, models=MOUNTINGS),
    ),
    _trackers("Module"),
    _TRACKING,
    sends=(POWER, SELL_BACK),
    needs_weather=SUNLIGHT,
    own_weather=("Irradiance", "Profile"),
    model_choice="Mounting",
    sized="NominalPower",
    linear=("ModuleArea", "NominalPower"),
)

WIND_TURBINE = Kind(
    "WindTurbine",
    Role.RENEWABLE,
    "W",
    "A wind turbine, driven by the weather file's wind",
    by_name(
        [
            size("Diameter", "m", "Rotor diameter", high=500, usual=Usual(high=300, above="cm, or the swept area")),
            factor(
                "Efficiency",
                "",
                "Share of the wind's power that becomes electricity",
                high=1,
                usual=Usual(high=0.593, above="more than any rotor can take from the wind, by Betz's limit"),
            ),
            Parameter(
                "CutInSpeed",
                "m/s",
                "It stands still below this",
                high=75,
                default=0,
                usual=Usual(high=7, above="km/h or mph"),
            ),
            Parameter("CutOutSpeed", "m/s", "It stands still above this", high=75, absent="no limit"),
            size("RatedPower", "kW", "Its greatest output", absent="no limit", usual=Usual(high=30_000, above="W")),
        ]
    ),
    (GENERATION,),
    sends=(POWER, SELL_BACK),
    needs_weather=("DryBulbTemperature", "WindSpeed", "AtmosphericPressure"),
    sheet="WindTurbines",
)

_OUTPUT_SET_POINT = Actuator(
    "OutputSetPoint",
    "kW",
    "Power to make, or 0 to stand by for an outage; Original returns to automatic dispatch",
    capped_by="RatedPower",
)

FUEL_CELL = Kind(
    "FuelCell",
    Role.GENERATOR,
    "FC",
    "A fuel cell that makes electricity from natural gas. It covers demand, unless a rule says otherwise",
    by_name(
        [
            size("RatedPower", "kW", "Its greatest output", usual=WATTS),
            efficiency(
                "Efficiency",
                "",
                "Electricity made per gas, by the higher heating value that gas is billed in",
                usual=Usual(0.1, 0.75, above="the efficiency with its heat counted"),
            ),
        ]
    ),
    (output("ElectricityGeneration", "kWh", "Electricity delivered"), Sensor("NaturalGasUse", "kWh", "Used as fuel")),
    (_OUTPUT_SET_POINT,),
    sends=(POWER, SELL_BACK),
    receives=(FUEL_ARCS["NaturalGas"],),
    linear=("RatedPower",),
    sheet="FuelCells",
)

_OF_ENGINES = Usual(0.1, 0.55, "a rate of fuel use", "an efficiency with its heat counted, or that of the alternator")
GENERATOR = Kind(
    "Generator",
    Role.GENERATOR,
    "G",
    "An engine that makes electricity from a fuel. It stands by for outages unless a rule or a plan runs it, and it "
    "serves a site with no grid",
    by_name(
        [
            size("RatedPower", "kW", "Its greatest output", usual=WATTS),
            efficiency("Efficiency", "", "Electricity made per fuel at full load, by the higher heating value",
                       usual=_OF_ENGINES),
            efficiency("HalfLoadEfficiency", "", "The same at half load. The fuel follows a straight line through both",
                       usual=_OF_ENGINES, absent="Efficiency, at any load"),
            Parameter("MinimumLoad", "", "The least share of RatedPower at which it runs; what nothing takes is dumped",
                      high=1, absent="0"),
            size("FuelStore", "kWh", "Fuel for the time without the grid; a litre of diesel holds 10.7. It is full "
                 "again when the grid is back, and with no grid it must last the run", absent="no limit"),
            Parameter("Fuel", "", "What it runs on", Form.CHOICE, choices=tuple(FUELS),
                      absent="the fuel linked to it"),
            Parameter("StandbyOnly", "", "Yes if nothing may run it while the grid is there, as permits often say",
                      Form.CHOICE, choices=("No", "Yes"), absent="No"),
        ]
    ),
    (
        GENERATION,
        *(Sensor(f"{fuel}Use", "kWh", "Used as fuel") for fuel in FUELS),
        Sensor("Running", "", "1 while it runs", high=1, is_switch=True),
        Sensor("FuelLevel", "%", "Of its FuelStore; 100 if it has none", high=100),
    ),
    (_OUTPUT_SET_POINT,),
    sends=(POWER, SELL_BACK),
    receives=tuple(FUEL_ARCS[fuel] for fuel in FUELS),
    linear=("RatedPower", "FuelStore"),
    sheet="Generators",
)  # fmt: skip

SOLAR_HOT_WATER = Kind(
    "SolarHotWater",
    Role.COLLECTOR,
    "S",
    "Solar collectors for domestic hot water",
    by_name(
        [
            size("CollectorArea", "m2", "Area of all collectors"),
            factor("CollectorEfficiency", "", "Share of the sunlight that becomes heat", high=1, usual=Usual(0.05)),
            *_mounting("Collector"),
            *_TRACKER,
        ]
    ),
    (
        output("DHWGeneration", "kWh", "Heat delivered to buildings and tanks", aliases=("HotWaterGeneration",)),
        Sensor("UnusedHeat", "kWh", "Heat collected beyond the need"),
    ),
    _trackers("Collector"),
    _TRACKING,
    sends=(DHW,),
    needs_weather=SUNLIGHT,
    design_aliases={"ModuleArea": "CollectorArea"},
)

# What each kind is priced by.
PV = with_prices(
    PV,
    Rating(KW, "kW of rated DC power", (("NominalPower",), ("ModuleArea", "PeakPower", 0.001))),
    Rating(M2, "m2 of modules", (("ModuleArea",),)),
)
WIND_TURBINE = with_prices(
    WIND_TURBINE,
    Rating(KW, "kW of RatedPower", (("RatedPower",),)),
    Rating(M2, "m2 that the rotor sweeps", (("Diameter", "Diameter", math.pi / 4),)),
    existing=False,
)
FUEL_CELL = with_prices(FUEL_CELL, Rating(KW, "kW of RatedPower", (("RatedPower",),)))
GENERATOR = with_prices(
    GENERATOR, Rating(KW, "kW of RatedPower", (("RatedPower",),)), Rating(KWH, "kWh of FuelStore", (("FuelStore",),))
)
SOLAR_HOT_WATER = with_prices(SOLAR_HOT_WATER, Rating(M2, "m2 of collectors", (("CollectorArea",),)))
