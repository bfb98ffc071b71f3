"""A report of two operators, opened from disk in headless Chromium."""

import re
import shutil
from itertools import islice

import pytest
from report.building import (
    ASYMMETRIC,
    HISTORY,
    HOSTILE,
    SKEWED,
    SYMMETRIC,
    distribution_items,
    example_results,
    polarized,
    renamed,
)

from gpdlib.report import contents
from gpdlib.report.page import Part, write_page
from gpdlib.report.saving import save_figures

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
    """Under a hostile name, and copied away from its figures as it would be from a cluster."""
    folder, parts = tmp_path_factory.mktemp("results"), {}
    for name, results in {"": example_results(), "axial": polarized("axial")[1]}.items():
        items = [*islice(contents.of_light_cone(results), 2)]
        items += [distribution_items(results, [label])[0] for label in (ASYMMETRIC, SKEWED, SYMMETRIC)]
        save_figures(items, folder / f"of_{name}", HISTORY)
        parts[name] = Part(renamed(results, HOSTILE), [folder / f"of_{name}"], {})
    write_page(parts, {}, HISTORY, folder / "report.html")
    return (folder / "report.html").rename(tmp_path_factory.mktemp("laptop") / "report.html")


@pytest.fixture(params=[1280, 360])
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


def test_the_name_stays_text_and_every_image_loads(page):
    assert page.locator("h1").inner_text() == page.title() == f"GPDs of {HOSTILE}"
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 4  # the three that open the page, and those of the one kinematics that is shown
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
    for part in ("#details", "#axial-details"):
        page.click(f"nav a[href='{part}']")
        page.locator(part).wait_for()
        targets = [link.get_attribute("href")[1:] for link in page.locator("nav .part:visible a").all()]
        assert len(targets) >= 3
        for target in targets:
            page.click(f"nav a[href='#{target}']")
            assert is_at_the_top(page, target), target
        assert page.locator("div.part:visible").count() == 1


def test_one_kinematics_is_shown_at_a_time_and_the_address_keeps_it(page):
    assert len(shown_classes(page)) == 1
    for label in (SKEWED, ASYMMETRIC):
        page.select_option("#details select", label)
        page.locator(f"[id='{label}']").wait_for()
        assert shown_classes(page) == [label]
    page.go_back()
    page.reload()
    assert shown_classes(page) == [SKEWED]
    page.goto(f"{page.url.partition('#')[0]}#axial-{SYMMETRIC}")
    page.locator(f"[id='axial-{SYMMETRIC}'] img").wait_for()
    assert shown_classes(page) == [f"axial-{SYMMETRIC}"]


def readings(page):
    """(symbol, x, value, error) of each method."""
    texts = [text.replace("−", "-") for text in page.locator("#reading strong").all_inner_texts()]
    return [
        (one[1], *map(float, one.groups()[1:]))
        for one in (re.fullmatch(r"(.*)\((.*)\) = (.*) ± (.*)", text) for text in texts)
    ]


@pytest.mark.parametrize(
    ("part", "name", "label", "definition"),
    [("0", "E", SYMMETRIC, "gamma0_asymmetric"), ("1", "E_tilde", SKEWED, "gamma3")],
)
def test_the_values_read_off_a_curve_are_those_of_the_results(page, part, name, label, definition):
    for key, value in {"part": part, "gpd": name, "t": label, "definition": definition}.items():
        page.select_option(f"#pick-{key}", value)
    results = polarized("axial")[1] if int(part) else example_results()
    page.fill("#at", "0.305")
    typed = readings(page)
    box = page.locator("#curve > rect").bounding_box()
    page.locator("#curve").hover(position={"x": 56 + 0.85 * box["width"], "y": 50})
    assert readings(page)[0][1] == pytest.approx(0.7, abs=0.02)
    assert typed[0][:2] == ("E" + "\u0303" * int(part), 0.305)
    for found in (typed, readings(page)):
        for (_, x, value, error), data in zip(
            found, [results["light_cone"], results["gpds"].sel(z_max=7)], strict=True
        ):
            own = data.sel(kinematics=label, definition=definition, x=x)
            assert error == pytest.approx(own[f"{name}_err"].item(), 0.06)
            assert value == pytest.approx(own[name].item(), abs=0.06 * error)


def test_a_choice_without_a_curve_says_why(page):
    page.select_option("#pick-t", "forward_Pz0")
    assert "Ioffe time is zero" in page.locator("#reading").inner_text()
    assert page.locator("#surface").is_hidden()


def test_the_surface_follows_the_choice_and_turns(page):
    def picture():
        return page.evaluate("document.getElementById('surface').toDataURL()")

    seen = [picture()]
    page.select_option("#pick-gpd", "E")
    seen.append(picture())
    page.locator("#surface").hover()
    page.mouse.down()
    box = page.locator("#surface").bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2, steps=2)
    assert len({*seen, picture()}) == 3
    assert "P₃ = 1.26 GeV and ξ = 0" in page.locator("#about-surface").inner_text()


def test_without_scripts_all_kinematics_are_shown(browser, report):
    page = browser.new_page(java_script_enabled=False, offline=True)
    page.goto(report.as_uri())
    assert len(shown_classes(page)) == 6
    assert page.locator("article img:visible").count() == 6
    page.close()


def test_a_curve_shows_its_own_warnings_and_no_other(page):
    for name, count in {"E": 1, "H": 0}.items():
        for key, value in {"gpd": name, "t": SKEWED, "definition": "lorentz_invariant"}.items():
            page.select_option(f"#pick-{key}", value)
        assert page.locator("#reading").inner_text().count("the data need corrections") == count
