"""How figures are named and written, alike in the terminal, on pages and in sheets."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from up_platform.finance.ledger import lost_kwh
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR
from up_schema.catalogue.relationships import FUELS

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# Less than this, in kWh or in money, is rounding.
NOTICED = 1e-6
# One of the restrictions of a plan.
SHARED_DEGRADATION = "the share of each purchase in the degradation is linearised"
SEARCHED_FOR_SURVIVAL = "the sizes for the SurvivalChance were found by a search"


@dataclass(frozen=True)
class Total:
    """A figure's key in summary.json, and how it is shown."""

    name: str
    label: str
    unit: str = ""
    shown_at_zero: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


# The total of what is bought from each fuel's source.
FUEL_TOTALS = {fuel: f"{words.replace(' ', '_')}_kwh" for fuel, words in FUELS.items()}
GROUPS = {
    "Energy": (
        Total("electricity_import_kwh", "Electricity bought", "kWh", True),
        Total("electricity_generation_kwh", "Electricity generated", "kWh"),
        Total("electricity_export_kwh", "Electricity sold", "kWh"),
        Total("curtailed_kwh", "Electricity curtailed", "kWh"),
        Total("unserved_kwh", "Unserved", "kWh"),
        Total("unmet_kwh", "Of that, heat, cold and vehicle charge", "kWh"),
        Total("shed_kwh", "Of the unserved, not critical and shed in an outage", "kWh"),
        Total("peak_import_kw", "Peak import", "kW", True),
        *(Total(FUEL_TOTALS[fuel], words.capitalize(), "kWh") for fuel, words in FUELS.items()),
        Total("primary_energy_kwh", "Primary energy", "kWh", True),
        Total("co2_kg", "CO2", "kg", True),
    ),
    "Cost": (
        Total("energy_cost", "Energy charges", "", True),
        Total("demand_cost", "Demand charges"),
        Total("fixed_cost", "Fixed charges"),
        Total("export_revenue", "Less export revenue"),
        Total("utility_cost", "Utility cost", "", True),
        Total("comfort_cost", "Lost productivity"),
        Total("subsidy_cost", "Subsidies to occupants"),
        Total("upfront_cost", "Upfront cost"),
        Total("net_present_cost", "Net present cost", "", True),
    ),
}
TOTAL = {total.name: total for totals in GROUPS.values() for total in totals}
KWH_OF_FUEL = "kWh of fuel"
# The totals whose change still means something when a run leaves load unserved.
NO_SAVINGS = ("unserved_kwh", "unmet_kwh", "shed_kwh", "upfront_cost")
OBJECTIVES = {"Cost": TOTAL["net_present_cost"], "CO2": TOTAL["co2_kg"], "PeakImport": TOTAL["peak_import_kw"]}


def shown(totals: Iterable[Total], *runs: Mapping[str, float]) -> list[Total]:
    """Returns the totals that are worth a line: those always shown, and those that are not 0 in one of the runs."""
    return [t for t in totals if t.shown_at_zero or any(abs(run.get(t.name, 0)) > NOTICED for run in runs)]


def number(value: float | None, decimals: int | None = None) -> str:
    """Writes a figure with separators for thousands. Unless told otherwise, one below 100 gets two decimals."""
    if value is None:
        return "-"
    if decimals is None:
        decimals = 2 if NOTICED < abs(value) < 100 else 0
    return f"{value:z,.{decimals}f}"


def money(value: float | None, currency: str, digits: Callable[[float], str] = number) -> str:
    """Writes a sum with its currency. A sign such as `$` or `R$` stands before the number, and a code after it."""
    if value is None or not currency:
        return "-" if value is None else digits(value)
    words = digits(value)
    if unicodedata.category(currency[-1]) != "Sc":
        return f"{words} {currency}"
    return f"-{currency}{words[1:]}" if words.startswith("-") else currency + words


def in_cells(currency: str) -> str:
    """Returns the currency if it is short enough to stand beside every sum. A longer one is named once."""
    return currency if len(currency) <= 5 else ""


def percent(share: float | None, decimals: int = 1) -> str:
    """Writes a share as a percentage, or `none` if there is none."""
    return "none" if share is None else f"{share:z,.{decimals}%}"


def chance_words(chance: float) -> str:
    """Writes a chance as a percentage. It is rounded down, so that one which falls short never looks enough."""
    return f"{math.floor(1e4 * chance + 1e-6) / 100:g}%"


