"""A building's utility bills as they are written, and the days and the energy that they stand for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

from up_schema.diagnostics import NOWHERE, BadValueError, Diagnostic, Location, quoted
from up_schema.units import kwh_in, read_unit

DAY = timedelta(days=1)
# A yearly bill may run a little over. Beyond that, a year was mistyped.
LONGEST_DAYS = 380
FIRST_YEAR, LAST_YEAR = 1950, 2200


@dataclass(frozen=True)
class Carrier:
    """A form of energy that a bill can be for."""

    name: str
    sensor: str
    """The sensor of a building that the bill measures. A metered building has a parameter of the same name."""
    words: str
    """The carrier's name in messages."""
    measures: tuple[str, ...] = ("energy",)
    """The kinds of unit that the carrier is sold in."""


CARRIERS = {
    carrier.name: carrier
    for carrier in (
        Carrier("Electricity", "ElectricityUse", "electricity"),
        Carrier("NaturalGas", "NaturalGasUse", "natural gas", ("energy", "volume", "mass")),
        Carrier("Heating", "ThermalHeatingNeed", "heating", ("energy", "mass")),
        Carrier("Cooling", "ThermalCoolingNeed", "cooling"),
        Carrier("DHW", "DHWNeed", "hot water", ("energy", "mass")),
    )
}


@dataclass(frozen=True)
class Reading:
    """The energy that one meter counted over whole days, from `first` up to the day before `stop`."""

    first: date
    stop: date
    kwh: float
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def days(self) -> int:
        return (self.stop - self.first).days

    @property
    def last(self) -> date:
        return self.stop - DAY

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


@dataclass(frozen=True)
class Bill:
    """One utility bill as the user wrote it, and its energy in kWh.

    Creating a bill with impossible dates, usage or unit raises `BadValueError`, with a message that follows the words
    "This bill".
    """

    carrier: str
    start: date
    end: date
    """Either the bill's last day or the first day of the next bill. `periods` decides which."""
    usage: float
    unit: str = ""
    heating_value: str = ""
    meter: str = ""
    location: Location = field(default=NOWHERE, compare=False)
    kwh: float = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        check_period(self.start, self.end)
        if self.usage < 0:
            raise BadValueError(
                "is negative, which a building's own use never is. Add back what PV gave, or take a correction off "
                "the bill that it corrects."
            )
        object.__setattr__(self, "kwh", self.usage * self._kwh_per_unit())

    def _kwh_per_unit(self) -> float:
        carrier = CARRIERS[self.carrier]
        if not self.unit and carrier.name != "Electricity":
            raise BadValueError(f"has no Unit, and {carrier.words} is sold in many. Give the one that the bill states.")
        try:
            unit = read_unit(self.unit or "kWh")
        except BadValueError as problem:
            raise BadValueError(f"has a Unit that {problem}") from None
        if unit.kind not in carrier.measures:
            raise BadValueError(
                f"is in {quoted(self.unit)}, which does not tell the energy of {carrier.words}. Give the energy that "
                "the bill states, with a Unit such as kWh."
            )
        return kwh_in(unit, self.heating_value, may_be_steam=carrier.name != "NaturalGas")


def check_period(start: date, end: date) -> None:
    """Raise `BadValueError` if a bill cannot run from `start` to `end`."""
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise BadValueError(f"starts in the year {start.year}. Correct its dates.")
    if end < start:
        raise BadValueError(f"ends on {end}, before it starts on {start}. Correct its dates.")
    if (end - start).days > LONGEST_DAYS:
        raise BadValueError(f"lasts from {start} to {end}, which is well over a year. Correct its dates, or split it.")


def periods(written: Sequence[tuple[date, date]]) -> list[tuple[date, date]]:
    """Return each bill's first day and the day after its last, given the written dates of one meter's bills in order.

    A written end is the bill's last day, unless the next bill starts on that day. Where no bill follows at once, the
    end is read as most of the meter's other ends are. If those do not tell, both "1 March to 1 April" and "1 March to
    31 March" mean the month of March.
    """
    days_to_next = [(following - end).days for (_, end), (following, _) in pairwise(written)]
    shared, apart = days_to_next.count(0), days_to_next.count(1)
    usually_shared = shared > apart if shared or apart else all(start.day == end.day for start, end in written)
    found = []
    for (start, end), days in zip(written, [*days_to_next, None], strict=False):
        is_shared = days == 0 if days in (0, 1) else usually_shared
        found.append((start, end if is_shared and end > start else end + DAY))
    return found


@dataclass(frozen=True)
class Bills:
    """All the bills of one building. This is the value of its parameter `Bills`."""

    bills: tuple[Bill, ...]
    notes: tuple[Diagnostic, ...] = field(default=(), compare=False)
    """The warnings from reading a table that a script gave. They are kept here until the checks report them."""

    def __bool__(self) -> bool:
        return bool(self.bills)

    def __str__(self) -> str:
        return f"{len(self.bills):,} bill{'s' * (len(self.bills) != 1)}"

    @cached_property
    def readings(self) -> dict[Carrier, dict[str, list[Reading]]]:
        """The readings by carrier and by the meter's name, each list in the order of time."""
        meters: dict[tuple[str, str], list[Bill]] = defaultdict(list)
        for bill in sorted(self.bills, key=lambda bill: (bill.start, bill.end)):
            meters[bill.carrier, bill.meter.casefold()].append(bill)
        found: dict[Carrier, dict[str, list[Reading]]] = {carrier: {} for carrier in CARRIERS.values()}
        for own in meters.values():
            spans = periods([(bill.start, bill.end) for bill in own])
            readings = [Reading(*span, bill.kwh, bill.location) for span, bill in zip(spans, own, strict=True)]
            found[CARRIERS[own[0].carrier]][own[0].meter] = readings
        return {carrier: own for carrier, own in found.items() if own}


@dataclass(frozen=True)
class BilledLoad:
    """A placeholder for the load series that a building's bills of one carrier give. A run computes the series."""

    carrier: Carrier
