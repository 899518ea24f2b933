"""The book's Sphinx extension: how it is built, its buttons and its footer."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from loky import cpu_count
from provenance import built_by, repository
from sphinx.application import Sphinx
from sphinx.util import logging

from vaxcore.data.data_set import missing_files, why_it_cannot_run

_logger = logging.getLogger(__name__)

#: How many notebooks run at once by default, at the most. Each has a kernel's worth of memory.
MOST_JOBS = 4
#: These do not declare that they allow reading pages in parallel, so Sphinx would refuse to.
#: Neither does anything while pages are read.
_SAFE_BUT_UNDECLARED = ("sphinx_multitoc_numbering", "sphinx-mathjax-offline")


def _keep_outputs_without_data(app: Sphinx, config: Any) -> None:
    missing = missing_files()
    if not missing:
        return
    # Spares each later kernel a download that would fail the same way.
    os.environ["VAXCORE_OFFLINE"] = "1"
    # Not the ledger, in book/, which runs without the data and says what it could not check.
    for path in sorted(Path(app.srcdir).glob("notebooks/*/*.ipynb")):
        metadata = json.loads(path.read_bytes())["metadata"]
        reason = why_it_cannot_run(metadata, missing)
        if reason:
            name = path.relative_to(app.srcdir).as_posix()
            config.nb_execution_excludepatterns = [*config.nb_execution_excludepatterns, name]
            _logger.info("Keeping the stored outputs of %s: %s", name, reason)


def _note_stored_outputs(app: Sphinx, page: nodes.document, page_name: str) -> None:
    if f"{page_name}.ipynb" not in app.config.nb_execution_excludepatterns:
        return
    text = (
        "This page was not re-executed, because its data were not available to this build. "
        "It shows the outputs stored in the notebook, and offers no downloads of them."
    )
    chapter = next(page.findall(nodes.section))
    chapter.insert(1, nodes.note("", nodes.paragraph(text=text)))  # Just after the title.


def _run_notebooks_side_by_side(app: Sphinx, config: Any) -> None:
    """Set Sphinx's -j, which jupyter-book does not pass on."""
    # Sphinx forks, which is safe on Linux alone.
    by_default = min(cpu_count(), MOST_JOBS) if sys.platform == "linux" else 1
    app.parallel = int(os.environ.get("VAXCORE_JOBS") or by_default)
    for name in _SAFE_BUT_UNDECLARED:
        if name in app.extensions:
            app.extensions[name].parallel_read_safe = True


def heading_anchor(title: str) -> str:
    """Jupyter's rule, so that a link to a section works in a notebook and in the book alike."""
    return title.replace(" ", "-")


def _add_repository_buttons(app: Sphinx, config: Any) -> None:
    address = repository(Path(app.srcdir))
    if address is None:
        return
    config.html_theme_options |= {
        "repository_url": address,
        "repository_branch": "main",
        "use_repository_button": True,
        "use_source_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }


def _add_version(app: Sphinx, config: Any) -> None:
    """For book/templates/extra-footer.html."""
    config.html_context["built_by"] = built_by(Path(app.srcdir))


def _choose_scripts(app: Sphinx, page_name: str, template: str, context: Any, page: Any) -> None:
    # jupyter-book adds Thebe, which we do not use, and adds it twice, which is a script error.
    # The list is changed in place, since Sphinx adds further scripts to that same list.
    scripts = context["script_files"]
    scripts[:] = [script for script in scripts if not _is_thebe(script)]
    if page_name == "book/ledger":
        app.add_js_file("ledger.js", loading_method="defer")


def _is_thebe(script: Any) -> bool:
    return "thebe" in f"{script.filename}{script.attributes}".lower()


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _run_notebooks_side_by_side)
    app.connect("config-inited", _keep_outputs_without_data)
    app.connect("config-inited", _add_repository_buttons)
    app.connect("config-inited", _add_version)
    app.connect("doctree-resolved", _note_stored_outputs)
    # After the other extensions have added their scripts.
    app.connect("html-page-context", _choose_scripts, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
