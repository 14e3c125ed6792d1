"""Cuts a run into the windows of a rolling horizon.

Their length follows from the size of the model and never from a clock, so that results repeat.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.control.formulation.generators import generator_shapes
from up_platform.control.formulation.site import SiteView
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import effective

# One model holds at most this many steps of controlled buildings. Its solving time grows with their square.
MOST_BUILDING_STEPS = 5000
# A quick model has at most this many steps of controlled buildings: for the whole run, and for a month.
_WHOLE_BUILDING_STEPS, _MONTH_BUILDING_STEPS = 2300, 8000
# The variables of a quick model: of the whole run for the sake of a proof, of the whole run where the bill ties the
# days together, and of a month. A year of one building with PV and a battery has 79,000 at steps of an hour.
_PROOF_SIZE, _WHOLE_SIZE, _MONTH_SIZE = 220_000, 400_000, 400_000
_MOST_DAYS_AHEAD = 7
_LONG_H = 1500
_SETTINGS = ("Horizon", "LookAhead")


class Window(NamedTuple):
    """The steps that are planned together, and the first of them, which are carried out. The rest is the look-ahead."""

    planned: slice
    carried_out: slice


def fits(site: SiteView, steps: int) -> bool:
    """Returns whether one model can hold the controlled buildings for this many steps."""
    return steps * len(site.controlled) <= MOST_BUILDING_STEPS


def whole_run(site: SiteView) -> list[Window]:
    """Returns the whole run as one window."""
    return [Window(steps := slice(0, site.case.calendar.steps), steps)]


def _look_ahead_h(site: SiteView) -> int:
    """Returns the default look-ahead: whole days, up to a week, in which each battery can fill or empty.

    With less, a battery could not get ready for what comes into view.
    """
    # The cars that compete with those of the last hour carried out are then in view to their end too.
    days = [1, *(math.ceil(2 * ages * site.step_h / 24) for ages in site.stations.values())]
    for name in (name for name in site.stores if not site.case.instance.named[name].kind.is_tank):
        own = site.batch.values(name)
        rates_kw = own["limit_kw"] * own["efficiency"] ** [1, -1]
        days += [math.ceil((own["capacity_kwh"] - own["minimum_kwh"]) / kw / 24) for kw in rates_kw if kw]
    return 24 * min(max(days), _MOST_DAYS_AHEAD)


def rolling(site: SiteView, for_stores: bool = True) -> Iterator[Window]:
    """Yields windows of Horizon hours. Without `for_stores`, neither batteries nor outages lengthen them."""
    calendar = site.case.calendar
    length = int(effective(site.case.instance.simulation)["Horizon"]) * calendar.steps_per_hour
    return _windows(site, lambda first: first + length, for_stores)


def monthly(site: SiteView) -> list[Window]:
    """Returns windows that end with the billing months."""
    ends = np.append(_month_starts(site), site.case.calendar.steps)
    return list(_windows(site, lambda first: int(ends[ends > first][0]), True))


def _month_starts(site: SiteView) -> Array:
    return np.flatnonzero(np.diff(site.case.calendar.billing_month)) + 1


def _windows(site: SiteView, end_of: Callable[[int], int], for_stores: bool) -> Iterator[Window]:
    calendar, settings = site.case.calendar, effective(site.case.instance.simulation)
    ahead = int(settings.get("LookAhead", _look_ahead_h(site) if for_stores else 24)) * calendar.steps_per_hour
    # Whatever the LookAhead, a car is in view until it leaves before any of its charging is carried out.
    ahead = max([ahead, *(ages - 1 for ages in site.stations.values() if for_stores)])
    dark, first = np.flatnonzero(site.batch.step.sky["grid_connected"] == 0), 0
    while first < calendar.steps:
        stop = end_of(first)
        # An outage is planned to its end as soon as it comes into view.
        in_view = for_stores and len(dark) and dark[0] < stop + ahead and stop <= dark[-1]
        if in_view and fits(site, dark[-1] + ahead - first):
            stop = int(dark[-1]) + 1
        yield Window(slice(first, min(stop + ahead, calendar.steps)), slice(first, min(stop, calendar.steps)))
        first = stop


def _longest(windows: list[Window]) -> int:
    return max(int(window.planned.stop - window.planned.start) for window in windows)


def _size(site: SiteView, windows: list[Window]) -> int:
    """Returns roughly the number of variables in the largest model."""
    per_step = len(site.routes) + len(site.thermal.arcs) + len(site.groups) + len(site.stores)
    per_step += sum(site.stations.values()) + 3 * sum(own.starts_and_stops for own in generator_shapes(site))
    return _longest(windows) * (per_step + 3 * len(site.controls) + 6 * len(site.rooms))


def is_quick(site: SiteView, months: list[Window]) -> bool:
    """Returns whether the dispatch is quick to plan in these windows, with the buildings' loads as given."""
    return _size(site, months) <= _MONTH_SIZE


