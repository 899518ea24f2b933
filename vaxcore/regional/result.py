"""A finished fit, as a user meets it."""

import json
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from vaxcore.engine.files import write_atomically
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.regional import cautions
from vaxcore.regional.course import course_of
from vaxcore.regional.estimates import flattened
from vaxcore.regional.findings import Findings, findings_of
from vaxcore.regional.fit_json import consistency, reading, writing
from vaxcore.regional.phrases import what_brackets_reflect
from vaxcore.regional.record import Record
from vaxcore.regional.summary import fit_summary
from vaxcore.regional.vaccination import checked_efficacy

# Matplotlib takes longer to load than a fit to run, so only the functions that draw import it.
if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Fit:
    """What :func:`fit` found.

    :param record: the content of fit.json, in any format that has been released. It is checked and
        read once, when it is first needed, so make a new `Fit` from a changed one.
    """

    record: dict[str, Any]

    @cached_property
    def _checked(self) -> Record:
        return reading.from_json(self.record)

    @cached_property
    def _findings(self) -> Findings:
        return findings_of(self._checked)

    def __repr__(self) -> str:
        return f"<Fit of {self.epidemic.name}>"

    @property
    def observed(self) -> pd.DataFrame:
        """The cases and deaths per day that were fitted: one row a date, with NaN where unknown."""
        return self._checked.observed

    @property
    def epidemic(self) -> Epidemic:
        """The best fit."""
        return self._checked.solution.best

    @property
    def resamples(self) -> Epidemic | None:
        """The converged refits, with each fitted parameter an array; None if there are none."""
        return self._checked.solution.resamples

    @property
    def story(self) -> dict[str, Any]:
        """The derived quantities on the last day: "share_infected" (0 to 1), "infections_per_case",
        "r0" and, if there are deaths, "deaths_per_infection". With resamples, each has an
        "_interval" too, which holds 95% of them.
        """
        return flattened(self._checked.implied)

    @property
    def shortcomings(self) -> list[str]:
        """Why the fit is poor; empty if it is not. A format 1 fit is judged by today's rules."""
        return list(self._checked.shortcomings)

    def warnings(self) -> list[str]:
        """What must be said beside any projection from this fit."""
        return cautions.warnings(self._checked)

    def brackets(self) -> str:
        """What the intervals reflect."""
        return what_brackets_reflect(self._checked.settings)

    def summary(self, efficacy: float | None = None) -> str:
        """Describe the fit.

        :param efficacy: of the vaccine; by default the one that :func:`fit` was given.
        :returns: a few lines on the course so far, what the fit implies, the critical coverages,
            how many to vaccinate, and how well it fits.
        """
        if efficacy is None:
            efficacy = self._checked.settings.efficacy
        return fit_summary(self._findings, checked_efficacy(efficacy))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write fit.json and report.html. Earlier ones stay until both new ones are complete.

        :param folder: where to write them. It is made if need be.
        """
        from vaxcore.regional import report

        page = report.report(self._findings)
        content = json.dumps(self.record, indent=1, allow_nan=False) + "\n"
        write_atomically(
            {Path(folder, report.FILE_NAME): page, Path(folder, writing.FILE_NAME): content}
        )


def load_fit(path: str | PathLike[str]) -> Fit:
    """Open a saved fit.

    :param path: a fit.json, or the folder that holds one.
    :returns: the fit as it was saved. A file that is damaged, or whose keys no longer agree, is
        refused by the key at fault.
    """
    with reading.opened(path) as content:
        fit = Fit(content)
        consistency.require_story_of_parameters(fit._checked)
    return fit


def fit_figure(fit: Fit) -> "Figure":
    """Draw the first figure of a fit's report.

    :param fit: from :func:`fit` or :func:`load_fit`.
    :returns: a Matplotlib figure of the counts and fitted curves, with their bands, above R_t.
    """
    from vaxcore.regional.figures import counts_figure

    record = fit._checked
    return counts_figure(record, course_of(record.solution))
