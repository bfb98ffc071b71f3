"""Findings about the data. They are warnings: none stops a run, drops a configuration or changes a number."""

from gpdlib.stages.checks.findings import check

__all__ = ["check"]
