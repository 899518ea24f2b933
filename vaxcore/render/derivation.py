"""A derivation that shows its steps, each typeset from the expression that sympy has checked."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from vaxcore.engine.model import Model, t
from vaxcore.engine.proof import is_identity, is_positive, prove
from vaxcore.engine.reproduction import residence_times
from vaxcore.render.display import table
from vaxcore.render.maths import display_rows, latex

Ranges = Mapping[Any, tuple[Any, Any]]


class Derivation:
    """Proofs written with short names, which sympy expands before it checks them.

    A step that does not hold raises ``AssertionError``, and displays nothing.

    :param model: the model that the proofs are about.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._meanings: dict[Any, Any] = {}

    def let(self, name: str, formula: Any) -> Any:
        """Give a formula a short name.

        :param name: in LaTeX.
        :param formula: a formula or a matrix.
        :returns: a symbol that stands for it.
        """
        formula = sp.sympify(formula)
        bold = rf"\mathbf{{{name[0]}}}{name[1:]}"
        return self._name(bold if formula.is_Matrix else name, formula)

    def slope(self, formula: Any, variable: sp.Symbol = t) -> Any:
        """Name a derivative.

        :param formula: what to differentiate.
        :param variable: with respect to what; by default time, along the model's solutions.
        :returns: a symbol that stands for the derivative.
        """
        text, full = latex(formula), self.expand(formula)
        bracketed = text if formula.is_Symbol else rf"\left({text}\right)"
        if variable != t:
            name = rf"\frac{{\partial}}{{\partial {latex(variable)}}} {bracketed}"
            return self._name(name, full.diff(variable))
        name = rf"\dot{{{text}}}" if formula.is_Symbol else rf"\frac{{d}}{{dt}} {bracketed}"
        if isinstance(full, sp.MatrixBase):
            return self._name(name, full.applyfunc(self.model.derivative))
        return self._name(name, self.model.derivative(full))

    def at(self, formula: Any, values: Mapping[sp.Symbol, Any]) -> Any:
        """Name a special case.

        :param formula: the general case.
        :param values: what to put in place of some symbols.
        :returns: a symbol that stands for the result.
        """
        where = r",\ ".join(f"{latex(symbol)} = {latex(value)}" for symbol, value in values.items())
        full = self.expand(formula).xreplace(
            {symbol: self.expand(value) for symbol, value in values.items()}
        )
        return self._name(rf"\left.{latex(formula)}\right|_{{{where}}}", full)

    def _name(self, name: str, formula: Any) -> Any:
        symbol = sp.MatrixSymbol(name, *formula.shape) if formula.is_Matrix else sp.Dummy(name)
        self._meanings[symbol] = formula
        return symbol

    def _with(self, meanings: Mapping[Any, Any]) -> "Derivation":
        other = Derivation(self.model)
        other._meanings = {**self._meanings, **meanings}
        return other

    def expand(self, formula: Any) -> Any:
        """Write out every name, and every shorthand of the model.

        :param formula: a formula or a matrix.
        :returns: the same in compartments, parameters and time alone.
        """
        formula = sp.sympify(formula)
        while formula.free_symbols & self._meanings.keys():
            formula = formula.xreplace(self._meanings)
        if isinstance(formula, sp.MatrixExpr):
            # sympy's own inverse is slow, and needless for the triangular matrices met here.
            formula = formula.replace(sp.Inverse, lambda V, *_: residence_times(V).as_immutable())
            formula = formula.doit().as_explicit()
            formula = formula[0] if formula.shape == (1, 1) else formula
        return self.model.expand(formula)

    def define(self, *names: Any) -> None:
        """Display what some names stand for.

        :param names: symbols from :meth:`let`, or shorthands of the model.
        """
        meanings = {**self.model.definitions, **self._meanings}
        display_rows((name, ":=", meanings[name]) for name in names)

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
        general = self._with({name: sp.Dummy() for name in whatever})
        for right in rights:
            prove(general.expand(left), general.expand(right))
        display_rows((("" if i else left, "=", right) for i, right in enumerate(rights)), tag)

    def positive(self, formula: Any, given: Ranges | None = None) -> None:
        """Prove and display that a formula is positive whenever fractions lie inside (0, 1).

        :param formula: in symbols that are declared positive.
        :param given: hypotheses, as an open range for some names: ``{R: (1, sympy.oo)}``. A limit
            may be a formula in other names.
        """
        if not self._is_positive(self._swept(formula, given)):
            raise AssertionError(f"sympy cannot show that {formula} is positive")
        display_rows([(formula, ">", 0)])

    def nonnegative(self, *formulas: Any, given: Ranges | None = None) -> None:
        """Prove and display that some formulas are never negative, from the signs of their factors.

        :param formulas: as for :meth:`positive`.
        :param given: likewise.
        """
        for formula in formulas:
            factors = map(sp.together, sp.Mul.make_args(self._swept(formula, given)))
            if not all(x.is_nonnegative or self._is_positive(x) for x in factors):
                raise AssertionError(f"sympy cannot show that {formula} is never negative")
        display_rows((0, r"\le", formula) for formula in formulas)

    def _swept(self, formula: Any, given: Ranges | None) -> Any:
        """Written out, with each given name as a positive symbol that sweeps its whole range."""
        sweeps = {}
        for name, (low, high) in (given or {}).items():
            free = sp.Dummy(positive=True)
            sweeps[name] = low + (free if high == sp.oo else (high - low) * free / (1 + free))
        return self._with(sweeps).expand(formula)

    def _is_positive(self, formula: Any) -> bool:
        fractions = [x for x, about in self.model.parameters.items() if about.kind == "fraction"]
        return is_positive(formula, fractions)

    def misprint(self, name: Any, printed: Any, right: Any = None) -> None:
        """Display a published formula beside the right one; of a matrix, each wrong entry.

        :param name: a symbol from :meth:`let`.
        :param printed: the published form, which must differ from it.
        :param right: the form to show as right, which must equal it; by default the name written
            out.
        """
        right = self.expand(name) if right is None else right
        prove(self.expand(name), self.expand(right))
        forms = {latex(name): (printed, right)}
        if isinstance(printed, sp.MatrixBase):
            forms = {
                rf"({latex(name)})_{{{i + 1},{j + 1}}}": (printed[i, j], right[i, j])
                for i in range(printed.rows)
                for j in range(printed.cols)
            }

        def large(formula: Any) -> str:
            return rf"$\displaystyle {latex(formula)}$"

        rows = [
            {"": f"${where}$", "Published": large(theirs), "Corrected": large(ours)}
            for where, (theirs, ours) in forms.items()
            if not is_identity(self.expand(theirs), self.expand(ours))
        ]
        if not rows:
            raise AssertionError(f"{name} is right as printed")
        table(rows, formats=dict.fromkeys(rows[0], str))
