import numpy as np
import pandas as pd
import pytest
import sympy as sp

import vaxcore as vc
from vaxcore import Flow, Model, Parameter

pytestmark = pytest.mark.xdist_group("fit_model")
S, I, R, beta, later, day, gamma, cases = sp.symbols("S I R beta later day gamma cases")
LOCKDOWN = Model(
    "SIR with a lockdown",
    {S: 1e5, I: 20, R: 0},
    [I],
    {beta: Parameter(0.2), later: Parameter(beta / 3), day: Parameter(50), gamma: Parameter(0.2)},
    [Flow(S, I, cases), Flow(I, R, gamma * I)],
    {cases: sp.Piecewise((beta, vc.t < day), (later, True)) * S * I / 1e5},
)


def test_it_recovers_the_day_of_a_jump_and_keeps_a_default_tied():
    truth = vc.simulate(LOCKDOWN, np.arange(0, 80, 2.5), beta=0.45, day=21.3)[["I", "R"]]
    truth.iloc[3, 0] = np.nan
    found = vc.fit_model(LOCKDOWN, truth, {"beta": (0.1, 1), "day": (0, 60)})
    assert found.values == pytest.approx({"beta": 0.45, "day": 21.3}, rel=1e-4)
    assert found.curves["R"].to_numpy() == pytest.approx(truth["R"].to_numpy(), rel=1e-4)
    assert found.at_bound == [] and found.resamples.empty


def test_resamples_hold_the_truth_and_a_bound_is_reported():
    curve = vc.simulate(LOCKDOWN, range(45), beta=0.45)[["cases"]]
    counts = pd.DataFrame(
        np.random.default_rng(0).poisson(curve), pd.date_range("2021-01-01", periods=45), ["cases"]
    )
    found = vc.fit_model(LOCKDOWN, counts, {"beta": (0.1, 1), "gamma": (0.05, 0.5)}, resamples=40)
    low, high = found.resamples["beta"].quantile([0.025, 0.975])
    assert low < 0.45 < high < 1.1 * low and found.r_squared["cases"] > 0.99
    assert vc.fit_model(LOCKDOWN, counts, {"beta": (0.1, 0.4)}).at_bound == ["beta"]


def test_a_fast_model_gets_the_steps_that_it_needs():
    fixed = {"gamma": 9}
    truth = vc.simulate(LOCKDOWN, np.arange(0, 3, 0.25), beta=15, **fixed)[["R"]]
    found = vc.fit_model(LOCKDOWN, truth, {"beta": (1, 30)}, fixed=fixed)
    assert found.values["beta"] == pytest.approx(15, rel=1e-4)


@pytest.mark.parametrize(
    ("observed", "bounds", "message"),
    [
        ({"Cases": [1, 2, 3]}, {"beta": (0, 1)}, "did you mean cases"),
        ({"I": [1, 2, 3]}, {"betta": (0, 1)}, "did you mean beta"),
        ({"I": [1, 2, 3]}, {"beta": (1, 0)}, "low, high"),
        ({"I": [1, 2, 3]}, {"beta": (-1, 1)}, "zero or more"),
        ({"I": [1, 1, 1]}, {"beta": (0, 1)}, "not all the same"),
        ({"I": ["a", 1, 2]}, {"beta": (0, 1)}, "must be numbers"),
        ({"I": [1, 2, 3]}, {}, "at least one"),
    ],
)
def test_bad_input_is_named(observed, bounds, message):
    with pytest.raises(vc.InputError, match=message):
        vc.fit_model(LOCKDOWN, observed, bounds)
