"""How fast each explorer follows a slider, as Markdown. Run with `make bench`."""

from pathlib import Path

import numpy as np

from book.pdf.browser import chromium

SITE = Path(__file__).parents[2] / "_build/html/book"
# From the slider's event to the new layout, at seeded random settings of every control.
DRAG = """shares => {
    const controls = [...document.querySelectorAll(".explorer .controls [name]")];
    const move = x => x.dispatchEvent(new Event("input", {bubbles: true}));
    controls.forEach((x, i) => {
        if (x.options) x.selectedIndex = Math.floor(shares[i] * x.options.length);
        else x.value = +x.min + shares[i] * (x.max - x.min);
        move(x);
    });
    document.body.offsetHeight;
    solves.length = 0;
    const began = performance.now();
    move(controls[0]);
    document.body.offsetHeight;
    return {update: performance.now() - began, solves};
}"""
TIME_EACH_SOLVE = """
const solves = [], untimed = explorer.simulate;
explorer.simulate = (model, days) => {
    const began = performance.now(), curves = untimed(model, days);
    solves.push(performance.now() - began);
    return curves;
};"""


def median_and_slowest(times):
    return f"{np.median(times):.0f} ms, {max(times):.0f} ms"


if __name__ == "__main__":
    print("\n| Explorer | One solve | The whole update |\n|---|--:|--:|")
    with chromium() as browser:
        page = browser.new_page()
        script = (SITE.parent / "_static/explorer.js").read_text("utf-8") + TIME_EACH_SOLVE
        page.route("**/explorer.js*", lambda route: route.fulfill(body=script))
        for name in ("explorer", "herd_explorer", "exit_explorer"):
            page.goto((SITE / f"{name}.html").as_uri())
            page.evaluate("MathJax.startup.promise")
            settings = np.random.default_rng(0).random((200, 9)).tolist()
            timings = [page.evaluate(DRAG, shares) for shares in settings]
            times = [timing["update"] for timing in timings]
            solves = [time for timing in timings for time in timing["solves"]]
            print(f"| {name} | {median_and_slowest(solves)} | {median_and_slowest(times)} |")
