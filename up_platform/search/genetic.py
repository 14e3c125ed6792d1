"""The genetic algorithm, built on DEAP's operators. It works on points of the unit cube; see `space`.

| Stage | One objective | Several objectives |
|---|---|---|
| Start | The design as it is, the cheapest, and a Latin hypercube | The same |
| Parents | Tournaments of three | Tournaments by dominance and crowding distance |
| Survivors | The best of parents and children together | NSGA-II over parents and children |
| Restart | When the population stalls | Never |

A child is crossed with the chance `CrossoverRate`, in one of four ways: a pattern move away from an earlier best design
(15%), a step along the difference of two members as in differential evolution (40%), uniform crossover followed by
simulated binary crossover (25%), or uniform crossover alone (20%). Gaussian mutation follows, with a step size drawn
for each child. No design is bred twice.

A generation depends only on the seed and on the scores before it. So a search that is told the same scores again takes
the same path, which is all that resuming needs.
"""

import math
import random
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

from deap import base, tools

from up_platform.search.objective import Score
from up_platform.search.space import Design, Space

# A search stops when this many generations together have gained too little.
PATIENCE = 25
# With more variables than this, the mutation rate is scaled down, so that a child changes in no more places.
_MOST_MUTABLE = 10
# Steps of a mutation range from about half of a variable's range down to this share of it.
_FINEST_STEP = 1e-4
# A space of up to this many designs is listed, so that the last unseen ones are found.
_MOST_LISTED = 50_000
_TRIES = 12  # How often a child that has been seen is mutated again, before it is given up.
_FAR_WORSE = 1e200  # The least fitness value of a design with a shortfall.
_drawing = threading.Lock()


@contextmanager
def _seeded(seed: str) -> Iterator[None]:
    """Seeds Python's own generator, on which DEAP's operators draw, and gives the caller its state back afterwards."""
    with _drawing:
        state = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(state)


@cache
def _fitness_type(count: int) -> type:
    """Returns a DEAP fitness class that minimises `count` values."""
    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * count})


class _Individual:
    """A member of the population: a design, its point in the unit cube, and its DEAP fitness."""

    def __init__(self, design: Design, shares: list[float]) -> None:
        self.design, self.shares = design, shares
        self.fitness: Any = None


