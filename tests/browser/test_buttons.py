"""The buttons of the site's theme in headless Chromium. Run `make book` first."""

import ast
import re

import pytest
from built_book import CHAPTERS, SITE
from paths import ROOT

pytestmark = pytest.mark.xdist_group("search")

COPY_EVERY_BLOCK_THAT_HAS_A_PROMPT = """() => {
    const copied = [];
    document.addEventListener("copy", (event) => copied.push(event.target.value));
    const blocks = document.querySelectorAll("div.highlight:has(> pre > :is(.gp, .go))");
    for (const block of blocks) block.querySelector(".copybtn").click();
    return [copied, blocks.length];
}"""


@pytest.mark.parametrize("source", ["notebooks/primer/sir.ipynb", "book/glossary.md"])
@pytest.mark.parametrize("from_disk", [True, False])
def test_the_source_of_a_page_is_saved(browser, address, source, from_disk):
    site = f"{SITE.as_uri()}/" if from_disk else address
    with browser.new_page() as page:
        page.goto(site + re.sub(r"\.\w+$", ".html", source))
        page.get_by_label("Download this page").hover()
        with page.expect_download(timeout=10_000) as download:
            page.locator(".btn-download-source-button").click()
        assert download.value.suggested_filename == (ROOT / source).name
        assert download.value.path().read_bytes() == (SITE / "_sources" / source).read_bytes()


def copied_from(page, address, name):
    page.goto(f"{address}{name}.html")
    page.locator(".copybtn").first.wait_for(state="attached")
    copied, blocks = page.evaluate(COPY_EVERY_BLOCK_THAT_HAS_A_PROMPT)
    assert len(copied) == blocks > 0
    return copied


def test_a_copied_example_is_python_without_prompts_or_output(page, address):
    examples = copied_from(page, address, "book/api")
    for example in examples:
        assert ast.parse(example).body and ">>>" not in example
    outputs = page.locator("pre .go").all_inner_texts()
    assert outputs and not set(outputs) & set("\n".join(examples).splitlines())


def test_a_copied_command_is_whole_and_has_no_prompt(page, address):
    for name in CHAPTERS:
        source = ROOT / f"{name}.md"
        text = source.read_text("utf-8") if source.exists() else ""
        blocks = re.findall(r"```console\n(.*?)```", text, re.S)
        if blocks:
            typed = [re.sub(r"^\$ ", "", x, flags=re.M).strip() for x in blocks]
            assert [x.strip() for x in copied_from(page, address, name)] == typed


def test_on_a_phone_the_contents_close_over_the_chosen_section(page, address):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(f"{address}book/counts.html")
    for heading in ("Irregular counts", "Other layouts"):
        page.locator(".secondary-toggle:visible").click()
        page.locator("dialog[open]").get_by_role("link", name=heading).click()
        assert page.locator("dialog[open]").count() == 0
        page.wait_for_function(
            "Math.abs(document.querySelector(':target').getBoundingClientRect().top) < 100"
        )
        assert page.inner_text(":target > h2").startswith(heading)


def test_the_footer_leads_to_the_licences_and_they_ship_with_the_site(page, address):
    page.goto(f"{address}notebooks/primer/sir.html")
    page.locator(".bd-footer-content").get_by_role("link", name="Licences and credits").click()
    page.wait_for_url("**/credits.html")
    assert "https://github.com/CSSEGISandData/COVID-19" in page.inner_text("#the-data")
    assert "Apache License" in (SITE / "_static/mathjax/LICENSE.txt").read_text("utf-8")
    for library in ("mathjax", "minisearch"):
        assert page.locator(f"a[href$='_static/{library}/LICENSE.txt']").count() == 1
