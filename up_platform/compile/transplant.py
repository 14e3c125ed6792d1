"""Copies the state of all variants of one batch into some lanes of a wider batch of the same step."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from component_models.model import LANES, Array
from up_platform.compile.batch import Batch
from up_platform.compile.program import REGISTER, tile_words

# It names the lane's own Python object.
_OF_THE_LANE = "instance_key"


def _addresses(batch: Batch) -> tuple[Array, Array]:
    """Return where each number of the first variant lies, and each flag of each component's tile.

    Their order does not depend on the batch's width.
    """
    program, none = batch.step.program, np.zeros(0, int)
    registers = [slot for slot, (home, _, _) in enumerate(program.slots) if home == REGISTER]
    numbers, flags = [batch.span(registers)[:, 0]], [none]
    for number, block in enumerate(program.blocks):
        rows, words = [tile_words(block) + LANES * np.arange(program.extra_rows[number])], [none]
        for name, (field, offset, *_) in (block.model.tile.fields or {}).items():
            own = np.arange(offset, offset + field.itemsize, 8) // 8
            rows += [own[::LANES]] if field.shape[-1] == LANES and name != _OF_THE_LANE else []
            words += [own] if field.shape[-1] != LANES else []
        firsts = batch.unit_addresses(number)[:, :1]
        numbers.append((firsts + np.concatenate(rows)).ravel())
        tiles = firsts - np.arange(len(firsts))[:, None] % (LANES // batch.width) * batch.width
        flags.append((tiles + np.concatenate(words)).ravel())
    return np.concatenate(numbers), np.concatenate(flags)


class Transplant:
    """Copies from `source` into batches that are laid out as `target` is. Each begins with the source's variants.

    What series feed is left alone, since the target's engine feeds all its lanes.
    """

    def __init__(self, source: Batch, target: Batch) -> None:
        (numbers, flags), (own_numbers, own_flags) = _addresses(source), _addresses(target)
        is_fed = np.zeros(len(source.memory), bool)
        for address, count in source.state.feeds[["address", "count"]].tolist():
            is_fed[address : address + count] = True
        moves = ~sliding_window_view(is_fed, source.width)[numbers].any(axis=1)
        self._source, self._from, self._to = source, numbers[moves], own_numbers[moves]
        self._flags_from, self._flags_to = np.unique(np.array([flags, own_flags]), axis=1)
        self._views: dict[Batch, Array] = {}

    def _view(self, batch: Batch) -> Array:
        """Return the memory with a row for each address, which has the numbers of all variants from there on."""
        if batch not in self._views:
            width, memory = self._source.width, batch.memory
            self._views[batch] = sliding_window_view(memory, width, writeable=True) if width > 1 else memory
        return self._views[batch]

    def into(self, target: Batch, first_lane: int) -> None:
        """Make the lanes of the target from `first_lane` on what the source's lanes are now."""
        source = self._source
        self._view(target)[first_lane:][self._to] = self._view(source)[self._from]
        # A flag only lets a tile skip work, so it must be raised if any lane needs it.
        np.maximum.at(target.memory, self._flags_to, source.memory[self._flags_from])
        for unit, building in enumerate(source.external):
            place, lane = divmod(unit, source.width)
            target.external[place * target.width + first_lane + lane].take_over(building)
