"""`fit` finds a known curve and refuses what it cannot fit. Its files are safe to keep."""

import json
import os
import re
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import synthetic
from paths import FORMATS

import vaxcore as vc
from vaxcore import exit_strategies as es
from vaxcore.regional import report, search, window
from vaxcore.regional.implied import implied_by

pytestmark = pytest.mark.xdist_group("regional")
FORMAT_1 = FORMATS / "fit-1.json"
FORMAT_2 = FORMATS / "fit-2.json"


@pytest.fixture(scope="module")
def counts_of(tmp_path_factory):
    file = tmp_path_factory.mktemp("counts") / "region.csv"
    return lambda numbers: vc.read_counts(synthetic.write_counts(file, numbers))


@pytest.mark.parametrize(
    ("name", "population", "reopen"),
    [("Indonesia", 270e6, "never"), ("US", 329e6, "2021-03-29"), ("US", 329e6, None)],
)
def test_it_finds_the_curve(counts_of, monkeypatch, name, population, reopen):
    monkeypatch.setattr(search, "_STARTS", 2)
    fit = vc.fit(counts_of(synthetic.noisy(name)), population, start="2021-01-01", reopen=reopen)
    truth = synthetic.curves(name)[:, 0]
    errors = fit.epidemic.run(range(210))["cases"] - truth
    assert np.sqrt(np.mean(errors**2)) < 0.05 * truth.max()
    assert not fit.record["poor"]
    assert fit.record["r_squared"]["deaths"] > 0.7
    assert fit.record["settings"]["reopen"] == (None if reopen == "never" else reopen)
    has_the_papers_contacts = fit.epidemic.model is es.MODEL
    assert has_the_papers_contacts == (reopen is not None)


@pytest.fixture(scope="module")
def poor_fit(counts_of):
    """Five waves of cases and no deaths, with contacts that can only fall."""
    cases = (500 + 450 * np.sin(np.arange(150) / 5)).round()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_STARTS", 2)
        return vc.fit(counts_of(cases[:, None]), 1e7, reopen="never")


def test_a_poor_fit_is_flagged_and_deaths_are_optional(poor_fit):
    assert poor_fit.record["poor"]
    assert poor_fit.record["r_squared"]["deaths"] is None


@pytest.mark.parametrize(
    ("numbers", "options", "message"),
    [
        (np.arange(1, 20), {}, "too short: 1. days"),
        (np.zeros(60), {}, "all zero"),
        (np.full(60, 5), {}, "no curve"),
        (np.arange(60), {"population": 100}, "must exceed"),
        (np.arange(60), {"population": None}, "--population"),
        (np.arange(60), {"population": float("nan")}, "population must be a finite"),
        (np.arange(60), {"population": [1e6, 2e6]}, "population must be one number"),
        (np.arange(60), {"serosurvey": {"2021-02-10": [0.1, 0.2]}}, "share must be one number"),
        (np.arange(60), {"seed": [1, 2]}, "seed must be a whole number"),
        (np.arange(60), {"end": [1, 2]}, "end must be a date"),
        (np.arange(60), {"start": "1/2/21"}, "start must be a date"),
        (
            np.arange(60),
            {"start": "2021-02-10", "end": "2021-02-01"},
            "start, 2021-02-10, must lie",
        ),
        (np.arange(60), {"reopen": "2022-01-01"}, "reopen, 2022-01-01, must lie"),
        (np.arange(60), {"bootstrap": -1}, "bootstrap must be"),
        (np.arange(60), {"bootstrap": 10**9}, "bootstrap must be at most 100,000"),
        (np.arange(60), {"efficacy": 90}, "efficacy must be above 0 and at most 1"),
        (np.arange(60), {"efficacy": 0}, "efficacy must be above 0 and at most 1"),
        (np.arange(60), {"r0": (4, 2)}, "r0 must be a low and a higher"),
        (np.arange(60), {"r0": 3}, "r0 must be a low and a higher"),
        (np.arange(60), {"infections_per_case": (0.5, 2)}, "above 1"),
        (np.arange(60), {"deaths_per_infection": (0.01, 0.02)}, "there are no deaths"),
        (np.arange(60), {"serosurvey": {"2021-02-10": 5}}, "between 0 and 1"),
        (np.arange(60), {"serosurvey": {"2021-06-10": 0.1}}, "serosurvey's date, 2021-06-10, must"),
        (np.arange(60), {"serosurvey": ("2021-02-10", 0.1)}, "must map dates"),
    ],
)
def test_what_cannot_be_fitted_is_refused(counts_of, numbers, options, message):
    with pytest.raises(vc.InputError, match=message):
        vc.fit(counts_of(numbers[:, None]), **{"population": 1e6} | options)


