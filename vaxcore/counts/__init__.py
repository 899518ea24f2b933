"""Read case and death counts from the files that people have.

`stages` runs five stages, each of which takes plain data and returns plain data.

1. `sheet` finds the header, among the rows that `files` gives.
2. `tidy` makes one table, whatever the layout.
3. `selection` keeps the rows that the user asked for.
4. `adding` sums the places or groups, and leaves out totals that would count twice.
5. `days` makes daily counts.

`check` then holds the result against the file's numbers. Where rows may or may not be added,
`stages` runs the last three again as if told to add them, before it offers that flag.

The stages share `cells`, `headers` and `places`, which read dates, numbers and names.
"""

from vaxcore.counts.reading import Counts, read_counts

__all__ = ["Counts", "read_counts"]
