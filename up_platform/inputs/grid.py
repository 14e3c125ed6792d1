"""The site's connection to the public grid. Code that needs the grid asks the case for this object."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from component_models.model import Array
from up_platform.tariffs.tariff import Tariff
from up_schema.catalogue.equipment import PV
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.instance import Component, Instance
from up_schema.network import Network

# Gives a component's parameter by their names: a number, or one for each variant. It is NaN where none is given.
ValueOf = Callable[[str, str], Array | float]


@dataclass(frozen=True)
class GridConnection:
    """One meter to the public grid: the source that stands for it, its tariff, and who trades through it."""

    component: Component
    tariff: Tariff
    network: Network
    instance: Instance

    @property
    def name(self) -> str:
        return self.component.name

    @property
    def is_limited(self) -> bool:
        return "ImportLimit" in self.component.parameters

    @property
    def limits_exports(self) -> bool:
        return bool(self.sellers) and self._has(self.component, "ExportLimit")

    @property
    def buyers(self) -> list[str]:
        return self.network.receivers(self.name, POWER)

    @property
    def sellers(self) -> list[str]:
        return self.network.senders(self.name, SELL_BACK)

    @property
    def selling_all(self) -> list[str]:
        """The producers that serve the site only in an outage, as the tariff buys all that they make.

        Stores, generators and cogeneration that follows power or can dump heat serve the site's load, so they stay
        behind its meter.
        """
        sellers = (self.instance.named[name] for name in self.sellers if self.tariff.sells_all)
        free = (c for c in sellers if c.parameters.get("Follows") != "Power" and c.parameters.get("DumpsHeat") != "Yes")
        return [c.name for c in free if not (c.kind.is_store or c.kind.is_generator)]

    @cached_property
    def generators(self) -> list[Component]:
        """What makes up the site's generating capacity: all PV, and the other producers that may sell."""
        sellers = set(self.sellers)
        return [c for c in self.instance.components if c.kind is PV or (c.name in sellers and not c.kind.is_store)]

    def is_above_zero(self, name: str) -> bool:
        """Whether a charge or a share is above zero in some month, by the Tariff file or else by its parameter."""
        monthly = self.tariff.monthly
        return bool(monthly[name].any() if name in monthly else self.component.parameters.get(name))

    def rating_of(self, generator: Component) -> str | None:
        """Returns the parameter that says how large one of `generators` is, or None if it has none."""
        if generator.kind is PV:
            by_area = self._has(generator, "ModuleArea") and not self._has(generator, "NominalPower")
            return "ModuleArea" if by_area else "NominalPower"
        return "RatedPower" if self._has(generator, "RatedPower") else None

    def counted_sizes(self, value_of: ValueOf) -> dict[tuple[str, str], Array | float]:
        """Returns the kW that one unit of each size adds to the capacity that `NetMeteringLimit` limits.

        The keys are a component and its parameter. `value_of` may be `Case.given`.
        """
        return {
            (c.name, size): value_of(c.name, "PeakPower") / 1000 if size == "ModuleArea" else 1.0
            for c in self.generators
            if (size := self.rating_of(c))
        }

    def capacity_kw(self, value_of: ValueOf) -> Array:
        """Returns the generating capacity, with an entry for each variant or one for all."""
        parts = (np.nan_to_num(value_of(*size) * kw) for size, kw in self.counted_sizes(value_of).items())
        return np.asarray(sum(parts, np.zeros(1)))

    def _has(self, component: Component, name: str) -> bool:
        """Whether the component gives this parameter, or a design variable does."""
        chosen = ((variable.component, variable.name) for variable in self.instance.design_variables)
        return name in component.parameters or (component.name, name) in chosen


def find_connection(instance: Instance, network: Network, tariffs: Mapping[str, Tariff]) -> GridConnection | None:
    """Returns None for a site that is off the grid. `tariffs` has one for each source."""
    sources = (instance.named[name] for name in tariffs if name in instance.named)
    return next((GridConnection(c, tariffs[c.name], network, instance) for c in sources if c.kind.is_grid), None)
