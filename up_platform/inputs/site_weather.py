"""Works out which weather an instance needs, reads it, and takes the site's latitude and time zone from it."""

import math
from pathlib import Path
from typing import NamedTuple

from up_platform.inputs.hot_water import splits_hot_water
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.weather.sensors import AIR, CLOUD, WIND
from up_platform.inputs.weather.table import SITE_PARAMETERS
from up_platform.inputs.weather.year import BUILTIN_FILES, Weather, builtin_path
from up_schema.catalogue.ambient import WEATHER
from up_schema.catalogue.building import BUILDING, METERED, PHYSICAL
from up_schema.catalogue.fields import Role
from up_schema.catalogue.plants import WATER_COOLED
from up_schema.diagnostics import Findings, quoted, suggest
from up_schema.instance import Component, Instance
from up_schema.resolve import calendar_of, effective, model_of, rules_run
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import sensors_read


class WeatherUser(NamedTuple):
    """A component or rule that needs a weather sensor, with its label for messages."""

    label: str
    # Buildings and PV can do with an assumed wind.
    can_assume_wind: bool = False


def weather_needs(instance: Instance, rules: ParsedRules) -> dict[str, WeatherUser]:
    """Maps each weather sensor that is needed to one component or rule that needs it.

    One that can do with an assumed wind is named for the wind only if nothing else needs it.
    """
    needs: dict[str, WeatherUser] = {}
    buildings_last = sorted(instance.components, key=lambda component: component.kind is BUILDING)
    for component in reversed(buildings_last):
        if model_of(component) not in METERED and "Model" not in component.unreadable and not component.own_weather:
            user = WeatherUser(component.label, component.kind.role is Role.BUILDING)
            needs |= dict.fromkeys([*_building_needs(component), *component.kind.needs_weather], user)
    for building in filter(splits_hot_water, instance.components):
        needs = {AIR: WeatherUser(f"SplitHotWater of {building.name}")} | needs
    for unit in (c for c in instance.components if "MildTargetTemperature" in c.parameters):
        # The temperature that a unit in the ground is given is that of its brine.
        if unit.parameters.get("HeatSource") == "Ground":
            needs = {AIR: WeatherUser(unit.label)} | needs
    for array in (c for c in instance.components if "Mounting" in c.parameters and c.own_weather != "Profile"):
        needs = dict.fromkeys((AIR, WIND), WeatherUser(array.label, True)) | needs
    for plant in (c for c in instance.components if "Chiller" in c.parameters):
        if "CondenserTemperature" not in {*plant.parameters, *plant.locations}:
            humidity = ["RelativeHumidity"] * (plant.parameters["Chiller"] in WATER_COOLED)
            needs = dict.fromkeys((AIR, *humidity), WeatherUser(plant.label)) | needs
    for rule in rules.rules if rules_run(instance) else ():
        for name in (point.name for point in sensors_read(rule) if point.name in WEATHER):
            needs[name] = WeatherUser(f"The rule at {rule.branch.condition_location}")
    return needs


def _building_needs(component: Component) -> list[str]:
    """Returns the further sensors that a building's options need. Files often lack them, so not all buildings ask."""
    values = effective(component) if model_of(component) in PHYSICAL else {}
    uses = {
        "WindSpeed": values.get("NaturalVentilation"),
        "RelativeHumidity": values.get("Dehumidification") == "Yes"
        or values.get("Economiser")
        or values.get("Model") == "5R3C",
        CLOUD: values.get("Model") == "5R3C",
    }
    return [name for name, used in uses.items() if used]


def read_site_weather(
    instance: Instance, needs: dict[str, WeatherUser], files: LinkedFiles, paths: list[Path], findings: Findings
) -> Weather | None:
    """Reads the weather that Simulation names, checks the columns in `needs`, and adds the file to `paths`.

    Returns None if no weather is named, or if it cannot be read.
    """
    simulation = instance.simulation
    named, where = simulation.parameters.get("Weather"), simulation.where("Weather")
    if not isinstance(named, str | Path):
        if needs and "Weather" not in simulation.unreadable:
            remedy = "Give Weather under Simulation, such as builtin:greensboro, or pass --weather."
            findings.error(where, f"{next(iter(needs.values())).label} needs weather, but none is named. {remedy}")
        return None
    if (path := builtin_path(named) if isinstance(named, str) else named) is None:
        findings.error(where, f"There is no weather {quoted(str(named))}. {suggest(str(named), BUILTIN_FILES)}")
        return None
    if weather := files.weather(path, _site(instance) | _year(instance), where, findings):
        paths.append(path)
        for name in needs:
            weather.require(name, findings, roughly=needs[name].can_assume_wind)
    return weather


def _site(instance: Instance) -> dict[str, float]:
    """Returns what Simulation says of the site, by the names in `SITE_PARAMETERS`."""
    given = instance.simulation.parameters
    if "ClockZone" in given:
        given = {**given, "TimeZone": calendar_of(instance).utc_offset_h or 0.0}
    return {name: value for name in SITE_PARAMETERS if isinstance(value := given.get(name), float)}


def _year(instance: Instance) -> dict[str, float]:
    """Returns the parameters of Simulation that choose one year of a longer weather file."""
    calendar = calendar_of(instance)
    return {"Year": calendar.year, "FirstHourOfYear": calendar.first_hour} if calendar.year else {}


def latitude_deg(instance: Instance, weather: Weather | None) -> float:
    """Returns the weather file's latitude, which also places the sun, or else Simulation's. NaN if neither has one."""
    of_weather = weather.site.latitude_deg if weather else math.nan
    return _site(instance).get("Latitude", math.nan) if math.isnan(of_weather) else of_weather


def time_zone(instance: Instance, weather: Weather | None) -> float | None:
    """Returns the hours from UTC of the site's standard time: Simulation's, or else the weather file's, or None."""
    of_weather = weather.site.utc_offset_h if weather and not math.isnan(weather.site.utc_offset_h) else None
    return _site(instance).get("TimeZone", of_weather)
