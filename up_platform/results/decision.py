"""Puts the investment case of a run into words, alike for the decision page and the terminal.

Every figure is read from `finance` in the run's summary. The words are for a reader who knows money and not solvers.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from up_platform.finance.ledger import lost_kwh
from up_platform.results.method import aim_words
from up_platform.results.summary import Summary
from up_platform.results.words import (
    FUEL_TOTALS,
    KWH_OF_FUEL,
    NOTICED,
    TOTAL,
    chance_words,
    cut,
    figures,
    in_cells,
    money,
    number,
    percent,
    spaced,
)
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue import KINDS
from up_schema.catalogue.retrofit import NO, YES
from up_schema.diagnostics import listing
from up_schema.instance import Instance
from up_schema.purchases import buys_anything, existing, is_purchase, purchases, roof_limit
from up_schema.resolve import effective
from up_schema.variables import LEVELS, REAL

# A size counts as on the end of its range within this share, as a search stops short of it.
_NEAR_SHARE = 0.01
_LONGEST_NAME = 28
_UNITS = {"kWh": "kWh", "kW": "kW", KWH_OF_FUEL: KWH_OF_FUEL, "m2": "m\u00b2"}
_NO_CASH = {"occupants": "the occupants' productivity", "lost_load": "load that is no longer lost"}
_TARGETS = {
    "CO2Limit": "CO2 of at most", "CO2Reduction": "CO2 cut by", "RenewableShare": "renewable share of",
    "ServedShare": "served share of",
}  # fmt: skip


class Headline(NamedTuple):
    """A figure in words, with a remark on it."""

    label: str
    value: str
    note: str = ""


class Item(NamedTuple):
    """Something that is on offer. `size` is empty if it is not bought."""

    name: str
    kind: str
    size: str
    investment: float
    # What the site then has in all, if a part was there before.
    in_all: str = ""


class Alternative(NamedTuple):
    """A design beside the chosen one, what it costs and emits, and the prices at which it would be as good."""

    choice: str
    life_cycle_cost: float
    extra_cost: float
    co2_kg: float
    condition: str = ""


class Supply(NamedTuple):
    """What the site buys of electricity or of a fuel, and its bill. Each is a pair: as it is, and with the design."""

    name: str
    kwh: tuple[float, float]
    bill: tuple[float, float]


def size_words(sizes: Mapping[str, float]) -> str:
    """Writes a size in each unit that it has, as in `500 kWh, 120 kW`."""
    rounded = {unit: f"{size:,.0f}" if size >= 100 else f"{size:.3g}" for unit, size in sizes.items() if size > NOTICED}
    return ", ".join(f"{rounded[unit]} {words}" for unit, words in _UNITS.items() if unit in rounded)


def _changed_by(share: float) -> str:
    amount = "under 1%" if abs(share) < 0.005 else f"{abs(share):,.0%}"
    return f"{amount} {'higher' if share > 0 else 'lower'}"


@dataclass(frozen=True)
class Decision:
    """The investment case of one run. After a search, `instance` is the one that was searched."""

    instance: Instance
    summary: Summary

    @staticmethod
    def of(instance: Instance, summary: Summary) -> "Decision | None":
        """Returns the decision, or None if nothing is bought and nothing could have been."""
        return Decision(instance, summary) if "finance" in summary and buys_anything(instance) else None

    @property
    def finance(self) -> dict[str, Any]:
        finance: dict[str, Any] = self.summary["finance"]
        return finance

    @property
    def years(self) -> str:
        count = self.summary["basis"]["analysis_years"]
        return f"{count} year{'s' * (count != 1)}"

    @property
    def is_whole_year(self) -> bool:
        return bool(self.summary["basis"]["hours"] == HOURS_PER_YEAR)

    @property
    def span(self) -> str:
        """The time that the figures of the run are for."""
        return "a year" if self.is_whole_year else f"in {self.summary['basis']['hours']:,} hours"

    @property
    def is_stated(self) -> bool:
        """Whether a saving can be stated."""
        return self.finance["npv"] is not None

    def money(self, value: float | None) -> str:
        return money(value, in_cells(self.finance["currency"]))

    @cached_property
    def items(self) -> list[Item]:
        """The purchases, and the variables that a search has changed. What is bought comes first, by its price."""
        found = []
        for own in self.finance["purchases"]:
            size, whole = (size_words(own[key]) if own["bought"] else "" for key in ("new", "in_all"))
            kind, in_all = spaced(own["kind"]), whole * (whole != size)
            found.append(Item(own["name"], kind, size or "yes" * own["bought"], own["investment"], in_all))
        purchased = {item.name for item in found}
        for label, variable in self.summary.get("search", {}).get("variables", {}).items():
            (name, _, parameter), value = label.rpartition("."), self.summary["design"][label]
            if name not in purchased and value != (variable["as_is"] or 0):
                size = f"{figures(value)} {variable['unit']}".strip()
                found.append(Item(name, spaced(parameter), size, variable["upfront_cost"]))
        return sorted(found, key=lambda item: (not item.size, -item.investment))

    @property
    def bought(self) -> list[Item]:
        return [item for item in self.items if item.size]

    @property
    def changes_nothing(self) -> bool:
        return not self.bought and abs(self.finance["investment"]) <= NOTICED

    @property
    def tone(self) -> str:
        """`good` if the investment pays, `bad` if it does not, and `open` if neither can be said."""
        if self.changes_nothing or not (self.is_stated and self.is_whole_year):
            return "open"
        return "good" if self.finance["npv"] >= 0 else "bad"

    @property
    def _what(self) -> str:
        purchased = {own["name"] for own in self.finance["purchases"]}
        if not 0 < len(self.bought) <= 3:
            return f"the {len(self.bought):,} items listed" if self.bought else "the equipment"

        def words(item: Item) -> str:
            size = item.size if item.name in purchased else f"{item.kind.lower()} {item.size}"
            return cut(item.name, _LONGEST_NAME) + f" ({size})" * (size != "yes")

        return listing(map(words, self.bought))

    @property
    def verdict(self) -> str:
        """The answer in one sentence."""
        finance, search = self.finance, self.summary.get("search")
        objective = next(iter(search["objectives"])) if search else "Cost"
        offer = f"{self._what} for {money(finance['investment'], finance['currency'])}"
        if not self.is_whole_year:
            hours, choice = self.summary["basis"]["hours"], "buys nothing" if self.changes_nothing else f"buys {offer}"
            return f"No verdict: this run {choice}, but covers only {hours:,} hours of the year."
        if self.changes_nothing:
            if not search:
                return "Nothing is bought at the sizes given, so the site stays as it is."
            if objective != "Cost":
                return f"Buy nothing: the site as it is has {aim_words(self.instance, objective)} that was found."
            within = " within the budget" * ("Budget" in self.instance.simulation.parameters)
            return f"Buy nothing: no choice{within} was found that saves more than it costs over {self.years}."
        if not self.is_stated:
            return f"No verdict: the saving from buying {offer} cannot be stated."
        gain = f"{self.money(abs(finance['npv']))} {'better' if finance['npv'] >= 0 else 'worse'} off"
        outcome = f"leaves you {gain} over {self.years}, in today's money"
        if self._line("loan", 0):
            outcome += " and with the loan"
        if finance["npv"] >= 0 and finance["payback_years"]:
            outcome = f"pays back in {finance['payback_years']:,.1f} years and {outcome}"
        if objective != "Cost":
            return f"For {aim_words(self.instance, objective)}, buy {offer}: that {outcome}."
        if search and finance["targets"]:
            return f"To meet the targets at the lowest cost, buy {offer}: that {outcome}."
        if finance["npv"] < 0:
            return f"Buying {offer} does not pay: it {outcome}."
        return f"Buy {offer}: that {outcome}." if search else f"Buying {offer} is worth it: it {outcome}."

    def _line(self, name: str, year: int) -> float:
        return float(amounts[year]) if (amounts := (self.finance["lines"] or {}).get(name)) else 0.0

    def _payback(self) -> Headline:
        simple, discounted = self.finance["payback_years"], self.finance["discounted_payback_years"]
        if not self.is_whole_year:
            return Headline("Payback", "none", "needs a whole year")
        if self.changes_nothing:
            return Headline("Payback", "none", "nothing to pay back")
        if simple is None:
            return Headline("Payback", "none", f"not within {self.years}")
        note = f"not within {self.years}" if discounted is None else f"{discounted:,.1f} years"
        note = "without the loan; " * bool(self._line("loan", 0)) + f"{note} when discounted"
        return Headline("Payback", f"{simple:,.1f} years" if simple else "at once", note)

    def _irr(self) -> Headline:
        label, irr = "Rate of return (IRR)", self.finance["irr"]
        if irr is None:
            return Headline(label, "none", "no such rate exists" if self.is_whole_year else "needs a whole year")
        own = "on your own money; " * bool(self._line("loan", 0))
        own += "nominal " * ("Inflation" in self.summary["basis"]["terms"])
        return Headline(label, percent(irr), f"{own}discount rate {percent(self.finance['nominal_discount_rate'], 2)}")

    def _co2(self) -> Headline:
        kg, cost = self.finance["co2_avoided_kg"], self.finance["cost_per_tonne_co2"]
        amount = f"{number(abs(kg) / 1000, 1 if abs(kg) < 1e5 else 0)} t" if abs(kg) >= 1000 else f"{abs(kg):,.0f} kg"
        note = self.span + ", none for exports" * (self.summary["totals"]["electricity_export_kwh"] > NOTICED)
        if cost is not None and self.is_whole_year:
            note += f"; each tonne {'costs' if cost > 0 else 'saves'} {self.money(abs(cost))}"
        return Headline("CO2 avoided" if kg > -0.5 else "CO2 added", amount, note)

    def headlines(self) -> Iterator[Headline]:
        """Yields the figures that a committee asks for first."""
        finance = self.finance
        helps = {"grants": finance["grants"], "tax credit": self._line("tax_credit", 1), "loan": self._line("loan", 0)}
        note = "; ".join(f"{name} {self.money(amount)}" for name, amount in helps.items() if abs(amount) > NOTICED)
        yield Headline(
            "Investment", self.money(finance["investment"]), note or "with no grant or loan" * self.is_stated
        )
        if self.is_stated:
            when = "in year 1" if self.is_whole_year else f"{self.span} only"
            terms = (
                f"over {self.years}, in today's money" if self.is_whole_year else "as if a year had only these hours"
            )
            yield Headline(
                "Yearly saving", self.money(finance["first_year_saving"]), f"{when}, after upkeep, before tax"
            )
            yield self._payback()
            yield Headline("Net present value", self.money(finance["npv"]), terms)
            yield self._irr()
            yield self._co2()
        else:
            labels = ("Yearly saving", "Payback", "Net present value", "Rate of return (IRR)", "CO2 avoided")
            yield from (Headline(label, "not stated") for label in labels)
        if (cost := finance["cost_per_kwh"]) is None or not self.is_whole_year:
            yield Headline("Cost per kWh made", "none", "needs a whole year" * (cost is not None))
        else:
            per_kwh = money(
                cost, in_cells(finance["currency"]), lambda value: number(value, 3 if abs(value) < 10 else 1)
            )
            stores = any(own["bought"] and KINDS[own["kind"]].is_battery for own in finance["purchases"])
            yield Headline("Cost per kWh made", per_kwh, "over the years counted" + "; with the battery" * stores)
        yield Headline("Renewable share", percent(finance["renewable_share"]), "of the electricity used")

    def before_and_after(self, total: str) -> tuple[float, float]:
        """Returns a total of the site as it is, and the same with the design."""
        return self.finance["as_is"][total], self.summary["totals"][total]

    @cached_property
    def carriers(self) -> list[Supply]:
        """Electricity, and then each fuel that the site buys or pays for, before or after."""
        found = []
        for source, bill in sorted(self.finance["bills"].items(), key=lambda pair: pair[0] in FUEL_TOTALS):
            total = FUEL_TOTALS.get(source, "electricity_import_kwh")
            name = TOTAL[total].label if source in FUEL_TOTALS else "Electricity"
            found.append(Supply(name, self.before_and_after(total), (bill["as_is"], bill["design"])))
        return [own for own in found if max(map(abs, (*own.kwh, *own.bill))) > NOTICED]

    def changes(self) -> list[tuple[str, str, float, float]]:
        """Returns the energy, the peak and the bills, each with its unit and its values before and after.

        The unit of a bill is empty. That of electricity is net of what exports earn.
        """
        rows = []
        for own in self.carriers:
            rows.append((f"{own.name} bought", "kWh", *own.kwh))
            for total in ("electricity_export_kwh", "peak_import_kw") if own.name == "Electricity" else ():
                if max(pair := self.before_and_after(total)) > NOTICED:
                    rows.append((TOTAL[total].label, TOTAL[total].unit, *pair))
        rows += [(f"{own.name} bill", "", *own.bill) for own in self.carriers]
        return rows + [("All bills", "", *self.before_and_after("utility_cost"))] * (len(self.carriers) > 1)

    @property
    def targets(self) -> str:
        """A sentence on the targets, or an empty string if there are none."""
        parts = []
        for name, target in (pair for pair in self.finance["targets"].items() if pair[0] in _TARGETS):
            wanted, reached = (
                f"{target[key]:,.0f} kg" if name == "CO2Limit" else percent(target[key])
                for key in ("wanted", "reached")
            )
            parts.append(f"{_TARGETS[name]} {wanted} is {'met' if target['met'] else 'missed'}, at {reached}")
        return " ".join([*[f"Targets: {'; '.join(parts)}."] * bool(parts), *self._resilience()])

    def _resilience(self) -> Iterator[str]:
        """Yields the sentences on a `SurvivalChance`: whether it is met, with which reserves, and what it costs."""
        if not (target := self.finance["targets"].get("SurvivalChance")):
            return
        survival, design = self.summary["survival"], self.summary.get("design", {})
        kept = [
            f"{share:.3g}% of {cut(label.rpartition('.')[0], _LONGEST_NAME)}"
            for label, share in design.items()
            if label.endswith(".Reserve") and share
        ]
        yield (
            f"The chance of surviving {survival['hours']:,} hours without the grid is {chance_words(target['reached'])}"
            f"{f', with {listing(kept, most=2)} kept in reserve' * bool(kept)}. That "
            f"{'meets' if target['met'] else 'misses'} the target of {chance_words(target['wanted'])}."
        )
        if without := survival.get("without"):
            other = f"the best design without that target, whose chance is {chance_words(without['chance'])}"
            extra = survival["extra_cost"]
            more = f"{self.money(abs(extra))} {'more' if extra > 0 else 'less'} over {self.years} than {other}"
            yield f"It costs {more if abs(extra) > NOTICED else 'nothing more'}."

    def _on_an_end(self) -> Iterator[tuple[str, str]]:
        """Yields each size that stands on an end of its range, after a word for that end."""
        design = self.summary.get("design", {})
        for variable in self.instance.design_variables:
            component, low, high = self.instance.named[variable.component], variable.lowest, variable.highest
            parameter, value = component.kind.parameters[variable.name], design.get(f"{component.name}.{variable.name}")
            has_between = (
                len(variable.levels) > 2
                if variable.data_type == LEVELS
                else variable.data_type == REAL or high - low > 1
            )
            if value is None or not parameter.is_size or high == low or not has_between:
                continue
            words = f"{cut(component.name, _LONGEST_NAME)} ({figures(value)} {parameter.unit}".strip() + ")"
            there = (
                existing(component).get(variable.name)
                if is_purchase(component)
                else component.parameters.get(variable.name)
            )
            if high - value <= _NEAR_SHARE * (high - low):
                yield "roof" if high == roof_limit(component) else "top", words
            elif value - low <= _NEAR_SHARE * min(high - low, low) and low not in (0, there):
                yield "bottom", words

    def cautions(self) -> Iterator[str]:
        """Yields what a reader must know before trusting the figures."""
        basis, totals = self.summary["basis"], self.summary["totals"]
        if not self.is_whole_year:
            yield (
                f"Only {basis['hours']:,} hours were simulated, not a whole year. Their saving is set against the "
                "whole investment as if it were a year's. Run a whole year before you decide."
            )
        if self.finance["note"]:
            yield self.finance["note"]
        if lost_kwh(totals) > 100 * NOTICED:
            price = money(basis["value_of_lost_load"], self.finance["currency"])
            counted = f"It is counted at {price} per kWh." if basis["value_of_lost_load"] else "It is in no cost."
            yield f"{number(lost_kwh(totals))} kWh of the site's needs go unserved. {counted}"
        if parts := [
            f"{self.money(a)} for {words}" for n, words in _NO_CASH.items() if abs(a := self._line(n, 1)) >= 0.5
        ]:
            yield f"The saving of each year is not all cash. In year 1 it includes {listing(parts)}."
        if totals["upfront_cost"] > (budget := effective(self.instance.simulation).get("Budget", math.inf)) + NOTICED:
            yield f"The investment is above the budget of {self.money(budget)}."
        senders = {arc.sender for arc in self.instance.arcs}
        if idle := [
            c.name for c in purchases(self.instance) if c.kind.sends and not c.kind.is_vehicle and c.name not in senders
        ]:
            names = listing([cut(name, _LONGEST_NAME) for name in idle], most=2)
            yield f"Linked to nothing, and so of no use: {names}."
        ends = list(self._on_an_end())
        for end, words in {
            "top": "At the top of the range given, so more may be better",
            "roof": "As large as the roof allows",
            "bottom": "At the bottom of the range given, so less may be better",
        }.items():
            if sizes := [size for own, size in ends if own == end]:
                yield f"{words}: {listing(sizes, most=2)}."
        if self.summary.get("solver", {}).get("status") == "time limit":
            yield "The calculation stopped at its time limit, so a better answer may exist."

    def alternatives(self) -> list[Alternative]:
        """Returns the chosen design, the site as it is, and the other designs that were tried, if there are any.

        Those that add or drop a whole purchase come before those that only change its size.
        """
        if not (others := self.finance.get("alternatives")):
            return []
        cost, bought = self.finance["life_cycle_cost"], {item.name for item in self.bought}
        chosen = "The choice" + ": buy nothing" * self.changes_nothing
        rows = [Alternative(chosen, cost, 0.0, self.summary["totals"]["co2_kg"])]
        if self.is_stated and not self.changes_nothing:
            as_is = self.finance["life_cycle_cost_as_is"]
            rows.append(
                Alternative("Buy nothing, and keep what is there", as_is, as_is - cost, self.finance["as_is"]["co2_kg"])
            )
        for other in sorted(others, key=lambda other: other["name"] in bought and bool(size_words(other["new"]))):
            extra = other["extra_cost"]
            rows.append(Alternative(self._difference(other), cost + extra, extra, other["co2_kg"], _condition(other)))
        return rows

    def _difference(self, other: Summary) -> str:
        """Says how one of the `alternatives` differs from the chosen design."""
        name, size = cut(other["name"], _LONGEST_NAME), size_words(other["new"])
        if not self.instance.named[other["name"]].kind.is_retrofit:
            return f"{name}: {size}" if size else f"No new {name}"
        dropped = [cut(key.rpartition(".")[0], _LONGEST_NAME) for key, word in other["design"].items() if word == NO]
        if YES not in other["design"].values():
            return f"Without {name}"
        return f"{name} in place of {listing(dropped, most=2)}" if dropped else f"With {name}"


def _condition(other: Summary) -> str:
    """Says at which prices one of the `alternatives` would be as good as the chosen design."""
    if not other["allowed"]:
        return "never: it breaks a target or the budget, or serves less"
    if other["extra_cost"] <= NOTICED:
        return "today's prices"
    changes = {"its own prices": other["price_change"], "energy prices": other["energy_price_change"]}
    ways = [f"{prices} {_changed_by(share)}" for prices, share in changes.items() if share is not None]
    return ", or ".join(ways) or "no change of one price alone"
