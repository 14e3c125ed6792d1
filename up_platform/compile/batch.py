"""Lays out a step in memory for a batch of variants: gives slots their addresses, fills the tiles and lists the series.

The memory is one array of numbers. The tiles of each block come first, and the registers after them. A slot takes
`width` neighbouring numbers, one for each variant, so a tile holds LANES // width components. A *feed* tells the engine
to copy each step's value of a series to an address.
"""

from collections import ChainMap
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from component_models.model import LANES, UNLIMITED, Array, Field, Phase, given_or
from up_platform.compile.autosize import AutoSizer, unsized
from up_platform.compile.billed_loads import billed_profiles
from up_platform.compile.external_buildings import ExternalBuilding, external_buildings
from up_platform.compile.program import REGISTER, Instruction, Slot, field_offset, tile_words
from up_platform.compile.step import Step
from up_platform.compile.warm_up import warm_up
from up_platform.engine.machine import advance
from up_platform.engine.state import BLOCK, FEED, INSTRUCTION, Op, State
from up_platform.inputs.blocks import Block, Units, with_own_equipment
from up_platform.inputs.case import Case
from up_platform.inputs.hot_water import hot_water_share, known_period, splits_hot_water
from up_platform.inputs.series.profile import Profile
from up_platform.tariffs.credit import CAPACITY
from up_platform.tariffs.ratchet import EARLIER_PEAKS
from up_schema.bills import BilledLoad
from up_schema.calendar import PATTERN_LENGTHS
from up_schema.catalogue.fields import Form
from up_schema.resolve import Overrides
from up_schema.values import Value

_CACHE_LINE_WORDS = 8
VECTOR_LANES = 8
"""Each lane of an incomplete vector takes as long as a whole vector, so batches are filled to a multiple of this."""
# A batch with more units than this keeps nothing for the next. That would cost much memory, and save little beside its
# time in the engine.
_MOST_KEPT_UNITS = 2000
Kept = TypeVar("Kept")
Feed = tuple[int, int, Profile]
"""An address, the number of values from there on, and the series that they follow. A city has very many of these."""


