"""Reports that the workflow wrote, opened from disk in headless Chromium."""

import shutil

import pytest
from report.building import ASYMMETRIC, HOSTILE, SKEWED
from workflow.running import configure, run, snakemake

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="module")
def report(tmp_path_factory, browser):
    """Of the example under a hostile name, copied away from its figures as it would be from a cluster."""
    folder = tmp_path_factory.mktemp("analysis")
    run(folder, "gpdlib", "init", ".", "--example")
    configure(folder, ensemble={"name": HOSTILE, "L": 16, "T": 24, "a_fm": 0.123})
    snakemake(folder)
    return (folder / "results/report.html").rename(tmp_path_factory.mktemp("laptop") / "report.html")


@pytest.fixture(params=[1280, 400])
def page(request, browser, report):
    """Whatever a test does with it, there must be no error and no request but for the file itself."""
    context, trouble = browser.new_context(viewport={"width": request.param, "height": 800}, offline=True), []
    page = context.new_page()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda one: one.url.startswith(("data:", report.as_uri())) or trouble.append(one.url))
    page.goto(report.as_uri())
    yield page
    context.close()
    assert not trouble


def shown_classes(page):
    return [article.get_attribute("id") for article in page.locator("article:visible").all()]


def is_at_the_top(page, selector):
    return -1 <= page.locator(f"[id='{selector}']").bounding_box()["y"] < 100


def test_the_page_is_under_ten_megabytes(report):
    assert report.stat().st_size < 10e6


def test_the_name_stays_text_and_every_image_loads(page):
    assert page.locator("h1").inner_text() == page.title() == f"GPDs of {HOSTILE}"
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 90
    assert min(widths) > 600


def test_nothing_is_wider_than_the_screen_and_no_text_is_tiny(page):
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    sizes = "[...document.querySelectorAll('p, td, li, dd, figcaption')].map(one => getComputedStyle(one).fontSize)"
    assert min(float(size.removesuffix("px")) for size in page.evaluate(sizes)) >= 13
    image = page.locator("img").first
    assert image.bounding_box()["width"] > min(0.9 * page.viewport_size["width"], 800)
    image.click()
    assert image.bounding_box()["width"] > 800
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]


def test_every_entry_of_the_contents_leads_to_its_section(page):
    links = page.locator("nav a").all()
    assert len(links) == 17
    for link in links:
        link.click()
        target = link.get_attribute("href")[1:]
        page.locator(f"[id='{target}']").wait_for()
        assert is_at_the_top(page, target), target


def test_one_kinematics_is_shown_at_a_time_and_the_address_keeps_it(page):
    assert len(shown_classes(page)) == 1
    for label in (SKEWED, ASYMMETRIC):
        page.select_option("select", label)
        page.locator(f"[id='{label}']").wait_for()
        assert shown_classes(page) == [label]
    page.go_back()
    page.reload()
    assert shown_classes(page) == [SKEWED]
    assert page.locator("nav [aria-current]").get_attribute("href") == f"#{SKEWED}"


def test_without_scripts_all_kinematics_are_shown(browser, report):
    page = browser.new_page(java_script_enabled=False, offline=True)
    page.goto(report.as_uri())
    assert len(shown_classes(page)) == 7
    page.close()
