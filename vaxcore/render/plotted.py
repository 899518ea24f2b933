"""The numbers that a figure plots, as a table that can be used without the picture."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure

from vaxcore.render.plotted_names import (
    axis_name,
    axis_of,
    categories,
    colour_categories,
    colour_name,
    panel_name,
)
from vaxcore.render.plotted_series import Series, series_of
from vaxcore.render.style import OBSERVED

#: Every file starts with these. Readers' scripts rely on their names, order and meaning.
RELEASED_COLUMNS = ["panel", "title", "series", "label", "observed", "x", "y", "z"]
#: A file has those of these for which it has a use.
_FURTHER_COLUMNS = [
    *["kind", "panel_name", "x_name", "y_name", "z_name"],
    *["x_category", "y_category", "z_category"],
    *["x_centre", "y_centre", "bar_length"],
    *["from", "to", "rate"],
]
_DATE_FORMATTERS = (dates.DateFormatter, dates.AutoDateFormatter, dates.ConciseDateFormatter)


def plotted_numbers(figure: Figure) -> pd.DataFrame:
    """Everything that a figure plots, one row a point, but for what may not be passed on."""
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    tables = []
    for number, axes in enumerate(panels, 1):
        panel = {"panel": number, "title": axes.get_title("left"), "panel_name": panel_name(axes)}
        tables += [rows.assign(**panel) for rows in _tables_of_panel(axes)]
    if not tables:
        return pd.DataFrame(columns=RELEASED_COLUMNS)

    numbers = pd.concat(tables, ignore_index=True)
    further = [column for column in _FURTHER_COLUMNS if _is_used(numbers, column)]
    return numbers.reindex(columns=RELEASED_COLUMNS + further)


def _is_used(rows: pd.DataFrame, column: str) -> bool:
    return column in rows and bool((rows[column].dropna() != "").any())


def _tables_of_panel(axes: Axes) -> list[pd.DataFrame]:
    names = {along: axis_name(axes, along) for along in "xy"}
    tables = []
    for number, series in enumerate(series_of(axes), 1):
        if series.rows.empty:
            continue
        rows = series.rows
        for along in rows.columns.intersection(["x", "y"]):
            rows = _read_off(rows, axis_of(axes, along), along, names[along])
        if "z" in rows or "z_category" in rows:
            rows = _with_colours_named(rows, series.artist)
        label = series.label or _default_label(rows)
        tables.append(rows.assign(series=number, label=label, observed=_is_observed(series)))
    return _told_apart(tables)


def _is_observed(series: Series) -> bool:
    if isinstance(series.artist, BarContainer):  # It has no id.
        return False
    return bool(series.artist.get_gid() == OBSERVED)


def _read_off(rows: pd.DataFrame, axis: Any, along: str, name: str) -> pd.DataFrame:
    """Give one coordinate the meaning that its axis has: a name, and dates or categories."""
    centre = f"{along}_centre"
    if _is_dated(axis):
        places = rows.columns.intersection([along, centre])
        columns: dict[str, Any] = {place: _dates(axis, rows[place]) for place in places}
        return rows.assign(**columns, **{f"{along}_name": name or "date"})

    values = rows[along]
    if pd.api.types.is_string_dtype(values):
        values = pd.Series(axis.convert_units(values.to_numpy(object)), rows.index)
    columns = {along: values, f"{along}_name": name}
    if pd.api.types.is_numeric_dtype(values):
        positions = rows.get(centre, values).to_numpy(float)
        columns[f"{along}_category"] = categories(axis, positions)
    return rows.assign(**columns)


def _is_dated(axis: Any) -> bool:
    has_dates_as_ticks = isinstance(axis.get_major_locator(), dates.DateLocator)
    return has_dates_as_ticks or isinstance(axis.get_major_formatter(), _DATE_FORMATTERS)


def _dates(axis: Any, values: pd.Series) -> pd.Series:
    """Curves keep the dates that they were given, but bands and bars hold numbers of days."""
    days = np.asarray(axis.convert_units(values.to_numpy()), float)
    since_epoch = pd.to_timedelta(days, unit="D").round("s")
    moments = pd.Timestamp(dates.get_epoch(), tz="UTC") + since_epoch
    on_the_clock = moments.tz_convert(axis.get_units() or "UTC").tz_localize(None)
    return pd.Series(on_the_clock, values.index)


def _with_colours_named(rows: pd.DataFrame, mark: Any) -> pd.DataFrame:
    named = rows.assign(z_name=colour_name(mark))
    if "z" in rows:
        named["z_category"] = colour_categories(mark, rows["z"].to_numpy(float))
    return named


def _default_label(rows: pd.DataFrame) -> str:
    """A map is called after its colours, and a line across the panel like "R_t = 1"."""
    first = rows.iloc[0]
    if "z_name" in rows:
        return str(first["z_name"])
    if first["kind"] == "reference line" and len(rows) == 1:
        along = "x" if "x" in rows else "y"
        place = first[along]
        numeral = f"{place:g}" if isinstance(place, float) else str(place)
        return f"{first[f'{along}_name'] or along} = {numeral}"
    return ""


def _told_apart(tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Add its category to the label of each series that shares its label with another."""
    uses = Counter(rows["label"].iloc[0] for rows in tables)
    relabelled = []
    for rows in tables:
        label = rows["label"].iloc[0]
        if uses[label] > 1:
            label = ", ".join(filter(None, [label, _only_category(rows)]))
        relabelled.append(rows.assign(label=label))
    return relabelled


def _only_category(rows: pd.DataFrame) -> str:
    names = set(rows.filter(["x_category", "y_category"]).to_numpy().ravel()) - {""}
    return str(names.pop()) if len(names) == 1 else ""
