"""Reach local workers or a Dask cluster through the standard executor interface."""

import gc
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Event, Thread
from typing import Any

from loky import cpu_count, get_reusable_executor

from vaxcore.engine.errors import InputError

_WAIT_SECONDS = 15


@contextmanager
def executor_at(scheduler: str | None, needed: bool) -> Iterator[Executor | None]:
    """An executor for the scheduler at this address, or None for this machine's own pool."""
    if scheduler is None:
        for _ in range(cpu_count() if needed else 0):
            # Its workers then load their libraries while we read the file and find the best fit.
            get_reusable_executor().submit(_prepare_worker, gc.get_threshold())
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
            client.run(exec, "import vaxcore", {})
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler} has no workers") from None
        except ImportError:
            raise InputError("vaxcore is not installed on the Dask workers") from None
        executor, finished = client.get_executor(pure=False), Event()
        Thread(target=_cancel_if_deserted, args=(client, executor, finished), daemon=True).start()
        try:
            yield executor
        finally:
            finished.set()


def _prepare_worker(garbage_thresholds: tuple[int, ...]) -> None:
    gc.set_threshold(*garbage_thresholds)
    import_module("vaxcore.regional.search")


def _cancel_if_deserted(client: Any, executor: Executor, finished: Event) -> None:
    """A scheduler with no workers keeps its tasks for ever, in the hope of new ones."""
    deserted = 0
    with suppress(OSError, RuntimeError):  # If the scheduler itself goes, Dask cancels the tasks.
        while not finished.wait(1):
            deserted = 0 if client.nthreads() else deserted + 1
            if deserted >= _WAIT_SECONDS:
                return executor.shutdown(wait=False)
