"""Designs as vectors, which are called points.

A point has a column for each size that is chosen, and for the capacity of each battery even if that is given. Where a
battery's `Reserve` is chosen, its capacity is split in two: its own column has the part that is cycled, and a further
column the part that is kept. The bill then follows the first part, and survival mostly the second.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.finance.valuation import Design
from up_platform.inputs.case import Case
from up_platform.runs.sweep import trial_batch
from up_platform.search.space import Gene, Space
from up_schema.instance import DesignVariable
from up_schema.resolve import Overrides, effective

RESERVE = "Reserve"
_DIGITS = 5


class Battery(NamedTuple):
    """A battery, with the share of its capacity that it never gives, and the columns of its two parts."""

    name: str
    floor: float
    cycled: int
    # None if its Reserve is given.
    kept: int | None


def _rounded_up(value: float, places: int) -> float:
    return round(math.ceil(value * (1 - 1e-8) * 10.0**places) / 10.0**places, places)


class Points:
    """The designs of a case whose variables are sizes, and the `Reserve` of some batteries.

    `low` and `high` bound the sizes, and `least` and `most` the columns. `to_sizes` is the matrix that turns a point
    into its sizes, of which the first are those of `genes`.
    """

    def __init__(self, case: Case) -> None:
        genes, batch = Space(case).genes, trial_batch(case)
        self.genes = [gene for gene in genes if gene.variable.name != RESERVE]
        self._reserves = {gene.variable.component: gene.variable for gene in genes if gene.variable.name == RESERVE}
        place = {(gene.variable.component, gene.variable.name): n for n, gene in enumerate(self.genes)}
        bounds, batteries = [(gene.low, gene.high) for gene in self.genes], []
        for battery in (component for component in case.instance.components if component.kind.is_battery):
            if (cycled := place.get((battery.name, "Capacity"), len(bounds))) == len(bounds):
                bounds.append((capacity_kwh := batch.value(battery.name, "capacity_kwh"), capacity_kwh))
            given, (low, high) = effective(battery), bounds[cycled]
            bounds[cycled] = min(max(low, given["MinimumStoredEnergy"]), high), high
            batteries.append(Battery(battery.name, 1 - given["DepthOfDischarge"], cycled, None))
        kept = {name: len(bounds) + n for n, name in enumerate(self._reserves)}
        self.batteries = [battery._replace(kept=kept.get(battery.name)) for battery in batteries]
        self.splits = [(battery.cycled, battery.kept) for battery in self.batteries if battery.kept is not None]
        self.low, self.high = np.array(bounds, float).T
        self.to_sizes = np.eye(len(bounds), len(bounds) + len(kept))
        self.least = np.append(self.low, np.zeros(len(kept)))
        for cycled, column in self.splits:
            self.to_sizes[cycled, column], self.least[cycled] = 1.0, 0.0
        self.most = self.high @ self.to_sizes
        # For each column that is kept, the largest share of the capacity that it may be.
        self.most_kept = {
            kept: max(self._reserves[name].highest / 100 - floor, 0.0) / max(1 - floor, 1e-9)
            for name, floor, _, kept in self.batteries
            if kept is not None
        }

    @property
    def top(self) -> Array:
        """The point with the largest sizes, and with all in reserve that may be."""
        return self.valid(self.most)

    def valid(self, points: Array) -> Array:
        """Returns the nearest design to a point, or to each row of points. A cycled part gives way before a reserve."""
        points = np.clip(points, self.least, self.most)
        sizes = np.clip(points @ self.to_sizes.T, self.low, self.high)
        for n, gene in enumerate(self.genes):
            if gene.choices:
                sizes[..., n] = np.vectorize(gene.nearest, otypes=[float])(sizes[..., n])
        points[..., : len(self.low)] = sizes
        for cycled, kept in self.splits:
            room = np.minimum(sizes[..., cycled] - self.least[cycled], self.most_kept[kept] * sizes[..., cycled])
            points[..., kept] = np.minimum(points[..., kept], room).clip(0)
            points[..., cycled] -= points[..., kept]
        return points

    def of(self, design: Design) -> Array:
        """Returns the point of a design."""
        point = np.append(self.low, np.zeros(len(self.splits)))
        point[: len(self.genes)] = [design[gene.variable] for gene in self.genes]
        for name, floor, cycled, kept in self.batteries:
            if kept is not None and floor < 1:
                share = max(design.get(self._reserves[name], 0.0) / 100 - floor, 0.0) / (1 - floor)
                point[[cycled, kept]] = point[cycled] * np.array([1 - share, share])
        return point

    def design(self, point: Array) -> dict[DesignVariable, float]:
        """Returns the design of a valid point, rounded up to a few digits."""
        sizes = self.to_sizes @ point
        design = {gene.variable: _written(gene, size) for gene, size in zip(self.genes, sizes.tolist(), strict=False)}
        for name, floor, cycled, kept in self.batteries:
            if kept is not None:
                share = point[kept] / sizes[cycled] if sizes[cycled] > 1e-9 * self.high[cycled] else 0.0
                percent = min(_rounded_up(100 * (floor + (1 - floor) * share), 2), self._reserves[name].highest)
                design[self._reserves[name]] = percent if share > 1e-9 else 0.0
        return design

    def variant(self, sizes: Array) -> Overrides:
        """Returns these sizes as they are, in the form of a variant. No `Reserve` acts in an outage, so it has none."""
        variant: Overrides = {}
        for gene, size in zip(self.genes, sizes.tolist(), strict=False):
            variant.setdefault(gene.variable.component, {})[gene.variable.name] = size
        return variant

    def lowest(self) -> Mapping[DesignVariable, float]:
        """Returns the design with the least sizes."""
        return {gene.variable: low for gene, low in zip(self.genes, self.low.tolist(), strict=False)}


def _written(gene: Gene, size: float) -> float:
    if gene.choices or size - gene.low <= 1e-9 * (gene.high - gene.low):
        return gene.nearest(size) if gene.choices else gene.low
    return gene.nearest(_rounded_up(size, _DIGITS - math.ceil(math.log10(size))))
