"""Holds the readings that a building is fitted to, and scores a simulation against them by ASHRAE Guideline 14.

For n readings m and their simulated values s:

    NMBE     = sum(m - s) / (n mean(m))             the normalised mean bias error
    CV(RMSE) = sqrt(sum((m - s)^2) / n) / mean(m)   the coefficient of variation of the root mean square error
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from component_models.model import Array
from up_platform.inputs.bills.billing_year import MeterYear, Placed, interval_of, meter_words, place
from up_platform.inputs.bills.readings import MeasuredUse
from up_schema.calendar import DAYS_IN_MONTH, DAYS_PER_YEAR, HOURS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings, Location

# The most |NMBE| and CV(RMSE) of a calibrated model. The guideline sets none for daily readings.
GUIDELINE_14 = {"hour": (0.10, 0.30), "month": (0.05, 0.15)}
_INTERVALS = ("hour", "day", "month")
LEAST_COVERAGE, LONGEST_END_GAP_H = 0.75, 24


def by_hour(calendar: Calendar, sensor: str) -> Array:
    """Returns a time sensor, such as `Month`, at the first step of each hour of the run."""
    return calendar.sensors[sensor][:: calendar.steps_per_hour]


@dataclass(frozen=True)
class FitScore:
    """The two scores as shares of the mean reading. NMBE is positive where the simulation is too low."""

    nmbe: float
    cv_rmse: float
    readings: int

    def meets(self, interval: str) -> bool | None:
        """Whether the scores are within the guideline's limits. Returns None if it sets none for this interval."""
        limits = GUIDELINE_14.get("month" if interval == "bill" else interval)
        return None if limits is None else abs(self.nmbe) <= limits[0] and self.cv_rmse <= limits[1]


@dataclass(frozen=True, eq=False)
class FitTarget:
    """The readings of one sensor of a building. Each covers an `interval`: an hour, a day or a month."""

    sensor: str
    # In each hour of the run; NaN where there is no reading.
    kwh: Array
    interval: str
    calendar: Calendar

    @cached_property
    def _starts(self) -> Array:
        sensor = {"hour": "CumulativeHour", "day": "Date", "month": "Month"}[self.interval]
        return np.flatnonzero(np.diff(by_hour(self.calendar, sensor), prepend=0))

    @cached_property
    def measured(self) -> Array:
        """The kWh of each reading."""
        return self.sums(self.kwh)

    def sums(self, hourly: Array) -> Array:
        """Adds up an array with a row for each hour of the run into one with a row for each reading."""
        return hourly if self.interval == "hour" else np.add.reduceat(hourly, self._starts)

    def within(self, months: frozenset[int]) -> Array:
        """Marks the readings of these months that exist and lie wholly in the run."""
        month = by_hour(self.calendar, "Month")[self._starts]
        due_h = {"hour": 1, "day": 24, "month": 24 * np.array(DAYS_IN_MONTH)[month - 1]}[self.interval]
        whole = np.diff(self._starts, append=len(self.kwh)) == due_h
        return np.asarray(whole & np.isin(month, list(months)) & ~np.isnan(self.measured))

    def shows_use(self, months: frozenset[int]) -> bool:
        """Whether the readings of these months add up to more than 0, without which they cannot be scored."""
        return bool(self.measured[self.within(months)].sum() > 0)

    def errors(self, hourly: Array, months: frozenset[int]) -> Array:
        """Returns each reading less its simulation, over the mean reading. `hourly` has a column for each candidate."""
        chosen = self.within(months)
        measured = self.measured[chosen]
        return np.asarray((measured[:, None] - self.sums(hourly)[chosen]) / measured.mean())

    def score(self, hourly: Array, months: frozenset[int]) -> FitScore:
        """Scores one simulation, in kWh by hour of the run, against the readings of these months."""
        errors = self.errors(hourly[:, None], months)
        return FitScore(float(errors.mean()), float(np.sqrt((errors**2).mean())), len(errors))


