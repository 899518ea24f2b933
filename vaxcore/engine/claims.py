"""A paper's checkable statements, whose outcomes are computed.

A chapter's checks stand in a module, and the sentences about them in a TOML file of the same name.
"""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from vaxcore.engine.proof import is_identity
from vaxcore.engine.rounding import half_last_digit

#: What we found, on what it rests, and how much it matters. The ledger's page defines the words.
OUTCOMES = ("agrees", "partly", "disagrees", "untestable")
BASES = ("proved", "as published", "inferred", "its own numbers")
WEIGHTS = ("headline", "supporting", "typographical")
#: The verdicts for which a claim must give a cause.
ADVERSE = ("misprint", "not reproduced", "undetermined")
#: The one word for a claim that `vaxcore claims --json` gives besides.
VERDICTS = ("proved", "reproduced", "approximate", *ADVERSE, "not checked")
#: A number agrees with a published one if its relative error is at most this.
ROUGHLY = 0.10
#: A claim partly holds if it holds in at least this share of its cases, and not in all.
PARTLY = 0.5


@dataclass(frozen=True)
class Finding:
    """The result of checking a claim."""

    verdict: str
    #: One of `OUTCOMES`, or None if the claim was not checked.
    outcome: str | None
    #: What the check measured, for the claim's sentences to quote.
    numbers: Mapping[str, Any] = field(default_factory=dict)
    #: What we find, in sentences.
    found: str = ""

    @property
    def label(self) -> str:
        """The outcome and the verdict, as a claim's `written_for` gives them."""
        return f"{self.outcome} ({self.verdict})"

    @property
    def computed(self) -> str | float | None:
        """Our number, if the work publishes a single one, and otherwise what we find."""
        if "ours" in self.numbers:
            return float(f"{self.numbers['ours']:.4g}")
        if self.verdict == "not checked":
            return None
        return self.found


Check = Callable[..., Finding]


@dataclass(frozen=True)
class Claim:
    """One statement of a work, with its check and the sentences about it."""

    id: str
    #: The heading under which it is checked.
    section: str
    #: Text, a number or a formula.
    published: Any
    #: Takes the observations if `needs_data`, and nothing otherwise.
    check: Check

    # From the TOML file. book/contributing.md says what each holds.
    written_for: str
    basis: str
    weight: str
    where: str
    title: str
    found: str
    setting: str | None = None
    cause: str | None = None
    matters: str | None = None
    caveat: str | None = None
    erratum: str | None = None
    scorecard_finds: str | None = None
    scorecard_matters: str | None = None
    repeats: str | None = None

    #: What should stand in place of `published`, if an author could mend it.
    correction: Any = None
    needs_data: bool = False
    #: The name of the notebook that has `section`, in its study's folder.
    notebook: str = ""

    @property
    def statement(self) -> str:
        """What the work says."""
        if self.setting is None:
            return self.title
        return f"{self.title} {self.setting}"

    def finding(self, observations: Any = None) -> Finding:
        """Run the check, and put what it measured into the claim's sentences."""
        if self.needs_data and observations is None:
            return Finding("not checked", None, found="The check needs the absent data set.")

        result = self.check(observations) if self.needs_data else self.check()
        if self.basis == "inferred":
            # The one word has no room for both the outcome and the doubt, and gives the doubt.
            result = replace(result, verdict="undetermined")
        return replace(result, found=self._sentences(result))

    def _sentences(self, result: Finding) -> str:
        if result.label == self.written_for:
            return self.found.format_map(result.numbers)
        # Sentences that were written for another result would be false.
        sentences = [f'The result was "{self.written_for}", and is now "{result.label}".']
        for name, number in result.numbers.items():
            sentences.append(f"It measures {name} = {number}.")
        return " ".join(sentences)


