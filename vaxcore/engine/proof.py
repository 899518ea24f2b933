"""Proof by algebra: two formulas are equal when their difference simplifies to zero."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import sympy as sp


def is_identity(left: Any, right: Any) -> bool:
    """Whether sympy reduces left − right to zero. Matrices are compared entry by entry."""
    difference = sp.sympify(left) - sp.sympify(right)
    if isinstance(difference, sp.MatrixBase):
        return all(is_identity(entry, 0) for entry in difference)
    if difference.has(sp.nan, sp.zoo):
        return False
    numerator = sp.numer(sp.together(difference))
    if numerator.is_polynomial() and not numerator.atoms(sp.Float, sp.NumberSymbol, sp.Function):
        with suppress(ValueError):  # A root such as √2, which the ring cannot hold.
            # Multiplying out in a polynomial ring is many times faster than `expand`.
            return bool(sp.ring(list(numerator.free_symbols), sp.QQ)[0].from_expr(numerator) == 0)
    return bool((expanded := sp.expand(numerator)) == 0 or sp.simplify(expanded) == 0)


def prove(left: Any, right: Any) -> None:
    """Raise ``AssertionError`` unless the difference of two formulas simplifies to zero.

    :param left: a formula or matrix.
    :param right: what it should equal.

    >>> from sympy.abc import a
    >>> from vaxcore import prove
    >>> prove(1 - 1 / a, (a - 1) / a)
    """
    if not is_identity(left, right):
        raise AssertionError(f"not an identity; the difference is {left - right}")


def is_positive(formula: sp.Expr, fractions: Iterable[sp.Symbol] = ()) -> bool:
    """Try to prove a sign.

    :param formula: in symbols that are declared positive.
    :param fractions: those of them that lie between 0 and 1.
    :returns: True if it is provably positive. False proves nothing.
    """
    # x / (1 + x) sweeps (0, 1) as x sweeps the positive numbers.
    numerator, denominator = sp.fraction(
        sp.together(formula.xreplace({share: share / (1 + share) for share in fractions}))
    )
    return bool((sp.expand(numerator) / sp.expand(denominator)).is_positive)
