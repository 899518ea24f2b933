"""Turn a kernel's source into machine code for this processor, and keep that on disk."""

import ctypes
import hashlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import llvmlite
import sympy as sp
from llvmlite import binding as llvm

from vaxcore.engine.codegen.source import kernel_source
from vaxcore.engine.files import cache_folder, write_atomically
from vaxcore.engine.model import Model

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 4)


def _target() -> tuple[Any, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(name, features, opt=1, jit=True)
    return machine, f"{llvmlite.__version__} {name} {features}"


def _compile(model: Model, outputs: tuple[sp.Expr, ...], machine: Any) -> bytes:
    module = llvm.parse_assembly(kernel_source(model, outputs))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return bytes(machine.emit_object(module))


@lru_cache(maxsize=64)
def compiled(model: Model, outputs: tuple[sp.Expr, ...]) -> Any:
    """The kernel's `run`. A stored one starts with its own checksum, so damage is noticed."""
    machine, processor = _target()
    parts = [model.compartments, model.equations, model.definitions, model.totals]
    declared = [[*x.items()] for x in parts], [*model.parameters], outputs
    key = hashlib.sha256(f"{processor} {sp.srepr(declared, order='none')}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        key.update(source.read_bytes())
    path, stored = cache_folder() / "kernels" / f"{key.hexdigest()[:24]}.o", b""
    with suppress(OSError):
        stored = path.read_bytes()
    code = stored[32:]
    if stored[:32] != hashlib.sha256(code).digest():
        code = _compile(model, outputs, machine)
        with suppress(OSError):  # A read-only home costs a compilation each time, and no more.
            write_atomically({path: hashlib.sha256(code).digest() + code})
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    run = _SIGNATURE(engine.get_function_address("run"))
    run.engine = engine  # type: ignore[attr-defined]  # The code lives as long as its engine.
    return run