class Claims:
    """Collects a chapter's claims.

    :param module_file: the path of the module of checks, beside which the TOML file stands.
    :param prefix: the first word of each claim's id.
    :param section: the heading under which claims are filed, until it is set to another.
        It is in the notebook that has the module's name, until `notebook` is set to another.
    """

    def __init__(self, module_file: str, prefix: str, section: str) -> None:
        self.module_file = module_file
        self.prefix = prefix
        self.section = section
        self.notebook = Path(module_file).stem
        self.claims: list[Claim] = []

    def add(self, name: str, published: Any, **details: Any) -> Callable[[Check], Check]:
        """A decorator that files a check as a claim. `details` are further fields of `Claim`."""
        fields: dict[str, Any] = details | self._entry(name) | {"notebook": self.notebook}

        def register(check: Check) -> Check:
            claim = Claim(f"{self.prefix}-{name}", self.section, published, check, **fields)
            self.claims.append(claim)
            return check

        return register

    def formula(self, name: str, printed: sp.Eq, ours: Callable[[], Any]) -> None:
        """File a published equation, whose right side `ours` derives."""

        @self.add(name, printed)
        def check() -> Finding:
            return identity(ours(), printed.rhs)

    def number(self, name: str, printed: str, ours: Callable[[], Any]) -> None:
        """File a published number, which `ours` computes. It is judged by `compare`."""

        @self.add(name, float(printed))
        def check() -> Finding:
            return compare(float(ours()), printed)

    @cached_property
    def _entries(self) -> dict[str, dict[str, str]]:
        path = Path(self.module_file).with_suffix(".toml")
        return tomllib.loads(path.read_text("utf-8"))

    def _entry(self, name: str) -> dict[str, str]:
        """A claim's fields in the TOML file, with each text on one line."""
        entry = {key: " ".join(text.split()) for key, text in self._entries[name].items()}
        if "repeats" not in entry:
            return entry

        first = self._entry(entry["repeats"])
        entry["repeats"] = f"{self.prefix}-{entry['repeats']}"
        inherited = {key: first[key] for key in ("basis", "where", "cause") if key in first}
        return inherited | {"weight": "supporting"} | entry


def equation(left: str, right: Any) -> sp.Eq:
    """A formula as a paper prints it. `left` is the paper's name for it."""
    return sp.Eq(sp.Symbol(left), right, evaluate=False)


def holds(condition: Any, verdict: str = "reproduced", **numbers: Any) -> Finding:
    """Judge a statement that is true or false. It gets `verdict` if it is true."""
    if condition:
        return Finding(verdict, "agrees", numbers)
    return Finding("not reproduced", "disagrees", numbers)


def identity(derived: Any, printed: Any, mended: Any = None) -> Finding:
    """Judge a published formula. It is a misprint if it is wrong and `mended` is right."""
    if is_identity(derived, printed):
        return holds(True, "proved")
    is_misprint = mended is not None and is_identity(derived, mended)
    return slip(as_printed=False, as_mended=is_misprint)


def compare(ours: float, printed: str) -> Finding:
    """Judge a published number. It is reproduced if ours rounds to its digits."""
    published = float(printed)
    gap = abs(ours - published)
    if gap <= half_last_digit(printed):
        return holds(True, ours=ours)
    return holds(gap <= ROUGHLY * abs(published), "approximate", ours=ours)


def slip(as_printed: Any, as_mended: Any, **numbers: Any) -> Finding:
    """Judge a statement by whether it holds as printed, and after one small correction."""
    if as_mended and not as_printed:
        return Finding("misprint", "disagrees", numbers)
    return holds(as_printed, **numbers)


def holds_in_each(cases: ArrayLike, verdict: str = "reproduced", **numbers: Any) -> Finding:
    """Judge a table or a general statement by whether it holds in each of its cases.

    Its sentences can quote the `count` that hold and their `total`.
    """
    passed = np.asarray(cases, dtype=bool)
    counts = {"count": int(passed.sum()), "total": passed.size}
    finding = holds(passed.all(), verdict, **counts, **numbers)
    if PARTLY <= passed.mean() < 1:
        return replace(finding, outcome="partly")
    return finding


def holds_on_each_reading(*readings: Any, **numbers: Any) -> Finding:
    """Judge a sentence that can be read in several ways, by whether each reading is true."""
    finding = holds_in_each(readings, **numbers)
    if finding.outcome == "partly":
        return replace(finding, verdict="undetermined")
    return finding
