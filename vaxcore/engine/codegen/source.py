"""Write a kernel in LLVM's language from a model's declaration.

The kernel takes fixed Dormand–Prince steps for LANES parameter sets at once. It is four loops,
one inside the other: over blocks of sets, stretches between jumps, spans between recorded times,
and steps. Each part of a rate is computed in the outermost loop in which it is constant.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import sympy as sp
from llvmlite import ir

from vaxcore.engine.codegen import LANES
from vaxcore.engine.codegen.vectors import DOUBLE, INTEGER, VECTOR, Scope, constant
from vaxcore.engine.integration import EMPTY
from vaxcore.engine.model import Model, t
from vaxcore.engine.schedule import JUST_AFTER, in_regime, regime

_POINTER = ir.PointerType()
# Dormand and Prince's fifth-order method: when each stage is taken, and the weights that lead to
# the next stage or, in the last row, to the end of the step.
_NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1]
_WEIGHTS = [
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
]
h, step_start, node = sp.symbols("h step_start node", cls=sp.Dummy)


def _within_a_step(formula: sp.Expr, constants: set[sp.Symbol]) -> sp.Expr:
    """exp(a t + b) as its value at the step's start times exp(a h node), which is a constant."""
    return formula.xreplace(
        {
            decay: sp.Mul(decay.xreplace({t: step_start}), sp.exp(slope * h * node), evaluate=False)
            for decay in formula.atoms(sp.exp)
            if decay.has(t)
            and (slope := decay.exp.diff(t)).free_symbols <= constants >= decay.free_symbols - {t}
        }
    )


@contextmanager
def _loop(build: ir.IRBuilder, first: Any, last: Any, stride: int = 1) -> Iterator[Any]:
    """Yields the counter. The builder is left inside the loop, and then after it."""
    before, test, body, after = build.block, *(build.append_basic_block() for _ in range(3))
    build.branch(test)
    build.position_at_end(test)
    counter = build.phi(INTEGER)
    build.cbranch(build.icmp_signed("<", counter, last), body, after)
    build.position_at_end(body)
    yield counter
    counter.add_incoming(first, before)
    counter.add_incoming(build.add(counter, INTEGER(stride)), build.block)
    build.branch(test)
    build.position_at_end(after)


def kernel_source(model: Model, outputs: Sequence[sp.Expr]) -> str:
    """A function `run(sets, plan, out, stretches, width, first, last)`.

    `sets` has a row a parameter, and `out` a row for each time and output; both are `width` wide.
    `plan` has a row a stretch: its start, its step, and its first and last row of spans. A row a
    span follows: its start, its number of steps, and its row of `out` or else −1.
    """
    recorded = [in_regime(model, output) for output in outputs]
    totals = {total: rate for total, rate in model.totals.items() if sp.Tuple(*recorded).has(total)}
    rates = {
        symbol: in_regime(model, rate) for symbol, rate in {**model.equations, **totals}.items()
    }
    rates = {x: _within_a_step(rate, {regime, *model.parameters}) for x, rate in rates.items()}

    module = ir.Module()
    signature = ir.FunctionType(ir.VoidType(), [_POINTER] * 3 + [INTEGER] * 4)
    function = ir.Function(module, signature, "run")
    sets, plan, out, stretches, width, first, last = function.args
    build = ir.IRBuilder(function.append_basic_block())
    state = {symbol: build.alloca(VECTOR) for symbol in rates}
    for place in state.values():
        place.type = _POINTER  # llvmlite still gives it a typed pointer, which it is retiring.

    def element(array: Any, index: Any) -> Any:
        return build.gep(array, [index], source_etype=DOUBLE)

    def address(array: Any, row: Any, column: Any) -> Any:
        return element(array, build.add(build.mul(row, width), column))

    def planned(row: Any) -> list[Any]:
        start = build.mul(row, INTEGER(4))
        return [
            build.load(element(plan, build.add(start, INTEGER(i))), typ=DOUBLE) for i in range(4)
        ]

    def whole(number: Any) -> Any:
        return build.fptosi(number, INTEGER)

    def spread(number: Any) -> Any:
        one, index = build.insert_element(constant(0), number, ir.IntType(32)(0)), ir.IntType(32)
        return build.shuffle_vector(one, one, ir.Constant(ir.VectorType(index, LANES), None))

    def scope(known: dict[Any, Any], outer: Scope | None) -> Scope:
        """Its own builder stays at this place, while `build` goes on to the loops inside it."""
        here, onward = build.block, build.append_basic_block()
        pinned = ir.IRBuilder(here)
        pinned.position_before(build.branch(onward))
        build.position_at_end(onward)
        return Scope(pinned, known, outer)

    def current() -> dict[Any, Any]:
        return {symbol: build.load(place, typ=VECTOR) for symbol, place in state.items()}

    with _loop(build, first, last, LANES) as column:
        places = {x: address(sets, INTEGER(i), column) for i, x in enumerate(model.parameters)}
        in_block = scope(
            {x: build.load(place, align=8, typ=VECTOR) for x, place in places.items()}, None
        )
        for symbol, place in state.items():
            build.store(in_block.value(sp.sympify(model.compartments.get(symbol, 0))), place)
        with _loop(build, INTEGER(0), stretches) as stretch:
            begins, step, first_span, last_span = planned(stretch)
            just_after = build.fadd(begins, DOUBLE(JUST_AFTER))
            in_stretch = scope({regime: spread(just_after), h: spread(step)}, in_block)
            with _loop(build, whole(first_span), whole(last_span)) as span:
                time, steps, row, _ = planned(span)
                with build.if_then(build.fcmp_ordered(">=", row, DOUBLE(0))):
                    now = Scope(build, {t: spread(time), **current()}, in_stretch)
                    for i, output in enumerate(recorded):
                        line = build.add(build.mul(whole(row), INTEGER(len(recorded))), INTEGER(i))
                        build.store(now.value(output), address(out, line, column), align=8)
                with _loop(build, INTEGER(0), whole(steps)) as taken:
                    start = build.fadd(time, build.fmul(build.sitofp(taken, DOUBLE), step))
                    in_step = Scope(build, {step_start: spread(start)}, in_stretch)
                    for symbol, size in _step(in_step, rates, current()).items():
                        build.store(size, state[symbol])
    build.ret_void()
    return str(module)


def _step(scope: Scope, rates: dict[Any, sp.Expr], before: dict[Any, Any]) -> dict[Any, Any]:
    sizes, slopes, build = before, [], scope.builder
    for share, weights in zip(map(sp.Float, _NODES), _WEIGHTS, strict=True):
        stage = Scope(build, {t: scope.value(step_start + share * h), **sizes}, scope)
        slopes.append({x: stage.value(rate.xreplace({node: share})) for x, rate in rates.items()})
        sizes = dict(before)
        for weight, slope in zip(weights, slopes, strict=True):
            for symbol in sizes if weight else ():
                change = scope.multiply(scope.value(weight * h), slope[symbol])
                sizes[symbol] = scope.add(sizes[symbol], change)
    # An empty compartment is set to zero, since subnormal numbers are a hundred times slower.
    for symbol, size in sizes.items():
        empty = build.fcmp_ordered("<", scope.intrinsic("fabs", size), constant(EMPTY))
        sizes[symbol] = build.select(empty, constant(0), size)
    return sizes
