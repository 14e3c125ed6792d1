"""The building: its description, sensors, actuators and control variables."""

import math
from dataclasses import replace
from functools import partial

from up_schema.catalogue import rooms
from up_schema.catalogue.ambient import SUNLIGHT
from up_schema.catalogue.fields import (
    CRITICAL_SHARE,
    HEATING_COP,
    Actuator,
    Control,
    Form,
    Kind,
    Parameter,
    Role,
    Sensor,
    Usual,
    by_name,
    performance,
)
from up_schema.catalogue.net_meter import NET_USE
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, FUEL_ARCS, HOT_WATER, POWER, STEAM
from up_schema.catalogue.rooms import ROOMS

PHYSICAL = ("EPC", "5R3C", "External")
METERED = ("Metered",)
# The models that have an air temperature.
HEATED = PHYSICAL + ROOMS
ARCHETYPES = (
    "SmallOffice", "MediumOffice", "LargeOffice", "Retail", "PrimarySchool", "MidriseApartment", "SingleFamily",
)  # fmt: skip
FACADES = ("South", "Southeast", "East", "Northeast", "North", "Northwest", "West", "Southwest")
CONSTRUCTIONS = (1, 2)
WINDOWS = {f"{facade}_Construction{n}": (facade, n) for facade in FACADES for n in CONSTRUCTIONS}
SHADES = {"WindowOverhangAngle": "overhang", "WindowFinAngle": "side fins"}
OTHER_ZONES = ("_Zone2", "_Zone3", "_Zone4", "_Zone5")
METERS = {
    "ElectricityUse": "Metered electricity, apart from what meets the three needs; negative where a net meter exports",
    "NaturalGasUse": "Metered gas, apart from what meets the three needs; GasForHeating makes a need of a part of it",
    "ThermalHeatingNeed": "Heat needed for the rooms",
    "ThermalCoolingNeed": "Cooling needed for the rooms",
    "DHWNeed": "Heat needed for domestic hot water",
}

METERED_EFFICIENCIES = {"HeatingCOP": "MeteredHeatingCOP", "DHWEfficiency": "MeteredDHWEfficiency"}
"""For each efficiency of a building's own equipment, the parameter that holds it for the time of the gas readings."""
OF_THE_GAS = ("GasForHeating", "SplitHotWater", *METERED_EFFICIENCIES.values())

_physical = partial(Parameter, models=PHYSICAL)
_share = partial(_physical, high=1)
_schedule = partial(_physical, form=Form.SERIES, high=1)
_set_point = partial(_physical, form=Form.SERIES, low=-50, high=100)
_fuel = partial(Parameter, form=Form.CHOICE, choices=("Electricity", "NaturalGas"), default="NaturalGas")
_switch = partial(_physical, form=Form.CHOICE, choices=("Yes", "No"))
_three_node = partial(Parameter, models=("5R3C",))
# Heating at 90 degC or more is always on, and cooling there is always off.
_HEATING_C, _COOLING_C = Usual(high=45, above="degF", off=90), Usual(high=60, above="degF", off=90)
_OPAQUE_U = Usual(0.05, 7, "Btu/h/ft2/F", "an R-value")
_GLASS_U = Usual(0.45, 7.5, "Btu/h/ft2/F", "an R-value")
_SUBSIDY = Usual(high=5, above="cents, or a sum per MWh", is_money=True)

