"""`vaxcore fit` and `vaxcore project`, called in this process."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from paths import FORMATS, ROOT
from synthetic import write_counts

import vaxcore as vc
from vaxcore import exit_strategies as es
from vaxcore.cli import commands, run
from vaxcore.exit_strategies.stored import result
from vaxcore.regional import fitting
from vaxcore.regional.defaults import MOST_RESAMPLES
from vaxcore.regional.priors import DEFAULT_PRIORS
from vaxcore.regional.rounding import percent, rounded


@pytest.fixture
def arguments_for(tmp_path, monkeypatch):
    """Runs `vaxcore fit` with some flags, and returns what it passes to the function `fit`."""
    file = write_counts(tmp_path / "counts.csv", np.arange(60)[:, None])
    passed = {}

    def record_and_stop(counts, population, **options):
        passed.update(options, population=population)
        raise vc.InputError("stopped before the fit")

    def run_with(flags):
        run(["fit", str(file), "--out", str(tmp_path), *flags.split()])
        return passed

    monkeypatch.setattr(fitting, "fit", record_and_stop)
    return run_with


def test_fit_gives_ranges_that_include_the_assumptions_by_default(arguments_for):
    passed = arguments_for("")
    assert passed["bootstrap"] == 100
    assert passed["noise"] == "assumptions"
    assert [passed[name] for name in DEFAULT_PRIORS] == [None, None, None]


def test_each_flag_of_fit_reaches_the_function(arguments_for):
    passed = arguments_for(
        "--population 1e6 --start 2021-01-02 --end 2021-02-20 --reopen never --r0 2 3 "
        "--infections-per-case 4 5 --deaths-per-infection 0.01 0.02 "
        "--serosurvey 2021-02-01=0.1 --efficacy 0.6 --bootstrap 0 --noise poisson --seed 7"
    )
    assert passed == {
        "population": 1e6,
        "start": "2021-01-02",
        "end": "2021-02-20",
        "reopen": "never",
        "r0": (2, 3),
        "infections_per_case": (4, 5),
        "deaths_per_infection": (0.01, 0.02),
        "serosurvey": {"2021-02-01": "0.1"},
        "efficacy": 0.6,
        "bootstrap": 0,
        "noise": "poisson",
        "seed": 7,
        "executor": None,
        "progress": True,
    }


def test_the_help_of_fit_shows_the_default_priors():
    helps = {option.name: getattr(option, "help", "") for option in commands.commands["fit"].params}
    for name, ends in DEFAULT_PRIORS.items():
        shown = re.search(r"\[default: (.*)\]", helps[name])[1]
        assert tuple(map(float, shown.split())) == ends


def test_the_limit_on_resamples_is_stated(output_of):
    limit = f"{MOST_RESAMPLES:,}"
    assert limit in output_of("fit --help")
    assert limit in vc.fit.__doc__
    assert limit in (ROOT / "book/commands.md").read_text("utf-8")


@pytest.mark.parametrize("out", ["file", "file/new", "broken-link", "taken", "new/" + "x" * 300])
def test_an_unusable_out_is_refused_before_the_fit(arguments_for, tmp_path, capsys, out):
    (tmp_path / "file").touch()
    (tmp_path / "broken-link").symlink_to(tmp_path / "nowhere")
    (tmp_path / "taken/report.html").mkdir(parents=True)
    before = set(tmp_path.rglob("*"))

    assert arguments_for(f"--out {tmp_path / out}") == {}
    [line] = capsys.readouterr().err.splitlines()
    assert "--out" in line
    assert set(tmp_path.rglob("*")) == before


def test_a_refused_fit_leaves_no_folder(arguments_for, tmp_path):
    before = set(tmp_path.rglob("*"))
    reached_the_fit = arguments_for(f"--out {tmp_path / 'new/deeper'}")
    assert reached_the_fit
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("flag", "name"), [("", "constrained"), ("--parameters printed", "published")]
)
def test_project_names_its_set_of_parameters(output_of, flag, name):
    assert name in output_of(f"project UK {flag}")
    assert json.loads(output_of(f"project UK {flag} --json"))["parameter_set"] == name


def test_project_vaccinates_no_more_people_in_a_day_than_there_are(output_of):
    uk = es.calibrated("UK")
    susceptible = vc.simulate(uk.model, [uk.last_day], **uk.parameters)["S"].item()
    for rate in (0.05, 5):
        written = re.search(r"([\d,]+) people", output_of(f"project UK --rate {rate}"))[1]
        expected = susceptible * (1 - np.exp(-rate))
        assert float(written.replace(",", "")) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["fit", "project"])
def test_the_help_names_the_disease(name, capsys):
    run([name, "--help"])
    assert "COVID-19" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "stated_r", "used_r", "coverage"),
    [("fit-1.json", 4.0, 1.6, 0.35941), ("fit-2.json", 3.0, 2.2, 0.52644)],
)
def test_a_stored_fit_keeps_its_numbers_and_is_warned_of(capsys, file, stated_r, used_r, coverage):
    assert run(["project", str(FORMATS / file), "--exit", "es2", "--json"]) == 0
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    assert answer["critical_coverage"] == pytest.approx(coverage, abs=1e-4)
    assert answer["reproduction_number"] == pytest.approx(used_r, abs=0.05)
    assert f"R of {stated_r} without restrictions" in printed.err
    assert f"only {used_r}" in printed.err


def test_project_warns_of_an_implausible_fit_in_format_1(tmp_path, capsys):
    """The record is that of an earlier release's fit of Italy, with its own curve for counts."""
    record = json.loads((FORMATS / "fit-1.json").read_bytes()) | result("survey")["Italy"]
    start = record["settings"]["start"]
    days = len(pd.date_range(start, record["settings"]["end"]))
    curves = es.Epidemic("Italy", start, days - 1, record["parameters"]).run(range(days))
    record["inputs"] |= {name: curves[name].tolist() for name in ("cases", "deaths")}
    record["resamples"]["parameters"] = {}
    assert not record["poor"]

    (tmp_path / "fit.json").write_text(json.dumps(record))
    assert run(["project", str(tmp_path / "fit.json"), "--exit", "es2"]) == 0
    assert "share ever infected 7" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("value", "in_words", "text"),
    [
        (10021, rounded, "10,000"),
        (2.996, rounded, "3.0"),
        (9.96, rounded, "10"),
        (0, percent, "0%"),
        (0.5563, percent, "56%"),
        (0.00004, percent, "0.0040%"),
    ],
)
def test_two_significant_digits(value, in_words, text):
    assert in_words(value) == text
