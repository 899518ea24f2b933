"""What an explorer shows: its controls, charts and results. Labels are HTML."""

from dataclasses import dataclass, field
from pathlib import Path

import jinja2


@dataclass(frozen=True)
class Mark:
    """A value that is pointed out under a slider. Its label runs to the right."""

    value: float
    label: str


@dataclass(frozen=True)
class Slider:
    #: Its key in the page's address, and in the settings that the study's script receives.
    name: str
    label: str
    low: float
    high: float
    step: float
    default: float
    is_share: bool = False
    mark: Mark | None = None


def share(name: str, label: str, default: float, high: float = 1) -> Slider:
    """A slider from 0 to 1 that reads in per cent."""
    return Slider(name, label, 0, high, 0.01, default, is_share=True)


@dataclass(frozen=True)
class Choice:
    name: str
    label: str
    #: Each value with what the reader sees of it.
    options: dict[str, str]
    default: str
    #: Other names that the address may give a value, each as its words in lower case, sorted.
    aliases: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    x_label: str
    y_label: str
    #: The source of its data, which is shown under it.
    credit: str = ""


@dataclass(frozen=True)
class Table:
    #: The first heads the labels of the rows.
    columns: list[str]
    #: Each label with the names of the results in its row.
    rows: dict[str, list[str]]


@dataclass(frozen=True)
class Layout:
    controls: list[Slider | Choice]
    #: Each title with the settings that it changes.
    presets: dict[str, dict[str, float | str]]
    charts: list[Chart]
    tables: list[Table]
    #: Gives the same numbers to a reader without JavaScript.
    command: str
    #: The sources of others' numbers that its script carries, as plain text.
    credits: list[str] = field(default_factory=list)

    def html(self) -> str:
        source = Path(__file__).with_name("layout.html").read_text("utf-8")
        template = jinja2.Template(source, trim_blocks=True)
        return str(template.render(vars(self)))
