"""`vaxcore claims`."""

import shutil
import textwrap

import click

from vaxcore.cli.options import STUDIES, answer, json_option


@click.command()
@click.option("--study", type=STUDIES, help="Only this work's claims.")
@json_option
def claims(study: str | None, as_json: bool) -> None:
    """Check the papers' statements and print the ledger."""
    from vaxcore import ledger

    study = study and study.replace("-", "_")
    width = min(max(shutil.get_terminal_size().columns, 40), 100)
    wrap = textwrap.TextWrapper(width, "    ", "    ", break_on_hyphens=False).fill
    lines = []
    for chapter, claim in ledger.selected(study):
        place = f"{ledger.WORKS[ledger.CHAPTERS[chapter][0]]}, {claim.where}"
        title, *body = ledger.entry(claim)
        lines += [
            f"{ledger.finding(claim).verdict:<15} {claim.id}",
            wrap(title),
            *map(wrap, ledger.paragraphs(body, ledger.plain)),
            wrap(f"({'; '.join([place, *ledger.remarks(claim)])})"),
            "",
        ]
    records = ledger.ledger(study)
    answer(as_json, records, "\n".join([*lines, ledger.totals(records)]))
