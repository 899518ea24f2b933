"""An explorer's controls, by keyboard, mouse and finger. Run `make book` first."""

import numpy as np
import pytest
from explorer_pages import (
    CONTROLS,
    EXPLORERS,
    assert_agrees_with_the_library,
    box,
    choose,
    notices,
    open_explorer,
    random_settings,
    results,
    sentence,
    settings,
    settings_in,
    type_in,
)

pytestmark = pytest.mark.xdist_group("explorers")


@pytest.fixture(params=EXPLORERS)
def name(request, page, address):
    open_explorer(page, address, request.param)
    return request.param


def test_the_keyboard_works_every_control_to_both_ends(page, name):
    controls = page.evaluate(CONTROLS)
    box(page, controls[0]["name"]).focus()
    for control in controls:
        if not control["options"]:
            assert box(page, control["name"]).evaluate("x => x == document.activeElement")
            page.keyboard.press("Tab")
        for key in ["End", "Home", "ArrowDown" if control["options"] else "PageUp"]:
            page.keyboard.press(key)
            assert_agrees_with_the_library(page, name)
        value = settings(page)[control["name"]]
        assert value == control["options"][1] if control["options"] else value > control["low"]
        if not control["options"]:
            track = page.locator(f"[name={control['name']}]")
            assert float(track.input_value()) == value
            assert float(track.get_attribute("aria-valuetext").replace("%", "e-2")) == value
        page.keyboard.press("Tab")
    assert page.locator(".reset:focus").count() == 1
    page.keyboard.press("Tab")
    assert page.locator(".presets:focus").count() == 1


def test_a_screen_reader_is_told_the_name_of_each_slider_and_box(page, name):
    for slider in page.locator(".explorer .slider").all():
        first_word = slider.locator("span").inner_text().split()[0]
        for role in ("slider", "textbox"):
            assert slider.get_by_role(role, name=first_word).count() == 1


@pytest.mark.parametrize(
    ("control", "text", "in_the_address", "spoken"),
    [
        ("R0", "3.00", "3", "3.00"),
        ("R0", " 3.14159 ", "3.14159", "3.14159"),
        ("R0", "2,5", "2.5", "2.50"),
        ("coverage", "7", "0.07", "7%"),
        ("coverage", "57.35 %", "0.5735", "57.35%"),
        ("coverage", "99", "0.99", "99%"),
    ],
)
def test_a_typed_value_is_used_as_typed(page, address, control, text, in_the_address, spoken):
    open_explorer(page, address, "herd_explorer")
    type_in(page, control, text)
    # Another control's change must not move it to a step either.
    page.press("[name=efficacy]", "ArrowLeft")
    page.wait_for_url(lambda url: f"{control}={in_the_address}&" in url and "0.94" in url)
    for _ in ("as typed", "from the address"):
        assert settings(page)[control] == float(in_the_address)
        assert page.get_attribute(f"[name={control}]", "aria-valuetext") == spoken
        assert_agrees_with_the_library(page, "herd_explorer")
        page.reload()


def test_a_bad_typed_value_is_refused_with_its_reason(page, address):
    open_explorer(page, address, "herd_explorer")
    before = settings(page), results(page)
    for control, limits in [("R0", "0.5 to 10"), ("coverage", "0% to 99%")]:
        for bad in ["", "three", "-1", "99.5", "0x5", "1,000", "1.2.3", "1e999", "<img src=x>"]:
            type_in(page, control, bad)
            assert notices(page) == f"“{bad}” was ignored: it must be a number from {limits}."
            assert (settings(page), results(page)) == before
    type_in(page, "R0", "3")
    assert notices(page) == ""


def test_reset_restores_the_page_as_it_opens(page, name):
    before = settings(page), results(page), sentence(page)
    chosen = random_settings(page, np.random.default_rng(4))
    choose(page, **chosen)
    box(page, next(iter(chosen))).fill("unfinished")
    page.get_by_role("button", name="Reset").click()
    assert (settings(page), results(page), sentence(page)) == before
    assert notices(page) == ""
    page.wait_for_url(lambda url: settings_in(url) == before[0])


@pytest.fixture
def phone(browser, address):
    with browser.new_page(
        viewport={"width": 375, "height": 700}, has_touch=True, is_mobile=True
    ) as page:
        open_explorer(page, address, "herd_explorer")
        page.evaluate("MathJax.startup.promise")
        page.locator("[name=coverage]").evaluate(
            "x => x.scrollIntoView({block: 'center', behavior: 'instant'})"
        )
        yield page


def swipe(page, start, moves):
    """Put a finger at a share of the slider's length, move it by each (x, y), and lift it."""
    track = page.locator("[name=coverage]").bounding_box()
    finger = {"x": track["x"] + start * track["width"], "y": track["y"] + track["height"] / 2}
    screen = page.context.new_cdp_session(page)
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
    for x, y in moves:
        finger = {"x": finger["x"] + x, "y": finger["y"] + y}
        screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [finger]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("start", [0.27, 0.8], ids=["on the thumb", "on the track"])
@pytest.mark.parametrize("moves", [[(0, -20)] * 6, [(8, 20)] * 6, [(0, -20)] * 3 + [(-20, 0)] * 3])
def test_a_scroll_that_starts_on_a_slider_leaves_it_alone(phone, start, moves):
    before = settings(phone), results(phone), phone.input_value("[name=coverage]")
    top = phone.evaluate("scrollY")
    swipe(phone, start, moves)
    phone.wait_for_function("top => scrollY != top", arg=top)
    assert (settings(phone), results(phone), phone.input_value("[name=coverage]")) == before


@pytest.mark.parametrize(
    ("start", "moves"), [(0.27, [(20, 2)] * 8), (0.75, [])], ids=["drag", "tap"]
)
def test_a_finger_still_sets_a_slider(phone, start, moves):
    swipe(phone, start, moves)
    phone.wait_for_url("**/*coverage=0.7*")
    assert 0.7 <= settings(phone)["coverage"] < 0.8
    assert_agrees_with_the_library(phone, "herd_explorer")


@pytest.mark.parametrize("width", [320, 1280])
def test_the_mark_of_the_fastest_real_campaign_is_under_its_rate(page, address, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(f"{address}book/exit_explorer.html?rate=0.1")
    page.locator(".explorer .slider-mark").scroll_into_view_if_needed()
    mark = page.locator(".explorer .slider-mark").bounding_box()
    slider = page.locator("[name=rate]").bounding_box()
    page.mouse.click(mark["x"] + 1, slider["y"] + slider["height"] / 2)
    assert settings(page)["rate"] == 0.008
    assert page.input_value(".presets") == "Fastest real campaign"
