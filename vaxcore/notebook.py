"""What the book's notebooks use to plot, typeset and quote. Importing it sets the plot style."""

from vaxcore.data import data_file, observed
from vaxcore.render.derivation import Derivation
from vaxcore.render.digits import how_many, significant_digits
from vaxcore.render.display import declaration, folded, parameter_table, quote, say, table
from vaxcore.render.figures import show
from vaxcore.render.ledger_tables import claims_table
from vaxcore.render.maths import equations, typeset
from vaxcore.render.plotted_names import name_in_csv
from vaxcore.render.scorecard import scorecard
from vaxcore.render.style import contour_map, legend_below, panels, plot_observed, tidy, use_style
from vaxcore.render.table_numbers import Cell

__all__ = [
    "Cell",
    "Derivation",
    "claims_table",
    "contour_map",
    "data_file",
    "declaration",
    "equations",
    "figures",
    "folded",
    "how_many",
    "legend_below",
    "name_in_csv",
    "observed",
    "panels",
    "parameter_table",
    "plot_observed",
    "quote",
    "say",
    "scorecard",
    "show",
    "significant_digits",
    "table",
    "tidy",
    "typeset",
]

#: The name under which it was released.
figures = significant_digits

use_style()
