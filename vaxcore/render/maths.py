"""Typeset sympy formulas as a textbook would, in lines that fit the page."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from IPython.display import Markdown, display
from sympy.printing.latex import LatexPrinter

from vaxcore.engine.model import Model

#: In letters. The book breaks the lines again for a phone.
PAGE_WIDTH, PHONE_WIDTH = 44, 24


class _Printer(LatexPrinter):
    """Rates come before people and gains before losses, and 1 − η is never −(η − 1)."""

    def _as_ordered_terms(self, formula: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = formula.as_ordered_terms()
        return sorted(terms, key=lambda term: self._print(term).startswith("-"))

    def _print_Add(self, formula: sp.Expr, order: Any = None) -> str:
        return " + ".join(map(self._print, self._as_ordered_terms(formula))).replace("+ -", "-")

    def _print_Mul(self, product: sp.Expr) -> str:
        number, factors = product.as_coeff_mul()
        above, below = [sp.Integer(abs(number.p))], [sp.Integer(number.q)]
        for factor in sorted(factors, key=_place_in_product):
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            is_rest = base.is_Add and len(base.args) == 2 and base.as_coeff_Add()[0] == -1
            if is_rest and power.is_Integer and not base.has(sp.Dummy):
                number, base = number * (-1) ** power, -base
            side, power = (below, -power) if power.is_negative else (above, power)
            side.append(base**power)
        above, below = ([factor for factor in side if factor != 1] for side in (above, below))
        top, bottom = (self._product(side, bare=bool(below)) for side in (above, below))
        return "- " * bool(number < 0) + (rf"\frac{{{top}}}{{{bottom}}}" if below else top)

    def _product(self, factors: list[sp.Expr], bare: bool) -> str:
        if bare and len(factors) == 1:
            return str(self._print(factors[0]))
        texts = (rf"\left({self._print(x)}\right)" if x.is_Add else self._print(x) for x in factors)
        return " ".join(texts) or "1"

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    _print_MatrixSymbol = _print_Dummy

    def _print_ExpBase(self, power: sp.exp, exp: Any = None) -> str:
        text = self._print(power.exp)
        return (
            rf"\exp\left({text}\right)" if r"\frac" in text else super()._print_ExpBase(power, exp)
        )

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        kind = "smallmatrix" if min(matrix.shape) > 6 else "matrix"
        rows = r" \\ ".join(" & ".join(map(self._print, row)) for row in matrix.tolist())
        if matrix.rows == 1:
            return rows if matrix.cols == 1 else rf"\left({rows.replace(' & ', ', ')}\right)"
        return rf"\left[\begin{{{kind}}}{rows}\end{{{kind}}}\right]"


def _place_in_product(factor: sp.Expr) -> tuple[Any, ...]:
    capital = any(re.match(r"(\\dot\{)?[A-Z](?![a-z])", x.name) for x in factor.free_symbols)
    return not factor.is_number, factor.has(sp.Function), capital, factor.is_Add, str(factor)


def latex(formula: Any) -> str:
    """LaTeX for a formula. A string is taken to be LaTeX already."""
    if isinstance(formula, str):
        return formula
    return str(_Printer({"order": "none", "ln_notation": True}).doprint(sp.sympify(formula)))


def _width(text: str) -> float:
    """Roughly how many letters wide some LaTeX is. A sign with its spaces is as wide as two."""
    symbols = re.sub(r"\\(left|right|Big[lr]|frac|mathbf)|_\{[^}]*\}|[{} ]", "", text)
    letters = re.sub(r"\\[A-Za-z]+", "x", symbols)
    return (len(letters) + len(re.findall("[-+]", letters))) * (0.7 if r"\frac" in text else 1)


def pieces(text: str, width: float = PHONE_WIDTH) -> list[str]:
    """LaTeX cut before each outer + and −. Brackets wider than `width` are cut too."""
    cuts, depth = [0], 0
    for mark in re.finditer(r"\\left|\\right|[{}]| [-+] |(?<=[^\\],) ", text):
        depth += (mark[0] in (r"\left", "{")) - (mark[0] in (r"\right", "}"))
        if depth == 0 and mark[0].startswith(" "):
            cuts.append(mark.start())
    found = []
    for piece in (text[a:b].strip() for a, b in zip(cuts, [*cuts[1:], None], strict=True)):
        widest = max(_outer_brackets(piece), key=lambda span: span[1] - span[0], default=None)
        if widest and _width(piece) > width and r"\begin" not in piece:
            a, b = widest
            found += pieces(rf"{piece[:a]}\Bigl({piece[a + 6 : b]}\Bigr){piece[b + 7 :]}", width)
        else:
            found.append(piece)
    return found


def _outer_brackets(text: str) -> Iterable[tuple[int, int]]:
    opened = []
    for mark in re.finditer(r"\\left.|\\right.|[{}]", text):
        if mark[0].startswith((r"\left", "{")):
            opened.append(mark.start())
        elif (start := opened.pop()) is not None and not opened and mark[0] == r"\right)":
            yield start, mark.start()


def aligned(rows: Iterable[tuple[Any, str, Any]], tag: str | None, width: float) -> str:
    """LaTeX for rows of a left side, a relation and a right side."""
    rows = [(latex(left), relation, latex(right)) for left, relation, right in rows]
    room = width + 2 - max(_width(left) for left, _, _ in rows) - 3 * bool(tag)
    written = []
    for left, relation, right in rows:
        if room < width / 2 and _width(right) > room:
            start, head, space = r"&" + left + r" \\ " if left else "", "", width
        else:
            start, head, space = "", left, room
        lines = [""]
        for piece in pieces(right, width):
            if lines[-1] and _width(lines[-1]) + _width(piece) > space:
                lines.append("")
            lines[-1] += f" {piece}"
        written.append(f"{start}{head} &{relation}" + r" \\ &\quad {}".join(lines))
    body = r"\begin{aligned}" + r" \\[4pt] ".join(written) + r"\end{aligned}"
    return body + (rf" \tag{{{tag}}}" if tag else "")


def display_rows(rows: Iterable[tuple[Any, str, Any]], tag: str | None = None) -> None:
    display(Markdown(f"$$\n{aligned(rows, tag, PAGE_WIDTH)}\n$$"))


def typeset(formulas: Mapping[Any, Any], tag: str | None = None) -> None:
    """Display aligned equations, without proving them.

    :param formulas: each left side with its right, as a sympy formula or LaTeX.
    :param tag: the paper's number for them.
    """
    display_rows(((left, "=", right) for left, right in formulas.items()), tag)


def equations(model: Model, tag: str | None = None) -> None:
    """Display differential equations, inflows first, as a textbook would.

    :param model: any model.
    :param tag: the paper's number for them.
    """

    def product(rate: sp.Expr) -> str:
        factor, people = rate.as_independent(*model.compartments, as_Add=False)
        front, back = (
            rf"\left({latex(x)}\right)" if x.is_Add else latex(x) for x in (factor, people)
        )
        return back if factor == 1 else front if people == 1 else rf"{front}\, {back}"

    sums = {}
    for compartment in model.compartments:
        leaving = [flow.rate for flow in model.flows if flow.source == compartment]
        steady = [rate for rate in leaving if not (rate / compartment).has(*model.compartments)]
        # Shares such as q and 1 − q add up once expanded; keep whichever form is shorter.
        per_person = sp.Add(*(rate / compartment for rate in steady))
        per_person = min(per_person, sp.expand(per_person), key=sp.count_ops)
        outflows = [rate for rate in leaving if rate not in steady]
        if steady:
            outflows.append(per_person * compartment)
        gains = " + ".join(product(flow.rate) for flow in model.flows if flow.target == compartment)
        losses = "".join(f" - {product(rate)}" for rate in outflows)
        sums[rf"\dot{{{sp.latex(compartment)}}}"] = (gains + losses).strip() or "0"
    typeset(sums, tag)
