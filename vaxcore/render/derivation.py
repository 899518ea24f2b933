"""A derivation that shows its steps, each typeset from the expression that sympy has checked."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from vaxcore.engine.model import Model, t
from vaxcore.engine.notation import (
    Definition,
    Equal,
    Nonnegative,
    Notation,
    Positive,
    Ranges,
    Statement,
)
from vaxcore.engine.proof import is_identity, prove
from vaxcore.render.display import table_of_formulas
from vaxcore.render.latex import in_brackets, latex
from vaxcore.render.maths import display_rows


class Derivation:
    """Proofs written with short names, which sympy expands before it checks them.

    A step that does not hold raises ``AssertionError``, and displays nothing.

    :param model: the model that the proofs are about.
    :param notation: the short names of a proof that a study holds, to be used here too.
    """

    def __init__(self, model: Model, notation: Notation | None = None) -> None:
        self.model = model
        # A copy, so that the names given here do not reach the study's notation.
        meanings = {} if notation is None else dict(notation.meanings)
        self._notation = Notation(model, meanings)

    def let(self, name: str, formula: Any) -> Any:
        """Give a formula a short name.

        :param name: in LaTeX.
        :param formula: a formula or a matrix.
        :returns: a symbol that stands for it.
        """
        formula = sp.sympify(formula)
        if formula.is_Matrix:
            name = rf"\mathbf{{{name[0]}}}{name[1:]}"  # The letter is bold, and its subscript not.
        return self._notation.let(name, formula)

    def slope(self, formula: Any, variable: sp.Symbol = t) -> Any:
        """Name a derivative.

        :param formula: what to differentiate.
        :param variable: with respect to what; by default time, along the model's solutions.
        :returns: a symbol that stands for the derivative.
        """
        operand = latex(formula)
        if not formula.is_Symbol:
            operand = in_brackets(operand)
        written_out = self.expand(formula)

        if variable != t:
            name = rf"\frac{{\partial}}{{\partial {latex(variable)}}} {operand}"
            return self._notation.let(name, written_out.diff(variable))

        name = rf"\dot{{{operand}}}" if formula.is_Symbol else rf"\frac{{d}}{{dt}} {operand}"
        if isinstance(written_out, sp.MatrixBase):
            return self._notation.let(name, written_out.applyfunc(self.model.derivative))
        return self._notation.let(name, self.model.derivative(written_out))

    def at(self, formula: Any, values: Mapping[sp.Symbol, Any]) -> Any:
        """Name a special case.

        :param formula: the general case.
        :param values: what to put in place of some symbols.
        :returns: a symbol that stands for the result.
        """
        settings = [f"{latex(symbol)} = {latex(value)}" for symbol, value in values.items()]
        subscript = r",\ ".join(settings)
        name = rf"\left.{latex(formula)}\right|_{{{subscript}}}"
        replacements = {symbol: self.expand(value) for symbol, value in values.items()}
        return self._notation.let(name, self.expand(formula).xreplace(replacements))

    def expand(self, formula: Any) -> Any:
        """Write out every name, and every shorthand of the model.

        :param formula: a formula or a matrix.
        :returns: the same in compartments, parameters and time alone.
        """
        return self._notation.expand(formula)

    def define(self, *names: Any) -> None:
        """Display what some names stand for.

        :param names: symbols from :meth:`let`, or shorthands of the model.
        """
        self.show([Definition(names)])

    def equal(
        self, left: Any, *rights: Any, tag: str | None = None, whatever: Iterable[Any] = ()
    ) -> None:
        """Prove and display a chain of equalities.

        :param left: the first formula.
        :param rights: each formula that equals it.
        :param tag: the paper's number for the equation.
        :param whatever: names for whose every value the chain holds. They are not written out,
            which can make the proof far quicker.
        """
        chain = Equal([left, *rights], list(whatever))
        chain.check(self._notation)
        display_rows(chain.rows(self._notation), tag)

    def positive(self, formula: Any, given: Ranges | None = None) -> None:
        """Prove and display that a formula is positive whenever fractions lie inside (0, 1).

        :param formula: in symbols that are declared positive.
        :param given: hypotheses, as an open range for some names: ``{R: (1, sympy.oo)}``. A limit
            may be a formula in other names.
        """
        self.show([Positive(formula, given or {})])

    def nonnegative(self, *formulas: Any, given: Ranges | None = None) -> None:
        """Prove and display that some formulas are never negative, from the signs of their factors.

        :param formulas: as for :meth:`positive`.
        :param given: likewise.
        """
        self.show([Nonnegative(formulas, given or {})])

    def show(self, statements: Iterable[Statement]) -> None:
        """Prove and display one step of a proof that a study holds.

        :param statements: the step's definitions, equalities and signs.
        """
        for statement in statements:
            statement.check(self._notation)
            display_rows(statement.rows(self._notation))

    def misprint(self, name: Any, printed: Any, right: Any = None) -> None:
        """Display a published formula beside the right one; of a matrix, each wrong entry.

        :param name: a symbol from :meth:`let`.
        :param printed: the published form, which must differ from it.
        :param right: the form to show as right, which must equal it; by default the name written
            out.
        """
        if right is None:
            right = self.expand(name)
        prove(self.expand(name), self.expand(right))

        rows = []
        for label, (published, corrected) in _entry_by_entry(latex(name), printed, right).items():
            if is_identity(self.expand(published), self.expand(corrected)):
                continue
            rows.append(
                {
                    "": f"${label}$",
                    "Published": _at_full_size(published),
                    "Corrected": _at_full_size(corrected),
                }
            )
        if not rows:
            raise AssertionError(f"{name} is right as printed")
        table_of_formulas(rows)


def _entry_by_entry(label: str, published: Any, corrected: Any) -> dict[str, tuple[Any, Any]]:
    """Pair the entries of two matrices, under labels such as (V)₁,₂. Two formulas are one pair."""
    if not isinstance(published, sp.MatrixBase):
        return {label: (published, corrected)}
    pairs = {}
    for i in range(published.rows):
        for j in range(published.cols):
            pairs[f"({label})_{{{i + 1},{j + 1}}}"] = (published[i, j], corrected[i, j])
    return pairs


def _at_full_size(formula: Any) -> str:
    return rf"$\displaystyle {latex(formula)}$"
