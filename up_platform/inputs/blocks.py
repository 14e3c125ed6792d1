"""Groups components into blocks of one kind and model, and gives their parameters as one array per name.

The models compute many components at once. A *variant* is one set of changed parameters, and a *unit* is one component
in one variant.
"""

import copyreg
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from component_models import all_models
from component_models.model import Array, ComponentModel, tile
from up_schema import variables
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.fields import Kind
from up_schema.catalogue.net_meter import SURPLUS
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.catalogue.retrofit import APPLIED, YES
from up_schema.instance import Component, Instance
from up_schema.network import Network
from up_schema.own_equipment import OWN_EQUIPMENT
from up_schema.resolve import Overrides, effective, model_of
from up_schema.retrofits import Kept, kept_through, sized_for, without_retrofits
from up_schema.retrofitting import Choice, open_choices

# It has no physics and no kernel: `compile/net_meters.py` writes its one field.
_SURPLUS_MODEL = ComponentModel(
    (SURPLUS.name,), tile("kwh"), lambda _: {}, {}, sensors={"ElectricityGeneration": "kwh"}
)


def _model_serving(name: str) -> ComponentModel:
    return _SURPLUS_MODEL if name == SURPLUS.name else all_models()[name]


# The engine knows a model by identity, so a pickle refers to it by name.
copyreg.pickle(ComponentModel, lambda model: (_model_serving, model.serves[:1]))


def _number(value: object) -> float:
    return float(value) if isinstance(value, (float, int)) else math.nan


class Block:
    """The components that one model computes, sorted so that their order in the instance has no effect.

    `values` has the parameters of each component with the defaults filled in, and `place` gives a component's index by
    its name. `kept` names the parameters that may change without the component's equipment being sized again.
    `choices` has the retrofits of these components that a variant may take, by setting their `Applied` to Yes.
    """

    def __init__(
        self,
        kind: Kind,
        model: ComponentModel,
        components: list[Component],
        network: Network,
        implied: Overrides,
        kept: Kept,
        choices: Mapping[str, Choice],
    ) -> None:
        self.kind, self.model, self.components = kind, model, components
        self._network, self._implied = network, implied
        self.place = {component.name: n for n, component in enumerate(components)}
        self.choices = {name: choice for name, choice in choices.items() if choice.building in self.place}
        self.kept = {name: kept[name] for name in (*self.place, *self.choices) if name in kept}
        self.values = [implied.get(c.name, {}) | effective(c) | _from_arcs(c, network) for c in components]
        self.names = dict.fromkeys([*kind.parameters, *self.values[0]])
        self._columns: dict[str, Array] = {}
        self._sizes: Mapping[str, Array] | None = None

    @cached_property
    def before_retrofits(self) -> "Block | None":
        """The block as it was before its retrofits, for which its equipment is sized. None if it has had none."""
        before = [sized_for(c, self.kept) for c in self.components]
        if all(earlier is now for earlier, now in zip(before, self.components, strict=True)):
            return None
        return Block(self.kind, self.model, before, self._network, self._implied, {}, self.choices)

    def sizes(self, climate: Mapping[str, Any]) -> Mapping[str, Array]:
        """Returns the automatic sizes of the components as they stand.

        They are computed once, since a block belongs to one case and so to one climate.
        """
        if self._sizes is None:
            self._sizes = self.model.sizes(Units(self, [{}], climate))
        return self._sizes

    def column(self, name: str) -> Array:
        """Returns a parameter's value for each component. A number that is absent, or is a series, is NaN."""
        if name not in self._columns:
            parameter = self.kind.parameters.get(name)
            values = [values.get(name) for values in self.values]
            numeric = parameter.numeric if parameter else not isinstance(values[0], str)
            self._columns[name] = np.array(list(map(_number if numeric else str, values)))
        return self._columns[name]


def _from_arcs(component: Component, network: Network) -> dict[str, Any]:
    """Returns what a model must know of a component's arcs, in the form of further parameters."""
    if component.kind is BUILDING:
        return {f"Own{o.use}": float(not network.is_replaced(component.name, n)) for n, o in OWN_EQUIPMENT.items()}
    if component.kind.is_battery:
        return {"HasGrid": float(network.has_grid)}
    if component.kind.is_generator:
        return {"HasGrid": float(network.is_beside_grid(component.name)), "Fuel": network.fuel(component)}
    return {"Fuel": network.fuel(component)} if component.kind.is_plant else {}


def with_own_equipment(instance: Instance, network: Network, variants: Sequence[Overrides]) -> Sequence[Overrides]:
    """Returns the variants, with the own equipment of buildings switched on or off where a size passes through 0."""
    changed = {name for variant in variants for name in variant}
    plants = [c for c in map(instance.named.get, sorted(changed)) if c and c.kind.is_plant_or_device]
    served = {(r, need) for c in plants for need, arcs in NEED_ARCS.items() for r in network.receivers(c.name, *arcs)}
    if not (pairs := {pair: network.is_replaced(*pair) for pair in served if network.falls_back(*pair)}):
        return variants
    completed = [dict(variant) for variant in variants]
    for variant in completed:
        for (name, need), is_replaced in pairs.items():
            if network.is_replaced(name, need, variant) != is_replaced:
                variant[name] = variant.get(name, {}) | {f"Own{OWN_EQUIPMENT[need].use}": float(is_replaced)}
    return completed