def test_a_poor_fits_report_says_so_is_self_contained_and_escapes_text(poor_fit, tmp_path):
    record = deepcopy(poor_fit.record)
    record["inputs"] |= {"name": "<b>$x^$ & co</b>", "warnings": ["<script>"]}
    vc.Fit(record).save(tmp_path)
    assert vc.load_fit(tmp_path).record == record

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "This is a poor fit" in page
    assert "&lt;b&gt;$x^$ &amp; co" in page
    assert "<script" not in page
    assert "<b>" not in page
    addresses = re.findall(r'(?:src|href)="([^"]*)', page)
    assert {address[:5] for address in addresses} == {"data:"}


def test_an_earlier_result_survives_an_interrupted_save(tmp_path, monkeypatch):
    def files():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    monkeypatch.setattr(report, "report", lambda found: f"Seed {found.record.settings.seed}")
    fit = vc.load_fit(FORMAT_1)
    fit.save(tmp_path)
    before = files()
    synced = []

    def interrupt_the_second(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt_the_second)
    with pytest.raises(KeyboardInterrupt):
        vc.Fit(fit.record | {"seed": 5}).save(tmp_path)
    assert files() == before


def r_squared_of_cases(fit):
    """From the fit's parameters, as today's model understands them."""
    cases = fit.observed["cases"]
    curve = fit.epidemic.run(range(len(cases)))["cases"]
    return 1 - ((cases - curve) ** 2).sum() / ((cases - cases.mean()) ** 2).sum()


def test_format_1_still_opens_and_means_the_same():
    fit = vc.load_fit(FORMAT_1)
    assert r_squared_of_cases(fit) == pytest.approx(fit.record["r_squared"]["cases"], abs=1e-6)
    assert fit.resamples.project("es2", 0.05).peak.shape == (4,)


def test_format_2_still_opens_and_means_the_same():
    fit = vc.load_fit(FORMAT_2)
    assert r_squared_of_cases(fit) == pytest.approx(fit.record["r_squared"]["cases"], abs=1e-5)

    record = dict(fit.record)
    stored = record.pop("story")
    derived_afresh = vc.Fit(record).story
    assert derived_afresh.keys() == stored.keys()
    for name, value in stored.items():
        assert derived_afresh[name] == pytest.approx(value, rel=1e-4)


def keys_of(record):
    """Those of the record, and those of the dicts within it."""
    keys = set(record)
    for key, value in record.items():
        if isinstance(value, dict):
            keys |= {f"{key}.{inner}" for inner in value}
    return keys


def test_a_fit_made_today_has_every_key_that_a_release_wrote(counts_of):
    today = synthetic.fit_here(counts_of(synthetic.noisy("US")), 329e6, bootstrap=2)
    for file in (FORMAT_1, FORMAT_2):
        assert keys_of(json.loads(file.read_bytes())) <= keys_of(today.record)


def test_the_default_start_counts_the_cases_before_the_file(tmp_path):
    """Its hundredth new case comes only in the second month."""
    new_cases = (np.arange(90) / 10).round()
    dates = pd.date_range("2020-06-01", periods=90, name="date")
    pd.DataFrame({"total_cases": 5001 + new_cases.cumsum()}, dates).to_csv(tmp_path / "a.csv")
    counts = vc.read_counts(tmp_path / "a.csv")
    # The first total is no day's count.
    assert window.fitted_days(counts, None, None).index[0] == dates[1]

    from_nothing = replace(counts, before=(0, 0))
    assert window.fitted_days(from_nothing, None, None).index[0] > dates[1]


def test_what_a_grid_of_parameters_implies_keeps_the_grids_shape():
    best = vc.load_fit(FORMAT_2).epidemic

    def share_infected(**changes):
        epidemic = replace(best, parameters={**best.parameters, **changes})
        return implied_by(epidemic, cases=1e6, deaths=1e4)["share_infected"]

    grid = share_infected(beta=np.array([[0.07], [0.08]]), E_0=np.array([1e4, 2e4, 3e4]))
    assert grid.shape == (2, 3)
    assert grid[0, 2] == pytest.approx(share_infected(beta=0.07, E_0=3e4))
