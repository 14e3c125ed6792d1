"""Reads the typical prices and lifetimes that come with the package, from `typical_prices.toml`.

A component takes them only if its `TypicalPrices` names an entry. They then fill in what the user leaves out.
"""

import tomllib
from collections.abc import Collection, Mapping
from importlib.resources import files
from typing import Any, NamedTuple

TYPICAL = "TypicalPrices"


class Source(NamedTuple):
    """Where some figures come from. Its sums of money are in `currency`, at the prices of `year`."""

    name: str
    where: str
    currency: str
    year: int

    @property
    def money(self) -> str:
        """The money that its sums are in, such as "USD of 2025"."""
        return f"{self.currency} of {self.year}"


class PriceClass(NamedTuple):
    """The typical figures of one class of equipment."""

    meaning: str
    """What the figures are for, such as "an array on a roof"."""
    values: Mapping[str, float]
    source: Source
    """The source of all sums of money, and of each other value that `others` does not list."""
    others: Mapping[str, Source]
    sizes_kw: tuple[float, ...]
    """The least and the greatest rating of the class. It is empty if the source gives none."""
    note: str
    by_output: Mapping[str, float]
    """The prices that hold in place of those in `values` for a component that is sized by its `RatedOutput`."""

    def suiting(self, given: Collection[str]) -> "PriceClass":
        """Return the entry with its prices per kW of the size that a component with these parameters has."""
        return self._replace(values={**self.values, **self.by_output}) if "RatedOutput" in given else self

    @property
    def subject(self) -> str:
        """What the figures are for, with the sizes of the class."""
        return self.meaning + (", rated {:,} to {:,} kW".format(*self.sizes_kw) if self.sizes_kw else "")


def _entry(table: dict[str, Any]) -> PriceClass:
    values = {name: float(value) for name, value in table.items() if name[0].isupper()}
    others = {name: SOURCES[key] for name, key in table.get("others", {}).items()}
    sizes_kw = tuple(table.get("sizes", ()))
    by_output = {name: float(value) for name, value in table.get("by_output", {}).items()}
    note = table.get("note", "")
    return PriceClass(table["meaning"], values, SOURCES[table["source"]], others, sizes_kw, note, by_output)


_TABLES = tomllib.loads((files("up_schema") / "catalogue" / "typical_prices.toml").read_text(encoding="utf-8"))
SOURCES = {key: Source(**table) for key, table in _TABLES.pop("sources").items()}
# By the name of the kind, and by the choice.
ENTRIES = {kind: {choice: _entry(table) for choice, table in own.items()} for kind, own in _TABLES.items()}
