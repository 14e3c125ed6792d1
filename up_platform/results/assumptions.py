"""Lists what an investment case rests on: each value, and the place that it came from."""

import math
from collections.abc import Iterator, Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

from up_platform.inputs.case import Case
from up_platform.inputs.net_meters import as_written
from up_platform.results.words import in_cells, money, spaced
from up_schema.bills import Bills
from up_schema.catalogue.fields import Form, Parameter
from up_schema.catalogue.money import RUNNING_PRICES, TARGETS
from up_schema.catalogue.sources import REPLACED_BY_TARIFF
from up_schema.checks.heat_pumps import idle_parameters
from up_schema.diagnostics import Location
from up_schema.instance import Component, DesignVariable
from up_schema.purchases import is_purchase, sizes_of
from up_schema.resolve import applies, effective
from up_schema.typical import typical_origin
from up_schema.values import Periods, Range, SeriesFile, format_spans, format_value
from up_schema.variables import priced

DEFAULT = "default"
TERMS = "Terms"
# Of the components that are already there, no more than these are listed.
MOST_EXISTING = 500
# So many of them, the sources included, go before the purchases where room is short.
_FIRST_THERE = 4


class Rank(IntEnum):
    """How much an assumption deserves a place where there is no room for all."""

    KEY = 0
    TELLING = 1
    DETAIL = 2
    # It steers the computation, and says nothing of the site.
    TECHNICAL = 3


class Assumption(NamedTuple):
    """A value in words. `name` is the parameter's, and `place` is None for a value that nobody typed."""

    subject: str
    name: str
    value: str
    rank: Rank
    place: Location | None = None
    # Where a value with no place comes from.
    source: str = DEFAULT
    # Whether it is one of the terms, a source's or a load's, which bear on every purchase.
    is_shared: bool = False

    @property
    def label(self) -> str:
        return _LABELS.get(self.name) or spaced(
            self.name.replace("PerKWh", "").replace("PerKW", "").replace("PerM2", "")
        )

    def origin(self, known_file: str = "") -> str:
        """Says where the value came from. The name of `known_file` is left out."""
        if (place := self.place) is None:
            return self.source
        within = f"{place.sheet}!{place.cell}" if place.sheet else f"line {place.line}" if place.line else ""
        return (
            within if within and place.file == known_file else ", ".join(filter(None, [Path(place.file).name, within]))
        )


_LABELS = {
    "AnalysisPeriod": "Years counted", "SelfDischargeEfficiency": "Charge kept", "PriceEscalation": "Price rise",
    "DCACRatio": "DC/AC ratio", "CO2Limit": "CO2 limit", "CO2Reduction": "CO2 reduction", "UpkeepShare": "Upkeep",
    "FixedUpkeep": "Upkeep", "Objective": "Aim",
}  # fmt: skip
# Sums of money that are no part of the cash flow's own parameters.
_SUMS = ("Price", "SellPrice", "FixedCharge", "MinimumCharge", "DemandCharge", "Budget", "ValueOfLostLoad", "Salary")
_KEY_SETTINGS = ("AnalysisPeriod", "DiscountRate", "Weather", "Budget", "ValueOfLostLoad", *TARGETS)
_TELLING_SETTINGS = ("Objective", "Year", "StartHour", "EndHour", "OutageStart", "OutageEnd", "ClockZone", "Holidays")
_HEADINGS = ("Title", "Currency")
# What holds if none of some parameters is given, where a reader might expect otherwise. It goes by the first name.
_Absent = dict[tuple[str, ...], str]
_OF_SETTINGS: _Absent = {("Inflation",): "none", ("TaxRate",): "no tax"}
_OF_SOURCES: _Absent = {("PriceEscalation",): "none"}
_OF_PURCHASES: _Absent = {
    (*RUNNING_PRICES, "UpkeepShare"): "none",
    ("Lifetime", "ReplacementYears"): "never replaced",
    ("Degradation",): "none",
}
_OF_BATTERIES: _Absent = {("Power", "ChargingPowerLimit", "DischargingPowerLimit"): "half the capacity per hour"}