_GENERAL = [
    Parameter("Model", "", "How the building is computed; with Bills, the default is Metered", Form.CHOICE,
              default="EPC", choices=HEATED + METERED),
    Parameter("Bills", "", "Its utility bills. A metered building gets loads from its archetype that add up to each",
              Form.BILLS, absent="none"),
    _switch("Calibrated", "", "Yes confirms that its values suit its Bills, and ends the warning that they change "
            "nothing. up-calibrate sets it", absent="No"),
    Parameter("ExternalModel", "", "The name under which a Python class is registered, for Model External", Form.NAME,
              absent="none", models=("External",)),
    _physical("Archetype", "", "Supplies every value not given", Form.CHOICE, choices=ARCHETYPES, absent="none"),
    _physical("FloorArea", "m2", "Conditioned floor area", above_low=True, high=1e8, usual=Usual(5, 2e6)),
    _set_point("HeatingSetPoint", "degC", "Heating keeps the air at or above this", models=HEATED, usual=_HEATING_C),
    _set_point("CoolingSetPoint", "degC", "Cooling keeps the air at or below this", models=HEATED, usual=_COOLING_C),
    _physical("InitialTemperature", "degC", "Air and mass temperature before the first step", low=-50, high=100,
              absent="the first day's outdoor mean, kept between the set points", models=HEATED, usual=_HEATING_C),
    _physical("NeutralTemperature", "degC", "Occupants lose productivity above this", high=50, default=25,
              models=HEATED),
    _physical("Salary", "per hour", "Mean pay of an occupant; 0 leaves comfort unpriced", default=0,
              usual=Usual(high=1000, above="a month's or a year's pay", is_money=True)),
    _share("ProductivityLossRate", "per K", "Share of pay lost per kelvin above neutral", default=0.02,
           usual=Usual(high=0.2, above="a percentage")),
]  # fmt: skip

_FORM = [
    _physical("WallToFloorRatio", "", "Outside wall, windows included, per floor area", high=20),
    _physical("RoofToFloorRatio", "", "Roof, and likewise ground floor, per floor area", high=2),
    _physical("AspectRatio", "", "South wall over east wall", above_low=True, high=100, default=1),
    _share("WindowToWallRatio", "", "Glazed share of each wall"),
    _physical("CoreShare", "", "Share of the floor that has no outside wall, and thermostats of its own", high=0.9,
              default=0),
    _physical("CeilingHeight", "m", "Air volume per floor area, for 5R3C", above_low=True, high=100, default=3,
              usual=Usual(2, 30)),
    _physical("RoofArea", "m2", "Roof, taken as flat", absent="from RoofToFloorRatio"),
    _physical("GroundFloorArea", "m2", "Floor on the ground", absent="from RoofToFloorRatio"),
    *(
        _physical(f"WallArea_{facade}", "m2", "Wall facing this way, windows included",
                  absent="from WallToFloorRatio on the four main sides, else 0")
        for facade in FACADES
    ),
    *(
        _physical(f"WindowArea_{window}", "m2", "Windows of this construction in this wall",
                  absent="from WindowToWallRatio for construction 1, else 0")
        for window in WINDOWS
    ),
    *(
        _physical(shade, "deg", f"Angle that the {words} subtend at the middle of each window", high=80, default=0)
        for shade, words in (("WindowOverhangAngle", "overhangs"), ("WindowFinAngle", "side fins"))
    ),
    _physical("WindowOverhangGap", "", "Wall between a window and its overhang, over the window's height", high=10,
              default=0),
    _share("BlindFactor", "", "Share of a window's gain left by blinds, drawn above 300 W/m2 on its wall", default=1),
    *(
        _physical(f"{shade}_{window}", "deg", "The same angle for these windows alone", high=80, absent=shade)
        for shade in SHADES
        for window in WINDOWS
    ),
]  # fmt: skip

