"""The parametric bootstrap, on a pool of workers.

How far would an estimate move if the counts had come out differently by chance? The bootstrap
draws new data sets, the *resamples*, from a model of the noise, and fits each as the observations
were fitted. The spread of those refits stands for the uncertainty of the estimate.

Efron and Tibshirani (1993), An Introduction to the Bootstrap. For epidemic curves, see Chowell
(2017), "Fitting dynamic models to epidemic outbreaks with quantified uncertainty",
doi:10.1016/j.idm.2017.08.001.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from loky import get_reusable_executor
from tqdm import tqdm

from vaxcore.engine.arrays import Array
from vaxcore.engine.errors import InputError
from vaxcore.engine.fitting import FittingProblem
from vaxcore.engine.least_squares import Minimum
from vaxcore.engine.parameters import whole_number

Sample = TypeVar("Sample")

#: Enough to outweigh the cost of sending a task, and few enough to keep all workers busy.
_REFITS_PER_TASK = 10
#: What pools raise when they lose a worker. They are known by name, since Dask is optional.
_LOST_WORKER_ERRORS = {
    "BrokenExecutor",
    "CancelledError",
    "KilledWorker",
    "CommClosedError",
    "ClosedClientError",
}


class WorkersLost(InputError):
    """The pool of workers broke before the bootstrap was complete."""

    #: The refits that had come back.
    finished: list[Minimum]
    #: The result with those refits alone, if the caller of `bootstrap` has made one.
    fit: Any = None


def bootstrap(
    problem: FittingProblem[Sample],
    start: Array,
    draw: Callable[[np.random.Generator], Sample],
    count: int,
    seed: int,
    executor: Executor | None = None,
    label: str | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> list[Minimum]:
    """Draw `count` resamples, and refit each from `start`. Refits that fail are returned too.

    Resample i depends on the seed and on i alone, so the workers cannot change the result. By
    default they are processes on all cores. With a `label` there is a progress bar. This process
    only waits for them, so it has time to call `meanwhile`.
    """
    count = whole_number("count", count)
    seed = whole_number("seed", seed)
    if count == 0:
        return []
    if executor is None:
        executor = get_reusable_executor()

    samples = [draw(np.random.default_rng([seed, index])) for index in range(count)]
    # A copy has not cached the compiled kernel, which cannot be sent to another process.
    portable = replace(problem)
    tasks = []
    minima: list[Minimum] = []
    try:
        for first in range(0, count, _REFITS_PER_TASK):
            batch = samples[first : first + _REFITS_PER_TASK]
            tasks.append(executor.submit(_refit_each, portable, start, batch))
        with tqdm(total=count, desc=label, unit="fit", disable=label is None) as progress:
            if meanwhile is not None:
                meanwhile()
            for task in tasks:
                refits = task.result()
                minima.extend(refits)
                progress.update(len(refits))
    except Exception as error:
        if _means_a_lost_worker(error):
            raise _workers_lost(error, minima, count) from error
        raise
    finally:
        # After an error or an interrupt, the pool would otherwise work through the rest.
        for task in tasks:
            task.cancel()
    return minima


def _refit_each(
    problem: FittingProblem[Sample], start: Array, samples: list[Sample]
) -> list[Minimum]:
    return [problem.refit(sample, start) for sample in samples]


def _means_a_lost_worker(error: Exception) -> bool:
    return any(parent.__name__ in _LOST_WORKER_ERRORS for parent in type(error).__mro__)


def _workers_lost(cause: Exception, finished: list[Minimum], count: int) -> WorkersLost:
    error = WorkersLost(
        f"the workers stopped after {len(finished)} of {count} resamples "
        f"({type(cause).__name__}); were they killed, or out of memory?"
    )
    error.finished = finished
    return error
