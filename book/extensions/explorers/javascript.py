"""Write a declared model as JavaScript, for the solver in static/explorer.js."""

import json
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp

from vaxcore.engine.model import Model, t
from vaxcore.engine.schedule import in_regime, regime, schedule


def _js(formula: Any) -> str:
    # sympy would round a float to 15 digits.
    if isinstance(formula, int | float):
        return json.dumps(formula)
    return " ".join(sp.jscode(formula).split())


def _array(formulas: Iterable[Any]) -> str:
    return f"[{', '.join(map(_js, formulas))}]"


def record(codes: Mapping[Any, str]) -> str:
    """An object whose values are JavaScript already."""
    return "{" + ", ".join(f"{json.dumps(str(x))}: {code}" for x, code in codes.items()) + "}"


def _arguments(defaults: Mapping[sp.Symbol, Any]) -> str:
    """A pattern that unpacks the parameters, each after those on which its default depends."""
    uses = {x: sorted(sp.sympify(y).free_symbols, key=str) for x, y in defaults.items()}
    order = TopologicalSorter(uses).static_order()
    return ", ".join(f"{x} = {_js(defaults[x])}" if x in defaults else str(x) for x in order)


def _of_state(model: Model, formulas: Iterable[sp.Expr]) -> str:
    """A function from the time and the state to the formulas' values."""
    shared, values = sp.cse([in_regime(model, x) for x in formulas], sp.numbered_symbols("_"))
    steps = "".join(f"    const {name} = {_js(formula)};\n" for name, formula in shared)
    state = _array([*model.compartments, *model.totals])
    return f"({t}, {regime}, {state}) => {{\n{steps}    return {_array(values)};\n  }}"


def model_js(
    model: Model,
    settings: Mapping[Any, Any],
    curves: Mapping[str, sp.Expr],
    numbers: Mapping[str, sp.Expr],
) -> str:
    """A function from an explorer's settings to the model at those settings.

    :param settings: parameters by name or symbol, as formulas in the names of the controls.
    :param curves: formulas in the state, to be recorded each day.
    :param numbers: formulas in the parameters.
    """
    timetable = schedule(model, tuple(curves.values()))
    if timetable.searched:
        raise ValueError(f"the explorers' solver cannot find when {timetable.searched[0]} jumps")
    changes = {str(name): formula for name, formula in settings.items()}
    defaults = {x: changes.get(str(x), y.default) for x, y in model.parameters.items()}
    parts = {
        "numbers": record({name: _js(formula) for name, formula in numbers.items()}),
        "start": _array([*model.compartments.values(), *[0] * len(model.totals)]),
        "jumps": _array(timetable.jumps),
        "slopes": _of_state(model, [*model.equations.values(), *model.totals.values()]),
        "curveNames": json.dumps(list(curves)),
        "curves": _of_state(model, curves.values()),
    }
    body = "".join(f"  {name}: {code},\n" for name, code in parts.items())
    return f"({{{_arguments(defaults)}}}) => ({{\n{body}}})"
