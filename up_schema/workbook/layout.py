"""The workbook's tables and their columns, from the catalogue, for the reader and the writer alike.

Sheet names and headers are a stored format: add to them, and rename nothing.
"""

import math
import re
from dataclasses import dataclass, replace

from up_schema.bills import CARRIERS
from up_schema.catalogue import KINDS, kinds_in
from up_schema.catalogue.building import ARCHETYPES, BUILDING, METERS
from up_schema.catalogue.fields import COMPASS_DEG, Form, Kind, Parameter
from up_schema.catalogue.money import PURCHASE_PRICES
from up_schema.catalogue.relationships import RELATIONSHIPS
from up_schema.catalogue.retrofit import RETROFIT, USUAL_CHANGES
from up_schema.catalogue.typical import TYPICAL
from up_schema.diagnostics import listing
from up_schema.resolve import archetype
from up_schema.values import PERIOD_DAYS
from up_schema.xml.layout import DATA_TYPES, LEVELS, LOAD_SHARES

_MODEL_CHOICES = {p: kind.model_choice for kind in KINDS.values() for p in kind.parameters.values()}
START, SCHEDULES, SERIES, LISTS = "Start", "Schedules", "Series", "Lists"
VERSION_LABEL, CONTENT_LABEL, CONTENTS = "Format version", "This workbook is", ("an instance", "a library")
ALL_BUILDINGS = "All buildings"
# This word says that a list is empty. An empty sheet would instead leave the list to the rules or the library.
NONE = "none"
CONTINUED = "..."
YES_NO = ("Yes", "No")
# Where the writer puts the headers, under a title and a row of help. The reader looks for them.
HEADER_ROW = 3


def folded(name: str) -> str:
    """Return a name without case, spaces, dashes and underscores, so that `Floor area` matches `FloorArea`."""
    return re.sub(r"[\s_\-]", "", name).casefold()


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table: its header, the help above it, and how it is formatted."""

    name: str
    help: str
    unit: str = ""
    required: bool = False
    """Whether the table cannot be read without this column."""
    choices: tuple[str, ...] = ()
    offers: str = ""
    """The name of a drop-down list that follows what is typed elsewhere; see `Dropdowns.add`."""
    text: bool = False
    """Whether cells are formatted as text, so that 6-9 does not become a date nor 007 lose its zeros."""
    dated: bool = False
    """Whether cells are formatted as dates with the year first, so that a swap of day and month can be seen."""
    rare: bool = False
    """Whether few users need the column. It is shown pale, and on a sheet of components after the others."""
    width: int = 0

    @property
    def wraps(self) -> bool:
        return self.width >= 60

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True, eq=False)
class TableLayout:
    """A table of the workbook: its sheet, the sentence at its top, and its columns."""

    sheet: str
    title: str
    columns: tuple[Column, ...]
    kinds: tuple[Kind, ...] = ()
    """The kinds whose components are the table's rows. It is empty for any other table."""
    marks: tuple[str, ...] = ()
    """If there are any, only a sheet with two of these headers is the table. Users may have one of its name already."""


def when_empty(parameter: Parameter) -> str:
    """Say what holds if a parameter's cell is left empty. Return an empty string if the cell must be filled."""
    usual = parameter.absent if parameter.default is None else str(parameter.default)
    if BUILDING.parameters.get(parameter.name) is parameter and any(parameter.name in archetype(a) for a in ARCHETYPES):
        return "the archetype's" + (f", else {usual}" if usual else "")
    return usual


def describe(parameter: Parameter) -> list[str]:
    """Return the sentences of help for a parameter: its meaning, then the values that it takes."""
    is_special = parameter.models and "EPC" not in parameter.models
    choice = _MODEL_CHOICES.get(parameter, "Model")
    meaning = parameter.meaning + (f" ({choice} {listing(parameter.models, 'or')})." if is_special else ".")
    # An upper bound that no user will reach is not shown.
    span = (parameter if parameter.high < 1e6 else replace(parameter, high=math.inf)).range_text.capitalize()
    values = {
        Form.NUMBER: f"{span}.",
        Form.INTEGER: f"{span}.",
        Form.SERIES: f"{span}, or a schedule or series.",
        Form.NUMBER_OR_CHOICE: f"{span}, or {' or '.join(parameter.choices)}.",
        Form.HOLIDAYS: "For more, add further rows of this name.",
        Form.COMPASS: "Degrees, or N, NE, E and so on.",
        Form.NUMBERS: f"Each {span.lower()}.",
    }
    if parameter.takes_range:
        return [meaning, f"{span}, or a range to choose from, like 0 to 600."]
    return [meaning, values[parameter.form]] if parameter.form in values else [meaning]