_ENVELOPE = [
    _physical("WallUValue", "W/m2K", "Wall transmittance, before added insulation", high=10, usual=_OPAQUE_U),
    _physical("RoofUValue", "W/m2K", "Roof transmittance", high=10, usual=_OPAQUE_U),
    _physical("GroundFloorUValue", "W/m2K", "From the rooms to what lies under the lowest floor", high=10, default=0),
    _physical("FloorContact", "", "What lies under the lowest floor", Form.CHOICE, default="Ground",
              choices=("Ground", "OutdoorAir")),
    _set_point("GroundTemperature", "degC", "Of the ground under that floor", absent="soil, by the weather"),
    _physical("WindowUValue", "W/m2K", "Window transmittance, frame included", high=10, usual=_GLASS_U),
    _share("WindowSHGC", "", "Solar heat gain coefficient at normal incidence, frame included"),
    _physical("WindowUValue_Construction2", "W/m2K", "For the second construction", high=10, absent="WindowUValue",
              usual=_GLASS_U),
    _share("WindowSHGC_Construction2", "", "For the second construction", absent="WindowSHGC"),
    _physical("WallInsulationThickness", "cm", "Insulation added to the wall", high=200, default=0,
              usual=Usual(0.5, 60, "metres", "mm")),
    _physical("InsulationConductivity", "W/mK", "Of the added insulation", above_low=True, high=5, default=0.04),
    _physical("OutsideSurfaceResistance", "m2K/W", "Film outside glass, higher in shelter from wind; walls and roof "
              "take half of the change", low=0.01, high=0.2, default=0.04),
    _share("WallAbsorptance", "", "Share of sunlight that walls absorb", default=0.7, models=HEATED),
    _share("RoofAbsorptance", "", "Share of sunlight that the roof absorbs", default=0.7),
    _share("WallEmissivity", "", "Thermal emissivity of walls and windows", default=0.9),
    _share("RoofEmissivity", "", "Thermal emissivity of the roof", default=0.9),
    _physical("MassClass", "", "Thermal mass class of ISO 13790", Form.CHOICE, default="Medium",
              choices=("VeryLight", "Light", "Medium", "Heavy", "VeryHeavy")),
    _physical("HeatCapacity", "kJ/m2K", "Heat capacity per floor area", low=10, high=5000, absent="from MassClass"),
    _physical("MassAreaRatio", "", "Effective mass area per floor area, for EPC", above_low=True, high=50,
              absent="from MassClass"),
    _physical("InternalMassRatio", "", "Surface of furniture and stored goods per floor area", high=50, default=0),
    _physical("InternalMassCapacity", "kJ/m2K", "Heat capacity behind that surface; the default is 7.5 cm of wood",
              high=5000, default=49),
    _physical("SurfaceAreaRatio", "", "All inside surfaces per floor area", above_low=True, high=50, default=4.5),
    _physical("AirSurfaceCoefficient", "W/m2K", "Heat transfer from air to surfaces", above_low=True, high=100,
              default=3.45),
    _physical("MassSurfaceCoefficient", "W/m2K", "Heat transfer from surfaces to mass", above_low=True, high=100,
              default=9.1),
]  # fmt: skip

_AIR = [
    _physical(
        "InfiltrationRate", "m3/h/m2", "Leakage per floor area with the fans off", high=100, usual=Usual(high=30)
    ),
    _share("InfiltrationWithFans", "", "Share of that leakage left while the fans run", default=1),
    _physical(
        "OutdoorAirRate",
        "L/s/m2",
        "Mechanical ventilation per floor area",
        high=50,
        default=0,
        usual=Usual(high=15, above="m3/h/m2, or L/s per person"),
    ),
    _schedule("VentilationSchedule", "", "When the fans run for ventilation", default=1),
    _schedule("OutdoorAirSchedule", "", "Share of the outdoor air taken in while they run", default=1),
    _physical(
        "MakeUpAirRate",
        "L/s/m2",
        "Further outdoor air, for hoods, brought to the set points on its own",
        high=50,
        default=0,
    ),
    _share("HeatRecoveryEfficiency", "", "Share of sensible heat recovered from exhaust air", default=0),
    _share("Economiser", "", "Share of the supply air that can be cool outdoor air instead of return air", default=0),
    _physical("NaturalVentilation", "m2", "Openings, used to cool when outdoor air is cooler", default=0),
    _share("NaturalVentilationOpeningRatio", "", "Share of those openings that may open", default=1),
]