def cut(text: str, most: int) -> str:
    """Shortens a text to this many characters."""
    return text if len(text) <= most else f"{text[: most - 3]}..."


def figures(value: float | str | None) -> str:
    """Writes a parameter's value to about five significant figures. A word stays as it is."""
    if isinstance(value, str):
        return value
    return number(value) if value is None or abs(value) >= 10_000 else f"{value:z,.5g}"


def payback(saving: Mapping[str, Any], hours: int) -> str:
    """Writes the payback of a search's `saving`, or why there is none. `hours` is the length of the run."""
    years = saving["payback_years"]
    if saving["operating_cost"] is None:
        return "-"
    if years is not None:
        return f"{years:,.1f} years" if years else "at once"
    if saving["investment"] <= NOTICED:
        return "no outlay"
    return "never" if hours == HOURS_PER_YEAR else "needs a year"


def saving_note(as_is: Mapping[str, float], optimum: Mapping[str, float], lost_load_price: float | None) -> str:
    """Says what unserved load means for the saving between these totals. It is empty if all load is served."""
    designs = {"the design as it is": lost_kwh(as_is), "the optimum": lost_kwh(optimum)}
    short = " and ".join(f"{design} leaves {number(kwh)} kWh" for design, kwh in designs.items() if kwh > NOTICED)
    if not short:
        return ""
    if lost_load_price:
        return (
            f"The saving counts unserved load at the ValueOfLostLoad of {lost_load_price:g} per kWh: {short} unserved."
        )
    return f"No saving is stated, as {short} unserved. Give ValueOfLostLoad to price that."


def percent_change(first: float | None, value: float | None) -> float | None:
    """Returns the change in percent, or None if the first figure is 0 or either is missing.

    A rise is positive, even from a negative figure.
    """
    if first is None or value is None or abs(first) <= NOTICED:
        return None
    return 100 * (value - first) / abs(first)


def change(first: float | None, value: float | None) -> str:
    """Writes the change from `first` to `value` as a percentage, or as `same` or `new`."""
    if first is None or value is None:
        return "-"
    if abs(value - first) <= max(NOTICED, 1e-12 * abs(first)):
        return "same"
    percent = percent_change(first, value)
    return "new" if percent is None else f"{percent:+z,.{1 if abs(percent) >= 1 else 2}f}%"


def plain(text: str) -> str:
    """Replaces the characters that a terminal would obey, or that XML or UTF-8 cannot hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda c: " " if c[0].isspace() else "?", text)


def date(cumulative_hour: int) -> str:
    """Writes the day on which this hour of the year falls, such as `5 Mar`."""
    day, month = (cumulative_hour - 1) // 24, 0
    while day >= DAYS_IN_MONTH[month]:
        day, month = day - DAYS_IN_MONTH[month], month + 1
    return f"{day + 1} {MONTHS[month]}"


def period(basis: Mapping[str, Any]) -> str:
    first, last = basis["start_hour"], basis["end_hour"]
    return f"{date(first)} to {date(last)} (hours {first} to {last})"


def npc_terms(basis: Mapping[str, Any]) -> str:
    """Says over which years and at which rate the net present cost is counted, and whether it is a life-cycle cost."""
    terms = f"{basis['analysis_years']:g} years at {100 * basis['discount_rate']:g}%"
    if (given := basis.get("terms")) is not None:
        above = f" above {100 * given['Inflation']:g}% inflation" if "Inflation" in given else ""
        terms = f"life-cycle cost{' after tax' * ('TaxRate' in given)}, {terms}{above}"
    return terms if basis["hours"] == HOURS_PER_YEAR else f"{terms}, each of only these {basis['hours']:,} hours"


def unit_words(total: Total, basis: Mapping[str, Any]) -> str:
    """Returns what stands after a total: its unit or its currency, and the terms of the net present cost."""
    unit = total.unit or basis.get("currency", "")
    return ", ".join(filter(None, [unit, npc_terms(basis)])) if total.name == "net_present_cost" else unit


def spaced(name: str) -> str:
    """Writes a name from the catalogue as words: `SolarHotWater` becomes `Solar hot water`."""
    first, *rest = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^A-Z]+", name.removeprefix("ElectricVehicle") or name)
    return " ".join([first, *(word if word.isupper() else word.lower() for word in rest)])
