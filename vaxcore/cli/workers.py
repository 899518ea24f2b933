"""Reach local workers or a Dask cluster through the standard executor interface."""

import ctypes
import multiprocessing
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from threading import Event, Thread
from typing import Any

from loky import ProcessPoolExecutor

from vaxcore.engine.errors import InputError

_WAIT_SECONDS = 15


def executor_at(scheduler: str | None, needed: bool) -> AbstractContextManager[Executor | None]:
    """An executor for this Dask scheduler or this machine, or None for the library's own pool."""
    if scheduler is not None:
        return _cluster(scheduler)
    if not needed or sys.platform != "linux":
        return nullcontext()
    # A forked worker starts with the libraries and the kernel loaded. Forking is safe on Linux
    # alone, and only in a process of our own, so the library never does it.
    return ProcessPoolExecutor(
        context=multiprocessing.get_context("fork"), initializer=_end_with_parent
    )


def _end_with_parent() -> None:
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGTERM)


@contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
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


def _cancel_if_deserted(client: Any, executor: Executor, finished: Event) -> None:
    """A scheduler with no workers keeps its tasks for ever, in the hope of new ones."""
    deserted = 0
    with suppress(OSError, RuntimeError):  # If the scheduler itself goes, Dask cancels the tasks.
        while not finished.wait(1):
            deserted = 0 if client.nthreads() else deserted + 1
            if deserted >= _WAIT_SECONDS:
                return executor.shutdown(wait=False)
