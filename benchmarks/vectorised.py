"""Confirms that the buildings' steps are vectorised: by their machine code, and by what a full tile saves."""

import re
import tempfile
from pathlib import Path

import numba
from common import best_seconds, print_machine

from component_models.model import LANES, Phase
from component_models.sky import SKY
from tests.support import Site
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance


def seconds_a_unit(step: Step, width: int) -> float:
    state = Batch(step, [{}] * width).state
    return best_seconds(lambda: advance(state, 0, step.case.calendar.steps - 1)) / width


def main() -> None:
    print_machine()
    for name in ("EPC", "5R3C"):
        with tempfile.TemporaryDirectory() as folder:
            site = Site(Path(folder)).office(Model=name, Archetype="MediumOffice")
            site.settings["EndHour"] = 8760
            step = Step(site.load()._case, Detail.TOTALS)
        gain, model = seconds_a_unit(step, 1) / seconds_a_unit(step, LANES), step.case.blocks[0].model
        signature = numba.void(numba.from_dtype(model.tile), numba.from_dtype(SKY), numba.intp)
        code = numba.cfunc(signature, error_model="numpy")(model.kernels[Phase.DEMAND]).inspect_llvm()
        widths = [int(width) for width in re.findall(r"f(?:add|sub|mul|div) <(\d+) x double>", code)] or [1]
        print(f"{name}: {widths.count(max(widths))} operations on {max(widths)} lanes at once;", end=" ")
        print(f"a unit in a full tile is {gain:.0f} times as fast as one alone")


if __name__ == "__main__":
    main()
