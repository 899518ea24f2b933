"""The fourth stage: one number a date for each column, with nobody counted twice.

A *part* is one place, age group or the like. `addition` goes through these steps:

- `parts` says whose each row is, and `kinds` whether a column is daily or cumulative.
- `repeats` settles rows that have the same date and part.
- `grid` sets the parts side by side, and `running_totals` follows those that change their name.
- `totals` leaves out what is the total of other parts, on the `evidence` within `families`.
- `suspects` finds what still looks like a total, and `doubts` puts such signs into words.
- `sums` adds what is left, and `undated` says what rows without a date held.
"""
