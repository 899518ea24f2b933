"""The second stage: whatever the layout, one table with a date, labels and counts in each row.

`layout` says which columns hold what, `dating` gives each row its date, and `table` joins them.
"""