def _column(parameter: Parameter, rare: bool, defaults: dict[str, object]) -> Column:
    """Return a parameter's column. `defaults` gives the parameter's default for each kind that shares the column."""
    by_kind = ", ".join(f"{kind} {default}" for kind, default in defaults.items())
    empty = by_kind if len(set(defaults.values())) > 1 else when_empty(parameter)
    needed = "Required" + (f" without {parameter.unless}" if parameter.unless else "")
    if parameter.required and parameter.models:
        needed += f" for Model {listing(parameter.models, 'or')}"
    return Column(
        parameter.name,
        "\n".join([*describe(parameter), f"If empty: {empty}." if empty else f"{needed}."]),
        parameter.unit,
        choices=tuple(COMPASS_DEG) if parameter.form is Form.COMPASS else parameter.choices,
        rare=rare,
    )


# The usual columns of the sheets that have very many, in their order. All others are pale, and come after them.
_COMMON = {
    "Building": ("Archetype", "FloorArea", "HeatingFuel", "DHWFuel", "HeatingSetPoint", "CoolingSetPoint", "Model"),
    "PV": ("NominalPower", "CostPerKW", "UpkeepPerKW", "Lifetime", TYPICAL, "Mounting", "ModuleTiltAngle",
           "ModuleOrientation", "RoofArea"),
    "Generator": ("RatedPower", "Efficiency", "HalfLoadEfficiency", "MinimumLoad", "FuelStore", "StandbyOnly",
                  "CostPerKW", "CostPerKWh", "UpkeepPerKW", "UpkeepPerKWh", "Lifetime", TYPICAL),
    "ElectricityBattery": ("Capacity", "Power", "CostPerKWh", "CostPerKW", "UpkeepShare", "Lifetime", TYPICAL,
                           "ChargingEfficiency", "DischargingEfficiency"),
}  # fmt: skip
_COMMON_PRICES = (TYPICAL, *PURCHASE_PRICES, "UpkeepPerKW", "UpkeepShare", "Lifetime", "PriceEscalation")


def _components(sheet: str, title: str, name: Column, *kinds: Kind) -> TableLayout:
    parameters = {p.name: p for kind in reversed(kinds) for p in kind.parameters.values()}
    common, meters = _COMMON.get(kinds[0].name, ()), METERS if BUILDING in kinds else ()
    order = dict.fromkeys([*common, *meters, *(title for kind in kinds for title in kind.parameters)])
    columns = [
        _column(
            parameters[title],
            rare=title not in common if common else parameters[title].is_money and title not in _COMMON_PRICES,
            defaults={kind.name: kind.defaults.get(title) for kind in kinds if title in kind.parameters},
        )
        for title in order
        if not parameters[title].is_list
    ]
    return TableLayout(sheet, title, (name, *columns), kinds)


def _one_kind(kind: Kind) -> TableLayout:
    title = f"Each row: {kind.meaning[0].lower()}{kind.meaning[1:]}."
    if kind is BUILDING:
        title = "A row for each building. Name, Archetype and FloorArea are enough; the pale columns refine it."
    elif kind.name in _COMMON:
        title += " With a price it is new. The pale columns refine it."
    name = Column("Name", "Your own name for it, used on the other sheets.", required=True, text=True, width=24)
    return _components(kind.sheet or kind.name, title, name, kind)


