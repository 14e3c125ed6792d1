"""Draws a small site from the catalogue. No kind, parameter, arc, sensor or actuator is listed here.

Each component's parameter has a random stream of its own, so a new one leaves the rest of a seed's site as it was.
What the product refuses is taken out, by the line that its error names.
"""

import copy
import json
import re
from contextlib import contextmanager
from random import Random
from unittest.mock import patch

import up_platform as up
from tests.crossing import values
from tests.support import GRID, Site
from up_platform.inputs import linked
from up_schema.bills import CARRIERS
from up_schema.catalogue import KINDS
from up_schema.catalogue.ambient import AMBIENT
from up_schema.catalogue.fields import Form
from up_schema.catalogue.money import TARGETS
from up_schema.catalogue.relationships import RELATIONSHIPS
from up_schema.catalogue.simulation import SIMULATION
from up_schema.resolve import archetype

# The settings that the test chooses itself, to keep runs short and to know what to expect. All others are drawn.
STEERED = {
    "Type", "Weather", "Latitude", "Longitude", "TimeZone", "Elevation", "FirstHourOfYear", "StartHour", "EndHour",
    "TimeStep", "OutageStart", "OutageEnd", "OutageDuration", "OutageLoadCut", "ValueOfLostLoad", "Horizon",
    "LookAhead", "TimeLimit", "TotalTimeLimit", "Gap", "DesignMethod", "Objective", "Budget", "Year", *TARGETS,
}  # fmt: skip
# Its class would have to be written first.
_NEEDS_CODE = "External"
# The long run gives some. The quick one has none, so that no clock bears on it.
TIME_LIMITS = {}
# These bear on all of dispatch. They would be lost among many parameters, or are accepted only beside a size.
_OFTEN = {
    "CriticalShare": 0.3, "KeepsOwnHeating": 0.5, "Reserve": 0.45, "FuelStore": 0.5, "RatedOutput": 0.6,
    "RatedPower": 0.6, "RatedCOP": 0.6, "MinimumLoad": 0.55, "PartLoadEfficiency": 0.35, "Priority": 0.4,
    "Follows": 0.6, "DumpsHeat": 0.4, "HalfLoadEfficiency": 0.5,
}  # fmt: skip
_TRIES, _REPAIRS = 60, 6
_SHARES = {"ControllerableLoadFactor_Weekday": 0.3, "ControllerableLoadFactor_Weekend": 0.1}


class NotApplicableError(Exception):
    """The site has nothing that this check is about."""


def or_skip(make):
    try:
        return make()
    except up.InputError:
        raise NotApplicableError from None


def rules_react(site, names=None):
    """Whether a rule reads a sensor of these components."""
    return any(re.match(rf"if {name} ", condition) for condition, _ in site.rules for name in names or site.components)


def kind_of(site, name):
    return KINDS[site.components[name][0]]


def given(site, name):
    """Its parameters, with the defaults."""
    return kind_of(site, name).defaults | site.components[name][1]


def copied(site, name):
    twin = copy.deepcopy(site)
    twin.path = site.path.with_name(f"{name}.xml")
    return twin