@dataclass(frozen=True, eq=False)
class BillTarget(FitTarget):
    """A target whose readings are bills. Each is compared with the simulation of its own days."""

    # The bills that lie wholly in the run.
    bills: Sequence[Placed]

    @cached_property
    def _hours(self) -> list[Array]:
        """For each bill, its hours among those of the run."""
        in_run = np.zeros(HOURS_PER_YEAR, dtype=int)
        in_run[by_hour(self.calendar, "CumulativeHour") - 1] = np.arange(self.calendar.hours)
        return [in_run.reshape(DAYS_PER_YEAR, 24)[bill.days].ravel() for bill in self.bills]

    @cached_property
    def months(self) -> Array:
        """The month of each bill, which is that of its middle day."""
        return np.array([(bill.reading.first + timedelta(bill.reading.days // 2)).month for bill in self.bills])

    @cached_property
    def measured(self) -> Array:
        """The kWh of each bill, less the share of any 29 February, which is not simulated."""
        return np.array([bill.reading.kwh * len(bill.days) / bill.reading.days for bill in self.bills])

    def sums(self, hourly: Array) -> Array:
        return np.array([hourly[hours].sum(axis=0) for hours in self._hours])

    def within(self, months: frozenset[int]) -> Array:
        return np.isin(self.months, list(months))


def _added_up(years: Sequence[MeterYear], finer_kwh: Sequence[Array], findings: Findings) -> list[Placed]:
    """Adds several meters up over the billing periods of the largest. A period that any of them lacks is dropped."""
    main, *others = sorted(years, key=lambda year: -np.nansum(year.even_kwh()))
    if not others and not finer_kwh:
        return list(main.bills)
    rest_kwh, bills = np.sum([*(year.even_kwh() for year in others), *finer_kwh], axis=0), []
    for bill in main.bills:
        if not np.isnan(daily_kwh := rest_kwh[bill.days].mean()):
            kwh = bill.reading.kwh + float(daily_kwh) * bill.reading.days
            bills.append(replace(bill, reading=replace(bill.reading, kwh=kwh)))
    if finer_kwh or len({tuple((bill.reading.first, bill.reading.stop) for bill in year.bills) for year in years}) > 1:
        findings.warn(
            main.bills[0].reading.location,
            f"The meters are billed on different days. The others are shared out by the day over the {len(main.bills)} "
            f"periods of this one, the largest with bills, and the {len(bills)} that all of them cover are used.",
        )
    return bills


def bill_target(
    sensor: str, years: Sequence[MeterYear], calendar: Calendar, findings: Findings, finer_kwh: Sequence[Array] = ()
) -> BillTarget:
    """Returns the target for the sum of these billed meters.

    `finer_kwh` has, for each further meter that is not read by bills, its kWh on each day of the year.
    """
    is_run = np.bincount(by_hour(calendar, "Date") - 1, minlength=DAYS_PER_YEAR) == 24
    # A bill that lies mostly before the twelve months would count its days a second time.
    bills = [
        b for b in _added_up(years, finer_kwh, findings) if is_run[b.days].all() and 2 * len(b.used) >= len(b.days)
    ]
    kwh = (MeterYear(tuple(bills)).even_kwh() / 24).repeat(24)[by_hour(calendar, "CumulativeHour") - 1]
    return BillTarget(sensor, kwh, interval_of(bills), calendar, bills)


def _hourly_sum(meters: Mapping[str, MeasuredUse], where: Location, findings: Findings) -> Array:
    """Returns the meters' sum in each hour of the year, or NaN where one of them has no reading.

    Meters that share no hour, such as the files of two half years, are joined into one instead.
    """
    kwh = np.array([meter.kwh for meter in meters.values()])
    counts = (~np.isnan(kwh)).sum(axis=0)
    if len(meters) == 1 or (counts > 1).any():
        return np.asarray(kwh.sum(axis=0))
    amounts = " and ".join(f"{own:,.0f}" for own in np.nansum(kwh, axis=1))
    message = f"The readings of {meter_words(list(meters))} share no hour, so their {amounts} kWh are taken as"
    findings.warn(where, f"{message} those of one meter. If they ran side by side, give each for the same months.")
    return np.where(counts, np.nansum(kwh, axis=0), np.nan)


def meter_target(
    sensor: str, meters: Mapping[str, MeasuredUse], calendar: Calendar, where: Location, findings: Findings
) -> FitTarget:
    """Returns the target for the sum of these meters, and reports an error if they cover too little of the run."""
    if billed := {name: meter.bills for name, meter in meters.items() if meter.bills}:
        years = list(billed.values())
        if len(billed) > 1:
            readings = {name: [bill.reading for bill in year.bills] for name, year in billed.items()}
            years = place(readings, calendar, "The bills", findings) or years
        finer_kwh = [meter.kwh.reshape(-1, 24).sum(axis=1) for meter in meters.values() if not meter.bills]
        return bill_target(sensor, years, calendar, findings, finer_kwh)
    hours = by_hour(calendar, "CumulativeHour")
    kwh = _hourly_sum(meters, where, findings)[hours - 1]
    read = np.flatnonzero(~np.isnan(kwh))
    if len(read) < LEAST_COVERAGE * len(kwh) or max(read[0], len(kwh) - 1 - read[-1]) > LONGEST_END_GAP_H:
        span = f", from CumulativeHour {hours[read[0]]} to {hours[read[-1]]}" if len(read) else ""
        subject = "The meter does not cover" if len(meters) == 1 else "The meters do not all cover"
        findings.error(
            where,
            f"{subject} the period simulated, CumulativeHour {hours[0]} to {hours[-1]}: there are "
            f"{len(read)} of these {len(kwh)} hours{span}. Give more readings, or set StartHour and EndHour to theirs.",
        )
    return FitTarget(sensor, kwh, max((meter.interval for meter in meters.values()), key=_INTERVALS.index), calendar)