_USE = [
    _physical("OccupantDensity", "1/m2", "People per floor area at full schedule", high=10,
              usual=Usual(high=2, above="m2 per person")),
    _physical("OccupantHeatGain", "W", "Sensible heat of one person", high=1000, default=75),
    _physical("OccupantLatentGain", "W", "Latent heat of one person", high=1000, default=45),
    _physical("LightingPowerDensity", "W/m2", "Lighting at full schedule", high=1000,
              usual=Usual(0.1, 100, "kW/m2", "lux, or W in all")),
    _physical("AppliancePowerDensity", "W/m2", "Appliances at full schedule", high=10000,
              usual=Usual(0.1, 2000, "kW/m2", "W in all")),
    _physical("DHWPowerDensity", "W/m2", "Heat for hot water at full schedule", high=1000, default=0),
    _schedule("OccupancySchedule", "", "Share of the people present", default=1),
    _schedule("LightingSchedule", "", "Share of the lighting on", default=1),
    _schedule("ApplianceSchedule", "", "Share of the appliances on", default=1),
    _schedule("DHWSchedule", "", "Share of the peak hot water drawn", default=1),
    _physical("DHWStandbyLoss", "", "Constant loss of tank and pipes, over DHWPowerDensity", high=100, default=0),
    _physical("OutsideLightingPowerDensity", "W/m2", "Lights on from sunset to sunrise, per floor area", high=1000,
              default=0),
    _physical("ProcessPowerDensity", "W/m2", "Lifts, refrigeration and other electricity that rules leave alone",
              high=10000, default=0),
    _schedule("ProcessSchedule", "", "Share of that power in use", default=1),
    _share("ProcessHeatGain", "", "Share of that power which heats the rooms", default=0),
    _physical("CookingPowerDensity", "W/m2", "Cooking at full schedule, on the fuel of DHWFuel", high=10000, default=0),
    _schedule("CookingSchedule", "", "Share of the cooking power in use", default=1),
    _share("CookingHeatGain", "", "Share of the cooking power that heats the rooms", default=0.2),
    _share("RadiantShare", "", "Share of internal gains that warms the surfaces and not the air, for EPC", default=0.5),
]  # fmt: skip

ZONED = (
    "OccupantDensity", "LightingPowerDensity", "AppliancePowerDensity", "OutdoorAirRate",
    "OccupancySchedule", "LightingSchedule", "ApplianceSchedule",
)  # fmt: skip


def _zone(suffix: str) -> list[Parameter]:
    """Declare a further zone's share of the floor, and its own copies of the parameters in `ZONED`."""
    usual = by_name([*_USE, *_AIR])
    return [
        _share(f"FloorShare{suffix}", "", "Share of the floor that has a use of its own", default=0),
        *(
            replace(usual[name], name=name + suffix, meaning="In that zone", default=None, absent=name)
            for name in ZONED
        ),
    ]


_EQUIPMENT = [
    _fuel("HeatingFuel", "", "Fuel of the building's own heating, used if no plant heats it; for Rooms, Electricity"),
    _fuel("DHWFuel", "", "Fuel of the water heater"),
    Parameter("KeepsOwnHeating", "", "With Yes, its own heating and water heater make up what linked equipment does "
              "not supply", Form.CHOICE, choices=("Yes", "No"), absent="No: linked equipment takes their place"),
    performance(
        "HeatingCOP",
        "",
        "Heat per fuel of its own heating",
        absent="0.8 on gas, 1 on electricity; for Rooms, 3",
        usual=HEATING_COP,
    ),
    performance(
        "CoolingCOP",
        "",
        "Cooling per electricity of its own chiller",
        absent="3",
        usual=Usual(0.9, 9, "kW per ton", "an EER or SEER, in Btu/Wh"),
    ),
    performance(
        "DHWEfficiency",
        "",
        "Heat per fuel of the water heater",
        absent="0.8 on gas, 1 on electricity",
        usual=HEATING_COP,
    ),
    _physical("HeatingCapacity", "kW", "Most heating need that can be met", absent="sized"),
    _physical("CoolingCapacity", "kW", "Most cooling need that can be met, latent included", absent="sized"),
    Parameter("Sizing", "", "After a change by --set, a study or a search: AsItIs keeps the automatic sizes of the "
              "building in this file, and Anew sizes again", Form.CHOICE, choices=("AsItIs", "Anew"), models=HEATED,
              absent="AsItIs for design and control variables, else Anew"),
]  # fmt: skip

