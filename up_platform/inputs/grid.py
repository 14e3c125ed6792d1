"""The site's connection to the public grid. Code that needs the grid asks the case for this object."""

from collections.abc import Mapping
from dataclasses import dataclass

from up_platform.tariffs.tariff import Tariff
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.instance import Component, Instance
from up_schema.network import Network


@dataclass(frozen=True)
class GridConnection:
    """One meter to the public grid: the source that stands for it, its tariff, and who trades through it."""

    component: Component
    tariff: Tariff
    network: Network

    @property
    def name(self) -> str:
        return self.component.name

    @property
    def is_limited(self) -> bool:
        return "ImportLimit" in self.component.parameters

    @property
    def buyers(self) -> list[str]:
        return self.network.receivers(self.name, POWER)

    @property
    def sellers(self) -> list[str]:
        return self.network.senders(self.name, SELL_BACK)


def find_connection(instance: Instance, network: Network, tariffs: Mapping[str, Tariff]) -> GridConnection | None:
    """Returns None for a site that is off the grid. `tariffs` has one for each source."""
    sources = (instance.named[name] for name in tariffs if name in instance.named)
    return next((GridConnection(c, tariffs[c.name], network) for c in sources if c.kind.is_grid), None)
