"""How fast each explorer follows a slider, as Markdown. Run with `make bench`, after `make book`."""

import sys
from pathlib import Path

import numpy as np

SITE = Path(__file__).parents[2] / "_build/html/book"
# From the slider's event to the new layout, at seeded random settings of every control.
DRAG = """shares => {
    const controls = [...document.querySelectorAll(".explorer .controls [name]")];
    controls.forEach((x, i) => {
        if (x.options) x.selectedIndex = Math.floor(shares[i] * x.options.length);
        else x.value = +x.min + shares[i] * (x.max - x.min);
    });
    const began = performance.now();
    controls[0].dispatchEvent(new Event("input", {bubbles: true}));
    document.body.offsetHeight;
    return performance.now() - began;
}"""

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from availability import chromium
    from playwright.sync_api import sync_playwright

    if not SITE.exists():
        sys.exit("The explorers cannot be timed until `make book` has built them.")
    print("\n| Explorer | Median | Slowest |\n|---|--:|--:|")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        for name in ("explorer", "herd_explorer", "exit_explorer"):
            page.goto((SITE / f"{name}.html").as_uri())
            page.evaluate("MathJax.startup.promise")
            times = [
                page.evaluate(DRAG, x) for x in np.random.default_rng(0).random((200, 9)).tolist()
            ]
            print(f"| {name} | {np.median(times):.0f} ms | {max(times):.0f} ms |")
