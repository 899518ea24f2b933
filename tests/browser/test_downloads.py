"""A reader downloads the numbers of figures and tables from the built book."""

import pandas as pd
import pytest
from built_book import SITE, require_site
from figure_references import NOTEBOOKS, table_files
from paths import ROOT

from vaxcore import exit_strategies as es

pytestmark = pytest.mark.xdist_group("downloads")


def downloaded(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.suggested_filename, pd.read_csv(download.value.path())


def test_a_figures_file_names_its_categories(page, address):
    page.goto(f"{address}notebooks/trust/sensitivity.html")
    name, rows = downloaded(page, page.locator("#fig-trust-sobol").get_by_role("link", name="CSV"))
    assert name == "trust-sobol.csv"
    assert set(rows["x_name"]) == {"fraction of variance"}
    assert "efficacy eta" in set(rows["y_category"])


def test_from_disk_a_table_is_saved_under_its_page_and_section(browser):
    require_site()
    with browser.new_page() as page:
        page.goto((SITE / "notebooks/herd_immunity/threshold.html").as_uri())
        link = page.locator("#the-model .downloads:not(figure *) a").first
        name, _ = downloaded(page, link)
    assert name == "threshold-the-model.csv"


def test_a_folded_table_downloads_with_its_credit(page, address):
    page.goto(f"{address}notebooks/exit_strategies/peaks.html")
    fold = page.locator("details", has=page.get_by_text("All 72 scenarios", exact=True)).last
    link = fold.locator(".downloads a")
    assert not link.is_visible()
    fold.locator("summary").click()

    name, rows = downloaded(page, link)
    assert name.startswith("peaks-") and name.endswith(".csv")
    assert list(rows["Our peak, cases a day"]) == pytest.approx(list(es.table_3("joint").our_peak))
    assert rows["credit"].str.contains("CC BY-NC-ND 4.0").all()

    fold.get_by_role("link", name="CC BY-NC-ND 4.0").click()
    page.wait_for_url("**/credits.html#*")
    assert page.locator(":target").inner_text().startswith("The three works")


@pytest.mark.parametrize("chapter", NOTEBOOKS, ids=lambda x: f"{x.parent.name}-{x.stem}")
def test_each_table_links_to_its_file_if_its_page_was_executed(chapter):
    require_site()
    text = (SITE / chapter.relative_to(ROOT).with_suffix(".html")).read_text("utf-8")
    is_executed = "was not re-executed" not in text
    for file_name in table_files(chapter):
        assert (f"tables/{file_name.removesuffix('.csv')}/" in text) == is_executed
        assert (SITE / "figures" / file_name).exists() == is_executed
