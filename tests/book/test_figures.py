"""What each figure plots, against its reference. `make renew` renews the references."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from figure_references import (
    NOTEBOOKS,
    REFERENCES,
    TOLERANCE,
    calls,
    code_cells,
    differences,
    execute,
    figure_names,
    settings,
    summarise,
)

from vaxcore.notebook import contour_map, panels, plot_observed, show

FIGURES = {name: notebook for notebook in NOTEBOOKS for name in figure_names(notebook)}


def exported(name, suffix="csv"):
    return Path(os.environ["VAXCORE_FIGURES"], f"{name}.{suffix}")


@pytest.mark.parametrize(("name", "notebook"), FIGURES.items(), ids=FIGURES)
def test_figure(name, notebook):
    if not exported(name).exists():
        execute(notebook)
    reference = json.loads((REFERENCES / f"{name}.json").read_text("utf-8"))
    tolerance = settings(notebook).get("figure_tolerance", TOLERANCE)
    found = differences(summarise(exported(name)), reference, tolerance)
    assert reference and not found, f"figure {name} has changed: " + "; ".join(found[:3])
    assert exported(name, "pdf").read_bytes().startswith(b"%PDF")


def test_every_picture_has_a_reference_a_caption_and_alt_text():
    cells = [cell for notebook in NOTEBOOKS for cell in code_cells(notebook)]
    shown = [call for cell in cells for call in calls(cell.source, "show")]
    assert all({x.arg for x in call.keywords} >= {"caption", "alt"} for call in shown)
    assert len(shown) == sum("image/png" in y.get("data", {}) for x in cells for y in x.outputs)
    assert sorted(x.args[1].value for x in shown) == sorted(x.stem for x in REFERENCES.iterdir())


def test_stored_outputs_hold_no_warning_or_path():
    for notebook in NOTEBOOKS:
        text = notebook.read_text(encoding="utf-8")
        assert not re.search(r'"stderr"|site-packages|"output_type": "error"', text), notebook


# Each is a figure on the risk model's thresholds, a piece of its code, and what replaces it.
SEEDED_FAULTS = {
    "none in a map": ("risk-4", "mark=1", "mark=1.0"),
    "none in a grid": ("risk-2", "[0]", "[-1]"),
    "none in a curve": ("risk-break-even", "ylim=(0, 10)", "ylim=(0, 10.0)"),
    "contour level": ("risk-4", "mark=1", "mark=1.3"),
    "contour of another field": ("risk-4", "panel.set(", "panel.collections[-1].remove()"
        "; panel.contour(levels, levels, numbers.T, [1], colors='black', linewidths=2.2)"
        "; panel.set("),
    "colour bar's label": ("risk-4", 'number $R_0^v$', 'number $R_0$'),
    "axis label": ("risk-4", 'ylabel="fraction quarantined', 'ylabel="coverage'),
    "panel letters": ("risk-4", "letters=True", "letters=False"),
    "panel title": ("risk-2", '"50% quarantined"', '"30% quarantined"'),
    "shared label": ("risk-2", '"reproduction number"', '"growth rate"'),
    "missing legend": ("risk-2", "legend_below(figure)", ""),
    "line style": ("risk-2", '"--"', '"-"'),
    "limits": ("risk-break-even", "ylim=(0, 10)", "ylim=(0, 1)"),
    "scale": ("risk-break-even", "ylim=(0, 1))", "ylim=(0, 1), yscale='symlog')"),
    "swapped legend": ("risk-break-even", "right.legend()", "right.legend(['3', '2', '1'])"),
    "tick labels": ("risk-break-even", "left.legend()",
        "left.legend(); left.xaxis.set_major_formatter('{x:.0f}')"),
    "hidden curve": ("risk-break-even", "left.legend()",
        "left.legend(); left.lines[0].set_visible(False)"),
    "curve": ("risk-break-even", "beta=1.5 * beta, eta", "beta=1.501 * beta, eta"),
}  # fmt: skip


@pytest.mark.xdist_group("faults")
@pytest.mark.parametrize("fault", SEEDED_FAULTS)
def test_a_seeded_fault_is_noticed(fault, tmp_path, monkeypatch):
    name, right, wrong = SEEDED_FAULTS[fault]
    _, setup, inputs, *rest = (cell.source for cell in code_cells(FIGURES[name]))
    helper = next(x for x in rest if "def value(" in x)
    drawing = next(x for x in rest if f'"{name}"' in x)
    assert right in drawing
    monkeypatch.setenv("VAXCORE_FIGURES", str(tmp_path))
    exec("\n".join([setup, inputs, helper, drawing.replace(right, wrong)]), {})
    reference = json.loads((REFERENCES / f"{name}.json").read_text("utf-8"))
    found = differences(summarise(exported(name)), reference, TOLERANCE)
    is_harmless = fault.startswith("none")
    assert bool(found) != is_harmless


def drawn(name, curve=np.sin, heights=None):
    x = np.linspace(0, 3, 30)
    figure, (left, right) = panels(1, 2)
    left.plot(x, curve(x), label="=curve")
    plot_observed(left, x, 100 * x)
    contour_map(right, x, x, x[:, None] ** 2 + x if heights is None else heights, "z")
    show(figure, name)
    return summarise(exported(name))


def test_a_wrong_curve_or_transposed_map_is_noticed():
    x, reference = np.linspace(0, 3, 30), drawn("probe")
    assert not differences(drawn("same"), reference, TOLERANCE)
    assert differences(drawn("other", np.cos), reference, TOLERANCE)
    assert differences(drawn("scaled", lambda x: 1.001 * np.sin(x)), reference, TOLERANCE)
    assert differences(drawn("turned", heights=x**2 + x[:, None]), reference, TOLERANCE)


def test_observations_are_only_summarised_and_labels_stay_text():
    summary = drawn("probe")
    assert summary["panel 1, series 2 reported"]["y"] == [4500, 300]
    assert ",'=curve," in exported("probe").read_text("utf-8")


def test_a_series_that_may_not_be_passed_on_is_drawn_but_in_no_table():
    figure, axes = panels()
    plot_observed(axes, [1, 2], [10, 20], label="cases")
    plot_observed(axes, [1, 2], [12.345, 17.891], downloadable=False, marker="", ls="-")
    show(figure, "withheld")
    assert [line.get_linestyle() for line in axes.lines] == ["None", "-"]
    assert pd.read_csv(exported("withheld"))["y"].tolist() == [10, 20]
    assert "12.345" not in exported("withheld", "json").read_text("utf-8")
