"""Redraw the tutorial's pictures from a finished example: python docs/pictures.py [FOLDER]"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURES = Path(__file__).with_name("pictures")
FIGURES = {
    "light_cone": "light_cone/light_cone_Pz2",
    "ratios": "asymmetric/asymmetric_Pz2_DperpSq1_ratios",
    "fit": "light_cone/asymmetric_Pz2_DperpSq1_fit",
}

if __name__ == "__main__":
    results = Path(*sys.argv[1:], "results").resolve()
    for name, figure in FIGURES.items():
        shutil.copy(results / f"figures/{figure}.png", PICTURES / f"{name}.png")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 1200})
        page.goto((results / "report.html").as_uri())
        page.select_option("#pick-t", index=1)
        page.locator("#explorer").screenshot(path=PICTURES / "explorer.png")