def _digits(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"


def _amount(parameter: Parameter, value: float, currency: str) -> str:
    """Writes one number of a parameter, as money or as a percentage if it is one."""
    is_sum = parameter.is_money and parameter.high == math.inf and not parameter.name.startswith("Existing")
    if is_sum or parameter.name in _SUMS or parameter.form is Form.PERIODS:
        return money(value, currency, _digits)
    is_share = parameter.high <= 1 and parameter.unit in ("", "per year", "per hour", "per cycle")
    return f"{100 * value:z.6g}%" if is_share and parameter.form is not Form.INTEGER else _digits(value)


def _value_words(parameter: Parameter, value: Any, currency: str) -> str:
    if isinstance(value, SeriesFile):
        return ", ".join(filter(None, [value.path.name, value.sheet, value.column]))
    if isinstance(value, Path):
        return value.name
    if isinstance(value, str | Bills):
        return str(value)
    if isinstance(value, Periods) and len(value.periods) == 1:
        (period,) = value.periods
        when = [f"months {format_spans(period.months)}"] * (len(period.months) < 12)
        when += [f"{period.days.lower()}s"] * (period.days != "All")
        when += [f"hours {format_spans(period.hours)}"] * (len(period.hours) < 24)
        when += [f"above {period.above:,.10g}"] * bool(period.above)
        return ", ".join([_value_words(parameter, period.price, currency), *when])
    if isinstance(value, Periods):
        value = tuple(period.price for period in value.periods) or (0.0,)
    if parameter.form is Form.COMPASS:
        return format_value(parameter, value)
    if parameter.name == "Year":
        return f"{value:g}"
    unit = (
        f"{parameter.unit} a year" if parameter.name == "UpkeepPerKW" else parameter.unit.replace("per year", "a year")
    )
    if isinstance(value, Range):
        words = f"{_digits(value.low)} to {_digits(value.high)}"
    elif isinstance(value, tuple) and parameter.form in (Form.SERIES, Form.PERIODS):
        words = " to ".join(_amount(parameter, end, currency) for end in dict.fromkeys((min(value), max(value))))
    else:
        words = "; ".join(_amount(parameter, own, currency) for own in (value if isinstance(value, tuple) else [value]))
    return words if parameter.name == "ReplacementYears" else f"{words} {unit}".strip().replace(" %", "%")


def _suffix(component: Component, name: str, settings: Mapping[str, Any]) -> str:
    """Returns what the parameter's own unit leaves unsaid."""
    if name == "ExistingSize" and (sizes := sizes_of(component)):
        return f" {component.kind.parameters[sizes[0]].unit}".rstrip()
    if component.kind.is_device and name.endswith("PerKW") and name != "UpkeepPerKW":
        return " of heat" if "RatedOutput" in component.parameters else " of electricity"
    is_real = name == "DiscountRate" or name.endswith("Escalation")
    return " above inflation" if is_real and settings.get("Inflation") else ""


def _rank(component: Component, parameter: Parameter, value: object, is_given: bool) -> Rank:
    kind, name = component.kind, parameter.name
    if not kind.group:
        is_key = parameter.is_money or name in _KEY_SETTINGS
        return Rank.KEY if is_key else Rank.TELLING if name in _TELLING_SETTINGS else Rank.TECHNICAL
    if parameter.is_money or name in component.overridden or isinstance(value, Range | SeriesFile | Path | Bills):
        return Rank.KEY
    if kind.is_source or kind.is_retrofit:
        return Rank.KEY if is_given or name in ("EmissionFactor", "SellPrice") else Rank.DETAIL
    is_telling = is_given if is_purchase(component) else name in ("Archetype", "FloorArea", "ElectricityUse")
    return Rank.TELLING if is_telling or (is_given and parameter.is_size) else Rank.DETAIL


def _defaults_shown(component: Component, sells: bool) -> set[str]:
    """Returns the parameters whose defaults act on the case, and so are assumptions too."""
    kind = component.kind
    if not kind.group:
        return {"AnalysisPeriod", "DiscountRate"}
    if kind.is_source:
        unused = {*REPLACED_BY_TARIFF, "SellPrice"} if "Tariff" in component.parameters else set()
        return kind.defaults.keys() - unused - (set() if sells else {"SellPrice"})
    acting = {name for name in kind.defaults if applies(kind.parameters[name].models, component)}
    return acting - idle_parameters(component) if is_purchase(component) else set()


def _left_out(component: Component) -> _Absent:
    kind = component.kind
    if kind.is_source or not kind.group:
        return _OF_SOURCES if kind.is_source else _OF_SETTINGS
    return {**_OF_PURCHASES, **(_OF_BATTERIES if kind.is_battery else {})} if is_purchase(component) else {}


def _subject(component: Component) -> str:
    return spaced(component.name) if component.kind.is_source else component.name if component.kind.group else TERMS


def _of_component(component: Component, settings: Mapping[str, Any], sells: bool) -> Iterator[Assumption]:
    subject, values, defaults = _subject(component), effective(component), _defaults_shown(component, sells)
    absent = {names[0]: words for names, words in _left_out(component).items() if values.keys().isdisjoint(names)}
    for name, parameter in component.kind.parameters.items():
        is_given, suffix = name in component.parameters, _suffix(component, name, settings)
        source = typical_origin(component, name) or DEFAULT
        if name in absent:
            yield Assumption(subject, name, absent[name] + suffix, Rank.KEY)
        elif name not in _HEADINGS and name in values and (is_given or name in defaults or source != DEFAULT):
            words = _value_words(parameter, values[name], in_cells(settings.get("Currency", ""))) + suffix
            rank = _rank(component, parameter, values[name], is_given)
            yield Assumption(subject, name, words, rank, component.where(name) if is_given else None, source)


def _of_variable(component: Component, variable: DesignVariable, currency: str) -> Assumption:
    if variable.is_range:
        return Assumption(_subject(component), variable.name, "chosen with the sizes", Rank.KEY)
    levels = (f"{_digits(value)} for {money(cost, currency, _digits)}" for value, cost in variable.levels)
    return Assumption(_subject(component), variable.name, "; ".join(levels), Rank.KEY, variable.location)


def assumptions(case: Case) -> list[Assumption]:
    """Returns the assumptions of a case, by subject: the terms, what may be bought, the sources and then the rest.

    After a search, `case` must be the one that was searched, which still has the ranges.
    """
    instance = as_written(case.instance)
    settings = effective(instance.simulation)
    currency, sells = in_cells(settings.get("Currency", "")), bool(case.grid and case.grid.sellers)
    variables: dict[str, list[DesignVariable]] = {}
    for variable in (v for v in priced(instance) if not v.is_range or v.name == "Reserve"):
        variables.setdefault(variable.component, []).append(variable)
    offered = {c.name: c for c in instance.components if is_purchase(c) or c.name in variables}
    there = sorted((c for c in instance.components if c.name not in offered), key=lambda c: not c.kind.is_source)
    found: list[Assumption] = []
    for component in (instance.simulation, *offered.values(), *there[:MOST_EXISTING]):
        is_shared = component.kind.is_source or component is instance.simulation or component in there[:_FIRST_THERE]
        found += (own._replace(is_shared=is_shared) for own in _of_component(component, settings, sells))
        found += (_of_variable(component, variable, currency) for variable in variables.get(component.name, ()))
    return found
