"""Compact summaries of what each figure plots, and the notebooks that draw them.

Run this file (`make renew`) to re-execute the notebooks in place and renew the references.
"""

import ast
import json
import os
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from loky import cpu_count
from nbclient import NotebookClient
from paths import ROOT

REFERENCES = ROOT / "tests/book/figures"
NOTEBOOKS = sorted([*ROOT.glob("notebooks/*/*.ipynb"), *ROOT.glob("book/*.ipynb")])
TOLERANCE = 1e-4


def metadata(notebook):
    return json.loads(notebook.read_bytes())["metadata"]


def settings(notebook):
    return metadata(notebook).get("vaxcore", {})


def code_cells(notebook):
    return [x for x in nbformat.read(notebook, 4).cells if x.cell_type == "code"]


def prose(notebook):
    return "\n".join(
        x.source for x in nbformat.read(notebook, 4).cells if x.cell_type == "markdown"
    )


def calls(source, function):
    nodes = ast.walk(ast.parse(source))
    return [x for x in nodes if isinstance(x, ast.Call) and ast.unparse(x.func) == function]


def figure_names(notebook):
    return [x.args[1].value for cell in code_cells(notebook) for x in calls(cell.source, "show")]


def table_files(notebook):
    """The CSV files of its tables, which its stored outputs name."""
    return re.findall(r"<!-- (table-\w+\.csv) -->", notebook.read_text("utf-8"))


def execute(notebook):
    content = nbformat.read(notebook, 4)
    with tempfile.TemporaryDirectory() as empty:
        resources = {"metadata": {"path": empty}}
        NotebookClient(
            content, resources=resources, record_timing=False, coalesce_streams=True
        ).execute()
    content.metadata.language_info = {"name": "python"}
    return content


def is_not_ours(series):
    """Observed counts, and the bands beside them, since a naive forecast repeats a count."""
    first = series.iloc[0]
    return first["observed"] == "True" or ("credit" in series and "band" in first["kind"])


def summarise(csv):
    """A figure's appearance and its file's words, and each series' length and a few numbers.

    Of observed counts, which are not ours to store, only the sum and the maximum.
    """
    summary = {}
    for name, part in json.loads(csv.with_suffix(".json").read_bytes()).items():
        is_text = isinstance(part[0], str)
        summary[name] = {"text": part} if is_text else {"at": [float(f"{x:.6g}") for x in part]}
    points = pd.read_csv(csv, dtype=str).fillna({"label": ""})
    for panel, rows in points.groupby("panel", sort=False):
        words = rows.filter(regex="^kind$|_name$|_category$|^credit$")
        texts = [f"{column}: {x}" for column in words for x in sorted(set(words[column].dropna()))]
        summary[f"panel {panel} words"] = {"text": texts}
    for (panel, number, label), series in points.groupby(["panel", "series", "label"], sort=False):
        entry = summary[f"panel {panel}, series {number} {label}".strip()] = {
            "length": [len(series)]
        }
        for axis in series.columns.intersection(["x", "y", "z"]):
            values = series[axis].dropna()
            if values.empty:
                continue
            if re.match(r"\d{4}-\d\d-", values.iloc[0]):
                values = (pd.to_datetime(values) - pd.Timestamp("2020-01-01")).dt.days
            values = values.to_numpy(float)
            if is_not_ours(series):
                numbers = [values.sum(), values.max()]
            else:
                fifths = np.array_split(values, min(5, len(values)))
                numbers = [values.min(), values.max(), *(part.mean() for part in fifths)]
            entry[axis] = [float(f"{x:.6g}") for x in numbers]
    return summary


def differences(summary, reference, tolerance):
    """What differs by more than `tolerance` of a coordinate's largest magnitude."""
    found = [f"{name} is new or missing" for name in sorted(summary.keys() ^ reference.keys())]
    for name in sorted(summary.keys() & reference.keys()):
        if "text" in reference[name]:
            # A live fit may move a limit far enough to gain or lose a tick.
            exempt = name.endswith("ticks") and tolerance > TOLERANCE
            if summary[name] != reference[name] and not exempt:
                found.append(f"{name}: {summary[name]}, not {reference[name]}")
            continue
        for axis in summary[name].keys() | reference[name].keys():
            ours, stored = (np.array(x[name].get(axis, [])) for x in (summary, reference))
            allowed = 0 if axis == "length" else tolerance * np.abs(stored).max(initial=0) + 1e-9
            if ours.shape != stored.shape or not (np.abs(ours - stored) <= allowed).all():
                found.append(f"{name}, {axis}: {ours.tolist()}, not {stored.tolist()}")
    return found


def renew(notebook):
    nbformat.write(execute(notebook), notebook)
    for name in figure_names(notebook):
        summary = summarise(Path(os.environ["VAXCORE_FIGURES"], f"{name}.csv"))
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(x)}" for key, x in summary.items())
        (REFERENCES / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")
        if (picture := ROOT / "book" / "static" / f"{name}.png").exists():  # The README shows it.
            shutil.copyfile(Path(os.environ["VAXCORE_FIGURES"], picture.name), picture)
    print(f"renewed {notebook.relative_to(ROOT)}")


if __name__ == "__main__":
    from vaxcore.data.data_set import missing_files, why_it_cannot_run

    missing = missing_files()
    chosen = []
    for notebook in [Path(x).resolve() for x in sys.argv[1:]] or NOTEBOOKS:
        if reason := why_it_cannot_run(metadata(notebook), missing):
            print(f"Keeping {notebook.name} as it is: {reason}")
        else:
            chosen.append(notebook)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(cpu_count()) as pool:
        os.environ.setdefault("VAXCORE_FIGURES", scratch)
        list(pool.map(renew, chosen))