_SYSTEM = [
    _physical("SizingFactor", "", "Sized equipment over its design load", low=0.1, high=10, default=1.2),
    _physical("FanControl", "", "Cycling follows the load; Intermittent also stops the outdoor air; Constant keeps "
              "full flow; Variable throttles and reheats", Form.CHOICE, default="Cycling",
              choices=("Cycling", "Intermittent", "Constant", "Variable")),
    _physical("SpecificFanPower", "W/(L/s)", "Fan electricity per air flow, at full flow", high=20, default=0),
    _physical("SupplyAirRate", "L/s/m2", "Full air flow per floor area", high=200, absent="sized"),
    _physical("CoreAirRatio", "", "The same in the core of a variable system, over SupplyAirRate", high=2,
              absent="sized"),
    _share("MinimumAirShare", "", "Least flow of a variable system, over its full flow", default=0.3),
    _share("MinimumOutdoorAirShare", "", "Share of the outdoor air that a variable system keeps at its least flow",
           default=1),
    _physical("SupplyAirTemperature", "degC", "Of the air that leaves the cooling coil", low=5, high=20, default=13),
    _physical("SupplyAirReset", "K", "How far a variable system raises that to avoid reheat", high=50, default=0),
    _share("LightingToReturnAir", "", "Share of the lights' heat that return air takes past the rooms", default=0),
    _switch("ElectricReheat", "", "Whether a variable system reheats by resistance, unless a plant heats the building",
            default="No"),
    _switch("Dehumidification", "", "Whether the cooling coil condenses moisture", default="Yes"),
    _physical("DistributionLoss", "", "Share of heat and cold lost in ducts and pipes", high=0.9, default=0),
    _physical("CoolingTemperatureSlope", "per K", "Share more electricity for each kelvin outdoors above 35 degC",
              high=0.03, default=0),
    _physical("HeatingTemperatureSlope", "per K", "Share more fuel for each kelvin outdoors below 8.3 degC",
              high=0.09, default=0),
    _physical("CoolingPartLoadLoss", "", "Share of CoolingCOP lost as the load falls to zero", high=0.9, default=0),
    _physical("HeatingPartLoadLoss", "", "Share of HeatingCOP lost as the load falls to zero", high=0.9, default=0),
    _share("PumpPowerRatio", "", "Pump electricity per heating and cooling need", default=0),
    _share("HeatRejectionPowerRatio", "", "Condenser pump and tower per cooling capacity, while its own chiller runs",
           default=0),
]  # fmt: skip

_MEASURES = [
    _physical("CoolingSetpointTemperatureFloat", "K", "Added to the cooling set point in the measures' hours", high=20,
              absent="off"),
    _physical("LightingDimmer", "", "Dimmers installed; all of them save 30% of the lighting in those hours",
              absent="off"),
    _physical("MostLightingDimmers", "", "Dimmers that would cover all its lights", absent="the variable's Max"),
    _share("VoltageThrottling", "", "Share of the cooling capacity left in those hours", absent="off"),
    _share("VoltageThrottlingCut", "", "Makes VoltageThrottling a switch: 0 is off, and 1 takes this share away",
           absent="0.2 for an integer variable, else none"),
    _share("ApplianceDemandResponse", "", "Share of the movable appliance load put off from those hours until later "
           "that day", absent="off"),
    *(
        _share(f"MovableApplianceShare_{days}", "", "Share of the appliance load that can move",
               absent="the variable's factor, else 1")
        for days in ("Weekday", "Weekend")
    ),
]  # fmt: skip

# The thesis calls these parameters H_oc, H_ic, h_rad, xi, psi and omega.
_THREE_NODE = [
    _three_node("OutsideConvection", "W/m2K", "From outdoor air to the outer wall", low=1, high=30, default=20),
    _three_node("InsideConvection", "W/m2K", "From the inner wall to the air", low=1, high=7, default=3),
    _three_node("SkyRadiationCoefficient", "W/m2K", "From the outer wall to the sky, per emissivity", low=1, high=10,
                default=5),
    _three_node("AirCapacityFactor", "", "Heat capacity of the air node over that of its air", low=1, high=10,
                default=2),
    _three_node("SolarGainFactor", "", "Share of the sunlight let in that counts", Form.SERIES, high=1, default=1),
    _three_node("InternalGainFactor", "", "Share of the internal gains that counts", high=1, default=1),
]  # fmt: skip

