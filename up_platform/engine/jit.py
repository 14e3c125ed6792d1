"""Compiles the time loop and the models' kernels with numba, and keeps their machine code between runs.

Compiling everything takes minutes. Each function is therefore compiled in the first of three ways that works:

1. With the cache of `kept_code`, which depends on numba's internals.
2. With numba's own cache. That notices a change only in the file that defines the function, and not in the files whose
   functions it calls. So each function is presented as defined in an empty file of its own, in a folder that is named
   for a hash of all the sources. Code from other sources, or of another function, is then never found.
3. With no cache.

All three give the same numbers.
"""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

import component_models
from component_models.model import HELPERS
from component_models.sky import SKY
from up_platform.base.sealed import cache_root, mark_as_used
from up_platform.engine.callback import Callback
from up_platform.engine.kernels import kernel_numbers

# No fast maths: a variant must give the same bits in a vector lane as on its own.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# An address is valid only while its compiled kernel lives.
_compiled_kernels: list[Any] = []

compiling = threading.Lock()
"""Keeps two threads from compiling the same function."""
inner = numba.njit(**_OPTIONS)
"""Decorates a function that only compiled code calls."""
inlined = numba.njit(inline="always", **_OPTIONS)
"""Decorates like `inner`, but each caller gets its own copy, fitted to the arguments that are constant."""


@cache
def _folder() -> Path:
    """Return the folder for machine code. It is named for a hash of every source file that goes into that code."""
    sources = [*Path(component_models.__file__).parent.rglob("*.py"), *Path(__file__).parent.rglob("*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
    folder = cache_root() / f"engine-{digest.hexdigest()[:16]}"
    mark_as_used(folder)
    return folder


def _compile(function: Any, name: str, types: tuple[Any, ...], is_kernel: bool) -> Any:
    """Compile a copy of a function under `name`, which must be unique in its module, for arguments of these types.

    A kernel becomes a C function with an address. Any other function can be called from Python. A closure is refused,
    since its name would not tell which values it has captured.
    """
    own = FunctionType(function.__code__, function.__globals__)
    own.__qualname__, stem, fallback = name, f"{own.__module__}.{name}", f"numba-{numba.__version__}"
    options = _OPTIONS | ({} if is_kernel else {"nogil": True})
    plain = partial(numba.cfunc, numba.void(*types), **options) if is_kernel else partial(numba.njit, **options)
    with suppress(Exception):
        # That folder shows that our cache has failed with this numba. To try it again could cost a compilation.
        if not (_folder() / fallback).exists():
            from up_platform.engine.kept_code import compile_kept

            return compile_kept(own, types, is_kernel, options, _folder() / stem)
    with suppress(Exception):
        (source := _folder() / fallback / f"{stem}.py").parent.mkdir(parents=True, exist_ok=True)
        source.open("a").close()  # `touch` would change its time, which some releases take for an edit.
        own.__code__ = own.__code__.replace(co_filename=str(source))
        compiled = plain(cache=True)(own)
        if not is_kernel:
            compiled.compile(types)  # A damaged file or a full disk must show here, and not in the first call.
        return compiled
    return plain()(own)


def entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a function that Python calls. It is compiled at its first call, and releases the interpreter's lock."""
    compiled: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        with compiling:
            compiled = compiled or _compile(function, function.__name__, tuple(map(numba.typeof, arguments)), False)
        return compiled(*arguments)

    return call


@cache
def kernel_addresses() -> NDArray[np.uint64]:
    """Return the address of each kernel's machine code, in the order of `kernel_numbers`.

    Every kernel is compiled at the first run, so that no later instance has to wait. Hold `compiling` around the call.
    """
    component_models.all_models()
    for function in HELPERS:
        register_jitable(forceinline=True, **_OPTIONS)(function)
    for model, phase in kernel_numbers():
        kernel: Any = model.kernels[phase]
        if phase in model.in_python:
            _compiled_kernels.append(Callback(kernel, model.tile))
            continue
        types = (numba.from_dtype(model.tile), numba.from_dtype(SKY), numba.intp)
        # Models share kernels. Under one name, their machine code could be mixed up in the cache.
        _compiled_kernels.append(_compile(kernel, f"{kernel.__name__}_{model.serves[0]}", types, True))
    return np.array([compiled.address for compiled in _compiled_kernels], dtype=np.uint64)


@intrinsic
def call_kernel(typing_context: Any, kernel: Any, tile: Any, sky: Any, lanes: Any) -> Any:
    """Call the machine code at an address, with the addresses of a tile and of one step's sky."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.VoidType(), [pointer, pointer, arguments[3].type])
        records = [builder.inttoptr(address, pointer) for address in arguments[1:3]]
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), [*records, arguments[3]])

    return numba.void(numba.uint64, numba.uint64, numba.uint64, numba.intp), generate
