"""A fit's `Record` as the content of fit.json. book/commands.md lists the keys.

`writing` makes that content. `reading` takes it back, from any format that has been released. It
checks each value with `fields`, and the values against one another with `consistency`.
"""
