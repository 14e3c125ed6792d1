"""Gives every kernel a number, by which a CALL instruction names it."""

from functools import cache

from component_models import all_models
from component_models.model import ComponentModel, Phase


@cache
def kernel_numbers() -> dict[tuple[ComponentModel, Phase], int]:
    """Return the number of the kernel that each model runs in each phase, counted from 0."""
    kernels = dict.fromkeys((model, phase) for model in all_models().values() for phase in model.kernels)
    return {kernel: number for number, kernel in enumerate(kernels)}
