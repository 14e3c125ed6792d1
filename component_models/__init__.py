"""The physics, with one module for each model. A module takes part by defining `MODEL`.

Begin with `model`, which explains how a model is written. The docstring of each model gives its equations, its symbols
and its source. Modules without `MODEL` are parts that several models share; `building` shows how those of a building
fit together.

Sources are cited by author and year, and docs/credits.md gives the three main papers in full: Jung 2021 (the thesis),
Vazquez-Canteli et al. 2020 (CityLearn) and Shi et al. 2024. A form or constant without a source is called an
assumption. The range and default of every parameter are in docs/reference.md.

In the equations, dt is the length of a step in hours (`sky.step_h`), pos(x) is max(x, 0), clip(x, a, b) is min(max(x,
a), b), and a prime marks the value at the end of the step before. In the tables of symbols, a name in CamelCase is a
parameter, one in lower case is a field of the tile, and one in capitals is a constant.
"""

import importlib
import pkgutil
from functools import cache

from component_models.model import ComponentModel


@cache
def all_models() -> dict[str, ComponentModel]:
    """Return every model, by the name of each kind or building `Model` that it computes."""
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return {name: module.MODEL for module in modules if hasattr(module, "MODEL") for name in module.MODEL.serves}
