"""The third stage: keep the rows that the user asked for, and read their numbers."""

from dataclasses import dataclass, replace

import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells.numbers import is_number, read_numbers
from vaxcore.counts.headers import Role, plain, same_label
from vaxcore.counts.messages import MayBeAdded, Refusal, listed, where_flag
from vaxcore.counts.places import find_place, same_place
from vaxcore.counts.request import EVERY, SERIES, Request
from vaxcore.counts.stray_dates import require_no_strays
from vaxcore.counts.tidy.layout import header_named
from vaxcore.counts.tidy.table import Table, TidyFile
from vaxcore.engine.errors import InputError, unknown


@dataclass(frozen=True)
class Condition:
    """The rows whose label in this column is one of these spellings."""

    column: str
    spellings: list[str]


@dataclass(frozen=True)
class Rows:
    """Rows whose counts are numbers."""

    dated: Table
    undated: Table


@dataclass(frozen=True)
class Selection:
    #: One set, or one for each measure if a label says what its row counts.
    measures: list[Rows]
    #: The columns whose rows the user has said to add.
    added: list[str]
    name: str | None
    population: float | None
    #: Which rows these are, in words.
    description: str
    warnings: list[str]


def select(file: TidyFile, request: Request) -> Selection:
    whole = file.table
    known_columns = [*file.headers, *whole.labels]
    where = {header_named(name, known_columns): value for name, value in request.where.items()}
    added = [column for column, value in where.items() if value == EVERY]
    if request.country == EVERY and not file.layout.place_columns:
        added += filter(headers.names_countries, whole.labels)

    table = whole
    conditions = []
    for column, value in where.items():
        if value != EVERY:
            conditions.append(_condition(table, column, value))
            table = _meeting(table, conditions[-1])

    warnings = []
    name: str | None
    wanted = _place_to_find(file, table, request, added)
    if wanted:
        place = find_place(_dated(table).labels, wanted)
        warnings = place.warnings
        conditions.append(Condition(place.column, place.spellings))
        table = _meeting(table, conditions[-1])
        name = _name_of(conditions[-1], wanted)
    elif request.country not in (None, EVERY):
        name = request.country
    else:
        name = _only_country(_dated(table), added)

    for condition in conditions:
        _require_one_place(_dated(table), condition, whole, added)
    require_no_strays(table.dates, whole.dates)

    measures = _measures(table, file, request, added)
    clauses = [f"{condition.column} is {condition.spellings[0]!r}" for condition in conditions]
    clauses += filter(None, measures)
    return Selection(
        measures=[_with_numbers(rows, request.decimal) for rows in measures.values()],
        added=added,
        name=name,
        population=_population(_dated(table), request.decimal),
        description="rows where " + " and ".join(clauses) if clauses else "all rows",
        warnings=warnings,
    )


def _dated(table: Table) -> Table:
    return table.rows(table.dates.notna())


def _meeting(table: Table, condition: Condition) -> Table:
    return table.rows(table.labels[condition.column].isin(condition.spellings))


def _condition(table: Table, column: str, value: str) -> Condition:
    labels = list(table.labels[column].unique())
    if value in labels:
        return Condition(column, [value])
    alike = [label for label in labels if plain(label) and same_label(label, value)]
    if not alike:
        raise unknown(f"value of {column}", value, labels)
    return Condition(column, alike)


def _country_column(table: Table, added: list[str]) -> str | None:
    """The column from which a country must be chosen, unless the user has said to add them."""
    columns = [
        column
        for column in table.labels
        if headers.names_countries(column) and table.labels[column].ne("").any()
    ]
    if not columns or set(columns) & set(added):
        return None
    return columns[0]


def _place_to_find(file: TidyFile, table: Table, request: Request, added: list[str]) -> str | None:
    if request.country == EVERY:
        return None
    if request.country and not file.layout.place_columns:
        return request.country
    if _country_column(_dated(table), added):
        return request.country_of_cases
    return None


def _name_of(place: Condition, wanted: str) -> str:
    """As the file writes it, unless that is a code."""
    spelling = place.spellings[0]
    if spelling.isupper() and not headers.names_countries(place.column):
        return wanted
    return spelling.replace("_", " ")


def _only_country(table: Table, added: list[str]) -> str | None:
    """The name of the file's one country, if it names any."""
    column = _country_column(table, added)
    if column is None:
        return None
    is_blank = table.labels[column] == ""
    if is_blank.any():
        raise InputError(f"line {is_blank.idxmax()} names no country; choose one with --country")
    names = list(table.labels[column].unique())
    if not all(same_place(name, names[0]) for name in names):
        cause = f"the file holds {len(names):,} countries or places ({listed(names, 3)})"
        raise MayBeAdded(cause, column, choice="choose one with --country")
    return names[0].replace("_", " ")


