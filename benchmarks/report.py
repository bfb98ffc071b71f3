"""The size of a report with three operators and fifty kinematics, and how long Chromium takes to open it.

    python benchmarks/report.py FOLDER

FOLDER is a finished `gpdlib init --example --all-operators`. Its largest class stands for each of the fifty.
"""

import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import gpdlib
from gpdlib.plot.base.items import estimates
from gpdlib.report.page import Part, write_page
from gpdlib.storage.provenance import INDEX, History

MODEL, COUNT = "asymmetric_Pz2_DperpSq4", 50
LABELS = [f"asymmetric_Pz2_DperpSq{i + 1}" for i in range(COUNT)]


def enlarged(results: Path, folder: Path) -> Part:
    found = {}
    for name in ("quasi_gpds", "reconstructed", "gpds", "light_cone"):
        data = estimates(gpdlib.open_result(results / f"{name}.nc").sel(kinematics=[MODEL] * COUNT))
        found[name] = data.assign_coords(kinematics=LABELS, t_gev2=("kinematics", -np.linspace(0.05, 2.5, COUNT)))
    folder.mkdir()
    items = []
    for index in results.glob(f"figures/*/{INDEX}"):
        shutil.copytree(index.parent, folder, dirs_exist_ok=True)
        for item in json.loads(index.read_bytes())["items"]:
            sections = LABELS if item["section"] == MODEL else [item["section"]] * ("Pz" not in item["section"])
            items += [item | {"section": section} for section in sections]
    (folder / INDEX).write_text(json.dumps({"gpdlib_format": 1, "items": items}))
    return Part(found, [folder], {})


def opening(path: Path) -> dict[str, float]:
    """Median seconds of three tries."""
    tries = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(3):
            page = browser.new_page(offline=True)
            page.goto(path.as_uri(), timeout=0)
            tries.append(page.evaluate(_TIMES))
            page.close()
    return {name: statistics.median(one[name] for one in tries) / 1000 for name in tries[0]}


_TIMES = """() => {
  const timed = (action) => {
    const start = performance.now();
    action();
    document.body.offsetHeight;
    return performance.now() - start;
  };
  const pick = document.getElementById("pick-t");
  const last = [...document.querySelectorAll("article")].at(-1).id;
  return {
    "the answer is on screen": performance.getEntriesByName("first-contentful-paint")[0].startTime,
    "all is loaded": performance.getEntriesByType("navigation")[0].domComplete,
    "another t is drawn": timed(() => { pick.selectedIndex = 20; pick.dispatchEvent(new Event("change")); }),
    "another kinematics is shown": timed(() => { location.hash = last; showChosen(); }),
  };
}"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results, report = Path(sys.argv[1], "results"), Path(scratch, "report.html")
        parts = {name: enlarged(results / name, Path(scratch, f"of_{name}")) for name in ("", "axial", "tensor")}
        start = time.process_time()
        write_page(parts, {}, History("", [], {}), report)
        print(f"written in {time.process_time() - start:.1f} CPU s, {report.stat().st_size / 1e6:.0f} MB")
        for name, seconds in opening(report).items():
            print(f"{name}: {seconds:.2f} s")
