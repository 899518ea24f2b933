"""Execute a page's code only if it, or something that it rests on, has changed.

myst-nb's cache looks at a page's code alone, and keeps no figures. So each page gets a cache of
its own, in a folder named after everything that its outputs depend on, and its figures go there.
Every page is still read and written anew, so no link, index or warning is ever stale.
"""

import hashlib
import os
import shutil
import sys
import time
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.read import create_nb_reader
from sphinx.application import Sphinx

import vaxcore
from vaxcore.data import why_no_data


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _contents(folder: Path, pattern: str) -> list[tuple[str, bytes]]:
    """Every file that matches, but for notebooks and what tools leave behind."""
    names = (path.relative_to(folder) for path in sorted(folder.glob(pattern)) if path.is_file())
    return [
        (name.as_posix(), (folder / name).read_bytes())
        for name in names
        if name.suffix != ".ipynb"
        and not any(part.startswith((".", "__pycache__", "_book")) for part in name.parts)
    ]


def foundations(book: Path, library: Path) -> str:
    """A digest of the library, the packages, the data and the files beside the notebooks."""
    return _digest(
        _contents(library, "**/*"),
        _contents(book, "requirements.lock"),
        sorted({f"{package.name} {package.version}" for package in distributions()}),
        sys.version,
        why_no_data() is None,  # The library pins its content.
        _contents(book, "notebooks/**/*"),
    )


def _cache_of(app: Sphinx, name: str) -> Path:
    return Path(app.outdir).parent / "executed" / name


def choose_cache(app: Sphinx, name: str, source: list[str]) -> None:
    env: Any = app.env
    reader = create_nb_reader(env.doc2path(name), env.myst_config, env.mystnb_config, source[0])
    if reader is None:
        return
    cells = reader.read(source[0]).cells
    code = [(cell.source, cell.metadata) for cell in cells if cell.cell_type == "code"]
    folder = _cache_of(app, name) / _digest(env.foundations, code)
    # In CI everything is executed, whatever an earlier build has left.
    reused = folder.exists() and not os.environ.get("CI")
    if not reused:
        shutil.rmtree(folder.parent, ignore_errors=True)
    env.mystnb_config = env.mystnb_config.copy(execution_cache_path=str(folder / "outputs"))
    os.environ["VAXCORE_FIGURES"] = str(folder / "figures")
    env.temp_data["execution"] = folder, reused, time.perf_counter()


def publish_figures(app: Sphinx, page: nodes.document) -> None:
    if "execution" not in app.env.temp_data:
        return
    folder, reused, began = app.env.temp_data["execution"]
    if (folder / "figures").exists():
        shutil.copytree(folder / "figures", Path(app.outdir, "figures"), dirs_exist_ok=True)
    if not reused and folder.exists():
        # Not through the logger, which holds a worker's messages until all its pages are done.
        seconds = time.perf_counter() - began
        print(f"Executed {app.env.docname} in {seconds:.0f} s", file=sys.__stderr__, flush=True)


def _note_foundations(app: Sphinx, env: Any, names: list[str]) -> None:
    env.foundations = foundations(Path(app.srcdir), Path(vaxcore.__file__).parent)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("env-before-read-docs", _note_foundations)
    app.connect("source-read", choose_cache)
    app.connect("doctree-read", publish_figures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
