"""Lets a user's function or class go to another process, also a lambda or one that a notebook defines."""

import pickle
from collections.abc import Callable
from typing import Any


class Portable:
    """A callable that is always pickled by cloudpickle, whichever pickler meets it."""

    def __init__(self, wrapped: Callable[..., Any]) -> None:
        self.wrapped = wrapped

    def __call__(self, *arguments: Any) -> Any:
        return self.wrapped(*arguments)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Portable":
        return self

    def __getstate__(self) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(self.wrapped))

    def __setstate__(self, state: bytes) -> None:
        self.wrapped = pickle.loads(state)
