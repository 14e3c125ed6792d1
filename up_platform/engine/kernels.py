"""Numbers the kernels of all models, the same way for the compiler and the engine."""

from functools import cache

from component_models import all_models
from component_models.model import ComponentModel, Phase


@cache
def kernel_numbers() -> dict[tuple[ComponentModel, Phase], int]:
    kernels = dict.fromkeys((model, phase) for model in all_models().values() for phase in model.kernels)
    return {kernel: number for number, kernel in enumerate(kernels)}
