"""Run a chapter in this process, with other inputs if need be, and keep what it displays."""

import re
from dataclasses import dataclass, field

import numpy as np
import pytest
from figure_references import code_cells
from matplotlib.collections import QuadMesh
from paths import ROOT

from vaxcore import notebook


@dataclass
class Chapter:
    """What a run of a chapter has displayed, and its variables."""

    figures: dict = field(default_factory=dict)
    captions: dict = field(default_factory=dict)
    credits: dict = field(default_factory=dict)
    text: str = ""
    variables: dict = field(default_factory=dict)

    def show(self, figure, name, caption, alt, credit=()):
        self.credits[name] = credit
        self.figures[name] = figure
        self.captions[name] = " ".join(f"{caption} {alt}".split())
        self.say(caption)

    def say(self, text):
        self.text += " ".join(text.split()) + "\n"

    def table(self, rows, **_):
        self.say(str(rows if isinstance(rows, dict) else list(rows)))


def is_empty(panel):
    """Whether it shows neither a map, a named region, nor a stretch of a curve."""
    for area in panel.collections:
        is_named = not area.get_label().startswith("_")
        if isinstance(area, QuadMesh) or (is_named and area.get_paths()):
            return False
    bottom, top = sorted(panel.get_ylim())
    for line in panel.lines:
        is_a_guide = line.get_transform() != panel.transData
        heights = np.asarray(line.get_ydata(), float)
        if not is_a_guide and ((bottom <= heights) & (heights <= top)).sum() > 1:
            return False
    return not panel.containers


def run(name, **inputs):
    """It also makes the checks that hold for every chapter."""
    chapter = Chapter()
    with pytest.MonkeyPatch.context() as patch:
        for function in ("show", "say", "table"):
            patch.setattr(notebook, function, getattr(chapter, function))
        for cell in code_cells(ROOT / "notebooks" / f"{name}.ipynb"):
            exec(cell.source, chapter.variables)
            if "parameters" in cell.metadata.get("tags", []):
                assert inputs.keys() <= chapter.variables.keys()
                chapter.variables.update(inputs)

    for title, figure in chapter.figures.items():
        # A flow diagram has no axes.
        empty = [i for i, panel in enumerate(figure.axes) if panel.axison and is_empty(panel)]
        assert not empty, f"{title} has empty panels"
    assert not re.findall(r"\bnan\b|\binf\b|-0\.0+\b", chapter.text)
    return chapter
