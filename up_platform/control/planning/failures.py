"""Turns a failed solve, or a plan that leaves load unserved, into an error that says where and what to do."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from up_platform.control.formulation.nodes import CARRIERS, COMFORT, KWH_PER_K
from up_platform.control.planning.optimiser import Planned
from up_platform.control.solvers.interface import SolverError
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED, date, number
from up_schema.diagnostics import Diagnostic, InfeasibleError, infeasible, listing
from up_schema.resolve import may_go_unserved

_MOST_NODES, _MOST_RANGES = 5, 4
_UNREACHABLE = (
    "Widen HeatingSetPoint to CoolingSetPoint, start inside them with InitialTemperature, or raise RoomAirFlow, the "
    "supply temperatures' range or their ramp."
)


@contextmanager
def solving(case: Case) -> Iterator[None]:
    """Raises an `InfeasibleError` with a remedy in place of any `SolverError`."""
    try:
        yield
    except SolverError as problem:
        remedy = "Raise TimeLimit or Gap, shorten Horizon, or name another Solver."
        where = case.instance.simulation.where("TimeLimit", "Solver")
        raise infeasible(where, f"The solver failed: {problem}. {remedy}") from None


def check_served(case: Case, planned: Planned) -> None:
    """Raises an `InfeasibleError` that names the nodes and hours, if the plan loses load and that has no price."""
    if not planned.candidate.lost_kwh or may_go_unserved(case.instance):
        return
    hours, lines = case.calendar.sensors["CumulativeHour"], []
    short = {node: kwh for node, kwh in planned.candidate.short_kwh.items() if kwh.sum() > 0.1 * NOTICED}
    verdict = "No plan serves all load" if planned.is_exact else "No plan was found that serves all load"
    more = "Widen the design variables or the Budget" if planned.candidate.design else "Add supply or storage"
    verdict += " in every scenario" if planned.options.scenarios else ""
    remedy = f"{more}, or give ValueOfLostLoad to put a price on it."
    if rooms := {node: kwh for node, kwh in short.items() if node.kind == COMFORT}:
        short, remedy = rooms, _UNREACHABLE
    for node in sorted(short, key=lambda node: -short[node].sum())[:_MOST_NODES]:
        kwh, members = short[node], planned.members[node]
        at = list(dict.fromkeys(hours[kwh > 1e-3 * NOTICED].tolist()))
        when = f"in {_hour_ranges(at)} (from {date(at[0])})"
        message = (
            f"No supply air keeps {node.name} within its set points: it is up to {kwh.max() / KWH_PER_K:.3g} K outside "
            f"them {when}."
            if rooms
            else f"{verdict}: {listing(members, most=8)} {'lack' if len(members) > 1 else 'lacks'} "
            f"{number(kwh.sum(), 2)} kWh of {CARRIERS[node.kind]} {when}, at most "
            f"{number(kwh.max() / case.calendar.step_h, 2)} kW."
        )
        lines.append(str(Diagnostic("error", case.instance.named[node.name].location, message)))
    raise InfeasibleError("\n".join(lines) + f" {remedy}")


def _hour_ranges(hours: list[int]) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) != 1) + 1)
    words = (f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"hour{'s' * (len(hours) > 1)} {listing(words, most=_MOST_RANGES)}"


def check_replay(case: Case, unserved_kwh: float) -> None:
    """Raises an `InfeasibleError` if the engine left load unserved that the plan meant to serve."""
    if unserved_kwh > 100 * NOTICED:
        message = f"The plan leaves {number(unserved_kwh, 2)} kWh unserved in the replay, through rules or curves."
        raise infeasible(case.instance.location, f"{message} Add supply, or give ValueOfLostLoad.")
