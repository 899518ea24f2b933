"""Whom a figure or a table must credit, as book/credits.md sets out."""

from collections.abc import Sequence
from dataclasses import dataclass

from vaxcore.engine.errors import unknown


@dataclass(frozen=True)
class Credit:
    #: Which of the numbers are theirs.
    subject: str
    name: str
    address: str
    terms: str
    #: The heading of book/credits.md that explains the terms.
    section: str

    def as_text(self) -> str:
        return f"{self.subject}: {self.name}, {self.address} ({self.terms})"

    def as_markdown(self) -> str:
        """With a link that holds from any chapter in notebooks/."""
        terms = f"[{self.terms}](../../book/credits.md#{self.section})"
        # The book's theme would shorten an address that stood alone in a link.
        return f"{self.subject}: [{self.name}, {self.address}]({self.address}) ({terms})"


CREDITS = {
    "counts": Credit(
        subject="Reported counts",
        name="JHU CSSE COVID-19 Data",
        address="https://github.com/CSSEGISandData/COVID-19",
        terms="CC BY 4.0",
        section="The-data",
    ),
    "stringency": Credit(
        subject="Stringency",
        name="Oxford COVID-19 Government Response Tracker",
        address="https://github.com/OxCGRT/covid-policy-dataset",
        terms="CC BY 4.0",
        section="The-data",
    ),
    "doses": Credit(
        subject="Doses",
        name="Bloomberg",
        address="https://github.com/BloombergGraphics/covid-vaccine-tracker-data",
        terms="limited use, so the doses are in no CSV file",
        section="The-data",
    ),
    "exit tables": Credit(
        subject="Published values",
        name="Tang et al. 2020",
        address="https://doi.org/10.1101/2020.12.18.20248478",
        terms="CC BY-NC-ND 4.0",
        section="The-three-works",
    ),
}


def credits_for(names: str | Sequence[str]) -> list[Credit]:
    if isinstance(names, str):
        names = [names]
    for name in names:
        if name not in CREDITS:
            raise unknown("credit", name, CREDITS)
    return [CREDITS[name] for name in names]


def credit_column(credits: Sequence[Credit]) -> dict[str, str]:
    """The last column of a CSV file. Every row has it, so that it survives any selection."""
    if not credits:
        return {}
    return {"credit": "; ".join(credit.as_text() for credit in credits)}
