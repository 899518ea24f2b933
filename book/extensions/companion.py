"""The book's Sphinx extension: how it is built, its buttons and its footer."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from docutils import nodes
from loky import cpu_count
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

from vaxcore.data import why_no_data

_logger = logging.getLogger(__name__)


def _keep_outputs_without_data(app: Sphinx, config: Any) -> None:
    if not (reason := why_no_data()):
        return
    # Spares each later kernel a download that would fail the same way.
    os.environ["VAXCORE_OFFLINE"] = "1"
    # Not the ledger, in book/, which runs without the data and says what it could not check.
    for path in sorted(Path(app.srcdir).glob("notebooks/*/*.ipynb")):
        if json.loads(path.read_bytes())["metadata"].get("vaxcore", {}).get("needs_data"):
            name = path.relative_to(app.srcdir).as_posix()
            config.nb_execution_excludepatterns = [*config.nb_execution_excludepatterns, name]
            _logger.info("Keeping the stored outputs of %s: %s", name, reason)


def _run_notebooks_side_by_side(app: Sphinx, config: Any) -> None:
    """Sphinx's -j, which jupyter-book does not pass on."""
    # Sphinx forks, which is safe on Linux alone.
    by_default = min(cpu_count(), 4) if sys.platform == "linux" else 1
    app.parallel = int(os.environ.get("VAXCORE_JOBS") or by_default)
    # These declare nothing, which would veto it. Neither does anything while pages are read.
    for name in app.extensions.keys() & {"sphinx_multitoc_numbering", "sphinx-mathjax-offline"}:
        app.extensions[name].parallel_read_safe = True


def heading_anchor(title: str) -> str:
    """Jupyter's rule, so that a link to a section works in a notebook and in the book alike."""
    return title.replace(" ", "-")


def _git(folder: Path, *arguments: str) -> str:
    """Its answer, or nothing if the folder is not itself a clone."""
    if not (folder / ".git").exists() or not shutil.which("git"):
        return ""
    command = ["git", "-C", str(folder), *arguments]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def built_by(folder: Path) -> str:
    """The library's version, and the commit of the book's sources if they are a clone."""
    commit = _git(folder, "describe", "--always", "--exclude=*", "--dirty= with local changes")
    return f"vaxcore {version('vaxcore')}" + (f", commit {commit}" if commit else "")


def repository(folder: Path) -> str | None:
    """The address of the book's repository on GitHub, if the build can know it."""
    address = os.environ.get("VAXCORE_REPOSITORY")
    if not address and os.environ.get("GITHUB_REPOSITORY"):
        address = f"github.com/{os.environ['GITHUB_REPOSITORY']}"
    address = address or _git(folder, "remote", "get-url", "origin")
    # Only the owner and name are kept: a remote's address may hold a token.
    found = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(\.git)?/?$", address.strip())
    return f"https://github.com/{found[1]}" if found else None


def _add_repository_buttons(app: Sphinx, config: Any) -> None:
    if address := repository(Path(app.srcdir)):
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
    config.html_theme_options["extra_footer"] = f"<p>Built by {built_by(Path(app.srcdir))}.</p>"


def _annotate(app: Sphinx, page: nodes.document, name: str) -> None:
    if f"{name}.ipynb" in app.config.nb_execution_excludepatterns:
        text = (
            "This page was not re-executed, because the data set was not available to this build. "
            "It shows the outputs stored in the notebook, and its figures have no downloads."
        )
        next(page.findall(nodes.section)).insert(1, nodes.note("", nodes.paragraph(text=text)))
        return
    for figure in page.findall(nodes.figure):
        stem = next((x.removeprefix("fig-") for x in figure["ids"] if x.startswith("fig-")), None)
        if stem and Path(app.outdir, "figures", f"{stem}.png").exists():
            address = relative_uri(app.builder.get_target_uri(name), f"figures/{stem}")
            links = " · ".join(
                f'<a href="{address}.{x.lower()}" download>{x}</a>' for x in ("PNG", "PDF", "CSV")
            )
            figure += nodes.legend(
                "", nodes.raw("", f'<p class="downloads">Download {links}</p>', format="html")
            )


def _choose_scripts(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    # jupyter-book adds Thebe, which we do not use, and adds it twice, which is a script error.
    scripts = context["script_files"]
    scripts[:] = [x for x in scripts if "thebe" not in f"{x.filename}{x.attributes}".lower()]
    if name == "book/ledger":
        app.add_js_file("ledger.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _run_notebooks_side_by_side)
    app.connect("config-inited", _keep_outputs_without_data)
    app.connect("config-inited", _add_repository_buttons)
    app.connect("config-inited", _add_version)
    app.connect("doctree-resolved", _annotate)
    app.connect("html-page-context", _choose_scripts, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