def moves_quickly(site: SiteView, months: list[Window]) -> bool:
    """Returns whether the controlled buildings can be planned in these windows too."""
    return _holds_buildings(site, months, _MONTH_BUILDING_STEPS)


def _holds_buildings(site: SiteView, windows: list[Window], most_steps: int) -> bool:
    has_no_heat = site.is_linear and not site.rooms
    return has_no_heat or _longest(windows) * len(site.controlled) <= most_steps


def drifts(site: SiteView) -> bool:
    """Returns whether some battery has an efficiency curve or wear.

    The model holds efficiency and capacity fixed in a solve, so its errors then add up over a long window.
    """
    return any(site.batch.value(name, field) for name in site.stores for field in ("is_curved", "wear"))


def _are_given(site: SiteView) -> bool:
    return any(name in site.case.instance.simulation.parameters for name in _SETTINGS)


def is_long(site: SiteView, steps: slice) -> bool:
    """Returns whether a window is so long that its solve needs a warm start."""
    return bool((steps.stop - steps.start) * site.step_h > _LONG_H)


def is_one_long_window(site: SiteView) -> bool:
    """Returns whether the run is long, and the user has not asked for windows."""
    return is_long(site, whole_run(site)[0].planned) and not _are_given(site)


def long_windows(site: SiteView, ties_days: bool, wants_proof: bool) -> list[Window]:
    """Returns the whole run or its months, if the user has left the choice and they are quick and of use.

    Otherwise the list is empty. `ties_days` says whether a peak, a tier or a credit makes the cost of one day depend on
    the others.
    """
    if _are_given(site):
        return []
    most = _WHOLE_SIZE if ties_days else _PROOF_SIZE if wants_proof and site.is_linear else 0
    whole, months = whole_run(site), monthly(site)
    if not drifts(site) and _size(site, whole) <= most and _holds_buildings(site, whole, _WHOLE_BUILDING_STEPS):
        return whole
    return months if ties_days and is_quick(site, months) and moves_quickly(site, months) else []


def cut_periods(site: SiteView, windows: list[Window], is_one_period: bool) -> bool:
    """Returns whether these windows split a billing month or, with `is_one_period`, the run."""
    firsts = [window.carried_out.start for window in windows[1:]]
    return bool(firsts) and (is_one_period or not np.isin(firsts, _month_starts(site)).all())


def short_horizon(site: SiteView, windows: int, has_peaks: bool) -> Iterator[Diagnostic]:
    """Yields a warning where short windows may cost some of the saving on peaks."""
    if not (has_peaks and windows > 1 and cut_periods(site, list(rolling(site)), False)):
        return
    if _are_given(site):
        remedy = "Remove Horizon and LookAhead, or give Horizon the length of the run."
    elif not is_quick(site, monthly(site)):
        remedy = "A month of this site is too large to be planned quickly; give a longer Horizon to try."
    else:
        return
    message = (
        "A demand charge or a peak counts for a month or more, and each window sees only a part of that, so the plan "
        f"may save less than it could. {remedy}"
    )
    yield Diagnostic("warning", site.case.instance.simulation.where(*_SETTINGS), message)
