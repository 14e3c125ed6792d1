"""Gives the parameters of an instance as arrays over some variants."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from component_models.model import Array
from up_schema.catalogue.retrofit import APPLIED, YES
from up_schema.instance import Component, Instance
from up_schema.resolve import Overrides, effective


class VariantValues:
    """The parameters of an instance in each of some variants.

    A number comes as an array with an entry for each variant, or with one entry if no variant changes it. `sizes` has,
    by component, the sizes that a run found by `SizingFactor`.
    """

    def __init__(
        self, instance: Instance, variants: Sequence[Overrides] = ({},), sizes: Mapping[str, Array] | None = None
    ) -> None:
        self.instance, self.variants, self._sizes = instance, variants, sizes or {}
        self._changed = {(name, key) for variant in variants for name, own in variant.items() for key in own}
        self._given: dict[str, dict[str, Any]] = {}

    def given(self, component: Component) -> dict[str, Any]:
        """Returns the parameters that the component has in the instance itself."""
        if component.name not in self._given:
            self._given[component.name] = effective(component)
        return self._given[component.name]

    def has(self, component: Component, name: str) -> bool:
        """Returns whether the parameter has a value in the instance or in any variant."""
        return name in self.given(component) or (component.name, name) in self._changed

    def _each(self, component: Component, name: str, absent: object) -> list[Any]:
        own = self.given(component).get(name, absent)
        if (component.name, name) not in self._changed:
            return [own]
        return [variant.get(component.name, {}).get(name, own) for variant in self.variants]

    def is_applied(self, component: Component) -> Array:
        """Returns 1 where the component counts, and 0 for a retrofit that is not applied or not chosen."""
        return np.array([word == YES for word in self._each(component, APPLIED, YES)], dtype=float)

    def number(self, component: Component, name: str, absent: float = 0.0) -> Array:
        """Returns a numeric parameter, with `absent` where it has no value."""
        if name == component.kind.sized and component.name in self._sizes:
            return self._sizes[component.name]
        return np.array(self._each(component, name, absent), dtype=float)

    def numbers(self, component: Component, name: str, absent: float = 0.0) -> Array:
        """Returns a list of numbers, with a row for each place in it. Shorter lists are filled up with `absent`."""
        lists = [own if isinstance(own, tuple) else (own,) for own in self._each(component, name, absent)]
        length = max(map(len, lists))
        return np.array([(*own, *[absent] * (length - len(own))) for own in lists], dtype=float).T