def _rank(component: Component) -> tuple[str, ...]:
    """Gives the sort key. Buildings of one archetype come together, as the engine computes like buildings faster."""
    return component.kind.name, model_of(component), str(component.parameters.get("Archetype", "")), component.name


def make_blocks(instance: Instance, network: Network) -> list[Block]:
    """Groups the components of an instance into blocks. A retrofit has no model, and is in none."""
    groups = defaultdict(list)
    for component in sorted((c for c in instance.named.values() if not c.kind.is_retrofit), key=_rank):
        groups[component.kind, model_of(component)].append(component)
    shared = network, variables.implied(instance), kept_through(instance), open_choices(instance)
    return [Block(kind, _model_serving(name), own, *shared) for (kind, name), own in groups.items()]


class Units(Mapping[str, Array]):
    """The parameters of a block in several variants, as an array per name with an entry for each unit.

    Unit `n * len(variants) + v` is component n in variant v. Besides parameters and the entries of `climate`, a name
    may be a size followed by `InUse` (see `sizes`) or `Anew` (see `sizes_anew`), or a parameter followed by `Mean`.
    `Kind` is the name of the kind, by which a model that serves several tells them apart.
    """

    def __init__(self, block: Block, variants: Sequence[Overrides], climate: Mapping[str, Any] | None = None) -> None:
        self.block, self.width, self._variants, self._climate = block, len(variants), variants, climate or {}
        # For each parameter, the units in which it is overridden.
        self.changes: dict[str, dict[int, Any]] = defaultdict(dict)
        for name in block.place.keys() & set().union(*variants):
            for unit, overrides in enumerate(variants, block.place[name] * self.width):
                for parameter, value in overrides.get(name, {}).items():
                    self.changes[parameter][unit] = value
        for name, (building, changes) in block.choices.items():
            for unit, overrides in enumerate(variants, block.place[building] * self.width):
                for parameter, value in changes.items() if overrides.get(name, {}).get(APPLIED) == YES else ():
                    self.changes[parameter][unit] = value
        self._columns: dict[str, Array] = {"Kind": np.array(block.kind.name), **(climate or {})}

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            if name not in self.block.names:
                if name.endswith("InUse"):
                    return self.sizes[name.removesuffix("InUse")]
                if name.endswith("Anew"):
                    return self.sizes_anew[name.removesuffix("Anew")]
                if name.removesuffix("Mean") not in self.block.names:
                    raise KeyError(name)
                return self._columns.setdefault(name, self._mean(name.removesuffix("Mean")))
            column = self._columns[name] = self.block.column(name).repeat(self.width)
            if changes := self.changes.get(name):
                column[list(changes)] = list(map(_number, changes.values()))
        return self._columns[name]

    def was_read(self, name: str) -> bool:
        """Returns whether anything has asked for this parameter."""
        return name in self._columns

    @cached_property
    def sizes_anew(self) -> Mapping[str, Array]:
        """The automatic sizes that the units would get if they were sized as they stand."""
        if self.changes:
            return self.block.model.sizes(self)
        return {name: size.repeat(self.width) for name, size in self.block.sizes(self._climate).items()}

    @cached_property
    def sizes(self) -> Mapping[str, Array]:
        """The automatic sizes in use. Where equipment is kept through a retrofit, they are the sizes from before it."""
        block = self.block
        if not block.kept or not (self.changes or block.before_retrofits):
            return self.sizes_anew
        variants = [without_retrofits(variant, block.kept) for variant in self._variants]
        before = Units(block.before_retrofits or block, variants, self._climate).sizes_anew
        if not (block.before_retrofits or block.choices):
            return before
        # A retrofit that changes a choice may bring a part that the building did not have, or take one away.
        return {
            name: np.where(np.isnan(before[name] + anew), anew, before[name]) for name, anew in self.sizes_anew.items()
        }

    def _mean(self, name: str) -> Array:
        """Returns a parameter's column, in which a series that is given as numbers counts as its mean."""
        column = self[name].copy()
        for first, count, (value,) in self.runs(name) if np.isnan(column).any() else ():
            if isinstance(value, tuple):
                column[first : first + count] = sum(value) / len(value)
        return column

    def __iter__(self) -> Iterator[str]:
        return iter(self.block.names)

    def __len__(self) -> int:
        return len(self.block.names)

    def runs(self, *names: str) -> Iterator[tuple[int, int, tuple[Any, ...]]]:
        """Yields stretches of units that share their values of these parameters.

        Each is the first unit, the number of units, and the values as they were given, which may be series.
        """
        changes = [self.changes.get(name, {}) for name in names]
        varied = {unit // self.width for changed in changes for unit in changed}
        for n, values in enumerate(self.block.values):
            own, first = tuple(map(values.get, names)), n * self.width
            if n not in varied:
                yield first, self.width, own
                continue
            for unit in range(first, first + self.width):
                yield unit, 1, tuple(changed.get(unit, value) for changed, value in zip(changes, own, strict=True))