def parameters_of(key, kind, most_optional=6):
    random, drawn = Random(key), {}
    if model := kind.parameters.get("Model"):
        models = [name for name in model.choices if name != _NEEDS_CODE]
        drawn["Model"] = random.choice(models + ["Metered" if "Metered" in models else models[-1]] * len(models))
    elif (choice := kind.parameters.get(kind.model_choice)) and (own := Random(f"{key} model")).random() < 0.5:
        drawn[choice.name] = own.choice(choice.choices)
    # Prices mean something only beside the site's bills, so `prices` draws them after its first run.
    usable = [p for p in kind.parameters.values() if not p.is_money]
    usable = [p for p in usable if not p.models or drawn.get(kind.model_choice) in p.models]
    usual = dict(kind.defaults)
    if (typical := kind.parameters.get("Archetype")) in usable:
        drawn["Archetype"] = random.choice(typical.choices)
        usual |= archetype(drawn["Archetype"])
    optional = [p for p in usable if (not p.required or p.name in usual) and p.name not in drawn]
    chance = min(0.3, most_optional / max(len(optional), 1)) * random.choice([0.3, 1, 1.5])
    for parameter in (*optional, *(p for p in usable if p not in optional and p.name not in drawn)):
        own = Random(f"{key} {parameter.name}")
        if parameter in optional:
            # A metered building is nothing without its meters.
            wanted = own.random() < (0.6 if "Metered" in parameter.models else _OFTEN.get(parameter.name, chance))
        else:
            wanted = not drawn.keys() & parameter.unless.split(" or ")
        if wanted and (value := values.value(own, parameter, usual.get(parameter.name))) is not None:
            drawn[parameter.name] = value
    if "HalfLoadEfficiency" in drawn:
        # It is accepted only a little below the efficiency at full load.
        drawn["HalfLoadEfficiency"] = round(drawn["Efficiency"] * Random(f"{key} half").uniform(0.6, 0.99), 3)
    if "Bills" in drawn and drawn["Model"] == "Metered":
        # An archetype gives the bills their hours, and a series would take their place.
        drawn["Archetype"] = random.choice(typical.choices)
        for carrier in (carrier for carrier in CARRIERS.values() if f'"{carrier.name}"' in drawn["Bills"]):
            drawn.pop(carrier.sensor, None)
    return drawn


def _add_components(site, key):
    random, kinds = Random(key), [kind for kind in KINDS.values() if not (kind.is_source or kind.is_retrofit)]
    # A few kinds meet often only if each site has a few of every group.
    chosen = [KINDS["Building"]] * random.choice([1, 1, 2])
    for group in dict.fromkeys(kind.group for kind in kinds):
        count = random.choice([0, 0, 0, 1] if group == "Consumer" else [0, 1, 1, 2, 2, 3])
        chosen += random.choices([kind for kind in kinds if kind.group == group], k=count)
    # An order, a least load and a set point show only where several plants serve one need.
    if random.random() < 0.3:
        chosen += random.choices([kind for kind in kinds if kind.is_plant], k=2)
    site.components = {}
    for n, kind in enumerate(chosen):
        site.add(kind.name, f"{kind.key_prefix}{n}", **parameters_of(f"{key} {n}", kind))
    for kind in (kind for kind in KINDS.values() if kind.is_source):
        if random.random() < {GRID: 0.95, "NaturalGas": 1}.get(kind.name, 0.05):
            # A tariff's terms meet only if many of them are drawn together.
            site.add(kind.name, **parameters_of(f"{key} {kind.name}", kind, len(kind.parameters)))
    if GRID in site.components and random.random() < 0.15:
        site.path.with_name("rate.json").write_text(json.dumps(values.urdb_rate(random)), encoding="utf-8")
        site.set(GRID, Tariff="rate.json")


def _add_arcs(site, random):
    density = random.choice([0.5, 0.8, 1])
    for by in RELATIONSHIPS:
        for sender in (name for name in site.components if by in kind_of(site, name).sends):
            for receiver in (name for name in site.components if by in kind_of(site, name).receives):
                chance = 0.93 if kind_of(site, sender).is_source else density
                between_tanks = kind_of(site, sender).is_tank and kind_of(site, receiver).is_tank
                if random.random() < chance and sender != receiver and not between_tanks:
                    site.link(sender, receiver, by=by)


def _fields(site, name, declared):
    model = given(site, name).get(kind_of(site, name).model_choice)
    return [field for field in declared if not field.models or model in field.models]


