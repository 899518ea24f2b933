"""An arrow of a flow diagram, which knows the flow that it stands for."""

from matplotlib.text import Annotation


class FlowArrow(Annotation):
    """A figure's CSV file lists these three texts in place of the arrow's coordinates."""

    #: The name of a compartment, or "" for births.
    source: str
    #: The name of a compartment, or "" for deaths.
    target: str
    #: Per person in the source, if there is one.
    rate: str
