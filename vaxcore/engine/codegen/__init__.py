"""The code generator: from a model's declaration, through LLVM, to a kernel in machine code."""