def _add_rules(site, random):
    sensors = [
        (f"{name} {s.name}", s) for name in site.components for s in _fields(site, name, kind_of(site, name).sensors)
    ]
    ambient = ("Hour", "ClockHour", "DayType", "DryBulbTemperature", "ElectricityPrice")
    clock = [(name, AMBIENT[name]) for name in ambient]

    def setting(actuator):
        if actuator.levels:
            return random.choice(actuator.levels)
        low, high = values.BY_UNIT.get(actuator.unit, (0, 1))
        low, high = {"degC": (16, 29), "W/m2": (0, 15)}.get(actuator.unit, (-high if actuator.low < 0 else low, high))
        return random.choice([0, *[round(random.uniform(low, high), 1)] * 3]) if actuator.allows(0) else high

    for name in site.components:
        actuators = _fields(site, name, kind_of(site, name).actuators)
        if actuators and random.random() < 0.6:
            actuator = random.choice(random.choice([actuators[:5], actuators]))
            words, sensor = random.choice(random.choice([clock, clock, sensors]))
            if Random(words + name).random() < 0.1:
                words, sensor = "GridAvailable", AMBIENT["GridAvailable"]
            low, high = values.BY_UNIT.get(sensor.unit, (sensor.low, min(sensor.high, 24)))
            threshold = random.uniform(low, high / 8 if sensor.unit == "kWh" else high)
            site.rule(
                f"if {words} {random.choice('<>')} {threshold:.4f}", f"{name} {actuator.name} = {setting(actuator)}"
            )
            site.rule("else", f"{name} {actuator.name} = {random.choice(['Original', setting(actuator)])}")


def _add_controls(site, random):
    for name in site.components:
        if (controls := kind_of(site, name).controls) and random.random() < 0.12:
            control = random.choice(controls)
            if control.shares:
                site.control(f"{name}.{control.name}", **_SHARES)
            else:
                low, high = {"degC": (18, 30)}.get(control.unit, (control.low, min(control.high, 90)))
                site.control(f"{name}.{control.name}", *((12, 22) if "Heating" in control.name else (low, high)))


def _add_settings(site, key):
    random, hours = Random(key), Random(key).choice([8, 12, 12, 24, 24, 30, 48])
    # Some runs cross the end of a month, and some begin within a day.
    first = 24 * random.choice(values.FIRST_DAYS) + random.choice([1, 1, 1, 12, 20])
    drawn = parameters_of(key, SIMULATION, 3)
    site.settings = {name: value for name, value in drawn.items() if name not in STEERED}
    site.settings |= {"Type": "RBC" if site.rules else "None", "Weather": "builtin:greensboro", "StartHour": first}
    minutes = random.choice([60, 60, 15]) if hours <= 24 else 60
    site.settings |= {"EndHour": first + hours - 1, "TimeStep": minutes}
    if random.random() < 0.45:
        start = first + random.randrange(hours)
        site.settings |= {"OutageStart": start, "OutageEnd": start + random.randint(0, 11)}
        site.settings |= {"OutageLoadCut": 0.3} if random.random() < 0.2 else {}
    # These bear on every tariff and schedule, so they are drawn more often than the rest.
    site.settings |= {"Year": random.randint(2016, 2028)} if random.random() < 0.3 else {}
    for name in ("ClockZone", "Holidays", "HolidaysFor"):
        site.settings |= {name: values.value(random, SIMULATION.parameters[name])} if random.random() < 0.35 else {}


@contextmanager
def weather_read_once():
    """Reading it for each site would take as long as all the checks."""
    read, kept = linked.read_weather, {}

    def read_once(path, *rest):
        return kept.get(path) or kept.setdefault(path, read(path, *rest))

    with patch.object(linked, "read_weather", read_once):
        yield


