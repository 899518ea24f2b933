"""Fit the exit-strategies model to a region that the paper never saw.

Making a fit. `fitting` checks a user's input, takes a `window` of days and runs the `search`. That
varies a few meaningful quantities within their `bounds`, from a guess that follows the `trend` of
the cases. `mapping` turns them into the model's parameters, and the `loss` weighs the counts
against the `priors`. `diagnostics` then judges the curves and what they have `implied`.

Keeping it. All of this is a `record`, which `fit_json` writes and reads. A user holds it as the
`Fit` of `result`.

Telling it. The `findings` are the `course` so far, the `projections` and the `cautions`, and
`vaccination` turns a coverage into people. `summary` words them for a terminal, and `report` for a
browser, with its `figures`.
"""
