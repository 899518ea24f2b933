"""Levenberg–Marquardt on the unit cube, for residuals that are cheap in batches.

SciPy's least_squares asks for one point at a time. Here one batch gives the Jacobian, and a
second tries a whole ladder of dampings. A third bends each trial step along the curvature it
met, which is what carries the search through long, curved valleys (Transtrum and Sethna, 2012).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pickle import UnpicklingError

import numpy as np
from numba import njit

from vaxcore.engine.codegen.vectors import LANES
from vaxcore.engine.parameters import Array

#: Maps points (one a row) to residuals (one column a point).
Residuals = Callable[[Array], Array]

TOLERANCE = 1e-6
PATIENCE = 5
_DIFFERENCE = 1e-7
_LADDER = 2.0 ** (LANES // 2 - np.arange(LANES))
_compile = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})


@dataclass(frozen=True)
class Minimum:
    point: Array
    objective: float
    iterations: int
    converged: bool


def jacobian(residuals: Residuals, point: Array) -> tuple[Array, Array]:
    """The residuals at `point`, and their slopes with one row a coordinate."""
    nudges = np.where(point > 0.5, -_DIFFERENCE, _DIFFERENCE)
    batch = residuals(np.vstack([point, point + np.diag(nudges)]))
    return _differences(np.ascontiguousarray(batch), nudges)


@cache
def _load() -> None:
    """Compile the helpers or load them from numba's cache, which a full disk may have damaged."""
    square, row = np.eye(1), np.ones(1)
    for function, arguments in (
        (_differences, (np.ones((1, 2)), row)),
        (_products, (square, square)),
        (_solve_in_place, (square.copy(), row.copy(), 1)),
        (_bounded_steps, (square, square, row, row)),
    ):
        try:
            function(*arguments)
        except (EOFError, UnpicklingError):
            function.recompile()  # This also empties its cache.


@np.errstate(all="ignore")
def minimise(
    residuals: Residuals, start: Array, most_iterations: int = 3000, tolerance: float = TOLERANCE
) -> Minimum:
    """Minimise the sum of squares.

    Converged means that PATIENCE iterations together gained less than `tolerance` of it.
    """
    _load()
    point, damping = np.clip(start, 0, 1), 1e-2
    history: list[float] = []
    for iteration in range(most_iterations):
        here, slopes = jacobian(residuals, point)
        objective = float(np.square(here).sum())
        history.append(objective)
        curvature = _products(slopes, slopes)
        if not np.isfinite(objective + curvature.trace()):
            return Minimum(point, np.inf, iteration, False)
        if (
            iteration >= PATIENCE
            and history[-PATIENCE - 1] - objective <= tolerance * objective + 1e-14
        ):
            return Minimum(point, objective, iteration, True)
        dampings = damping * _LADDER
        gradients = np.repeat(_products(here[None], slopes), LANES, axis=0)
        steps = _bounded_steps(curvature, gradients, dampings, point)
        straight = residuals(point + steps)
        # Linearise again around each trial, with the old slopes and the residuals found there.
        gradients = _products(np.ascontiguousarray(straight.T), slopes) - _products(
            steps, curvature
        )
        bent_steps = _bounded_steps(curvature, gradients, dampings, point)
        bent = residuals(point + bent_steps)
        costs = np.concatenate([np.einsum("ij,ij->j", x, x) for x in (straight, bent)])
        best = int(np.argmin(np.where(np.isnan(costs), np.inf, costs)))
        if costs[best] < objective:
            point = np.clip(point + (steps, bent_steps)[best // LANES][best % LANES], 0, 1)
            damping = max(dampings[best % LANES], 1e-12 * curvature.trace(), 1e-300)
        else:
            damping = dampings[0] * 4
    return Minimum(point, float(np.square(residuals(point[None])).sum()), most_iterations, False)


@_compile
def _differences(batch: Array, nudges: Array) -> tuple[Array, Array]:
    slopes = np.empty((len(nudges), len(batch)))
    for j in range(len(nudges)):
        scale = 1 / nudges[j]
        for i in range(len(batch)):
            slopes[j, i] = (batch[i, j + 1] - batch[i, 0]) * scale
    return batch[:, 0].copy(), slopes


@_compile
def _products(left: Array, right: Array) -> Array:
    """left @ right.T, without BLAS, whose rounding depends on how many threads it has."""
    result = np.empty((len(left), len(right)))
    for i in range(len(left)):
        for j in range(len(right)):
            total = 0.0
            for k in range(left.shape[1]):
                total += left[i, k] * right[j, k]
            result[i, j] = total
    return result


@_compile
def _solve_in_place(matrix: Array, vector: Array, size: int) -> None:
    """Cholesky solution of the leading size × size block, left in `vector`."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            # The diagonal is kept as its reciprocal.
            matrix[i, j] = 1 / np.sqrt(max(total, 1e-300)) if i == j else total * matrix[j, j]
        for k in range(i):
            vector[i] -= matrix[i, k] * vector[k]
        vector[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        vector[i] *= matrix[i, i]
        for k in range(i):
            vector[k] -= matrix[i, k] * vector[i]


@_compile
def _bounded_steps(curvature: Array, gradients: Array, dampings: Array, point: Array) -> Array:
    """For each damping, the step that minimises the quadratic model inside the cube.

    An active-set method; each rung of the ladder starts from the answer of the one before.
    """
    n = len(point)
    steps, step = np.zeros((len(dampings), n)), np.zeros(n)
    held = (point <= 0) | (point >= 1)
    matrix, move, slope, free = np.empty((n, n)), np.empty(n), np.empty(n), np.empty(n, np.int64)
    for rung, damping in enumerate(dampings):
        if not np.abs(gradients[rung]).sum() < 1e100:
            continue
        at_minimum = False
        for _ in range(4 * n):
            for i in range(n):
                total = gradients[rung, i] + damping * step[i]
                for j in range(n):
                    total += curvature[i, j] * step[j]
                slope[i] = total
            if at_minimum:
                # Let go of the bound that pulls hardest; if none pulls, this rung is done.
                hardest, pull = -1, 0.0
                for i in range(n):
                    inward = slope[i] if point[i] + step[i] > 0.5 else -slope[i]
                    if held[i] and inward > pull:
                        hardest, pull = i, inward
                if hardest < 0:
                    break
                held[hardest] = False
            size = 0
            for i in range(n):
                if not held[i]:
                    free[size], move[size] = i, -slope[i]
                    for j in range(size + 1):
                        matrix[size, j] = curvature[i, free[j]]
                    matrix[size, size] += damping
                    size += 1
            _solve_in_place(matrix, move, size)
            reach, blocker = 1.0, -1
            for j in range(size):
                room = (move[j] > 0) - point[free[j]] - step[free[j]]
                if abs(move[j]) * reach > abs(room):
                    reach, blocker = abs(room / move[j]), free[j]
            for j in range(size):
                step[free[j]] += reach * move[j]
            at_minimum = blocker < 0
            if not at_minimum:
                held[blocker] = True
                step[blocker] = (point[blocker] + step[blocker] > 0.5) - point[blocker]
        steps[rung] = step
    return steps