def _take_out(site, line_number):
    """Remove what stands on this line. Returns whether there was something."""
    lines = site.text().splitlines()
    line, keys = lines[line_number - 1], {site.key(name): name for name in site.components}
    tag = re.match(r"<(\w*)", line)[1]
    if tag in ("Condition", "Statement"):
        first = sum(each.startswith("<Condition>") for each in lines[:line_number]) - 1
        del site.rules[first // 2 * 2 : first // 2 * 2 + 2]
    elif key := re.search(r"(EFM|EEM)(\d+)", line):
        section = "OptimalControl" if key[1] == "EFM" else "DesignOptimization"
        site.variables.remove([variable for variable in site.variables if variable[0] == section][int(key[2]) - 1000])
    elif "<Simulation>" in lines[:line_number]:
        return tag not in STEERED and site.settings.pop(tag, None) is not None
    elif tag in KINDS and "Key=" in line:
        name = keys[re.search(r'Key="(\w+)"', line)[1]]
        remove(site, name)
    elif owner := next((m for each in reversed(lines[:line_number]) if (m := re.search(r' Key="(\w+)"', each))), None):
        return owner[1] in keys and site.components[keys[owner[1]]][1].pop(tag, None) is not None
    return True


def remove(site, name):
    """With its arcs, its variables and the sets of rules that name it."""
    del site.components[name]
    site.arcs = [arc for arc in site.arcs if name not in arc[1:]]
    site.variables = [variable for variable in site.variables if not variable[1].startswith(f"{name}.")]
    sets = [site.rules[n : n + 2] for n in range(0, len(site.rules), 2)]
    site.rules = [rule for own in sets if not re.search(rf"\b{name}\b", str(own)) for rule in own]


def repaired(site):
    """Its model, once the product accepts it. None if that takes too much."""
    for _ in range(_REPAIRS):
        try:
            return site.load()
        except up.InputError as refusal:
            places = [d.location for d in refusal.diagnostics if d.severity == "error"]
            lines = [place.line for place in places if place.file.endswith(".xml") and place.line]
            if not (lines and _take_out(site, max(lines))):
                return None
    return None


def draw(seed, folder):
    """A site that the product accepts, and its model."""
    for attempt in range(_TRIES):
        site, key = Site(folder), f"{seed} {attempt}"
        _add_components(site, key)
        _add_arcs(site, Random(f"{key} arcs"))
        if Random(f"{key} has rules").random() < 0.5:
            _add_rules(site, Random(f"{key} rules"))
        _add_settings(site, f"{key} settings")
        if (model := repaired(site)) and any(kind_of(site, name).group == "Consumer" for name in site.components):
            return site, model
    raise AssertionError(f"The product accepts none of {_TRIES} sites drawn for seed {seed}.")


def under_control(site, seed):
    """The same site with a planned type, and its model; None if the product refuses that."""
    random, site = Random(f"{seed} control"), copied(site, "planned")
    site.settings["Type"] = "OP"
    _add_controls(site, random)
    if random.random() < 0.6:
        site.settings["ValueOfLostLoad"] = random.choice([2, 20])
    if random.random() < 0.2:
        site.settings |= {"Horizon": random.choice([6, 12, 24]), "LookAhead": random.choice([0, 6, 24])}
    if random.random() < 0.12:
        site.settings["Objective"] = random.choice(SIMULATION.parameters["Objective"].choices)
    sizes = [(name, size) for name in site.components for size in kind_of(site, name).linear]
    sizes = [(name, size) for name, size in sizes if site.components[name][1].get(size)]
    sizes = [(name, size) for name, size in sizes if all(f"{name}.{size}" != v[1] for v in site.variables)]
    is_a_day = site.settings["EndHour"] - site.settings["StartHour"] < 24
    may_be_uncertain = is_a_day and any(kind == "PV" for kind, _ in site.components.values())
    may_be_uncertain &= "Inflation" not in site.settings
    if sizes and random.random() < 0.15:
        name, size = random.choice(sizes)
        most = 2 * site.components[name][1][size]
        site.design(f"{name}.{size}", (0, 0), (most, round(most * random.uniform(0.1, 5), 2)))
        site.settings |= {"Type": "DO+OP", "MaximumGenerations": 1, "MinimumGenerations": 1, "PopulationSize": 3}
    elif may_be_uncertain and "Objective" not in site.settings and random.random() < 0.25:
        site.settings |= {"Type": "DRO", "SampleWindow": 3, "Radius": 2}
    site.settings |= TIME_LIMITS
    return site, repaired(site)


def numeric_parameters(site):
    """Each one that the site gives as a number or a series."""
    for name, (_, own) in site.components.items():
        parameters = (kind_of(site, name).parameters[parameter] for parameter in own)
        yield from ((name, p) for p in parameters if p.form in (Form.NUMBER, Form.INTEGER, Form.SERIES))
