"""Modules that a release offered and that have since moved. Importing one still works."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

#: For each old module, its names and where each is today. Both paths leave out "vaxcore.".
OLD_PATHS: dict[str, dict[str, str]] = {
    "edge": {},
    "edge.cli": {"main": "cli:main"},
    "edge.counts": {"Counts": "counts:Counts", "read_counts": "counts:read_counts"},
    "edge.display": {"figures": "render.digits:significant_digits"},
    "edge.fitting": {
        "fit": "regional.fitting:fit",
        "Fit": "regional.result:Fit",
        "load_fit": "regional.result:load_fit",
    },
    "edge.ledger": {
        "CHAPTERS": "ledger:CHAPTERS",
        "finding": "ledger:finding",
        "ledger": "ledger:ledger",
        "selected": "ledger:selected",
        "totals": "ledger:totals",
    },
    "edge.ledger_tables": {
        "link": "render.ledger_tables:link",
        "marked_up": "render.ledger_tables:marked_up",
    },
    "edge.observations": {
        "data_file": "data:data_file",
        "observed": "data:observed",
        "why_no_data": "data:why_no_data",
    },
    "edge.report": {"fit_figure": "regional.result:fit_figure"},
    "engine.model_fit": {"ModelFit": "estimation.result:ModelFit"},
    "exit_strategies.profiles": {"CUTOFF": "exit_strategies.stored:CUTOFF"},
    "exit_strategies.region": {"MILD": "regional.priors:WEAK_PRIORS"},
    "exit_strategies.story": {
        "ASSUMED": "regional.priors:DEFAULT_PRIORS",
        "DAYS_TO_ANTIBODIES": "regional.priors:DAYS_TO_ANTIBODIES",
        "per_contact": "regional.implied:per_contact",
        "story": "regional.implied:implied_by",
    },
}


class OldPathImporter:
    """Builds a module of the table when it is imported. Python asks it once no file is found.

    It is a finder and a loader as `importlib.abc` defines them. It does not inherit from them,
    because importing that module would slow the start of every command.
    """

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old_path = fullname.partition(".")
        if package != "vaxcore" or old_path not in OLD_PATHS:
            return None
        has_submodules = any(other.startswith(f"{old_path}.") for other in OLD_PATHS)
        return ModuleSpec(fullname, self, is_package=has_submodules)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__.removeprefix("vaxcore.")
        for name, home in OLD_PATHS[old_path].items():
            setattr(module, name, resolve_name(f"vaxcore.{home}"))


sys.meta_path.append(OldPathImporter())
