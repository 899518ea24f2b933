"""The disease-free state: where a model settles when nobody is infected."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from vaxcore.engine.errors import InputError
from vaxcore.engine.model import Model, compute, t
from vaxcore.engine.parameters import Array

State = dict[sp.Symbol, sp.Expr]
_GIVE_IT = "give it as Model(..., disease_free={...})"


def exact(formula: Any) -> Any:
    """With fractions for floats, whose rounding would leave residues where terms should cancel."""
    return formula.xreplace({x: sp.Rational(str(x)) for x in formula.atoms(sp.Float)})


def require_no_infection_from_nowhere(model: Model) -> None:
    nobody = dict.fromkeys(model.infected, sp.S.Zero)
    for flow in model.flows:
        if flow.source in nobody or flow.target in nobody:
            rest = exact(model.expand(flow.rate)).xreplace(nobody)
            if rest != 0 and sp.cancel(rest) != 0:
                met = {flow.source for flow in model.flows if model.expand(flow.rate).has(*nobody)}
                carriers = sorted(map(str, rest.free_symbols & set(model.compartments) - met))
                remedy = f"list {' or '.join(carriers)} in `infected` if it carries infection, or "
                raise InputError(
                    f"{flow} goes on with nobody infected, so there is no disease-free state; "
                    f"{remedy if carriers else ''}leave that flow out"
                )


@cache
def _changes(model: Model) -> State:
    """Each uninfected compartment's rate of change, with nobody infected."""
    require_no_infection_from_nowhere(model)
    nobody = dict.fromkeys(model.infected, sp.S.Zero)
    return {
        symbol: sp.cancel(exact(model.expand(change)).xreplace(nobody))
        for symbol, change in model.equations.items()
        if symbol not in nobody
    }


@cache
def _influential(model: Model) -> list[sp.Symbol]:
    """The uninfected compartments on which some rate depends. A count of the dead is not one."""
    used = set().union(*(model.expand(flow.rate).free_symbols for flow in model.flows))
    return [symbol for symbol in _changes(model) if symbol in used]


def _conserved(changes: State) -> list[sp.Expr]:
    """The weighted sums of compartments that never change."""
    terms: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * len(changes))
    for i, change in enumerate(changes.values()):
        for term in sp.Add.make_args(sp.expand(change)):
            weight, people = term.as_independent(*changes, t, as_Add=False)
            terms[people][i] += weight
    weights = DomainMatrix.from_Matrix(sp.Matrix(list(terms.values()))).to_field().nullspace()
    return list(weights.to_Matrix() * sp.Matrix(list(changes)))


@cache
def disease_free_state(model: Model) -> State:
    """Find the steady state with nobody infected.

    Where there are many, as without births, it is the one that the initial sizes lead to. A
    compartment that nothing depends on and that never settles keeps its initial size.

    :param model: one in which no infection arrives from outside.
    :returns: the people in each compartment, as a formula in the parameters.

    >>> from vaxcore import disease_free_state
    >>> from vaxcore.herd_immunity.model import MODEL, S_v
    >>> disease_free_state(MODEL)[S_v]
    Pi*xi_v/(mu*(mu + omega_v + xi_v))
    """
    changes, moving = _changes(model), _influential(model)
    start = {
        symbol: sp.sympify(size if symbol in changes else 0)
        for symbol, size in model.compartments.items()
    }
    given = {
        symbol: sp.sympify(size) for symbol, size in model.disease_free.items() if symbol in changes
    }
    start |= given
    if all(sp.cancel(exact(changes[symbol].xreplace(start))) == 0 for symbol in moving):
        return start
    if timed := [symbol for symbol in moving if changes[symbol].has(t)]:
        raise InputError(
            f"{model.name} has no steady state, because the rates of {timed[0]} change with time; "
            "declare them as constants, at the values of the day that you want"
        )
    # Plain unknowns, because sympy would discard the zeros of symbols declared positive.
    unknowns = {symbol: sp.Dummy() for symbol in changes if symbol not in given}
    equations = [changes[symbol] for symbol in moving if symbol not in given]
    equations += [
        total - total.xreplace(start) for total in _conserved(changes) if not total.has(*given)
    ]
    equations = [exact(equation.xreplace(given)).xreplace(unknowns) for equation in equations]
    try:
        solutions = sp.solve(equations, [*unknowns.values()], dict=True) if equations else [{}]
    except NotImplementedError:
        solutions = []
    undecided = {dummy: start[symbol] for symbol, dummy in unknowns.items() if symbol not in moving}
    states = []
    for found in solutions:
        sizes = {symbol: found.get(dummy, dummy) for symbol, dummy in unknowns.items()}
        states.append(start | {x: sp.factor(size.xreplace(undecided)) for x, size in sizes.items()})
    states = [state for state in states if not sp.Tuple(*state.values()).has(*unknowns.values())]
    states = [state for state in states if any(state.values())]
    if len(states) > 1:  # Such as vectors that die out, and vectors at their capacity.
        states = [state for state in states if not fault_of(model, state, model.values())]
    if len(states) != 1:
        raise InputError(f"{model.name} has no single disease-free steady state; {_GIVE_IT}")
    if given and (fault := fault_of(model, states[0], model.values())):
        raise InputError(fault)
    return states[0]


def fault_of(model: Model, state: State, values: Mapping[str, Array]) -> str | None:
    """Why `state` is no stable, steady population at these values, if it is not."""
    moving = _influential(model)
    changes = sp.Matrix([_changes(model)[symbol] for symbol in moving])
    if any(size.has(sp.I) for size in state.values()):
        return "the disease-free state is not real"
    sizes = compute(sp.Matrix([state[symbol] for symbol in moving]), values)[..., 0]
    scale = np.abs(sizes).max(axis=-1, keepdims=True)
    if (negative := ~(sizes >= -1e-12 * scale)).any():
        name = moving[np.argwhere(negative)[0, -1]]
        return f"at these values, {name} has no positive size at the disease-free state"
    if not any(changes):
        return None
    there = {"t": np.zeros(()), **values} | {str(x): sizes[..., i] for i, x in enumerate(moving)}
    if (unsteady := np.abs(compute(changes, there)[..., 0]) > 1e-9 * scale).any():
        name = moving[np.argwhere(unsteady)[0, -1]]
        return f"at these values, {name} is not steady at the disease-free state that was given"
    slopes = np.nan_to_num(compute(changes.jacobian(moving), there))
    if (np.linalg.eigvals(slopes).real.max(axis=-1) > 1e-9 * np.abs(slopes).max((-2, -1))).any():
        return f"at these values, the disease-free state is unstable even so; {_GIVE_IT}"
    return None
