"""An edited fit.json is refused by the key at fault, or else it still gives the right answers."""

import json
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest
from paths import FORMATS

import vaxcore as vc
from vaxcore.cli import run

pytestmark = pytest.mark.xdist_group("regional")
MISSING = object()


def content_of(name):
    return json.loads((FORMATS / name).read_bytes())


def paths_in(value, path=()):
    """The path to every key at every depth, and to the first entry of every list."""
    if isinstance(value, dict):
        steps = list(value)
    elif isinstance(value, list) and value:
        steps = [0]
    else:
        steps = []
    for step in steps:
        yield (*path, step)
        yield from paths_in(value[step], (*path, step))


def damaged_versions(value):
    versions = [MISSING, "text", None, float("nan"), -1, 10**400, [1, 2, 3]]
    if isinstance(value, list):
        versions += [value[:-1], value + value[-1:]]
    return versions


def edited(content, path, value):
    content = deepcopy(content)
    *parents, last = path
    owner = reduce(getitem, parents, content)
    if value is MISSING:
        del owner[last]
    else:
        owner[last] = value
    return content


def answers(fit):
    best = fit.epidemic.project("es2", 0.05)
    resampled = fit.resamples.project("es2", 0.05)
    return [
        best.peak,
        float(best.coverage),
        best.critical_coverage,
        *resampled.peak,
        *resampled.critical_coverage,
        fit.story["share_infected"],
        fit.story["r0"],
    ]


def assert_refused_or_right(content, paths, file):
    right_answers = answers(vc.Fit(content))
    for path in paths:
        names = [step for step in path if isinstance(step, str)]
        for value in damaged_versions(reduce(getitem, path, content)):
            file.write_text(json.dumps(edited(content, path, value)))
            try:
                fit = vc.load_fit(file)
            except vc.InputError as error:
                message = str(error).removeprefix(str(file))
                # A missing column of resamples shows only in the ranges that all of them give.
                is_column = names[:2] == ["resamples", "parameters"] and value is MISSING
                assert ("resamples.parameters" if is_column else names[-1]) in message, path
                assert "\n" not in message
            else:
                assert answers(fit) == pytest.approx(right_answers, rel=0.005), (path, value)
                assert "nan" not in fit.summary().split(), (path, value)


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["fit-1.json", "fit-2.json"])
def test_every_key_damaged_in_every_way(name, tmp_path):
    content = content_of(name)
    assert_refused_or_right(content, paths_in(content), tmp_path / "fit.json")


def test_a_few_keys_damaged_in_every_way(tmp_path):
    paths = [("settings", "population"), ("inputs", "deaths"), ("parameters", "k_2"), ("story",)]
    assert_refused_or_right(content_of("fit-2.json"), paths, tmp_path / "fit.json")


@pytest.mark.parametrize(
    ("name", "key", "value", "named"),
    [
        ("fit-1.json", "settings.population", 5e6, "settings.population"),
        ("fit-2.json", "settings.population", 60e6, "settings.population"),
        ("fit-2.json", "settings.population", "329 million", "settings.population"),
        ("fit-2.json", "settings.end", "2021-09-01", "settings.end"),
        ("fit-2.json", "settings.reopen", "2021-02-01", "settings.reopen"),
        ("fit-2.json", "settings.r0_day", 89, "settings.r0_day"),
        ("fit-2.json", "settings.efficacy", 90, "settings.efficacy"),
        ("fit-2.json", "settings.bootstrap", 100, "settings.bootstrap"),
        ("fit-2.json", "story.share_infected", 0.3, "story.share_infected"),
        ("fit-2.json", "parameters.beta", 0.1, "parameters"),
        ("fit-2.json", "parameters.bta", 0.1, "did you mean beta"),
        ("fit-2.json", "poor", True, "poor"),
        ("fit-2.json", "format", 3, "format is 3"),
    ],
)
def test_project_refuses_a_plausible_edit_in_one_line(name, key, value, named, tmp_path, capsys):
    content = edited(content_of(name), key.split("."), value)
    (tmp_path / "fit.json").write_text(json.dumps(content))
    assert run(["project", str(tmp_path), "--rate", "0.05"]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    [line] = printed.err.replace(str(tmp_path), "").splitlines()
    assert named in line


@pytest.mark.parametrize("text", [b"", b"{", b"[]", b"\xff\x00\xff", b"[" * 100_000], ids=len)
def test_what_is_no_fit_at_all_is_refused(text, tmp_path):
    (tmp_path / "fit.json").write_bytes(text)
    with pytest.raises(vc.InputError, match="cannot be read"):
        vc.load_fit(tmp_path)


def test_a_fit_from_a_dict_is_checked_too_and_keeps_its_dict():
    content = content_of("fit-1.json")
    fit = vc.Fit(content)
    assert fit.story["r0"] == pytest.approx(4.0, abs=0.05)
    assert fit.record == content_of("fit-1.json")
    with pytest.raises(vc.InputError, match="settings.population"):
        vc.Fit(edited(content, ["settings", "population"], 5e6)).summary()
