"""Finds an installed solver by its name, for the check of an instance and for its run."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

HIGHS, SCIP = "highs", "scip_direct"


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Silences Pyomo's log, since our own messages report what goes wrong."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def pyomo_name(name: str) -> str:
    """Returns Pyomo's name for a solver.

    SCIP comes with the package as a library, and not as the program that Pyomo calls `scip`.
    """
    return SCIP if name.lower() == "scip" else name.lower()


def find_solver(name: str) -> Any:
    """Returns Pyomo's interface to the solver, or None if Pyomo does not know it or it is not installed."""
    import pyomo.environ
    from pyomo.contrib.solver.common.factory import SolverFactory

    name = pyomo_name(name)
    with quiet_pyomo():
        if name in SolverFactory and (solver := SolverFactory(name)).available():
            return solver
        # Any other name would be taken for a program to run.
        if name in pyomo.environ.SolverFactory and (solver := pyomo.environ.SolverFactory(name)).available(False):
            return solver
    return None
