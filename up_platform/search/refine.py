"""Finishes a search of ranges by scanning each size in ever finer steps.

Breeding comes near an optimum, but seldom lands on it. The best size is often a round number at which a price jumps,
such as a limit on net metering, so the steps are powers of ten. The first scan spans the whole range.

Where retrofits are chosen too, the best design is then tried with each of them switched, and with each size at its
lowest. If one of those is better, the sizes are scanned again.
"""

import math
from collections.abc import Iterable

from up_platform.runs.simulate import RunBatches
from up_platform.search.island_search import IslandSearch, simulate
from up_platform.search.space import Design

# Steps to each side of the best value. The last step is this share of that value, or of a hundredth of the range.
_REACH, _FINEST = 15, 1e-6


def refine(island: IslandSearch, run: RunBatches) -> None:
    """Improves the island's best design for as long as a change of one variable does."""
    space, best = island.space, None
    while best != island.evolution.best:
        _scan_sizes(island, run)
        best = island.evolution.best
        if island.case.instance.undecided:
            others = (g.high if g.is_retrofit and not own else g.low for g, own in zip(space.genes, best, strict=True))
            _try(island, (space.moved(best, n, value) for n, value in enumerate(others)), run)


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