_SOURCE_NAMES = tuple(kind.name for kind in kinds_in("Source"))
SOURCES = _components(
    "Sources",
    "A row for the grid and for each fuel that is bought. From SellPrice on, the columns are for the grid alone.",
    Column("Name", "Which source.", required=True, choices=_SOURCE_NAMES, width=24),
    *kinds_in("Source"),
)
BUILDINGS, *EQUIPMENT = (_one_kind(kind) for kind in KINDS.values() if not (kind.is_source or kind.is_retrofit))


def _retrofits() -> TableLayout:
    """Return the table of retrofits, which shows the usual changes and prices first."""
    first = ("Name", "Building", *USUAL_CHANGES, "FixedCost", "CostPerM2", "Area", "Lifetime", "Applied")
    columns = {column.name: column for column in _one_kind(RETROFIT).columns}
    columns["Building"] = replace(columns["Building"], offers="BuildingNames", text=True, width=24)
    return TableLayout(
        RETROFIT.sheet,
        "A row for each change to a building, with its price. Fill in only the new values; the pale columns have more.",
        tuple(replace(columns[name], rare=name not in first) for name in dict.fromkeys([*first, *columns])),
        (RETROFIT,),
        marks=("Name", "Building", "Applied", "FixedCost", "CostPerM2"),
    )


RETROFITS = _retrofits()
COMPONENT_TABLES = (BUILDINGS, *EQUIPMENT, SOURCES, RETROFITS)

PERIOD_PARAMETERS = {p.name: p for kind in KINDS.values() for p in kind.parameters.values() if p.form is Form.PERIODS}
PRICES = TableLayout(
    "Prices",
    "Prices by time of use, tiers and demand charges. At all other times, the prices on Sources hold.",
    (
        Column("Source", "A row of Sources.", required=True, choices=_SOURCE_NAMES, width=24),
        Column("Parameter", "\n".join(f"{p.name}: {p.unit}." for p in PERIOD_PARAMETERS.values())
               + "\nIf empty: PricePeriods.", choices=tuple(PERIOD_PARAMETERS), width=26),
        Column("Months", "Such as 6-9, or 1-5,10-12.\nIf empty: all.", text=True),
        Column("Days", "Which days of the week.\nIf empty: All.", choices=PERIOD_DAYS),
        Column("Hours", "1 to 24, each named for its end: 15-19 is 2 to 7 p.m.\nIf empty: all.", text=True),
        Column("Above", "For a tier: the month's kWh (or peak kW) at which it starts.\nIf empty: 0."),
        Column("Price", "Per kWh, or per kW of the month's peak.\nRequired.", required=True),
    ),
)  # fmt: skip


def _component(help: str = "Its name.", name: str = "Component", required: bool = True) -> Column:
    offers = "Receivers" if name == "Receiver" else "Components"
    return Column(name, help, required=required, offers=offers, text=True, width=30)


def _member(name: str, offers: str) -> Column:
    return Column(name, "The list follows the component chosen.", required=True, offers=offers, width=36)


