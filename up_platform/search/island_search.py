"""Joins the genetic algorithm to the engine: simulates the designs of each island, and scores their totals."""

from collections.abc import Iterable, Sequence

from component_models.model import LANES
from up_platform.compile.step import Detail, Step
from up_platform.inputs.case import Case
from up_platform.results.totals import TOTALS
from up_platform.runs.choices import Packages
from up_platform.runs.simulate import RunBatches
from up_platform.runs.workers import Work
from up_platform.search.checkpoint import Evaluation
from up_platform.search.genetic import Evolution
from up_platform.search.objective import MISSED, REFUSED, Objective, Score
from up_platform.search.space import Design, Space
from up_schema.diagnostics import Diagnostic
from up_schema.variables import search_settings


class IslandSearch:
    """The search of one island. `known` has the totals that a checkpoint holds for its designs."""

    def __init__(self, number: int, case: Case, objective: Objective, known: dict[Design, list[float]]) -> None:
        self.number, self.case, self._objective = number, case, objective
        self.space, self.step = Space(case), Step(case, Detail.TOTALS)
        self.evolution = Evolution(self.space, search_settings(case.instance))
        # The totals of each design that has been simulated, in the order of TOTALS.
        self.rows = known
        self.evaluations = 0
        # Designs whose parameters do not go together, with what is wrong.
        self.faults: dict[Design, Diagnostic] = {}

    def to_simulate(self, designs: Iterable[Design]) -> list[Design]:
        """Returns the designs that are valid and have no totals yet. Invalid ones are noted in `faults`."""
        new = [
            design
            for design in dict.fromkeys(designs)
            if design not in self.rows and design not in self.evolution.scores
        ]
        for some in (new[first : first + LANES] for first in range(0, len(new), LANES)):
            found = Packages.of(self.step).faults(list(map(self.space.overrides, some)))
            self.faults |= {some[n]: fault for n, fault in found.items()}
        return [design for design in new if design not in self.faults]

    def select(self, designs: Sequence[Design]) -> None:
        """Ends the generation of these designs, which have been simulated."""
        self.evaluations += sum(design in self.rows for design in designs)
        self.evolution.select({design: self.score(design) for design in designs})
        # Only a front needs the totals again.
        for design in designs if len(self._objective.names) == 1 else ():
            self.rows.pop(design, None)

    def totals(self, design: Design) -> dict[str, float]:
        return dict(zip(TOTALS, self.rows[design], strict=False))

    def score(self, design: Design) -> Score:
        """Returns the score of a design; REFUSED if it could not be simulated."""
        if design in self.evolution.scores:
            return self.evolution.scores[design]
        if design not in self.rows:
            return REFUSED
        figures = dict(zip((*TOTALS, MISSED), self.rows[design], strict=False))
        return self._objective.score(figures, self.space.named(design))


def simulate(wanted: Sequence[tuple[IslandSearch, Sequence[Design]]], run: RunBatches) -> list[Evaluation]:
    """Simulates the designs that each island lacks, and adds their totals to its rows. Returns the new evaluations."""
    needed = [(island, island.to_simulate(designs)) for island, designs in wanted]
    work = [Work(island.step, list(map(island.space.overrides, designs))) for island, designs in needed]
    entries = []
    for (island, designs), answer in zip(needed, run(work), strict=True):
        island.rows.update(zip(designs, answer.rows, strict=True))
        entries += [Evaluation(island.number, design, island.rows[design]) for design in designs]
    return entries
