"""Follow a page of the manual as its reader would."""

import contextlib
import io
import re
from pathlib import Path

import yaml
from support import ROOT
from workflow.running import configure, run, snakemake

PAGES = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", "data/README.md"]
PAGES += sorted(str(path.relative_to(ROOT)) for path in (ROOT / "docs").rglob("*.md"))


def text(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page):
    """(language, code) of each block that was not generated."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text(page).partition("<!-- generated")[0], re.DOTALL | re.MULTILINE)


def assert_shows(output, expected):
    """Spacing is free, and `...` stands for anything."""
    for line in expected.splitlines():
        pattern = ".*".join(r"\s+".join(map(re.escape, part.split())) for part in line.split("..."))
        assert re.search(rf"^\s*{pattern}\s*$", output, re.MULTILINE), f"{line}\nis not in\n{output}"


class Reader:
    """Works in `folder`. After each block of YAML, Snakemake makes `target`. Commands start with `prefix`."""

    def __init__(self, folder):
        self.folder, self.target, self.prefix, self.env, self.variables = folder, None, [], {}, {}

    def follow(self, page):
        """A reader saves a file before running the config that names it."""
        output = ""
        for language, code in sorted(blocks(page), key=lambda block: not re.match(r"# \S+\.py\n", block[1])):
            if language == "text":
                assert_shows(output, code)
            else:
                output = getattr(self, language)(code)
        return self.variables

    def sh(self, code):
        output = run(self.folder, *self.prefix, "bash", "-ec", f"{code}\necho; pwd", env=self.env)
        self.folder = Path(output.splitlines()[-1])
        return output

    def yaml(self, code):
        configure(self.folder, **yaml.safe_load(code))
        return snakemake(self.folder, self.target)

    def python(self, code):
        if named := re.match(r"# (\S+\.py)\n", code):
            (self.folder / named[1]).parent.mkdir(exist_ok=True)
            return (self.folder / named[1]).write_text(code)
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, self.variables)
        return output.getvalue()