# Each share of the appliance load that optimal control may change, with the parameter that holds its subsidy.
FLEXIBLE = {"CurtailableShare": "CurtailmentSubsidy", "TransferableShare": "TransferSubsidy"}
_flexible = partial(Parameter, form=Form.SERIES, default=0)
_FLEXIBLE = [
    _flexible("CurtailableShare", "", "Share of the appliance or metered electricity that a plan may cut", high=1),
    _flexible("TransferableShare", "", "Share of it that a plan may move out of a step, or into it", high=1),
    _flexible("CurtailmentSubsidy", "per kWh", "Paid to the occupants for what is cut", usual=_SUBSIDY),
    _flexible("TransferSubsidy", "per kWh", "Paid to the occupants for what is moved", usual=_SUBSIDY),
]

_METERS = [
    Parameter(name, "kW", meaning, Form.SERIES, low=-math.inf, default=0, models=METERED + ROOMS)
    if name == NET_USE
    else Parameter(name, "kW", meaning, Form.SERIES, default=0, models=METERED)
    for name, meaning in METERS.items()
]
_GAS = [
    Parameter("GasForHeating", "", "Share of its gas that a boiler of HeatingCOP burns for heat. That gas becomes a "
              "ThermalHeatingNeed, which linked equipment can serve", high=1, absent="0", models=METERED),
    Parameter("SplitHotWater", "", "With Yes, the part of that gas which is burnt on warm days too becomes a DHWNeed, "
              "at DHWEfficiency", Form.CHOICE, choices=("Yes", "No"), absent="No", models=METERED),
    *(
        Parameter(name, "", f"The {own} at the time of the gas readings, if the equipment has been replaced since",
                  above_low=True, high=2, absent=f"{own}, before any retrofit or search", models=METERED,
                  usual=HEATING_COP)
        for own, name in METERED_EFFICIENCIES.items()
    ),
]  # fmt: skip
_ZONES = [parameter for suffix in OTHER_ZONES for parameter in _zone(suffix)]
_PARAMETERS = by_name(
    [
        *(*_GENERAL, *_EQUIPMENT, *_METERS, *_GAS, *_USE, *_AIR, *_SYSTEM, *_ENVELOPE, *_FORM, *_ZONES, *_THREE_NODE),
        *(*_MEASURES, *_FLEXIBLE, CRITICAL_SHARE, *rooms.PARAMETERS),
    ]
)

# A change to one of these describes another building, or asks for other sizes. A change to any other is a retrofit.
NO_RETROFITS = frozenset(
    [
        *("Model", "ExternalModel", "Archetype", "FloorArea", "WallToFloorRatio", "RoofToFloorRatio", "AspectRatio"),
        *("CoreShare", "CeilingHeight", "RoofArea", "GroundFloorArea", *(f"WallArea_{facade}" for facade in FACADES)),
        *("FloorContact", "GroundTemperature", "RoomCount", "RoomWallArea", "RoomOrientation", "Bills", *METERS),
        *("KeepsOwnHeating", *OF_THE_GAS),
        *(
            "Calibrated",
            "CriticalShare",
            "Sizing",
            "SizingFactor",
            "SupplyAirRate",
            "CoreAirRatio",
            "HeatingCapacity",
            "CoolingCapacity",
        ),
    ]
)
RETROFITS = frozenset(_PARAMETERS) - NO_RETROFITS
FABRIC_AND_DENSITIES = RETROFITS & {
    *(parameter.name for parameter in (*_FORM, *_ENVELOPE)),
    *("InfiltrationRate", "OccupantDensity", "LightingPowerDensity", "AppliancePowerDensity"),
}

