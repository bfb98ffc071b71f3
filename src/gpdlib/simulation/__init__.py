"""Native correlator files from a known GPD, for closure tests and benchmarks. They always say: simulated."""

from gpdlib.simulation.folder import analysis, simulate, truth

__all__ = ["analysis", "simulate", "truth"]
