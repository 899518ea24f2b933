"""A flag that an error offers never leads to a wrong total."""

import re
import shlex
from collections import Counter

import pytest
from untidy_tables import FAULTS, untidy_table

from vaxcore import InputError, read_counts

WHERE = r"--where (?:'[^']*'|[^\s,.]+)"
KIND = r"--cases-are (\w+)"


def offers(message):
    """Each set of options that the message offers as it stands, without a blank to fill in."""
    for flags in re.findall(rf"{WHERE}(?: {WHERE})*", message):
        where = dict(flag.split("=") for flag in shlex.split(flags)[1::2])
        if "VALUE" not in where.values():
            yield {"where": where}
    for kind in re.findall(KIND, message):
        yield {"kind": kind}


def totals_by_advice(read, where=None, kind=None):
    """The totals to which any chain of advice leads."""
    try:
        counts = read(where=where, kind=kind)
    except InputError as error:
        message = str(error)
    else:
        return [counts.before[0] + counts.reported["cases"].sum()]

    offered = list(offers(message))
    assert offered or "a plain table" in message or "--country" in message
    totals = []
    for options in offered:
        more = {
            "where": (where or {}) | options.get("where", {}),
            "kind": options.get("kind", kind),
        }
        assert more != {"where": where or {}, "kind": kind}, (
            f"the advice changes nothing: {message}"
        )
        totals += totals_by_advice(read, **more)
    return totals


def follow_advice(seeds):
    """How many tables with each fault are read in the end."""
    read_in_the_end = Counter()
    for seed in seeds:
        untidy = untidy_table(seed)
        totals = totals_by_advice(lambda table=untidy.table, **flags: read_counts(table, **flags))
        assert set(totals) <= untidy.right_totals, f"seed {seed}, {untidy.fault}"
        read_in_the_end[untidy.fault] += bool(totals)
    return read_in_the_end


def test_advice_leads_to_the_right_total_or_to_none():
    read_in_the_end = follow_advice(range(4 * len(FAULTS)))
    assert read_in_the_end.total() > 2 * len(FAULTS)


@pytest.mark.sweep
def test_so_it_does_on_many_more_tables():
    read_in_the_end = follow_advice(range(100, 100 + 40 * len(FAULTS)))
    for fault in ("plain", "national_row", "three_levels", "renamed", "total_of_the_row"):
        assert read_in_the_end[fault] >= 30
