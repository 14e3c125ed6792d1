"""Runs batches on dask.distributed. A compiled step travels with all its data, so the workers open no file."""

import hashlib
import io
import logging
import pickle
import warnings
import zlib
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import lru_cache
from itertools import cycle
from typing import Any

import distributed

from up_platform.base.version import code_digest
from up_platform.compile.step import Step
from up_platform.inputs.linked import LinkedFiles
from up_platform.runs.workers import Answer, ClusterError, Report, Task, Work

_CONNECT_S, _WORKERS_S = 10, 60


class _Packer(pickle.Pickler):
    def reducer_override(self, thing: object) -> Any:
        """Of the linked files, only the series are sent, since a worker checks nothing again."""
        return (LinkedFiles, (thing.file_series(),)) if isinstance(thing, LinkedFiles) else NotImplemented


def _pack(step: Step) -> bytes:
    _Packer(stream := io.BytesIO()).dump(step)
    return zlib.compress(stream.getvalue(), 1)


@lru_cache(maxsize=32)
def _unpack(packed: bytes) -> Step:
    step: Step = pickle.loads(zlib.decompress(packed))
    return step


def _on_worker(task: Task[Answer], digest: str, packed: bytes, variants: bytes) -> Answer:
    if digest != code_digest():
        raise ClusterError("A worker has another version of urban-prosumer. Install the same on every machine.")
    return task(_unpack(packed), pickle.loads(variants), lambda done: None)


class Cluster:
    """The workers of a Dask client. See `Workers` for its methods."""

    def __init__(self, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise TypeError(f"client is {client!r}. Give a dask.distributed.Client.")
        self._client = client
        self._sent: dict[Step, Any] = {}
        with _failures():
            try:
                client.wait_for_workers(1, timeout=_WORKERS_S)
            except TimeoutError:
                raise ClusterError(f"No worker joined in {_WORKERS_S} s. Start some with 'dask worker'.") from None

    def _thread_addresses(self) -> list[str]:
        """Returns each worker's address once for each of its threads, ordered so that the workers take turns."""
        with _failures():
            threads = self._client.nthreads()
        return [address for _, address in sorted((n, a) for a, count in threads.items() for n in range(count))]

    def parts(self, unit_steps: int) -> int:
        return max(1, len(self._thread_addresses()))

    def _send(self, step: Step) -> Any:
        """Sends a step to the cluster once, and returns the future that stands for it there."""
        if step not in self._sent:
            packed = _pack(step)
            # Scattered data would die with its worker. As a task, it stays on the scheduler.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"step-{hashlib.sha256(packed).hexdigest()}"
                self._sent[step] = self._client.submit(bytes, packed, key=key)
        return self._sent[step]

    def _submit(self, task: Task[Answer], work: Work, address: str | None) -> Any:
        # The variants are sent as bytes, so that Dask does not look through them for tasks.
        arguments = task, code_digest(), self._send(work.step), pickle.dumps(work.variants)
        # Left to itself, the scheduler would give every batch to the worker that holds the step.
        preference = {"workers": [address], "allow_other_workers": True} if address else {}
        return self._client.submit(_on_worker, *arguments, pure=False, **preference)

    def map(self, task: Task[Answer], work: Sequence[Work], report: Report) -> list[Answer]:
        answers, addresses = [], cycle(self._thread_addresses())
        with _failures():
            futures = [self._submit(task, item, next(addresses, None)) for item in work]
            for item, future in zip(work, futures, strict=True):
                answers.append(future.result())
                report(item.step.case.calendar.steps * len(item.variants))
        return answers


@contextmanager
def _failures() -> Iterator[None]:
    """Turns Dask's exceptions into a ClusterError with a remedy."""
    try:
        yield
    except ImportError as problem:
        raise ClusterError(f"A worker lacks a package ({problem}). Install urban-prosumer[cluster] on it.") from problem
    except distributed.KilledWorker as problem:
        raise ClusterError("Several workers died on one batch. Look at their logs and their memory.") from problem
    except (OSError, CancelledError, distributed.client.ClosedClientError) as problem:
        raise ClusterError("The connection to the scheduler was lost. Check that it is running.") from problem


def connect(address: str) -> Any:
    """Returns a Dask client of the scheduler at this address, to be used in a `with` statement."""
    # Dask logs a lost connection with its tracebacks; the command says it in one line.
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as problem:
        remedy = "Start one with 'dask scheduler', and give the address that it prints."
        raise ClusterError(f"No scheduler answers at '{address}'. {remedy}") from problem