_END_USES = {
    "Heating": "Fuel of the building's own heating",
    "Cooling": "Electricity of the building's own cooling",
    "Lighting": "Electricity for lighting, inside and outside",
    "Fan": "Electricity for fans",
    "Pump": "Electricity for pumps and cooling towers",
    "Appliance": "Energy for appliances, processes and cooking; in a metered building, the metered electricity and gas",
    "DHW": "Fuel of the water heater",
}
_SENSORS = (
    Sensor("Occupancy", "people", "People present", models=PHYSICAL),
    Sensor("ThermalHeatingNeed", "kWh", "Heat for rooms, outdoor air and reheat, with losses"),
    Sensor("ThermalCoolingNeed", "kWh", "Heat and moisture removed by cooling coils, with losses"),
    Sensor("ThermalZoneAirTemperature", "degC", "Air temperature", -math.inf, models=HEATED),
    Sensor("DeliveredEnergyUse", "kWh", "Electricity plus natural gas"),
    *(Sensor(f"{use}DeliveredEnergyUse", "kWh", meaning) for use, meaning in _END_USES.items()),
    Sensor("ElectricityUse", "kWh", "All electricity needed", aliases=("ElectricalEnergyUse",)),
    Sensor("NaturalGasUse", "kWh", "All natural gas burnt"),
    Sensor("DHWNeed", "kWh", "Heat needed for domestic hot water"),
    Sensor("SupplyAirTemperature", "degC", "Of the air blown into the rooms", -math.inf, models=ROOMS),
    Sensor("ComfortViolation", "K", "How far the air is outside the set points", models=ROOMS),
)


def _shade_actuators(shade: str, words: str) -> list[Actuator]:
    """Declare the actuators of one kind of shade: for all windows, for each wall, and for each wall's constructions."""
    whole = Actuator(shade, "deg", f"The {words} of every window", high=60, levels=(0, 30, 45, 60), models=PHYSICAL)
    names = {f"{shade}_{window}": facade for window, (facade, _) in WINDOWS.items()}
    return [
        replace(whole, members=tuple(names)),
        *(
            replace(whole, name=f"{shade}_{facade}", meaning=f"The {words} on one wall",
                    members=tuple(name for name, wall in names.items() if wall == facade))
            for facade in FACADES
        ),
        *(replace(whole, name=name, meaning=f"The {words} of one construction on one wall") for name in names),
    ]  # fmt: skip


def _driving(name: str) -> Actuator:
    """Declare an actuator with the name, unit, range and models of the parameter that it drives."""
    parameter = _PARAMETERS[name]
    return Actuator(name, parameter.unit, parameter.meaning, parameter.low, parameter.high, models=parameter.models)


_ACTUATORS = (
    _driving("AppliancePowerDensity"),
    _driving("LightingPowerDensity"),
    replace(_driving("HeatingSetPoint"), low=0, high=40),
    replace(_driving("CoolingSetPoint"), low=10, high=50),
    _driving("NaturalVentilationOpeningRatio"),
    *(actuator for shade, words in SHADES.items() for actuator in _shade_actuators(shade, words)),
)

_CONTROLS = (
    Control("TemperatureSetpoint", "degC", "The cooling set point at each step", 10, 50),
    Control("HeatingSetPoint", "degC", "The heating set point at each step", 0, 40),
    Control("CoolingSetpointTemperatureFloat", "K", "Added to the cooling set point in the measure's hours", 0, 20),
    Control("LightingDimmer", "", "Dimmers installed, or switched on"),
    Control("VoltageThrottling", "", "Share of cooling capacity left; as an integer, off or a 20% cut", 0, 1),
    Control("ApplianceDemandResponse", "", "Share of appliance load that can move within the day", 0, 1, shares=True),
)

BUILDING = Kind(
    "Building",
    Role.BUILDING,
    "B",
    "A building, computed from its physics or read from meters",
    _PARAMETERS,
    _SENSORS,
    _ACTUATORS,
    _CONTROLS,
    receives=(POWER, DHW, CHILLED_WATER, HOT_WATER, STEAM, FUEL_ARCS["NaturalGas"]),
    needs_weather=("DryBulbTemperature", *SUNLIGHT),
    sheet="Buildings",
)
