"""The code generator: from a model's declaration, through LLVM, to a kernel in machine code."""

from vaxcore.engine.errors import InputError

#: How many parameter sets a kernel advances at once.
LANES = 16


class Unsupported(InputError):
    """A function that a kernel cannot compute. SciPy can still integrate the model."""
