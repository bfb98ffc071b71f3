"""Native correlator files from a known GPD, for closure tests and benchmarks. They always say: simulated."""

from gpdlib.simulation.folder import analysis, continuum_truth, simulate, truth

__all__ = ["analysis", "continuum_truth", "simulate", "truth"]
