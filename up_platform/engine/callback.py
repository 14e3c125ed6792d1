"""Lets the compiled loop call a kernel that stays in Python.

An exception cannot pass through machine code. The first one is therefore stored, later calls on that thread do nothing,
and `raise_failure` raises it once the loop has returned.
"""

import ctypes
import threading
from typing import Any

import numpy as np

from component_models.model import Kernel
from component_models.sky import SKY

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t)
_thread = threading.local()


def _record(address: int, dtype: np.dtype[Any]) -> Any:
    """Return a numpy record that reads and writes the memory at this address."""
    raw: Any = (ctypes.c_char * dtype.itemsize).from_address(address)
    return np.frombuffer(raw, dtype).view(np.recarray)[0]


class Callback:
    """Wraps a Python kernel as a C function. Its `address` is valid only while this object lives."""

    def __init__(self, kernel: Kernel, tile: np.dtype[Any]) -> None:
        def call(tile_at: int, sky_at: int, lanes: int) -> None:
            if getattr(_thread, "failure", None) is None:
                try:
                    kernel(_record(tile_at, tile), _record(sky_at, SKY), lanes)
                except BaseException as failure:
                    _thread.failure = failure

        self._function = _SIGNATURE(call)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value


def raise_failure() -> None:
    """Raise the exception that a Python kernel has stored on this thread, if there is one, and forget it."""
    failure, _thread.failure = getattr(_thread, "failure", None), None
    if failure is not None:
        raise failure