def _require_one_place(table: Table, chosen: Condition, whole: Table, added: list[str]) -> None:
    """Refuse a name that several places share, as thirty counties share Washington."""
    if not headers.is_place(chosen.column) or headers.names_one_place(chosen.column):
        return
    if plain(chosen.spellings[0]) in ("", "total", "all"):
        return
    for column, labels in table.labels.items():
        is_named = (labels != "").to_numpy()
        names = labels[is_named].unique()
        if len(names) < 2 or column in (chosen.column, *added):
            continue
        names_a_date = labels[is_named].groupby(table.dates[is_named].to_numpy()).nunique()
        if names_a_date.max() > 1 and _tells_namesakes_apart(column, chosen.column, whole.labels):
            raise InputError(
                f"{len(names)} places are called {chosen.spellings[0]!r}, and differ in {column} "
                f"({listed(names, 4)}); choose one with {where_flag(column, 'VALUE')}"
            )


def _tells_namesakes_apart(column: str, chosen: str, labels: pd.DataFrame) -> bool:
    """Whether `column` holds larger places than the `chosen` one, or their codes, and not parts."""
    if not headers.is_group(column) or not headers.is_place(column):
        return False
    rank = headers.place_rank(column)
    chosen_rank = headers.place_rank(chosen)
    if rank is not None and chosen_rank is not None and rank != chosen_rank:
        return rank < chosen_rank

    pairs = labels[[column, chosen]].drop_duplicates()
    values_per_name = pairs.groupby(chosen, observed=True).size()
    names_per_value = pairs.groupby(column, observed=True).size()
    holds_codes = headers.is_code(column) or pairs[column].str.contains(r"\d").mean() > 0.5
    if holds_codes and names_per_value.max() == 1:
        return values_per_name.median() == 1
    return names_per_value.median() > values_per_name.median()


def _measures(table: Table, file: TidyFile, request: Request, added: list[str]) -> dict[str, Table]:
    """The rows for each measure, under the words that describe them. Most files have one."""
    measure_column = _measure_column(table, request, added)
    labels = []
    if measure_column:
        labels = list(_dated(table).labels[measure_column].unique())
    for stated in request.columns.values():
        header_named(stated, [*file.headers, *labels])

    if measure_column:
        measures = {}
        for role, label in headers.count_columns(labels, request.columns).items():
            if role.series in request.series:
                rows = _meeting(table, Condition(measure_column, [label]))
                counts = {
                    Role(role.series, role.kind or own.kind): cells
                    for own, cells in rows.counts.items()
                }
                clause = f"{measure_column} is {label!r} for {role.series}"
                measures[clause] = replace(rows, counts=counts)
        return measures

    if file.layout.day_columns:
        counts = {Role(request.series[0]): table.counts[Role()]}
    else:
        counts = {role: cells for role, cells in table.counts.items() if role.series}
    if not counts:
        raise _no_counts(file, request)
    return {"": replace(table, counts=counts)}


def _measure_column(table: Table, request: Request, added: list[str]) -> str | None:
    """The column whose labels say what each row counts, if there is one."""
    series_of_columns = {role.series for role in table.counts}
    if len(series_of_columns) != 1:
        return None
    headers_say_nothing = series_of_columns == {""}
    for column, cells in _dated(table).labels.items():
        labels = list(cells.unique())
        names_a_series = any(role.series for role in headers.count_columns(labels, request.columns))
        if names_a_series and column not in added and (len(labels) > 1 or headers_say_nothing):
            return column
    return None


def _no_counts(file: TidyFile, request: Request) -> InputError:
    series = request.series[0]
    cause = f"no header is recognised as {series} among {listed(file.headers)}"
    if not file.possible_places and not file.layout.count_columns:
        return Refusal(f"{cause}. A line list must first have its rows counted by date")

    advice = f"name the column with --{series}-column"
    if len(file.possible_places) > 1:
        advice += ". If each place has a column, choose one with --country"
        if _are_named_like_places(file):
            advice += ", or add them with --country '*'"
    return Refusal(cause, advice)


def _are_named_like_places(file: TidyFile) -> bool:
    """Columns of tests, beds or rates must not be added, so the flag is offered only for names."""
    if len(file.possible_places) <= len(SERIES):  # They may be cases and deaths, in any language.
        return False
    other_labels = file.table.labels.columns.difference(file.possible_places)
    if any(map(headers.is_place, other_labels)):
        return False
    return all(map(headers.is_proper_name, file.possible_places))


def _with_numbers(table: Table, decimal: str | None) -> Rows:
    dated = _dated(table)
    numbers = {role: read_numbers(cells, decimal) for role, cells in dated.counts.items()}
    numbers = {role: column for role, column in numbers.items() if column.count()}

    undated = table.rows(table.dates.isna())
    undated_numbers = {}
    for role in numbers:
        cells = undated.counts[role]
        is_count = cells.map(is_number).astype(bool)  # Notes and units are none.
        undated_numbers[role] = read_numbers(cells.where(is_count, ""), decimal)
    return Rows(replace(dated, counts=numbers), replace(undated, counts=undated_numbers))


def _population(table: Table, decimal: str | None) -> float | None:
    if table.population is None:
        return None
    cells = table.population.drop_duplicates(keep="last")
    known = read_numbers(cells[cells.map(is_number).astype(bool)], decimal).dropna()
    return float(known.iloc[-1]) if len(known) else None