def _aligned_zeros(words: int) -> NDArray[np.float64]:
    """Return an array of zeros that begins on a cache line."""
    # Unlike `zeros`, `full` asks the system for huge pages, in which a city's step is a seventh faster.
    room = np.full(words + _CACHE_LINE_WORDS, 0.0)
    return room[-(room.ctypes.data // 8) % _CACHE_LINE_WORDS :][:words]


def _is_series(block: Block, name: str) -> bool:
    return name in block.kind.parameters and block.kind.parameters[name].form is Form.SERIES


def _profile(case: Case, component: str, name: str, value: object) -> Profile | None:
    """Return the series that a value stands for, if any. The loads from bills are made when one is first needed."""
    if not isinstance(value, BilledLoad):
        return case.profile(component, name, value)
    if not case.bills.loads:
        case.bills.loads.update(billed_profiles(case, _record))
    return case.bills.loads[component, name]


def _hot_water_share(case: Case, building: str, gas: Value) -> Profile:
    """Return the share of a metered building's gas for heat that makes hot water, in each step."""
    run, files = case.calendar, case.description.files
    known = known_period(case.instance.named[building], files, run)
    if isinstance(gas, BilledLoad):
        if not case.bills.years:
            case.bills.years.update(billed_profiles(replace(case, calendar=known), _record))
        gas_kw = case.bills.years[building, "NaturalGasUse"].values
    else:
        gas_kw = files.by_step(gas, known)
    assert case.weather
    return Profile(hot_water_share(gas_kw, case.weather, known, run))


def _record(step: Step, slots: list[Slot]) -> Array:
    """Run the whole period, and return a row for each step with a column for each slot."""
    return advance(Batch(step, [{}]).watching(slots), 0, step.case.calendar.steps - 1)


class Batch:
    """Up to LANES variants of a case in memory, ready for `first_step`.

    Making one fills in the automatic sizes and runs the step's setup. `state` is then what `engine.machine.advance`
    takes, and the methods here read the results out of its memory.
    """

    def __init__(self, step: Step, variants: Sequence[Overrides], first_step: int = 0) -> None:
        if AutoSizer not in step.kept:
            step.kept[AutoSizer] = AutoSizer(step.case) if unsized(step.case) else None
        variants = step.kept[AutoSizer].complete(variants, Batch) if step.kept[AutoSizer] else variants
        self.step, self.variants, self.width = step, variants, len(variants)
        program, self._per_tile = step.program, LANES // self.width
        self._blocks = np.zeros(len(program.blocks), BLOCK)
        words = 0
        for number, block in enumerate(program.blocks):
            stride, count = tile_words(block) + program.extra_rows[number] * LANES, len(block.components)
            tiles, last = -(-count // self._per_tile), (count - 1) % self._per_tile + 1
            self._blocks[number] = (words, stride, tiles, min(count, self._per_tile) * self.width, last * self.width)
            words += stride * tiles
        self.memory = _aligned_zeros(words + program.registers * self.width)
        home, place, offset = self._once("slots", lambda: np.array(program.slots).T)
        self._addresses = np.where(home == REGISTER, words + place * self.width, self._address(home, place) + offset)
        self._lanes = np.arange(self.width)
        self.memory[self.span(list(program.initial))] = np.array(list(program.initial.values()))[:, None]
        self.external: list[ExternalBuilding] = []
        variants = with_own_equipment(step.case.instance, step.case.description.network, variants)
        self.units = [Units(block, variants, step.climate) for block in program.blocks]
        for number, units in enumerate(self.units):
            self._fill(number, units)
        for (component, name), original in program.originals.items():
            self.memory[self.span(original)] = self.read(program.input(component, name))
        for (component, name), slot in program.limits.items():
            self.memory[self.span(slot)] = given_or(self.given(component, name), UNLIMITED)

        shared: dict[str, Any] = {
            "memory": self.memory,
            "width": np.uint64(self.width),
            "blocks": self._blocks,
            "sky": step.sky,
        }
        same_series = not any(_is_series(units.block, name) for units in self.units for name in units.changes)
        shared |= self._once("series", self._series_arrays) if same_series else self._series_arrays()
        # The engine copies a series' value only if the first address of the feed does not hold it yet. NaN makes sure
        # that the first step copies it.
        self.memory[shared["feeds"]["address"]] = np.nan
        brief = self._once("brief", program.brief_blocks)
        for block in brief:
            number = program.blocks.index(block)
            firsts = self._address(number, np.arange(0, len(block.components), self._per_tile))
            self.memory[firsts + field_offset(block, "is_brief")] = 1.0
        spared = program.calls(Phase.CONVERT, brief)
        needed = (now for now in program.code if now.op is not Op.CALL or now not in spared)
        setup, code = self._once("code", lambda: (self._encode(step.setup), self._encode(list(needed))))
        none = np.zeros(0, np.uint32)
        advance(State(**shared, **setup, watched=none, steered=none), first_step, first_step)
        watched, steered = self._addresses[step.watched], self.span(list(step.steered.values())).ravel()
        self.state = State(**shared, **code, watched=watched.astype(np.uint32), steered=steered.astype(np.uint32))
        if not step.steered and not first_step:
            warm_up(self)

    def _once(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """Return the result of `make`, kept for the next batch of this width, as in the next generation of a search."""
        if self.width * len(self.step.case.instance.components) > _MOST_KEPT_UNITS:
            return make()
        if (self.width, key) not in self.step.kept:
            self.step.kept[self.width, key] = make()
        kept: Kept = self.step.kept[self.width, key]
        return kept

    def _address(self, block: Any, place: Any) -> Any:
        """Return where the first variant of a component lies in the first field of its tile. It takes arrays too."""
        start, stride = (self._blocks[name][block].astype(np.int64) for name in ("address", "stride"))
        return start + place // self._per_tile * stride + place % self._per_tile * self.width

    def span(self, slots: Slot | list[Slot]) -> Array:
        """Return the address of each slot in each variant."""
        return np.asarray(self._addresses[slots][..., None] + self._lanes)

    def unit_addresses(self, number: int) -> Array:
        """Return the addresses of a block's first field, with a row for each component and a column per variant."""
        places = np.arange(len(self.step.program.blocks[number].components))
        return np.asarray(self._address(number, places)[:, None] + self._lanes)

    def read(self, slots: Slot | list[Slot]) -> Array:
        """Return a slot's value in each variant, or for a list of slots a row for each."""
        return np.asarray(self.memory[self.span(slots)])

    def watching(self, slots: list[Slot], fields: Sequence[tuple[str, Field]] = ()) -> State:
        """Return the state, set to record these slots and then these fields of components, each in every variant."""
        watched = [self.span(slots).ravel(), *(self._field_address(*field) + self._lanes for field in fields)]
        return self.state._replace(watched=np.concatenate(watched).astype(np.uint32))

    def _field_address(self, component: str, field: Field) -> int:
        program = self.step.program
        return int(self._address(*program.homes[component])) + field_offset(program.block_of(component), field)

    def lanes(self, component: str, field: Field) -> Array:
        """Return a view of a component's field in each variant, to be read or written."""
        return self.memory[self._field_address(component, field) :][: self.width]

    def value(self, component: str, field: Field) -> float:
        """Return the value of a component's field in the first variant."""
        return float(self.memory[self._field_address(component, field)])

    def values(self, component: str) -> dict[str, Any]:
        """Return every field of a component in the first variant, as a number or as an array of its rows."""
        tile = self.step.program.block_of(component).model.tile
        found: dict[str, Any] = {}
        for name in tile.names or ():
            rows = self.memory[self._field_address(component, name) :][: tile[name].itemsize // 8 : LANES]
            found[name] = float(rows[0]) if len(rows) == 1 else rows.copy()
        return found

    def snapshot(self) -> Callable[[], None]:
        """Return a function that takes the batch back to the step where it is now."""
        memory, restorers = self.memory.copy(), [building.snapshot() for building in self.external]

        def go_back() -> None:
            self.memory[:] = memory
            for restore in restorers:
                restore()

        return go_back

    def units_of(self, component: str) -> Units:
        """Return the parameters of the block that holds this component."""
        return next(units for units in self.units if component in units.block.place)

    def given(self, component: str, name: str) -> Array:
        """Return a component's parameter in each variant. It is NaN where it is absent or is a series."""
        units = self.units_of(component)
        return units[name][units.block.place[component] * self.width :][: self.width]

    def bill_parameters(self, source: str) -> Mapping[str, Array]:
        """Return what a source's bill depends on in each variant, apart from its tariff and its meter.

        To the source's own numbers, the grid adds the site's generating capacity if that is limited, and gives the
        peaks of the year before a row for each month.
        """
        units, grid, further = self.units_of(source), self.step.case.grid, dict[str, Array]()
        if not grid or source != grid.name:
            return units
        if not np.isnan(units["NetMeteringLimit"]).all():
            further[CAPACITY] = grid.capacity_kw(self.given)
        peaks_kw = further[EARLIER_PEAKS] = np.full((12, self.width), np.nan)
        for first, count, (kw,) in units.runs(EARLIER_PEAKS):
            peaks_kw[:, first : first + count] = np.reshape(np.nan if kw is None else kw, (-1, 1))
        return ChainMap(further, units)  # type: ignore[arg-type]

    def read_field(self, block: Block, field: Field) -> Array:
        """Return a field of a whole block, with a row for each component and a column for each variant."""
        addresses = self.unit_addresses(self.step.program.blocks.index(block))
        return np.asarray(self.memory[addresses + field_offset(block, field)])

    def _fill(self, number: int, units: Units) -> None:
        """Write the inputs and the prepared fields of a block into its tiles."""
        block, addresses = units.block, self.unit_addresses(number).ravel()

        def fill() -> None:
            for name, field in block.model.inputs.items():
                if name in block.kind.parameters:
                    self.memory[field_offset(block, field) :][addresses] = units[name]
            for name, values in block.model.prepare(units).items():
                rows = np.arange(0, block.model.tile[name].itemsize // 8, LANES)[:, None]
                self.memory[field_offset(block, name) :][addresses + rows if len(rows) > 1 else addresses] = values

        def copy() -> Array:
            fill()
            return tiles.copy()

        start, stride, count = (int(self._blocks[name][number]) for name in ("address", "stride", "tiles"))
        tiles = self.memory[start : start + stride * count]
        if units.changes:
            fill()
        else:
            tiles[:] = self._once(("tiles", number), copy)
        if block.model.in_python:
            self.external = external_buildings(self.step.case, units)
            self.memory[addresses + field_offset(block, "instance_key")] = [own.key for own in self.external]

    def _series_feeds(self, number: int, units: Units) -> Iterator[Feed]:
        """Yield a feed for each input of a block that is a series. An overridden input is fed in `originals`."""
        case, originals, block = self.step.case, self.step.program.originals, units.block
        addresses = self.unit_addresses(number).ravel()
        for name, field in block.model.inputs.items():
            for first, count, (value,) in units.runs(name) if _is_series(block, name) else ():
                component = block.components[first // self.width].name
                if profile := _profile(case, component, name, value):
                    original, own = originals.get((component, name)), addresses[first] + field_offset(block, field)
                    yield own if original is None else self._addresses[original] + first % self.width, count, profile
        if "SplitHotWater" in block.kind.parameters and (block.column("SplitHotWater") == "Yes").any():
            yield from self._hot_water_feeds(addresses, units)
        for (component, name), slot in self.step.program.limits.items():
            for first, count, (value,) in units.runs(name) if component in block.place else ():
                if first // self.width == block.place[component] and (profile := case.profile(component, name, value)):
                    yield self._addresses[slot] + first % self.width, count, profile

    def _hot_water_feeds(self, addresses: Array, units: Units) -> Iterator[Feed]:
        """Yield a feed of its share of hot water for each metered building that has the weather find one."""
        case, block = self.step.case, units.block
        for first, count, (gas, splits) in units.runs("NaturalGasUse", "SplitHotWater"):
            building = block.components[first // self.width]
            if splits == "Yes" and splits_hot_water(building):
                if (key := ("hot water", building.name, gas)) not in self.step.kept:
                    self.step.kept[key] = _hot_water_share(case, building.name, gas)
                yield addresses[first] + field_offset(block, "hot_water_share"), count, self.step.kept[key]

    def _series_arrays(self) -> dict[str, Any]:
        """Return the arrays from which the engine feeds the series.

        `pool` has the values of all series in a row. `entries` has, for each step, the place to read in a full series
        and in a repeating pattern of each length. Each of `feeds` has an address, a count, its series' start in `pool`
        and its column of `entries`. Neighbouring feeds of one series are joined.
        """
        calendar = self.step.case.calendar
        listed: list[Feed] = [(self._addresses[slot], self.width, own) for slot, own in self.step.program.feeds.items()]
        listed += [feed for number, units in enumerate(self.units) for feed in self._series_feeds(number, units)]
        profiles = list(dict.fromkeys(profile for _, _, profile in listed))
        starts = dict(zip(profiles, np.cumsum([0, *(len(p.values) for p in profiles)]), strict=False))
        feeds: list[tuple[int, ...]] = []
        for address, count, profile in sorted(listed, key=lambda feed: feed[0]):
            source = starts[profile], PATTERN_LENGTHS.index(len(profile.values)) + 1 if profile.repeats else 0
            if feeds and feeds[-1][2:] == source and feeds[-1][0] + feeds[-1][1] == address:
                address, count = feeds[-1][0], feeds.pop()[1] + count
            feeds.append((address, count, *source))
        entries = [np.arange(calendar.steps), *(calendar.pattern_index[length] for length in PATTERN_LENGTHS)]
        return {
            "feeds": np.array(feeds, FEED),
            "pool": np.concatenate([np.zeros(0), *(profile.values for profile in profiles)]),
            "entries": np.column_stack(entries).astype(np.uint64),
        }

    def _encode(self, instructions: list[Instruction]) -> dict[str, Any]:
        """Return the instructions as the engine's arrays, with addresses in place of slots."""
        code = np.fromiter((now[:4] for now in instructions), INSTRUCTION, len(instructions))
        for operand in ("out", "a", "b"):
            code[operand] = self._addresses[code[operand]]
        lists: list[Slot] = []
        shapes: list[int] = []
        # In these operations, `a` and `b` are not both addresses.
        for n in np.flatnonzero(np.isin(code["op"], (Op.SUM, Op.SHARE, Op.DRIVE, Op.CALL, Op.TALLY, Op.SWAP))).tolist():
            now = instructions[n]
            if now.operands:
                code["a"][n], code["b"][n] = len(lists), len(shapes) if now.op is Op.SHARE else len(now.operands)
                lists += now.operands
                shapes += now.shape
            else:
                code["a"][n], code["b"][n] = now.kernel if now.op is Op.CALL else code["a"][n], now.block
        return {"code": code, "lists": self._addresses[lists].astype(np.uint32), "shapes": np.array(shapes, np.int64)}
