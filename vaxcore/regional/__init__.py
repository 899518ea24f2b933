"""Fit the exit-strategies model to a region that the paper never saw.

`fitting` checks a user's input and runs the `search`. That varies a few meaningful quantities,
which `mapping` turns into the model's parameters, and weighs the counts against the `priors`.
The `result` holds what the fit `implied` and what `diagnostics` found; `summary` and `report`
put it into words, with its `projections`.
"""
