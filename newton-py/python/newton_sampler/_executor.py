"""The user's function, called through an executor."""

import math
import os
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from ._checks import whole
from ._scorer import Scorer
from ._warnings import warn

_MOST_WORKERS = 2**16


def count_workers(executor: Executor | None, workers: int | None) -> int:
    """How many calls to keep under way."""
    if executor is None:
        if workers is not None:
            raise ValueError("workers needs an executor, such as a ProcessPoolExecutor")
        return 1
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if workers is None:
        # The standard pools and loky keep their size here, and Dask's executor has its client.
        client: Any = getattr(executor, "_client", None)
        threads = sum(client.nthreads().values()) if hasattr(client, "nthreads") else None
        workers = getattr(executor, "_max_workers", None) or threads or None
    if workers is None:
        workers = os.cpu_count() or 1
        warn(f"the executor's size is not known, so {workers} calls run at once; give workers=")
    return whole(workers, "workers", 1, _MOST_WORKERS)


class PooledScorer(Scorer):
    """Gives each worker a part of a batch, or each state a call of its own."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        variables: int,
        batched: bool,
        executor: Executor,
        workers: int,
    ) -> None:
        super().__init__(function, variables, batched)
        self.executor = executor
        self.workers = workers

    def __call__(self, buffer: bytearray) -> bytes | tuple[bytes, BaseException]:
        """After a failure, the calls that are under way are still waited for."""
        states = np.frombuffer(buffer, np.uint8).reshape(-1, self.variables)
        size = math.ceil(len(states) / self.workers) if self.batched else 1
        scores = np.full(len(states), np.nan)
        calls: list[tuple[slice, Future[Any]]] = []
        failure: BaseException | None = None
        try:
            for first in range(0, len(states), size):
                rows = slice(first, first + size)
                argument = states[rows if self.batched else first].copy()
                calls.append((rows, self.executor.submit(self.function, argument)))
        except (Exception, KeyboardInterrupt) as error:
            failure = error
        for rows, call in calls:
            is_interrupted = isinstance(failure, KeyboardInterrupt)
            if is_interrupted and not call.done():
                call.cancel()
                continue
            try:
                check = self.of_batch if self.batched else self.of_state
                scores[rows] = check(call.result(), states[rows]).ravel()
            except BaseException as error:
                if failure is None or isinstance(error, KeyboardInterrupt):
                    failure = error
        return scores.tobytes() if failure is None else (scores.tobytes(), failure)
