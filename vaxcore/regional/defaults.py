"""What is assumed unless a user says otherwise, and the limit on a bootstrap.

These stand apart so that `--help` need not import NumPy.
"""

#: The 95% range of each prior. The chapter on fitting your own data cites the sources.
DEFAULT_PRIORS: dict[str, tuple[float, float]] = {
    "r0": (2, 4.5),
    "infections_per_case": (1.5, 40),
    "deaths_per_infection": (0.003, 0.03),
}
#: The share of the vaccinated whom a vaccine protects from infection.
DEFAULT_EFFICACY = 0.9
#: The projections of this many resamples fill over 5 GB, and their ranges settled long before.
MOST_RESAMPLES = 100_000
