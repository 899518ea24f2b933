"""The ledger as Markdown, with each claim linked to its check."""

import html
import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from vaxcore import ledger
from vaxcore.engine.claims import OUTCOMES, VERDICTS, WEIGHTS, Claim
from vaxcore.engine.errors import unknown
from vaxcore.render.display import folded, say
from vaxcore.render.latex import latex
from vaxcore.render.line_breaks import pieces

#: An undetermined verdict, by whether the claim holds on the setting that we inferred.
_UNDETERMINED = {"agrees": "undetermined, holds", "disagrees": "undetermined, fails"}
_FILTERS = (*OUTCOMES, *VERDICTS, *_UNDETERMINED.values())


def marked_up(value: Any) -> str:
    """Markdown for a formula, a number or a claim's plain text."""
    if isinstance(value, sp.Basic):
        # A line may break between the pieces. The empty group keeps the space around a leading +.
        return " ".join("${}" + piece + "$" for piece in pieces(latex(value)))

    text = f"{value:,.10g}" if isinstance(value, float) else str(value)
    text = html.escape(text, quote=False)
    text = text.replace("*", r"\*")
    text = re.sub(r"(?<= )-(?=\d)", "\N{MINUS SIGN}", text)  # The hyphen of a negative number.
    text = text.replace("R0", "R_0")
    text = re.sub(r"\^(\w)", r"<sup>\1</sup>", text)
    return re.sub(r"_([A-Za-z0-9]+)", r"<sub>\1</sub>", text)


def link(chapter: str, claim: Claim, notebooks: str) -> str:
    """The claim's place in its paper, as a link to the section that checks it.

    `notebooks` is the path from the page to the folder of notebooks.
    """
    study, _ = ledger.CHAPTERS[chapter]
    anchor = claim.section.replace(" ", "-")
    return f"[{marked_up(claim.where)}]({notebooks}/{study}/{claim.notebook}.ipynb#{anchor})"


def stamp(claim: Claim) -> str:
    """A `mark` stands out in JupyterLab too, which does not have the book's styles."""
    outcome = ledger.outcome(claim)
    return f'<mark class="verdict {outcome.replace(" ", "-")}">{outcome}</mark>'


def _paragraph(claim: Claim) -> str:
    """A claim, its stamp and what we find. The claim's id is its address on the page."""
    title = f'<strong id="{claim.id}">{marked_up(claim.title)}</strong>'
    return f"{title} {stamp(claim)} {marked_up(ledger.explanation(claim))}"


def _entry(chapter: str, claim: Claim, repeats: list[Claim], notebooks: str) -> str:
    """A bullet, with the claim's other cases or readings listed under it."""
    weight = f'<span class="weight">{claim.weight}</span>'
    basis = f'<span class="basis">{claim.basis}</span>'
    footer = " · ".join([weight, basis, link(chapter, claim, notebooks)])
    lines = [f"- {_paragraph(claim)}<br><small>{footer}</small>"]
    lines += [f"  - {_paragraph(repeat)}" for repeat in repeats]
    return "\n".join(lines)


def _entries(claims: list[tuple[str, Claim]], notebooks: str) -> list[str]:
    shown = {claim.id for _, claim in claims}
    bullets = []
    for chapter, claim in claims:
        if claim.repeats not in shown:
            repeats = [other for _, other in claims if other.repeats == claim.id]
            bullets.append(_entry(chapter, claim, repeats, notebooks))
    return bullets


def _errata(claims: list[tuple[str, Claim]], notebooks: str) -> list[str]:
    bullets = []
    for chapter, claim in claims:
        if claim.erratum and ledger.is_as_written(claim):
            text = claim.erratum.format_map(ledger.finding(claim).numbers)
            bullets.append(f"- **{link(chapter, claim, notebooks)}.** {marked_up(text)}")
    return bullets


def _has_any(claim: Claim, outcomes: Sequence[str]) -> bool:
    outcome = ledger.outcome(claim)
    verdict = ledger.finding(claim).verdict
    if verdict == "undetermined":
        verdict = _UNDETERMINED.get(outcome, verdict)
    return outcome in outcomes or verdict in outcomes


def _weightiest_first(chapter_and_claim: tuple[str, Claim]) -> int:
    _, claim = chapter_and_claim
    return WEIGHTS.index(claim.weight)


def claims_table(
    chapter: str | None = None,
    study: str | None = None,
    notebooks: str = "..",
    *,
    outcomes: Sequence[str] = (),
    errata: bool = False,
    fold: bool = True,
) -> None:
    """Display claims, by default all, with outcomes computed now.

    :param chapter: only this chapter's, such as "risk-thresholds".
    :param study: only this study's, such as "herd_immunity".
    :param notebooks: the path from this page to the folder of notebooks, for the links.
    :param outcomes: only those with one of these outcomes, such as "disagrees", the weightiest
        first. A verdict will do too, as will "undetermined, holds" and "undetermined, fails".
    :param errata: whether to display what an author could change, in place of the entries.
        The weightiest comes first.
    :param fold: whether a chapter's claims are hidden until a click.
    """
    unknown_outcomes = set(outcomes) - set(_FILTERS)
    if unknown_outcomes:
        raise unknown("outcome", min(unknown_outcomes), _FILTERS)

    claims = ledger.selected(study, chapter)
    if outcomes:
        claims = [(its_chapter, x) for its_chapter, x in claims if _has_any(x, outcomes)]
    if outcomes or errata:
        claims.sort(key=_weightiest_first)
    write = _errata if errata else _entries
    text = "\n\n".join(write(claims, notebooks))
    text = text or "None of the statements that were checked is of this kind."

    if chapter and fold:
        tally = ledger.tally_in_words(claim for _, claim in ledger.selected(study, chapter))
        with folded(f"This chapter's claims: {tally}"):
            say(text)
    else:
        say(text)
