"""What a user reads of a fit: its report, in Chromium."""

import re
from copy import deepcopy

import pytest
import synthetic
from availability import package
from paths import FORMATS

import vaxcore as vc
from vaxcore.regional.rounding import percent, rounded

pytestmark = pytest.mark.xdist_group("report")
POPULATION = 329e6


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    counts = vc.read_counts(synthetic.write_counts(folder / "Here.csv", synthetic.noisy("US", 80)))
    synthetic.fit_here(counts, POPULATION, bootstrap=10).save(folder)
    return folder


@pytest.fixture
def open_report(browser):
    """Opens the report in a folder. It must ask for nothing remote, and log nothing."""
    tab = browser.new_page()
    requests = []
    messages = []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: messages.append(message.text))

    def go(folder):
        tab.goto((folder / "report.html").as_uri())
        return tab

    yield go
    tab.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
    assert messages == []


def test_the_answers_come_first_and_the_method_last(open_report, folder):
    text = open_report(folder).inner_text("body")
    answers, rest = text.split("What the answers assume")
    middle, method = rest.split("How well the model follows the counts")

    fit = vc.load_fit(folder)
    to_immunise = fit.epidemic.project("es2").critical_coverage
    # With an efficacy of 90%, and some doses going to people who were infected.
    to_vaccinate = to_immunise / 0.9 / (1 - fit.story["share_infected"])
    assert "COVID-19 in Here" in answers
    assert "not a forecast" in answers
    assert f"{percent(fit.story['share_infected'])} (" in answers
    assert re.search(rf"a further {to_immunise:.0%} \(\d+% to \d+%\) of the population", answers)
    assert f"immune: {rounded(to_immunise * POPULATION)} (" in answers
    assert re.search(rf"vaccinate: {rounded(to_vaccinate * POPULATION)} \(.*90% efficacy", answers)

    R_t = fit.epidemic.run([fit.epidemic.last_day])["R_t"].item()
    assert answers.index(f"infected {rounded(R_t)} (") < answers.index("a further")
    assert re.search(r"a further (?:[^.]|\.\d)* assumption", answers)
    assert "too few resamples" in answers

    assert not re.search("knot|R²|ES[12]", answers + middle)
    assert re.search("knots.*R²", method, re.S)


def test_its_tables_give_each_exits_r_and_people_a_day(open_report, folder):
    # A row's last cell is its flag for `vaxcore project`. A cell's second line is a range.
    by_flag = {}
    for row in open_report(folder).locator("tr:has(td)").all():
        cells = [text.split("\n")[0] for text in row.locator("td").all_inner_texts()]
        by_flag[cells[-1]] = cells

    best = vc.load_fit(folder).epidemic
    for exit in ("none", "es1", "es2"):
        R = best.project(exit).curves["R_all_susceptible"].max()
        assert float(by_flag[exit][0]) == pytest.approx(R, rel=0.05)
    first_day = best.project("none", 0.01).curves["coverage"][1] * POPULATION
    assert float(by_flag["0.01"][0].replace(",", "")) == pytest.approx(first_day, rel=0.03)


def test_it_says_when_no_coverage_is_enough_and_why_two_totals_differ(
    open_report, folder, tmp_path
):
    text = open_report(folder).inner_text("body")
    assert "No coverage is enough" not in text
    assert "negative corrections" not in text

    record = deepcopy(vc.load_fit(folder).record)
    record["settings"]["efficacy"] = 0.4
    record["inputs"]["reading"] = "1,234 cases"
    vc.Fit(record).save(tmp_path)
    text = open_report(tmp_path).inner_text("body")
    assert "No coverage is enough" in text
    assert re.search("1,234 cases.*negative corrections", text)


#: The right edge of the text that reaches furthest in any table.
RIGHT_EDGE_OF_TABLES = """Math.max(...[...document.querySelectorAll("td, th")].map(cell => {
    const contents = document.createRange();
    contents.selectNodeContents(cell);
    return contents.getBoundingClientRect().right;
}))"""


@pytest.mark.parametrize("width", [320, 680])
def test_no_table_is_cut_off_on_a_narrow_screen(open_report, folder, width):
    page = open_report(folder)
    page.set_viewport_size({"width": width, "height": 700})
    page.click("summary")
    assert page.evaluate(RIGHT_EDGE_OF_TABLES) <= width


def test_the_last_column_of_the_scenarios_is_printed_on_a4(open_report, folder):
    margins = dict.fromkeys(["top", "right", "bottom", "left"], "20mm")
    pdf = open_report(folder).pdf(format="A4", margin=margins)
    with package("pypdfium2").PdfDocument(pdf) as pages:
        text = " ".join(page.get_textpage().get_text_bounded() for page in pages)
    # Each of the three exits has a row for this rate.
    assert text.split().count("0.05") == 3


def test_it_fits_a_phone_and_its_parts_open(open_report, folder):
    page = open_report(folder)
    page.set_viewport_size({"width": 360, "height": 700})
    assert not page.locator("details table").is_visible()
    page.click("summary")
    assert page.locator("details table").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].map(x => x.naturalWidth > 0)") == [True, True]


@pytest.mark.parametrize(("file", "stated_r"), [("fit-1.json", 4.0), ("fit-2.json", 3.0)])
def test_the_report_of_a_stored_fit_warns_of_its_low_r(open_report, tmp_path, file, stated_r):
    vc.load_fit(FORMATS / file).save(tmp_path)
    caution = open_report(tmp_path).locator(".caution").last.inner_text()
    assert f"R of {stated_r} without restrictions" in caution
