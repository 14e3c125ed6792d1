"""Turns the names that a user gives into those of an environment."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from up_schema.diagnostics import quoted, suggest


class PointNames:
    """The names of an environment's actions or observations. `refused` says why certain other names are not offered.

    A full name is `Component.Member`, or a member alone for a sensor of the site. Any other member alone, such as
    `State`, stands for that member of every component that has it.
    """

    def __init__(self, noun: str, known: Collection[str], refused: Mapping[str, str] | None = None) -> None:
        self._noun, self._known, self._refused = noun, known, refused or {}
        self._by_member = defaultdict(list)
        for name in known:
            self._by_member[name.rpartition(".")[2]].append(name)

    def find(self, name: object) -> list[str]:
        """Returns the full names that one name stands for. Raises ValueError, with a remedy, if there are none."""
        if not isinstance(name, str):
            raise TypeError(f"An {self._noun} is chosen by its name, not by {name!r}.")
        if name in self._known:
            return [name]
        if name in self._by_member:
            return self._by_member[name]
        members = (self._by_member if "." not in name else self._known) or ()
        remedy = self._refused.get(name) or suggest(name, members)
        raise ValueError(f"There is no {self._noun} {quoted(name)}. {remedy}")

    def find_all(self, names: str | Iterable[str]) -> list[str]:
        """Returns the full names that these stand for, in order and without repeats."""
        return list(
            dict.fromkeys(f for name in ([names] if isinstance(names, str) else names) for f in self.find(name))
        )
