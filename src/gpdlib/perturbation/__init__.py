"""Perturbation theory: the coupling, one-loop kernels and evolution."""
