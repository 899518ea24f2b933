"""The directive `{explorer} STUDY`, and the scripts that a page with it needs."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from explorers import exit_strategies, herd_immunity, risk_compensation

_STUDIES = {
    "risk_compensation": risk_compensation,
    "herd_immunity": herd_immunity,
    "exit_strategies": exit_strategies,
}
#: In book/static. Each may use those before it.
_SHARED_SCRIPTS = [
    "explorer-solver.js",
    "explorer-charts.js",
    "explorer-controls.js",
    "explorer-address.js",
    "explorer.js",
]


class ExplorerDirective(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        (study,) = self.arguments
        if study not in _STUDIES:
            raise self.error(f"the explorers are {', '.join(_STUDIES)}, not {study}")
        self.env.metadata[self.env.docname]["explorer"] = study
        return [nodes.raw("", _STUDIES[study].LAYOUT.html(), format="html")]


def _write_script(app: Sphinx, study: str) -> str:
    """Join a study's models and its STUDY.js in one file of the site. Return its name."""
    lines = ["// Generated from vaxcore's models when the book is built."]
    lines += [f"// {credit}" for credit in _STUDIES[study].LAYOUT.credits]
    lines.append("(() => {")  # A function that runs at once keeps its names out of the page's.
    for name, code in _STUDIES[study].constants().items():
        lines.append(f"const {name} = {code};")
    answer = Path(__file__).with_name(f"{study}.js").read_text("utf-8")
    script = "\n".join(lines) + "\n\n" + answer + "})();\n"

    path = Path(app.outdir, "_static", f"explorer-{study}.js")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(script, encoding="utf-8")
    return path.name


def _add_scripts(app: Sphinx, page_name: str, template: str, context: Any, page: Any) -> None:
    study = app.env.metadata.get(page_name, {}).get("explorer")
    if study:
        app.add_css_file("explorer.css")
        for script in [*_SHARED_SCRIPTS, _write_script(app, study)]:
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("explorer", ExplorerDirective)
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
