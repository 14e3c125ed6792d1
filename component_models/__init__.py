"""The physics: one module per model. A module takes part by defining `MODEL`."""

import importlib
import pkgutil
from functools import cache

from component_models.model import ComponentModel


@cache
def all_models() -> dict[str, ComponentModel]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    return {name: module.MODEL for module in modules if hasattr(module, "MODEL") for name in module.MODEL.serves}
