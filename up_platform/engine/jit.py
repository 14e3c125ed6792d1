"""Compiles with numba."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

import component_models
from component_models.model import HELPERS
from component_models.sky import SKY
from up_platform.engine.callback import Callback
from up_platform.engine.kept_code import KeptCode
from up_platform.engine.kernels import kernel_numbers

# No fast maths: a variant must give the same bits in a vector lane as on its own.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_compiled_kernels: list[Any] = []


def entry_point(function: Callable[..., Any]) -> Any:
    """For a function that Python calls. It releases the interpreter's lock."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KeptCode(f"{function.__module__}.{function.__name__}")
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only compiled code calls."""
    return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """As `inner`, but each caller gets a copy, fitted to the arguments that are constant."""
    return numba.njit(inline="always", **_OPTIONS)(function)


@cache
def kernel_addresses() -> NDArray[np.uint64]:
    """Every kernel is compiled at the first run, so that no later instance has to wait."""
    component_models.all_models()
    for function in HELPERS:
        register_jitable(forceinline=True, **_OPTIONS)(function)
    for model, phase in kernel_numbers():
        kernel: Any = model.kernels[phase]
        if phase in model.in_python:
            _compiled_kernels.append(Callback(kernel, model.tile))
            continue
        # Models share kernels. Under one name, their machine code could be mixed up in the cache.
        own = FunctionType(kernel.__code__, kernel.__globals__)
        own.__qualname__ = f"{kernel.__name__}_{model.serves[0]}"
        arguments = (numba.from_dtype(model.tile), numba.from_dtype(SKY), numba.intp)
        compiled = CFunc(own, (arguments, numba.void), {}, dict(_OPTIONS))
        compiled._cache = KeptCode(f"{own.__module__}.{own.__qualname__}")
        compiled.compile()
        _compiled_kernels.append(compiled)
    return np.array([compiled.address for compiled in _compiled_kernels], dtype=np.uint64)


@intrinsic
def call_kernel(typing_context: Any, kernel: Any, tile: Any, sky: Any, lanes: Any) -> Any:
    """Call the machine code at an address, with the addresses of a tile and of one step's sky."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.VoidType(), [pointer, pointer, arguments[3].type])
        records = [builder.inttoptr(address, pointer) for address in arguments[1:3]]
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), [*records, arguments[3]])
        return context.get_dummy_value()

    return numba.void(numba.uint64, numba.uint64, numba.uint64, numba.intp), generate
