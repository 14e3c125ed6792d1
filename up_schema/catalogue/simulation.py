"""The settings of a run."""

from functools import partial

from up_schema.calendar import HOURS_PER_YEAR, WEEKDAYS
from up_schema.catalogue import money
from up_schema.catalogue.fields import Form, Kind, Parameter, Role, Usual, by_name

# In the order of the thesis's Figure 37, whose numbers are accepted too.
_NUMBERED_TYPES = (
    "None", "RBC", "DO", "POP", "RBC+DO", "RBC+POP", "DO+POP", "RBC+DO+POP", "OP", "DO+OP", "DO+PowerOutage",
)  # fmt: skip
_TYPE_SPELLINGS = {str(n): name for n, name in enumerate(_NUMBERED_TYPES)} | {"DO+Power Outage": "DO+PowerOutage"}

# The defaults that differ south of the equator.
SOUTHERN_DEFAULTS = {"MeasureStartMonth": 12, "MeasureEndMonth": 3}

_choice = partial(Parameter, form=Form.CHOICE)
_hour = partial(Parameter, form=Form.INTEGER, low=1, high=HOURS_PER_YEAR)
_count = partial(Parameter, form=Form.INTEGER)
_site = partial(Parameter, absent="from the weather file")

SIMULATION = Kind(
    "Simulation",
    Role.SETTINGS,
    "",
    "The settings of a run",
    by_name(
        [
            _choice("Type", "", "What a run does", choices=(*_NUMBERED_TYPES, "DRO"), spellings=_TYPE_SPELLINGS,
                    absent="inferred from the ranges and the logical layer"),
            Parameter("Weather", "", "A weather file, or builtin:NAME", Form.PATH, absent="none"),
            _site("Latitude", "deg", "North of the equator, if the weather file does not say", low=-90, high=90),
            _site("Longitude", "deg", "East of Greenwich, if the weather file does not say", low=-180, high=180),
            _site("TimeZone", "hours", "Standard time less UTC, if the weather file does not say", low=-12, high=14),
            _site("Elevation", "m", "Above the sea, if the weather file does not say", low=-1000, high=9000),
            _choice("SkyModel", "", "How skylight falls on a surface", choices=("Perez", "ASHRAE"), default="Perez"),
            Parameter("GroundReflectance", "", "Share of sunlight that the ground reflects", high=1, default=0.2),
            _count("Year", "", "The year in which the data begin; weekdays are that year's", low=1900, high=2200,
                   absent="weekdays follow FirstWeekday"),
            Parameter("ClockZone", "", "Tariff hours and time stamps follow this zone's clocks, like Europe/Berlin",
                      Form.ZONE, absent="standard time all year"),
            Parameter("Holidays", "", "Days that count as Sundays, like DE-BY, 2024-12-24, 31 Dec", Form.HOLIDAYS,
                      absent="none"),
            _choice("HolidaysFor", "", "What takes Holidays as Sundays", choices=("Both", "Tariffs", "Schedules"),
                    default="Both"),
            _choice("FirstWeekday", "", "Weekday of 1 January, if there is no Year", choices=WEEKDAYS,
                    default="Sunday"),
            _hour("FirstHourOfYear", "", "Cumulative hour of the first row of series files", default=1),
            _hour("StartHour", "", "First hour simulated", absent="FirstHourOfYear"),
            _hour("EndHour", "", "Last hour simulated", absent="a year after FirstHourOfYear"),
            _choice("TimeStep", "minutes", "Length of a step", choices=("60", "30", "15"), default="60"),
            _hour("OutageStart", "", "First hour without the grid", absent="no outage"),
            _hour("OutageEnd", "", "Last hour without the grid", absent="no outage"),
            Parameter("OutageLoadCut", "", "Share of lighting and appliances switched off in an outage", high=1,
                      default=0),
            _hour("OutageDuration", "hours", "Tries an outage this long from every hour of the run", absent="no trial"),
            Parameter("SurvivalChance", "", "Target: the least share of those outages that is survived", high=1,
                      absent="no target"),
            Parameter("ValueOfLostLoad", "per kWh", "Optimisers' price on unserved energy", absent="must be served"),
            _hour("Horizon", "hours", "Window of optimal control; if absent, longer where it pays", default=24),
            _hour("LookAhead", "hours", "Planned beyond each window, and not carried out", low=0,
                  absent="24, or up to 168 for a slow battery"),
            Parameter("Solver", "", "Another solver for optimal control, by its name in Pyomo", Form.NAME,
                      absent="HiGHS, and SCIP for trackers"),
            Parameter("TimeLimit", "s", "For each solve", above_low=True, high=1e7, default=300),
            Parameter("TotalTimeLimit", "s", "For all solves of a run, after which its plan is finished roughly",
                      above_low=True, high=1e9, absent="TimeLimit for each Horizon of the run, and twice more"),
            Parameter("Gap", "", "A solve may stop within this share of the optimum", high=1, default=1e-4),
            _choice("DesignMethod", "", "Whether design and control are one model, or a search around the control",
                    choices=("SingleLevel", "TwoLevel"), absent="SingleLevel where it can be"),
            _choice("SolarModel", "", "How a tracker's optimiser sees sunlight", choices=("Exact", "Linear"),
                    default="Exact"),
            _choice("Method", "", "How Type DRO weighs the PV that may come", default="Wasserstein",
                    choices=("Wasserstein", "Stochastic", "Robust", "Deterministic")),
            Parameter("Confidence", "", "Chance that the planned cost covers the true mean cost; below 1", high=1,
                      above_low=True, default=0.95),
            Parameter("Radius", "kWh", "How much PV, as a mean over the samples, may be other than they say",
                      Form.NUMBER_OR_CHOICE, choices=("Theoretical",), absent="the least that reaches Confidence"),
            _choice("Support", "", "Whether PV stays between zero and its rating", choices=("Bounded", "Unbounded"),
                    default="Bounded"),
            Parameter("PVSamples", "", "A file with a row for each day: kW of all PV together", Form.PATH,
                      absent="the days around the date"),
            _count("SampleWindow", "days", "Days on each side of the date that serve as samples", low=1, high=182,
                   default=30),
            _count("SampleCount", "", "Samples that the schedule sees; the others test it", low=1,
                   absent="half of them"),
            _count("Scenarios", "", "Weighted scenarios that those samples are reduced to", low=1,
                   absent="no reduction"),
            Parameter("Objective", "", "What optimisers minimise", Form.CHOICES, default="Cost",
                      choices=("Cost", "CO2", "PeakImport")),
            Parameter("Budget", "", "The most upfront cost that a search may choose", absent="no limit"),
            _count("MeasureStartHour", "", "First hour of the day in which measures act", low=1, high=24, default=13),
            _count("MeasureEndHour", "", "Last hour of the day in which they act", low=1, high=24, default=16),
            _count("MeasureStartMonth", "", "First month in which they act; the default is 12 south of the equator",
                   low=1, high=12, default=6),
            _count("MeasureEndMonth", "", "Last month, which may lie after New Year; the default is 3 south of the "
                   "equator", low=1, high=12, default=9),
            Parameter("DiscountRate", "per year", "For present values; it stands above Inflation", high=1, default=0.02,
                      usual=Usual(high=0.3, above="a percentage")),
            _count("AnalysisPeriod", "years", "Over which costs are counted", low=1, high=200, default=20),
            *money.SETTINGS,
            _count("PopulationSize", "", "Designs in a generation of a search", low=2, default=20),
            Parameter("CrossoverRate", "", "Chance that two designs of a search are crossed", high=1, default=0.9),
            Parameter("MutationRate", "", "Chance that a search mutates each variable", high=1, default=0.1),
            Parameter("Convergence", "", "A search stops when it gains less than this share", high=1, default=1e-5),
            _count("RandomSeed", "", "Seed of everything random", high=2**32 - 1, default=0),
            _count("MinimumGenerations", "", "Generations before a search may stop", default=500),
            _count("MaximumGenerations", "", "Generations after which a search stops", low=1, absent="no limit"),
        ]
    ),
)  # fmt: skip
