"""Where the workflow, the profiles and the example are: in the checkout, or inside an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# An editable install runs the checkout's own files, never a stale copy of them.
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]


def snakefile() -> str:
    """The path of gpdlib's Snakefile, which an analysis folder includes."""
    return str(ROOT / "Snakefile")
