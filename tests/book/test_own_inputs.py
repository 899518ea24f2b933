"""With a reader's own inputs, a chapter draws something in every panel and describes it truly."""

import re

import numpy as np
import pytest
from chapters import run

OMICRON = {"R0": 9, "vaccines": [0.5, 0.3], "other_rates": {"omega_v": 1 / 120, "sigma": 1 / 3}}


@pytest.mark.parametrize(
    ("inputs", "some_grow", "some_dwindle"),
    [
        (OMICRON, True, False),
        ({"R0": 0.8}, False, True),
        ({"R0": 12, "vaccines": [1], "other_rates": {"beta_a": 0.1}}, True, True),
    ],
    ids=["Omicron", "mild", "perfect vaccine"],
)
def test_the_runs_near_the_threshold_do_what_their_caption_says(inputs, some_grow, some_dwindle):
    chapter = run("herd_immunity/endemic", **inputs)
    for panel in chapter.figures["herd-runs"].axes:
        for line in panel.lines:
            exposed = np.asarray(line.get_ydata())
            assert (exposed.max() > exposed[0]) == (line.get_linestyle() == "-")
            assert exposed.max() <= panel.get_ylim()[1]
    assert ("multiplies" in chapter.captions["herd-runs"]) == some_grow
    assert ("dwindles" in chapter.captions["herd-runs"]) == some_dwindle


def test_the_threshold_follows_from_the_reproduction_number_of_the_inputs():
    # Doubled, this disease needs the weaker vaccine for exactly everybody.
    chapter = run("herd_immunity/threshold", R0=2.5, vaccines=[0.8, 0.6])
    assert "75.0% at an efficacy of 0.8, and 100.0% at an efficacy of 0.6" in chapter.text
    assert "impossible" not in re.search(r"efficacy 0\.8: .*?%.", chapter.text)[0]
    assert "White dots" not in run("herd_immunity/threshold", **OMICRON).captions["herd-map"]


def test_a_large_fall_in_the_peak_is_not_called_little():
    chapter = run(
        "exit_strategies/projections", example="US", rates=[0.1, 0.3], parameter_set="free"
    )
    runs = chapter.variables["runs"]
    assert (runs.curves["R_t"][:, 21] < 1).all() and runs.peak[1] < 0.7 * runs.peak[0]
    assert "only a little" not in chapter.text


def test_no_wave_is_described_where_none_comes():
    chapter = run(
        "exit_strategies/projections", example="China", example_exit="es1", parameter_set="free"
    )
    assert chapter.variables["runs"].curves["R_t"].max() < 1
    assert "no new wave for a campaign to stop" in chapter.text
    assert "the lower the peak" not in chapter.captions["exit-one-projection"]
    appendix = run("exit_strategies/peaks", parameter_set="free")
    for panel in appendix.figures["exit-6"].axes + appendix.figures["exit-7"].axes:
        assert max(max(line.get_ydata()) for line in panel.lines) <= panel.get_ylim()[1]


def test_the_primer_shows_the_whole_of_a_slow_outbreak():
    chapter = run("primer/sir", transmission_rate=0.08, infectious_days=14, efficacy=1)
    _, infectious, _ = (x.get_ydata() for x in chapter.figures["primer-outbreak"].axes[0].lines)
    assert np.asarray(infectious)[-1] < 0.01 * max(infectious)
    assert "lets more people" not in chapter.captions["primer-vaccines"]


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("model", {"inputs": {"beta": 1, "beta_v": 2, "v": 1, "eta": 1, "q": 0}}),
        ("thresholds", {"beta": 0.25, "weak": 1, "strong": 1}),
        ("thresholds", {"beta": 6, "weak": 0.1, "strong": 0.4, "quarantine": 0}),
        ("threshold_details", {"beta": 0.25, "weak": 1, "strong": 1}),
        ("threshold_details", {"beta": 6, "weak": 0.1, "strong": 0.4}),
        ("outbreaks", {"baseline": {"beta": 0.3, "beta_v": 0.4, "q": 0.5, "eta": 1, "v": 0.3}}),
        (
            "outbreak_details",
            {"baseline": {"beta": 0.3, "beta_v": 0.4, "q": 0.5, "eta": 1, "v": 0.3}},
        ),
        ("mixing_details", {"baseline": {"beta": 1, "v": 0.7, "eta": 1, "q": 0.3}}),
        ("assumptions", {"baseline": {"beta": 1, "v": 0.7, "eta": 1, "q": 0.3}}),
    ],
)
def test_risk_compensation_far_from_the_baseline(name, inputs):
    run(f"risk_compensation/{name}", **inputs)


def test_a_perfect_vaccine_never_backfires_on_the_map():
    ranges = {"beta": (0.3, 1.5), "ratio": (1, 1.5), "v": (0, 1), "eta": (0.9, 1), "q": (0, 0.6)}
    run("trust/sensitivity", inputs={x: (x, x, *ends) for x, ends in ranges.items()})
    appendix = run("trust/comparison_details", efficacy_range=(0.9, 1), ratio_range=(1, 1.5))
    assert appendix.figures["trust-backfire"].axes[0].collections[0].get_array().max() == 0
    assert "black line" not in appendix.captions["trust-backfire"]


def test_a_vaccine_too_weak_for_a_threshold_is_not_said_to_bend_back():
    chapter = run("how_to/change_model", efficacy=0.3, country="Brazil")
    assert "persists at every coverage" in chapter.captions["change-reinfection"]
    assert "too weak to have a threshold" in chapter.text