class Evolution:
    """The state of one search. `breed` gives the designs of the next generation, and `select` takes their scores."""

    def __init__(self, space: Space, settings: Mapping[str, Any]) -> None:
        self._space, self._settings, self._size = space, settings, int(settings["PopulationSize"])
        self._mutation = settings["MutationRate"] * min(1.0, _MOST_MUTABLE / len(space.genes))
        self._as_is = space.shares(space.as_is)
        self._population: list[_Individual] = []
        self._unseen: list[Design] | None = None
        self._objectives = 1
        # Each point that has been the best design, oldest first.
        self._best_path: list[list[float]] = []
        # The score of the population's leader in each generation since the last restart.
        self._leaders: list[Score] = []
        self.scores: dict[Design, Score] = {}
        # For each generation, the score of the best design so far in each objective.
        self.history: list[list[Score]] = []
        self.best = space.cheapest

    @property
    def done(self) -> bool:
        """Whether the search has reached its last generation, tried every design, or stalled in every objective."""
        generations, settings = len(self.history), self._settings
        if generations >= settings.get("MaximumGenerations", math.inf) or self._exhausted():
            return True
        if generations < max(settings["MinimumGenerations"], PATIENCE + 1):
            return False
        then, now = self.history[-1 - PATIENCE], self.history[-1]
        return len(then) == len(now) and all(map(self._stalled, then, now, range(len(now))))

    def _stalled(self, old: Score, new: Score, n: int = 0) -> bool:
        """Whether neither the shortfall nor the nth objective has fallen by more than the share `Convergence`."""
        share = self._settings["Convergence"]
        return new.shortfall >= old.shortfall * (1 - share) and (
            new.shortfall == math.inf or new.values[n] >= old.values[n] - share * abs(old.values[n])
        )

    def _exhausted(self) -> bool:
        """Whether the space is small enough to be listed, and all its designs have been scored."""
        while self._unseen and self._unseen[-1] in self.scores:
            self._unseen.pop()
        return self._unseen == []

    def breed(self) -> list[Design]:
        """Returns up to a population of designs, none of which has been scored before."""
        fresh: dict[Design, None] = {}
        with _seeded(f"{self._settings['RandomSeed']:.0f} {len(self.history)}"):
            if not self.history and self._space.size <= _MOST_LISTED:
                self._unseen = list(self._space.every_design())
                random.shuffle(self._unseen)
            for shares in self._children() if self._population else self._initial_population():
                for _ in range(_TRIES):
                    design = self._space.design(shares)
                    if design not in self.scores and design not in fresh:
                        fresh[design] = None
                        break
                    if self._mutation:
                        n = random.randrange(len(shares))
                        shares[n] = min(max(shares[n], 0.0), 1.0) + random.gauss(0, self._steps()[n])
        while self._unseen and len(fresh) < self._size:
            if (design := self._unseen.pop()) not in self.scores:
                fresh[design] = None
        return list(fresh)

    def _initial_population(self) -> list[list[float]]:
        """Returns a Latin hypercube, after the design as it is and the cheapest if those have not been scored."""
        firsts = dict.fromkeys((self._space.as_is, self._space.cheapest))
        known = [self._space.shares(design) for design in firsts if design not in self.scores]
        count = self._size - len(known)
        columns = [[(n + random.random()) / count for n in random.sample(range(count), count)] for _ in self._as_is]
        return [*known, *map(list, zip(*columns, strict=True))]

    def _steps(self) -> list[float]:
        """Draws the standard deviation of a mutation, and returns it for each variable.

        It spans several orders of magnitude, so that the same operator explores and refines. For a discrete variable it
        is at least the distance between two choices.
        """
        step = 0.5 * _FINEST_STEP ** (random.random() ** 1.5)
        return [max(step, 1 / len(gene.choices)) if gene.choices else step for gene in self._space.genes]

    def _children(self) -> Iterator[list[float]]:
        for _ in range(self._size):
            if self._objectives == 1:
                parents = tools.selTournament(self._population, 2, tournsize=3)
            else:
                parents = tools.selTournamentDCD(self._population * 4, 4)
            child, other = list(parents[0].shares), list(parents[1].shares)
            if random.random() < self._settings["CrossoverRate"]:
                child = self._cross(child, other)
            yield tools.mutGaussian(child, 0.0, self._steps(), self._mutation)[0]

    def _cross(self, child: list[float], other: list[float]) -> list[float]:
        way = random.random()
        if way < 0.15:
            # A pattern move, onward from an earlier best design, frees a population that has shrunk to a point.
            earlier = self._best_path[-round(len(self._best_path) ** random.random())]
            length = 2 ** random.uniform(-4, 1)
            return [own + length * (own - behind) for own, behind in zip(child, earlier, strict=True)]
        if way < 0.55:
            # A differential step follows a valley or a limit that lies across the axes.
            third, length = random.choice(self._population).shares, 2 ** random.uniform(-2, 2)
            return [own + length * (ahead - behind) for own, ahead, behind in zip(child, other, third, strict=True)]
        tools.cxUniform(child, other, 0.5)
        if way < 0.8:
            tools.cxSimulatedBinary(child, other, eta=2)
        return child

    def select(self, scores: Mapping[Design, Score]) -> None:
        """Ends a generation: chooses the survivors among the population and these new designs, and notes the best."""
        self.scores |= scores
        self._objectives = max([self._objectives, *(len(score.values) for score in scores.values())])
        members = [*self._population, *(_Individual(design, self._space.shares(design)) for design in scores)]
        for member in members:
            if member.fitness is None or len(member.fitness.values) < self._objectives:
                member.fitness = self._fitness(member)
        choose = tools.selBest if self._objectives == 1 else tools.selNSGA2
        self._population = choose(members, self._size)
        self.best = min(filter(self.scores.__contains__, (self.best, *scores)), key=self._rank)
        if (shares := self._space.shares(self.best)) not in self._best_path[-1:]:
            self._best_path.append(shares)
        contenders = [*(self.history[-1] if self.history else ()), *scores.values()]
        self.history.append(
            [min(contenders, key=lambda s: (s.shortfall, s.values[n:])) for n in range(self._objectives)]
        )
        if self._objectives == 1 and self._population:
            self._restart_if_stalled()

    def _restart_if_stalled(self) -> None:
        """Empties a population that has stalled, so that the next generation is a new Latin hypercube.

        If the population has stalled behind the best design so far, it is kept, and that design replaces its worst.
        """
        leader = self._population[0].design
        self._leaders.append(self.scores[leader])
        if len(self._leaders) > 2 * PATIENCE and self._stalled(self._leaders[-1 - 2 * PATIENCE], self._leaders[-1]):
            self._leaders, best = [], _Individual(self.best, self._space.shares(self.best))
            best.fitness = self._fitness(best)
            is_behind = self._rank(self.best) < self._rank(leader)
            self._population = [best, *self._population[:-1]] if is_behind else []

    def _rank(self, design: Design) -> tuple[Score, float]:
        """Returns a key for sorting. Of designs that score alike, the nearest to the design as it is comes first."""
        return self.scores[design], math.dist(self._space.shares(design), self._as_is)

    def _fitness(self, member: _Individual) -> Any:
        score, change = self._rank(member.design)
        # Any shortfall is worse than any value, and a smaller one is better.
        values = (
            (_FAR_WORSE * (1 + min(score.shortfall, 1e50)),) * self._objectives if score.shortfall else score.values
        )
        if self._objectives == 1:
            values = (*values, *score.values, score.net_present_cost, change)
        return _fitness_type(len(values))(values)
