"""Compiles each building's step anew, and says which of its arithmetic the compiler has put on vectors."""

import re

import numba

from component_models import all_models
from component_models.model import Phase
from component_models.sky import SKY
from up_platform.engine.jit import kernel_addresses


def main() -> None:
    kernel_addresses()
    for name in ("EPC", "5R3C", "Metered"):
        model = all_models()[name]
        signature = numba.void(numba.from_dtype(model.tile), numba.from_dtype(SKY), numba.intp)
        code = numba.cfunc(signature, error_model="numpy")(model.kernels[Phase.DEMAND]).inspect_llvm()
        loops = re.findall(r"^vector\.body\d*:", code, re.MULTILINE)
        widest = max(map(int, re.findall(r"f\w+ <(\d+) x double>", code)), default=1)
        # Each loop has a scalar twin for its last lanes, so a loop left scalar shows as a surplus here.
        packed, single = (len(re.findall(rf"f(?:add|sub|mul|div) {kind}", code)) for kind in (f"<{widest} x", "double"))
        print(f"{name}: {len(loops)} vector loops, {widest} lanes wide; {packed} vector and {single} scalar operations")


if __name__ == "__main__":
    main()