# Its reader takes many more headers; see bill_words.py.
BILLS = TableLayout(
    "Bills",
    "A row for each utility bill. A building with an Archetype and no Model gets hourly loads that add up to them.",
    (
        _component("A row of Buildings.", "Building"),
        Column("Carrier", "What is billed. Heating and Cooling are heat and cold that are bought; DHW is for the taps.",
               required=True, choices=tuple(CARRIERS)),
        Column("Start", "The first day, such as 2023-01-05.", required=True, dated=True, width=15),
        Column("End", "The last day, or the Start of the next bill.", required=True, dated=True, width=15),
        Column("Usage", "The energy or the volume, not the money.", required=True, width=15),
        Column("Unit", "Such as kWh, MWh, GJ, therms, MMBtu, m3, ccf, klb or ton-hours.\n"
               "If empty: kWh, for electricity only.", width=26),
        Column("HeatingValue", "For gas by volume, as the bill states it: 10.5 kWh/m3, 39 MJ/m3 or 1.037 therms/ccf.",
               rare=True, width=26),
        Column("Meter", "Any name, if the building has several meters of one carrier.", rare=True, text=True),
    ),
)  # fmt: skip
ARCS = TableLayout(
    "Relationships",
    "Who supplies whom. Energy moves along these links and no others.",
    (
        Column("Relationship", "What is supplied. SupplyPower is electricity; SellBackPower goes to the grid.",
               required=True, choices=tuple(RELATIONSHIPS), width=30),
        _component("A source, producer, plant or battery.", "Sender"),
        _component(f"One component, or {ALL_BUILDINGS}.", "Receiver"),
    ),
)  # fmt: skip
RULES = TableLayout(
    "Rules",
    "Each if begins a set of rows. At every step, the first true row of each set runs.",
    (
        Column("Condition", "Such as:\nif 15 <= Hour <= 19 and DayType == 1\nelseif DryBulbTemperature > 30\nelse",
               required=True, text=True, width=60),
        Column("Statement", "Such as:\nOffice CoolingSetPoint = 27; Battery PowerSetPoint = -20;\n"
               "Office CoolingSetPoint = Original + 1;\n"
               "Office CoolingSetPoint = Original;    (a value stays until a rule sets it again)",
               required=True, text=True, width=66),
    ),
)  # fmt: skip
SENSORS = TableLayout(
    "Sensors",
    "Leave this empty, and rules may read any sensor. Once it has a row, they may read only those listed.",
    (_component("Empty for time, weather and prices.", required=False), _member("Sensor", "Sensors_")),
)
ACTUATORS = TableLayout(
    "Actuators",
    "Leave this empty, and rules may set any actuator. Once it has a row, they may set only those listed.",
    (_component(), _member("Actuator", "Actuators_")),
)

LEVEL_COLUMNS = tuple((f"Value{n}", f"Cost{n}") for n in range(1, len(LEVELS) + 1))
DESIGNS = TableLayout(
    "DesignVariables",
    "Parameters that a design search may choose: two to six levels, each with its upfront cost.",
    (
        _component(),
        _member("Variable", "Designs_"),
        Column("DataType", "Continuous: any value between the levels. Discontinuous: one of them.", required=True,
               choices=DATA_TYPES, width=22),
        *(
            Column(name, help + ("\nRequired." if n < 2 else ""), rare=n >= 2, width=13)
            for n, pair in enumerate(LEVEL_COLUMNS)
            for name, help in zip(pair, ("In the variable's unit.", "Of that level."), strict=True)
        ),
    ),
)  # fmt: skip
# For each column, the name of its setting.
SHARE_COLUMNS = dict(zip(("WeekdayShare", "WeekendShare"), dict.fromkeys(LOAD_SHARES.values()), strict=True))
CONTROLS = TableLayout(
    "ControlVariables",
    "What optimal control may set, and within which bounds.",
    (
        _component(),
        _member("Variable", "Controls_"),
        Column("Min", "Lowest value.\nRequired."),
        Column("MinCost", "Its upfront cost.\nIf empty: 0."),
        Column("Max", "Highest value.\nRequired."),
        Column("MaxCost", "Its upfront cost.\nIf empty: 0."),
        Column("Integer", "Whole numbers only.\nIf empty: No.", choices=YES_NO),
        Column("DCOST", "Cost of a change from one step to the next.\nIf empty: none."),
        Column("DMAX", "Largest change from one step to the next.\nIf empty: no limit."),
        *(Column(name, "Instead of bounds, for a load that can move: the share that can. 0 to 1.")
          for name in SHARE_COLUMNS),
    ),
)  # fmt: skip
SETTINGS = TableLayout(
    "Simulation",
    "The settings of the run. Most studies need only Weather; an investment also needs those from Title to Inflation.",
    (Column("Setting", "", required=True, width=24), Column("Value", "", required=True, width=30)),
)
# This hidden sheet keeps the keys of a converted XML file, so that converting back restores them.
KEYS = TableLayout(
    "Keys",
    "The keys of the XML file that this workbook was made from. Nothing here needs editing.",
    (Column("Name", "", required=True, text=True), Column("Key", "", required=True)),
)

TABLES = (*COMPONENT_TABLES, PRICES, ARCS, RULES, SENSORS, ACTUATORS, DESIGNS, CONTROLS, SETTINGS, KEYS)
