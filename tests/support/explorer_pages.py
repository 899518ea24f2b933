"""Work an explorer in the browser, and read what it shows."""

import re
from urllib.parse import parse_qsl, urlsplit

import explorer_answers as answers
import numpy as np
import pytest

EXPLORERS = {
    "explorer": answers.risk_compensation,
    "herd_explorer": answers.herd_immunity,
    "exit_explorer": answers.exit_strategies,
}
# A slider's value is the one in its box, since its track can only stand on a step.
CONTROLS = """() => [...document.querySelectorAll(".explorer .controls [name]")].map(x => {
    const box = x.closest(".slider")?.querySelector("[type=text]");
    const isShare = "share" in x.dataset;
    return {
        name: x.name, value: box ? Number(box.value + (isShare ? "e-2" : "")) : x.value, isShare,
        low: +x.min, high: +x.max, step: +x.step, options: [...x.options ?? []].map(y => y.value),
    };
})"""
# In one call, since a call to the browser takes longer than an explorer's answer.
CHOOSE = """chosen => {
    for (const [name, value] of Object.entries(chosen)) {
        const control = document.querySelector(`.explorer [name=${name}]`);
        const box = control.closest(".slider")?.querySelector("[type=text]");
        const field = box ?? control;
        field.value = "share" in control.dataset ? (100 * value).toPrecision(12) : value;
        field.dispatchEvent(new Event("input", {bubbles: true}));
        field.dispatchEvent(new Event("change", {bubbles: true}));
    }
}"""


def open_explorer(page, address, name, query=""):
    page.goto(f"{address}book/{name}.html{query}")


def box(page, name):
    return page.locator(f".slider:has([name={name}]) [type=text]")


def type_in(page, name, text):
    box(page, name).fill(text)
    box(page, name).press("Enter")


def choose(page, **chosen):
    """Pick from each menu, and type into each box."""
    page.evaluate(CHOOSE, chosen)


def random_settings(page, random):
    """Few of the numbers lie on a slider's step."""
    chosen = {}
    for control in page.evaluate(CONTROLS):
        if control["options"]:
            chosen[control["name"]] = str(random.choice(control["options"]))
        else:
            chosen[control["name"]] = round(random.uniform(control["low"], control["high"]), 4)
    return chosen


def notices(page):
    return "\n".join(page.locator(".explorer [role=alert]:visible").all_inner_texts())


def numbers_in(text):
    return re.findall(r"\d(?:[\d,.]*\d)?(?:e-\d+)?%?", text)


def settings(page):
    return {control["name"]: control["value"] for control in page.evaluate(CONTROLS)}


def settings_in(url):
    entries = parse_qsl(urlsplit(url).query)
    # The months of protection are a menu's values, and so are texts.
    is_slider = {key: text[0].isdigit() and key != "months" for key, text in entries}
    return {key: float(text) if is_slider[key] else text for key, text in entries}


def results(page):
    texts = "cells => cells.map(x => [x.dataset.name, x.textContent])"
    return dict(page.eval_on_selector_all(".explorer td", texts))


def sentence(page):
    return page.inner_text(".explorer [role=status]")


def heights(page, chart, look="main"):
    """A curve's values as a reader would take them from the labels of the vertical axis."""
    plot = page.locator(f"[data-chart={chart}] .plot")
    ticks = plot.locator(".y").evaluate_all(
        "all => all.map(x => [x.textContent, +x.getAttribute('y')])"
    )
    texts, places = zip(*ticks, strict=True)
    values = [float(x.replace(",", "").replace("K", "e3").replace("M", "e6")) for x in texts]
    is_log = "log scale" in page.text_content(f"[data-chart={chart}] > svg")
    line = np.polyfit(places, np.log10(values) if is_log else values, 1)
    drawn = re.findall(r",(-?[\d.]+)", plot.locator(f".{look}").get_attribute("d"))
    found = np.polyval(line, np.array(drawn, float))
    return (10**found if is_log else found), (values[0], values[-1], is_log)


def _assert_has_numbers(text, expected):
    assert len(numbers_in(text)) == len(expected), (text, expected)
    assert all(x in texts for x, texts in zip(numbers_in(text), expected, strict=True)), (
        text,
        expected,
    )


def assert_agrees_with_the_library(page, name):
    chosen = settings(page)
    expected, shown, said = EXPLORERS[name](**chosen), results(page), sentence(page)
    assert shown.keys() == expected.results.keys()
    for cell, texts in expected.results.items():
        assert shown[cell] in texts, (cell, shown[cell], texts, chosen)
    _assert_has_numbers(said, expected.numbers)
    for chart, numbers in expected.remarks.items():
        _assert_has_numbers(page.inner_text(f"[data-chart={chart}] .remark"), numbers)
    assert all(phrase in said for phrase in expected.phrases), (said, expected.phrases)
    for chart, curve in expected.curves.items():
        drawn, (bottom, top, is_log) = heights(page, chart)
        assert curve.max() <= top * (1 + 1e-9)
        assert np.maximum(drawn, bottom) == pytest.approx(
            np.maximum(curve[: len(drawn)], bottom), rel=2e-3, abs=0 if is_log else 1e-4 * top
        ), (chart, chosen)
