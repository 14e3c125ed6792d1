"""Finishes a search of ranges by scanning each size in ever finer steps.

Breeding comes near an optimum, but seldom lands on it. The best size is often a round number at which a price jumps,
such as a limit on net metering, so the steps are powers of ten. The first scan spans the whole range.

Where retrofits are chosen too, the best design is then tried with each of them switched: alone, and together with a
coarse scan of each size, since insulation may pay only in place of a heat pump. If one of those is better, the sizes
are scanned again.
"""

import math
from collections.abc import Iterable, Iterator

from up_platform.runs.simulate import RunBatches
from up_platform.search.island_search import IslandSearch, simulate
from up_platform.search.space import Design, Space

# Steps to each side of the best value. The last step is this share of that value, or of a hundredth of the range.
_REACH, _FINEST = 15, 1e-6
# Beside a switched retrofit, a size is tried at these shares of its range and multiples of its best value.
_OF_THE_RANGE, _OF_THE_BEST = (0.0, 0.1, 0.2, 0.35, 0.6, 1.0), (0.75, 1.25)


def refine(island: IslandSearch, run: RunBatches) -> None:
    """Improves the island's best design for as long as a small change does."""
    space, best = island.space, None
    while best != island.evolution.best:
        _scan_sizes(island, run)
        best = island.evolution.best
        if island.case.instance.undecided:
            _try(island, _switched(space, best), run)


def _switched(space: Space, best: Design) -> Iterator[Design]:
    """Yields the best design as it is and with each retrofit switched, each with other values of one size too."""
    starts = [space.moved(best, n, 1 - best[n]) for n, gene in enumerate(space.genes) if gene.is_retrofit]
    for start in (best, *starts):
        yield start
        for n, gene in ((n, gene) for n, gene in enumerate(space.genes) if not gene.is_retrofit):
            shares = [*_OF_THE_RANGE, *(times * gene.share(best[n]) for times in _OF_THE_BEST)]
            yield from (space.moved(start, n, gene.value(share)) for share in shares)


def _try(island: IslandSearch, tried: Iterable[Design], run: RunBatches) -> None:
    designs = [d for d in dict.fromkeys(tried) if d not in island.evolution.scores and island.space.affordable(d)]
    simulate([(island, designs)], run)
    island.select(designs)


def _scan_sizes(island: IslandSearch, run: RunBatches) -> None:
    """Moves the island's best design to the best of each scan, one real variable at a time."""
    for n, gene in enumerate(island.space.genes):
        if gene.choices:
            continue
        span = gene.high - gene.low
        places = -math.ceil(math.log10(span / _REACH))
        while 10.0**-places >= _FINEST * max(abs((best := island.evolution.best)[n]), span / 100):
            values = {gene.nearest(round(best[n] + k * 10.0**-places, places)) for k in range(-_REACH, _REACH + 1)}
            _try(island, (island.space.moved(best, n, value) for value in sorted(values)), run)
            places += 1
