"""How many people must be vaccinated, so that the critical coverage is made immune.

Two things waste a vaccination: the vaccine may fail, and the person may be immune already. We
assume that nobody is tested first, so that those who were infected are as likely to be vaccinated
as anyone else. Vaccinating a share v of the living then protects a share v × efficacy of the
susceptible. The critical coverage is reached when

    v = critical coverage / (share susceptible × efficacy).

If that exceeds 1, no coverage is enough.
"""

import math
from dataclasses import dataclass
from typing import Any

from vaxcore.engine.errors import InputError
from vaxcore.engine.parameters import one_number
from vaxcore.regional.estimates import Estimate, flattened
from vaxcore.regional.projections import Scenario


@dataclass(frozen=True)
class HeadCounts:
    """A critical coverage, in people."""

    efficacy: float
    to_immunise: Estimate
    #: Infinite where vaccinating everyone is not enough.
    to_vaccinate: Estimate
    #: The efficacy at which vaccinating everyone is enough in the best fit. It is rounded up to a
    #: whole per cent, so that it is never written as an efficacy that falls short.
    least_efficacy: float

    @property
    def is_within_reach(self) -> bool:
        return math.isfinite(self.to_vaccinate.best)

    def as_json(self) -> dict[str, Any]:
        with_nulls = self.to_vaccinate.map(lambda count: None if math.isinf(count) else count)
        counts = {"people_to_immunise": self.to_immunise, "people_to_vaccinate": with_nulls}
        return {"efficacy": self.efficacy} | flattened(counts)


def checked_efficacy(efficacy: Any, name: str = "efficacy") -> float:
    share = one_number(name, efficacy, "real")
    if not 0 < share <= 1:
        raise InputError(f"{name} must be above 0 and at most 1, such as 0.9; not {share:g}")
    return share


def head_counts(scenario: Scenario, efficacy: float) -> HeadCounts:
    def people_to_vaccinate(share_of_susceptible: float) -> float:
        share_of_living = share_of_susceptible / efficacy
        if share_of_living > 1:
            return math.inf
        return share_of_living * scenario.living

    to_protect = scenario.critical_share_of_susceptible
    return HeadCounts(
        efficacy=efficacy,
        to_immunise=scenario.critical_coverage.map(lambda share: share * scenario.population),
        to_vaccinate=to_protect.map(people_to_vaccinate),
        least_efficacy=math.ceil(100 * to_protect.best) / 100,
    )
