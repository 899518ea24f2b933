"""`vaxcore assess` and `vaxcore herd`, which give the reason for each missing threshold."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from vaxcore.cli.options import answer, json_option, pairs, set_option

if TYPE_CHECKING:
    from vaxcore.risk_compensation.analysis import Assessment


@click.command()
@click.option("--beta", type=float, help="Transmission rate to the unvaccinated.  [default: 0.6]")
@click.option(
    "--beta-v", type=float, help="Transmission rate to the vaccinated.  [default: 2 beta]"
)
@click.option("--coverage", "v", type=float, help="Share vaccinated.  [default: 0.5]")
@click.option("--efficacy", "eta", type=float, help="Share of them made immune.  [default: 0.6]")
@click.option("--quarantine", "q", type=float, help="Share of cases traced.  [default: 0.3]")
@set_option
@json_option
def assess(settings: tuple[str, ...], as_json: bool, **flags: float | None) -> None:
    """Does this vaccine help, if vaccinated people have more contacts?"""
    from vaxcore import risk_compensation as study

    changes = pairs("--set", settings, **flags)
    found, coverage = study.assess(**changes), float(study.MODEL.values(**changes)["v"])
    difference = study.MODEL.evaluate(study.R_DIFFERENCE, **changes | {"v": 1})
    answer(as_json, asdict(found), _assessment_text(found, coverage, difference))


@click.command()
@click.option("--efficacy", "epsilon_v", type=float, help="Vaccine efficacy.  [default: 0.95]")
@set_option
@json_option
def herd(settings: tuple[str, ...], as_json: bool, epsilon_v: float | None) -> None:
    """The herd-immunity threshold for a leaky vaccine."""
    from vaxcore import herd_immunity as study

    changes = pairs("--set", settings, epsilon_v=epsilon_v)
    R0, threshold = float(study.MODEL.evaluate(study.R0, **changes)), study.threshold(**changes)
    answer(as_json, {"R0": R0, "threshold": threshold}, _herd_text(R0, threshold))


def _aligned(rows: dict[str, str]) -> str:
    return "\n".join(f"{label:<30}{text}" for label, text in rows.items())


def _assessment_text(
    found: "Assessment", coverage: float, difference_at_full_coverage: float
) -> str:
    """The sign of `difference_at_full_coverage` tells on which side a missing threshold lies."""
    helps = difference_at_full_coverage < 0
    if coverage == 0 or found.R0_vaccinated == found.R0:
        headline = "Vaccination makes no difference to the reproduction number."
    else:
        headline = f"Vaccination {'lowers' if helps else 'raises'} the reproduction number"
        fewer = found.attack_rate < found.attack_rate_no_vaccine
        headline += (
            "." if fewer == helps else f", yet {'fewer' if fewer else 'more'} people are infected."
        )
    always = (
        "lowers R" if helps else "raises R" if difference_at_full_coverage else "leaves R as it is"
    )

    def threshold(value: float | None, meaning: str, otherwise: str) -> str:
        return f"none: {otherwise}" if value is None else f"{value:.3f} ({meaning})"

    no_coverage = (
        "R0 is below 1 without vaccination"
        if found.R0 < 1
        else "even full coverage leaves R above 1"
    )
    return (
        f"{headline}\n"
        + _aligned(
            {
                "R0 without vaccination": f"{found.R0:.3f}",
                "R0 with vaccination": f"{found.R0_vaccinated:.3f}",
                "Critical quarantine": threshold(
                    found.critical_quarantine,
                    "above it, vaccination raises R",
                    f"vaccination {always} at every quarantine level",
                ),
                "Critical efficacy": threshold(
                    found.critical_efficacy,
                    "below it, vaccination raises R",
                    f"vaccination {always} at every efficacy",
                ),
                "Minimal coverage": threshold(
                    found.minimal_coverage, "brings R down to 1", no_coverage
                ),
                "Attack rate with vaccination": f"{found.attack_rate:.1%}",
                "Attack rate without": f"{found.attack_rate_no_vaccine:.1%}",
            }
        )
        + "\nThe model counts infections only, not protection against severe disease."
    )


def _herd_text(R0: float, threshold: float | None) -> str:
    if threshold is not None:
        text = f"{threshold:.1%} of the population vaccinated"
    elif R0 <= 1:
        text = "none: R0 is not above 1 even without vaccination"
    else:
        text = f"none: even full coverage falls short; the efficacy must reach {1 - 1 / R0:.3f}"
    return _aligned({"R0": f"{R0:.3f}", "Herd-immunity threshold": text})
