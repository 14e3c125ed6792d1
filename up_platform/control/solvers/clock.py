"""How long the solves of a run may take, one by one and together."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from up_platform.inputs.case import Case
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import effective

# By default a run has TimeLimit for each window, and this many times more.
_SPARE_SOLVES = 2


def total_limit_s(case: Case) -> float:
    """Returns TotalTimeLimit, or its default for this case."""
    settings = effective(case.instance.simulation)
    windows = math.ceil(case.calendar.hours / settings["Horizon"])
    return float(settings.get("TotalTimeLimit", settings["TimeLimit"] * (windows + _SPARE_SOLVES)))


@dataclass(eq=False)
class SolverClock:
    """The time that a run has spent in solvers, against its TotalTimeLimit.

    No other time counts, so that compiling the engine on a first run changes no plan.
    """

    total_s: float = math.inf
    spent_s: float = 0.0
    # Whether a solve was stopped, and whether something was left out as the total had been spent.
    stopped_a_solve: bool = False
    ran_out: bool = False

    @property
    def left_s(self) -> float:
        return self.total_s - self.spent_s

    @property
    def was_hit(self) -> bool:
        return self.stopped_a_solve or self.ran_out

    def refuses(self) -> bool:
        """Returns whether the time is spent. Ask before any work that a valid plan can do without.

        A refusal is remembered, and gives the run a warning.
        """
        self.ran_out |= self.left_s <= 0
        return self.ran_out

    @contextmanager
    def running(self) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.spent_s += perf_counter() - began

    def warnings(self, case: Case) -> Iterator[Diagnostic]:
        simulation = case.instance.simulation
        if self.stopped_a_solve:
            message = "A solve stopped at its time limit, so a better plan may exist. Raise TimeLimit or Gap."
            yield Diagnostic("warning", simulation.where("TimeLimit"), message)
        if self.ran_out:
            message = (
                f"The solves used up the run's time limit of {self.total_s:g} s. The rest was planned without binaries "
                "or further rounds, so a better plan may exist. Raise TotalTimeLimit, which by default follows "
                "TimeLimit."
            )
            yield Diagnostic("warning", simulation.where("TotalTimeLimit", "TimeLimit"), message)
