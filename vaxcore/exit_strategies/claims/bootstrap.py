from functools import partial

from vaxcore.engine.claims import Claims, Finding
from vaxcore.exit_strategies.claims import entries
from vaxcore.exit_strategies.tables import table_1

CLAIMS = Claims(__file__, "exit", "The same recipe")


def _bootstrap(column: str) -> Finding:
    table = table_1()
    rounding = table["rounding"] if column == "mean" else 0
    return entries(table[f"our_{column}"], table[column], rounding)


for name, column in (("means", "mean"), ("deviations", "sd")):
    CLAIMS.add(f"table-1-{name}", f"134 {name}", inferred=True)(partial(_bootstrap, column))
