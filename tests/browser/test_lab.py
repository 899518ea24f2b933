"""A chapter in real JupyterLab, used as a reader would use it."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from availability import package
from paths import ROOT

pytestmark = pytest.mark.xdist_group("lab")


@pytest.fixture
def lab(tmp_path):
    """The page that `make lab` opens, on a server of our own that holds a copy of the book."""
    package("jupyterlab")
    for folder in ("book", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / "root" / folder)
    recipe = re.search(r"jupyter lab (.*)", (ROOT / "Makefile").read_text("utf-8"))[1]
    arguments = recipe.replace("$(LAB_FLAGS)", "").split()
    # A reader's own "python3" kernel, which `make lab` must not pick.
    decoy = tmp_path / "data/kernels/python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text('{"argv": ["false"], "display_name": "Other"}')
    # Draw every cell, so that the test need not scroll to what it reads.
    settings = tmp_path / "config/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = {f"JUPYTER_{x.upper()}_DIR": str(tmp_path / x) for x in ("data", "config", "runtime")}
    token = secrets.token_hex()
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *arguments, *flags],
        cwd=tmp_path / "root",
        env=os.environ | folders | {"JUPYTER_PREFER_ENV_PATH": "1", "VAXCORE_FIGURES": ""},
    )
    try:
        for _ in range(600):
            # The file that the server would hand to the reader's browser.
            if launchers := list(tmp_path.glob("runtime/jpserver-file-to-run-*-open.html")):
                break
            time.sleep(0.1)
        yield launchers[0].as_uri()
    finally:
        server.terminate()
        server.wait(30)


def test_changing_an_input_changes_the_sentence_under_the_figure(browser, lab):
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.locator("h2:visible", has_text="Reading order").wait_for()
    page.get_by_role("link", name="The glossary").click()
    page.locator("h1:visible", has_text="Glossary").wait_for()
    page.get_by_role("tab", name="intro.ipynb").click()
    page.get_by_role("link", name="the threshold", exact=True).click()
    page.get_by_text("The threshold is 39.8% at an efficacy of 0.95").wait_for()
    page.get_by_text("over coverage and efficacy. The black line").first.wait_for()
    page.locator("#jp-main-statusbar").get_by_text("| Idle").wait_for()

    page.locator(".cm-line", has_text="vaccines = [0.95, 0.7]").click()
    page.keyboard.press("End")
    page.keyboard.insert_text("\nvaccines = [0.8]")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click(timeout=10_000)
    page.get_by_text("The threshold is 47.3% at an efficacy of 0.8.").wait_for()
    page.get_by_text("efficacy 0.8: it would take").wait_for(state="attached")
    assert page.locator("mjx-merror, [data-mime-type*=stderr]").count() == 0

    page.get_by_role("link", name="the same method").click()
    page.locator("h2:visible", has_text="The next-generation matrix").wait_for()
    page.close()
