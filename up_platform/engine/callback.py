"""Lets the compiled loop call a kernel that stays in Python."""

import ctypes
import threading
from typing import Any

import numpy as np

from component_models.model import Kernel
from component_models.sky import SKY

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t)
_thread = threading.local()


def _record(address: int, dtype: np.dtype[Any]) -> Any:
    raw: Any = (ctypes.c_char * dtype.itemsize).from_address(address)
    return np.frombuffer(raw, dtype).view(np.recarray)[0]


class Callback:
    """`address` is valid while this object lives."""

    def __init__(self, kernel: Kernel, tile: np.dtype[Any]) -> None:
        def call(tile_at: int, sky_at: int, lanes: int) -> None:
            if getattr(_thread, "failure", None) is None:
                try:
                    kernel(_record(tile_at, tile), _record(sky_at, SKY), lanes)
                except BaseException as failure:  # It cannot pass through machine code.
                    _thread.failure = failure

        self._function = _SIGNATURE(call)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value


def raise_failure() -> None:
    """Raise what a kernel raised on this thread, if any did."""
    failure, _thread.failure = getattr(_thread, "failure", None), None
    if failure is not None:
        raise failure
